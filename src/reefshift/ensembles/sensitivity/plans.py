"""The five methods. Each is planned first, so that a bad request is refused before anything runs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr

from reefshift.core.errors import InputError, check_count
from reefshift.core.model import Distributions
from reefshift.core.runner import Runner
from reefshift.ensembles.drivers import labelled as drivers
from reefshift.ensembles.methods import fast, forest
from reefshift.ensembles.methods.design import Design, factors
from reefshift.ensembles.methods.elasticity import elasticities
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.ensembles.methods.morris import Morris
from reefshift.ensembles.methods.sobol import Sobol
from reefshift.scenarios.scenario import Scenario

METHODS = {"fast": 12.0, "sobol": 10.0, "morris": 2.0, "forest": 1.0, "elasticity": 4.0}
"""Each method's runs by default, in the model's usual ensembles."""
MAX_FACTORS = 1000
_MAX_VALUES = 100_000_000  # runs times outputs, which are held at once
_MAX_FOREST = 200_000
_MOST_TASKS = 500  # each is a fraction of a second's work

Part = tuple[xr.Dataset, list[str]]
"""Some of a result, and its warnings."""


@dataclass(frozen=True)
class SensitivityRequest:
    chosen: Scenario
    start: str | None
    output: str | None

    @property
    def distributions(self) -> Distributions:
        return self.chosen.distributions(self.start)

    def ensemble(self, runs: int) -> Ensemble:
        return Ensemble(self.chosen.model, self.distributions, runs, self.chosen.seed)


def usual_method(question: SensitivityRequest) -> tuple[str, list[str]]:
    """FAST, unless even its smallest design would be too long a wait for one who chose no method."""
    least = fast.Fast.within(0, len(factors(question.distributions)), 0).runs
    if least <= _MOST_TASKS * question.chosen.model.batch_size:
        return "fast", []
    return "morris", [
        f"FAST would take {least:,} runs, so this is a Morris screening. --method fast runs it anyway."
    ]


def plan(
    method: str,
    question: SensitivityRequest,
    runs: int | None = None,
    points: int | None = None,
    curves: int | None = None,
) -> Callable[[Runner], Part]:
    model, count, seed = question.chosen.model, len(factors(question.distributions)), question.chosen.seed
    if method != "fast" and (points is not None or curves is not None):
        raise InputError(f"--points and --curves shape FAST's design. For {method}, use --runs.")
    if count > MAX_FACTORS:
        raise InputError(f"{count:,} parameters vary, and the limit is {MAX_FACTORS:,}. Fix some of them.")
    most = _MAX_FOREST if method == "forest" else _MAX_VALUES // len(model.outputs)
    most = min(most, model.max_runs)
    budget = int(METHODS[method] * model.default_runs) if runs is None else check_count("runs", runs, 1, most)
    if method == "elasticity":
        if question.output not in (None, *(output.name for output in model.outputs)):
            raise InputError(
                "A principal component averages zero, so it has no elasticity. Name another --output."
            )
        return partial(_elasticity, question, budget)
    if method == "forest":
        return partial(_forest, question, check_count("runs", budget, forest.FEWEST_RUNS, most))

    design: Design
    notes = []
    if method == "fast":
        points = None if points is None else check_count("points", points, fast.FEWEST_POINTS, most)
        curves = None if curves is None else check_count("curves", curves, 1, 1000)
        design = fast.Fast.within(budget, count, seed, points=points, curves=curves)
        notes += _shared_frequencies(design)
    else:
        design = (Sobol if method == "sobol" else Morris).within(
            budget, count, seed, repeatable=model.repeatable
        )
    if design.runs > 1.5 * most:
        raise InputError(
            f"This design needs {design.runs:,} runs for {count} parameters, and the limit is {most:,}. "
            "Ask for fewer, or screen the parameters with --method morris and fix those that do nothing."
        )
    if runs is not None and design.runs > 1.5 * runs:
        notes.append(f"{runs:,} runs are too few for this design, so {design.runs:,} were made.")
    return partial(_by_design, question, method, design, notes)


def _shared_frequencies(design: fast.Fast) -> list[str]:
    least = fast.distinct_from(design.factors)
    if design.points >= least:
        return []
    return [
        f"With {design.points:,} points a curve, some parameters share a frequency and move together, so "
        f"their indices can be far off. Frequencies are distinct from {least:,} points."
    ]


def _by_design(
    question: SensitivityRequest, method: str, design: Design, notes: list[str], runner: Runner
) -> Part:
    model, seed = question.chosen.model, question.chosen.seed
    data = drivers.design_drivers(
        method, design, model, question.distributions, seed=seed, runner=runner, output=question.output
    )
    return data, notes


def _forest(question: SensitivityRequest, runs: int, runner: Runner) -> Part:
    ensemble, names = question.ensemble(runs), factors(question.distributions)
    model, seed = ensemble.model, ensemble.seed
    output = drivers.outputs_of(model, question.output)[0]
    ready = drivers.response(model, ensemble.run(runner, "Simulating"), output)
    if ready.problem:
        return drivers.labelled_drivers("forest", model, names, [ready], runs), []
    drawn = ensemble.values()
    x = np.column_stack([drawn[name] for name in names])
    found = forest.forest_importance(x, ready.values, seed)
    if found.explained <= 0:
        problem = "The forest predicts it no better than its mean does. Try more runs."
        return drivers.labelled_drivers("forest", model, names, [replace(ready, problem=problem)], runs), []
    bounds = np.column_stack([found.importance, np.full((len(names), 2), np.nan)])
    data = drivers.labelled_drivers(
        "forest", model, names, [replace(ready, indices={"importance": bounds})], runs
    )
    data["driver_index"].attrs["explained"] = found.explained
    return data.merge(
        drivers.labelled_tree(forest.pruned_tree(x, ready.values, seed), model, names, output)
    ), []


def _elasticity(question: SensitivityRequest, runs: int, runner: Runner) -> Part:
    model, values = question.chosen.model, question.chosen.nominal(question.start)
    replicates = max(runs // (len(values) + 1), 2)
    found = elasticities(model, values, seed=question.chosen.seed, runner=runner, replicates=replicates)
    if not found.groups:
        raise InputError(f"{question.chosen.name}: no parameter can rise by 10%. Set some away from zero.")
    outputs = [o for o in drivers.outputs_of(model, question.output) if o.name in found.change]
    responses = []
    for output in outputs:
        change, before = found.change[output.name], found.baseline[output.name]
        if found.failed:
            problem = f"{found.failed:,} of {found.runs:,} runs failed. Start from other values."
        elif np.isnan(change[:, 0]).all():
            problem = "It is zero or has no value at the best estimates. Try another output or start."
        else:
            problem = "" if np.nansum(np.abs(change[:, 0])) else "No rise of 10% changes it."
        remark = f"At the best estimates its mean is {before:,.4g} {output.unit}".strip() + "."
        indices = {} if problem else {"elasticity": change}
        responses.append(drivers.Response(output, change, problem, "" if problem else remark, indices))
    notes = [
        f"{name} cannot rise by 10%, so it was lowered and the sign of the change reversed."
        for name in found.lowered
    ]
    if left := [name for name in values if name not in found.groups or name in found.stuck]:
        notes.append(
            f"These are zero, infinite or cannot change by 10%, and are left out: {', '.join(left)}."
        )
    return drivers.labelled_drivers("elasticity", model, found.groups, responses, found.runs), notes
