"""What raises a series' variance or autocorrelation with no slowing down, and is taken out before the test.

A series lies on even steps, with NaN in the gaps.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.special import fdtrc

from reefshift.core.arrays import Floats
from reefshift.monitoring.methods import rolling

TRANSFORMS = ("auto", "none", "sqrt", "log", "arcsine")

_FEWEST = 12
_SMOOTH = 0.2  # of the series: the bandwidth of the trend about which these are judged
_CHANGED = 1.3  # times, between the first and last thirds of the series
_NEAR_FULL = 0.7  # of full cover
_PINNED = 0.25  # the share of values at a bound, above which scatter is held down
_CURVE = 5  # the degree of the polynomial that follows a growth curve
_HARMONICS = 6
_SEASONAL = 0.001
_SHORTEST_SIDE = (6, 3)  # before a shift, and after it
_JUMP, _GREAT_JUMP, _CLEAR = 2.5, 6.5, 4.0  # in standard deviations twice, and in standard errors
_BEATS_CURVE = 0.8  # of its sum of squares
_MOST_STARTS = 250
_MOST_SHIFTS = 3


class LevelShift(NamedTuple):
    step: int
    """The first that belongs to the change, counted from the `start`."""
    before: float
    after: float


@dataclass(frozen=True)
class Prepared:
    values: Floats
    """From `start` up to any shift, transformed, and without seasons."""
    transform: str
    offset: float
    spread: Floats | None
    """How the scatter of each value compares with the others', for its effort."""
    seasonal: bool
    shift: LevelShift | None
    start: int = 0
    """The step at which `values` begin. Before it the series was often at zero, or at full cover."""
    course: Floats | None = None
    """If the level changes enough to need a transform, the smooth curve that it follows."""


def prepared(
    values: Floats,
    *,
    transform: str = "auto",
    effort: Floats | None = None,
    cycles: Floats | None = None,
    cut: bool = True,
) -> Prepared:
    """`cycles` is each step's time in years, if steps are shorter. With `cut`, the series ends at its shift."""
    if np.isfinite(values).sum() < _FEWEST or not np.nanstd(values) > 0:
        transform = "none" if transform == "auto" else transform
        return Prepared(*_transformed(values, transform), None, False, None)
    start = _leaves_bound(values) if transform != "none" else 0
    values, effort, cycles = values[start:], _from(effort, start), _from(cycles, start)
    shift = first_shift(values - _seasons(values, cycles))
    values = values[: np.flatnonzero(np.isfinite(values[: shift.step]))[-1] + 1] if shift and cut else values
    values, transform, offset = _transformed(values, _steadying(values) if transform == "auto" else transform)
    seasons = _seasons(values, None if cycles is None else cycles[: len(values)])
    spread = None if effort is None else _spread(values - seasons, effort[: len(values)])
    course = None if transform == "none" else _course(values - seasons)
    return Prepared(values - seasons, transform, offset, spread, bool(seasons.any()), shift, start, course)


def _from(steps: Floats | None, start: int) -> Floats | None:
    return None if steps is None else steps[start:]


def _full_cover(values: Floats) -> float:
    return 1.0 if np.nanmax(values) <= 1 else 100.0


def _leaves_bound(values: Floats) -> int:
    """No transform steadies a series that sits at a bound, so it is tested from when it has left it."""
    steps = np.flatnonzero(np.isfinite(values))
    known, third = values[steps], len(steps) // 3
    if known.min() < 0:
        return 0
    for pinned in (known == 0, (known == _full_cover(known)) & (known.max() <= 100)):
        if (
            pinned[: max(third // 2, 4)].mean() >= 2 * _PINNED
            and pinned[:third].mean() > 2 * pinned[-third:].mean()
        ):
            often = rolling.trend(pinned.astype(float), "gaussian", max(_SMOOTH * len(known), 2)) > _PINNED
            return int(steps[min(np.argmin(often) if not often.all() else len(known), len(known) - 1)])
    return 0


def _course(values: Floats) -> Floats | None:
    steps = np.flatnonzero(np.isfinite(values))
    if len(steps) < _FEWEST:
        return None
    curve = np.polynomial.Polynomial.fit(steps, values[steps], _CURVE)
    return np.where(np.isfinite(values), curve(np.arange(len(values))), np.nan)


def first_shift(values: Floats) -> LevelShift | None:
    shift: LevelShift | None = None
    for _ in range(_MOST_SHIFTS):
        part = values[: shift.step if shift else None]
        known = part[np.isfinite(part)]
        earlier = None if ((known >= 0) & (known % 1 == 0)).all() else _shift(part)
        if earlier is None and (known >= 0).all() and (found := _shift(np.sqrt(part))):
            earlier = LevelShift(found.step, found.before**2, found.after**2)  # the scale for counts
        if earlier is None:
            break
        shift = earlier
    return shift


def _residuals(values: Floats) -> tuple[Floats, Floats]:
    trend = rolling.trend(values, "gaussian", max(_SMOOTH * len(values), 2))
    return values - trend, trend


def _steadying(values: Floats) -> str:
    """Counts scatter more as they grow. The root or the log takes that out, by how fast the scatter grows."""
    known = values[np.isfinite(values)]
    if len(known) < _FEWEST or known.min() < 0:
        return "none"
    first, last = known[: len(known) // 3].mean(), known[-(len(known) // 3) :].mean()
    full = _full_cover(known)
    if known.max() <= full and first >= _NEAR_FULL * full and full - last > _CHANGED * (full - first):
        return "arcsine"  # cover scatters more as it leaves full
    if max(first, last) <= _CHANGED * min(first, last):
        return "none"
    # Second differences hold the scatter and hardly any of the trend.
    scatter, level = np.abs(np.diff(known, 2)), _residuals(known)[1][1:-1]
    low = level <= np.median(level)
    with np.errstate(divide="ignore", invalid="ignore"):
        power = np.log(scatter[~low].mean() / scatter[low].mean()) / np.log(
            level[~low].mean() / level[low].mean()
        )
    if last < first:  # here a needless root would itself raise the variance, so the need must be plain
        plain = scatter[~low].mean() > scatter[low].mean() * np.exp(4 / np.sqrt(len(known)))
        return "sqrt" if power > 0.4 and plain else "none"
    return "log" if power > 0.7 else "sqrt" if power > 0.25 or (known % 1 == 0).all() else "none"


def _transformed(values: Floats, transform: str) -> tuple[Floats, str, float]:
    if transform == "arcsine":
        return np.arcsin(np.sqrt(values / _full_cover(values))), transform, 0.0
    if transform != "log":
        return np.sqrt(values) if transform == "sqrt" else values, transform, 0.0
    offset = float(values[values > 0].min() / 2 if (values > 0).any() else 1) if (values == 0).any() else 0.0
    return np.log(values + offset), transform, offset


def _seasons(values: Floats, cycles: Floats | None) -> Floats:
    """The yearly cycle if there clearly is one, and otherwise zeros. Plain steps may be months or quarters."""
    seen, steps = np.isfinite(values), np.arange(len(values))
    if seen.sum() < _FEWEST:
        return np.zeros(len(values))
    residuals = _residuals(values)[0][seen]
    found, least = np.zeros(len(values)), _SEASONAL
    for time in (steps / 4, steps / 12) if cycles is None else (cycles,):
        if np.ptp(time) < 2.9:
            continue
        harmonics = np.arange(1, min(_HARMONICS, round(len(time) / np.ptp(time)) // 2) + 1)
        angles = 2 * np.pi * np.outer(time, harmonics)
        design = np.column_stack([np.cos(angles), np.sin(angles)])
        fit, _, rank, _ = np.linalg.lstsq(design[seen], residuals, rcond=1e-6)
        left, freedom = ((residuals - design[seen] @ fit) ** 2).sum(), len(residuals) - rank - 5
        if rank and freedom > 0:
            chance = fdtrc(rank, freedom, (residuals @ residuals - left) / rank / max(left / freedom, 1e-300))
            if chance < least:
                found, least = design @ fit, chance
    return found


def _spread(values: Floats, effort: Floats) -> Floats | None:
    """Variance is taken to be a constant, which is the population's own, and a part that falls with effort."""
    seen = np.isfinite(values)
    if seen.sum() < _FEWEST or np.ptp(effort[seen]) == 0:
        return None
    design = np.column_stack([np.ones(len(values)), np.where(seen, effort[seen].min() / effort, 1)])
    squares = _residuals(values)[0][seen] ** 2
    if not squares.any():
        return None
    variance = design @ nnls(design[seen], squares / squares.mean())[0]
    return np.sqrt(variance)


def _shift(values: Floats) -> LevelShift | None:
    """The best short ramp on a straight line, if it is high, and fits better than a gentle curve does."""
    steps = np.flatnonzero(np.isfinite(values))
    y, n = values[steps], len(steps)
    if n < _FEWEST or not y.std() > 0:
        return None
    basis = np.linalg.qr(np.vander(steps / steps[-1], 3, increasing=True))[0]
    line, z = basis[:, :2], (y - y.mean()) / y.std()
    z = z - line @ (line.T @ z)
    best = (-1.0, 0, 1, 0.0, 1.0)
    for width in {1, 2, 4, max(n // 25, 1), max(n // 12, 1)}:
        last = n - _SHORTEST_SIDE[1] - width + 1
        starts = np.unique(np.linspace(_SHORTEST_SIDE[0], last, _MOST_STARTS).astype(np.int64))
        ramps = np.clip((np.arange(n) + 1 - starts[:, None]) / width, 0, 1)
        sizes, products = (ramps**2).sum(axis=1) - ((ramps @ line) ** 2).sum(axis=1), ramps @ z
        i = int(np.argmax(products**2 / sizes))
        if last >= _SHORTEST_SIDE[0]:
            best = max(
                best, (products[i] ** 2 / sizes[i], int(starts[i]), width, products[i] / sizes[i], sizes[i])
            )
    _, start, width, height, size = best
    ramp = np.clip((np.arange(n) + 1 - start) / width, 0, 1)
    residuals = z - height * (ramp - line @ (line.T @ ramp))
    squares, end = residuals @ residuals, start + width - 1
    if squares >= _BEATS_CURVE * (z @ z - (basis[:, 2] @ z) ** 2) or z @ z < 1e-12:
        return None
    # Scatter that grows along the series is judged where it is greatest.
    recent = residuals[max(start - max(n // 5, 15), 0) :]
    scatter = max(
        np.sqrt(squares / (n - 4)), *(np.sqrt((r**2).mean()) for r in (recent, residuals[end:])), 1e-9
    )
    memory = np.clip(
        max(r[1:] @ r[:-1] / max(r @ r, 1e-18) + 4 / len(r) for r in (residuals, recent)), 0, 0.95
    )
    before, after = np.median(y[max(start - max(n // 10, 5), 0) : start]), np.median(y[end:])
    jump = min(abs(height), np.sign(height) * (after - before) / y.std()) / scatter
    if jump < _JUMP or (jump < _GREAT_JUMP and jump < _CLEAR * np.sqrt((1 + memory) / (1 - memory) / size)):
        return None
    moved = np.sign(height) * (y - before) > 2 * scatter * y.std()
    start = end
    while start > _SHORTEST_SIDE[0] and moved[start - 1]:
        start -= 1
    return LevelShift(int(steps[start]), float(before), float(after))
