"""Forecasts from each earlier visit, made with nothing from any site after it, beside simple rules."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.runner import Arrays, Runner
from reefshift.core.streams import generator
from reefshift.fitting.methods.design import noise_keys
from reefshift.fitting.methods.filtering import Filter, ensemble_size
from reefshift.fitting.methods.likelihood import Likelihood, in_batches
from reefshift.fitting.methods.mode import Mode
from reefshift.fitting.methods.process import Process
from reefshift.fitting.methods.surprises import resampled, surprised
from reefshift.fitting.methods.visits import Site

HORIZONS = (1, 3, 5)
"""In years or, for a model that steps from visit to visit, in visits."""
POINTS = (0.05, 0.5, 0.95)
_REFIT_AFTER = 1.4  # the shared unknowns are estimated again once the visits have grown by this factor
_MOST_ORIGINS = 40  # at a site
_RUNS = 32_768  # that a refit's forecasts may spend on draws of the shared unknowns
_SURVEYS_DRAWN = 4096
_LEAST_WEIGHT = 0.4

Finder = Callable[[Likelihood, Floats], Mode]


@dataclass(frozen=True)
class ForecastTest:
    """Forecasts of the quantities `scored`, told the later surveys of those `given`."""

    scored: Mapping[str, str]
    """By the name of each score, its quantity."""
    given: tuple[str, ...] = ()


class Forecasts(NamedTuple):
    """One entry for each forecast that a later survey checked."""

    site: Ints
    origin: Floats
    ahead: Ints
    seen: Floats
    band: Floats
    """(forecast, point)"""
    last: Floats
    smoothed: Floats
    mean: Floats
    """What "same as last time", smoothing and the mean of the site's surveys so far said."""


def band(drawn: Floats) -> Floats:
    """The 5%, 50% and 95% points along the last axis, which they replace. Each is a value that was drawn."""
    return np.moveaxis(np.quantile(drawn, POINTS, axis=-1, method="inverted_cdf"), 0, -1)


def smoothed(values: Floats) -> Floats:
    """After each value, a mean that has moved toward the nth by the share max(0.4, 1/n)."""
    means = np.array(values, dtype=float)
    for index in range(1, len(means)):
        means[index] = means[index - 1] + max(_LEAST_WEIGHT, 1 / (index + 1)) * (
            values[index] - means[index - 1]
        )
    return means


def hindcast(
    process_for: Callable[[Sequence[Site]], Process], sites: Sequence[Site], tests: Sequence[ForecastTest], seed: int,
    runner: Runner, refit: Finder, refit_after: float = _REFIT_AFTER,
) -> tuple[dict[str, Forecasts], Floats]:  # fmt: skip
    """Each score's forecasts, and the scores of the last refit, from which a fit to all the surveys can start.

    `process_for` gives the model with whatever it takes from the surveys so far, such as their scale. What was done
    at a site is known throughout, so a removal does not count against the model.
    """
    whole = process_for(sites)
    origins = [(time, row) for row, site in enumerate(sites) for time in _origins(whole, site)]
    times, scores = np.sort(np.concatenate([site.times for site in sites])), np.zeros(len(whole.unknowns))
    blocks: dict[float, list[tuple[float, int]]] = {}
    known = 0
    for time, row in sorted(origins):
        if (visits := int(np.searchsorted(times, time, side="right"))) >= refit_after * known:
            known, blocks[time] = visits, (block := [])
        block.append((time, row))

    tasks = []
    for time, block in blocks.items():
        so_far = [site.until(time) for site in sites if site.times[0] <= time]
        process = process_for(so_far)
        mode = refit(Likelihood(process, so_far, runner, "Hindcasts: fitting the earlier surveys"), scores)
        scores, members = mode.scores, ensemble_size(process)
        count = int(np.clip(_RUNS // (members * len(block)) // 2 * 2, 2, 256))
        draws = mode.draws(count, generator(seed, "hindcast"))
        cases = [(row, origin, _ahead(process, sites[row], origin)) for origin, row in block]
        for test in tests:
            tasks += [
                _Task(process, test, draws, seed, [cases[at] for at in batch])
                for batch in in_batches(process, [case[2] for case in cases], members * count)
            ]
    found = list(runner.map(_Task.run, tasks, "Hindcasts: forecasting the later surveys"))
    observables, forecasts = {each.name: each for each in whole.observables}, {}
    for name, quantity in (pair for test in tests for pair in test.scored.items()):
        rows = np.vstack([np.empty((0, 7)), *(part[name] for part in found if name in part)])
        rows = rows[np.lexsort(rows[:, 2::-1].T)]
        rules = np.empty((3, len(rows)))
        for row in np.unique(rows[:, 0]).astype(int).tolist():
            own, mean = rows[:, 0] == row, sites[row].seen[quantity].mean
            at = np.searchsorted(sites[row].times[np.isfinite(mean)], rows[own, 1], side="right") - 1
            mean, observable = mean[np.isfinite(mean)], observables[quantity]
            scored = observable.scored(mean)
            averages = np.array([smoothed(scored), np.cumsum(scored) / np.arange(1, len(mean) + 1)])
            rules[:, own] = mean[at], *observable.unscored(averages)[:, at]
        forecasts[name] = Forecasts(
            rows[:, 0].astype(np.int64),
            rows[:, 1],
            rows[:, 2].astype(np.int64),
            rows[:, 3],
            rows[:, 4:],
            *rules,
        )
    return forecasts, scores


def _targets(process: Process, site: Site, origin: float) -> list[tuple[int, int]]:
    """Each horizon at which there was a visit, with that visit."""
    times = np.unique(site.times)
    later = times[times > origin]
    wanted = {
        h: origin + h if process.yearly else later[h - 1]
        for h in HORIZONS
        if process.yearly or h <= len(later)
    }
    return [(h, int(np.searchsorted(site.times, time))) for h, time in wanted.items() if time in later]


def _origins(process: Process, site: Site) -> list[float]:
    origins = [time for time in np.unique(site.times).tolist() if _targets(process, site, time)]
    return origins[:: -(-len(origins) // _MOST_ORIGINS) or 1]


def _ahead(process: Process, site: Site, origin: float) -> Site:
    return site.until(site.times[_targets(process, site, origin)[-1][1]])


@dataclass(frozen=True)
class _Task:
    process: Process
    test: ForecastTest
    draws: Floats
    seed: int
    cases: Sequence[tuple[int, float, Site]]

    def run(self) -> Arrays:
        """For each score, rows of site, origin, horizon, what was seen and the band."""
        process, sets = self.process, self.draws.shape[1]
        hidden = [each.name for each in process.observables if each.name not in self.test.given]
        sites = [site.hiding(hidden, origin) for _, origin, site in self.cases]
        keys = noise_keys(self.seed, "hindcast noise", sets)
        filter_ = Filter(process, sites, self.draws, keys=keys)
        due: dict[int, list[tuple[int, int, int]]] = {}
        for case, (_, origin, site) in enumerate(self.cases):
            for horizon, visit in _targets(process, site, origin):
                due.setdefault(int(filter_.visit_steps[case][visit]), []).append((case, horizon, visit))
        rows: dict[str, list[list[float]]] = {name: [] for name in self.test.scored}
        for step in filter_.steps():
            for name, quantity in self.test.scored.items() if step in due else ():
                true = filter_.members.observe(quantity).reshape(len(sites), -1)
                rows[name] += filter(None, (self._row(filter_, quantity, true, *each) for each in due[step]))
        return {name: np.array(own).reshape(-1, 7) for name, own in rows.items()}

    def _row(
        self, filter_: Filter, name: str, true: Floats, case: int, horizon: int, visit: int
    ) -> list[float]:
        (row, origin, site), sets = self.cases[case], filter_.sets
        (observable,) = (each for each in self.process.observables if each.name == name)
        visits, then = site.seen[name], int(np.searchsorted(site.times, origin, side="right")) - 1
        if np.isnan(visits.mean[[then, visit]]).any():
            return []
        repeats = -(-_SURVEYS_DRAWN // true.shape[1])
        foreseen, members = filter_.log_likelihoods(case, then), filter_.batch.members
        kept = np.tile(resampled(foreseen, sets) if surprised(foreseen) else np.arange(sets), repeats)
        values = {
            key: np.repeat(filter_.batch.values[key][kept, 0], members)
            for key in filter(None, (observable.error, observable.patch))
        }
        random = generator(self.seed, f"forecast for {site.name}", then)
        drawn = observable.surveyed(
            true[case].reshape(sets, -1)[kept].ravel(), values, visits.effort(then), random
        )
        return [row, origin, horizon, visits.mean[visit], *band(np.nan_to_num(drawn, nan=np.inf))]
