"""Each site as it is today, and through its past, under draws of the shared unknowns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol, cast

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.runner import Arrays
from reefshift.core.streams import generator
from reefshift.fitting.methods.design import noise_keys
from reefshift.fitting.methods.filtering import Filter
from reefshift.fitting.methods.hindcast import band
from reefshift.fitting.methods.process import Process
from reefshift.fitting.methods.surprises import resampled, surprised
from reefshift.fitting.methods.update import RESIDUAL, VARIANCE
from reefshift.fitting.methods.visits import Site

KEPT = 16
"""Members of each ensemble that are kept as draws."""


class Exporting(Protocol):
    """`Members` from which later runs can start."""

    def export(self) -> Mapping[str, Floats]:
        """Whatever that takes, with runs along the last axis."""


@dataclass(frozen=True)
class Posterior:
    """Each set of `scores` (unknown, set) gets an ensemble with noise of its own."""

    process: Process
    scores: Floats
    today: float
    seed: int
    spare: Floats | None = None
    """Many more sets, from which a site takes its own if its last visit was one of the `surprises`."""

    @property
    def sets(self) -> Ints:
        """The set from which each draw comes. They are shuffled, so that any slice of the draws is a fair one."""
        return self._order // KEPT

    @property
    def _order(self) -> Ints:
        return generator(self.seed, "order of draws").permutation(self.scores.shape[1] * KEPT)

    def filter(self, site: Site) -> Filter:
        keys = noise_keys(self.seed, "filter noise", self.scores.shape[1])
        return Filter(self.process, [site], self.scores, keys=keys, end=self.today)

    def _foreseeing(self, site: Site, spare: Floats) -> Filter:
        """Under the spare sets that best foresaw the last visit."""
        keys, sets = noise_keys(0, "spare noise", spare.shape[1]), self.scores.shape[1]
        parts = np.array_split(np.arange(len(keys)), -(-len(keys) // sets))
        tried = (Filter(self.process, [site], spare[:, part], keys=keys[part]).run() for part in parts)
        kept = resampled(
            np.concatenate([each.log_likelihoods(0, len(site.times) - 1) for each in tried]), sets
        )
        return Filter(self.process, [site], spare[:, kept], keys=keys[kept], end=self.today)

    def _paths(self, filter_: Filter) -> Floats:
        """(observable, step, run)"""
        names = [each.name for each in self.process.observables]
        return np.array(
            [[filter_.members.observe(name).ravel() for name in names] for _ in filter_.steps()]
        ).swapaxes(0, 1)

    def of(self, site: Site) -> Arrays:
        """By (observable, step, point): `true` values, and the `bands` of what a survey would have found, each given
        the visits so far. By (observable, visit): `residuals`, in standard deviations of the forecast from the visit
        before. And draws of all that the members export, under names that begin with `draw.`"""
        filter_, observables = self.filter(site), self.process.observables
        paths = self._paths(filter_)
        residual, variance = filter_.found[[RESIDUAL, VARIANCE], :, 0]
        if self.spare is not None and surprised(filter_.log_likelihoods(0, len(site.times) - 1)):
            paths = self._paths(filter_ := self._foreseeing(site, self.spare))
        random, batch = generator(self.seed, f"posterior of {site.name}"), filter_.batch
        values = {name: batch.by_run(column) for name, column in batch.values.items()}
        bands = [
            band(each.surveyed(path, values, effort, random))
            if np.isfinite((effort := site.seen[each.name].effort())[0])
            else np.full((len(path), 3), np.nan)
            for each, path in zip(observables, paths, strict=True)
        ]
        chosen = _spread_out(paths[0, -1].reshape(-1, batch.members), random)[self._order]
        with np.errstate(all="ignore"):
            exported = cast(Exporting, filter_.members).export()
        return {
            "true": band(paths),
            "bands": np.array(bands),
            "residuals": residual.mean(axis=2) / np.sqrt(variance.mean(axis=2) + residual.var(axis=2)),
            **{f"draw.{name}": rows[..., chosen].astype(np.float32) for name, rows in exported.items()},
        }


def _spread_out(values: Floats, random: np.random.Generator) -> Ints:
    """A systematic sample of each ensemble's members, in the order of `values`, as places among all the runs."""
    sets, members = values.shape
    ranks = ((np.arange(KEPT) + random.random((sets, 1))) * members / KEPT).astype(np.int64)
    return (
        np.take_along_axis(np.argsort(values, axis=1), ranks, axis=1) + members * np.arange(sets)[:, None]
    ).ravel()
