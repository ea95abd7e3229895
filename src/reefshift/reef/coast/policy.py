"""What managers decide: levers, quotas, zones and rules that react to surveys."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.model import Distributions, listed
from reefshift.core.schedule import Entry, Schedule
from reefshift.reef.actions import describe
from reefshift.reef.triton.declaration import MANAGED
from reefshift.reef.triton.model import Triton

INDICATORS = ("seaweed_cover", "urchins", "lobsters", "large_lobsters", "urchin_density")
QUOTAS = ("quota", "urchin_quota")
RULE_LEVERS = ("lobster_fishing", "urchin_cull", "translocation", *QUOTAS)


@dataclass(frozen=True)
class ControlRule:
    """While a surveyed indicator is past `trigger`, levers take other values."""

    indicator: str
    trigger: float
    above: bool
    levers: Mapping[str, float]
    full_at: float | None = None
    """If given, levers move in a straight line from the policy's values at `trigger` to the rule's here."""
    scope: str = "reef"
    """What the survey is averaged over: the `reef`, its `zone` or the `coast`."""
    zone: str | None = None
    """The only zone in which it acts."""

    def strength(self, surveyed: Floats) -> Floats:
        """From 0, where the policy's values hold, to 1, where the rule's do."""
        if self.full_at is None:
            return (surveyed > self.trigger if self.above else surveyed < self.trigger).astype(float)
        return np.clip((surveyed - self.trigger) / (self.full_at - self.trigger), 0, 1)

    def __str__(self) -> str:
        levers = ", ".join(f"{name.replace('_', ' ')} {value:,g}" for name, value in self.levers.items())
        ramp = "" if self.full_at is None else f", in full at {self.full_at:,g}"
        where = f"in {self.zone}, " if self.zone else ""
        side = "above" if self.above else "below"
        return (
            f"{where}{levers} with surveyed {self.indicator.replace('_', ' ')} {side} {self.trigger:,g}{ramp}"
        )


@dataclass(frozen=True)
class Zone:
    """What a policy does differently in one zone, in every year. Only a change that names its place alters it."""

    settings: Distributions = field(default_factory=dict)
    closed: bool = False
    quota: float | None = None
    urchin_quota: float | None = None

    def __str__(self) -> str:
        return ", ".join(
            filter(
                None, ("closed" if self.closed else "", _listed(self.settings, self.quota, self.urchin_quota))
            )
        )


@dataclass(frozen=True)
class Policy:
    name: str
    settings: Distributions
    schedule: Schedule = field(default_factory=Schedule)
    """Its changes, to quotas too, and its actions."""
    quota: float | None = None
    """Tonnes a year, from all reefs whose zone has no fishing setting of its own."""
    zones: Mapping[str, Zone] = field(default_factory=dict)
    rules: tuple[ControlRule, ...] = ()
    culled_reefs: Mapping[int, float] = field(default_factory=dict)
    """A least cull mortality on single reefs, by their place in the table."""
    urchin_quota: float | None = None
    """Tonnes a year, from all reefs whose zone has none of its own."""

    def applied(self, model: Triton, zone: Zone | None = None) -> Triton:
        """The model with this policy's schedule, as it is in a zone."""
        own = zone.settings if zone else {}
        return model.under(
            {**self.settings, **own}, self.schedule.without(QUOTAS).without(own, but_placed=True)
        )

    def has(self, quota: str) -> bool:
        """Whether it sets this kind of quota anywhere."""
        return any(getattr(each, quota) is not None for each in (self, *self.zones.values()))

    def stranded(self, zones: Collection[str]) -> list[str]:
        """The kinds of quota that it sets, though each of the coast's zones has fishing of its own."""
        own = [self.zones.get(name, Zone()) for name in zones]
        apart = {
            "quota": all(z.closed or z.quota is not None or "lobster_fishing" in z.settings for z in own),
            "urchin_quota": all(z.urchin_quota is not None for z in own),
        }
        return [kind for kind in QUOTAS if apart[kind] and getattr(self, kind) is not None]

    def put_off(self, before: "Policy", years: int) -> "Policy":
        """As it is when it takes over from `before` after some years.

        What it does anew comes that much later. What the two share keeps its date, as does a change in nature.
        """
        shared, decided = _singly(before.schedule), {*MANAGED, *QUOTAS}
        entries = (
            entry.later(years) if entry not in shared and entry.sets.keys() <= decided else entry
            for entry in _singly(self.schedule)
        )
        return replace(self, schedule=Schedule(tuple(entries)).in_order())

    def releases_as(self, other: "Policy") -> bool:
        """Whether the two start the same translocation."""

        def releases(policy: Policy) -> set[Any]:
            places = {None: policy.settings} | {name: zone.settings for name, zone in policy.zones.items()}
            return {
                (at, *pair)
                for at, own in places.items()
                for pair in own.items()
                if "translocation" in pair[0]
            }

        return releases(self) == releases(other)

    @property
    def needs_coast(self) -> bool:
        return (
            any(map(self.has, QUOTAS))
            or bool(self.zones or self.rules)
            or any(entry.zone for entry in self.schedule)
        )

    def describe(self) -> str:
        parts = [
            _listed(self.settings, self.quota, self.urchin_quota),
            *map(describe, self.schedule),
            *(f"in {name}, {zone}" for name, zone in self.zones.items()),
            *map(str, self.rules),
        ]
        return "; ".join(filter(None, parts)) or "nothing beyond the scenario"


@dataclass(frozen=True)
class Survey:
    """Reefs are surveyed as a year begins: the first, and every `every` years after."""

    error: float
    """The coefficient of variation on each reef."""
    every: int
    delay: int
    """Years before a survey can be acted on."""


@dataclass(frozen=True)
class Fishery:
    """How decisions turn into mortality."""

    fishing_cap: float
    """The most fishing mortality that a quota can bring."""
    catchability_power: float
    reference_biomass: float
    fishing_error: float
    cull_error: float
    """Both are coefficients of variation from year to year."""
    cull_achieved: float

    def catchability(self, legal_biomass: Floats) -> Floats:
        """Eq. 8 of Dambacher et al. (2015), relative to that at the reference biomass."""
        return np.clip(legal_biomass / self.reference_biomass, 0.01, 100) ** self.catchability_power


def lognormal_error(normal: Floats, variation: float) -> Floats:
    """Factors with mean 1 and this coefficient of variation."""
    variance = np.log1p(variation**2)
    return np.exp(np.sqrt(variance) * normal - variance / 2)


def _singly(schedule: Schedule) -> list[Entry]:
    """With each change to one parameter alone."""
    changes = (
        replace(entry, sets={name: known}) for entry in schedule.changes for name, known in entry.sets.items()
    )
    return [*changes, *schedule.events]


def _listed(settings: Distributions, quota: float | None = None, urchin_quota: float | None = None) -> str:
    parts = [
        f"{name} {t:,g} t" for name, t in (("quota", quota), ("urchin quota", urchin_quota)) if t is not None
    ]
    return ", ".join(filter(None, [*parts, listed(settings)]))
