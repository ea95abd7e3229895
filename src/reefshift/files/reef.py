"""Reef scenarios: TRITON's structure, the policies to compare and the settings of `assess`."""

import tomllib
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, ConfigDict, Field

from reefshift.core.errors import InputError, quote, suggest
from reefshift.core.model import Distributions
from reefshift.files.scenario import (
    DEFAULT_SCENARIO,
    Document,
    Scenario,
    accept_parameters,
    builtin_scenarios,
)
from reefshift.files.species import Lobsters, Species
from reefshift.files.toml import Key, Origin, Schema, validate
from reefshift.models.triton.declaration import MAX_MORTALITY, YEARLY
from reefshift.models.triton.model import Change, Triton
from reefshift.models.triton.reef import Structure

MAX_YEARS = 500
MAX_POLICIES = 100

Share = Annotated[float, Field(gt=0, lt=1)]


def _rising(edges: list[float]) -> list[float]:
    if len(edges) != 4 or sorted(set(edges)) != edges or edges[0] < 0:
        raise ValueError("give four rising numbers from 0 up: the ends of the low, moderate and high levels.")
    return edges


class Settings(Schema):
    """A table whose other keys are the model's parameters."""

    model_config = ConfigDict(extra="allow")

    @property
    def written(self) -> dict[str, Any]:
        return self.model_extra or {}


class ChangeTable(Settings):
    year: int = Field(ge=1, le=MAX_YEARS)


class PolicyTable(Settings):
    name: str = Field(min_length=1, max_length=120)
    changes: list[ChangeTable] = Field(default_factory=list, max_length=MAX_YEARS)


class Outcomes(Schema):
    years: int = Field(ge=1, le=MAX_YEARS)
    barren_cover: Share
    kelp_cover: Share
    restored_cover: Share


class AssessTable(Schema):
    risk_level: float = Field(gt=0, le=0.5)
    max_fishing: float = Field(ge=0.01, le=MAX_MORTALITY)
    cull_levels: Annotated[list[Annotated[float, Field(le=MAX_MORTALITY)]], AfterValidator(_rising)]
    max_size_levels: Annotated[list[float], AfterValidator(_rising)]


class ReefDocument(Document):
    years: int = Field(ge=1, le=MAX_YEARS)
    steps_per_year: int = Field(ge=12, le=1460)
    functional_response: Literal["I", "II", "III"]
    changes: list[ChangeTable] = Field(default_factory=list, max_length=MAX_YEARS)
    policies: list[PolicyTable] = Field(min_length=1, max_length=MAX_POLICIES)
    assess: AssessTable
    outcomes: Outcomes
    urchins: Species
    lobsters: Lobsters


@dataclass(frozen=True)
class Policy:
    name: str
    settings: Distributions
    changes: tuple[Change, ...] = ()

    def describe(self) -> str:
        def listed(settings: Distributions) -> str:
            return ", ".join(f"{name.replace('_', ' ')} {known}" for name, known in settings.items())

        later = (f"from year {change.year}, {listed(change.parameters)}" for change in self.changes)
        return "; ".join(filter(None, (listed(self.settings), *later))) or "nothing beyond the scenario"


def read(table: dict[str, Any], origin: Origin) -> tuple[ReefDocument, Triton]:
    document = validate(ReefDocument, _with_defaults(table), origin)
    document = document.model_copy(
        update={key: getattr(document, key).resolved(origin, key) for key in ("urchins", "lobsters")}
    )
    outcomes = document.outcomes
    structure = Structure(
        document.urchins.size_classes(origin, "urchins"),
        document.lobsters.size_classes(origin, "lobsters"),
        document.functional_response,
        document.lobsters.large,
        document.steps_per_year,
        outcomes.barren_cover,
        outcomes.kelp_cover,
        outcomes.restored_cover,
    )
    if structure.first_large == len(structure.lobsters):
        largest = structure.lobsters.sizes[-1]
        raise origin.error(
            ["lobsters", "large"], f"no class is over this size. Give one under {largest:g} mm."
        )
    if not outcomes.barren_cover < min(outcomes.kelp_cover, outcomes.restored_cover):
        raise origin.error(["outcomes"], "barren_cover is not below kelp_cover and restored_cover. Lower it.")
    if outcomes.years > document.years:
        raise origin.error(["outcomes", "years"], f"runs last only {document.years} years. Give no more.")
    bare = Triton(structure, document.years, outcomes.years)
    model = bare.under({}, read_changes(bare, document.changes, origin))
    read_policies(model, document.policies, origin)
    return document, model


def reef_of(scenario: Scenario, command: str) -> tuple[ReefDocument, Triton]:
    """The scenario's parts, refusing one of another model."""
    if not isinstance(scenario.document, ReefDocument) or not isinstance(scenario.model, Triton):
        raise InputError(
            f"{scenario.origin.name} is not a reef scenario, which `{command}` needs. Write one with "
            "`reefshift init`, or study this model with `simulate`."
        )
    return scenario.document, scenario.model


def read_policies(model: Triton, tables: list[PolicyTable], origin: Origin) -> list[Policy]:
    policies: list[Policy] = []
    for index, table in enumerate(tables):
        if any(policy.name == table.name for policy in policies):
            raise origin.error(["policies", index, "name"], f"{quote(table.name)} is used twice. Rename one.")
        settings = read_settings(model, table, origin, "policies", index)
        policies.append(
            Policy(table.name, settings, read_changes(model, table.changes, origin, "policies", index))
        )
    return policies


def read_changes(model: Triton, tables: list[ChangeTable], origin: Origin, *under: Key) -> tuple[Change, ...]:
    changes = []
    for index, table in enumerate(tables):
        if table.year > model.years:
            raise origin.error(
                [*under, "changes", index, "year"], f"runs end with year {model.years}. Lower it."
            )
        changes.append(Change(table.year, read_settings(model, table, origin, *under, "changes", index)))
    return tuple(changes)


def read_settings(model: Triton, table: Settings, origin: Origin, *under: Key) -> Distributions:
    """The levers and recruitment that a policy or a change sets."""
    for name in table.written:
        if name not in YEARLY:
            known = name in (parameter.name for parameter in model.parameters)
            remedy = (
                "Move it to [parameters]." if known else suggest(name, [*YEARLY, *type(table).model_fields])
            )
            cause = "only levers and recruitment can be set here." if known else "unknown key."
            raise origin.error([*under, name], f"{cause} {remedy}")
    return accept_parameters(model, table.written, origin, *under)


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
