"""Patterns (Grimm and others 2005): features of a model's runs that observation puts within a range."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.model import Distributions, Model, Runs
from reefshift.core.runner import Arrays, Runner
from reefshift.core.streams import Streams
from reefshift.ensembles.methods.ensemble import batches, draw, join
from reefshift.stats import intervals
from reefshift.stats.logistic import logistic_threshold


@dataclass(frozen=True)
class Pattern:
    name: str
    output: str
    low: float
    high: float
    conditions: Distributions
    """Every parameter's distribution where the pattern was seen."""
    statistic: str = "mean"
    """`mean`, `median` or `threshold`."""
    among: str | None = None
    """An event: only the runs in which it happened count."""
    event: str = ""
    level: float = 0.5
    """A threshold is the value of `output` at which the chance of `event` is `level`."""
    baseline: Distributions | None = None
    """If given, the pattern is the change from these conditions."""

    def miss(self, values: Floats) -> Floats:
        """How far values lie outside the target, in half its width. Infinite where there is no value."""
        scale = (self.high - self.low) / 2
        if math.isinf(scale):
            scale = 0.1 * min(abs(self.low), abs(self.high)) or 1.0
        outside = np.maximum(np.maximum(self.low - values, values - self.high), 0) / scale
        return np.where(np.isnan(values), np.inf, np.minimum(outside, 1e100))

    def measure(self, seen: Mapping[str, Floats], before: Mapping[str, Floats] | None) -> intervals.Estimate:
        """From the outputs under `conditions`, and under `baseline` if there is one."""
        if before is None:
            return self._statistic(seen)
        change = seen[self.output] - before[self.output]
        if self.statistic == "mean" and self.among is None and np.isfinite(change).all():
            return intervals.mean(change)
        return intervals.Estimate(self._statistic(seen)[0] - self._statistic(before)[0], np.nan, np.nan)

    def _statistic(self, outputs: Mapping[str, Floats]) -> intervals.Estimate:
        values = outputs[self.output]
        if self.among is not None:
            values = np.where(outputs[self.among] == 1, values, np.nan)
        if self.statistic == "threshold":
            return logistic_threshold(values, outputs[self.event], self.level).crossing
        if self.statistic == "mean" or np.isnan(values).all():
            return intervals.mean(values)
        return intervals.Estimate(float(np.nanmedian(values)), np.nan, np.nan)


@dataclass(frozen=True)
class PatternTest:
    """Measures the patterns for sets of the `free` parameters. Every set meets the same `runs` draws."""

    model: Model
    patterns: Sequence[Pattern]
    free: Sequence[str]
    runs: int
    seed: int

    @property
    def ensembles(self) -> list[Distributions]:
        """Patterns seen under the same conditions share their runs."""
        distinct: list[Distributions] = []
        for known in (known for p in self.patterns for known in (p.conditions, p.baseline)):
            if known is not None and known not in distinct:
                distinct.append(known)
        return distinct

    def measure(self, sets: Floats, runner: Runner, label: str) -> Arrays:
        """`values` (set, pattern, bound), and `failed` for each set with a failed run, which gets no values."""
        parts = batches(len(sets), max(self.model.batch_size // self.runs, 1))
        done = list(runner.map(partial(_measure, self), [sets[p.start : p.stop] for p in parts], label))
        return {key: np.concatenate([part[key] for part in done]) for key in ("values", "failed")}

    def run(self, known: Distributions, sets: Floats) -> Runs:
        numbers = np.tile(np.arange(self.runs, dtype=np.int64), len(sets))
        free = dict(zip(self.free, np.repeat(sets, self.runs, axis=0).T, strict=True))
        parts = []
        for batch in batches(len(numbers), self.model.batch_size):
            rows = slice(batch.start, batch.stop)
            streams = Streams(self.seed, numbers[rows])
            chosen = {name: column[rows].copy() for name, column in free.items()}
            parts.append(self.model.run({**draw(known, streams), **chosen}, streams))
        return join(parts)


def _measure(trial: PatternTest, sets: Floats) -> Arrays:
    ensembles = trial.ensembles
    runs = [trial.run(known, sets) for known in ensembles]
    failed = np.any([each.failed.reshape(len(sets), -1).any(axis=1) for each in runs], axis=0)
    places = [
        (ensembles.index(p.conditions), None if p.baseline is None else ensembles.index(p.baseline))
        for p in trial.patterns
    ]
    values = np.full((len(sets), len(trial.patterns), 3), np.nan)
    for row in np.flatnonzero(~failed):
        own = slice(row * trial.runs, (row + 1) * trial.runs)
        outputs = [{name: output[own] for name, output in each.outputs.items()} for each in runs]
        for column, (pattern, (now, before)) in enumerate(zip(trial.patterns, places, strict=True)):
            values[row, column] = pattern.measure(outputs[now], None if before is None else outputs[before])
    return {"values": values, "failed": failed}
