"""Ranked drivers and trees of break points as labelled data, for any study. `view/` shows them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.errors import quote
from reefshift.core.model import Distributions, Model, Output, Runs
from reefshift.core.runner import Runner
from reefshift.ensembles.methods.design import Design, Experiment, factors
from reefshift.ensembles.methods.fast import Fast
from reefshift.ensembles.methods.forest import Tree
from reefshift.report.labelling import BOUNDS, estimates, variable
from reefshift.report.words import listing
from reefshift.scenarios.samples import drawn_together
from reefshift.stats.components import is_constant, principal_components

COMMUNITY = "pc1"


@dataclass(frozen=True)
class Response:
    """An output made ready for analysis, and then what the analysis found."""

    output: Output
    values: Floats
    problem: str = ""
    """Why there is no index, as a sentence."""
    remark: str = ""
    indices: Mapping[str, Floats] = field(default_factory=dict)
    """By measure, shaped (driver, bound). An extra row is for the model's random events."""


def outputs_of(model: Model, first: str | None = None) -> list[Output]:
    """What can be analysed: community state, if the model has one, and each output. `first` leads."""
    outputs = sorted(model.outputs, key=lambda output: output.kind != "state")
    if sum(o.kind == "state" for o in outputs) > 1 and all(o.name != COMMUNITY for o in outputs):
        outputs.insert(0, Output(COMMUNITY, "community state", "first principal component"))
    return sorted(outputs, key=lambda output: output.name != first)


def response(model: Model, runs: Runs, output: Output) -> Response:
    if runs.failed.any():
        problem = (
            f"{runs.failed.sum():,} of {len(runs.failed):,} runs failed, and leaving them out would bias "
            "the indices. Narrow the ranges; `simulate` lists the parameters of failed runs."
        )
        return Response(output, np.full(len(runs.failed), np.nan), problem)
    values, remark = _values(model, runs, output)
    if missing := int((~np.isfinite(values)).sum()):
        problem = f"It has no value in {missing:,} of {len(values):,} runs. Try another output or start."
    elif is_constant(values):
        problem = "It is the same in every run. Try another output or start, or wider ranges."
    else:
        problem = ""
    return Response(output, values, problem, remark)


def _values(model: Model, runs: Runs, output: Output) -> tuple[Floats, str]:
    if output.name not in runs.outputs:
        states = [o for o in model.outputs if o.kind == "state"]
        rows = np.array([runs.outputs[o.name] for o in states])
        if not np.isfinite(rows).all():
            return rows.sum(axis=0), ""
        found = principal_components(rows)
        loadings = zip(states, found.loadings[0], strict=True)
        parts = [f"{o.label} {loading:+.2f}" for o, loading in loadings][:8]
        return found.scores[0], (
            f"Community state is the first principal component of the final state ({', '.join(parts)}"
            f"{', …' if len(states) > len(parts) else ''}). It holds {found.explained[0]:.0%} of the variance."
        )
    values = runs.outputs[output.name]
    never = np.isnan(values)
    if output.kind != "time" or never.all() or not never.any():
        return values, ""
    longest = values[~never].max()
    return np.where(never, longest, values), (
        f"In {never.sum():,} of {len(values):,} runs the event never came. They count as the longest time "
        f"seen ({longest:.3g} {output.unit}), so this reflects whether it comes as well as when."
    )


def sample_notes(
    distributions: Distributions, method: str = "fast", *, beside_risks: bool = False
) -> list[str]:
    """A warning for each joint sample among the drivers."""
    how = {
        "forest": "They are drawn together, so the forest may credit one with the effect of another.",
        "elasticity": "Here each is raised on its own, which may leave the sets of the sample.",
    }
    apart = (
        "To rank the drivers, each is varied apart from the others, so some runs mix values that "
        "the sample never holds together, "
        "and the output may vary more than it does under the sample."
    )
    return [
        f"{listing(names)} come from one joint sample, {quote(sample)}. {how.get(method, apart)}"
        + (" The risks use whole sets." if beside_risks else "")
        for sample, names in drawn_together(distributions).items()
    ]


def design_drivers(
    method: str, design: Design, model: Model, distributions: Distributions, *, seed: int, runner: Runner,
    output: str | None = None,
) -> xr.Dataset:  # fmt: skip
    """Run a design once, and analyse every output of it."""
    runs = Experiment(model, distributions, design, seed).run(runner, "Ranking the drivers")
    found = []
    for each in outputs_of(model, output):
        ready = response(model, runs, each)
        found.append(ready if ready.problem else replace(ready, indices=design.indices(ready.values)))
    return labelled_drivers(method, model, factors(distributions), found, design.runs)


def ranked_drivers(
    model: Model, distributions: Distributions, *, seed: int, runner: Runner, runs: int = 0,
    output: str | None = None,
) -> xr.Dataset:  # fmt: skip
    """Extended FAST in about `runs` runs, by default the fewest that are sound. Empty if nothing varies."""
    if not (count := len(factors(distributions))):
        return xr.Dataset()
    design = Fast.within(runs, count, seed)
    return design_drivers("fast", design, model, distributions, seed=seed, runner=runner, output=output)


def labelled_drivers(
    method: str, model: Model, names: Sequence[str], responses: Sequence[Response], runs: int
) -> xr.Dataset:
    """Every name begins with `driver`, so this merges into any result. The first response leads."""
    measures = next((list(each.indices) for each in responses if each.indices), ["none"])
    table = np.full((len(responses), len(measures), len(names) + 1, len(BOUNDS)), np.nan)
    for row, each in zip(table, responses, strict=True):
        for cells, found in zip(row, each.indices.values(), strict=False):
            cells[: len(found)] = found
    dims = ("driver_output", "driver_measure")
    index = estimates([*dims, "driver"], table[:, :, :-1], "sensitivity index")
    return xr.Dataset(
        {
            "driver_index": index.assign_attrs(method=method, runs=runs, covers_bias=int(model.repeatable)),
            "driver_noise": estimates(dims, table[:, :, -1], "index of the dummy factor or random events"),
            "driver_problem": variable(dims[0], [r.problem for r in responses], "why there is no index"),
            "driver_remark": variable(dims[0], [r.remark for r in responses], "how the output was made"),
        },
        coords={
            "driver": list(names),
            "driver_label": ("driver", [model.parameter(name).label for name in names]),
            "driver_lever": ("driver", np.array([model.parameter(name).lever for name in names], np.int8)),
            "driver_measure": measures,
            "driver_output": [r.output.name for r in responses],
            "driver_output_label": (dims[0], [_as_noun(r.output) for r in responses]),
            "driver_output_unit": (dims[0], [r.output.unit for r in responses]),
        },
    )


def _as_noun(output: Output) -> str:
    """An event's label may be a clause, such as "ends as a barren"."""
    return f"the outcome “{output.label}”" if output.kind == "event" else output.label


def labelled_tree(
    tree: Tree, model: Model, names: Sequence[str], outcome: Output, key: str = "tree"
) -> xr.Dataset:
    """A tree on the parameters `names`, in variables whose names begin with `key`."""
    split = [model.parameter(names[column]) if column >= 0 else None for column in tree.factor]
    node = f"{key}_node"
    mean = variable(node, tree.mean, outcome.label, outcome.unit)
    return xr.Dataset(
        {
            f"{key}_parameter": variable(node, [p.name if p else "" for p in split], "parameter split on"),
            f"{key}_label": variable(node, [p.label if p else "" for p in split], "its label"),
            f"{key}_threshold": variable(node, tree.threshold, "break point"),
            f"{key}_below": variable(node, tree.below, "node for values up to the break point"),
            f"{key}_above": variable(node, tree.above, "node for values over the break point"),
            f"{key}_mean": mean.assign_attrs(kind=outcome.kind, explained=tree.explained),
            f"{key}_share": variable(node, tree.share, "share of runs"),
        },
        coords={node: np.arange(len(tree.mean))},
    )
