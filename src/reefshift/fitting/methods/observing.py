"""What a survey observes, and how its mean strays from the truth."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy.special import expit, logit, ndtri, stdtrit

from reefshift.core.arrays import Floats
from reefshift.core.model import Values
from reefshift.fitting.methods.errors import STRAYS, UNSEEN


@dataclass(frozen=True)
class Observable:
    """A `count` is negative binomial in units of the visit's grain, so zeros are as likely as they should be.

    The error of any other kind is Student's t, or normal: on `log(value + offset)` for an `amount`, on the logit
    for a `share` (drawn in from 0 and 1 by `offset`), and on the value itself if it is `signed`.
    """

    name: str
    label: str
    unit: str
    kind: Literal["count", "amount", "share", "signed"]
    error: str
    """The unknown that holds the size of its error."""
    offset: float = 0.0
    """Hindcasts of counts are also scored on `log(value + offset)`."""
    freedom: float = np.inf
    """The degrees of freedom of t."""
    most: float = np.inf
    patch: str = ""
    """For what comes in patches, the unknown that holds their size. It makes small amounts noisier."""
    floor: float = 0.0
    """The filter works on `log(true value + floor)`. It should follow the model's own state in a straight line."""

    def unbounded(self, true: Floats) -> Floats:
        """On the scale where the filter works."""
        if self.kind in ("count", "amount"):
            return np.log(np.maximum(true + self.floor, 1e-30))
        return self.scored(true)

    def error_sizes(
        self, values: Values, grain: Floats | float, patchiness: Floats | float, true: Floats
    ) -> tuple[Floats, Floats]:
        """The relative error of a visit at which about `true` is expected, and its grain.

        Half of a usual visit's variance is taken to come from its transects, and half from the day.
        """
        size = values[self.error] * np.sqrt((1 + patchiness) / 2)
        if self.kind == "count":
            if self.patch:
                size = np.sqrt(size**2 + values[self.patch] * (1 + patchiness) / 2 / (true + grain))
            return size, np.broadcast_to(grain, size.shape)
        return size, values[self.patch] * (1 + patchiness) / 2 if self.patch else 0 * size

    def scored(self, values: Floats) -> Floats:
        """On the scale where errors are alike in size."""
        if self.kind == "signed":
            return values
        with np.errstate(all="ignore"):
            if self.kind == "share":
                return logit((np.clip(values, 0, 1) + self.offset) / (1 + 2 * self.offset))
            return np.log(np.maximum(values + self.offset, 1e-30))

    def unscored(self, scored: Floats) -> Floats:
        if self.kind == "signed":
            return scored
        if self.kind == "share":
            return np.clip(expit(scored) * (1 + 2 * self.offset) - self.offset, 0, 1)
        return np.clip(np.exp(np.minimum(scored, 80)) - self.offset, 0, self.most)

    def surveyed(
        self, true: Floats, values: Values, effort: tuple[float, float], random: np.random.Generator
    ) -> Floats:
        """What visits of this `effort` might find. `values` and the last axis of `true` hold runs.

        Each run keeps its luck along the other axes, so that bands are smooth.
        """
        (size, grain), runs = self.error_sizes(values, *effort, true), true.shape[-1]
        if self.kind == "count":
            luck = random.gamma(size**-2) * size**2
            return grain * random.poisson(np.clip(np.nan_to_num((true / grain + STRAYS) * luck), 0, 1e15))
        if self.kind == "amount" and self.offset:
            size = np.sqrt(size**2 + (grain * true + (UNSEEN * self.offset) ** 2) / (true + self.offset) ** 2)
        luck = random.permutation(_quantiles(self.freedom, runs))
        return self.unscored(self.scored(true) + size * luck)


@lru_cache(maxsize=16)
def _quantiles(freedom: float, count: int) -> Floats:
    places = (np.arange(count) + 0.5) / count
    return stdtrit(freedom, places) if np.isfinite(freedom) else ndtri(places)
