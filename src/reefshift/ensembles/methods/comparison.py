"""Many ensembles on the same random draws, reduced to sums as they run.

Run number `i` meets the same parameter quantiles and the same weather in every ensemble. The sums are
kept for each of a few groups of runs, so that leaving out a group in turn gives an interval for
anything computed from several ensembles, such as a difference between policies.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy.special import stdtrit

from reefshift.core.arrays import Floats
from reefshift.core.model import Output
from reefshift.core.runner import Arrays, Runner
from reefshift.core.streams import Streams
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.stats import intervals
from reefshift.stats.intervals import Estimate

GROUPS = 40
_KEPT = 16_384

Piece = tuple[Ensemble, range]


@dataclass(frozen=True)
class Comparison:
    outputs: tuple[Output, ...]
    sums: Floats
    """(ensemble, output, power, group): the count, sum and sum of squares of the runs with a value."""
    failed: int
    runs: int
    kept: dict[str, Floats] = field(default_factory=dict)
    """Outputs that were asked for run by run, as (ensemble, run), for the first runs."""
    remarks: Counter[str] = field(default_factory=Counter)
    """The runs of all the ensembles to which each of the model's remarks applies."""

    def estimates(self, name: str) -> Floats:
        """(ensemble, bound): an output's mean, or an event's share, with its interval."""
        index = self._index(name)
        event = self.outputs[index].kind == "event"
        return np.array([_estimate(*sums, event=event) for sums in self.sums[:, index].sum(axis=-1)]).reshape(
            -1, 3
        )

    def counts(self, name: str) -> Floats:
        return self.sums[:, self._index(name), 0].sum(axis=-1)

    def jackknife(self, name: str, statistic: Callable[[Floats], float]) -> Estimate:
        """A statistic of the ensembles' means of one output, with its interval."""
        counts, totals = (self.sums[:, self._index(name), power] for power in (0, 1))
        count, total = counts.sum(axis=1), totals.sum(axis=1)
        with np.errstate(all="ignore"):
            whole = statistic(total / count)
            (used,) = np.nonzero(counts.any(axis=0))
            if len(used) < 2 or not np.isfinite(whole):
                return Estimate(whole if np.isfinite(whole) else np.nan, np.nan, np.nan)
            parts = np.array([statistic((total - totals[:, g]) / (count - counts[:, g])) for g in used])
            half = float(stdtrit(len(used) - 1, 0.975) * np.sqrt((len(used) - 1) * parts.var()))
        return Estimate(whole, whole - half, whole + half)

    def _index(self, name: str) -> int:
        return [output.name for output in self.outputs].index(name)


def compare(
    ensembles: Sequence[Ensemble], runner: Runner, label: str, *, keep: Sequence[str] = ()
) -> Comparison:
    """Run ensembles whose models have the same outputs."""
    outputs = ensembles[0].model.outputs
    pieces = [(ensemble, batch) for ensemble in ensembles for batch in ensemble.batches()]
    owners = iter([index for index, ensemble in enumerate(ensembles) for _ in ensemble.batches()])
    sums, failed = np.zeros((len(ensembles), len(outputs), 3, GROUPS)), 0
    kept: list[list[Floats]] = [[] for _ in ensembles]
    tasks = _merged_batches(pieces)
    remarks: Counter[str] = Counter()
    for task, part in zip(tasks, runner.map(partial(_tally, outputs, keep), tasks, label), strict=True):
        failed, first = failed + int(part["failed"]), 0
        remarks.update(
            {key.removeprefix("remark."): int(part[key]) for key in part if key.startswith("remark.")}
        )
        for (_, batch), own, owner in zip(task, part["sums"], owners, strict=False):
            sums[owner] += own
            if batch.start < _KEPT and keep:
                kept[owner].append(part["kept"][:, first : first + len(batch)])
            first += len(batch)
    by_run = {
        name: np.array([np.concatenate(own, axis=1)[row] for own in kept]) for row, name in enumerate(keep)
    }
    return Comparison(outputs, sums, failed, sum(ensemble.runs for ensemble in ensembles), by_run, +remarks)


def _merged_batches(pieces: Sequence[Piece]) -> list[list[Piece]]:
    """Small ensembles of one model share a batch, since setting one up costs as much as a few hundred runs."""
    tasks: list[list[Piece]] = []
    room = 0
    for ensemble, batch in pieces:
        if (
            not tasks
            or ensemble.model is not tasks[-1][0][0].model
            or ensemble.seed != tasks[-1][0][0].seed
            or len(batch) > room
        ):
            tasks.append([])
            room = 2 * ensemble.model.batch_size if len(batch) < ensemble.model.batch_size / 2 else 0
        tasks[-1].append((ensemble, batch))
        room -= len(batch)
    return tasks


def _grouped_sums(values: Floats, batch: range) -> Floats:
    """(output, power, group): the count, sum and sum of squares of a batch's (output, run), leaving out NaN."""
    known = ~np.isnan(values)
    cells = (np.arange(batch.start, batch.stop) % GROUPS + GROUPS * np.arange(len(values))[:, None])[known]
    sums = [
        np.bincount(cells, weights, GROUPS * len(values))
        for weights in (None, values[known], values[known] ** 2)
    ]
    return np.array(sums, float).reshape(3, -1, GROUPS).transpose(1, 0, 2)


def _tally(outputs: tuple[Output, ...], keep: Sequence[str], task: list[Piece]) -> Arrays:
    first, batches = task[0][0], [batch for _, batch in task]
    values = [ensemble.values(batch) for ensemble, batch in task]
    joined = (
        {name: np.concatenate([own[name] for own in values]) for name in values[0]} if task[1:] else values[0]
    )
    runs = first.model.run(
        joined, Streams(first.seed, np.concatenate([np.arange(b.start, b.stop) for b in batches]))
    )
    found = np.array([runs.outputs[output.name] for output in outputs])
    parts = np.split(found, np.cumsum([len(batch) for batch in batches[:-1]], dtype=int), axis=1)
    kept = [runs.outputs[name] for name in keep if min(batch.start for batch in batches) < _KEPT]
    return {
        "sums": np.array(list(map(_grouped_sums, parts, batches))),
        "failed": np.array(runs.failed.sum()),
        "kept": np.array(kept),
        **{f"remark.{key}": np.array(where.sum()) for key, where in runs.remarks.items()},
    }


def _estimate(count: float, total: float, squares: float, *, event: bool) -> Estimate:
    if event or not count:
        return intervals.wilson(total, count)
    return intervals.student(total / count, max(squares - total * (total / count), 0.0), int(count))
