"""What the posterior's draws say of each unknown, and of unknowns together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtr, ndtri

from reefshift.core.arrays import Floats
from reefshift.report.words import number

_PINNED, NARROWED = 0.25, 0.7  # an estimate's range, as a share of the range before the fit
_EXPLAINED = 0.85  # of an unknown's variance, by the others, for it to be tied to them
_LINKED = 0.5  # the partial correlation that puts two of those in one group


def width_of(shares: Floats) -> float:
    """Of the 90% interval, as a share of the prior's. `shares` say where the draws lie in the prior."""
    return min(float(np.ptp(np.quantile(shares, [0.05, 0.95]))) / 0.9, 1.0)


def verdict_on(width: float) -> str:
    return "pinned down" if width < _PINNED else "narrowed" if width < NARROWED else "not pinned down"


def titled(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit and f" {unit} " not in f" {label} " else label


@dataclass(frozen=True)
class Estimate:
    name: str
    label: str
    unit: str
    role: str
    """A `parameter` is told of in the findings, an `error` drawn, an `other` listed, and a `site`'s own left out."""
    points: Sequence[float]
    """The posterior's 5%, 50% and 95% points."""
    tails: Sequence[float]
    """The prior's 5% and 95% points."""
    draws: Floats
    """An older result has none."""
    shares: Floats
    """Where the draws lie in the prior, from 0 to 1."""
    prior: Floats
    ends: Floats

    @property
    def title(self) -> str:
        return titled(self.label, self.unit)

    @property
    def given(self) -> list[float]:
        """The ends of the prior's range or, where it tails off, its 5% and 95% points."""
        return [self.ends[end] if self._ends_there(end) else self.tails[end] for end in (0, 1)]

    def _ends_there(self, end: int) -> bool:
        return bool(abs(self.prior[-end] - self.ends[end]) < 0.1 * np.ptp(self.prior))

    @property
    def width(self) -> float:
        return width_of(self.shares)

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
        return np.split(ordered, [edge + at + 1]) if wide and len(self.draws) else []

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


def spelt_apart(points: Floats | Sequence[float]) -> list[str]:
    """The low, median and high points, with enough digits to tell them apart."""
    low, median, high = points
    return [number(point, 3 if high - low > 0.02 * abs(median) else 5) for point in points]


def with_interval(points: Floats | Sequence[float], unit: str = "") -> str:
    """Such as `0.54 (0.45 to 0.65)`."""
    low, median, high = spelt_apart(points)
    return f"{median} {unit}".strip() + (f" ({low} to {high})" if points[2] > points[0] else "")


def estimates_of(data: xr.Dataset, prefix: str = "") -> list[Estimate]:
    """From `labelled_sample`'s variables."""
    words = (data[f"{prefix}unknown{key}"].values.tolist() for key in ("", "_label", "_unit", "_role"))
    arrays = [data[prefix + key].values for key in ("posterior", "prior_share", "prior", "prior_ends")]
    points = (np.quantile(draws, [0.05, 0.5, 0.95]).tolist() for draws in arrays[0])
    tails = (np.quantile(prior, [0.05, 0.95], method="hazen").tolist() for prior in arrays[2])
    return [Estimate(*row) for row in zip(*words, points, tails, *arrays, strict=True)]


def shared_estimates(data: xr.Dataset) -> list[Estimate]:
    """From `labelled_unknowns`'s, whose posterior is normal in the prior's scores. Fixed ones are left out."""
    if "shared" not in data.dims:
        return []
    drawn = {each.name: each for each in estimates_of(data, "joint_")} if "joint_prior" in data else {}
    keys = ("", "_label", "_unit", "_prior", "_posterior", "_shift", "_spread")
    rows = zip(*(data[f"shared{key}"].values.tolist() for key in keys), strict=True)
    found, scores, no_ends = [], ndtri(np.linspace(0.005, 0.995, 100)), np.full(2, np.nan)
    for name, label, unit, prior, points, shift, spread in rows:
        shares = ndtr(shift + spread * scores)
        bare = Estimate(name, label, unit, "other", (), (), np.empty(0), shares, np.array(prior), no_ends)
        if prior[0] < prior[2]:
            found.append(replace(drawn.get(name, bare), points=points, tails=prior[::2]))
    return found


def correlations(estimates: Sequence[Estimate]) -> Floats:
    """Of normal scores, so that a curved ridge counts as a straight one."""
    ranks = np.array([each.draws.argsort().argsort() for each in estimates])
    return np.atleast_2d(np.corrcoef(ndtri((ranks + 0.5) / ranks.shape[1])))


def inseparable(estimates: Sequence[Estimate]) -> list[tuple[list[Estimate], float]]:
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
    return [([estimates[k] for k in rows.tolist()], float(together[rows[0], rows[1]])) for rows in groups]
