"""The `[[policies]]` of a reef scenario."""

from collections.abc import Collection
from typing import Annotated, Literal

from pydantic import Field

from reefshift.core.errors import InputError, check_choice, quote, suggest
from reefshift.core.model import Distributions, Parameter
from reefshift.core.schedule import Entry, Schedule
from reefshift.reef.coast.policy import INDICATORS, QUOTAS, RULE_LEVERS, ControlRule, Policy, Zone
from reefshift.reef.conditioning.fitted import DRAW
from reefshift.reef.scenario.schedule import read_reef_schedule
from reefshift.reef.triton.declaration import AT_THE_START, MANAGED, MAX_MORTALITY, RESERVE, YEARLY
from reefshift.reef.triton.model import Triton
from reefshift.scenarios.scenario import accept_parameters
from reefshift.scenarios.schedule import MAX_YEARS, EntryTable, Timeline
from reefshift.scenarios.toml import Key, Origin, Schema, Settings

_DENSEST = 1000  # urchins per m²
_TWO_DECIDE = "quota and lobster_fishing each decide the fishing. Keep one."
_QUOTAS = tuple(Parameter(kind, kind.replace("_", " "), "t a year", 0, limits=(0, 1e12)) for kind in QUOTAS)

Amount = Annotated[float, Field(ge=0, le=1e12)]


class ZoneTable(Settings):
    closed: bool = False
    quota: Amount | None = None
    urchin_quota: Amount | None = None


class RuleTable(Schema):
    indicator: str
    above: Amount | None = None
    below: Amount | None = None
    full_at: Amount | None = None
    scope: Literal["reef", "zone", "coast"] = "reef"
    zone: str | None = None
    lobster_fishing: float | None = Field(None, ge=0, le=MAX_MORTALITY)
    urchin_cull: float | None = Field(None, ge=0, le=MAX_MORTALITY)
    translocation: Amount | None = None
    quota: Amount | None = None
    urchin_quota: Amount | None = None


class PolicyTable(Settings):
    name: str = Field(min_length=1, max_length=120)
    quota: Amount | None = None
    urchin_quota: Amount | None = None
    changes: list[EntryTable] = Field(default_factory=list, max_length=MAX_YEARS)
    zones: dict[str, ZoneTable] = Field(default_factory=dict)
    rules: list[RuleTable] = Field(default_factory=list, max_length=50)
    actions: list[EntryTable] = Field(default_factory=list, max_length=MAX_YEARS)


def read_policies(
    model: Triton, tables: list[PolicyTable], timeline: Timeline, origin: Origin
) -> list[Policy]:
    policies: list[Policy] = []
    for index, table in enumerate(tables):
        if any(policy.name == table.name for policy in policies):
            raise origin.error(["policies", index, "name"], f"{quote(table.name)} is used twice. Rename one.")
        policies.append(_policy(model, table, timeline, origin, "policies", index))
    return policies


def read_triton_schedule(
    model: Triton, table: object, timeline: Timeline, origin: Origin, *under: Key
) -> Schedule:
    """The scenario's own or, `under` a policy, that policy's, which can change quotas too."""
    parameters = (*model.parameters, *_QUOTAS) if under else model.parameters
    return read_reef_schedule(table, parameters, (*AT_THE_START, RESERVE, DRAW), timeline, origin, *under)


def _policy(model: Triton, table: PolicyTable, timeline: Timeline, origin: Origin, *under: Key) -> Policy:
    settings, zones = _settings(model, table, YEARLY, origin, *under), timeline.zones
    schedule = read_triton_schedule(model, table, timeline, origin, *under)
    by_zone, rules = {}, []
    for name, zone in table.zones.items():
        own = _settings(model, zone, MANAGED, origin, *under, "zones", name)
        with origin.at(*under, "zones", name):
            check_choice("zone", name, zones)
            if zone.closed + (zone.quota is not None) + ("lobster_fishing" in own) > 1:
                raise InputError(
                    "closed, quota and lobster_fishing each decide the zone's fishing. Keep one."
                )
        by_zone[name] = Zone(own, zone.closed, zone.quota, zone.urchin_quota)
    for index, rule in enumerate(table.rules):
        with origin.at(*under, "rules", index):
            rules.append(_rule(rule, table, zones))
    policy = Policy(
        table.name, settings, schedule, table.quota, by_zone, tuple(rules), urchin_quota=table.urchin_quota
    )
    with origin.at(*under):
        if table.quota is not None and "lobster_fishing" in settings:
            raise InputError(_TWO_DECIDE)
        for change in schedule.changes:
            _check_change(change, policy, timeline)
    for kind in policy.stranded(zones):
        raise origin.error(
            under, f"every zone has fishing of its own, so no reef is left for the {kind}. Remove it."
        )
    return policy


def _check_change(change: Entry, policy: Policy, timeline: Timeline) -> None:
    """Refuse one that a quota or a closure would overrule, or that changes a quota which is not there."""
    owner = policy if change.zone is None else policy.zones.get(change.zone, Zone())
    for kind in (kind for kind in QUOTAS if kind in change.sets):
        if change.sites is not None and change.zone is None:
            raise InputError(
                f"the {kind} is shared between reefs, so a change to it cannot name sites. Name a zone."
            )
        if getattr(owner, kind) is None:
            whose = "the policy" if change.zone is None else f"zone {quote(change.zone)}"
            raise InputError(
                f"a later year changes the {kind}, but {whose} has none. Give it one, if only 0."
            )
    if "lobster_fishing" not in change.sets:
        return
    if change.sites is None and policy.quota is not None:
        raise InputError(_TWO_DECIDE)
    for name in (name for name, sites in timeline.zones.items() if set(sites) & set(change.sites or ())):
        zone = policy.zones.get(name, Zone())
        if zone.closed:
            raise InputError(
                f"a change sets lobster_fishing in zone {quote(name)}, which is closed in every year. For a closure "
                "that ends, give the zone lobster_fishing = 0 in place of closed."
            )
        if "lobster_fishing" not in zone.settings and (policy.quota, zone.quota) != (None, None):
            raise InputError(_TWO_DECIDE)


def _rule(table: RuleTable, policy: PolicyTable, zones: Collection[str]) -> ControlRule:
    check_choice("indicator", table.indicator, INDICATORS)
    trigger = table.below if table.above is None else table.above
    if trigger is None or None not in (table.above, table.below):
        raise InputError("a rule has one trigger. Give either above or below.")
    if table.indicator == "seaweed_cover" and (most := max(trigger, table.full_at or 0)) > 1:
        raise InputError(f"seaweed_cover is a share, so it never reaches {most:g}. Give a value from 0 to 1.")
    if table.indicator == "urchin_density" and trigger > _DENSEST:
        raise InputError(
            f"urchin_density is in urchins per m², so it never reaches {trigger:g}. For g per 200 m², use urchins."
        )
    above = table.above is not None
    if table.full_at is not None and (table.full_at <= trigger if above else table.full_at >= trigger):
        raise InputError(
            f"full_at must lie past the trigger. Put it {'above' if above else 'below'} {trigger:g}."
        )
    levers = table.model_dump(include=set(RULE_LEVERS), exclude_none=True)
    if not levers:
        raise InputError(f"the rule does nothing. Give it one of {', '.join(RULE_LEVERS)}.")
    zone = (
        None if table.zone is None else policy.zones.get(check_choice("zone", table.zone, zones), ZoneTable())
    )
    for kind in (kind for kind in QUOTAS if kind in levers and getattr(zone or policy, kind) is None):
        raise InputError(
            f"the rule changes the {kind}, but its {'zone' if zone else 'policy'} has none. Give it one."
        )
    by_effort = zone is not None and "lobster_fishing" in zone.written
    if "lobster_fishing" in levers and not by_effort and (policy.quota, zone and zone.quota) != (None, None):
        raise InputError("the rule sets lobster_fishing where a quota decides it. Set quota instead.")
    return ControlRule(table.indicator, trigger, above, levers, table.full_at, table.scope, table.zone)


def _settings(
    model: Triton, table: Settings, allowed: Collection[str], origin: Origin, *under: Key
) -> Distributions:
    for name in table.written:
        if name in allowed:
            continue
        if name in (parameter.name for parameter in model.parameters):
            where = "[parameters]" if name in AT_THE_START else "[parameters], or to a change in a named year"
            raise origin.error([*under, name], f"this parameter cannot be set here. Move it to {where}.")
        raise origin.error(
            [*under, name], f"unknown key. {suggest(name, [*allowed, *type(table).model_fields])}"
        )
    return accept_parameters(model, table.written, origin, *under)
