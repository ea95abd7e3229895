"""What does the money buy? One policy for each site, to gain the most kelp within a budget for each year."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from reefshift.reef.coast.policy import Policy
from reefshift.reef.spending import lighter
from reefshift.reef.surveys.stored import about
from reefshift.report.labelling import variable
from reefshift.report.words import count
from reefshift.stats.budget import allocate

SHARES = (1.0, 0.5, 2.0)


def lighter_policies(policies: Sequence[Policy], budget: float | None) -> list[Policy]:
    return [] if budget is None else [own for policy in policies for own in lighter(policy)]


def choice(
    fit: xr.Dataset, budget: float | None, options: Sequence[Policy], found: Mapping[str, Any],
    areas: Mapping[str, float] | None,
) -> tuple[xr.Dataset, list[str]]:  # fmt: skip
    """`found` is `outlook.by_site`'s, whose first ensembles are the `options`. Without `areas`, each site is a hectare.

    A site that the model does not fit, or that has no area, keeps the first policy.
    """
    if budget is None:
        return xr.Dataset(), []
    if about(fit)["failing"]:
        return xr.Dataset(), [
            "The budget is not shared out, since the model failed its test on these surveys."
        ]
    names = fit["site"].values.tolist()
    area = np.array([1.0 if areas is None else areas.get(name, 0.0) for name in names])
    gain = area[:, None] * np.nan_to_num(found["gain"][:, : len(options)]).round(12)  # 1e-16 is no gain
    spending = area[:, None, None] * np.nan_to_num(found["spending"][:, : len(options)])
    gain[(fit["site_doubt"].values != "") | (area == 0), 1:] = np.nan
    chosen, *others = (allocate(gain, spending, share * budget) for share in SHARES)
    rows, rank = np.arange(len(names)), np.zeros(len(names), np.int64)
    rank[chosen.order] = 1 + np.arange(len(chosen.order))
    catch = area[:, None] * found["catch"]
    data = xr.Dataset(
        {
            "budget_limit": variable("budget_level", [share * budget for share in SHARES], "money a year"),
            "budget_gain": variable(
                "budget_level",
                [each.gain for each in (chosen, *others)],
                "kelp gained, as a mean over the years",
                "ha",
            ),
            "budget_spending": variable("run_year", chosen.spending, "expected spending"),
            "budget_policy": variable("site", [options[at].name for at in chosen.policy], "policy chosen"),
            "budget_rank": variable(
                "site", rank, "place by kelp gained for the money. 0 keeps the first policy"
            ),
            "budget_area": variable("site", area, "area", "ha"),
            "budget_site_gain": variable("site", gain[rows, chosen.policy], "kelp gained", "ha"),
            "budget_site_spending": variable(
                ("site", "run_year"), spending[rows, chosen.policy], "expected spending"
            ),
            "budget_catch_kept": variable(
                (),
                catch[rows, chosen.policy].sum() / (catch[:, 0].sum() or np.nan),
                "catch over the first policy's",
            ),
        }
    )
    left_out = (
        f"The budget leaves out {count(int((area == 0).sum()), 'surveyed site')} that [coast] does not list."
    )
    return data, [*filter(None, [chosen.warning]), *([left_out] if (area == 0).any() else [])]
