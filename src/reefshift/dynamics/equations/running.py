"""Whole runs, with what a reader must know of them: stocks that ran out and bounds that were met."""

from typing import Any, NamedTuple

import numpy as np

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.streams import Streams
from reefshift.dynamics.equations import forcing
from reefshift.dynamics.equations.compiled import Compiled
from reefshift.dynamics.equations.dense import NO_AVERAGES, Averages
from reefshift.dynamics.equations.instants import NO_IMPULSES, Impulses
from reefshift.dynamics.equations.noise import integrate_with_noise
from reefshift.dynamics.equations.rosenbrock import integrate
from reefshift.dynamics.equations.scheduled import with_actions
from reefshift.dynamics.equations.seasons import last_part
from reefshift.dynamics.smooth import Paths, typical_sizes

STEP_BUDGET = 100_000
STEPS_A_STOP = 50  # more are allowed for each moment at which the terms in t switch or turn
NOISY_BUDGET = 2_000_000
_FLARE_BUDGET = 20_000
_ZERO = 1e-6  # of a variable's starting size

Remarks = dict[str, Bools]


def at_time(settings: Floats, time: Floats | float) -> Floats:
    return np.column_stack([settings, np.broadcast_to(time, len(settings))])


class Timetable(NamedTuple):
    """What the integrator must know of a batch's time. Each array has a row for each run, or one for all."""

    stops: Floats
    impulses: Impulses = NO_IMPULSES
    averages: Averages = NO_AVERAGES

    @property
    def extra_steps(self) -> int:
        return STEPS_A_STOP * (self.stops.shape[1] - 2)

    def of(self, runs: Bools) -> "Timetable":
        def rows(array: np.ndarray) -> np.ndarray:
            return array[runs] if len(array) == len(runs) else array

        (actions, at_stop), (averaged, since) = self.impulses, self.averages
        return Timetable(rows(self.stops), Impulses(actions, rows(at_stop)), Averages(averaged, rows(since)))


def timetable(
    model: Compiled,
    settings: Floats,
    begin: Floats | float,
    end: Floats | float,
    streams: Streams | None = None,
) -> Timetable:
    """The moments at which the terms in t switch or turn, and the actions. Those by chance need `streams`."""
    stops = forcing.stops(model.marks, len(model.variables), model.clock, settings, begin, end)
    if not model.schedule.events:
        return Timetable(stops)
    stops, at_stop = with_actions(
        stops, model.schedule, model.parameters, settings, model.start_time, streams
    )
    return Timetable(stops, Impulses(model.actions, at_stop))


def with_yields(model: Compiled, table: Timetable, settings: Floats) -> Timetable:
    """The timetable, with the yields averaged over the last part of the run."""
    begin, end = table.stops[0, [0, -1]]
    return table._replace(
        averages=Averages(model.yields, end - last_part(model.periods(settings, end), end - begin))
    )


def with_noise(
    model: Compiled, states: Floats, settings: Floats, table: Timetable, keys: Ints, *, longest: float, series: bool
) -> tuple[Paths, Remarks]:  # fmt: skip
    paths = integrate_with_noise(
        model.stepper, states, settings, table.stops, keys, steps=NOISY_BUDGET + table.extra_steps,
        longest=longest, series=series, impulses=table.impulses, averages=table.averages,
    )  # fmt: skip
    fallen, met = np.split(np.isfinite(paths.first[:, len(model.events) :]), [states.shape[1]], axis=1)
    return paths, _remarks(model, fallen, np.zeros_like(fallen), met)


def freely(
    model: Compiled, states: Floats, settings: Floats, table: Timetable, *, times: int = 0, held: Bools | None = None
) -> Paths:  # fmt: skip
    """Without noise. With `held`, runs keep within their bounds, and the variables it flags above zero.

    A run whose steps grow too short for the clock is tried again regardless, since a flare-up may burn itself out.
    """
    system, sizes = model.system if held is None else model.held_system, typical_sizes(states)
    inputs = settings if held is None else np.column_stack([at_time(settings, model.start_time), held])

    def run(rows: Bools, **options: Any) -> Paths:
        stops, impulses, averages = table.of(rows)
        return integrate(
            system, states[rows], inputs[rows], stops, sizes=sizes[rows], times=times, watch=model.watch,
            impulses=impulses, averages=averages, **options,
        )  # fmt: skip

    paths = run(np.ones(len(states), dtype=bool), steps=STEP_BUDGET + table.extra_steps)
    grown = (np.abs(paths.final) > 3 * sizes).any(axis=1) & (np.abs(paths.final) < 1e6 * sizes).all(axis=1)
    if (
        flared := ~paths.arrived
        & ~paths.out_of_steps
        & grown
        & ((paths.final >= 0) | model.signed).all(axis=1)
    ).any():
        again = run(flared, steps=_FLARE_BUDGET + table.extra_steps, shortest=0.0)
        flared[flared] = again.arrived
        paths.replace_runs(flared, again, again.arrived)
    return paths


def without_noise(
    model: Compiled, states: Floats, settings: Floats, table: Timetable, times: int
) -> tuple[Paths, Remarks]:
    """Runs that leave their bounds, or fall through zero and on without end, are run again and held."""
    paths, sizes = freely(model, states, settings, table, times=times), typical_sizes(states)
    span = (table.stops[0, 0], table.stops[0, -1])
    # A ratio of populations that are all too small to hold is 0/0, and nothing more will happen.
    vanished = ~paths.arrived & ~paths.out_of_steps & (np.abs(paths.final) < 1e-200 * sizes).all(axis=1)
    paths.arrived[vanished], paths.series[vanished] = True, np.nan_to_num(paths.series[vanished])
    met, emptied = (
        np.isfinite(paths.first[:, len(model.events) :]),
        _emptied(model, paths, states, settings, span),
    )
    if (again := np.asarray(emptied.any(axis=1) | met.any(axis=1))).any():
        held = freely(
            model, states[again], settings[again], table.of(again), times=times, held=emptied[again]
        )
        for values, size in ((held.final, sizes[again]), (held.series, sizes[again, None])):
            values[~model.system.logged & (np.abs(values) < 1e-3 * _ZERO * size)] = 0
        paths.replace_runs(again, held)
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
