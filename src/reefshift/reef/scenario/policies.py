"""The `[[policies]]` and `[[changes]]` of a reef scenario."""

from collections.abc import Collection
from typing import Literal

from pydantic import Field

from reefshift.core.errors import InputError, check_choice, quote, suggest
from reefshift.core.model import Distributions
from reefshift.reef.coast.policy import INDICATORS, QUOTAS, RULE_LEVERS, ControlRule, Policy, Zone
from reefshift.reef.scenario.disturbances import MAX_YEARS, ActionTable, Amount, Year, read_actions
from reefshift.reef.triton.declaration import AT_THE_START, MANAGED, MAX_MORTALITY, YEARLY
from reefshift.reef.triton.model import Change, Triton
from reefshift.scenarios.scenario import accept_parameters
from reefshift.scenarios.toml import Key, Origin, Schema, Settings

_DENSEST = 1000  # urchins per m²


class ChangeTable(Settings):
    year: Year


class PolicyChangeTable(ChangeTable):
    quota: Amount | None = None
    urchin_quota: Amount | None = None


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
    changes: list[PolicyChangeTable] = Field(default_factory=list, max_length=MAX_YEARS)
    zones: dict[str, ZoneTable] = Field(default_factory=dict)
    rules: list[RuleTable] = Field(default_factory=list, max_length=50)
    actions: list[ActionTable] = Field(default_factory=list, max_length=MAX_YEARS)


def read_policies(
    model: Triton, tables: list[PolicyTable], zones: Collection[str], origin: Origin
) -> list[Policy]:
    policies: list[Policy] = []
    for index, table in enumerate(tables):
        if any(policy.name == table.name for policy in policies):
            raise origin.error(["policies", index, "name"], f"{quote(table.name)} is used twice. Rename one.")
        policies.append(_policy(model, table, zones, origin, "policies", index))
    return policies


def read_changes(
    model: Triton, tables: Collection[ChangeTable], origin: Origin, *under: Key
) -> tuple[Change, ...]:
    changes: list[Change] = []
    allowed = [each.name for each in model.parameters if each.name not in AT_THE_START]
    for index, table in enumerate(tables):
        if table.year > model.years:
            raise origin.error(
                [*under, "changes", index, "year"], f"runs end with year {model.years}. Lower it."
            )
        settings = _settings(model, table, allowed, origin, *under, "changes", index)
        for name in settings:
            if any(year == table.year and name in earlier for year, earlier in changes):
                place = origin.place(*under, "changes", index, name)
                origin.notes.append(f"{place} is changed twice in year {table.year}. The last value is used.")
        changes.append(Change(table.year, settings))
    return tuple(changes)


def _policy(model: Triton, table: PolicyTable, zones: Collection[str], origin: Origin, *under: Key) -> Policy:
    settings = _settings(model, table, YEARLY, origin, *under)
    changes = read_changes(model, table.changes, origin, *under)
    later = {
        kind: tuple(
            (change.year, getattr(change, kind))
            for change in table.changes
            if getattr(change, kind) is not None
        )
        for kind in QUOTAS
    }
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
    with origin.at(*under):
        for kind in (kind for kind in QUOTAS if later[kind] and getattr(table, kind) is None):
            raise InputError(
                f"a later year changes the {kind}, but the policy has none. Give it one, if only 0."
            )
        stages = (settings, *(change.parameters for change in changes))
        if table.quota is not None and any("lobster_fishing" in stage for stage in stages):
            raise InputError("quota and lobster_fishing each decide the fishing. Keep one.")
    policy = Policy(
        table.name, settings, changes, table.quota, later["quota"], by_zone, tuple(rules),
        urchin_quota=table.urchin_quota,
        urchin_quota_changes=later["urchin_quota"],
        actions=read_actions(table.actions, model.years, zones, origin, *under),
    )  # fmt: skip
    for kind in policy.stranded(zones):
        raise origin.error(
            under, f"every zone has fishing of its own, so no reef is left for the {kind}. Remove it."
        )
    return policy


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
