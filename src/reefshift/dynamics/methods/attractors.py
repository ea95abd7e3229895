"""The places where runs end, and telling a cycle from chaos."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from reefshift.core.arrays import Floats
from reefshift.core.streams import generator
from reefshift.dynamics.methods.cycles.collocation import NEUTRAL, Cycle, along_parameter, correct
from reefshift.dynamics.methods.cycles.orbit import Chart, Orbit, node_times
from reefshift.dynamics.methods.family import Family
from reefshift.dynamics.methods.fates import CRASH, revived
from reefshift.dynamics.methods.periodic.family import PeriodicFamily
from reefshift.dynamics.methods.periodic.runs import growth_along, long_run, repeats_after
from reefshift.dynamics.methods.settling import settle

_TRAILS = (1500, 6000)  # steps in which to look for a return
_PATIENCE = 18_000
_LAPS = 480  # periods in which to look for a repeat
_PAIRS, _ROUNDS, _APART = 8, 48, 1e-5


class Kind(StrEnum):
    EQUILIBRIUM = "equilibrium"
    CYCLE = "cycle"
    CHAOS = "chaos"
    IRREGULAR = "irregular swings"
    """They last and do not repeat, but nearby runs are not seen to part: two rhythms at once, or weak chaos."""
    CRASHES = "crashes"
    """Species fall too low to hold in a number and come back, as on a heteroclinic cycle."""
    NEUTRAL = "neutral swings"
    LINE = "rest that depends on the start"
    PERCHED = "unstable state"
    NEGATIVE = "below zero"
    RAN_OUT = "ran out"
    OUT_OF_BOUNDS = "out of bounds"
    BLEW_UP = "blew up"
    UNSETTLED = "unsettled"

    @property
    def attracts(self) -> bool:
        """It counts as a stable state."""
        return self in (Kind.EQUILIBRIUM, Kind.CYCLE, Kind.CHAOS, Kind.IRREGULAR, Kind.CRASHES)


@dataclass(frozen=True, eq=False)
class Attractor:
    kind: Kind
    value: float
    path: Floats
    """States on it: one, for an equilibrium."""
    period: float = np.nan
    exponent: float = np.nan
    """The rate at which nearby runs part, which is negative if they close in."""
    cycle: Cycle | None = None
    smooth: bool = True
    """False for a point or a cycle that is known only from runs, as where a rate is 0/0 or jumps."""

    @classmethod
    def of(cls, cycle: Cycle, value: float) -> "Attractor":
        period = cycle.orbit.period
        return cls(Kind.CYCLE, value, cycle.orbit.path(), period, cycle.growth / period, cycle)

    @property
    def state(self) -> Floats:
        return self.path[-1]

    @cached_property
    def extent(self) -> Floats:
        return np.array([self.path.min(axis=0), self.path.max(axis=0)])


def identify(family: Family, state: Floats, value: float) -> Attractor | Floats:
    """What a run that keeps swinging is on, or else a later state of it, which may be easier to place."""
    if isinstance(family, PeriodicFamily):
        return _identify_over_periods(family, state, value)
    for steps in _TRAILS:
        if steps == _TRAILS[-1]:  # chaos that is only passing gets its chance to pass
            state = settle(family, state[None], np.array([value]), steps=_PATIENCE).states[0]
        times, states = _trail(family, state, value, steps)
        comebacks = np.logical_or.accumulate((states < CRASH) & ~family.signed & (states > 0)) & (
            states > 1e-6 * family.sizes
        )
        if (np.diff(comebacks * 1, axis=0) > 0).sum() > 2:
            return Attractor(Kind.CRASHES, value, states[comebacks.any(axis=1).argmax() :])
        if len(times) < steps // 4:
            return states[-1] if len(states) else state
        whole, state = states[-1], _without_the_dying(family, states)
        if reduced := (state == 0).sum() > (whole == 0).sum():
            times, states = _trail(family, state, value, steps)
            if len(times) < steps // 4:
                return state
        chart = Chart.around(family, states)
        y = chart.coordinates(states)
        rates = np.nan_to_num(chart.linearise(y, value).rates)
        spline, state = CubicHermiteSpline(times, y, rates), states[-1]
        returns = _returns(spline, y, rates[-1])
        for period in _worth_trying(returns, times[-1] - times[0]):
            cycle = _polished(chart, spline, period, value)
            if (
                cycle
                and cycle.growth < -10 * NEUTRAL
                and cycle.orbit.swing.max() > 0.02 * np.ptp(y, axis=0).max()
            ):
                return Attractor.of(cycle, value)
            within = cycle.multipliers.real[: y.shape[1] - 1] if cycle else np.ones(1)
            if cycle and within.max() < 0 and cycle.growth > 10 * NEUTRAL:  # an absent species could invade
                return whole if reduced else Attractor(Kind.PERCHED, value, states[-1:])
        if len(returns) > 2 and max(miss for _, miss in returns[:3]) < 5e-4:
            return _repeating(family, states[times >= times[-1] - returns[0][0]], value, returns[0][0])
    if y.shape[1] - len(family.conserved) < 3 or not _same_range(y[: len(y) // 2], y[len(y) // 2 :], 0.4):
        return state
    lows = np.array([part.min(axis=0) for part in np.array_split(y, 8)])
    if (np.diff(lows, axis=0) < 0).all(axis=0).any() or not _sizeable(family, states):
        return state
    exponent, error, stretch = lyapunov(chart, states, value, float(times[-1] - times[0]) / 60)
    if exponent > 3 * error and exponent * stretch > 1.5:
        return Attractor(Kind.CHAOS, value, states, exponent=exponent)
    # On two rhythms at once the range is soon filled. A slow spiral in or out keeps changing it.
    later = settle(family, state[None], np.array([value]), steps=_PATIENCE)
    _, again = _trail(family, later.states[0], value, _TRAILS[-1])
    lasting = len(again) > len(states) / 2 and _same_range(y, chart.coordinates(again), 0.03)
    if lasting and exponent * stretch > -1.5 and not any(miss < 3e-3 for _, miss in returns[:2]):
        return Attractor(Kind.IRREGULAR, value, again, exponent=exponent)
    return later.states[0]


def _identify_over_periods(family: PeriodicFamily, state: Floats, value: float) -> Attractor | Floats:
    """A cycle of several periods, chaos, or swings that are out of step with the seasons."""
    period = float(family.periods(np.array([value]))[0])
    states = long_run(family, state, value, _LAPS)
    if (
        len(states) == _LAPS
        and (present := _without_the_dying(family, states)).tolist() != states[-1].tolist()
    ):
        states = long_run(family, present, value, _LAPS)
    if len(states) < _LAPS or not _sizeable(family, states[-_LAPS // 4 :]):
        return states[-1] if len(states) else state
    if count := int(repeats_after(states[None, _LAPS // 2 :])[0]):
        growths = growth_along(family, np.tile(states[-count:], (_LAPS // (4 * count), 1)), value)
        exponent = float(growths[len(growths) // 2 :].mean()) / period
        if exponent > 1e-3 / period:  # a species that is absent could invade
            return Attractor(Kind.PERCHED, value, states[-1:]) if (states[-1] == 0).any() else states[-1]
        return Attractor(Kind.CYCLE, value, states[-count:], count * period, exponent, smooth=False)
    growths = growth_along(family, states[_LAPS // 4 :], value)[_LAPS // 8 :]
    means = np.array([part.mean() for part in np.array_split(growths, 6)])
    halves = np.array_split(states[_LAPS // 4 :], 2)
    if means.mean() > max(3 * means.std(ddof=1) / np.sqrt(len(means)), 0.01) and _same_range(
        halves[0], halves[1], 0.4
    ):
        return Attractor(Kind.CHAOS, value, states[_LAPS // 4 :], exponent=float(means.mean()) / period)
    later = long_run(family, states[-1], value, 4 * _LAPS)[-_LAPS:]
    if abs(means.mean()) < 0.01 and _same_range(states[_LAPS // 4 :], later, 0.02):
        return Attractor(Kind.IRREGULAR, value, later, exponent=float(means.mean()) / period)
    return later[-1] if len(later) else states[-1]


def _same_range(these: Floats, those: Floats, tolerance: float) -> bool:
    one, other = (np.array([path.min(axis=0), path.max(axis=0)]) for path in (these, those))
    slack = tolerance * np.maximum(np.ptp(one, axis=0), np.ptp(other, axis=0)) + 1e-6 * np.abs(one).max(
        axis=0
    )
    return bool((np.abs(one - other) <= slack).all())


def _sizeable(family: Family, path: Floats) -> bool:
    """Not the mere chatter of the integrator, as across a pole."""
    return bool((np.ptp(path, axis=0) > 2e-3 * np.abs(path).max(axis=0) + 1e-9 * family.sizes).any())


def _trail(family: Family, state: Floats, value: float, steps: int) -> tuple[Floats, Floats]:
    values = np.array([value])
    paths = family.integrate(state[None], values, family.horizon, steps=steps, trail=True)
    trail = paths.trail[0][np.isfinite(paths.trail[0]).all(axis=1)]
    trail = trail[np.diff(trail[:, -1], prepend=0) > 0]
    return trail[:, -1], revived(trail[:, :-1], state)


def _without_the_dying(family: Family, states: Floats) -> Floats:
    """The last state, less any species that is all but gone and whose peaks keep falling."""
    peaks = np.array([np.abs(part).max(axis=0) for part in np.array_split(states, 3)])
    falling = (peaks[2] < 0.99 * peaks[1]) & (peaks[1] < 0.99 * peaks[0]) & (peaks[2] < 1e-4 * family.sizes)
    rising = (peaks[2] > peaks[1]) & (peaks[1] > peaks[0])
    (gone,) = family.face_of((falling | (~rising & (peaks[2] < 1e-12 * family.sizes)))[None])
    return np.where(gone, 0.0, states[-1])


def _returns(spline: CubicHermiteSpline, y: Floats, heading: Floats) -> list[tuple[float, float]]:
    """How long ago the run passed the plane on which it ends, and how far from the end, latest first."""
    scales, times = np.ptp(y, axis=0) + 1e-6 * np.abs(y).max(axis=0) + 1e-300, spline.x
    normal = heading / scales**2
    height = (y - y[-1]) @ normal
    index = np.flatnonzero((height[:-2] < 0) & (height[1:-1] >= 0))[::-1]
    low, high = times[index], times[index + 1]
    for _ in range(24):
        below = (spline(middle := (low + high) / 2) - y[-1]) @ normal < 0
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    misses = np.abs((spline(low) - y[-1]) / scales).max(axis=1, initial=0)
    return [
        (float(times[-1] - time), float(miss)) for time, miss in zip(low, misses, strict=True) if miss < 0.05
    ]


def _worth_trying(returns: list[tuple[float, float]], whole: float) -> list[float]:
    """Returns that come again after as long, and much closer than any such before them."""
    periods: list[float] = []
    closest, times = np.inf, np.array([time for time, _ in returns])
    for period, miss in returns:
        if miss < 0.3 * closest and 2 * period < whole and (np.abs(times / period - 2) < 0.01).any():
            periods, closest = [*periods, period], miss
    return periods[:1] + periods[1:][-1:]


def _polished(chart: Chart, spline: CubicHermiteSpline, period: float, value: float) -> Cycle | None:
    begin = spline.x[-1] - period
    shares = np.append(0, (spline.x[spline.x > begin] - begin) / period)
    count = int(np.clip(len(shares) // 2, 20, 400))
    mesh = np.interp(np.linspace(0, 1, count + 1), np.linspace(0, 1, len(shares)), shares / shares[-1])
    times = node_times(mesh)
    y = spline(begin + period * times) - times[..., None] * (spline(begin + period) - spline(begin))
    guess = Orbit(chart, mesh, y, float(np.log(period)), value)
    cycle = correct(guess, along_parameter(guess), patient=True)
    if cycle is None or cycle.multipliers[0].real > 0.5:
        return None
    orbit = cycle.orbit
    for turns in (
        2,
        3,
        5,
    ):  # a run that nears a cycle from alternate sides looks closer to it every second turn
        again = orbit.size_of(orbit.y - orbit.at(node_times(orbit.mesh) + 1 / turns))
        if again < 1e-3 * orbit.size_of(orbit.swing):
            return _polished(chart, spline, period / turns, value) if len(shares) > 20 * turns else None
    guess = orbit.on(cycle.mesh)
    return correct(guess, along_parameter(guess))


def _repeating(family: Family, path: Floats, value: float, period: float) -> Attractor | Floats:
    """An orbit that closes, though Newton's method does not find it. It attracts if runs come back to it."""
    middle, extent, values = (
        path.mean(axis=0),
        np.array([path.min(axis=0), path.max(axis=0)]),
        np.full(2, value),
    )
    starts = family.onto_totals(np.array([path[-1], middle + 0.9 * (path[-1] - middle)]), values)
    ended = settle(family, starts, values, steps=_PATIENCE, careful=True)
    stays, returns = (
        _same_range(extent, np.array(own), 0.01) for own in zip(ended.lowest, ended.highest, strict=True)
    )
    kept = _same_range(
        extent, np.array([ended.lowest[1], ended.highest[1]]), 0.15
    )  # it may have lost a tenth
    if not (stays and kept and _sizeable(family, path)):
        return ended.states[0]
    return Attractor(Kind.CYCLE if returns else Kind.NEUTRAL, value, path, period, smooth=False)


def lyapunov(chart: Chart, path: Floats, value: float, interval: float) -> tuple[float, float, float]:
    """The leading Lyapunov exponent, its standard error, and the time over which it was measured.

    Pairs of runs set out along the path, and are drawn together again after each `interval` (Benettin's method).
    """
    family, scales = chart.family, np.ptp(chart.coordinates(path), axis=0).clip(1e-300)
    first = chart.coordinates(path[np.linspace(0, len(path) - 1, _PAIRS).astype(int)])
    apart, stretches = generator(0, "lyapunov").normal(size=first.shape), []
    values = np.full(2 * _PAIRS, value)
    for _ in range(_ROUNDS):
        second = first + _APART * scales * apart / np.linalg.norm(apart, axis=1, keepdims=True)
        paths = family.integrate(
            family.onto_totals(chart.states(np.vstack([first, second])), values), values, interval,
            steps=5000, tolerance=1e-7,
        )  # fmt: skip
        first, second = np.split(chart.coordinates(paths.final), 2)
        apart = (second - first) / scales + 1e-30
        stretches.append(np.log(np.linalg.norm(apart, axis=1) / _APART))
    rates = np.mean(stretches[_ROUNDS // 6 :], axis=0) / interval
    return (
        float(rates.mean()),
        float(rates.std(ddof=1) / np.sqrt(_PAIRS)),
        interval * (_ROUNDS - _ROUNDS // 6),
    )
