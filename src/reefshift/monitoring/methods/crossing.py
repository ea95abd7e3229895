"""Which curve to read a threshold from: the plain logistic unless the surveys show that it does not fit."""

from dataclasses import dataclass, replace

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.stats import logistic
from reefshift.stats.intervals import UNKNOWN
from reefshift.stats.logistic import Threshold
from reefshift.stats.misfit import Hump, Misfit, hump, misfit_at

FEWEST_ROWS = 10
FEWEST_SITES = 3
TWICE = "no one threshold: the surveys cross the level twice"
TURNS = "no steady trend: the surveys turn"

_BETTER = 4.0  # in deviance, scaled by the scatter that is left


@dataclass(frozen=True)
class ResponseCurve:
    found: Threshold
    """On the scale of the fit."""
    offset: float
    """What was added to the driver before its log was taken; NaN if it was not."""
    check: Misfit
    turn: Hump | None = None

    def scaled(self, x: Floats) -> Floats:
        return x if np.isnan(self.offset) else np.log(x + self.offset)

    def unscaled(self, values: Floats) -> Floats:
        return values if np.isnan(self.offset) else np.exp(values) - self.offset


def best_curve(x: Floats, y: Floats, level: float, sites: Ints | None, log: bool) -> ResponseCurve:
    """Shares may get a plateau. A driver is put on the log scale unasked only if that fits clearly better."""
    offset = x[x > 0].min() / 2 if (x > 0).any() else 1.0  # so that a count of zero has a logarithm
    if obstacle := _obstacle(x, sites):
        return ResponseCurve(Threshold(obstacle), offset if log else np.nan, misfit_at(x, y, y, np.nan))
    curve = _curve(x, y, level, sites, offset if log else np.nan)
    if not log and x.min() >= 0 and curve.found.covariance is not None:
        other = _curve(x, y, level, sites, offset)
        left, now = (max(1 - one.found.explained, 1e-12) for one in (curve, other))
        needed = _BETTER if curve.check.fits else 0
        if other.found.status == logistic.FOUND and len(x) * np.log(left / now) > needed:
            curve = other
    turn = hump(x, y, groups=sites)
    if turn and (turn.before > level) == (turn.after > level) != (turn.middle > level):
        curve = replace(curve, found=replace(curve.found, status=TWICE, crossing=UNKNOWN))
    elif turn and curve.found.status == logistic.NO_TREND:
        curve = replace(curve, found=replace(curve.found, status=TURNS))
    return replace(curve, turn=turn)


def _obstacle(x: Floats, sites: Ints | None) -> str:
    if len(x) < FEWEST_ROWS:
        return f"too few points: {len(x)} where {FEWEST_ROWS} are needed"
    if sites is not None and (count := len(np.unique(sites))) < FEWEST_SITES:
        return f"too few sites for an interval: {count} where {FEWEST_SITES} are needed"
    return ""


def _curve(x: Floats, y: Floats, level: float, sites: Ints | None, offset: float) -> ResponseCurve:
    scaled = x if np.isnan(offset) else np.log(x + offset)
    found = logistic.logistic_threshold(scaled, y, level, groups=sites)
    if not np.isin(y, (0, 1)).all():
        found = logistic.plateau_threshold(scaled, y, level, groups=sites) or found
    return ResponseCurve(
        found, offset, misfit_at(scaled, y, found.curve(scaled), found.crossing.estimate, groups=sites)
    )
