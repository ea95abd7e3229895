"""Reference points read from a curve against fishing mortality."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from reefshift.core.arrays import Floats

NEARLY_ALL = 0.95


class YieldPoints(NamedTuple):
    mortality: float
    """The lowest that gives `NEARLY_ALL` of the greatest mean yield."""
    catch: float
    """The yield there."""
    peak_mortality: float
    """NaN if the yield is still rising where the curve ends."""
    greatest_catch: float


_NONE = YieldPoints(np.nan, np.nan, np.nan, np.nan)


def yield_points(mortality: Floats, catch: Floats) -> YieldPoints:
    """The same rule serves a curve with a peak and one that levels off. One still climbing gives NaN."""
    if not np.isfinite(catch).all() or catch.max() <= 0:
        return _NONE
    best = int(catch.argmax())
    target = NEARLY_ALL * float(catch[best])
    peak = float(mortality[best]) if best < len(catch) - 1 else np.nan
    reference = first_reaching(mortality, catch, target)
    if np.isnan(peak) and reference > mortality[-1] / 2:
        return _NONE
    return YieldPoints(reference, target, peak, float(catch[best]))


def annual_variation(catch: Floats) -> Floats:
    """Average annual variation: each run's mean change between years, over its mean catch. NaN if that is zero."""
    caught = catch[:-1].sum(axis=0)
    return np.abs(np.diff(catch, axis=0)).sum(axis=0) / np.where(caught > 0, caught, np.nan)


def first_reaching(x: Floats, y: Floats, level: float) -> float:
    """The lowest `x` at which a shape-preserving curve through the points reaches `level`, or NaN."""
    if not np.isfinite(y).all() or y.max() < level:
        return np.nan
    if y[0] >= level:
        return float(x[0])
    roots = PchipInterpolator(x, y).solve(level, extrapolate=False)
    first = float(x[np.argmax(y >= level)])
    return float(np.nanmin(roots, initial=first))
