"""Running until a state settles, cycles or blows up, within a budget of steps."""

import numpy as np

from reefshift.core.arrays import Bools, Floats
from reefshift.dynamics.methods.family import Family
from reefshift.dynamics.methods.fates import CRASH, Fate, Settled, fates_of, revived
from reefshift.dynamics.methods.periodic.family import PeriodicFamily
from reefshift.dynamics.methods.periodic.runs import settle_periods
from reefshift.dynamics.methods.search import solve_each
from reefshift.dynamics.methods.stability import on_a_line
from reefshift.dynamics.smooth import Paths

_ROUNDS = (300, 300, 600, 600, 1200, 2400)  # steps between looks
STEP_BUDGET = sum(_ROUNDS)
HELD_BUDGET = 100_000
_NEAR = 1e-4


def settle(
    family: Family,
    states: Floats,
    values: Floats,
    *,
    hold: float | None = None,
    steps: int | None = None,
    careful: bool = False,
) -> Settled:
    """Run each state at its value of the parameter: until its fate is clear, or else for the time `hold`.

    With `steps`, a run that does not come to rest takes that many, the first two thirds of them long
    ones unless it is `careful`.
    """
    if isinstance(family, PeriodicFamily):
        return settle_periods(family, states, values, hold, steps)
    if hold is not None:
        return _held(family, states, values, hold)
    result = Settled(states.copy(), np.full(len(states), Fate.UNSETTLED), states.copy(), states.copy())
    going, swing = np.arange(len(states)), np.full((2, *states.shape), np.nan)
    revivals = np.zeros(len(states), dtype=int)
    rounds = _ROUNDS if steps is None else (steps // 3,) * 3
    tolerance = 1e-6 if family.n < 8 else 1e-5
    with np.errstate(all="ignore"):
        for turn, length in enumerate(rounds, 1):
            if not len(going):
                break
            starts, own = result.states[going], values[going]
            paths = family.integrate(
                starts, own, family.horizon,
                steps=length, tolerance=1e-4 if steps and turn < 3 and not careful else tolerance,
            )  # fmt: skip
            resting, final = _at_rest(family, paths.final, own)
            still, perched = _still(family, paths, own) & ~resting
            centred = resting | still
            centred[centred] = _at_a_centre(family, final[centred], own[centred])
            if centred.any():  # only the damping of long steps brought it there, so set it swinging again
                resting, still = resting & ~centred, still & ~centred
                final[centred] *= 1 + 0.05 * np.sqrt(np.arange(1, family.n + 1))
            # A cycle swings as widely in one round as in the last. Chaos never quite does, but does not fade.
            change = _swings(paths) / swing[:, going] - 1
            steady = (
                change > -0.05 if turn == len(rounds) else np.abs(change) < (0.003 if steps is None else 0.0)
            ).all(axis=0)
            wide = paths.highest - paths.lowest > _NEAR * np.abs(paths.highest) + 1e-12 * family.sizes
            swinging = (paths.turns >= 4) & wide
            cycling = paths.out_of_steps & swinging.any(axis=1) & (steady | ~swinging).all(axis=1)
            fates = fates_of(family, paths, own, resting, cycling, still)
            fates[perched & (fates == Fate.UNSETTLED)] = Fate.PERCHED
            # What only rounding has killed, or sent below zero, gets a trace and goes on.
            rounded = (starts > 0) & np.where(
                perched[:, None], _gone(family, final), (final < -1e-9 * family.sizes) & family.stays_positive
            )
            again = rounded.any(axis=1)
            revivals[going] += again & perched & ((paths.turns > 1) & (paths.lowest < CRASH)).any(axis=1)
            fates[again] = np.where(revivals[going] > 2, Fate.CYCLING, Fate.UNSETTLED)[again]
            final = np.where(still[:, None] & _gone(family, final), 0.0, final)
            final = np.where(
                rounded, 1e-10 * family.sizes, np.where((again & ~perched & ~resting)[:, None], starts, final)
            )
            swing[:, going], moving = (
                _swings(paths),
                (paths.out_of_steps & ~resting & ~still | again | centred)[:, None],
            )
            result.fates[going] = fates
            result.states[going] = np.where(moving, family.onto_totals(revived(final, starts), own), final)
            result.lowest[going], result.highest[going] = np.where(
                moving, [paths.lowest, paths.highest], final
            )
            going = going[moving[:, 0] & (result.fates[going] == Fate.UNSETTLED)]
    return result


def _at_a_centre(family: Family, states: Floats, values: Floats) -> Bools:
    """Whether small swings about these states neither fade nor grow, as in Lotka and Volterra's equations."""
    if family.n == 1 or not len(states):
        return np.zeros(len(states), dtype=bool)
    exponents = family.exponents(family.linearise(family.points(states, values))[:, :, 1:-1])
    return np.asarray((np.abs(exponents.real) < 1e-8 * np.abs(exponents.imag)).any(axis=1))


def _gone(family: Family, states: Floats) -> Bools:
    return np.abs(states) < 1e-9 * family.sizes


def _still(family: Family, paths: Paths, values: Floats) -> Bools:
    """The runs that have stopped moving: those that may stay, and those that any nudge would send off."""
    gone = _gone(family, paths.final)
    ended = paths.arrived | np.where(
        paths.out_of_steps, _gone(family, paths.highest).all(axis=1), gone.any(axis=1)
    )
    rates = family.as_written(family.points(paths.final, values))[:, :, 0]
    slow = np.abs(rates) * family.horizon <= 0.6 * np.abs(paths.final) + 1e-3 * family.sizes
    still = np.asarray(
        ended & (gone | slow).all(axis=1) & (np.abs(paths.final) < 1e6 * family.sizes).all(axis=1)
    )
    jacobians = family.linearise(family.points(np.where(gone, 0.0, paths.final)[still], values[still]))[
        :, :, 1:-1
    ]
    defined = np.asarray(np.isfinite(jacobians).all(axis=(1, 2)))
    growth = np.linalg.eigvals(np.where(defined[:, None, None], jacobians, 0)).real.max(axis=1)
    perched = still.copy()
    perched[still] = growth * family.horizon >= 100
    return np.array([still & ~perched, perched])


def _swings(paths: Paths) -> Floats:
    """Each variable's range, and the same in logarithms, which tells one deep trough from a deeper."""
    width = paths.highest - paths.lowest
    return np.array([width, np.where(paths.lowest > 0, np.log(paths.highest / paths.lowest), width)])


def _held(family: Family, states: Floats, values: Floats, hold: float) -> Settled:
    """The state after a fixed time. It is cycling if it is already within the cycle that it would end in."""
    paths = family.integrate(states, values, hold, steps=HELD_BUDGET)
    with np.errstate(all="ignore"):
        resting, _ = _at_rest(family, paths.final, values, near=10 * _NEAR)
    cycling = (paths.turns >= 4).any(axis=1) & ~resting
    lowest, highest = paths.final.copy(), paths.final.copy()
    if cycling.any():
        later = settle(family, paths.final[cycling], values[cycling])
        cycling[cycling] = kept = later.fates == Fate.CYCLING
        lowest[cycling], highest[cycling] = later.lowest[kept], later.highest[kept]
    fates = fates_of(family, paths, values, resting, cycling, np.zeros_like(resting))
    return Settled(paths.final, fates, lowest, highest)


def _at_rest(family: Family, states: Floats, values: Floats, near: float = _NEAR) -> tuple[Bools, Floats]:
    """Which states are next to a stable equilibrium, and the states with those moved on to it.

    Small rates prove nothing: they are also small in the slow passage beyond a fold.
    """
    slopes = family.linearise(np.column_stack([states, values]))
    usable = np.asarray(np.isfinite(slopes[:, :, :-1]).all(axis=(1, 2)))
    jacobians = np.where(usable[:, None, None], slopes[:, :, 1:-1], np.eye(family.n))
    step = solve_each(jacobians, -slopes[:, :, 0])
    small = np.abs(step) <= near * (np.abs(states) + _NEAR * family.sizes)
    close = np.asarray(usable & small.all(axis=1))
    exponents = family.exponents(jacobians[close])
    neutral = on_a_line(family, family.points(states[close], values[close]), exponents)
    close[close] = (exponents.real.max(axis=1) < 0) & ~neutral
    moved = states + step
    moved[np.abs(moved) < 1e-12 * family.sizes] = 0
    # Where a ratio is 0/0, the Jacobian beside the point says nothing of the point.
    close[close] = ~np.isnan(family.as_written(family.points(moved[close], values[close]))[:, :, 0]).any(
        axis=1
    )
    return close, np.where(close[:, None], moved, states)
