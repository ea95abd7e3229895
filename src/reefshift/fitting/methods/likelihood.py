"""The likelihood of the shared unknowns, with every site's own state integrated out by the filter."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.runner import Arrays, Runner
from reefshift.fitting.methods.filtering import Filter, ensemble_size, step_times
from reefshift.fitting.methods.process import Process
from reefshift.fitting.methods.update import LOG_LIKELIHOOD, RESIDUAL, VARIANCE
from reefshift.fitting.methods.visits import Site

RUNS_A_TASK = 8192
_OTHER_NOISE = (85, 170)  # keys, far apart along the chain of `design`
_LOST = (
    5.0  # a filter whose log likelihood of a site is this far under the other's has lost it, and is left out
)


def in_batches(process: Process, sites: Sequence[Site], runs_each: int) -> list[list[int]]:
    """The sites' positions, cut into tasks. Records of like length go together, so that few steps are wasted."""
    order = np.argsort([-len(step_times(process, site)) for site in sites], kind="stable")
    tasks = -(-len(sites) * runs_each // RUNS_A_TASK)
    return [part.tolist() for part in np.array_split(order, min(tasks, len(sites)))]


@dataclass(frozen=True)
class Likelihood:
    process: Process
    sites: Sequence[Site]
    runner: Runner
    label: str = "Fitting the surveys"

    def log_density(self, scores: Floats) -> Floats:
        """The log likelihood of each column of `scores`, which is (unknown, set). The prior is not in it."""
        members = ensemble_size(self.process)
        parts = np.array_split(scores, -(-scores.shape[1] * members // RUNS_A_TASK), axis=1)
        batches = in_batches(self.process, self.sites, parts[0].shape[1] * members)
        tasks = [([self.sites[at] for at in batch], part) for part in parts for batch in batches]
        found = [each["total"] for each in self.runner.map(partial(_total, self.process), tasks, self.label)]
        return np.concatenate(
            [
                np.sum(found[first : first + len(batches)], axis=0)
                for first in range(0, len(found), len(batches))
            ]
        )

    def log_posterior(self, scores: Floats) -> Floats:
        """With the prior, but for a constant."""
        return self.log_density(scores) - (scores**2).sum(axis=0) / 2

    def derivatives(self, scores: Floats, steps: Floats) -> tuple[float, Floats, Floats]:
        """The log likelihood, its gradient and Fisher's information, by central differences of these `steps`."""
        total, gradient, information = self.derivatives_at_each(scores[:, None], steps[:, None])
        return float(total[0]), gradient[0], information[0]

    def derivatives_at_each(self, scores: Floats, steps: Floats) -> tuple[Floats, Floats, Floats]:
        """The same at each column of `scores` and `steps`. Each answer has a row for each column."""
        runs = (2 * len(scores) + 1) * ensemble_size(self.process)
        parts = np.array_split(range(scores.shape[1]), -(-scores.shape[1] // max(RUNS_A_TASK // runs, 1)))
        batches = in_batches(self.process, self.sites, runs * len(parts[0]))
        tasks = [
            ([self.sites[at] for at in batch], scores[:, p], steps[:, p]) for p in parts for batch in batches
        ]
        found = list(self.runner.map(partial(_derivatives, self.process), tasks, self.label))
        by_part = [found[first : first + len(batches)] for first in range(0, len(found), len(batches))]
        total, gradient, information = (
            np.concatenate([np.sum([each[key] for each in part], axis=0) for part in by_part])
            for key in ("total", "gradient", "information")
        )
        return total, gradient, information

    def derivatives_twice(self, scores: Floats, steps: Floats) -> "Derivatives":
        """From two filters with noise of their own."""
        batches = in_batches(self.process, self.sites, (2 * len(scores) + 1) * ensemble_size(self.process))
        tasks = [([self.sites[at] for at in batch], scores[:, None], steps[:, None]) for batch in batches]
        found = list(self.runner.map(partial(_twice, self.process), tasks, self.label))
        return Derivatives(*(np.sum([each[key] for each in found], axis=0) for key in Derivatives._fields))


class Derivatives(NamedTuple):
    gradient: Floats
    error: Floats
    """The covariance that the filters' noise gives the gradient."""
    fisher: Floats
    """The information, if forecasts were normal."""
    empirical: Floats
    """The same from the squares of each survey's gradient, whatever their shape (Berndt and others 1974)."""


def _total(process: Process, task: tuple[Sequence[Site], Floats]) -> Arrays:
    return {"total": np.nansum(Filter(process, *task).run().found[LOG_LIKELIHOOD], axis=(0, 1, 2))}


def _derivatives(process: Process, task: tuple[Sequence[Site], Floats, Floats]) -> Arrays:
    total, by_site, slopes = _differences(_about(process, *task), task[2])
    information = np.einsum("vpi,vpj->pij", slopes, slopes)
    return {"total": total, "gradient": by_site.sum(axis=0), "information": information}


def _twice(process: Process, task: tuple[Sequence[Site], Floats, Floats]) -> Arrays:
    pair = np.array([_about(process, *task, key) for key in _OTHER_NOISE])
    totals = np.nansum(pair[:, [LOG_LIKELIHOOD]], axis=(2, 4), keepdims=True)
    pair = np.where(totals < totals[::-1] - _LOST, pair[::-1], pair)
    (_, first, slopes), (_, second, others) = (_differences(found, task[2]) for found in pair)
    apart, both = (first - second) / 2, (slopes + others) / 2
    surveys = _slope(np.nan_to_num(pair[:, LOG_LIKELIHOOD].mean(axis=0)), task[2]).reshape(-1, len(task[1]))
    return {
        "gradient": surveys.sum(axis=0),
        "error": np.einsum("spi,spj->ij", apart, apart),
        "fisher": np.einsum("vpi,vpj->ij", both, both),
        "empirical": np.einsum("vi,vj->ij", surveys, surveys),
    }


def _about(process: Process, sites: Sequence[Site], scores: Floats, steps: Floats, key: int = 0) -> Floats:
    """`Filter.found`, with its sets as (column of `scores`, that point | a step up in each | a step down in each)."""
    unknowns = len(scores)
    offsets = np.hstack([np.zeros((unknowns, 1)), np.eye(unknowns), -np.eye(unknowns)])
    sets = scores[..., None] + offsets[:, None] * steps[..., None]
    found = Filter(process, sites, sets.reshape(unknowns, -1), keys=np.full(sets[0].size, key)).run().found
    return found.reshape(*found.shape[:-1], *sets.shape[1:])


def _differences(found: Floats, steps: Floats) -> tuple[Floats, Floats, Floats]:
    """The log likelihood, each site's gradient, and slopes whose squares are the information.

    That is the information of normal forecasts with the filter's means and variances (Harvey 1989, Forecasting,
    Structural Time Series Models and the Kalman Filter, section 3.4).
    """
    totals = np.nansum(found[LOG_LIKELIHOOD], axis=(0, 2))
    found = found.reshape(3, -1, *found.shape[-2:])
    sound = np.isfinite(found[VARIANCE]).all(axis=2)
    residual, variance = np.where(sound[..., None], found[[RESIDUAL, VARIANCE]], 1)
    slopes = [_slope(residual, steps) / np.sqrt(variance[..., :1]), _slope(np.log(variance), steps) / 2**0.5]
    return totals[..., 0].sum(axis=0), _slope(totals, steps), np.vstack(slopes)


def _slope(values: Floats, steps: Floats) -> Floats:
    above, below = np.split(values[..., 1:], 2, axis=-1)
    return (above - below) / (2 * steps.T)
