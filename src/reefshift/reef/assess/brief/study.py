"""What does each policy give over all the surveyed sites: how much kelp, what risk, what catch, at what cost?"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from reefshift.compute.running import Compute, running
from reefshift.ensembles.policies.study import checked_runs
from reefshift.reef.assess import sites as triton
from reefshift.reef.assess.cases import Cases
from reefshift.reef.cautions import cautions
from reefshift.reef.kelp_urchin import study as kelp_urchin
from reefshift.reef.kelp_urchin.model import KelpUrchin
from reefshift.reef.scenario.coast import MoneyTable
from reefshift.reef.surveys import outlook
from reefshift.reef.surveys.request import conditioned
from reefshift.reef.surveys.stored import about
from reefshift.reef.triton.reef import KG_PER_HECTARE
from reefshift.report.labelling import failure_note, variable, variables, with_assumptions
from reefshift.report.result import Result, make_result
from reefshift.report.words import few
from reefshift.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from reefshift.reef.surveys.fitting import Fitting

WITHIN_BUDGET = "Best use of the budget"


def assess_briefly(
    chosen: Scenario, fitting: "Fitting | None", limit: float | None, compute: Compute | None
) -> Result:
    keys: Any = chosen.document
    money, outcomes = (keys.money or MoneyTable()).resolved(), keys.outcomes.model_dump()
    checked_runs(chosen.runs())
    settings = {
        "brief": True, "runs": chosen.runs(), "seed": chosen.seed, "budget": limit, "years": keys.years,
        "outcomes": outcomes, "currency": money.currency, "site_runs": outlook.site_runs(chosen.runs()),
        "net_catch": True,
    }  # fmt: skip
    job = settings | ({"surveys": fitting.fingerprint} if fitting else {})
    with running(compute, "assess", job, chosen.to_toml()) as runner:
        if fitting:
            chosen = conditioned(fitting, fitting.run(runner))
        own, warned = _projection(chosen)
        sites, found, notes = outlook.by_site(own, limit, runner)

    fit, names, area = own.fit, own.fit["site"].values.tolist(), found["area"].copy()
    unfitted = (fit["site_doubt"].values != "") | np.isnan(found["gain"]).any(axis=1)
    for left_out, why in ((area == 0, "[coast] does not list"), (unfitted, "the model does not fit")):
        if left_out.any():
            listed = few(np.array(names)[left_out])
            notes.append(f"The totals leave out {listed}, which {why}, and any spending there.")
    area[unfitted] = 0
    choices = [(each.name, each.describe(), [at] * len(names)) for at, each in enumerate(own.policies)]
    if "budget_policy" in sites:
        picked = list(map(found["options"].index, sites["budget_policy"].values))
        choices.append((WITHIN_BUDGET, "at each site, whichever policy gains most for the money", picked))
    totals = _totals(found, area, choices, own)
    data = xr.merge([sites, totals]).assign_coords(policy=[each.name for each in own.policies])
    failures = failure_note(int(data["failed_runs"]), int(data["total_runs"]))
    return make_result(
        "brief",
        with_assumptions(data.drop_attrs(deep=False), chosen.model, chosen.given),
        subject=chosen.name,
        settings=settings,
        scenario=chosen.to_toml(),
        notes=[*about(fit)["notes"], *chosen.notes, *warned, *notes, *failures],
    )


def _projection(chosen: Scenario) -> tuple[outlook.Projection, list[str]]:
    """With the model's warnings."""
    if isinstance(chosen.model, KelpUrchin):
        own = kelp_urchin.projection(chosen)
        return own, kelp_urchin.cautions_of(chosen, own.policies)
    own = triton.projection(cases := Cases(chosen))
    return own, cautions(chosen, cases.reef, own.policies)


def _totals(
    found: Mapping[str, Any],
    area: np.ndarray,
    choices: Sequence[tuple[str, str, list[int]]],
    own: outlook.Projection,
) -> xr.Dataset:
    """Each choice is a name, what it does and the ensemble that each site follows."""
    names, descriptions, picks = zip(*choices, strict=True)
    (rows,) = np.nonzero(area)

    def total(key: str, weights: np.ndarray = area) -> np.ndarray:
        return np.array([weights[rows] @ found[key][rows, np.array(pick)[rows]] for pick in picks])

    yearly, removed = ("choice", "run_year"), total("removed") * own.kg_a_hectare / 1000
    data = variables(
        "total_",
        area=("site", area, "area counted", "ha"),
        done=("choice", list(descriptions), "what is done"),
        kelp=(yearly, total("kelp"), "kelp, as an area of full forest", "ha"),
        kelp_gain=("choice", total("gain"), "kelp gained, as a mean over the years", "ha"),
        barrens=("choice", total("barren", np.ones(len(area))), "sites expected to end as a barren"),
        removed=(yearly, removed, "urchins removed in a usual run", "t"),
        spending=(yearly, total("spending"), "expected spending"),
    ).assign_coords(choice=list(names))
    if own.futures.catch_unit:
        tonnes = total("net_catch") * KG_PER_HECTARE / 1000
        data["total_catch"] = variable("choice", tonnes, "final lobster catch, less releases", "t a year")
    return data
