"""Runs of a period map: until they settle, and what they are on if they never do."""

import numpy as np

from reefshift.core.arrays import Bools, Floats
from reefshift.dynamics.methods.fates import Fate, Settled, fates_of, revived
from reefshift.dynamics.methods.periodic.family import TOLERANCE, PeriodicFamily
from reefshift.dynamics.methods.search import solve_each

_ROUNDS: tuple[int, ...] = (6, 12, 12, 12, 24, 24, 48, 48, 96, 192, 288)  # periods between looks
PERIOD_BUDGET = sum(_ROUNDS)
STEPS_A_PERIOD = 12
"""What a period counts as, in a budget of steps."""
LONGEST_REPEAT = 24
_MOST_HELD = 10_000
_REPEATS = 1e-3  # of a run's swing


@np.errstate(all="ignore")
def settle_periods(
    family: PeriodicFamily, states: Floats, values: Floats, hold: float | None, steps: int | None
) -> Settled:
    """As `settle`. A run is settled on a cycle of one period, and cycling on any longer or irregular swing."""
    rounds = _ROUNDS
    if steps is not None:  # the short rounds give slow runs more chances to skip ahead
        rounds = tuple(max(steps // (share * STEPS_A_PERIOD), 4) for share in (24, 24, 24, 24, 12, 12, 3, 3))
    if hold is not None:
        rounds = (int(np.clip(np.ceil(hold / family.periods(values[:1])[0] - 1e-9), 1, _MOST_HELD)),)
    result = Settled(states.copy(), np.full(len(states), Fate.UNSETTLED), states.copy(), states.copy())
    going = np.arange(len(states))
    for turn, laps in enumerate(rounds, 1):
        starts, own = result.states[going], values[going]
        paths = family.iterate(starts, own, laps)
        final, later = revived(paths.final, starts), paths.laps[:, laps // 2 :]
        lowest, highest = later.min(axis=1), later.max(axis=1)
        move = final - (paths.laps[:, -2] if laps > 1 else starts)
        slow = paths.arrived & (np.abs(move) <= 0.2 * _scale(family, final)).all(axis=1)
        resting, growth, rest = np.zeros_like(slow), np.full(len(slow), np.nan), final.copy()
        if slow.any():
            reach = 0.2 if hold is None else 1e-3
            resting[slow], growth[slow], rest[slow] = _beside_a_cycle(family, final[slow], own[slow], reach)
        if resting.all() and hold is None and not family.model.bounds:
            result.fates[going] = Fate.SETTLED
            result.states[going] = result.lowest[going] = result.highest[going] = rest
            break
        stopped = paths.arrived & ~resting & (np.abs(move) <= 1e-7 * np.abs(final) + 1e-200).all(axis=1)
        cycling = paths.arrived & ~resting
        cycling[cycling] = _swinging(family, paths.laps[cycling], patient=turn == len(rounds))
        fates = fates_of(family, paths, own, resting, cycling, stopped & (growth <= 1e-5) & (turn > 3))
        fates[stopped & (growth > 1e-5) & (final == 0).any(axis=1) & (fates == Fate.UNSETTLED)] = Fate.PERCHED
        moving = paths.arrived & np.isin(fates, (Fate.UNSETTLED, Fate.CYCLING))
        result.fates[going] = fates
        result.states[going] = rest if hold is None else final
        result.lowest[going], result.highest[going] = np.where(
            moving[:, None], [lowest, highest], result.states[going]
        )
        if hold is None and (drifting := moving & (fates == Fate.UNSETTLED)).any():
            result.states[going[drifting]] = _skipped_ahead(family, paths.laps[drifting], final[drifting])
        if not len(going := going[moving & (fates == Fate.UNSETTLED)]):
            break
    return result


def _scale(family: PeriodicFamily, states: Floats) -> Floats:
    return np.abs(states) + 0.01 * family.sizes


def _skipped_ahead(family: PeriodicFamily, laps: Floats, final: Floats) -> Floats:
    """Runs that drift slowly and steadily are carried on in a straight line, over as many periods as that is safe.

    This is projective integration (Gear and Kevrekidis 2003), in logarithms for species that cannot go below zero.
    """
    logged = family.model.logged & (laps[:, -3:] > 0).all(axis=1)
    y = np.where(logged[:, None], np.log(laps[:, -3:]), laps[:, -3:])
    rare = logged & (final < 1e-3 * family.sizes)
    furthest = np.select([rare, logged], [2.0, 0.2], 0.2 * np.abs(final) + 1e-300)
    before, drift = np.diff(y, axis=1).swapaxes(0, 1)
    speed, turning = (np.abs(change / furthest).max(axis=1) for change in (drift, drift - before))
    periods = np.nan_to_num(np.minimum(1 / speed, 0.3 * speed / turning), posinf=0)[:, None]
    ahead = np.where(logged, final * np.exp(periods * drift), final + periods * drift)
    return np.where((periods > 4) & (speed > 1e-9)[:, None], ahead, final)


def _beside_a_cycle(
    family: PeriodicFamily, states: Floats, values: Floats, reach: float
) -> tuple[Bools, Floats, Floats]:
    """Which states are bound for a stable cycle, how fast a disturbance grows in a period, and where they are bound.

    A state is bound for the cycle that Newton's method finds, if the map is so nearly linear between the two that what
    is not linear cannot outweigh the cycle's pull.
    """
    scale, moved = _scale(family, states), states.copy()
    going, last = np.arange(len(states)), np.full(len(states), reach)
    bound, growth = np.zeros(len(states), dtype=bool), np.full(len(states), np.nan)
    for turn in range(6):
        slopes = family.linearise(family.points(moved[going], values[going]))
        logs = family.exponents(slopes[:, :, 1:-1]) * family.period
        step = solve_each(np.nan_to_num(slopes[:, :, 1:-1]), -slopes[:, :, 0])
        size, growth[going] = np.abs(step / scale[going]).max(axis=1), logs.real.max(axis=1)
        pull = (-np.expm1(logs.real) / np.abs(np.expm1(logs)).clip(1e-300)).min(axis=1)
        sound = (growth[going] < 0) & (size <= np.maximum(last[going] * (0.1 * pull if turn else 1), 1e-7))
        after = moved[going] + step
        vanishing = family.face_of((np.abs(after) <= 0.1 * np.abs(moved[going])) & sound[:, None])
        sound &= ((after >= 0) | vanishing | ~family.model.logged).all(axis=1)
        appeared = (vanishing & (moved[going] != 0)).any(axis=1)  # it has yet to be seen stable without them
        left = size**2 * (
            size / last[going] ** 2 if turn else 100
        )  # after this step, as the last two foretell it
        moved[going], last[going] = np.where(vanishing, 0.0, after), size
        clear = size < -0.02 * growth[going]  # or the step itself could make it unstable
        bound[going] = sound & (left < 1e-6) & clear & ~appeared
        if not len(going := going[sound & ~bound[going]]):
            break
    return bound, growth, np.where(bound[:, None], moved, states)


def repeats_after(laps: Floats) -> np.ndarray:
    """For each run, the fewest periods, from two up, after which it does again what it has just done. Else 0."""
    found, sizes = np.zeros(len(laps), dtype=int), np.abs(laps).max(axis=1) + 1e-300
    for count in range(min(LONGEST_REPEAT, laps.shape[1] // 3), 1, -1):
        last, first = laps[:, -count:], laps[:, -(laps.shape[1] // (2 * count) + 1) * count :][:, :count]
        swing, miss = (
            (np.ptp(last, axis=1) / sizes).max(axis=1),
            (np.abs(last - first).max(axis=1) / sizes).max(axis=1),
        )
        found[(miss < _REPEATS * swing) & (swing > 1e-3)] = count
    return found


def _swinging(family: PeriodicFamily, laps: Floats, *, patient: bool) -> Bools:
    """Runs that repeat, or that have long swung about with no sign of fading."""
    lasting, turns = (
        np.zeros(len(laps), dtype=bool),
        (np.diff(np.sign(np.diff(laps, axis=1)), axis=1) != 0).sum(axis=1),
    )
    if not (turns >= 2).any():
        return lasting
    if laps.shape[1] >= 90 or (patient and laps.shape[1] >= 8):
        early, late = (np.ptp(half, axis=1) for half in np.array_split(laps, 2, axis=1))
        wide = (late > 1e-3 * _scale(family, laps.max(axis=1))) & (turns >= 4)
        lasting = wide.any(axis=1) & ((late > (0.95 if patient else 0.98) * early) | ~wide).all(axis=1)
    return lasting | (repeats_after(laps) > 0)


def long_run(family: PeriodicFamily, state: Floats, value: float, laps: int) -> Floats:
    """The state at the start of each of many periods, for as long as the run lasts."""
    (states,) = family.iterate(state[None], np.array([value]), laps, TOLERANCE).laps
    return revived(states[np.isfinite(states).all(axis=1)], state)


def growth_along(family: PeriodicFamily, path: Floats, value: float) -> Floats:
    """For each period, the logarithm of the factor by which a small disturbance grows. Their mean is Lyapunov's."""
    maps = family.linearise(family.points(path, value))[:, :, 1:-1] + np.eye(family.n)
    units = np.where(family.model.logged & (path > 0), path, family.sizes)
    disturbance, growths = np.sqrt(np.arange(1.0, family.n + 1)), []
    for matrix in maps[:-1] * units[:-1, None] / units[1:, :, None]:
        disturbance = matrix @ (disturbance / np.linalg.norm(disturbance)) + 1e-100
        growths.append(np.log(np.linalg.norm(disturbance)))
    return np.array(growths)
