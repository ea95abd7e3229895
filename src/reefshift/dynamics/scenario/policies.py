"""The keys that let `assess` compare policies on a model with equations."""

from typing import Any

from pydantic import Field

from reefshift.core.model import Model
from reefshift.dynamics.equations.model import EquationModel
from reefshift.dynamics.scenario.schedule import ScheduleKeys, described, schedule_of
from reefshift.ensembles.policies.keys import MAX_READINGS, ReadingTable
from reefshift.scenarios.scenario import Document
from reefshift.scenarios.toml import Key, Origin, validate

MAX_POLICIES = 50


class WithPolicies(Document, ScheduleKeys):
    policies: list[dict[str, Any]] = Field(default_factory=list, max_length=MAX_POLICIES)
    """Each is a `name`, values of parameters and any schedule, which `assess` checks. The first is the baseline."""
    readings: list[ReadingTable] = Field(default_factory=list, max_length=MAX_READINGS)

    def with_schedule(
        self, model: Model, written: dict[str, Any], origin: Origin, *under: Key
    ) -> tuple[Model, list[str]]:
        """See `PoliciesWithSchedules`."""
        assert isinstance(model, EquationModel)
        own = {key: written.pop(key) for key in ScheduleKeys.model_fields if is_schedule(written.get(key))}
        schedule = schedule_of(validate(ScheduleKeys, own, origin, *under), model, origin, *under)
        with origin.at(*under):
            return model.scheduled(schedule), described(schedule, model.time_unit)


def is_schedule(written: object) -> bool:
    """And not the value of a parameter that happens to be called `actions`."""
    return isinstance(written, list) and all(isinstance(entry, dict) for entry in written)
