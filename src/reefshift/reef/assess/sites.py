"""TRITON's part in the future of each surveyed site."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr

from reefshift.core.runner import Runner
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.reef.assess.cases import Cases
from reefshift.reef.coast.money import Money
from reefshift.reef.coast.policy import Policy
from reefshift.reef.spending import spending_by_year
from reefshift.reef.surveys import budget, outlook
from reefshift.reef.surveys.stored import about, start_of
from reefshift.reef.triton.declaration import FLOW, RECORDED
from reefshift.reef.triton.model import Triton
from reefshift.reef.triton.reef import KG_PER_HECTARE, PATCH
from reefshift.report.labelling import variable

_ROW = {output.name: row for row, output in enumerate(RECORDED)}


def by_site(
    cases: Cases, policies: Sequence[Policy], limit: float | None, runner: Runner
) -> tuple[xr.Dataset, list[str]]:
    """With the best use of a yearly budget, if there is a `limit`, and any warnings."""
    fit, document = cases.fit, cases.reef.document
    assert fit is not None
    futures = futures_of(cases, document.money.build())
    options = [*policies, *budget.lighter_policies(policies, limit)]
    data, found = outlook.by_site(
        fit,
        futures,
        lambda site: [cases.of_policy(each, start_of(site)) for each in options],
        len(policies),
        runner,
    )
    data["outlook_cost"] = variable(
        ("site", "policy"),
        found["spending"][:, : len(policies)].mean(axis=2),
        "mean spending",
        "money per ha a year",
    )
    areas = {reef.name: reef.area for reef in cases.reef.coast.reefs} if document.coast else None
    chosen, notes = budget.choice(fit, limit, options, found, areas)
    return data.merge(chosen), notes


def futures_of(cases: Cases, money: Money | None) -> outlook.Futures:
    """Without `money`, spending is not added up."""
    model = cases.reef.model
    return outlook.Futures(
        partial(_follow, about(model.carried)["columns"]["urchin_unit"] != "count", money),
        model.years, model.outcome_years, model.structure.barren_cover, "kg a hectare", FLOW,
    )  # fmt: skip


def _follow(by_weight: bool, money: Money | None, ensemble: Ensemble, years: int) -> outlook.Course:
    model, values, streams = ensemble.model, ensemble.values(), ensemble.streams()
    assert isinstance(model, Triton)
    start, structure = model.begin(values), model.structure
    state, record = model.follow(start, values, streams, years, census=True)
    assert record.census is not None
    urchins = start.stock.urchins
    return outlook.Course(
        start.stock.seaweed / values["seaweed_capacity"],
        record.yearly[_ROW["seaweed_cover"]],
        record.census.cover,
        record.census.urchin_grams if by_weight else record.census.urchins,
        (record.census.cleared + record.yearly[_ROW["culled"]]) * KG_PER_HECTARE,
        record.yearly[_ROW["catch"]],
        spending_by_year(model, money, values, streams, record)
        if money
        else np.zeros_like(record.census.cover),
        state.failed,
        urchins[structure.first_seen :].sum() / PATCH / structure.urchin_density(urchins).sum(),
    )
