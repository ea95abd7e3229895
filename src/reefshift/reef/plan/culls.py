"""Which reefs to cull, and how hard, with no year's expected spending over a budget."""

from dataclasses import replace

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.reef.coast.policy import Policy
from reefshift.reef.plan.trials import FRESH, Bench, Outcome, PolicyRuns
from reefshift.report.labelling import estimates, variable
from reefshift.stats import intervals
from reefshift.stats.budget import allocate

SHARES = (0, 0.1, 0.25, 0.5, 0.75, 1)
"""Of the full cull: the choices for each reef."""
_MOST_TESTS = 6


def culls_on_a_budget(
    bench: Bench, policy: Policy, outcome: Outcome, *, rate: float, budget: float
) -> tuple[xr.Dataset, list[str]]:
    """The culls to add to a policy that avert the most barren area, and any warning.

    Gains and costs come from culling every reef at once, so a reef is credited with its own gain and not with its
    neighbours'. The chosen culls are then tested alone, on the connected coast and fresh draws. If they pass the
    budget there, the choice is made again with that much less to spend.
    """
    area, runs = bench.world.coast.area, outcome.accounts.shape[1]
    reefs, rates = np.arange(len(area)), rate * np.array(SHARES)

    def culling(by_reef: Floats, first_run: int = 0) -> PolicyRuns:
        return PolicyRuns(replace(policy, culled_reefs=dict(enumerate(by_reef.tolist()))), runs, first_run)

    tried = [outcome, *bench.run([culling(np.full(len(area), each)) for each in rates[1:]], "Weighing culls")]
    risk = np.column_stack([each.reef_risk for each in tried])
    averted = (risk[:, :1] - risk) * area[:, None]
    cost = np.stack([(each.reef_spending - outcome.reef_spending).T for each in tried], axis=1)

    (without,) = bench.run([PolicyRuns(policy, runs, FRESH)], "Testing the culls")
    limit = np.full(cost.shape[2], float(budget))
    for test in range(_MOST_TESTS + 1):
        offered = len(rates) if test < _MOST_TESTS else 1
        found = allocate(averted[:, :offered], cost[:, :offered], limit)
        with_ = without
        if found.policy.any():
            (with_,) = bench.run([culling(rates[found.policy], FRESH)], "Testing the culls")
        spent = (with_.reef_spending - without.reef_spending).sum(axis=1)
        if not (over := spent > budget * (1 + 1e-9)).any():
            break
        limit[over] = np.maximum(found.spending[over], 0) * (budget / spent[over]) ** (test + 1)

    # A reef that is left out is shown with the cull that would avert the most for the money.
    worth = np.nan_to_num(averted / np.maximum(cost.mean(axis=2), 1e-9), nan=-np.inf)
    shown = np.where(found.policy > 0, found.policy, len(rates) - 1 - worth[:, :0:-1].argmax(axis=1))
    others = np.argsort(-worth[reefs, shown], kind="stable")
    order = np.concatenate([found.order, others[found.policy[others] == 0]])
    gain, mean_spent = (with_.by_run[key] - without.by_run[key] for key in ("barren", "yearly_spending"))
    data = xr.Dataset(
        {
            "cull_rank": variable("reef", np.argsort(order) + 1, "place in the order of culling"),
            "cull_chosen": variable(
                "reef", (found.policy > 0).astype(np.int8), "1 if it is culled within the budget"
            ),
            "cull_mortality": variable(
                "reef", rates[shown], "its cull, or the best value if it has none", "per year"
            ),
            "cull_barren_risk": variable("reef", risk[reefs, shown], "barren risk under that cull"),
            "cull_area_saved": variable("reef", averted[reefs, shown], "barren area averted", "ha"),
            "cull_cost": variable(
                "reef", cost[reefs, shown].mean(axis=1), "mean yearly cost of its cull", "money"
            ),
            "cull_peak_cost": variable(
                "reef", cost[reefs, shown].max(axis=1), "cost in its dearest year", "money"
            ),
            "budget_area_saved": estimates(
                [], intervals.mean(-gain * area.sum()), "barren area averted", "ha"
            ),
            "budget_spent": estimates([], intervals.mean(mean_spent), "mean yearly cost", "money"),
            "budget_spending": variable("year", spent, "expected cost of the chosen culls", "money"),
        }
    )
    if test == _MOST_TESTS:
        return data, ["Every set of culls that was tried passed the budget on fresh draws. Give more runs."]
    return data, [found.warning] if found.warning else []
