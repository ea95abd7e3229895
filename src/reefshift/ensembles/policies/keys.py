"""A scenario's `[[readings]]`, and the `[[policies]]` of a model other than a reef."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, runtime_checkable

from pydantic import Field

from reefshift.core.errors import InputError, check_choice, quote
from reefshift.core.model import Distributions, Model, listed
from reefshift.scenarios.scenario import Scenario, accept_parameters
from reefshift.scenarios.toml import Key, Origin, Settings, validate

MAX_READINGS = 30
OWN = "As given"
"""The scenario's own reading."""


class NamedTable(Settings):
    """Its other keys are parameters."""

    name: str = Field(min_length=1, max_length=120)


class ReadingTable(NamedTable):
    source: str = Field("", max_length=1000)
    starts: dict[str, dict[str, Any]] = Field(default_factory=dict)


@dataclass(frozen=True)
class Assumptions:
    """One reading: what it assumes in place of the scenario's own values."""

    name: str
    parameters: Distributions = field(default_factory=dict)
    starts: Mapping[str, Distributions] = field(default_factory=dict)
    source: str = ""

    def applied(self, scenario: Scenario) -> Scenario:
        starts = {name: {**start, **self.starts.get(name, {})} for name, start in scenario.starts.items()}
        return replace(scenario, given={**scenario.given, **self.parameters}, starts=starts)

    def describe(self) -> str:
        parts = [
            listed(self.parameters),
            *(f"from {name}, {listed(own)}" for name, own in self.starts.items()),
        ]
        return "; ".join(filter(None, parts)) or "the scenario's own values"


def read_readings(scenario: Scenario, builtin: Sequence[Assumptions] = ()) -> list[Assumptions]:
    """The scenario's own reading, then the built-in ones, then those of its `[[readings]]`."""
    readings, origin, model = [Assumptions(OWN), *builtin], scenario.origin, scenario.model
    for index, table in enumerate(getattr(scenario.document, "readings", ())):
        starts = {}
        for name, written in table.starts.items():
            with origin.at("readings", index, "starts"):
                check_choice("start", name, scenario.starts)
            starts[name] = accept_parameters(model, written, origin, "readings", index, "starts", name)
        parameters = accept_parameters(model, table.written, origin, "readings", index)
        reading = Assumptions(table.name, parameters, starts, table.source)
        with origin.at("readings", index):
            if any(other.name == table.name for other in readings):
                raise InputError(f"{quote(table.name)} is the name of another reading. Rename it.")
            if not (parameters or any(starts.values())):
                raise InputError("the reading assumes nothing new. Give it a parameter or a start.")
            reading.applied(scenario).check()
        readings.append(reading)
    return readings


@runtime_checkable
class PoliciesWithSchedules(Protocol):
    """A scenario's document, if its policies can have changes, shocks and actions of their own."""

    def with_schedule(
        self, model: Model, written: dict[str, Any], origin: Origin, *under: Key
    ) -> tuple[Model, list[str]]:
        """The model with a policy's schedule added, and that schedule in words. Its keys are taken from `written`."""


@dataclass(frozen=True)
class ModelPolicy:
    model: Model
    settings: Distributions = field(default_factory=dict)
    schedule: Sequence[str] = ()
    """In words."""

    def describe(self) -> str:
        return (
            "; ".join(filter(None, [listed(self.settings), *self.schedule])) or "nothing beyond the scenario"
        )

    def distributions(self, scenario: Scenario) -> Distributions:
        """A schedule may bring parameters that the scenario lacks."""
        return {
            **{p.name: p.default for p in self.model.parameters},
            **scenario.distributions(),
            **self.settings,
        }


def read_policies(scenario: Scenario) -> dict[str, ModelPolicy]:
    """Each policy by its name."""
    policies: dict[str, ModelPolicy] = {}
    origin, document = scenario.origin, scenario.document
    for index, whole in enumerate(getattr(document, "policies", ())):
        table, at = validate(NamedTable, whole, origin, "policies", index), ("policies", index)
        written, model, schedule = dict(table.written), scenario.model, list[str]()
        numbers = {name: value for name, value in written.items() if name in scenario.distributions()}
        model = model.under(accept_parameters(model, numbers, origin, *at))
        if isinstance(document, PoliciesWithSchedules):
            model, schedule = document.with_schedule(model, written, origin, *at)
        policy = ModelPolicy(model, accept_parameters(scenario.model, written, origin, *at), schedule)
        with origin.at(*at):
            if table.name in policies:
                raise InputError(f"{quote(table.name)} is used twice. Rename one.")
            model.check(policy.distributions(scenario))
        policies[table.name] = policy
    return policies
