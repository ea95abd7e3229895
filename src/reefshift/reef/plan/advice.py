"""What delay costs, where a policy fails, and how it does under other readings."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from reefshift.core.distributions import Sampled
from reefshift.core.model import Output
from reefshift.core.streams import Streams
from reefshift.ensembles.drivers.labelled import labelled_tree
from reefshift.ensembles.methods.design import factors
from reefshift.ensembles.methods.ensemble import draw
from reefshift.ensembles.methods.forest import pruned_tree
from reefshift.ensembles.policies.comparison import gains_by_reading, labelled_readings, reading_runs
from reefshift.ensembles.policies.keys import Assumptions
from reefshift.reef.coast.policy import Policy
from reefshift.reef.coast.run import ManagedCoast
from reefshift.reef.plan.trials import FRESH, Bench, Outcome, PolicyRuns
from reefshift.reef.triton.declaration import FLOW
from reefshift.report.labelling import estimates, variable
from reefshift.stats import intervals

_FEWEST_RUNS = 40
_BARREN_AREA = Output("barren", "area that ends as a barren", "", "event")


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
    gains = [np.array([each.gain for each in row[: len(policies)]]) for row in (outcomes, *rivals)]
    net = np.array([intervals.mean(row) for row in gains[0]])
    data["reading_gain"] = estimates(
        ("reading", "policy"), gains_by_reading(gains, net), "catch less releases", FLOW
    )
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
