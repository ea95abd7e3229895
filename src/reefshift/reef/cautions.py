"""Reef scenarios that are valid, but would mislead in a comparison of policies."""

from collections.abc import Sequence

import numpy as np

from reefshift.core.distributions import Sampled
from reefshift.core.errors import InputError
from reefshift.core.schedule import Entry
from reefshift.reef.actions import describe
from reefshift.reef.coast.idle import idle_parts
from reefshift.reef.coast.policy import Policy, Zone
from reefshift.reef.coast.run import ManagedCoast
from reefshift.reef.scenario.document import ReefScenario
from reefshift.reef.surveys.keys import lapses, read_history
from reefshift.reef.triton.declaration import RESERVE, STARTS
from reefshift.reef.triton.model import Triton
from reefshift.report.words import listing
from reefshift.scenarios.scenario import Scenario

_SHARES = (np.arange(40) + 0.5) / 40
_STRAYS = 0.05  # of a start's runs may begin in the other state without a warning


def cautions(
    scenario: Scenario, reef: ReefScenario, policies: Sequence[Policy], world: ManagedCoast | None = None
) -> list[str]:
    """The warnings for `assess` or, with a managed coast, for `plan`. The worst case is refused."""
    sites = reef.model.sites if world is None else world.coast.names.tolist()
    for name in sorted(scenario.given.keys() & STARTS["kelp"].keys()):
        raise InputError(
            f"{scenario.origin.name}: {name} would make the kelp and barren starts alike. "
            "Give it under [starts.kelp] or [starts.barren] in the scenario."
        )
    return [
        *_unused(scenario, policies),
        *_unset_fishing(scenario, policies),
        *_starts(scenario, reef),
        *_short(reef),
        *_overruled(reef.model, policies),
        *_unfitted(scenario),
        *(note for policy in policies for note in _zones_unchanged(policy)),
        *_idle(reef, policies, world),
        *_unread_tables(reef, policies, world),
        *_lapses(scenario, reef, policies),
        *dict.fromkeys(
            note
            for policy in policies
            for zone in (Zone(), *policy.zones.values())
            for note in policy.applied(reef.model, zone).cautions(
                {**scenario.distributions(), **policy.settings, **zone.settings}, sites
            )
        ),
    ]


def scheduled(model: Triton) -> list[str]:
    """What the scenario makes happen whatever the policy."""
    return list(map(describe, model.schedule))


def _overruled(model: Triton, policies: Sequence[Policy]) -> list[str]:
    def heeds(policy: Policy, change: Entry, name: str) -> bool:
        own = any(
            name in entry.sets and entry.start <= change.start <= entry.until
            for entry in policy.schedule.changes
        )
        return not (own or _sets(policy, name) or any(_decides(zone, name) for zone in policy.zones.values()))

    return [
        f"The scenario's change to {name} {change.when().replace('from', 'in', 1)} does not act where a policy sets "
        f"its own, as in {listing(deaf)}. To schedule it there, put it under [[policies.changes]]."
        for change in model.schedule.changes
        for name in change.sets
        if (deaf := [f"“{policy.name}”" for policy in policies if not heeds(policy, change, name)])
    ]


def _decides(zone: Zone, name: str) -> bool:
    if name == "lobster_fishing" and zone.quota is not None:
        return True
    return name in zone.settings


def _zones_unchanged(policy: Policy) -> list[str]:
    def changed_too(zone: str, name: str, change: Entry) -> bool:
        return any(
            e.zone == zone and name in e.sets and e.start == change.start for e in policy.schedule.changes
        )

    return [
        f"In “{policy.name}”, the change to {name} {change.when()} does not act in zone {zone}, which keeps its own "
        f'in every year. To change or stop it there, give a change with zone = "{zone}".'
        for change in policy.schedule.changes
        for name in change.sets
        for zone, own in policy.zones.items()
        if change.sites is None and name in own.settings and not changed_too(zone, name, change)
    ]


def _idle(reef: ReefScenario, policies: Sequence[Policy], world: ManagedCoast | None) -> list[str]:
    fit = reef.model.carried
    if world is None:  # the surveyed sites, and a reef that is none of them
        names = np.array(["", *reef.model.sites])
        zones, reserves = np.full(len(names), ""), np.zeros(len(names), bool)
        reserves[1:] = False if fit is None else fit["site_reserve"].values > 0
    else:
        names, zones = world.coast.names, world.coast.zones
        reserves = np.array(
            [fit is not None and world.known(row, RESERVE).low > 0 for row in world.coast.reefs]
        )
    return [
        f"In “{policy.name}”, {part} has no effect. In every year and on every reef where it would act, a reserve, "
        "a zone or a change decides instead."
        for policy in policies
        for part in idle_parts(policy, reef.model.years, names, zones, reserves)
    ]


def _unread_tables(reef: ReefScenario, policies: Sequence[Policy], world: ManagedCoast | None) -> list[str]:
    document = reef.document
    if world is None:
        return document.only_for_plan()
    survey, ruled = document.survey, any(policy.rules for policy in policies)
    if ruled and survey.delay >= document.years:
        return [f"No rule ever acts, since the delay under [survey] is {survey.delay} years. Lower it."]
    return []


def _lapses(scenario: Scenario, reef: ReefScenario, policies: Sequence[Policy]) -> list[str]:
    model, table, known = reef.model, reef.document.surveys, scenario.distributions("kelp")
    if table is None or model.today is None:
        return []
    pasts, _ = read_history(table, model, None, model.sites, model.today, scenario.origin)
    decided = {
        policy.name: {name for name in model.managed if _sets(policy, name)}
        | {name for zone in policy.zones.values() for name in zone.settings}
        | {name for entry in policy.applied(model).schedule for name in (*entry.sets, *entry.does)}
        for policy in policies
    }
    return lapses(pasts, model.today, known, decided)


def _unfitted(scenario: Scenario) -> list[str]:
    fitted = scenario.starts["kelp"] if scenario.model.carried is not None else {}
    return [
        f"{name} is set to {known}, which replaces what the surveys gave at every site."
        for name, known in scenario.given.items()
        if isinstance(fitted.get(name), Sampled)
    ]


def _sets(policy: Policy, name: str) -> bool:
    return name in policy.settings or (name == "lobster_fishing" and policy.quota is not None)


def _unused(scenario: Scenario, policies: Sequence[Policy]) -> list[str]:
    return [
        f"Every policy sets its own {name}, so the value given ({known}) leaves the decision table as it was. "
        "To change that table, edit the scenario's [[policies]]."
        for name, known in scenario.given.items()
        if known != scenario.model.parameter(name).default and all(_sets(policy, name) for policy in policies)
    ]


def _unset_fishing(scenario: Scenario, policies: Sequence[Policy]) -> list[str]:
    known = scenario.distributions()["lobster_fishing"]
    return [
        f"“{policy.name}” sets no lobster_fishing, so it is fished at the scenario's {known}, whatever the other "
        "policies do. Give it a lobster_fishing if that is not meant."
        for policy in policies
        if known == scenario.model.parameter("lobster_fishing").default
        and not _sets(policy, "lobster_fishing")
    ]


def _starts(scenario: Scenario, reef: ReefScenario) -> list[str]:
    notes, line = [], reef.model.structure.kelp_cover
    for start in ("kelp", "barren"):
        known = scenario.distributions(start)
        cover = known["initial_seaweed"].quantile(_SHARES)[:, None] / known["seaweed_capacity"].quantile(
            _SHARES
        )
        if (strays := np.mean((cover >= line) != (start == "kelp"))) > _STRAYS:
            notes.append(
                f"About {strays:.0%} of runs from the {start} start begin on the wrong side of {line:.0%} cover. "
                f"Match initial_seaweed under [starts.{start}] to seaweed_capacity."
            )
    return notes


def _short(reef: ReefScenario) -> list[str]:
    years, window = reef.model.years, reef.model.outcome_years
    note = (
        f"Kelp is judged by its average over the last {window} of {years} years, so a late loss may be missed. "
        "To judge it on fewer years, set `years` in the scenario's [outcomes] table."
    )
    return [note] if window > max(years / 3, 1) else []
