"""A policy laid out over the runs, reefs and years of one batch."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.model import Values
from reefshift.core.schedule import Schedule
from reefshift.core.streams import Streams
from reefshift.reef.actions import actions_by_year
from reefshift.reef.coast.geography import Coast
from reefshift.reef.coast.policy import QUOTAS, ControlRule, Policy, Zone
from reefshift.reef.triton.declaration import RESERVE
from reefshift.reef.triton.model import Triton


class Decision(NamedTuple):
    levers: dict[str, Floats]
    """The parameters that can change from year to year, each (run, reef)."""
    quotas: dict[str, Floats]
    """Each kind's tonnes, shaped (run, pool)."""
    usual_fishing: Floats
    """What the policy would set if no rule acted."""
    reopened: Floats
    """(run, reef): how far a rule has opened a closed reef, from 0 to 1."""


class Pools:
    """The sets of reefs that share a quota of one kind: the policy's, then each zone's that has its own."""

    def __init__(self, kind: str, policy: Policy, coast: Coast, apart: Bools, never: Bools) -> None:
        """Reefs marked `apart` have no share in the policy's quota, and those marked `never` in any."""
        quotas = {None: getattr(policy, kind)} | {
            name: getattr(zone, kind) for name, zone in policy.zones.items()
        }
        self._kind, self._changes = kind, policy.schedule.only([kind])
        self._quotas = {owner: tonnes for owner, tonnes in quotas.items() if tonnes is not None}
        self.owners = list(self._quotas)
        self.of_reef: Ints = np.where(apart | (quotas[None] is None), -1, 0)
        for pool, owner in enumerate(self.owners):
            self.of_reef[coast.zones == owner] = pool
        self.of_reef[never] = -1

    def tonnes(self, years: int, streams: Streams) -> Floats:
        """(year, run, pool)."""
        tonnes, each_year = (
            np.empty((years, len(streams), len(self.owners))),
            np.arange(1, years + 1)[:, None],
        )
        for pool, (owner, first) in enumerate(self._quotas.items()):
            own = Schedule(
                tuple(replace(entry, sites=None) for entry in self._changes if entry.zone == owner)
            )
            tonnes[..., pool] = own.by_year(
                {self._kind: np.array(first)},
                each_year,
                lambda name, known: known.draw(streams, name),
                streams,
            )[self._kind]
        return tonnes


class Regime:
    """`values` are shaped (run, reef). The policy's years of translocation count from after `waited` years."""

    def __init__(
        self, model: Triton, coast: Coast, policy: Policy, values: Values, streams: Streams, waited: int = 0
    ) -> None:
        self._coast, self._policy = coast, policy
        self._shape = runs, reefs = len(streams), len(coast)
        zones = [policy.zones.get(name, Zone()) for name in coast.zones]
        self.closed: Bools = np.array([zone.closed for zone in zones])
        self.by_quota = policy.quota is not None
        self._zone_of: Ints = np.unique(coast.zones, return_inverse=True)[1]
        # Reefs of one kind have the same levers: they share a zone's settings, or have none, and the same changes.
        whole = policy.applied(model)
        traits = [np.where([bool(zone.settings) for zone in zones], self._zone_of, -1)]
        traits += [entry.covers(coast.names) for entry in whole.schedule.changes if entry.sites is not None]
        self.kinds: Ints = np.unique(traits, axis=1, return_inverse=True)[1].ravel()

        nowhere = np.zeros(reefs, bool)
        self.reserves: Bools = values[RESERVE][0] > 0 if RESERVE in values else nowhere
        apart = self.closed | ["lobster_fishing" in zone.settings for zone in zones]
        self.pools = {
            "quota": Pools("quota", policy, coast, apart, self.reserves),
            "urchin_quota": Pools("urchin_quota", policy, coast, nowhere, nowhere),
        }
        self._tonnes = {kind: pools.tonnes(model.years, streams) for kind, pools in self.pools.items()}

        cells = Streams(streams.seed, np.repeat(streams.runs, reefs))
        settled = {name: value.ravel() for name, value in values.items()}
        sites = (
            np.tile(coast.names, runs) if any(entry.sites is not None for entry in whole.schedule) else None
        )

        def by_year(zone: Zone) -> dict[str, Floats]:
            own = {
                name: known.draw(cells, name) for name, known in {**policy.settings, **zone.settings}.items()
            }
            found = policy.applied(model, zone).by_year(settled | own, cells, 0, model.years, waited, sites)
            return {name: rows.reshape(-1, runs, reefs) for name, rows in found.items()}

        self._by_year = by_year(Zone())
        for name, zone in policy.zones.items():
            for lever, rows in by_year(zone).items() if zone.settings else ():
                self._by_year[lever] = np.where(coast.zones == name, rows, self._by_year[lever])
        least = np.array([policy.culled_reefs.get(reef, 0.0) for reef in range(reefs)])
        self._by_year["urchin_cull"] = np.maximum(self._by_year["urchin_cull"], least)

        self.breaks = whole.breaks(model.years)
        self._done = (
            actions_by_year(whole.schedule, cells, 0, model.years, sites) if whole.schedule.events else {}
        )

    def actions(self, year: int) -> dict[str, Floats]:
        """Each (1, run × reef), or nothing if the schedule has none. A shock strikes all its reefs at once."""
        return {name: rows[year : year + 1] for name, rows in self._done.items()}

    def levers(self, year: int) -> dict[str, Floats]:
        return {name: rows[min(year, len(rows) - 1)] for name, rows in self._by_year.items()}

    def holds(self, names: Iterable[str]) -> bool:
        """Whether these levers are the same in every year, but for any rule."""
        return all(len(self._by_year[name]) == 1 for name in names)

    def decide(self, year: int, surveyed: Mapping[str, Floats]) -> Decision:
        """The decision for the year after `year` whole years. Rules wait for a first survey."""
        levers = self.levers(year)
        quotas = {kind: tonnes[year].copy() for kind, tonnes in self._tonnes.items()}
        decision = Decision(levers, quotas, levers["lobster_fishing"], np.zeros(self._shape))
        levers["lobster_fishing"] = levers["lobster_fishing"] * ~self.closed
        for rule in self._policy.rules if surveyed else ():
            self._apply(rule, surveyed[rule.indicator], decision)
        return decision

    def _apply(self, rule: ControlRule, surveyed: Floats, decision: Decision) -> None:
        coast, levers = self._coast, decision.levers
        everywhere = np.full(len(coast), True)
        within = everywhere if rule.zone is None else coast.zones == rule.zone
        for lever, value in rule.levers.items():
            if lever in QUOTAS:  # one decision for the pool, on the mean of its reefs or of the coast
                pools, quota = self.pools[lever], decision.quotas[lever]
                pool = pools.owners.index(rule.zone)
                seen = everywhere if rule.scope == "coast" else pools.of_reef == pool
                quota[:, pool] += rule.strength(area_mean(surveyed, coast.area * seen)) * (
                    value - quota[:, pool]
                )
                continue
            strength = rule.strength(self._in_scope(surveyed, rule.scope)) * within
            if lever == "lobster_fishing":  # only a rule that names a closed zone opens it
                strength = strength * ~self.reserves * (~self.closed | (rule.zone is not None))
                decision.reopened[:] += strength * self.closed * ((value > 0) - decision.reopened)
            levers[lever] = levers[lever] + strength * (value - levers[lever])

    def _in_scope(self, surveyed: Floats, scope: str) -> Floats:
        area = self._coast.area
        if scope == "zone":
            means = [
                area_mean(surveyed, area * (self._zone_of == zone)) for zone in range(self._zone_of.max() + 1)
            ]
            return np.column_stack(means)[:, self._zone_of]
        return area_mean(surveyed, area)[:, None] if scope == "coast" else surveyed


def area_mean(by_reef: Floats, area: Floats) -> Floats:
    """The mean over the last axis, weighted by area."""
    return np.einsum("...r,r->...", by_reef, area) / area.sum()
