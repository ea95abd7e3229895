"""Which policy keeps a model from its unwanted end, and at what cost in yield?"""

from dataclasses import replace

import numpy as np
import xarray as xr

from reefshift.compute.running import Compute, running
from reefshift.core.errors import InputError, check_number, quote
from reefshift.core.model import Output
from reefshift.core.risk_level import USUAL_LEVEL, level_settings
from reefshift.core.runner import Runner
from reefshift.core.schedule import Schedule
from reefshift.ensembles.drivers.labelled import ranked_drivers, sample_notes
from reefshift.ensembles.methods.comparison import compare
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.ensembles.policies.comparison import PolicyComparison, courses, reading_runs
from reefshift.ensembles.policies.gains import SOON
from reefshift.ensembles.policies.keys import ModelPolicy, read_policies, read_readings
from reefshift.report.labelling import estimates, failure_note, negative_notes, variable, with_assumptions
from reefshift.report.result import Result, make_result
from reefshift.scenarios.scenario import Scenario

QUICK_LOOK = 200
"""Under this many runs, ranking the drivers would be most of the work."""
MAX_RUNS = 1_000_000
_RUNS, _MOST_DRAWN = 4000, 8


def assess_model(chosen: Scenario, risk_level: float | None, compute: Compute | None) -> Result:
    model, name = chosen.model, chosen.origin.name
    if not model.outcomes:
        remedy = (
            'Add a table such as [outcomes] or [events] with collapsed = "x < 1".'
            if hasattr(chosen.document, "policies")
            else "Study this model with `simulate`."
        )
        raise InputError(f"{name} names no outcome to avoid, which `assess` needs. {remedy}")
    policies, readings = read_policies(chosen) or {"As it stands": ModelPolicy(model)}, read_readings(chosen)
    runs = checked_runs(chosen.runs(_RUNS))
    level = USUAL_LEVEL if risk_level is None else check_number("risk_level", risk_level, 1e-6, 0.5)
    ensembles = [
        [
            Ensemble(policy.model, policy.distributions(reading.applied(chosen)), runs, chosen.seed)
            for policy in policies.values()
        ]
        for reading in readings
    ]
    outcomes, yields = ([model.output(each) for each in names] for names in (model.outcomes, model.yields))
    states = [output for output in model.outputs if output.kind == "state"]
    comparison = PolicyComparison(list(policies), readings, ensembles, outcomes[0], next(iter(yields), None))
    settings = {
        "runs": runs, "seed": chosen.seed, "outcomes": model.outcomes, "yields": model.yields,
        "states": [output.name for output in states],
        "events": [name for name in model.outcomes if any(o.name == f"time_to_{name}" for o in model.outputs)],
        **level_settings(level, risk_level is not None),
    }  # fmt: skip
    with running(compute, "policies", settings, chosen.to_toml()) as runner:
        own, data = comparison.run(runner)
        for index in np.flatnonzero(own.counts(outcomes[0].name) == 0):
            raise InputError(
                f"{name}: every run of {quote(list(policies)[index])} blew up. Look for a rate that is too large."
            )
        first = ensembles[0][0]
        known = first.distributions if runs >= QUICK_LOOK else {}
        parts = [
            data,
            courses(ensembles[0], [*states[:_MOST_DRAWN], *yields], runner)[0],
            ranked_drivers(first.model, known, seed=chosen.seed, runner=runner, output=outcomes[0].name),
            _soon(ensembles[0], outcomes[0], runner),
        ]
    data = xr.merge(parts, compat="equals", join="exact").drop_attrs(deep=False)
    for output in (*outcomes, *yields, *states):
        data[f"mean_{output.name}"] = estimates(
            ["policy"], own.estimates(output.name), output.label, output.unit
        )
    levers = [policy.describe() for policy in policies.values()]
    data["policy_levers"] = variable("policy", levers, "what the policy sets")
    notes = [
        *chosen.notes,
        *chosen.origin.notes,
        *model.cautions(chosen.distributions()),
        *sample_notes(known, beside_risks=True),
        *negative_notes(own.remarks, own.runs - own.failed),
        *_overruled(chosen, policies),
        *failure_note(int(data["failed_runs"]), int(data["total_runs"])),
    ]
    return make_result(
        "policies",
        with_assumptions(data, model, chosen.distributions()),
        subject=chosen.name,
        settings=settings,
        scenario=chosen.to_toml(),
        notes=notes,
    )


def _soon(ensembles: list[Ensemble], risk: Output, runner: Runner) -> xr.Dataset:
    """The risk in ten years, for a model whose time is in years."""
    short = [
        replace(each, model=model, runs=reading_runs(each.runs))
        for each in ensembles
        if (model := each.model.shortened(SOON))
    ]
    if not short:
        return xr.Dataset()
    found = compare(short, runner, "Policies, in ten years").estimates(risk.name)
    return xr.Dataset({"policy_early_risk": estimates(["policy"], found, f"{risk.label} in {SOON} years")})


def checked_runs(runs: int) -> int:
    if runs > MAX_RUNS:
        raise InputError(f"runs is {runs:,}. An assessment takes at most {MAX_RUNS:,}: give fewer.")
    return runs


def _overruled(scenario: Scenario, policies: dict[str, ModelPolicy]) -> list[str]:
    changed = getattr(scenario.model, "schedule", Schedule()).parameters
    held = [
        f"{quote(title)} sets {name} for the whole run, so the scenario's [[changes]] to it are left out there."
        for title, policy in policies.items()
        for name in changed
        if name in policy.settings
    ]
    return held + [
        f"Every policy sets its own {name}, so the value given ({known}) leaves the decision table as it was."
        for name, known in scenario.given.items()
        if known != scenario.model.parameter(name).default
        and all(name in each.settings for each in policies.values())
    ]
