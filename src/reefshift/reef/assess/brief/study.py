"""What does each policy give over all the surveyed sites: how much kelp, what risk, what catch, at what cost?"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from reefshift.compute.running import Compute, running
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.ensembles.policies.keys import Assumptions
from reefshift.ensembles.policies.study import checked_runs
from reefshift.reef.assess import sites as triton
from reefshift.reef.assess.cases import Cases
from reefshift.reef.cautions import cautions
from reefshift.reef.coast.policy import Policy
from reefshift.reef.kelp_urchin import document
from reefshift.reef.kelp_urchin import study as kelp_urchin
from reefshift.reef.kelp_urchin.model import KelpUrchin
from reefshift.reef.scenario.coast import MoneyTable
from reefshift.reef.surveys import budget, outlook
from reefshift.reef.surveys.request import conditioned
from reefshift.reef.surveys.stored import about, start_of
from reefshift.reef.surveys.view.sites import few
from reefshift.reef.triton.reef import KG_PER_HECTARE
from reefshift.report.labelling import failure_note, variable, with_assumptions
from reefshift.report.result import Result, make_result
from reefshift.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from reefshift.reef.surveys.fitting import Fitting

WITHIN_BUDGET = "Best use of the budget"
_AS_FITTED = Assumptions("As fitted", {})


@dataclass(frozen=True)
class _Projecting:
    """What differs between the two models of a reef."""

    policies: Sequence[Policy]
    futures: outlook.Futures
    ensembles: Callable[[Sequence[Policy], str], Sequence[Ensemble]]
    """Of some policies, at a site."""
    kg_a_hectare: float
    """In one unit of the urchins removed."""
    notes: list[str]


def assess_briefly(
    chosen: Scenario, fitting: "Fitting | None", limit: float | None, compute: Compute | None
) -> Result:
    keys: Any = chosen.document
    money, outcomes = (keys.money or MoneyTable()).resolved(), keys.outcomes.model_dump()
    checked_runs(chosen.runs())
    settings = {
        "brief": True, "runs": chosen.runs(), "seed": chosen.seed, "budget": limit, "years": keys.years,
        "outcomes": outcomes, "currency": money.currency, "site_runs": outlook.site_runs(chosen.runs()),
    }  # fmt: skip
    job = settings | ({"surveys": fitting.fingerprint} if fitting else {})
    with running(compute, "assess", job, chosen.to_toml()) as runner:
        if fitting:
            chosen = conditioned(fitting, fitting.run(runner))
        fit, own = chosen.model.carried, _projecting(chosen, money)
        options = [*own.policies, *budget.lighter_policies(own.policies, limit)]
        sites, found = outlook.by_site(
            fit, own.futures, partial(own.ensembles, options), len(own.policies), runner
        )

    names = fit["site"].values.tolist()
    areas = {row.name: row.area for row in keys.coast.reefs} if keys.coast else None
    spent, notes = budget.choice(fit, limit, options, found, areas)
    area = np.array([1.0 if areas is None else areas.get(name, 0.0) for name in names])
    unfitted = (fit["site_doubt"].values != "") | np.isnan(found["gain"]).any(axis=1)
    for left_out, why in ((area == 0, "[coast] does not list"), (unfitted, "the model does not fit")):
        if left_out.any():
            listed = few(np.array(names)[left_out])
            notes.append(f"The totals leave out {listed}, which {why}, and any spending there.")
    area[unfitted] = 0
    choices = [(each.name, each.describe(), [at] * len(names)) for at, each in enumerate(own.policies)]
    if "budget_policy" in spent:
        places = {each.name: at for at, each in enumerate(options)}
        picked = [places[name] for name in spent["budget_policy"].values]
        choices.append((WITHIN_BUDGET, "at each site, whichever policy gains most for the money", picked))
    totals = _totals(found, area, choices, own)
    data = xr.merge([sites, spent, totals]).assign_coords(policy=[each.name for each in own.policies])
    failures = failure_note(int(data["failed_runs"]), int(data["total_runs"]))
    return make_result(
        "brief",
        with_assumptions(data.drop_attrs(deep=False), chosen.model, chosen.given),
        subject=chosen.name,
        settings=settings,
        scenario=chosen.to_toml(),
        notes=[*about(fit)["notes"], *chosen.notes, *own.notes, *notes, *failures],
    )


def _projecting(chosen: Scenario, money: MoneyTable) -> _Projecting:
    model, keys = chosen.model, chosen.document
    if isinstance(model, KelpUrchin) and isinstance(keys, document.KelpUrchinDocument):
        shown = document.policies(keys, model, chosen.origin)
        return _Projecting(
            shown,
            kelp_urchin.futures_of(model, money.build()),
            lambda options, site: kelp_urchin.ensembles_at(
                chosen, [(_AS_FITTED, own) for own in options], site
            ),
            float(model.kg_a_hectare({"urchin_weight": np.array(chosen.nominal()["urchin_weight"])})),
            kelp_urchin.cautions_of(chosen, shown),
        )
    cases = Cases(chosen)
    shown = cases.policies()
    return _Projecting(
        shown,
        triton.futures_of(cases, money.build()),
        lambda options, site: [cases.of_policy(own, start_of(site)) for own in options],
        1.0,
        cautions(chosen, cases.reef, shown),
    )


def _totals(
    found: Mapping[str, Any],
    area: np.ndarray,
    choices: Sequence[tuple[str, str, list[int]]],
    own: _Projecting,
) -> xr.Dataset:
    """Each choice is a name, what it does and the ensemble that each site follows."""
    names, descriptions, picks = zip(*choices, strict=True)
    (rows,) = np.nonzero(area)

    def total(key: str, weights: np.ndarray = area) -> np.ndarray:
        return np.array([weights[rows] @ found[key][rows, np.array(pick)[rows]] for pick in picks])

    yearly = ("choice", "run_year")
    data = xr.Dataset(
        {
            "total_area": variable("site", area, "area counted", "ha"),
            "total_done": variable("choice", list(descriptions), "what is done"),
            "total_kelp": variable(yearly, total("kelp"), "kelp, as an area of full forest", "ha"),
            "total_kelp_gain": variable(
                "choice", total("gain"), "kelp gained, as a mean over the years", "ha"
            ),
            "total_barrens": variable(
                "choice", total("barren", np.ones(len(area))), "sites expected to end as a barren"
            ),
            "total_removed": variable(
                yearly, total("removed") * own.kg_a_hectare / 1000, "urchins removed in a usual run", "t"
            ),
            "total_spending": variable(yearly, total("spending"), "expected spending"),
        },
        coords={"choice": list(names)},
    )
    if own.futures.catch_unit:
        tonnes = total("catch") * KG_PER_HECTARE / 1000
        data["total_catch"] = variable("choice", tonnes, "lobster catch in the last years", "t a year")
    return data
