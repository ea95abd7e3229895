"""What an action changed: the site as it was surveyed, beside a twin at which the action was not taken.

The twins start alike and meet the same good and bad years. Surveys see only the real one, but correct both, since
what they tell of the site's own nature and of its luck holds for the twin too.

Work can also fail outright. That is weighed apart, by how well a site at which nothing was done explains the surveys.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from scipy.special import expit, logit

from reefshift.core.arrays import Floats
from reefshift.core.runner import Arrays
from reefshift.core.streams import generator
from reefshift.fitting.methods.hindcast import band
from reefshift.fitting.methods.posterior import Posterior
from reefshift.fitting.methods.process import Batch, Members, Process
from reefshift.fitting.methods.update import LOG_LIKELIHOOD
from reefshift.fitting.methods.visits import Site

FAILS = 0.1
"""Assumed: the chance, before any later survey, that declared work did nothing at all."""


@dataclass(frozen=True)
class Counterfactual:
    site: Site
    time: float
    """Of the first step that the action changes."""
    history: Any
    """The site's, without the action."""


def effect(posterior: Posterior, case: Counterfactual) -> Arrays:
    """Bands by (observable, step, point), up to the last visit: `with` the action, `without` it, and the `gain`.

    `expected` is the gain that the model foresaw, told of no survey since the action.
    """
    twinned = replace(
        posterior, process=cast(Process, _Twinned(posterior.process, case.history)), today=-np.inf
    )
    names = [each.name for each in posterior.process.observables]

    def followed(site: Site) -> tuple[Floats, Floats]:
        """Paths by (site | twin, observable, step, run), and each set's log likelihood."""
        filter_ = twinned.filter(site)
        steps = [[cast(_Twins, filter_.members).both(name) for name in names] for _ in filter_.steps()]
        return np.array(steps).transpose(2, 1, 0, 3), np.nansum(filter_.found[LOG_LIKELIHOOD], axis=(0, 1, 2))

    acted, likelihood = followed(case.site)
    idle, idle_likelihood = followed(replace(case.site, history=case.history))
    failed = float(expit(logit(FAILS) + idle_likelihood - likelihood).mean())
    turn = generator(posterior.seed, "work that failed").permutation(acted.shape[-1]) / acted.shape[-1]
    real, twin = np.where(turn < failed, idle, acted)
    foreseen, _ = followed(case.site.hiding(names, np.nextafter(case.time, -np.inf)))
    return {
        "with": band(real),
        "without": band(twin),
        "gain": band(real - twin),
        "expected": band(np.where(turn < FAILS, 0, foreseen[0] - foreseen[1])),
    }


@dataclass(frozen=True)
class _Twinned:
    real: Process
    history: Any

    def __getattr__(self, name: str) -> Any:
        return getattr(self.real, name)

    def begin(self, batch: Batch, draws: Floats) -> "_Twins":
        untreated = replace(batch.sites[0], history=self.history)
        twin = replace(batch, sites=[untreated] * len(batch.sites))
        return _Twins([self.real.begin(batch, draws), self.real.begin(twin, draws)])


class _Twins:
    def __init__(self, pair: Sequence[Members]) -> None:
        self._pair, self.state = pair, np.concatenate([each.state for each in pair])

    def _corrected(self) -> Sequence[Members]:
        for each, rows in zip(self._pair, np.split(self.state, 2), strict=True):
            each.state[:] = rows
        return self._pair

    def advance(self, step: int, noise: Floats) -> None:
        for each in self._corrected():
            each.advance(step, noise)
        self.state[:] = np.concatenate([each.state for each in self._pair])

    def observe(self, name: str) -> Floats:
        return self._corrected()[0].observe(name)

    def both(self, name: str) -> Floats:
        return np.array([each.observe(name).ravel() for each in self._corrected()])
