"""Scenarios of the kelp-urchin model."""

import tomllib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field

from reefshift.core.distributions import Uniform
from reefshift.core.errors import quote, suggest
from reefshift.core.registry import builtin_scenarios
from reefshift.core.schedule import Schedule
from reefshift.ensembles.policies.keys import MAX_READINGS, ReadingTable
from reefshift.reef.coast.policy import Policy
from reefshift.reef.kelp_urchin.model import AT_THE_START, SITE, STARTS, KelpUrchin
from reefshift.reef.scenario.coast import MoneyTable
from reefshift.reef.scenario.lapses import lapses_alone
from reefshift.reef.scenario.reefs import MAX_REEFS, read_rows
from reefshift.reef.scenario.schedule import read_reef_schedule
from reefshift.reef.surveys import stored
from reefshift.reef.surveys.keys import SurveysTable
from reefshift.report.words import listing
from reefshift.scenarios.scenario import Document, Scenario, accept_parameters
from reefshift.scenarios.schedule import CALENDAR, MAX_YEARS, EntryTable, NeedsSurveys, Timeline
from reefshift.scenarios.toml import Origin, Schema, Settings, validate

if TYPE_CHECKING:
    import xarray as xr

NAME = "kelp-urchin"
_PRICES = ("currency", "cull_search_cost", "cull_handling_cost", "placeholders")

_Entries = Annotated[list[EntryTable], Field(default_factory=list, max_length=MAX_YEARS)]


class RestorationTable(Settings):
    """A policy. Its other keys are parameters."""

    name: str = Field(min_length=1, max_length=120)
    changes: _Entries
    actions: _Entries


class BarrenTable(Schema):
    years: int = Field(default=5, ge=1, le=MAX_YEARS)
    barren_cover: float = Field(default=0.1, gt=0, lt=1)


class AreaRow(Schema):
    name: str = Field(min_length=1, max_length=120)
    area: float = Field(ge=1e-4, le=1e8)


class AreasTable(Schema):
    reefs: list[AreaRow] = Field(min_length=1, max_length=MAX_REEFS)


class KelpUrchinDocument(Document):
    years: int = Field(ge=1, le=MAX_YEARS)
    first_year: int | None = Field(None, ge=CALENDAR, le=9000)
    changes: _Entries
    shocks: _Entries
    actions: _Entries
    policies: list[RestorationTable] = Field(min_length=1, max_length=100)
    readings: list[ReadingTable] = Field(default_factory=list, max_length=MAX_READINGS)
    surveys: SurveysTable | None = None
    fitted: str | None = None
    outcomes: BarrenTable = BarrenTable()
    coast: AreasTable | None = None
    money: MoneyTable | None = None

    def left_out(self, scenario: Scenario, start: str | None) -> list[str]:
        return lapses_alone(self.surveys, scenario, start)


def read(table: dict[str, Any], origin: Origin) -> tuple[KelpUrchinDocument, KelpUrchin]:
    if "fitted" not in table:
        return build(table, None, origin)
    from reefshift.files.results import trusting

    with trusting(
        origin.name if origin.name.endswith(".nc") else f"{origin.place('fitted')}: {table['fitted']}"
    ):
        return build(*stored.with_fit(table, origin), origin)


def build(
    table: dict[str, Any], fit: "xr.Dataset | None", origin: Origin
) -> tuple[KelpUrchinDocument, KelpUrchin]:
    table, model = {**defaults(), **table}, KelpUrchin(1, 1, 0.1)
    if isinstance(coast := table.get("coast"), dict) and isinstance(coast.get("reefs"), str):
        with origin.at("coast", "reefs"):
            table["coast"] = coast | {"reefs": read_rows(origin.folder / coast["reefs"], model, origin.notes)}
    document = validate(KelpUrchinDocument, table, origin)
    if "outcomes" not in table:
        document = document.model_copy(update={"outcomes": BarrenTable(years=min(5, document.years))})
    if document.outcomes.years > document.years:
        raise origin.error(["outcomes", "years"], f"runs last only {document.years} years. Give no more.")
    for key in document.money.model_fields_set.difference(_PRICES) if document.money else ():
        if getattr(document.money, key) != getattr(MoneyTable(), key):
            raise origin.error(["money", key], f"this model uses only {listing(_PRICES[:3])}. Remove it.")
    if document.surveys:
        document = document.model_copy(update={"surveys": document.surveys.with_log(model, origin)})
    model = KelpUrchin(document.years, document.outcomes.years, document.outcomes.barren_cover)
    if fit is not None:
        model = fitted(model, fit)
    elif document.surveys:
        origin.notes.append(stored.UNFITTED)
    return document, scheduled(document, model, origin)


def fitted(model: KelpUrchin, fit: "xr.Dataset") -> KelpUrchin:
    described, names = stored.about(fit), fit["site"].values.tolist()
    own = {SITE: np.repeat(np.arange(len(names), dtype=float)[:, None], fit.sizes["draw"], axis=1)}
    half_loss, failing = float(fit["response_half_loss"][1]), described["failing"]
    usual = {
        "kelp": {**STARTS["kelp"], "initial_urchins": Uniform(0, half_loss / 3)},
        "barren": {**STARTS["barren"], "initial_urchins": Uniform(2 * half_loss, 4 * half_loss)},
    }
    return replace(
        model,
        by_weight=described["columns"]["urchin_unit"] != "count",
        today=described["today"],
        sites=tuple(names),
        named=stored.site_starts(fit, model, usual, own),
        fit=fit,
        warnings=(f"These risks may be far out: {failing}.",) if failing else (),
        doubted=tuple(np.flatnonzero(fit["site_doubt"].values != "").tolist()),
    )


def timeline(document: KelpUrchinDocument, model: KelpUrchin) -> Timeline:
    surveyed = model.today is not None
    first_year = document.first_year if model.today is None else model.today + 1
    return Timeline(
        model.years, "years", first_year, surveyed, dict.fromkeys(model.sites) if surveyed else None
    )


def scheduled(document: KelpUrchinDocument, model: KelpUrchin, origin: Origin) -> KelpUrchin:
    """With the scenario's schedule. One that names years or sites which surveys may yet give waits."""
    line = timeline(document, model)
    try:
        schedule = read_reef_schedule(document, model.parameters, AT_THE_START, line, origin)
    except NeedsSurveys as error:
        schedule = Schedule(unread=str(error))
    with suppress(NeedsSurveys):
        policies(document, model, origin)
    if document.first_year not in (None, line.first_year):
        origin.notes.append(
            f"{origin.place('first_year')} is not used. Runs begin in {line.first_year}, the year "
            "after the last survey."
        )
    for row in document.coast.reefs if document.coast and model.sites else ():
        if row.name not in model.sites:
            raise origin.error(
                ["coast", "reefs"], f"{quote(row.name)} is not a site. {suggest(row.name, model.sites)}"
            )
    return replace(model, schedule=schedule)


def policies(document: KelpUrchinDocument, model: KelpUrchin, origin: Origin) -> Sequence[Policy]:
    found: dict[str, Policy] = {}
    for index, table in enumerate(document.policies):
        if table.name in found:
            raise origin.error(["policies", index, "name"], f"{quote(table.name)} is used twice. Rename one.")
        for name in table.written.keys() & AT_THE_START:
            raise origin.error(
                ["policies", index, name], "this parameter cannot be set here. Move it to [parameters]."
            )
        line, under = timeline(document, model), ("policies", index)
        settings = accept_parameters(model, table.written, origin, *under)
        schedule = read_reef_schedule(table, model.parameters, AT_THE_START, line, origin, *under)
        found[table.name] = Policy(table.name, settings, schedule)
    return list(found.values())


@cache
def defaults() -> dict[str, Any]:
    """What a scenario leaves out is as in the built-in one."""
    table = tomllib.loads(builtin_scenarios()[NAME])
    return {key: table[key] for key in ("years", "policies")}
