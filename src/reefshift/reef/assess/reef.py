"""The assessment of a reef: the comparison of policies that any model gets, and all that TRITON adds to it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from reefshift.compute.running import Compute, running
from reefshift.core.errors import InputError
from reefshift.core.risk_level import level_settings
from reefshift.core.runner import Runner
from reefshift.ensembles.drivers.labelled import ranked_drivers, sample_notes
from reefshift.ensembles.methods.comparison import compare
from reefshift.ensembles.policies.study import QUICK_LOOK, checked_runs
from reefshift.reef.assess import management
from reefshift.reef.assess.cases import Cases
from reefshift.reef.assess.policies import by_policy
from reefshift.reef.assess.sites import by_site
from reefshift.reef.assess.state_map import state_map
from reefshift.reef.assess.thresholds import run_shift, thresholds
from reefshift.reef.assess.triggers import triggers
from reefshift.reef.cautions import cautions, scheduled
from reefshift.reef.coast.policy import Policy
from reefshift.reef.readings import readings_of
from reefshift.reef.surveys.request import conditioned
from reefshift.reef.surveys.stored import about
from reefshift.reef.triton.declaration import shown_parameters
from reefshift.report.labelling import estimates, failure_note, variable, with_assumptions
from reefshift.report.result import Result, make_result
from reefshift.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from reefshift.reef.surveys.fitting import Fitting

_COUNTS = ("failed_runs", "total_runs")


def assess_reef(
    chosen: Scenario, fitting: "Fitting | None", budget: float | None, compute: Compute | None
) -> Result:
    cases = Cases(chosen)
    policies = _checked_policies(cases)
    settings = _settings(cases) | ({} if budget is None else {"budget": budget})
    job = settings | ({"surveys": fitting.fingerprint} if fitting else {})
    with running(compute, "assess", job, chosen.to_toml()) as runner:
        if fitting:
            cases = Cases(chosen := conditioned(fitting, fitting.run(runner)))
        variants, notes = cases.variants()
        parts = [
            *_shifts(cases, runner),
            by_policy(cases, policies, readings_of(chosen, cases.reef), runner),
            triggers(cases, policies, runner),
            management.by_fishing(cases, runner),
            management.by_variant(cases, variants, runner),
            management.by_grid(cases, runner),
        ]
        if cases.fit is not None:
            sites, of_sites = by_site(cases, budget, fitting.earlier if fitting else None, runner)
            parts.append(sites)
            notes += of_sites
        drivers = _drivers(cases, runner)

    counts = {name: sum(int(part[name]) for part in parts) for name in _COUNTS}
    data = xr.merge([*(part.drop_vars(counts) for part in parts), drivers], compat="equals", join="exact")
    data = data.assign({name: variable((), count, name.replace("_", " ")) for name, count in counts.items()})
    notes += cautions(chosen, cases.reef, policies) + _held(cases)
    notes += sample_notes(chosen.distributions(), beside_risks=True) if "driver" in drivers.dims else []
    if cases.fit is not None:
        notes = about(cases.fit)["notes"] + notes
    if cases.reef.document.coast and budget is None:
        notes.append("This assesses a single reef, and leaves out the scenario's [coast]. `plan` uses it.")
    return make_result(
        "assess",
        with_assumptions(
            data.drop_attrs(deep=False), cases.reef.model, shown_parameters(chosen.distributions())
        ),
        subject=chosen.name,
        settings=settings,
        scenario=chosen.to_toml(),
        notes=[*chosen.notes, *notes, *failure_note(*counts.values())],
    )


def _checked_policies(cases: Cases) -> Sequence[Policy]:
    """Refuse, before anything runs, what would fail later or mislead."""
    checked_runs(cases.scenario.runs())
    policies = cases.policies()
    cautions(cases.scenario, cases.reef, policies)
    for reading in readings_of(cases.scenario, cases.reef):
        for policy in policies:
            cases.of_policy(policy, "kelp", reading)
    return policies


def _settings(cases: Cases) -> dict[str, Any]:
    chosen, document, model = cases.scenario, cases.reef.document, cases.reef.model
    return {
        "runs": chosen.runs(),
        "seed": chosen.seed,
        **level_settings(document.assess.risk_level, document.assess.decides),
        "years": document.years,
        "outcomes": document.outcomes.model_dump(),
        "large_lobster": document.lobsters.large,
        "fishing": str(cases.any_fishing["lobster_fishing"]),
        "any_cull": str(cases.any_cull["urchin_cull"]),
        "max_sizes": document.assess.max_size_levels,
        "smallest_seen": model.structure.smallest_seen,
        "starts_fished": bool(np.isfinite(chosen.distributions()["past_fishing"].low)),
        "currency": document.money.currency,
        "placeholder_costs": bool(
            {"cull_search_cost", "cull_handling_cost"} & {*document.money.placeholders}
        ),
        "events": scheduled(model),
    }


def _held(cases: Cases) -> list[str]:
    changed = set(cases.reef.model.schedule.parameters)
    varied = sorted(changed & {"lobster_fishing", "urchin_cull", "max_legal_size", "lobster_recruitment"})
    note = (
        "The thresholds, curves and sliders hold each thing that they vary at one value "
        "throughout, so any that varies"
    )
    return [f"{note} {' or '.join(varied)} leaves out the scenario's change to it."] if varied else []


def _drivers(cases: Cases, runner: Runner) -> xr.Dataset:
    """A fit's parameters hang together, so they cannot be varied one by one."""
    if cases.scenario.runs() < QUICK_LOOK or cases.fit is not None:
        return xr.Dataset()
    runs = cases.ensemble("kelp", cases.any_fishing)
    return ranked_drivers(
        runs.model, runs.distributions, seed=runs.seed, runner=runner, output="seaweed_cover"
    )


def _shifts(cases: Cases, runner: Runner) -> list[xr.Dataset]:
    """Thresholds, times and the state map, with fishing drawn from the scenario's range."""
    fishing = cases.any_fishing
    forward = run_shift(cases.ensemble("kelp", fishing), "barren", runner, "Forward thresholds")
    if np.isnan(forward.event).all():
        raise InputError(
            f"{cases.scenario.name}: every run blew up. Look for a rate or size that is too large."
        )
    culled = cases.ensemble("barren", {**fishing, **cases.any_cull})
    backward = run_shift(culled, "kelp", runner, "Backward thresholds")
    unaided = compare([cases.ensemble("barren", fishing)], runner, "Recovery")
    recovery = xr.Dataset(
        {
            "recovery_share": estimates(
                [], unaided.estimates("kelp")[0], "runs that recover with no added cull"
            ),
            "years_to_recovery": estimates(
                [], unaided.estimates("years_to_recovery")[0], "time to recovery", "years"
            ),
            "failed_runs": unaided.failed,
            "total_runs": unaided.runs,
        }
    )
    anywhere = cases.ensemble("any", fishing, one_in=4)
    most_urchins = max(
        float(np.nanquantile(forward.final["urchins"], 0.98)),
        float(anywhere.distributions["initial_urchins"].quantile(np.array([0.98]))[0]),
        1.0,
    )
    return [
        thresholds(forward, backward, cases.table.risk_level, cases.reef.model.structure.restored_cover),
        recovery,
        state_map(anywhere, most_urchins, runner),
    ]
