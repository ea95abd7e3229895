"""Management that goes on to the last survey, and that runs under no policy would end unsaid."""

from typing import Any

from reefshift.reef.surveys.keys import SurveysTable, lapses, read_history
from reefshift.reef.surveys.stored import start_of
from reefshift.scenarios.scenario import Scenario


def lapses_alone(table: SurveysTable | None, scenario: Scenario, start: str | None) -> list[str]:
    """The warnings, for any model of a reef. Runs that start at one site have only that site's history."""
    model: Any = scenario.model
    if table is None or model.today is None:
        return []
    pasts, _ = read_history(table, model, None, model.sites, model.today, scenario.origin)
    own = [past for site, past in zip(model.sites, pasts, strict=True) if start_of(site) == start]
    scheduled = {name for entry in model.schedule for name in (*entry.sets, *entry.does)}
    given = {name for name, known in scenario.given.items() if known != model.parameter(name).default}
    return lapses(own or pasts, model.today, scenario.distributions(start), {"": scheduled | given})
