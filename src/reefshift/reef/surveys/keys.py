"""The `[surveys]` table of a reef scenario: the file, its columns and units, and the reefs' history."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from reefshift.core.distributions import Fixed, Uniform
from reefshift.core.errors import InputError, quote, suggest
from reefshift.core.model import Distributions, Model
from reefshift.core.schedule import Entry, Schedule
from reefshift.reef.actions import ACTIONS, COSTS, describe
from reefshift.reef.history import Past
from reefshift.reef.scenario.log import MAX_ROWS, read_log
from reefshift.reef.scenario.schedule import accepting
from reefshift.report.words import listing
from reefshift.scenarios.schedule import Allowed, EntryTable, Timeline, read_schedule
from reefshift.scenarios.toml import Origin, Schema, validate

USUAL_FISHING = Uniform(1.0, 1.4)  # Marzloff 2012, section 4.5.2
Year = Annotated[int, Field(ge=-10_000, le=10_000)]

_NOT_YET_BEGUN = {"urchin_cull": Fixed(0), "translocation": Fixed(0), "translocation_years": Fixed(math.inf)}
_REFUSED = {
    "quota": "a past quota does not say how hard each site was fished. Give lobster_fishing.",
    "urchin_quota": "a past quota does not say what each site lost. Give urchins_removed, in kg a hectare.",
    "zone": "the surveys have no zones. Give the zone's sites, as sites = [...].",
}


class HistoryTable(EntryTable):
    source: str | None = Field(None, max_length=400)
    """The line of the log that it was read from."""


class SurveysTable(Schema):
    file: str | None = None
    site: str | None = None
    time: str | None = None
    urchins: str | None = None
    kelp: str | None = None
    lobsters: str | None = None
    urchin_unit: Literal["count", "g", "kg"] = "count"
    kelp_unit: Literal["percent", "share", "count"] = "percent"
    area: Annotated[float, Field(ge=1e-4, le=1e9)] | str | None = None
    """The m² of a sampling unit, or the column that says. By default, what the table gives, or else 1."""
    where: list[str] = Field(default_factory=list)
    options: dict[str, Any] = Field(default_factory=dict)
    """Those of the table reader."""
    history: Annotated[list[HistoryTable], Field(max_length=MAX_ROWS)] | str = Field(default_factory=list)
    """Its entries, or the spreadsheet that has them."""
    reserves: dict[str, Year] = Field(default_factory=dict)

    def with_log(self, model: Model, origin: Origin) -> "SurveysTable":
        """With the spreadsheet that `history` may name read in, so that a result holds it."""
        if not isinstance(self.history, str):
            return self
        with origin.at("surveys", "history"):
            keys = [*map(model.parameter, model.managed), *ACTIONS]
            rows = read_log(origin.folder / self.history, keys, self.options.get("dates"), origin.notes)
        return self.model_copy(
            update={"history": [validate(HistoryTable, r, Origin(r["source"])) for r in rows]}
        )


def read_history(
    table: SurveysTable,
    model: Model,
    known: Distributions | None,
    sites: Sequence[str],
    today: int,
    origin: Origin,
) -> tuple[list[Past], list[str]]:
    """Each site's past, for any model of a reef, and warnings for the user. `today` is the year of the last survey.

    A history can set the model's `managed` parameters. `known` has the scenario's parameters, against which it is
    checked; give None for a history that has been checked before.
    """
    rows = table.with_log(model, origin := replace(origin, notes=[])).history
    assert not isinstance(rows, str)
    origin = replace(
        origin, sources={("surveys", "history", i): r.source for i, r in enumerate(rows) if r.source}
    )
    for index in (index for index, row in enumerate(rows) if row.zone is not None):
        raise origin.error(["surveys", "history", index, "zone"], _REFUSED["zone"])
    unmanaged = "a history sets only what people decide. Give it under [parameters]."
    allowed = Allowed(
        "history",
        sets=accepting(map(model.parameter, model.managed)),
        does=accepting(ACTIONS),
        refused=_REFUSED | {parameter.name: unmanaged for parameter in model.parameters},
        check=lambda entry: _check_entry(entry, today),
    )
    timeline = Timeline(today, "past", sites=dict.fromkeys(sites))
    schedule = read_schedule(rows, allowed, timeline, origin, "surveys", "history")
    schedule += _reserves(table.reserves, model, timeline, origin)

    fishing = known.get("past_fishing") if known else None
    usual = {
        **_NOT_YET_BEGUN,
        "lobster_fishing": fishing if fishing and fishing.low < math.inf else USUAL_FISHING,
    }
    before = {name: value for name, value in usual.items() if name in model.managed}
    own: dict[str, list[Entry]] = {site: [] for site in sites}
    for entry in schedule:
        for site in sites if entry.sites is None else entry.sites:
            own[site].append(entry)
    pasts = [Past(model.managed, before, Schedule(tuple(own[site]))) for site in sites]
    if known:
        _check_together(pasts, model, known, today, origin)
    return pasts, origin.notes


def _check_entry(entry: Entry, today: int) -> str | None:
    if entry.does and entry.start < today - 500:
        raise InputError(f"{entry.start:g} is long before the surveys. Give a calendar year.")
    if entry.does and not entry.sets and entry.does.keys() <= {cost.name for cost in COSTS}:
        return "gives a cost and nothing that was done, so it changes nothing."
    return None


def _reserves(reserves: Mapping[str, int], model: Model, timeline: Timeline, origin: Origin) -> Schedule:
    closed = {"lobster_fishing": Fixed(0)} if "lobster_fishing" in model.managed else {}
    for site, year in reserves.items():
        with origin.at("surveys", "reserves", site):
            if site not in (sites := timeline.sites or ()):
                raise InputError(f"{quote(site)} is not a site in the surveys. {suggest(site, sites)}")
            timeline.check_reached(year, 0)
    if reserves and not closed:
        origin.notes.append(
            f"{origin.place('surveys', 'reserves')}: this model has no lobster fishing, so a reserve changes nothing "
            "in its runs."
        )
    return Schedule(
        tuple(Entry("reserve", (year,), closed, sites=(site,)) for site, year in reserves.items())
    )


def _check_together(
    pasts: Sequence[Past], model: Model, known: Distributions, today: int, origin: Origin
) -> None:
    """Refuse values that are each valid but conflict, as the model would in a scenario."""
    steady, checked = model.under(known), set()
    for past in pasts:
        changes = past.schedule.changes
        first = math.floor(min((entry.start for entry in changes), default=today))
        for year, changed in past.schedule.stages(first, today) if changes else ():
            if (key := tuple(changed.items())) not in checked:
                checked.add(key)
                try:
                    steady.check({**known, **changed})
                except InputError as error:
                    raise origin.error(["surveys", "history"], f"in {year}, {error}") from None


def lapses(
    pasts: Sequence[Past], today: int, known: Distributions, decided: Mapping[str, Collection[str]]
) -> list[str]:
    """Warnings of management that is still going on at the last survey, and that a policy would end unsaid.

    `known` has the scenario's parameters. `decided` has, by each policy's name, all that it sets or does.
    Runs under no policy have the name "".
    """
    going_on: dict[str, tuple[Entry, set[str]]] = {}
    for past in pasts:
        for entry, names in past.going_on(today):
            changing = {name for name in names if name in entry.does or entry.sets[name] != known[name]}
            if "translocation" in changing and "translocation_years" in entry.sets:
                stops = np.floor(entry.start) + entry.sets["translocation_years"].high <= today + 1
                changing -= {"translocation", "translocation_years"} if stops else set()
            going_on.setdefault(describe(entry), (entry, set()))[1].update(changing)
    runs, place = ("these runs", "scenario") if "" in decided else ("", "policy")
    return [
        f"Under {listing(silent)}, the work now going on ({words}) ends in {today}. "
        f"To keep it up, give {listing(sorted(names))} in the {place}."
        for words, (_, names) in going_on.items()
        if (silent := [runs or f"“{policy}”" for policy, own in decided.items() if not names <= set(own)])
    ]
