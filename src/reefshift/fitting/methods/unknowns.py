"""What a fit estimates. Each unknown is a function of one number, its *score*, whose prior is standard normal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import expit, logit, ndtr

from reefshift.core.arrays import Floats
from reefshift.core.distributions import Distribution


@dataclass(frozen=True)
class Unknown:
    name: str
    label: str
    unit: str = ""
    median: float = 1.0
    spread: float = 1.0
    """The prior's standard deviation on `scale`."""
    scale: Literal["log", "logit"] = "log"
    prior: Distribution | None = None
    """Any other prior. It replaces `median`, `spread` and `scale`."""
    ceiling: float = 1.0
    """What a value on the logit scale stays under."""

    def at(self, score: Floats) -> Floats:
        if self.prior is not None:
            return self.prior.quantile(ndtr(score))
        if self.scale == "logit":
            return self.ceiling * expit(logit(self.median / self.ceiling) + self.spread * score)
        return self.median * np.exp(self.spread * score)


def with_priors(unknowns: Sequence[Unknown], priors: Mapping[str, Distribution]) -> tuple[Unknown, ...]:
    """Each with the prior that is given for its name, if one is."""
    return tuple(replace(each, prior=priors.get(each.name, each.prior)) for each in unknowns)


def values_at(unknowns: Sequence[Unknown], scores: Floats) -> dict[str, Floats]:
    """`scores` is (unknown, set)."""
    return {unknown.name: unknown.at(row) for unknown, row in zip(unknowns, scores, strict=True)}
