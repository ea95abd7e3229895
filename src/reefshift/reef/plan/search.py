"""The policies that no other beats, and the cheapest that holds the risk, checked on fresh draws."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.distributions import Fixed
from reefshift.core.errors import InputError
from reefshift.core.model import Distributions
from reefshift.core.schedule import Schedule
from reefshift.reef.coast.policy import QUOTAS, Policy, Zone
from reefshift.reef.plan.trials import FRESH, Bench, Outcome, PolicyRuns
from reefshift.reef.scenario.coast import SearchTable
from reefshift.reef.triton.declaration import FLOW
from reefshift.report.labelling import estimates, variable
from reefshift.stats import intervals
from reefshift.stats.pareto import non_dominated

_MAX_CANDIDATES = 2000
_MOST_CHECKED = 4
_SCORES = (
    ("barren_risk", "barren risk", ""),
    ("catch", "lobster catch", FLOW),
    ("cost", "cost", "money"),
    ("net_present_value", "net present value", "money"),
)
_SHORT_NAMES = {
    "lobster_fishing": "fishing",
    "urchin_cull": "cull",
    "max_legal_size": "max size",
    "urchin_quota": "urchin quota",
}
_FISHING = ("lobster_fishing", "quota")
_OTHERS = ("urchin_cull", "max_legal_size", "translocation", "urchin_quota")


@dataclass(frozen=True)
class PolicySearch:
    data: xr.Dataset
    cheapest: Policy | None
    """The cheapest that held the risk in the search and again on fresh draws."""


def candidates(table: SearchTable, first: Policy, usual: Distributions) -> list[Policy]:
    """Every combination of the levers' values, with fishing set by mortality or by quota.

    Each is the `first` policy but for where these levers start. `usual` has the levers that it leaves unset.
    """
    fishing = [(name, value) for name in _FISHING for value in getattr(table, name)]
    others = [[(name, value) for value in getattr(table, name)] for name in _OTHERS]
    choices = [list(dict.fromkeys(values)) for values in (fishing, *others) if values]
    if (count := math.prod(map(len, choices))) > _MAX_CANDIDATES:
        raise InputError(
            f"[search] has {count:,} combinations, and the limit is {_MAX_CANDIDATES:,}. Give fewer values."
        )
    return [_candidate(first, dict(levers), usual) for levers in itertools.product(*choices)]


def _candidate(first: Policy, levers: dict[str, float], usual: Distributions) -> Policy:
    shown = {key: value for key, value in levers.items() if 0 < value < math.inf or key in _FISHING}
    name = ", ".join(f"{_SHORT_NAMES.get(key, key)} {value:g}" for key, value in shown.items()) or "no cull"
    policy, now = first, {**usual, **first.settings}
    if "quota" in levers and first.quota is None:
        policy = _without(first, "lobster_fishing")
    elif "lobster_fishing" in levers and first.quota is not None:
        policy = _without(first, "quota")
    quotas: dict[str, Any] = {key: levers.pop(key) for key in QUOTAS if key in levers}
    moved = {key: Fixed(value) for key, value in levers.items() if Fixed(value) != now[key]}
    return replace(policy, name=name.capitalize(), settings={**policy.settings, **moved}, **quotas)


def _without(policy: Policy, lever: str) -> Policy:
    """For a switch between effort and a quota. A zone that has its own keeps the rules that name it."""

    def rest(settings: Any) -> Any:
        return {key: value for key, value in settings.items() if key != lever}

    def own(name: str | None) -> bool:
        zone = policy.zones.get(name or "", Zone())
        return zone.quota is not None if lever == "quota" else lever in zone.settings

    rules = (rule if own(rule.zone) else replace(rule, levers=rest(rule.levers)) for rule in policy.rules)
    entries = (
        entry if own(entry.zone) else replace(entry, sets=rest(entry.sets)) for entry in policy.schedule
    )
    return replace(
        policy,
        settings=rest(policy.settings),
        schedule=Schedule(tuple(entry for entry in entries if entry.sets or entry.does)),
        quota=None,
        rules=tuple(rule for rule in rules if rule.levers),
    )


def search(
    bench: Bench, policies: list[Policy], known: list[Outcome], *, runs: int, full_runs: int, level: float
) -> PolicySearch:
    """`known` are the outcomes of the first `policies`, which have been run already. The first is the baseline."""
    outcomes = known + bench.run([PolicyRuns(policy, runs) for policy in policies[len(known) :]], "Searching")
    scores = np.array([_scores(outcome, known[0], runs) for outcome in outcomes])
    risk, catch, cost = scores[:, :3, 0].T
    best = non_dominated(np.column_stack([risk, -catch, cost]))

    checked = np.union1d([0], np.flatnonzero(best))
    again = bench.run(
        [PolicyRuns(policies[index], runs, FRESH) for index in checked], "Checking on fresh draws"
    )
    fresh = np.full_like(scores, np.nan)
    fresh[checked] = [_scores(outcome, again[0], runs) for outcome in again]

    # The cheapest in a search is partly the luckiest, so it has to hold on a full set of new draws.
    tried, confirmed, cheapest = np.full_like(scores, np.nan), np.zeros(len(policies), np.int8), None
    # A combination that is a named policy over again has that policy's verdict, and is not given a second.
    named = [replace(policy, name="") for policy in policies[: len(known)]]
    repeats = [index >= len(known) and replace(p, name="") in named for index, p in enumerate(policies)]
    risk = np.concatenate([[outcome.risk().estimate for outcome in known], risk[len(known) :]])
    by_cost = np.argsort(cost, kind="stable")
    eligible = [index for index in by_cost if risk[index] <= level and not repeats[index]][:_MOST_CHECKED]
    baseline = (
        bench.run([PolicyRuns(policies[0], full_runs, 2 * FRESH)], "Confirming")[0] if eligible else known[0]
    )
    for index in eligible:
        (outcome,) = (
            bench.run([PolicyRuns(policies[index], full_runs, 2 * FRESH)], "Confirming")
            if index
            else [baseline]
        )
        tried[index] = _scores(outcome, baseline, full_runs)
        if tried[index, 0, 0] <= level:
            confirmed[index], cheapest = 1, policies[index]
            break

    data = xr.Dataset(
        {
            "candidate_unbeaten": variable(
                "candidate", best.astype(np.int8), "1 if no other policy beats it"
            ),
            "candidate_cheapest": variable("candidate", confirmed, "1 for the cheapest that holds the risk"),
        },
        coords={"candidate_name": ("candidate", [policy.name for policy in policies])},
    )
    for stage, values in (("", scores), ("fresh_", fresh), ("confirmed_", tried)):
        for column, (name, label, unit) in enumerate(_SCORES):
            data[f"candidate_{stage}{name}"] = estimates(["candidate"], values[:, column], label, unit)
    return PolicySearch(data, cheapest)


def _scores(outcome: Outcome, baseline: Outcome, runs: int) -> Floats:
    means = (outcome.by_run["catch"], outcome.cost(baseline), outcome.value)
    return np.array([outcome.risk(runs), *(intervals.mean(values[:runs]) for values in means)])
