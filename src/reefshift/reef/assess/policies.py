"""The named policies on a reef: under each reading, from a barren too, and year by year."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.distributions import Fixed
from reefshift.core.model import Output, Runs
from reefshift.core.runner import Runner
from reefshift.ensembles.methods.comparison import compare
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.ensembles.policies.comparison import PolicyComparison, by_reading, courses, reading_runs
from reefshift.ensembles.policies.gains import SOON
from reefshift.ensembles.policies.keys import Assumptions
from reefshift.reef.assess.cases import Cases
from reefshift.reef.assess.management import labelled_outcomes
from reefshift.reef.coast.money import Money
from reefshift.reef.coast.policy import Policy
from reefshift.reef.spending import spending_by_year
from reefshift.reef.triton.declaration import BIOMASS, EARLY_YEARS, FLOW, RECORDED, RESTORATION_COST
from reefshift.reef.triton.model import Triton
from reefshift.report.labelling import estimates, variable
from reefshift.stats import intervals
from reefshift.stats.yields import annual_variation

_SHOWN = (
    Output("cover", "kelp cover", "share of full cover"),
    Output("urchins", "urchins that divers see", "per m²"),
    Output("lobsters", "lobster biomass", BIOMASS),
    Output("catch", "lobster catch", FLOW),
)
_KEPT = ("early", "spending")
_ROW = {output.name: row for row, output in enumerate(RECORDED)}


def by_policy(
    cases: Cases, policies: Sequence[Policy], readings: Sequence[Assumptions], runner: Runner
) -> xr.Dataset:
    def under(start: str) -> list[list[Ensemble]]:
        return [[cases.of_policy(policy, start, reading) for policy in policies] for reading in readings]

    standing, barren = under(cases.standing), under("barren")
    brought = [_brought_in(each) for each in standing[0]]
    risk, catch = Output("barren", "barren risk", "", "event"), Output("catch", "catch less releases", FLOW)
    comparison = PolicyComparison(
        [policy.name for policy in policies], readings, standing, risk, catch, [b[-1] for b in brought]
    )
    own, data = comparison.run(runner, measurable=cases.fit is None)

    runs = reading_runs(cases.runs(4))
    recovering = compare(barren[0], runner, "Policies, from a barren", keep=["kelp"])
    rivals = [replace(each, runs=runs) for row in barren[1:] for each in row]
    others = compare(rivals, runner, "Other readings, from a barren", keep=["kelp"]) if rivals else None
    by_run = [recovering.kept["kelp"], *(np.split(others.kept["kelp"], len(readings) - 1) if others else ())]
    chances = by_reading(by_run, recovering.estimates("kelp"))
    outcomes = labelled_outcomes("policy", {"kelp": own, "barren": recovering}, {"policy": len(policies)})
    for name, field in (("failed_runs", "failed"), ("total_runs", "runs")):
        outcomes[name] = int(data[name]) + sum(getattr(each, field) for each in (recovering, others) if each)

    money = cases.reef.document.money.build()
    unfished = cases.ensemble(cases.standing, {"lobster_fishing": Fixed(0)})
    through, series = courses([*standing[0], unfished], _SHOWN, runner, partial(_yearly, money), _KEPT)
    changes = [own.jackknife("catch", partial(_change, index)) for index in range(len(policies))]
    data = xr.merge(
        [data.drop_vars(["failed_runs", "total_runs"]), outcomes, through.isel(policy=slice(-1))],
        compat="equals",
        join="exact",
    )
    data = data.assign(_measures(series, cases.reef.model.outcome_years)).assign(
        reading_recovery=estimates(("reading", "policy"), chances, "chance of recovery"),
        policy_catch_change=estimates(["policy"], changes, "change in catch from the first policy"),
        policy_levers=variable("policy", [policy.describe() for policy in policies], "what the policy sets"),
        policy_translocates=variable(
            "policy", [int(b[0] > 0) for b in brought], "1 if lobsters are brought in"
        ),
    )
    if "spending" in series[0]:  # a checkpoint of an earlier release lacks it
        early, spent = ([own[name] for own in series[:-1]] for name in _KEPT)
        data["policy_spending"] = estimates(
            ["policy"], list(map(intervals.mean, spent)), "mean spending", "money per ha a year"
        )
        if cases.reef.model.years > SOON:
            data["policy_early_risk"] = estimates(
                ["policy"], list(map(intervals.share, early)), f"barren risk in year {SOON}"
            )
    if cases.reef.model.costed:
        cost = RESTORATION_COST
        data["policy_restoration_cost"] = estimates(
            ["policy"], own.estimates(cost.name), cost.label, cost.unit
        )
    return data


def _yearly(money: Money, ensemble: Ensemble, batch: range) -> Runs:
    model, values = ensemble.model, ensemble.values(batch)
    assert isinstance(model, Triton)
    state, record = model.follow(
        model.begin(values), values, ensemble.streams(batch), model.years, census=True
    )
    assert record.census is not None
    series = {name: record.yearly[_ROW[name]] for name in ("lobsters", "catch")}
    series |= {"cover": record.yearly[_ROW["seaweed_cover"]], "urchins": record.census.urchins}
    outputs = {
        "early": 1.0 * (series["cover"][:SOON][-1] < model.structure.barren_cover),
        "spending": spending_by_year(model, money, values, ensemble.streams(batch), record).mean(axis=0),
    }
    return Runs(outputs, state.failed, np.arange(1.0, model.years + 1), series)


def _measures(series: Sequence[Mapping[str, Floats]], window: int) -> dict[str, xr.DataArray]:
    """The last of `series` is the unfished reef's."""
    *policies, unfished = series
    with np.errstate(all="ignore"):
        whole = unfished["lobsters"][-window:].sum() / unfished["lobsters"][-window:].size
        stocks = [intervals.mean(own["lobsters"][-window:].mean(axis=0) / whole) for own in policies]
        swings = [intervals.mean(annual_variation(own["catch"][EARLY_YEARS:])) for own in policies]
        early = [intervals.mean(own["catch"][:EARLY_YEARS].mean(axis=0)) for own in policies]
    return {
        "policy_lobster_share": estimates(["policy"], stocks, "lobster biomass against unfished"),
        "policy_early_catch": estimates(["policy"], early, f"catch in the first {EARLY_YEARS} years", FLOW),
        "policy_catch_variability": estimates(
            ["policy"],
            swings,
            "yearly change in catch",
        ),
    }


def _brought_in(ensemble: Ensemble) -> tuple[float, float]:
    """The mean yearly release of lobsters over a whole run, and over the years by which it is judged."""
    model, batch = ensemble.model, range(min(ensemble.runs, 256))
    assert isinstance(model, Triton)
    released = model.by_year(ensemble.values(batch), ensemble.streams(batch), 0, model.years)["translocation"]
    return float(released.mean()), float(released[-model.outcome_years :].mean())


def _change(index: int, means: Floats) -> float:
    return float(means[index] / means[0] - 1)
