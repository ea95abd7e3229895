"""What the money buys."""

from typing import Any

import numpy as np
import pandas as pd

from reefshift.core.arrays import Ints
from reefshift.reef.surveys.view.sites import Sites, few
from reefshift.report.parts import Figure, Section, Table, later, tidy
from reefshift.report.words import count, number, percent


def _chosen(sites: Sites) -> Ints:
    """The sites that leave the first policy, from the most kelp for the money."""
    rank = sites.data["budget_rank"].values
    return np.argsort(rank)[(rank == 0).sum() :]


def _hectares(area: float) -> str:
    return f"{number(area, 2)} hectares"


def findings(sites: Sites) -> list[str]:
    if "budget_limit" not in sites.data:
        return []
    data, chosen = sites.data, _chosen(sites)
    (gain, half, twice), lead = (
        data["budget_gain"].values,
        f"Up to {sites.money(data['budget_limit'].values[0])} a year",
    )
    if not len(chosen):
        return [f"{lead} pays for no work that gains kelp. Twice as much would gain {_hectares(twice)}."]
    kept = float(data["budget_catch_kept"])
    catch = f" This choice keeps {percent(max(kept, 0))} of the lobster catch." if kept < 0.95 else ""
    return [
        f"{lead} gains {_hectares(gain)} of kelp, on average over "
        f"{count(sites.settings['years'], 'year')}, from work at "
        f"{few(sites.names[at] for at in chosen)}. Half the money would gain {number(half, 2)}, and twice the money "
        f"{number(twice, 2)}.{catch}"
    ]


def summary(sites: Sites) -> dict[str, Any]:
    if "budget_limit" not in sites.data:
        return {"budget": None} if sites.settings.get("budget") is not None else {}
    data = sites.data
    each = [
        {
            "name": sites.names[at],
            "policy": data["budget_policy"].values[at],
            "hectares": data["budget_site_gain"][at],
        }
        for at in dict.fromkeys([*_chosen(sites).tolist(), *sites.order.tolist()])
    ]
    gains = dict(
        zip(("hectares", "hectares_at_half", "hectares_at_twice"), data["budget_gain"].values, strict=True)
    )
    return {"budget": {"year": data["run_year"], "spending": data["budget_spending"], "sites": each, **gains}}


def frame(sites: Sites) -> pd.DataFrame:
    names = (f"budget_{name}" for name in ("site_spending", "rank", "policy", "area", "site_gain"))
    return tidy(sites.data, *names, strip="budget_")()


def tables(sites: Sites, most: int | None = None) -> list[Table]:
    if "budget_limit" not in sites.data or not len(chosen := _chosen(sites)):
        return []
    data, spending = sites.data, sites.data["budget_site_spending"].values
    rows = [
        [
            sites.names[at],
            str(data["budget_policy"].values[at]),
            *(number(data[f"budget_{name}"].values[at], 2) for name in ("area", "site_gain")),
            *map(sites.money, (spending[at, 0], spending[at].mean())),
        ]
        for at in chosen[:most]
    ]
    cut = f": the first {len(rows)} of {len(chosen)}" if len(rows) < len(chosen) else ""
    columns = ["Site", "Policy", "Area, ha", "Kelp gained, ha", "First year", "Mean year"]
    return [Table(f"Where the money goes, from the most kelp for it{cut}", columns, rows)]


def sections(sites: Sites) -> list[Section]:
    if "budget_limit" not in sites.data:
        return []
    data = sites.data
    placeholders = (
        " The prices are placeholders: give your own." if sites.settings.get("placeholder_costs") else ""
    )
    method = (
        "Each site gets one policy, or a lighter version of one, so that the most kelp is gained on "
        f"“{sites.policies[0]}” "
        "and no year's expected spending passes the budget. A hectare gained is a hectare of full "
        "forest, as a mean over "
        f"the years. A site is one hectare unless the scenario's [coast] gives its area.{placeholders}"
    )
    spent = data["run_year"].values, data["budget_spending"].values, data["budget_limit"].values[0]
    draw = later("reefshift.reef.surveys.view.drawing", "spending", *spent, sites.settings["currency"])
    return [
        Section(
            "What the money buys", [method, *tables(sites), Figure("spending", "Spending by year", "", draw)]
        )
    ]
