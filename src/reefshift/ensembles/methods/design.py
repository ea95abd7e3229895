"""Designs: parameter sets laid out in advance, to tell each parameter's effect from the others'."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np
from scipy.special import stdtrit

from reefshift.core.arrays import Floats, Ints
from reefshift.core.model import Distributions, Model, Runs, Values
from reefshift.core.runner import Arrays, Runner
from reefshift.core.streams import Streams
from reefshift.ensembles.methods.ensemble import batches
from reefshift.stats import intervals


class Design(Protocol):
    """Rows are made on demand, so that a task carries a range and not its numbers."""

    @property
    def runs(self) -> int: ...

    def shares(self, rows: range) -> Floats:
        """Each factor's quantile in these rows, shaped (factor, row)."""

    def noise(self, rows: range) -> Ints:
        """Rows with the same number meet the same random events."""

    def indices(self, output: Floats) -> dict[str, Floats]:
        """Measures of importance, shaped (factor, bound). The first ranks the factors.

        A row past the last factor measures the model's random events.
        """


@dataclass(frozen=True)
class Experiment:
    """A design applied to a model. The factors are the parameters that vary."""

    model: Model
    distributions: Distributions
    design: Design
    seed: int

    def values(self, rows: range) -> Values:
        shares = dict(zip(factors(self.distributions), self.design.shares(rows), strict=True))
        fixed = np.zeros(len(rows))
        return {name: known.quantile(shares.get(name, fixed)) for name, known in self.distributions.items()}

    def run(self, runner: Runner, label: str) -> Runs:
        tasks = batches(self.design.runs, self.model.batch_size)
        outputs = np.empty((len(self.model.outputs), self.design.runs))
        failed = np.empty(self.design.runs, dtype=bool)
        for rows, done in zip(tasks, runner.map(partial(_run_rows, self), tasks, label), strict=True):
            part = slice(rows.start, rows.stop)
            outputs[:, part], failed[part] = done["outputs"], done["failed"]
        return Runs({o.name: row for o, row in zip(self.model.outputs, outputs, strict=True)}, failed)


def factors(distributions: Distributions) -> list[str]:
    return [name for name, known in distributions.items() if known.varies]


def is_random(model: Model, values: Mapping[str, float], seed: int) -> bool:
    """Whether a model asks for random numbers when it runs."""
    streams = _RecordingStreams(seed, np.zeros(1, dtype=np.int64), set())
    model.run({name: np.array([float(value)]) for name, value in values.items()}, streams)
    return bool(streams.asked)


def ratio(above: Floats, below: Floats) -> intervals.Estimate:
    """The ratio of two means over paired, independent replicates, with its delta-method interval."""
    count, estimate = len(above), float(above.mean() / below.mean())
    if count < 2:
        return intervals.Estimate(estimate, np.nan, np.nan)
    error = np.std(above - estimate * below, ddof=1) / np.sqrt(count) / abs(below.mean())
    half = float(stdtrit(count - 1, 0.975) * error)
    return intervals.Estimate(estimate, estimate - half, estimate + half)


def variance_shares(parts: Floats, wholes: Floats) -> Floats:
    """`ratio` for each factor, kept from 0 to 1. Both are shaped (factor, replicate)."""
    return np.clip([ratio(part, whole) for part, whole in zip(parts, wholes, strict=True)], 0, 1)


@dataclass(frozen=True)
class _RecordingStreams(Streams):
    asked: set[str]

    def uniform(self, name: str, rows: int = 1) -> Floats:
        self.asked.add(name)
        return super().uniform(name, rows)

    def normal(self, name: str, rows: int = 1) -> Floats:
        self.asked.add(name)
        return super().normal(name, rows)


def _run_rows(experiment: Experiment, rows: range) -> Arrays:
    model, streams = experiment.model, Streams(experiment.seed, experiment.design.noise(rows))
    runs = model.run(experiment.values(rows), streams)
    return {"outputs": np.array([runs.outputs[o.name] for o in model.outputs]), "failed": runs.failed}
