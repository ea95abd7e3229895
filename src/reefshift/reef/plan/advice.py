"""Which reefs to cull first, what delay costs, where a policy fails, and how it does under other readings."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from reefshift.core.distributions import Sampled
from reefshift.core.model import Output
from reefshift.core.streams import Streams
from reefshift.ensembles.drivers.labelled import labelled_tree
from reefshift.ensembles.methods.design import factors
from reefshift.ensembles.methods.ensemble import draw
from reefshift.ensembles.methods.forest import pruned_tree
from reefshift.ensembles.policies.comparison import labelled_readings, reading_runs
from reefshift.ensembles.policies.keys import Assumptions
from reefshift.reef.coast.policy import Policy
from reefshift.reef.coast.run import ManagedCoast
from reefshift.reef.plan.trials import FRESH, Bench, Outcome, PolicyRuns
from reefshift.report.labelling import estimates, variable
from reefshift.stats import intervals

_FEWEST_RUNS = 40
_BARREN_AREA = Output("barren", "area that ends as a barren", "", "event")


def cull_order(bench: Bench, policy: Policy, outcome: Outcome, *, rate: float, budget: float) -> xr.Dataset:
    """Rank reefs by the barren area averted for the money, fill the yearly budget, and test that set.

    The ranking comes from culling every reef at once, so a reef is credited with its own gain and not
    with its neighbours'. The test is of the chosen set alone, on the connected coast and fresh draws.
    """
    area, runs = bench.world.coast.area, outcome.accounts.shape[1]
    everywhere = replace(policy, culled_reefs=dict.fromkeys(range(len(area)), rate))
    (culled,) = bench.run([PolicyRuns(everywhere, runs)], "Ranking reefs")
    averted, cost = (
        (outcome.reef_risk - culled.reef_risk) * area,
        culled.reef_spending - outcome.reef_spending,
    )
    order = np.argsort(-np.nan_to_num(averted / np.maximum(cost, 1e-9)), kind="stable")
    chosen, left = np.zeros(len(area), np.int8), budget
    for reef in order:
        if averted[reef] > 0 and cost[reef] <= left:
            chosen[reef], left = 1, left - cost[reef]

    treated = replace(policy, culled_reefs=dict.fromkeys(np.flatnonzero(chosen).tolist(), rate))
    without, with_ = bench.run(
        [PolicyRuns(policy, runs, FRESH), PolicyRuns(treated, runs, FRESH)], "Testing the cull"
    )
    gain, spent = (with_.by_run[key] - without.by_run[key] for key in ("barren", "yearly_spending"))
    return xr.Dataset(
        {
            "cull_rank": variable("reef", np.argsort(order) + 1, "place in the order of culling"),
            "cull_chosen": variable("reef", chosen, "1 if it is culled within the budget"),
            "cull_area_saved": variable("reef", averted, "barren area averted", "ha"),
            "cull_cost": variable("reef", cost, "mean yearly cost of its cull", "money"),
            "budget_area_saved": estimates(
                [], intervals.mean(-gain * area.sum()), "barren area averted", "ha"
            ),
            "budget_spent": estimates([], intervals.mean(spent), "mean yearly cost", "money"),
        }
    )


def cost_of_delay(bench: Bench, policy: Policy, before: Policy, delays: list[int], runs: int) -> xr.Dataset:
    """Go on with `before` for some years, and then start `policy`."""
    years = sorted({0, *(delay for delay in delays if delay < bench.world.model.years)})
    outcomes = bench.run([PolicyRuns(policy, runs, FRESH, before, delay) for delay in years], "Cost of delay")
    prompt = outcomes[0]
    added = [intervals.mean(late.by_run["barren"] - prompt.by_run["barren"]) for late in outcomes]
    lost = [intervals.mean(prompt.value - late.value) for late in outcomes]
    return xr.Dataset(
        {
            "delay_barren_risk": estimates(["delay"], [late.risk() for late in outcomes], "barren risk"),
            "delay_added_risk": estimates(["delay"], added, "added barren risk"),
            "delay_value_lost": estimates(["delay"], lost, "net present value lost", "money"),
            "delayed_policy": policy.name,
        },
        coords={"delay": variable("delay", years, "delay", "years")},
    )


def under_readings(
    bench: Bench, worlds: Sequence[ManagedCoast], readings: Sequence[Assumptions], policies: Sequence[Policy],
    outcomes: Sequence[Outcome], cheapest: Policy | None,
) -> xr.Dataset:  # fmt: skip
    """`worlds` are the coast under each reading but the first. The cheapest policy is tried under them too."""
    runs = reading_runs(outcomes[0].accounts.shape[1], _FEWEST_RUNS)
    trials = [PolicyRuns(policy, runs) for policy in (*policies, *filter(None, [cheapest]))]
    rivals = [bench.run(trials, "Other readings", world) for world in worlds]
    risks = [
        np.array([each.by_run["barren"] for each in row[: len(policies)]]) for row in (outcomes, *rivals)
    ]
    own = np.array([outcome.risk() for outcome in outcomes])
    data = labelled_readings([policy.name for policy in policies], readings, risks, "barren risk", own)
    if cheapest and rivals:
        worst = max(row[-1].risk().estimate for row in rivals)
        data["cheapest_worst_risk"] = variable(
            (), worst, "risk of the cheapest policy in the worst other reading"
        )
    return data


def failure_tree(bench: Bench, policy: Policy, outcome: Outcome, key: str) -> xr.Dataset:
    """Break points in the coast-wide parameters that part the runs with much barren area from the rest."""
    world, barren = bench.world, outcome.by_run["barren"]
    known = {**world.starts[world.coast.reefs[0].start], **policy.settings}
    apart = set(world.model.starts["kelp"]) if len({reef.start for reef in world.coast.reefs}) > 1 else set()
    apart |= {name for name in known if all(name in reef.overrides for reef in world.coast.reefs)}
    apart |= {"lobster_fishing"} if policy.quota is not None else set()
    apart |= {name for name in known if isinstance(known[name], Sampled)}  # each site draws its own
    names = [name for name in factors(known) if name not in apart]
    (sound,) = np.nonzero(~np.isnan(barren))
    values = draw(known, Streams(bench.seed, sound))
    x = np.array([values[name] for name in names]).reshape(len(names), len(sound)).T
    return labelled_tree(pruned_tree(x, barren[sound], bench.seed), world.model, names, _BARREN_AREA, key)
