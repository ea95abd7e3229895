"""Where does clearing urchins bring kelp back, and how many must go each year?"""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from reefshift.compute.running import Compute, running
from reefshift.core.distributions import Fixed, Sampled
from reefshift.core.errors import InputError
from reefshift.core.model import Distributions
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.ensembles.policies.keys import Assumptions, read_readings
from reefshift.ensembles.policies.study import checked_runs
from reefshift.reef.actions import cost_of_actions, describe
from reefshift.reef.coast.money import Money
from reefshift.reef.coast.policy import Policy
from reefshift.reef.kelp_urchin import FAST_RETURN, SLOW_RETURN
from reefshift.reef.kelp_urchin.document import KelpUrchinDocument, defaults, policies
from reefshift.reef.kelp_urchin.model import KelpUrchin
from reefshift.reef.scenario.coast import MoneyTable
from reefshift.reef.surveys import outlook
from reefshift.reef.surveys.keys import lapses, read_history
from reefshift.reef.surveys.request import conditioned
from reefshift.reef.surveys.stored import about, start_of
from reefshift.report.labelling import failure_note, variables, with_assumptions
from reefshift.report.result import Result, make_result
from reefshift.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from reefshift.reef.surveys.fitting import Fitting

RETURNS = (
    Assumptions(
        "Fast return",
        {"urchin_turnover": Fixed(FAST_RETURN)},
        source="Half of the urchins cleared are back in a year.",
    ),
    Assumptions(
        "Slow return", {"urchin_turnover": Fixed(SLOW_RETURN)}, source="Half are back in seven years."
    ),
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
        model, earlier = _model(chosen), fitting.earlier if fitting else None
        data, found, notes = outlook.by_site(
            projection(chosen), limit, runner, earlier,
            lambda site: [_ensemble(chosen, own.parameters, each, site) for own in readings[1:] for each in shown],
        )  # fmt: skip

    places = np.r_[: len(shown), len(found["options"]) : found["barren"].shape[1]].reshape(len(readings), -1)
    kelp, removed = (found[key].mean(axis=2)[:, places] for key in ("kelp", "removed"))
    dims, spending = ("site", "reading", "policy"), found["spending"][:, : len(shown)]
    data = data.assign(
        variables(
            policy_levers=("policy", [each.describe() for each in shown], "what the policy does"),
            reading_source=("reading", [own.source or own.describe() for own in readings], "what it assumes"),
            outlook_reading_risk=(dims, found["barren"][:, places], "barren risk"),
            outlook_reading_gain=(dims, kelp - kelp[..., :1], "kelp gained on the first policy", "share"),
            outlook_reading_removed=(dims, removed, "urchins removed a year", model.output("urchins").unit),
            outlook_spending=(("site", "policy", "run_year"), spending, "cost a hectare"),
        )
    )
    data = data.assign_coords(policy=[each.name for each in shown], reading=[own.name for own in readings])
    rates = {name: known for name, known in chosen.distributions().items() if not name.startswith("initial_")}
    notes = [*about(model.fit)["notes"], *chosen.notes, *cautions_of(chosen, shown), *notes]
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


def projection(scenario: Scenario) -> outlook.Projection:
    model, document = _model(scenario), scenario.document
    assert isinstance(document, KelpUrchinDocument)
    money, unit = (document.money or MoneyTable()).resolved().build(), model.output("urchins").unit
    return outlook.Projection(
        model.fit,
        policies(document, model, scenario.origin),
        outlook.Futures(partial(_follow, money), model.years, model.outcome_years, model.barren_cover, unit),
        partial(_ensemble, scenario, {}),
        {row.name: row.area for row in document.coast.reefs} if document.coast else None,
        float(model.kg_a_hectare({"urchin_weight": np.array(scenario.nominal()["urchin_weight"])})),
    )


def _ensemble(scenario: Scenario, assumed: Distributions, policy: Policy, site: str) -> Ensemble:
    known = {**scenario.distributions(start_of(site)), **assumed, **policy.settings}
    model = _model(scenario).under(policy.settings, policy.schedule)
    return Ensemble(model, known, scenario.runs(), scenario.seed)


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
