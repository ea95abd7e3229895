"""What does the money buy? One policy for each site, to gain the most kelp within a budget for each year."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from reefshift.reef.coast.policy import Policy
from reefshift.report.labelling import variables
from reefshift.report.words import count
from reefshift.stats.budget import allocate

_SHARES = (1.0, 0.5, 2.0)


def choice(
    fit: xr.Dataset, budget: float, options: Sequence[Policy], found: Mapping[str, Any]
) -> tuple[xr.Dataset, list[str]]:
    """`found` is `outlook.by_site`'s. A site that the model does not fit, or with no area, keeps the first policy."""
    area = found["area"]
    gain = area[:, None] * np.nan_to_num(found["gain"][:, : len(options)]).round(12)  # 1e-16 is no gain
    spending = area[:, None, None] * np.nan_to_num(found["spending"][:, : len(options)])
    gain[(fit["site_doubt"].values != "") | (area == 0), 1:] = np.nan
    chosen, *_ = every = [allocate(gain, spending, share * budget) for share in _SHARES]
    picked, rank = (np.arange(len(area)), chosen.policy), np.zeros(len(area), np.int64)
    rank[chosen.order] = 1 + np.arange(len(chosen.order))
    catch = area[:, None] * found["net_catch"]
    data = variables(
        "budget_",
        limit=("budget_level", [share * budget for share in _SHARES], "money a year"),
        gain=("budget_level", [each.gain for each in every], "kelp gained, as a mean over the years", "ha"),
        spending=("run_year", chosen.spending, "expected spending"),
        policy=("site", [options[at].name for at in chosen.policy], "policy chosen"),
        rank=("site", rank, "place by kelp gained for the money. 0 keeps the first policy"),
        area=("site", area, "area", "ha"),
        site_gain=("site", gain[picked], "kelp gained", "ha"),
        site_spending=(("site", "run_year"), spending[picked], "expected spending"),
        catch_kept=(
            (),
            catch[picked].sum() / (catch[:, 0].sum() or np.nan),
            "net catch over the first policy's",
        ),
    )
    notes = [chosen.warning] if chosen.warning else []
    if unlisted := int((area == 0).sum()):
        notes.append(f"The budget leaves out {count(unlisted, 'surveyed site')} that [coast] does not list.")
    return data, notes
