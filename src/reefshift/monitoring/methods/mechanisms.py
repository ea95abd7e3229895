"""Which response to scarce prey do the surveys support? The five variants of Plagányi et al. (2014, Table 2)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.distributions import Distribution, LogUniform, Uniform
from reefshift.monitoring.methods.likelihood import (
    SeriesLikelihood,
    derivatives,
    minimise,
    misfit,
    standard_errors,
)
from reefshift.monitoring.models.fitting import Observations, PredatorModel

VARIANTS = {  # the drop that acts in each, and whether it is estimated
    "I": (None, False),
    "IIa": ("breeding_left", False),
    "IIb": ("breeding_left", True),
    "IIIa": ("survival_left", False),
    "IIIb": ("survival_left", True),
}
DROPS = {"breeding_left": Uniform(0, 1), "survival_left": Uniform(0.01, 1)}
PROFILED = ("IIb", "IIIb")
PROFILE_POINTS = 40
ZEROS = ("censor", "drop")
ON_BOUND, NOT_IDENTIFIED = "on a bound", "not identified"

_CANDIDATES = 30  # random points looked at for each start
_ROUNDS = 60
_EDGE = 2e-4
_SAME_OPTIMUM = 0.01
_HIGHEST_THRESHOLD = 0.7


@dataclass(frozen=True)
class Fits:
    """Arrays have a row for each of `VARIANTS`."""

    points: Floats
    estimates: Floats
    """(variant, parameter, bound), with 95% intervals. NaN where the variant does not estimate it."""
    standard_errors: Floats
    flags: list[list[str]]
    misfit: Floats
    """−ln L"""
    counted: Ints
    """Parameters estimated, with the survey error of each series."""
    surveys: int
    errors: Floats
    """(variant, series): the survey error's standard deviation on the log scale."""
    predicted: Floats
    """(variant, series, year)"""
    agreeing: Ints
    """The starts that reached the best fit."""
    settled: Bools

    @property
    def aic(self) -> Floats:
        return 2 * self.misfit + 2 * self.counted

    @property
    def aicc(self) -> Floats:
        return self.aic + 2 * self.counted * (self.counted + 1) / (self.surveys - self.counted - 1)

    @property
    def best(self) -> str:
        """The variant of lowest AICc; in a tie, the first."""
        return list(VARIANTS)[int(np.argmax(self.aicc <= self.aicc.min() + _SAME_OPTIMUM))]


def weights(criterion: Floats) -> Floats:
    """Akaike weights."""
    support = np.exp((criterion.min() - criterion) / 2)
    return support / support.sum()


class Problem:
    """A model and its surveys. A point holds each estimated parameter as a quantile of its range."""

    def __init__(
        self, model: PredatorModel, seen: Observations, known: Mapping[str, Distribution], zeros: str
    ) -> None:
        self.model, self.seen = model, seen
        self.fixed = {name: one.low for name, one in known.items() if not one.varies}
        self.ranges = {name: _searched(one) for name, one in known.items() if one.varies} | DROPS
        counts = np.array([getattr(seen, name) for name in model.fitted])
        self.used = counts >= 0 if zeros == "censor" else counts > 0
        self.limits = np.where(counts > 0, counts, np.inf).min(axis=1)
        """A zero is taken to be anything under the least count above zero."""
        self._censored = [one[used] == 0 for one, used in zip(counts, self.used, strict=True)]
        self._logs = np.log(np.maximum(counts, self.limits[:, None])[self.used])
        self._breaks = np.cumsum(self.used.sum(axis=1))[:-1]

    def shortfall(self) -> int:
        """How many more counts above zero it takes to have two for each parameter, and four in each series."""
        above_zero = [int((~censored).sum()) for censored in self._censored]
        unknowns = len(self.ranges) - 1 + len(self.model.fitted)
        return max(0, 2 * unknowns - sum(above_zero), 4 - min(above_zero))

    def fit(self, starts: int, rng: np.random.Generator) -> Fits:
        base, free = self._variants()
        random = np.where(
            free[:, None], rng.random((len(free), starts * _CANDIDATES, free.shape[1])), base[:, None]
        )
        promise = np.array([self._total(points) for points in random])
        # Half the starts are the most promising candidates, and the rest are spread down the better half.
        ranks = np.r_[: starts - starts // 2, starts * (1 + np.arange(starts // 2) * _CANDIDATES // starts)]
        chosen = np.take_along_axis(random, np.argsort(promise)[:, ranks, None], axis=1)
        points, totals, _ = self._descend(chosen, free, self.fixed["threshold"])
        # Each variant then starts again from every variant's best, so that none loses to one nested in it.
        leaders = points[np.arange(len(free)), totals.argmin(axis=1)]
        again = np.where(free[:, None], leaders[None], base[:, None])
        points, best, settled = self._descend(again, free, self.fixed["threshold"], 4 * _ROUNDS)
        winners = np.arange(len(free)), best.argmin(axis=1)
        totals = np.hstack([totals, np.where(np.eye(len(free), dtype=bool), np.inf, best)])
        agreeing = (totals < best[winners][:, None] + _SAME_OPTIMUM).sum(axis=1)
        return self._describe(points[winners], free, agreeing, settled[winners])

    def profile(self, fits: Fits) -> tuple[Floats, Floats]:
        """Thresholds, and the least −ln L at each for the `PROFILED` variants, shaped (variant, threshold).

        The likelihood changes only where the threshold passes a year's prey, so it is taken at each such
        level, and holds from the level before.
        """
        levels = np.unique(self.seen.share)
        levels = levels[: np.searchsorted(levels, _HIGHEST_THRESHOLD) + 1]
        levels = levels[np.unique(np.linspace(0, len(levels) - 1, PROFILE_POINTS).round().astype(int))]
        rows = [list(VARIANTS).index(name) for name in PROFILED]
        base, free = self._variants()
        base, free = base[rows], free[rows]
        starts = np.where(free[:, None], fits.points[None], base[:, None]).repeat(len(levels), axis=0)
        _, totals, _ = self._descend(starts, free.repeat(len(levels), axis=0), np.tile(levels, len(PROFILED)))
        return levels, totals.min(axis=1).reshape(len(PROFILED), -1)

    def _variants(self) -> tuple[Floats, Bools]:
        """Each variant's values for the drops, and which parameters it estimates."""
        names = list(self.ranges)
        base = np.ones((len(VARIANTS), len(names)))
        free = np.tile([name not in DROPS for name in names], (len(VARIANTS), 1))
        for row, (drop, estimated) in enumerate(VARIANTS.values()):
            if drop:
                base[row, names.index(drop)] = (self.fixed[drop] - DROPS[drop].low) / (1 - DROPS[drop].low)
                free[row, names.index(drop)] = estimated
        return base, free

    def _predict(self, points: Floats, threshold: Floats | float) -> Floats:
        values = {name: np.full(len(points), value) for name, value in self.fixed.items()}
        values |= {
            name: one.quantile(x) for (name, one), x in zip(self.ranges.items(), points.T, strict=True)
        }
        scarce = self.seen.share[:, None] < np.broadcast_to(threshold, len(points))
        with np.errstate(all="ignore"):
            return self.model.predict(values, self.seen, scarce)

    def _logs_at(self, points: Floats, threshold: Floats | float) -> Floats:
        return np.log(np.fmin(np.fmax(self._predict(points, threshold)[self.used], 1e-100), 1e100))

    def _each_series(self, predicted: Floats) -> list[SeriesLikelihood]:
        return list(
            map(misfit, np.split(self._logs, self._breaks), self._censored, np.split(predicted, self._breaks))
        )

    def _judge(self, predicted: Floats) -> SeriesLikelihood:
        parts = self._each_series(predicted)
        return SeriesLikelihood(
            np.sum([part.total for part in parts], axis=0),
            np.array([part.error for part in parts]),
            np.concatenate([part.slope for part in parts]),
            np.concatenate([part.curvature for part in parts]),
        )

    def _total(self, points: Floats) -> Floats:
        return self._judge(self._logs_at(points, self.fixed["threshold"])).total

    def _descend(
        self, starts: Floats, free: Bools, thresholds: Floats | float, rounds: int = _ROUNDS
    ) -> tuple[Floats, Floats, Bools]:
        """`starts` is shaped (case, start, parameter); `free` and `thresholds` have a row for each case."""
        cases, each, size = starts.shape
        threshold = np.broadcast_to(thresholds, cases).repeat(each)
        points, totals, settled = minimise(
            lambda points, which: self._logs_at(points, threshold[which]),
            self._judge,
            starts.reshape(-1, size),
            free.repeat(each, axis=0),
            rounds,
        )
        return points.reshape(starts.shape), totals.reshape(cases, each), settled.reshape(cases, each)

    def _describe(self, points: Floats, free: Bools, agreeing: Ints, settled: Bools) -> Fits:
        on_bound = free & ((points < _EDGE) | (points > 1 - _EDGE))
        counted, surveys = free.sum(axis=1) + len(self.model.fitted), int(self.used.sum())
        threshold = self.fixed["threshold"]
        _, hessians = derivatives(
            lambda at, _: self._logs_at(at, threshold), self._judge, points, np.arange(len(points))
        )
        # One on a bound stays in the Hessian: holding it fixed would make the others look too precise.
        spread = standard_errors(hessians, free)
        freedom = surveys - free.sum(axis=1, keepdims=True)
        reach = stdtrit(freedom, 0.975) * np.sqrt(surveys / freedom) * spread
        vague = free & (2 * reach > 1)  # the interval is wider than the whole range searched
        spread[vague | on_bound] = reach[vague | on_bound] = np.nan
        centre = np.where(free, points, np.nan)

        def values(quantiles: Floats) -> Floats:
            return np.array(
                [one.quantile(x) for one, x in zip(self.ranges.values(), quantiles.T, strict=True)]
            ).T

        bounds = [values(np.clip(centre + side * reach, 0, 1)) for side in (-1, 1)]
        judged = self._judge(self._logs_at(points, threshold))
        return Fits(
            points=points,
            estimates=np.stack([values(centre), *bounds], axis=-1),
            standard_errors=spread * (values(centre + 1e-6) - values(centre)) / 1e-6,
            flags=np.where(on_bound, ON_BOUND, np.where(vague, NOT_IDENTIFIED, "")).tolist(),
            misfit=judged.total,
            counted=counted,
            surveys=surveys,
            errors=judged.error.T,
            predicted=self._predict(points, threshold).transpose(2, 0, 1),
            agreeing=agreeing,
            settled=settled,
        )


def _searched(known: Distribution) -> Distribution:
    """A range of more than a factor of a hundred is searched on the log scale."""
    wide = isinstance(known, LogUniform) or known.high > 100 * known.low > 0
    return (LogUniform if wide else Uniform)(known.low, known.high)
