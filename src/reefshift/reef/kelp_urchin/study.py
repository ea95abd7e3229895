"""Where does clearing urchins bring kelp back, and how many must go each year?"""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from reefshift.compute.running import Compute, running
from reefshift.core.distributions import Fixed, Sampled
from reefshift.core.errors import InputError
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.ensembles.policies.keys import Assumptions, read_readings
from reefshift.ensembles.policies.study import checked_runs
from reefshift.reef.actions import cost_of_actions, describe
from reefshift.reef.coast.money import Money
from reefshift.reef.coast.policy import Policy
from reefshift.reef.kelp_urchin.document import KelpUrchinDocument, defaults, policies
from reefshift.reef.kelp_urchin.model import KelpUrchin
from reefshift.reef.scenario.coast import MoneyTable
from reefshift.reef.surveys import budget, changes, outlook
from reefshift.reef.surveys.keys import lapses, read_history
from reefshift.reef.surveys.request import conditioned
from reefshift.reef.surveys.stored import about, start_of
from reefshift.report.labelling import failure_note, variable, with_assumptions
from reefshift.report.result import Result, make_result
from reefshift.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from reefshift.reef.surveys.fitting import Fitting

RETURNS = (
    Assumptions(
        "Fast return",
        {"urchin_turnover": Fixed(0.7)},
        source="Half of the urchins cleared are back in a year.",
    ),
    Assumptions("Slow return", {"urchin_turnover": Fixed(0.1)}, source="Half are back in seven years."),
)


def assess_sites(
    chosen: Scenario,
    fitting: "Fitting | None",
    risk_level: float,
    limit: float | None,
    compute: Compute | None,
) -> Result:
    document = chosen.document
    assert isinstance(document, KelpUrchinDocument)
    if fitting is None and chosen.model.carried is None:
        raise InputError("kelp-urchin gives advice only on surveys. Give their table with --surveys FILE.")
    checked_runs(chosen.runs())
    shown, readings = policies(document, _model(chosen), chosen.origin), read_readings(chosen, RETURNS)
    money = (document.money or MoneyTable()).resolved()
    costed = [entry.model_dump() for table in document.policies for entry in table.actions]
    builtin = [entry for table in defaults()["policies"] for entry in table.get("actions", ())]
    settings = {
        "runs": chosen.runs(), "seed": chosen.seed, "risk_level": risk_level, "budget": limit, "years": document.years,
        "outcomes": document.outcomes.model_dump(), "currency": money.currency,
        "placeholder_costs": any(own.items() <= entry.items() for own in builtin for entry in costed),
        "events": list(map(describe, _model(chosen).schedule)),
    }  # fmt: skip
    job = settings | ({"surveys": fitting.fingerprint} if fitting else {})
    with running(compute, "assess", job, chosen.to_toml()) as runner:
        if fitting:
            chosen = conditioned(fitting, fitting.run(runner))
        model, options = _model(chosen), [*shown, *budget.lighter_policies(shown, limit)]
        cases = [(readings[0], each) for each in options] + [
            (own, each) for own in readings[1:] for each in shown
        ]
        unit, futures = model.output("urchins").unit, futures_of(model, money.build())
        data, found = outlook.by_site(
            model.fit, futures, partial(ensembles_at, chosen, cases), len(shown), runner
        )

    areas = {row.name: row.area for row in document.coast.reefs} if document.coast else None
    spent, notes = budget.choice(model.fit, limit, options, found, areas)
    changed, unchanged = changes.since(fitting.earlier if fitting else None, model.fit, data, shown[0].name)
    places = np.array([*range(len(shown)), *range(len(options), len(cases))]).reshape(len(readings), -1)
    kelp, dims = found["kelp"].mean(axis=2)[:, places], ("site", "reading", "policy")
    data = xr.merge([data, spent, changed]).assign(
        policy_levers=variable("policy", [each.describe() for each in shown], "what the policy does"),
        reading_source=variable(
            "reading", [own.source or own.describe() for own in readings], "what it assumes"
        ),
        outlook_reading_risk=variable(dims, found["barren"][:, places], "barren risk"),
        outlook_reading_gain=variable(dims, kelp - kelp[..., :1], "kelp gained on the first policy", "share"),
        outlook_reading_removed=variable(
            dims, found["removed"].mean(axis=2)[:, places], "urchins removed a year", unit
        ),
        outlook_spending=variable(
            ("site", "policy", "run_year"), found["spending"][:, : len(shown)], "cost a hectare"
        ),
    )
    data = data.assign_coords(policy=[each.name for each in shown], reading=[own.name for own in readings])
    rates = {name: known for name, known in chosen.distributions().items() if not name.startswith("initial_")}
    notes = [*about(model.fit)["notes"], *chosen.notes, *cautions_of(chosen, shown), *notes, *unchanged]
    return make_result(
        "assess",
        with_assumptions(data.drop_attrs(deep=False), model, rates),
        subject=chosen.name,
        settings=settings,
        scenario=chosen.to_toml(),
        notes=[*notes, *failure_note(int(data["failed_runs"]), int(data["total_runs"]))],
    )


def _model(scenario: Scenario) -> KelpUrchin:
    assert isinstance(scenario.model, KelpUrchin)
    return scenario.model


def futures_of(model: KelpUrchin, money: Money) -> outlook.Futures:
    unit = model.output("urchins").unit
    return outlook.Futures(
        partial(_follow, money), model.years, model.outcome_years, model.barren_cover, unit
    )


def ensembles_at(
    scenario: Scenario, cases: Sequence[tuple[Assumptions, Policy]], site: str
) -> list[Ensemble]:
    return [
        Ensemble(
            _model(scenario).under(policy.settings, policy.schedule),
            {**scenario.distributions(start_of(site)), **reading.parameters, **policy.settings},
            scenario.runs(),
            scenario.seed,
        )
        for reading, policy in cases
    ]


def _follow(money: Money, ensemble: Ensemble, years: int) -> outlook.Course:
    model, values = ensemble.model, ensemble.values()
    assert isinstance(model, KelpUrchin)
    found, kg = model.follow(values, ensemble.streams(), years), model.kg_a_hectare(values)
    work = cost_of_actions(found.done, found.cleared * kg)
    return outlook.Course(
        values["initial_kelp"],
        found.kelp,
        found.kelp_seen,
        found.urchins,
        found.cleared + found.culled,
        np.zeros_like(found.kelp),
        money.spending(cull=found.cull, culled=found.culled * kg, released=np.zeros(1), restoration=work),
        ~np.isfinite((found.kelp + found.urchins).sum(axis=0)),
    )


def cautions_of(scenario: Scenario, shown: Sequence[Policy]) -> list[str]:
    model, document = _model(scenario), scenario.document
    assert isinstance(document, KelpUrchinDocument) and document.surveys and model.today is not None
    pasts, _ = read_history(document.surveys, model, None, model.sites, model.today, scenario.origin)
    decided = {
        each.name: {
            *each.settings,
            *(name for entry in model.schedule + each.schedule for name in (*entry.sets, *entry.does)),
        }
        for each in shown
    }
    notes = [
        f"{name} is set to {known}, which replaces what the surveys gave at every site."
        for name, known in scenario.given.items()
        if isinstance(model.starts[start_of(model.sites[0])].get(name), Sampled)
    ]
    notes += [
        f"Every policy sets its own {name}, so the value given ({known}) changes nothing."
        for name, known in scenario.given.items()
        if known != model.parameter(name).default and all(name in each.settings for each in shown)
    ]
    notes += [
        f"The starts of the reading “{table.name}” are not used, since each site starts as it was surveyed."
        for table in document.readings
        if table.starts
    ]
    return [*notes, *lapses(pasts, model.today, scenario.distributions("kelp"), decided)]
