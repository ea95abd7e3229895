"""Whole runs, with what a reader must know of them: stocks that ran out and bounds that were met."""

import numpy as np

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.dynamics.equations import forcing
from reefshift.dynamics.equations.compiled import Compiled
from reefshift.dynamics.equations.noise import integrate_with_noise
from reefshift.dynamics.equations.rosenbrock import System, integrate
from reefshift.dynamics.smooth import Paths, typical_sizes

STEP_BUDGET = 100_000
STEPS_A_STOP = 50  # more are allowed for each moment at which the terms in t switch or turn
NOISY_BUDGET = 2_000_000
_ZERO = 1e-6  # of a variable's starting size

Remarks = dict[str, Bools]


def at_time(settings: Floats, time: Floats | float) -> Floats:
    return np.column_stack([settings, np.broadcast_to(time, len(settings))])


def stops(model: Compiled, settings: Floats, begin: float, end: Floats | float) -> Floats:
    return forcing.stops(model.marks, len(model.variables), model.clock, settings, begin, end)


def with_noise(
    model: Compiled, states: Floats, settings: Floats, span: tuple[float, float], keys: Ints,
    *, longest: float, series: bool,
) -> tuple[Paths, Remarks]:  # fmt: skip
    moments = stops(model, settings, *span)
    paths = integrate_with_noise(
        model.stepper, states, settings, moments, keys, steps=NOISY_BUDGET, longest=longest, series=series
    )
    fallen, met = np.split(np.isfinite(paths.first[:, len(model.events) :]), [states.shape[1]], axis=1)
    return paths, _remarks(model, fallen, np.zeros_like(fallen), met)


def freely(
    model: Compiled, states: Floats, settings: Floats, begin: float, end: Floats | float,
    *, times: int = 0, held: Bools | None = None,
) -> Paths:  # fmt: skip
    """Without noise. With `held`, runs keep within their bounds, and the variables it flags above zero."""
    moments, system = stops(model, settings, begin, end), model.system if held is None else model.held_system
    inputs = settings if held is None else np.column_stack([at_time(settings, begin), held])
    return _integrate(model, system, states, inputs, moments, times)


def _integrate(
    model: Compiled, system: System, states: Floats, inputs: Floats, moments: Floats, times: int
) -> Paths:
    steps = STEP_BUDGET + STEPS_A_STOP * (moments.shape[1] - 2)
    return integrate(
        system,
        states,
        inputs,
        moments,
        steps=steps,
        sizes=typical_sizes(states),
        times=times,
        watch=model.watch,
    )


def without_noise(
    model: Compiled, states: Floats, settings: Floats, span: tuple[float, float], times: int
) -> tuple[Paths, Remarks]:
    """Runs that leave their bounds, or fall through zero and on without end, are run again and held."""
    paths, sizes = freely(model, states, settings, *span, times=times), typical_sizes(states)
    # A ratio of populations that are all too small to hold is 0/0, and nothing more will happen.
    vanished = ~paths.arrived & ~paths.out_of_steps & (np.abs(paths.final) < 1e-200 * sizes).all(axis=1)
    paths.arrived[vanished], paths.series[vanished] = True, np.nan_to_num(paths.series[vanished])
    met, emptied = (
        np.isfinite(paths.first[:, len(model.events) :]),
        _emptied(model, paths, states, settings, span),
    )
    if (again := emptied.any(axis=1) | met.any(axis=1)).any():
        held = freely(model, states[again], settings[again], *span, times=times, held=emptied[again])
        for values, size in ((held.final, sizes[again]), (held.series, sizes[again, None])):
            values[~model.system.logged & (np.abs(values) < 1e-3 * _ZERO * size)] = 0
        for name in ("final", "arrived", "series", "first", "lowest"):
            getattr(paths, name)[again] = getattr(held, name)
    negative = (paths.lowest < -_ZERO * sizes) & ~model.signed
    return paths, _remarks(model, emptied & (paths.lowest < _ZERO * sizes), negative, met)


def _emptied(
    model: Compiled, paths: Paths, states: Floats, settings: Floats, span: tuple[float, float]
) -> Bools:
    """The stocks that reached zero in a run that broke down, or that would have if it had gone on."""
    sizes, stocks = typical_sizes(states), (states > 0) & ~model.signed & ~model.system.logged
    lost = ~paths.arrived & ~paths.out_of_steps
    if (doubtful := paths.arrived & (stocks & (paths.final < -_ZERO * sizes)).any(axis=1)).any():
        onward = np.array([[span[1], span[1] + 100 * (span[1] - span[0])]])
        later = integrate(
            model.system,
            paths.final[doubtful],
            settings[doubtful],
            onward,
            steps=20_000,
            sizes=sizes[doubtful],
        )
        lost[doubtful] = ~later.arrived & ~later.out_of_steps
    # A root or a logarithm of the stock stops the run on zero itself.
    return lost[:, None] & stocks & ((paths.lowest < -_ZERO * sizes) | (paths.final < _ZERO * sizes))


def _remarks(model: Compiled, emptied: Bools, negative: Bools, met: Bools) -> Remarks:
    remarks: Remarks = {}
    for i in np.flatnonzero(~model.signed).tolist():
        name = model.variables[i].name
        remarks |= {f"ran_out.{name}": emptied[:, i], f"below_zero.{name}": negative[:, i]}
    for (name, _), column in zip(model.margins, met.T, strict=True):
        remarks[f"bound.{name}"] = column | remarks.get(f"bound.{name}", False)
    return remarks
