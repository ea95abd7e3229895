"""TRITON's part in the future of each surveyed site."""

from functools import partial

import xarray as xr

from reefshift.core.runner import Runner
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.reef.assess.cases import Cases
from reefshift.reef.coast.money import Money
from reefshift.reef.spending import spending_by_year
from reefshift.reef.surveys import outlook
from reefshift.reef.surveys.stored import about, start_of
from reefshift.reef.triton.declaration import FLOW, RECORDED
from reefshift.reef.triton.model import Triton
from reefshift.reef.triton.reef import KG_PER_HECTARE, PATCH
from reefshift.report.labelling import variable

_ROW = {output.name: row for row, output in enumerate(RECORDED)}


def by_site(
    cases: Cases, limit: float | None, earlier: xr.Dataset | None, runner: Runner
) -> tuple[xr.Dataset, list[str]]:
    model = projection(cases)
    data, found, notes = outlook.by_site(model, limit, runner, earlier)
    cost = found["spending"][:, : len(model.policies)].mean(axis=2)
    data["outlook_cost"] = variable(("site", "policy"), cost, "mean spending", "money per ha a year")
    return data, notes


def projection(cases: Cases) -> outlook.Projection:
    model, document, barren = cases.reef.model, cases.reef.document, cases.reef.model.structure.barren_cover
    by_weight = about(model.carried)["columns"]["urchin_unit"] != "count"
    follow = partial(_follow, by_weight, document.money.build())
    return outlook.Projection(
        model.carried,
        cases.policies(),
        outlook.Futures(follow, model.years, model.outcome_years, barren, "kg a hectare", FLOW),
        lambda policy, site: cases.of_policy(policy, start_of(site)),
        {reef.name: reef.area for reef in cases.reef.coast.reefs} if document.coast else None,
    )


def _follow(by_weight: bool, money: Money, ensemble: Ensemble, years: int) -> outlook.Course:
    model, values, streams = ensemble.model, ensemble.values(), ensemble.streams()
    assert isinstance(model, Triton)
    start, structure = model.begin(values), model.structure
    state, record = model.follow(start, values, streams, years, census=True)
    assert record.census is not None
    urchins, releases = (
        start.stock.urchins,
        values["translocation"].any() or "translocation" in model.schedule.parameters,
    )
    return outlook.Course(
        start.stock.seaweed / values["seaweed_capacity"],
        record.yearly[_ROW["seaweed_cover"]],
        record.census.cover,
        record.census.urchin_grams if by_weight else record.census.urchins,
        (record.census.cleared + record.yearly[_ROW["culled"]]) * KG_PER_HECTARE,
        record.yearly[_ROW["catch"]],
        spending_by_year(model, money, values, streams, record),
        state.failed,
        urchins[structure.first_seen :].sum() / PATCH / structure.urchin_density(urchins).sum(),
        model.by_year(values, streams, 0, years)["translocation"] if releases else 0.0,
    )
