"""What the posterior's draws say of each unknown, and of unknowns together."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtri

from reefshift.core.arrays import Floats
from reefshift.ensembles.calibrate.view.fitted import NARROWED, verdict_on
from reefshift.report.words import number

_EXPLAINED = (
    0.85  # the share of an unknown's variance that the others must explain, for it to be tied to them
)
_LINKED = 0.5  # the partial correlation that puts two of those in one group


@dataclass(frozen=True)
class Estimate:
    name: str
    label: str
    unit: str
    role: str
    draws: Floats
    shares: Floats
    """Where the draws lie in the prior, from 0 to 1."""
    prior: Floats
    ends: Floats

    @property
    def points(self) -> list[float]:
        return np.quantile(self.draws, [0.05, 0.5, 0.95]).tolist()

    @property
    def given(self) -> list[float]:
        """The ends of the prior's range or, where it tails off, its 5% and 95% points."""
        tails = np.quantile(self.prior, [0.05, 0.95], method="hazen")
        return [self.ends[end] if self._ends_there(end) else tails[end] for end in (0, 1)]

    def _ends_there(self, end: int) -> bool:
        return bool(abs(self.prior[-end] - self.ends[end]) < 0.1 * np.ptp(self.prior))

    @property
    def width(self) -> float:
        """Of the 90% interval, as a share of the prior's, in quantiles of the prior."""
        return min(float(np.ptp(np.quantile(self.shares, [0.05, 0.95]))) / 0.9, 1.0)

    @property
    def informed(self) -> bool:
        return self.width < NARROWED

    @property
    def verdict(self) -> str:
        return "two separate answers" if self.answers else verdict_on(self.width)

    @property
    def answers(self) -> list[Floats]:
        """The draws on each side of a wide gap, if there is one with at least 3% of them on both."""
        ordered, edge = np.sort(self.draws), max(int(0.03 * len(self.draws)), 8)
        inner = np.sort(self.shares)[edge:-edge]
        at = int(np.diff(inner).argmax())
        wide = inner[at + 1] - inner[at] > 0.3 * np.ptp(inner)
        return np.split(ordered, [edge + at + 1]) if wide else []

    @property
    def pressed(self) -> str:
        """`low` or `high`, if the draws pile up against that end of the range, or lie far out in a prior's tail."""
        low, middle, high = np.quantile(self.shares, [0.05, 0.5, 0.95])
        for side, end, room, lean in (("low", 0, low, middle), ("high", 1, 1 - high, 1 - middle)):
            if np.isnan(self.ends[end]):
                continue
            # A narrow ridge that runs into the end is thinly sampled there, so draws close beside it count too.
            nearest = 0.15 if lean < 0.05 and self.ends[end] != 0 else 0.06
            if (room < nearest * (high - low) and lean < 0.25) if self._ends_there(end) else lean < 0.005:
                return side
        return ""

    @property
    def may_be_zero(self) -> bool:
        """It presses against a range that starts at zero, which most rates and sizes cannot go below."""
        return self.pressed == "low" and self.ends[0] == 0 and self.prior[0] < np.ptp(self.prior) / 10

    def spelt(self) -> str:
        """Such as `0.54 (0.45 to 0.65)`."""
        return with_interval(self.points, self.unit)


def spelt_apart(points: Floats | list[float]) -> list[str]:
    """The low, median and high points, with enough digits to tell them apart."""
    low, median, high = points
    return [number(point, 3 if high - low > 0.02 * abs(median) else 5) for point in points]


def with_interval(points: Floats | list[float], unit: str = "") -> str:
    low, median, high = spelt_apart(points)
    return f"{median} {unit}".strip() + (f" ({low} to {high})" if points[2] > points[0] else "")


def estimates_of(data: xr.Dataset) -> list[Estimate]:
    words = (
        data[key].values.tolist() for key in ("unknown", "unknown_label", "unknown_unit", "unknown_role")
    )
    arrays = (data[key].values for key in ("posterior", "prior_share", "prior", "prior_ends"))
    return [Estimate(*row) for row in zip(*words, *arrays, strict=True)]


def correlations(estimates: list[Estimate]) -> Floats:
    """Of normal scores, so that a curved ridge counts as a straight one."""
    ranks = np.array([each.draws.argsort().argsort() for each in estimates])
    return np.atleast_2d(np.corrcoef(ndtri((ranks + 0.5) / ranks.shape[1])))


def inseparable(estimates: list[Estimate]) -> list[tuple[list[Estimate], float]]:
    """Groups in which each is loosely known though the others nearly fix it, with the first two's correlation."""
    if len(estimates) < 2:
        return []
    together = correlations(estimates)
    precision = np.linalg.inv(together + 1e-6 * np.eye(len(estimates)))
    inflation = precision.diagonal()
    loose = [each.width > 0.25 or 0 < 3 * each.points[0] < each.points[2] for each in estimates]
    tied = (inflation > 1 / (1 - _EXPLAINED)) & loose
    partial = np.abs(precision) / np.sqrt(np.outer(inflation, inflation))
    links = ((partial > _LINKED) | (np.abs(together) > _EXPLAINED)) & np.outer(tied, tied)
    count, group = connected_components(links, directed=False)
    groups = [rows for k in range(count) if len(rows := np.flatnonzero(group == k)) > 1]
    return [([estimates[k] for k in rows], float(together[rows[0], rows[1]])) for rows in groups]
