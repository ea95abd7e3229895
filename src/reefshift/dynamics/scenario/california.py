"""Scenarios of the California reef."""

from typing import Any

from pydantic import Field

from reefshift.dynamics.california import DURATION, California
from reefshift.dynamics.equations.model import EquationModel
from reefshift.dynamics.scenario.policies import WithPolicies
from reefshift.dynamics.scenario.schedule import schedule_of
from reefshift.scenarios import toml
from reefshift.scenarios.scenario import Document


class CaliforniaDocument(WithPolicies):
    duration: float = Field(DURATION, gt=0, le=1e6)


def read(table: dict[str, Any], origin: toml.Origin) -> tuple[Document, EquationModel]:
    document = toml.validate(CaliforniaDocument, table, origin)
    model = California(document.duration)
    return document, model.scheduled(schedule_of(document, model, origin))
