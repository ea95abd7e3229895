"""Elasticity to a 10% rise in each parameter (Lauzon-Guay, Scheibling and Barbeau 2009, Eq. 10)."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.distributions import Fixed
from reefshift.core.errors import InputError
from reefshift.core.model import Model
from reefshift.core.runner import Runner
from reefshift.ensembles.methods.design import is_random, ratio
from reefshift.ensembles.methods.ensemble import evaluate
from reefshift.stats import intervals

RISE = 0.1


@dataclass(frozen=True)
class Elasticities:
    groups: tuple[str, ...]
    baseline: dict[str, float]
    """X_0 for each output."""
    change: dict[str, Floats]
    """E_p in per cent for each output, shaped (group, bound). NaN where X_0 is 0 or a run gave no value."""
    lowered: tuple[str, ...]
    """The groups that a rise would take past a limit. They fell instead, and the sign is reversed."""
    stuck: tuple[str, ...]
    """The groups that can neither rise nor fall, such as a switch. Their change is NaN."""
    runs: int
    failed: int


def elasticities(
    model: Model,
    values: Mapping[str, float],
    groups: Mapping[str, Sequence[str]] | None = None,
    *,
    seed: int,
    runner: Runner,
    replicates: int = 1,
) -> Elasticities:
    """Raise each group of parameters together from `values`, which has every parameter of the model.

    By default each parameter that is neither zero nor infinite is a group. A model with random events
    is averaged over `replicates` runs, and every group meets the same events.
    """
    if groups is None:
        groups = {name: [name] for name, value in values.items() if value and math.isfinite(value)}
    if replicates > 1 and not is_random(model, values, seed):
        replicates = 1
    steps = {group: _step(model, values, names) for group, names in groups.items()}
    sets = {name: np.full(len(groups) + 1, float(value)) for name, value in values.items()}
    for row, (group, names) in enumerate(groups.items(), start=1):
        for name in names:
            sets[name][row] = _perturbed(values[name], steps[group])
    design = {name: np.repeat(column, replicates) for name, column in sets.items()}
    noise = np.tile(np.arange(replicates, dtype=np.int64), len(groups) + 1)
    runs = evaluate(model, design, seed=seed, runner=runner, label="Raising each parameter", noise=noise)

    baseline, change = {}, {}
    for name, output in runs.outputs.items():
        before, *after = output.reshape(-1, replicates)
        baseline[name] = intervals.mean(before).estimate
        changes = [_percent_change(before, *pair) for pair in zip(after, steps.values(), strict=True)]
        change[name] = np.array(changes).reshape(-1, 3)
    lowered = tuple(group for group, step in steps.items() if step < 0)
    stuck = tuple(group for group, step in steps.items() if not step)
    return Elasticities(tuple(groups), baseline, change, lowered, stuck, len(noise), int(runs.failed.sum()))


def _perturbed(value: float, step: float) -> float:
    """A negative value rises towards zero."""
    return value * (1 + step if value > 0 else 1 - step)


def _step(model: Model, values: Mapping[str, float], names: Sequence[str]) -> float:
    """A rise if the model allows one, or else a fall, or else nothing."""
    for step in (RISE, -RISE):
        with suppress(InputError):
            moved = {name: model.parameter(name).accept(_perturbed(values[name], step)) for name in names}
            model.check({name: Fixed(value) for name, value in values.items()} | moved)
            return step
    return 0.0


def _percent_change(before: Floats, after: Floats, step: float) -> intervals.Estimate:
    """Eq. 10, over the pairs of runs in which both have a value. The sign is the change's, even from below zero."""
    paired = np.isfinite(before) & np.isfinite(after)
    if not step or not paired.any() or before[paired].mean() == 0:
        return intervals.UNKNOWN
    return ratio(100 * np.sign(step * before[paired].mean()) * (after - before)[paired], before[paired])
