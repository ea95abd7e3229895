"""The cost of a reef-year in `plan` against one in `simulate`, and of 500 reefs against 50."""

import json
import tomllib

from timing import best_times, peak_memory, verdict

import reefshift
from reefshift.scenarios.scenario import builtin_scenarios

RUNS = 160
ONE_CORE = reefshift.Compute(workers=1)
EXAMPLE = tomllib.loads(builtin_scenarios()["synthetic-coast"])


def coast(policy, copies=1):
    """The synthetic coast, with its larvae, weather and surveys, repeated northward."""
    reefs = [
        reef | {"name": f"{reef['name']}-{copy}", "y": reef["y"] + 160 * copy}
        for copy in range(copies)
        for reef in EXAMPLE["coast"]["reefs"]
    ]
    chosen = next(each for each in EXAMPLE["policies"] if each["name"] == policy)
    scenario = EXAMPLE | {"coast": EXAMPLE["coast"] | {"reefs": reefs}, "policies": [chosen]}
    scenario["builtin_readings"] = False  # each would repeat the runs
    return lambda: reefshift.plan(scenario, runs=RUNS, search=False, compute=ONE_CORE)


policies = ("Current fishing", "Cull on a trigger", "Quota that follows the stock")
alone, *planned = best_times(
    lambda: reefshift.simulate(runs=50 * RUNS, compute=ONE_CORE), *map(coast, policies)
)
# Every plan also runs the coast unfished. Those reef-years cost what a constant policy's do.
extra = json.loads(coast(policies[0])().data.attrs["settings"])["search_runs"]
unfished = planned[0] * extra / (RUNS + extra)
for policy, seconds in zip(policies, planned, strict=True):
    print(f"{policy}: the whole call takes {seconds / alone:.2f} times as long as simulate")
    verdict("  A reef-year in plan over one in simulate", (seconds - unfished) / alone, at_most=2)

small, large = best_times(coast("Cull on a trigger"), coast("Cull on a trigger", 10), repeats=1)
verdict("500 reefs' time over 50 reefs'", large / small, at_most=12)
verdict("Peak memory in MB", peak_memory(), at_most=2000)
