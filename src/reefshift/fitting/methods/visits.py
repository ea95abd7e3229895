"""Transects gathered into visits, each with what its own and earlier transects tell of its error."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from reefshift.core.arrays import Floats, Ints

_CLUMP = 1.5  # a grain is at most this many times the least that was ever counted, or small counts would round to 0
_OWN_WEIGHT = 4  # degrees of freedom at which a visit's own spread counts as much as the programme's


class Visits(NamedTuple):
    """One quantity at each visit. `mean` is NaN where it was not looked for."""

    mean: Floats
    grain: Floats
    """What one animal, or one clump, adds to the mean."""
    patchiness: Floats
    """The visit's relative variance over that of a usual visit, from its transects' number and spread."""
    usual: Floats
    """The same for another visit with as many transects."""

    @classmethod
    def alike(cls, mean: Floats, grain: float = 1.0) -> "Visits":
        """For values that come with nothing to tell one's error from another's."""
        return cls(mean, np.full(len(mean), grain), np.ones(len(mean)), np.ones(len(mean)))

    def take(self, chosen: Any) -> "Visits":
        return Visits(*(part[chosen] for part in self))

    def effort(self, time_index: int = -1) -> tuple[float, float]:
        """The grain and patchiness of another visit like the last that was made by this one."""
        made = np.flatnonzero(np.isfinite(self.mean[: time_index + 1 or None]))
        return (float(self.grain[made[-1]]), float(self.usual[made[-1]])) if len(made) else (np.nan, 1.0)


@dataclass(frozen=True)
class Site:
    name: str
    times: Floats
    """Of its visits, rising. Two visits may share one."""
    seen: Mapping[str, Visits]
    start: float
    """When the model starts here: at the first visit, or earlier."""
    history: Any = None
    """Whatever else the model needs to know of this site, such as what was done there."""
    stops: Sequence[float] = ()
    """For a model that steps from visit to visit, other times at which a step must end."""

    def until(self, time: float) -> "Site":
        """Without its later visits."""
        kept = self.times <= time
        seen = {name: visits.take(kept) for name, visits in self.seen.items()}
        return replace(self, times=self.times[kept], seen=seen)

    def hiding(self, names: Collection[str], after: float) -> "Site":
        """With these quantities unknown at its later visits."""
        hidden = {
            name: self.seen[name]._replace(mean=np.where(self.times > after, np.nan, self.seen[name].mean))
            for name in names
        }
        return replace(self, seen={**self.seen, **hidden})


def gathered(visit: Ints, times: Floats, values: Floats, grain: float) -> Visits:
    """From transects. `visit` numbers each one's visit from 0, and `times` has the time of each visit.

    A visit is judged by the visits of its own and earlier times alone, so that a hindcast knows no later one.
    `grain` is what one animal is taken to add to a transect, until the transects show less.
    """
    known = np.isfinite(values)
    values, transects = np.where(known, values, 0), np.bincount(visit, known).astype(float)
    with np.errstate(all="ignore"):
        mean = np.bincount(visit, values) / transects
        squares = np.bincount(visit, np.where(known, values - mean[visit], 0) ** 2)
        variance = np.where(transects > 1, squares / (transects - 1), np.nan)
    found = Visits(mean, *np.full((3, len(times)), np.nan))
    for time in np.unique(times[transects > 0]):
        so_far, now = (times <= time) & (transects > 0), (times == time) & (transects > 0)
        single, clumping = _variance_law(mean[so_far], variance[so_far], transects[so_far], grain)
        with np.errstate(all="ignore"):
            spread = np.nan_to_num(variance[now] / (single * mean[now] + clumping * mean[now] ** 2), nan=1)
        weight = (transects[now] - 1) / (transects[now] - 1 + _OWN_WEIGHT)
        least = (mean * transects)[so_far & (mean > 0)].min(initial=np.inf)
        found.grain[now] = min(single, _CLUMP * least) / transects[now]
        found.usual[now] = np.median(transects[so_far]) / transects[now]
        found.patchiness[now] = found.usual[now] * (1 + weight * (spread - 1))
    return found


def _variance_law(mean: Floats, variance: Floats, transects: Floats, grain: float) -> tuple[float, float]:
    """`single` and `clumping` in: variance between transects = single × mean + clumping × mean²."""
    least = float((mean * transects)[mean > 0].min(initial=np.inf))
    single, used = min(least, grain), (mean > 0) & np.isfinite(variance)
    if not (variance[used] > 0).any():
        return single, 0.0
    from scipy.optimize import nnls

    design, law = np.column_stack([mean[used], mean[used] ** 2]), np.array([single, 0.3])
    for _ in range(10):  # a variance's own error is in proportion to it. The last row is the assumed grain
        weight = np.sqrt(transects[used] - 1) / (design @ law)
        rows = np.vstack([design * weight[:, None], [1 / single, 0]])
        law = np.maximum(nnls(rows, np.append(variance[used] * weight, 1))[0], [single / 100, 0])
    return float(law[0]), float(law[1])
