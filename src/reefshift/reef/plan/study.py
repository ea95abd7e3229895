"""How should a whole coast be managed, with quotas, surveys, costs and connected reefs?"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from reefshift.compute.running import Compute, running
from reefshift.core.distributions import Fixed
from reefshift.core.errors import InputError, check_number, quote
from reefshift.core.registry import builtin_scenarios
from reefshift.core.risk_level import level_settings
from reefshift.reef.cautions import cautions, scheduled
from reefshift.reef.coast.harvest import UrchinFishery
from reefshift.reef.coast.policy import Fishery, Policy, Survey, Zone
from reefshift.reef.coast.run import ManagedCoast
from reefshift.reef.conditioning.fitted import FittedTriton
from reefshift.reef.plan import advice
from reefshift.reef.plan import search as searching
from reefshift.reef.plan.culls import culls_on_a_budget
from reefshift.reef.plan.labelled import labelled_policies, labelled_reefs
from reefshift.reef.plan.trials import Bench, Outcome, PolicyRuns
from reefshift.reef.readings import readings_of
from reefshift.reef.scenario.document import ReefScenario
from reefshift.reef.surveys.stored import UNFITTED, start_of
from reefshift.reef.triton.declaration import RESERVE, shown_parameters
from reefshift.report.labelling import failure_note, with_assumptions
from reefshift.report.result import Result, make_result
from reefshift.report.words import listing
from reefshift.scenarios.scenario import Scenario, ScenarioSource, load_builtin, load_scenario
from reefshift.scenarios.stored import stored_settings

DEFAULT_COAST = "synthetic-coast"
_MAX_RUNS, _MAX_REEF_RUNS = 200_000, 50_000_000
_SEARCH_SHARE, _FEWEST_RUNS = 4, 40
_MOST_TREES = 8
_RUNAWAY = 10  # times the mean recruitment


@stored_settings()
def plan(
    scenario: ScenarioSource = None,
    *,
    search: bool = True,
    risk_level: float | None = None,
    cull_budget: float | None = None,
    parameters: Mapping[str, Any] | None = None,
    runs: int | None = None,
    seed: int | None = None,
    compute: Compute | None = None,
) -> Result:
    """Compare a coast's policies on risk, catch and money, and search for better ones.

    Args:
        scenario: A TOML file, an earlier results.nc or a built-in name. By default, a synthetic coast. In
            Python, also a dict with a TOML file's content.
        search: Also find the policies that no other beats, the cheapest that keeps within `risk_level`, and
            the cost of delaying it. This takes longer, and is on by default.
        risk_level: The share of the coast's area that may acceptably be barren. By default, the scenario's.
        cull_budget: The money for culls each year, in the scenario's currency, to find which reefs to treat and
            how hard, with no year over it. By default, the scenario's, if any.
        parameters: Parameters to set, by name, each to a value or a range in its own unit. By default, the
            scenario's. In Python, a dict of numbers, `(low, high)` pairs or distributions.
        runs: Runs of each policy. By default, the scenario's, or else 8,000 divided by the number of reefs.
        seed: The same seed gives the same numbers. By default, the scenario's if there is one, or else 1.
        compute: A `Compute`, which says where the runs are made. By default, on all of this machine's cores.

    Returns:
        A `Result` with each policy's barren risk, catch and net present value, by reef and in all.

    Examples:
        >>> reefshift.plan(search=False, runs=4).summary["policies"]
    """
    chosen = load_builtin(DEFAULT_COAST) if scenario is None else load_scenario(scenario)
    chosen = _with_options(chosen.adjusted(parameters, runs=runs, seed=seed), risk_level, cull_budget)
    reef = ReefScenario.of(chosen, "plan")
    if UNFITTED in chosen.notes:
        raise InputError(f"{chosen.origin.name}: {UNFITTED}")
    document, world, policies = reef.document, managed_coast(chosen, reef), reef.policies()
    extra = searching.candidates(document.search, policies[0], chosen.distributions()) if search else []
    full_runs = chosen.runs(max(reef.model.default_runs // len(world.coast), _FEWEST_RUNS))
    _check(chosen, world, [*policies, *extra], full_runs)
    warnings, readings = (
        cautions(chosen, reef, policies, world) + _left_out(reef) + _borrowed(world),
        readings_of(chosen, reef),
    )
    settings = {
        "runs": full_runs,
        "seed": chosen.seed,
        "search": search,
        "search_runs": min(full_runs, max(full_runs // _SEARCH_SHARE, _FEWEST_RUNS)),
        **level_settings(document.search.risk_level or document.assess.risk_level, _level_decides(reef)),
        "synthetic": bool(document.coast and document.coast.synthetic),
        "shared_weather": world.coast.shared_weather,
        "displaced_effort": world.coast.displaced_effort,
        "connected": list(world.coast.larvae),
        "years": document.years,
        **document.model_dump(include={"outcomes", "money", "survey", "fishery", "climate"}),
        **document.search.model_dump(include={"cull_budget", "cull_rate", "delays"}),
        "events": scheduled(reef.model),
        "starts_fished": reef.model.carried is not None
        or bool(np.isfinite(chosen.distributions()["past_fishing"].low)),
        "today": reef.model.today if reef.timeline.first_year is None else reef.timeline.first_year - 1,
        "areas_assumed": reef.model.carried is not None and document.coast is None,
    }
    if not search and cull_budget is None and settings["cull_budget"] is not None:
        settings["cull_budget"] = None
        if chosen.origin.text != builtin_scenarios().get(chosen.origin.name):  # the budget is the user's own
            warnings.append(
                "Your cull_budget was not used, as the search is off. To use it, give --cull-budget."
            )
    if any(policy.has("urchin_quota") for policy in (*policies, *extra)):
        settings["urchin_fishery"] = document.urchin_fishery.model_dump()

    with running(compute, "plan", settings, chosen.to_toml()) as runner:
        bench = Bench(world, chosen.seed, runner)
        outcomes = bench.run([PolicyRuns(policy, full_runs) for policy in policies], "Policies")
        for policy in (
            p for p, outcome in zip(policies, outcomes, strict=True) if outcome.failed == full_runs
        ):
            raise InputError(
                f"Every run of {quote(policy.name)} blew up. Look for a rate or size that is too large."
            )
        (unfished,) = bench.run(
            [PolicyRuns(Policy("", {"lobster_fishing": Fixed(0)}), settings["search_runs"])], "Unfished"
        )
        parts = [labelled_reefs(world.coast), labelled_policies(world, policies, outcomes, unfished)]
        cheapest = None
        if search:
            found, cheapest = _advice(bench, policies, extra, outcomes, settings)
            parts += found
        if (budget := settings["cull_budget"]) is not None:
            culls, notes = culls_on_a_budget(
                bench, policies[0], outcomes[0], rate=settings["cull_rate"], budget=budget
            )
            parts.append(culls)
            warnings += notes
        worlds = [managed_coast(reading.applied(chosen), reef) for reading in readings[1:]]
        parts.append(advice.under_readings(bench, worlds, readings, policies, outcomes, cheapest))

    shown = shown_parameters(chosen.distributions())
    notes = [*chosen.notes, *warnings, *failure_note(bench.failed, bench.runs)]
    if (supply := max(np.nanmax(outcome.by_run["supply"]) for outcome in outcomes)) > _RUNAWAY:
        notes.append(
            f"In some run a reef received {supply:,.0f} times its mean recruitment. Nothing limits settlement "
            "in this model, so check reference_biomass and the shares of larvae."
        )
    data = with_assumptions(
        xr.merge(parts, compat="equals", join="exact").drop_attrs(deep=False), reef.model, shown
    )
    return make_result(
        "plan", data, subject=chosen.name, settings=settings, scenario=chosen.to_toml(), notes=notes
    )


def managed_coast(scenario: Scenario, reef: ReefScenario) -> ManagedCoast:
    document, fit = reef.document, reef.model.carried
    reserves = [] if fit is None else fit["site"].values[fit["site_reserve"].values > 0].tolist()
    return ManagedCoast(
        reef.model,
        reef.coast,
        {start: scenario.distributions(start) for start in {row.start for row in reef.coast.reefs}},
        Survey(**document.survey.model_dump()),
        Fishery(**document.fishery.model_dump()),
        document.money.build(),
        UrchinFishery(**document.urchin_fishery.model_dump(exclude={"placeholders"})),
        frozenset(name[:120] for name in reserves),
    )


def _advice(
    bench: Bench,
    policies: list[Policy],
    extra: list[Policy],
    outcomes: list[Outcome],
    settings: dict[str, Any],
) -> tuple[list[xr.Dataset], Policy | None]:
    """Also gives the cheapest policy that holds the risk."""
    runs, level = settings["search_runs"], settings["risk_level"]
    found = searching.search(
        bench, policies + extra, outcomes, runs=runs, full_runs=settings["runs"], level=level
    )
    parts = [found.data]
    late = found.cheapest or policies[int(np.argmin([outcome.risk().estimate for outcome in outcomes]))]
    if late is not policies[0] and settings["delays"]:
        parts.append(advice.cost_of_delay(bench, late, policies[0], settings["delays"], runs))

    explained = list(zip(policies, outcomes, strict=True))[:_MOST_TREES]
    if not any(late is policy for policy, _ in explained):
        explained.append((late, bench.run([PolicyRuns(late, settings["runs"])], "Where it fails")[0]))
    parts += [advice.failure_tree(bench, *pair, f"tree{index}") for index, pair in enumerate(explained)]
    return [
        *parts,
        xr.Dataset({"tree_policy": ("tree", [policy.name for policy, _ in explained])}),
    ], found.cheapest


def _left_out(reef: ReefScenario) -> list[str]:
    if (fit := reef.model.carried) is None:
        return []
    used = {row.start for row in reef.coast.reefs}
    doubted = {
        name: start_of(name) in used for name in fit["site"].values[fit["site_doubt"].values != ""].tolist()
    }
    return [
        f"The model does not fit the surveys of {listing(names)}, which {fate}."
        for fate, kept in (
            ("this coast leaves out", False),
            ("this coast includes: do not quote their risks", True),
        )
        if (names := [name for name in doubted if doubted[name] == kept])
    ]


def _borrowed(world: ManagedCoast) -> list[str]:
    if not world.reserves:
        return []
    names = [
        f"“{row.name}”"
        for row in world.coast.reefs
        if RESERVE not in row.overrides
        and world.starts[row.start][RESERVE].low > world.known(row, RESERVE).low
    ]
    if not names:
        return []
    return [
        f"A reef that only starts like a site in a reserve is open to fishing: {listing(names)}. "
        f"If it is closed too, give it {RESERVE} = 1."
    ]


def _level_decides(reef: ReefScenario) -> bool:
    search = reef.document.search
    if search.risk_decides is not None:
        return search.risk_decides
    return search.risk_level is not None or reef.document.assess.decides


def _with_options(scenario: Scenario, risk_level: float | None, cull_budget: float | None) -> Scenario:
    table, changes = ReefScenario.of(scenario, "plan").document.search, dict[str, float | None]()
    if risk_level is not None:
        changes["risk_level"] = check_number("risk_level", risk_level, 1e-6, 0.999)
        changes["risk_decides"] = None
    if cull_budget is not None:
        changes["cull_budget"] = check_number("cull_budget", cull_budget, 0, 1e12)
    return scenario.with_keys(search=table.model_copy(update=changes))


def _check(scenario: Scenario, world: ManagedCoast, policies: list[Policy], runs: int) -> None:
    """Refuse, before anything runs, what would fail later."""
    if runs > (most := min(_MAX_RUNS, _MAX_REEF_RUNS // len(world.coast))):
        raise InputError(
            f"runs is {runs:,}. A plan for {len(world.coast):,} reefs takes at most {most:,}: give fewer."
        )
    open_ = list(world.coast.reefs)
    if isinstance(world.model, FittedTriton):
        for row in world.coast.reefs:
            with scenario.origin.at():
                world.model.check_start({**world.starts[row.start], **row.overrides})
                if (reserve := world.known(row, RESERVE)) not in (Fixed(0), Fixed(1)):
                    raise InputError(f"{RESERVE} is {reserve} on reef {quote(row.name)}. Give 0 or 1.")
        open_ = [row for row in open_ if not world.known(row, RESERVE).low]
    for policy in policies:
        shared = {row.zone for row in open_}
        fished = [z in shared for z, own in policy.zones.items() if own.quota is not None] + (
            [bool(open_)] if policy.quota is not None else []
        )
        if not all(fished):
            raise InputError(
                f"policy {quote(policy.name)} has a quota for reefs that are all in reserves. Remove it."
            )
        for kind in policy.stranded({row.zone for row in world.coast.reefs}):
            raise InputError(
                f"{scenario.origin.name}: every zone of the first policy decides its own fishing, so no reef is left "
                f"for a searched {kind}. Remove it from [search]."
            )
        for zone in (Zone(), *policy.zones.values()):
            settings = {**policy.settings, **zone.settings}
            try:
                policy.applied(world.model, zone).check({**scenario.distributions(), **settings})
            except InputError as error:
                raise InputError(f"{scenario.origin.name}, policy {quote(policy.name)}: {error}") from None
