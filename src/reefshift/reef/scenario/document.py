"""Reef scenarios: TRITON's structure, the policies to compare, and the settings of `assess` and `plan`."""

import tomllib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from reefshift.core.errors import InputError
from reefshift.core.registry import builtin_scenarios
from reefshift.core.risk_level import USUAL_LEVEL
from reefshift.core.schedule import Schedule
from reefshift.ensembles.policies.keys import MAX_READINGS, ReadingTable
from reefshift.reef.coast.geography import Coast
from reefshift.reef.coast.policy import Policy
from reefshift.reef.kelp_urchin import document as kelp_urchin
from reefshift.reef.scenario import coast as tables
from reefshift.reef.scenario.climate import ClimateTable
from reefshift.reef.scenario.lapses import lapses_alone
from reefshift.reef.scenario.policies import PolicyTable, read_policies, read_triton_schedule
from reefshift.reef.scenario.species import Lobsters, Urchins
from reefshift.reef.surveys import stored
from reefshift.reef.surveys.keys import SurveysTable
from reefshift.reef.surveys.triton import fitted_model
from reefshift.reef.triton.declaration import MAX_MORTALITY
from reefshift.reef.triton.model import Triton
from reefshift.reef.triton.reef import Structure
from reefshift.scenarios.scenario import DEFAULT_SCENARIO, Document, Scenario
from reefshift.scenarios.schedule import CALENDAR, MAX_YEARS, EntryTable, NeedsSurveys, Timeline
from reefshift.scenarios.toml import Origin, Schema, validate

_MAX_POLICIES = 100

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
    risk_decides: bool | None = None
    max_fishing: float = Field(ge=0.01, le=MAX_MORTALITY)
    cull_levels: Annotated[list[tables.Mortality], AfterValidator(_rising)]
    max_size_levels: Annotated[list[tables.Amount], AfterValidator(_rising)]

    @property
    def decides(self) -> bool:
        """Whether the advice must keep within the risk level."""
        return self.risk_level != USUAL_LEVEL if self.risk_decides is None else self.risk_decides

    def at_level(self, level: float) -> "AssessTable":
        """With a level that the user chose."""
        return self.model_copy(update={"risk_level": level, "risk_decides": level == USUAL_LEVEL or None})


class ReefDocument(Document):
    years: int = Field(ge=1, le=MAX_YEARS)
    first_year: int | None = Field(None, ge=CALENDAR, le=9000)
    steps_per_year: int = Field(ge=12, le=1460)
    functional_response: Literal["I", "II", "III"]
    changes: list[EntryTable] = Field(default_factory=list, max_length=MAX_YEARS)
    shocks: list[EntryTable] = Field(default_factory=list, max_length=50)
    actions: list[EntryTable] = Field(default_factory=list, max_length=MAX_YEARS)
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

    def only_for_plan(self) -> list[str]:
        """For a study of single reefs, a warning of settings that would have changed its runs in `plan`."""
        if changed := list(self.fishery.model_dump(exclude_defaults=True)):
            return [f"Only `plan` uses [fishery], so these runs leave out its {' and '.join(changed)}."]
        return []

    def left_out(self, scenario: Scenario, start: str | None) -> list[str]:
        coast = "This simulates a single reef, and leaves out the scenario's [coast]. `plan` uses it."
        notes = [coast] if self.coast else []
        return notes + self.only_for_plan() + lapses_alone(self.surveys, scenario, start)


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

    @cached_property
    def timeline(self) -> Timeline:
        document, model = self.document, self.model
        zones: dict[str, list[str]] = {}
        for reef in self.coast.reefs:
            zones.setdefault(reef.zone, []).append(reef.name)
        reefs = self.coast.names.tolist() if document.coast else []
        awaited = document.surveys is not None and model.today is None
        sites = None if awaited else dict.fromkeys([*model.sites, *reefs]) or None
        first_year = document.first_year if model.today is None else model.today + 1
        return Timeline(model.years, "years", first_year, model.today is not None, sites, zones)

    def policies(self) -> list[Policy]:
        return read_policies(self.model, self.document.policies, self.timeline, self.origin)

    def scheduled(self) -> Triton:
        """The model with the scenario's schedule. One that names years or sites which surveys may yet give waits."""
        try:
            schedule = read_triton_schedule(self.model, self.document, self.timeline, self.origin)
        except NeedsSurveys as error:
            schedule = Schedule(unread=str(error))
        model = replace(self.model, schedule=schedule)
        with suppress(NeedsSurveys):
            _check_overruled(replace(self, model=model), self.policies())
        if self.document.first_year not in (None, self.timeline.first_year):
            self.origin.notes.append(
                f"{self.origin.place('first_year')} is not used. Runs begin in {self.timeline.first_year}, "
                "the year after the last survey."
            )
        return model


def read(table: dict[str, Any], origin: Origin) -> tuple[ReefDocument, Triton]:
    if "fitted" not in table:
        return _read(table, origin)
    from reefshift.files.results import trusting

    with trusting(
        origin.name if origin.name.endswith(".nc") else f"{origin.place('fitted')}: {table['fitted']}"
    ):
        return _read(table, origin)


def _read(table: dict[str, Any], origin: Origin) -> tuple[ReefDocument, Triton]:
    table, fit = stored.with_fit(table, origin) if "fitted" in table else (table, None)
    if fit is not None and table.get("model") == kelp_urchin.NAME:
        return kelp_urchin.build(table, fit, origin)  # type: ignore[return-value]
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
    if document.surveys:
        document = document.model_copy(update={"surveys": document.surveys.with_log(model, origin)})
    model = replace(model, costed=bool(document.actions or any(each.actions for each in document.policies)))
    if fit is not None:
        with origin.at("fitted"):
            model = fitted_model(model, fit)
        coast = coast if coast is None else stored.coast_of(fit, coast)
    elif document.surveys:
        origin.notes.append(stored.UNFITTED)
    if coast is not None:
        starts = [*model.starts, *document.starts]
        document = document.model_copy(update={"coast": tables.read_coast(coast, model, starts, origin)})
    reef = ReefScenario(document, model, origin)
    for name in document.starts.keys() - model.starts.keys():
        if all(row.start != name for row in reef.coast.reefs):
            origin.notes.append(
                f"{origin.place('starts', name)} is a new start, used only with --start. "
                f"The built-in ones are {', '.join(model.starts)}."
            )
    return document, reef.scheduled()


def with_surveys(scenario: Scenario, sites: Sequence[str], today: int) -> Scenario:
    """Before a fit: with the sites and the calendar that its schedule and its policies can name."""
    reef = ReefScenario.of(scenario, "assess --surveys")
    origin = replace(scenario.origin, notes=[])
    model = ReefScenario(
        reef.document, replace(reef.model, today=today, sites=tuple(sites)), origin
    ).scheduled()
    scenario = replace(scenario, model=model, notes=tuple(dict.fromkeys((*scenario.notes, *origin.notes))))
    with origin.at("changes"):
        scenario.check()
    return scenario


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


def tasmanian_parts(scenario: Scenario) -> list[str]:
    """What a scenario leaves as it is in east Tasmania, for a fit to surveys to name."""
    reef, usual = ReefScenario.of(scenario, "assess"), _defaults()["lobsters"]
    changed = {name for name, known in scenario.given.items() if known != reef.model.parameter(name).default}
    same_lobster = all(
        getattr(reef.document.lobsters, key) == usual[key] for key in ("smallest", "weight_factor")
    )
    parts = {
        "the urchin's growth and weight": has_usual_species(reef.document),
        "the urchin's death rate": "urchin_mortality" not in changed,
        "the rock lobster": same_lobster,
        "how many urchins a lobster eats": not changed & {"attack_rate", "saturation"},
        "the lobster fishery's size limit": "min_legal_size" not in changed,
    }
    return [part for part, tasmanian in parts.items() if tasmanian]


def _check_overruled(reef: ReefScenario, policies: list[Policy]) -> None:
    """Refuse a setting that another would silently replace."""
    by_reef = {name for row in reef.coast.reefs for name in row.overrides}
    changed = set(reef.model.schedule.parameters)
    for change in reef.model.schedule.changes:
        covered = (row for row in reef.coast.reefs if change.sites is None or row.name in change.sites)
        for name in sorted(change.sets.keys() & {name for row in covered for name in row.overrides}):
            raise reef.origin.error(
                ["changes"], f"a change to {name} would replace the reefs' own values. Keep one."
            )
    by_policy = {name for policy in policies for name in (*policy.settings, *policy.schedule.parameters)}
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
    given = table.get("assess")
    if (
        isinstance(given, dict)
        and given.get("risk_level") == USUAL_LEVEL
        and _defaults()["assess"].keys() - given
    ):
        merged["assess"].setdefault(
            "risk_decides", True
        )  # the user's own: `init` and results write every key
    if isinstance(merged["years"], int) and "outcomes" not in table:
        merged["outcomes"]["years"] = max(1, min(merged["outcomes"]["years"], merged["years"]))
    return merged
