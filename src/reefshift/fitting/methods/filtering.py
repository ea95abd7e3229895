"""An ensemble filter that takes many sites, under many sets of the shared unknowns, through their visits at once."""

import zlib
from collections.abc import Iterator, Sequence

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.progress import stop_if_cancelled
from reefshift.fitting.methods import errors, update
from reefshift.fitting.methods.design import NoiseDesign
from reefshift.fitting.methods.observing import Observable
from reefshift.fitting.methods.process import Batch, Process
from reefshift.fitting.methods.unknowns import values_at
from reefshift.fitting.methods.visits import Site


def ensemble_size(process: Process) -> int:
    """One member is exact where nothing is random. Otherwise a process may name its `members`, or else there is
    room for several steps' noise."""
    if not process.site_draws + process.noises:
        return 1
    if members := getattr(process, "members", 0):
        return members
    return int(
        np.clip(
            -(-(process.site_draws + max(4 * process.noises, min(8 * process.noises, 40))) // 32) * 32,
            64,
            512,
        )
    )


def step_times(process: Process, site: Site, end: float = -np.inf) -> Floats:
    """From the site's start to its last visit, or on to `end`."""
    end = max(end, site.times[-1] if len(site.times) else site.start)
    if process.yearly:
        return np.arange(site.start, end + 1, dtype=float)
    return np.unique([site.start, *site.times, *(time for time in site.stops if time < end), end])


class Filter:
    """Each of `sites` is filtered under each column of `scores`, which is (unknown, set).

    Ensemble `site × sets + set` is that pair. Its noise depends on the site's name and on `keys`, one for each set,
    so sets with one key meet the same noise. With `end`, the runs go on past the last visit.
    """

    def __init__(
        self, process: Process, sites: Sequence[Site], scores: Floats, *, keys: Ints | None = None,
        end: float = -np.inf, members: int | None = None,
    ) -> None:  # fmt: skip
        self.process, self.sets = process, scores.shape[1]
        own = [step_times(process, site, end) for site in sites]
        self.visit_steps = [
            np.searchsorted(times, site.times) for times, site in zip(own, sites, strict=True)
        ]
        self._sites, steps = sites, max(map(len, own))
        later = np.arange(steps) * process.yearly
        times = np.array([[*each, *(each[-1] + later[1 : steps - len(each) + 1])] for each in own]).T
        values = values_at(process.unknowns, np.tile(scores, len(sites)))
        self.batch = Batch(
            [site for site in sites for _ in range(self.sets)],
            {name: column[:, None] for name, column in values.items()},
            np.repeat(times, self.sets, axis=1),
            members or ensemble_size(process),
        )
        names = np.array([zlib.crc32(site.name.encode("utf-8", "replace")) for site in sites])
        keys = np.zeros(self.sets, np.int64) if keys is None else keys
        self._design = NoiseDesign(
            self.batch.members, process.site_draws, process.noises, (names[:, None] + keys).ravel()
        )
        visits = max(len(site.times) for site in sites)
        self.found = np.full((3, len(process.observables), len(sites), visits, self.sets), np.nan)
        """What `update` finds, shaped (finding, observable, site, visit, set)."""

    def steps(self) -> Iterator[int]:
        """Yield each step's number once `members` has taken it, and been corrected by its visits."""
        rounds, draws = self._rounds(), self._design.start()
        surveys = [self._surveys(observable) for observable in self.process.observables]
        with np.errstate(all="ignore"):
            self.members = self.process.begin(self.batch, draws)
        for step in range(len(self.batch.times)):
            stop_if_cancelled()
            with np.errstate(all="ignore"):
                if step:
                    self.members.advance(step, self._design.step(step))
                for turn, visits in enumerate(rounds.get(step, ())):
                    for index, seen in enumerate(surveys):
                        # The start is so vague that regression would mislead, so the first survey corrects the
                        # draws, and the model starts again from those.
                        if (step, turn, index) == (0, 0, 0) and len(surveys) > 1 and len(draws):
                            self._take_in(index, seen, visits, draws)
                            self.members = self.process.begin(self.batch, draws)
                        else:
                            self._take_in(index, seen, visits, self.members.state)
            yield step

    def run(self) -> "Filter":
        for _ in self.steps():
            pass
        return self

    def log_likelihoods(self, site: int, visit: int) -> Floats:
        """Of all that one visit found, under each set."""
        return np.nansum(self.found[update.LOG_LIKELIHOOD, :, site, visit], axis=0)

    def _rounds(self) -> dict[int, list[Ints]]:
        """By step, each site's visit then, or -1. A site's second visit in one step is in a second round."""
        rounds: dict[int, list[Ints]] = {}
        for site, steps in enumerate(self.visit_steps):
            turns = np.arange(len(steps)) - np.searchsorted(steps, steps)
            for visit, (step, turn) in enumerate(zip(steps.tolist(), turns.tolist(), strict=True)):
                if turn == len(rounds.setdefault(step, [])):
                    rounds[step].append(np.full(len(self._sites), -1))
                rounds[step][turn][site] = visit
        return rounds

    def _surveys(self, observable: Observable) -> Floats:
        """(mean | grain | patchiness, site, visit), with a last visit of NaN."""
        table = np.full((3, len(self._sites), self.found.shape[3] + 1), np.nan)
        for row, site in enumerate(self._sites):
            table[:, row, : len(site.times)] = site.seen[observable.name][:3]
        return table

    def _take_in(self, index: int, surveys: Floats, visits: Ints, state: Floats) -> None:
        observable, sites = self.process.observables[index], np.arange(len(visits))
        mean, grain, patchiness = np.repeat(surveys[:, sites, visits], self.sets, axis=1)
        (made,) = np.nonzero(np.isfinite(mean))
        if not len(made):
            return
        forecast, found = np.empty(state.shape[1:]), np.full((3, len(mean)), np.nan)
        forecast[made] = observable.unbounded(self.members.observe(observable.name)[made])
        expected = np.zeros(len(mean))
        if observable.kind == "count":
            expected[made] = np.exp(forecast[made].mean(axis=1))
        values = {name: column[:, 0] for name, column in self.batch.values.items()}
        seen = observable.scored(mean) if observable.kind == "share" else mean
        surveys = np.array([seen, *observable.error_sizes(values, grain, patchiness, expected)])
        settings = (observable.floor, observable.offset, observable.freedom, self.process.surprises)
        kind = {"count": errors.COUNT, "amount": errors.AMOUNT}.get(observable.kind, errors.PLAIN)
        update.update(state, forecast, surveys, kind, tuple(map(float, settings)), found)  # type: ignore[arg-type]
        visited = visits >= 0
        self.found[:, index, sites[visited], visits[visited]] = found.reshape(3, -1, self.sets)[:, visited]
