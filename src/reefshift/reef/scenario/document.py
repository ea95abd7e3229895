"""Reef scenarios: TRITON's structure, the policies to compare, and the settings of `assess` and `plan`."""

import tomllib
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from reefshift.core.errors import InputError
from reefshift.core.registry import builtin_scenarios
from reefshift.ensembles.policies.keys import MAX_READINGS, ReadingTable
from reefshift.reef.coast.geography import Coast
from reefshift.reef.coast.policy import Policy
from reefshift.reef.scenario import coast as tables
from reefshift.reef.scenario.climate import ClimateTable
from reefshift.reef.scenario.disturbances import MAX_YEARS, ActionTable, ShockTable, read_actions, read_shocks
from reefshift.reef.scenario.policies import ChangeTable, PolicyTable, read_changes, read_policies
from reefshift.reef.scenario.species import Lobsters, Urchins
from reefshift.reef.surveys import stored
from reefshift.reef.surveys.keys import SurveysTable
from reefshift.reef.triton.declaration import MAX_MORTALITY
from reefshift.reef.triton.model import Triton
from reefshift.reef.triton.reef import Structure
from reefshift.scenarios.scenario import DEFAULT_SCENARIO, Document, Scenario
from reefshift.scenarios.toml import Origin, Schema, validate

_MAX_POLICIES = 100
UNFITTED = (
    "The scenario's [surveys] are not used here: only `assess` fits them. Name the results.nc that it writes, in "
    "place of this scenario or as its key `fitted`."
)

Share = Annotated[float, Field(gt=0, lt=1)]


def _rising(edges: list[float]) -> list[float]:
    if len(edges) != 4 or sorted(set(edges)) != edges or edges[0] < 0:
        raise ValueError("give four rising numbers from 0 up: the ends of the low, moderate and high levels.")
    return edges


class Outcomes(Schema):
    years: int = Field(ge=1, le=MAX_YEARS)
    barren_cover: Share
    kelp_cover: Share
    restored_cover: Share


class AssessTable(Schema):
    risk_level: float = Field(gt=0, le=0.5)
    max_fishing: float = Field(ge=0.01, le=MAX_MORTALITY)
    cull_levels: Annotated[list[tables.Mortality], AfterValidator(_rising)]
    max_size_levels: Annotated[list[tables.Amount], AfterValidator(_rising)]


class ReefDocument(Document):
    years: int = Field(ge=1, le=MAX_YEARS)
    steps_per_year: int = Field(ge=12, le=1460)
    functional_response: Literal["I", "II", "III"]
    changes: list[ChangeTable] = Field(default_factory=list, max_length=MAX_YEARS)
    shocks: list[ShockTable] = Field(default_factory=list, max_length=50)
    actions: list[ActionTable] = Field(default_factory=list, max_length=MAX_YEARS)
    policies: list[PolicyTable] = Field(min_length=1, max_length=_MAX_POLICIES)
    readings: list[ReadingTable] = Field(default_factory=list, max_length=MAX_READINGS)
    builtin_readings: bool = True
    surveys: SurveysTable | None = None
    fitted: str | None = None
    assess: AssessTable
    outcomes: Outcomes
    urchins: Urchins
    lobsters: Lobsters
    climate: ClimateTable = ClimateTable()
    coast: tables.CoastTable | None = None
    survey: tables.SurveyTable = tables.SurveyTable()
    fishery: tables.FisheryTable = tables.FisheryTable()
    money: tables.MoneyTable = tables.MoneyTable()
    urchin_fishery: tables.UrchinFisheryTable = tables.UrchinFisheryTable()
    search: tables.SearchTable = tables.SearchTable()


@dataclass(frozen=True)
class ReefScenario:
    """A scenario that is known to be of a reef, with its parts."""

    document: ReefDocument
    model: Triton
    origin: Origin

    @classmethod
    def of(cls, scenario: Scenario, command: str) -> "ReefScenario":
        if not isinstance(scenario.document, ReefDocument) or not isinstance(scenario.model, Triton):
            raise InputError(
                f"{scenario.origin.name} is not a reef scenario, which `{command}` needs. Write one with "
                "`reefshift init`, or study this model with `simulate`."
            )
        return cls(scenario.document, scenario.model, scenario.origin)

    @cached_property
    def coast(self) -> Coast:
        starts = [*self.model.starts, *self.document.starts]
        table = self.document.coast
        if table is None and self.model.carried is not None:
            table = validate(
                tables.CoastTable, stored.coast_of(self.model.carried, {}), self.origin, "fitted"
            )
        return tables.build_coast(table, self.model, starts, self.origin)

    def policies(self) -> list[Policy]:
        zones = list(dict.fromkeys(reef.zone for reef in self.coast.reefs))
        return read_policies(self.model, self.document.policies, zones, self.origin)


def read(table: dict[str, Any], origin: Origin) -> tuple[ReefDocument, Triton]:
    table, fit = stored.with_fit(table, origin) if "fitted" in table else (table, None)
    table = _with_defaults(table)
    coast = table.pop("coast") if isinstance(table.get("coast"), dict) else None
    document = validate(ReefDocument, table, origin)
    resolved = {key: getattr(document, key).resolved(origin, key) for key in ("urchins", "lobsters")}
    resolved |= {
        "climate": document.climate.resolved(document.years, origin),
        "money": document.money.resolved(),
        "urchin_fishery": document.urchin_fishery.resolved(),
        "search": document.search.resolved(),
    }
    document = document.model_copy(update=resolved)

    model = Triton(
        _structure(document, origin), document.years, document.outcomes.years, document.climate.build()
    )
    model = replace(
        model,
        changes=read_changes(model, document.changes, origin),
        shocks=read_shocks(document.shocks, model.years, origin),
        actions=read_actions(document.actions, model.years, None, origin),
        costed=any(each.actions for each in (document, *document.policies)),  # type: ignore[attr-defined]
    )
    if fit is not None:
        with origin.at("fitted"):
            model = stored.fitted_model(model, fit)
        coast = coast if coast is None else stored.coast_of(fit, coast)
    elif document.surveys:
        origin.notes.append(UNFITTED)
    if coast is not None:
        starts = [*model.starts, *document.starts]
        document = document.model_copy(update={"coast": tables.read_coast(coast, model, starts, origin)})
    reef = ReefScenario(document, model, origin)
    _check_overruled(reef, reef.policies())
    for name in document.starts.keys() - model.starts.keys():
        if all(row.start != name for row in reef.coast.reefs):
            origin.notes.append(
                f"{origin.place('starts', name)} is a new start, used only with --start. "
                f"The built-in ones are {', '.join(model.starts)}."
            )
    return document, model


def with_mean_growth(scenario: Scenario) -> Scenario:
    """With the discretisation that keeps urchins' mean growth, unless the scenario names one."""
    reef = ReefScenario.of(scenario, "assess --surveys")
    if reef.document.urchins.discretisation or not reef.document.urchins.growth:
        return scenario
    urchins = reef.document.urchins.model_copy(update={"discretisation": "mean-growth"})
    document = reef.document.model_copy(update={"urchins": urchins})
    return replace(
        scenario, document=document, model=replace(reef.model, structure=_structure(document, reef.origin))
    )


def has_usual_species(document: ReefDocument) -> bool:
    """Whether its urchins are east Tasmania's, to which the built-in readings belong."""
    usual = _defaults()["urchins"]
    return all(
        getattr(document.urchins, key) == usual[key]
        for key in ("smallest", "weight_factor", "weight_exponent")
    )


def _check_overruled(reef: ReefScenario, policies: list[Policy]) -> None:
    """Refuse a setting that another would silently replace."""
    by_reef = {name for row in reef.coast.reefs for name in row.overrides}
    changed = {name for change in reef.model.changes for name in change.parameters}
    for name in sorted(by_reef & changed):
        raise reef.origin.error(
            ["changes"], f"a change to {name} would replace the reefs' own values. Keep one."
        )
    by_policy = {
        n for p in policies for stage in (p.settings, *(c.parameters for c in p.changes)) for n in stage
    }
    if (
        reef.model.climate.winter_temperatures
        and "urchin_recruitment_chance" in by_reef | changed | by_policy
    ):
        raise reef.origin.error(
            ["climate", "winter_temperatures"],
            "these decide when urchins recruit, but a reef, policy or change sets urchin_recruitment_chance. Keep one.",
        )


def _structure(document: ReefDocument, origin: Origin) -> Structure:
    outcomes = document.outcomes
    if not outcomes.barren_cover < min(outcomes.kelp_cover, outcomes.restored_cover):
        raise origin.error(["outcomes"], "barren_cover is not below kelp_cover and restored_cover. Lower it.")
    if outcomes.years > document.years:
        raise origin.error(["outcomes", "years"], f"runs last only {document.years} years. Give no more.")
    structure = Structure(
        document.urchins.size_classes(origin, "urchins"),
        document.lobsters.size_classes(origin, "lobsters"),
        document.functional_response,
        document.lobsters.large,
        document.steps_per_year,
        outcomes.barren_cover,
        outcomes.kelp_cover,
        outcomes.restored_cover,
        document.urchins.seen_from,
    )
    if structure.first_seen == len(structure.urchins):
        raise origin.error(
            ["urchins", "smallest_seen"], "no class is this large. Give a smaller size, in mm."
        )
    if structure.first_large == len(structure.lobsters):
        largest = structure.lobsters.sizes[-1]
        raise origin.error(
            ["lobsters", "large"], f"no class is over this size. Give one under {largest:g} mm."
        )
    return structure


@cache
def _defaults() -> dict[str, Any]:
    table = tomllib.loads(builtin_scenarios()[DEFAULT_SCENARIO])
    return {key: value for key, value in table.items() if key not in Document.model_fields}


def _with_defaults(table: dict[str, Any]) -> dict[str, Any]:
    """Whatever a scenario leaves out is as in east Tasmania."""
    merged = {**_defaults(), **table}
    for key, default in _defaults().items():
        given = table.get(key, {})
        if isinstance(default, dict) and isinstance(given, dict):
            merged[key] = default | given
            if "growth_matrix" in given and "growth" not in given:
                merged[key].pop("growth", None)
    if isinstance(merged["years"], int) and "outcomes" not in table:
        merged["outcomes"]["years"] = max(1, min(merged["outcomes"]["years"], merged["years"]))
    return merged
