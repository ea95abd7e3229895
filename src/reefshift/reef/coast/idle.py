"""The parts of a policy that can act on no reef in any year, since something else always decides."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reefshift.core.arrays import Bools
from reefshift.core.schedule import Entry
from reefshift.reef.coast.policy import QUOTAS, Policy, Zone


def idle_parts(
    policy: Policy, years: int, names: np.ndarray, zones: np.ndarray, reserves: Bools
) -> Iterator[str]:
    """In words. `names`, `zones` and `reserves` have a value for each reef."""
    each_year = np.arange(1, years + 1)[:, None]
    own = [policy.zones.get(zone, Zone()) for zone in zones]
    opened = [rule.zone or "" for rule in policy.rules if "lobster_fishing" in rule.levers]
    closed = np.array([zone.closed for zone in own]) & ~np.isin(zones, opened)
    unfished = reserves | closed

    def acts(name: str, where: Bools) -> bool:
        if name == "lobster_fishing":
            return bool((where & ~unfished & [zone.quota is None for zone in own]).any())
        return bool((where & ~unfished).any() if name.endswith("_legal_size") else where.any())

    def in_force(entry: Entry) -> Bools:
        """(year, reef), for sure."""
        return np.broadcast_to(entry.holds(each_year, sites=names), (years, len(names)))

    schedule = policy.schedule.without(QUOTAS)
    by_zones = (name for zone in own for name in zone.settings)
    for name in dict.fromkeys([*policy.settings, *by_zones, *schedule.parameters]):
        by_zone = np.array([name in zone.settings for zone in own])
        left = np.ones((years, len(names)), bool)
        for entry in (entry for entry in reversed(schedule.changes) if name in entry.sets):
            reached = ~by_zone if entry.sites is None else entry.covers(names)
            possible = in_force(replace(entry, times=(1,), briefly=False) if entry.by_chance else entry)
            if reached.any() and not acts(name, left & reached & possible):
                yield f"the change to {name} {entry.when()}{entry.where()}"
            left &= ~(reached & in_force(entry))
        for zone in (zone for zone, its in policy.zones.items() if name in its.settings):
            if not acts(name, left & (zones == zone)):
                yield f"{name} in zone {zone}"
        if name in policy.settings and not acts(name, left & ~by_zone):
            yield name
    for zone in (zone for zone, its in policy.zones.items() if its.closed and reserves[zones == zone].all()):
        yield f"the closure of zone {zone}"
    for rule in (rule for rule in policy.rules if "lobster_fishing" in rule.levers):
        within = zones == rule.zone if rule.zone else ~np.array([zone.closed for zone in own])
        if not acts("lobster_fishing", within):
            yield f"lobster_fishing in the rule “{rule}”"
