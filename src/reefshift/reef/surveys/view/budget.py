"""What the money buys."""

import numpy as np

from reefshift.fitting.view.fit import Part
from reefshift.reef.surveys.view.sites import ReefSites
from reefshift.report.parts import Figure, Section, Table, View, later, tidy
from reefshift.report.words import count, few, number, percent, quoted

_MOST_PRINTED, _MOST_NAMED = 10, 3
_LIGHTER = "At 50% effort, a cull or other paid work is half as large, or is done half as often."


def part(sites: ReefSites) -> View:
    data = sites.data
    if "budget_limit" not in data:
        return Part(summary={} if sites.settings.get("budget") is None else {"budget": None})
    rank, policies, gains = (data[f"budget_{name}"].values for name in ("rank", "policy", "site_gain"))
    chosen = np.argsort(rank)[(rank == 0).sum() :].tolist()  # from the most kelp for the money
    each = [
        {"name": sites.names[at], "policy": policies[at], "hectares": gains[at]}
        for at in dict.fromkeys([*chosen, *sites.order.tolist()])
    ]
    keys = ("hectares", "hectares_at_half", "hectares_at_twice")
    record = {"sites": each, **dict(zip(keys, data["budget_gain"].values, strict=True))}
    method = (
        f"Each site gets one policy, or a lighter version of one, so that the most kelp is gained on "
        f"{quoted(sites.policies[0])} and no year's expected spending passes the budget. {_LIGHTER} A hectare gained "
        "is a hectare of full forest, as a mean over the years. A site is one hectare unless the scenario's [coast] "
        "gives its area."
    )
    figure = Figure("spending", "Spending by year", "", later(f"{__package__}.drawing", "spending", sites))
    columns = (f"budget_{name}" for name in ("site_spending", "rank", "policy", "area", "site_gain"))
    advice, *findings = _said(sites, chosen) if sites.advised.any() else [""]
    return Part(
        findings=findings,
        summary={"budget": {"year": data["run_year"], "spending": data["budget_spending"], **record}},
        headline=_table(sites, chosen, _MOST_PRINTED),
        sections=[Section("What the money buys", [method, *_table(sites, chosen), figure])],
        tidy={"budget": tidy(data, *columns, strip="budget_")},
        advice=advice,
        picture=figure if chosen else None,
    )


def _said(sites: ReefSites, chosen: list[int]) -> list[str]:
    """The advice, and then its findings."""
    data, (gain, half, twice) = sites.data, (number(each, 2) for each in sites.data["budget_gain"].values)
    budget = f"Up to {sites.money(data['budget_limit'].values[0])} a year"
    prices = " The prices are made up: give your own." if sites.settings.get("placeholder_costs") else ""
    if not chosen:
        return [f"{budget} pays for no work that gains kelp. Twice that would gain {twice} hectares.{prices}"]
    where: dict[str, list[str]] = {}
    for at in chosen:
        where.setdefault(str(data["budget_policy"].values[at]), []).append(sites.names[at])
    work = [f"{quoted(policy)} at {few(names)}" for policy, names in where.items()][:_MOST_NAMED]
    if rest := sum(map(len, list(where.values())[_MOST_NAMED:])):
        work.append(f"other work at {count(rest, 'more site')}")
    kept, catch = float(data["budget_catch_kept"]), ""
    if kept < 0.95:
        lost = f"{percent(1 - kept)} of" if kept > 0 else "all of"
        catch = f" It gives up {lost} the lobster catch, which the budget does not count as a cost."
    other = f"Half the money would gain {half} hectares, and twice the money {twice}."
    if half == twice:
        other = "Half the money, or twice the money, would gain about the same."
    lighter = f" {_LIGHTER}" if set(where) - set(sites.policies) else ""
    return [
        f"{budget} can gain {gain} hectares of kelp forest, on average over {count(sites.settings['years'], 'year')}, "
        f"by work at {count(len(chosen), 'site')}.{catch}",
        f"Choose {'; '.join(work)}.{lighter}",
        f"{other}{prices}",
    ]


def _table(sites: ReefSites, chosen: list[int], most: int | None = None) -> list[Table]:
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
    columns = ["Site", "Policy", "Area, ha", "Kelp gained, ha", "Cost in year 1", "In an average year"]
    return [Table(f"Work at each site, best value first{cut}", columns, rows)] if rows else []
