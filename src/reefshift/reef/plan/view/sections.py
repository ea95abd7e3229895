"""The tables and figures of a plan, section by section."""

import numpy as np
import xarray as xr

from reefshift.core.risk_level import chosen_level
from reefshift.ensembles.drivers.view.tree import TreeView
from reefshift.ensembles.policies.view import parts
from reefshift.reef.plan.view.findings import Purse, has_positions, placeholders, when
from reefshift.report.parts import Figure, Section, Table, later, settings_of
from reefshift.report.words import MISSING, interval, number, percent

_DRAWING = "reefshift.reef.plan.view.drawing"
_MOST_DRAWN, _MOST_LISTED = 8, 30


def _each(data: xr.Dataset, dim: str) -> list[xr.Dataset]:
    rows = data[[name for name, array in data.items() if array.dims[:1] == (dim,) and array.ndim <= 2]]
    return [rows.isel({dim: index}) for index in range(data.sizes[dim])]


def _money_caption(data: xr.Dataset) -> str:
    marked = ", from placeholders" if placeholders(data) else ""
    return f"Money is in {Purse(data).unit}{marked}"


def decision_table(data: xr.Dataset) -> Table:
    purse = Purse(data)
    rows = [
        [
            policy["policy"].item(),
            interval(policy["policy_barren_risk"].values, percent),
            interval(policy["policy_catch_tonnes"].values),
            purse.cell(policy["policy_net_present_value"]),
            purse.cell(policy["policy_cost"]),
        ]
        for policy in _each(data, "policy")
    ]
    columns = ["Policy", "Barren risk", f"Catch in {when(data)}, t a year", "Net present value", "Cost"]
    return Table(
        f"Policies as given, with 95% intervals from the number of runs. {_money_caption(data)}",
        columns,
        rows,
    )


def policies(data: xr.Dataset) -> Section:
    purse, each = Purse(data), _each(data, "policy")
    accounts = [
        [
            policy["policy"].item(),
            *(
                number(policy[f"policy_{name}"][0] / purse.scale)
                for name in ("revenue", "fishing_cost", "spending", "kelp_value")
            ),
            number(policy["policy_shortfall"][0]) if policy["policy_has_quota"] else MISSING,
        ]
        for policy in each
    ]
    return Section(
        "Policies",
        [
            f"Each policy meets the same {settings_of(data)['runs']:,} runs. Barren risk is the share of the area that "
            "is expected to end as a barren. Cost is what a policy spends on culls, releases and "
            "restoration, plus the fishing "
            "profit that it gives up, against the first policy; below zero it is a gain. It leaves out the "
            "value of kelp.",
            decision_table(data),
            _trade_off(data),
            *_fishery(data),
            Table(
                f"Present values, and quota not caught. {_money_caption(data)}",
                [
                    "Policy",
                    "Revenue",
                    "Cost of fishing",
                    "Culls, releases and restoration",
                    "Value of kelp",
                    "Shortfall, t a year",
                ],
                accounts,
            ),
            Table(
                "What each policy sets",
                ["Policy", "Settings"],
                [[p["policy"].item(), p["policy_levers"].item()] for p in each],
            ),
        ],
    )


def has_catch(data: xr.Dataset) -> bool:
    return bool(data["policy_catch"].values[:, 0].any())


def _trade_off(data: xr.Dataset) -> Figure:
    """Where no policy catches a lobster, money is what risk is traded against."""
    title, gain, purse = "Risk against catch", data["policy_catch_tonnes"], Purse(data)
    if not has_catch(data):
        value = data["policy_net_present_value"]
        title, gain = "Risk against value", (value / purse.scale).assign_attrs(value.attrs, units=purse.unit)
    return parts.trade_off(
        "risk_and_catch", title, gain, data["policy_barren_risk"], chosen_level(settings_of(data))
    )


def _fishery(data: xr.Dataset) -> list[Table]:
    if "policy_lobster_share" not in data or not data["course_lobsters"].any():
        return []
    shown = (("early_catch_tonnes", number), ("catch_variability", percent), ("lobster_share", percent))
    rows = [
        [p["policy"].item(), *(interval(p[f"policy_{name}"].values, show) for name, show in shown)]
        for p in _each(data, "policy")
    ]
    early = f"{data['policy_early_catch_tonnes'].long_name.capitalize()}, t a year"
    columns = [
        "Policy",
        early,
        "Change from year to year after that",
        "Lobsters against unfished, at the end",
    ]
    return [Table("The lobster fishery under each policy", columns, rows)]


def divers(data: xr.Dataset) -> Section:
    purse, fished = Purse(data), data.isel(policy=data["policy_has_urchin_quota"].values > 0)
    rows = [
        [
            policy["policy"].item(),
            *(number(policy[f"course_urchin_{name}"].mean()) for name in ("catch", "shortfall")),
            *(
                number(policy[f"policy_{name}"][0] / purse.scale)
                for name in ("urchin_revenue", "urchin_cost", "subsidy")
            ),
        ]
        for policy in _each(fished, "policy")
    ]
    return Section(
        "The urchin fishery",
        [
            "Divers take the quota from the sizes that a cull would, and leave a reef that they "
            "have thinned. The net present "
            "value counts their revenue and costs. A subsidy only passes from the public to "
            "them, so it is shown apart. "
            "They are taken to fish the quota even at a loss.",
            Table(
                f"Mean tonnes a year, and present values. {_money_caption(data)}",
                ["Policy", "Catch", "Shortfall", "Revenue", "Cost of diving", "Subsidy"],
                rows,
            ),
            *(
                parts.course(name, _dated(fished, f"course_{name}"))
                for name in ("urchin_catch", "urchin_shortfall")
            ),
        ],
    )


def _dated(data: xr.Dataset, name: str) -> xr.DataArray:
    years = (data["year"] + (settings_of(data).get("today") or 0)).assign_attrs(long_name="year")
    return data[name].assign_coords(year=years)


def through_time(data: xr.Dataset) -> Section:
    if "course_catch" not in data:
        return Section("", [])
    tonnes = (_dated(data, "course_catch") * float(data["reef_area"].sum()) / 1000).assign_attrs(
        long_name="lobster catch", units="t a year"
    )
    figures = [
        parts.course(
            "cover", _dated(data, "course_seaweed_cover").assign_attrs(long_name="kelp cover"), share=True
        ),
        parts.course("urchins", _dated(data, "course_urchin_density")),
    ]
    for name, course in (("lobsters", _dated(data, "course_lobsters")), ("catch", tonnes)):
        figures += [parts.course(name, course)] if course.any() else []
    return Section(
        "Through time", ["Each line is the mean over the coast's area and over runs, as given.", *figures]
    )


def search(data: xr.Dataset) -> Section:
    purse, settings = Purse(data), settings_of(data)
    best = data.isel(candidate=data["candidate_unbeaten"].values > 0)
    best = best.isel(candidate=np.argsort(best["candidate_cost"].values[:, 0]))
    rows = [
        [
            candidate["candidate_name"].item(),
            percent(candidate["candidate_barren_risk"][0]),
            interval(candidate["candidate_fresh_barren_risk"].values, percent),
            interval(candidate["candidate_fresh_catch"].values),
            purse.cell(candidate["candidate_fresh_cost"]),
        ]
        for candidate in _each(best, "candidate")
    ]
    return Section(
        "Search",
        [
            "A searched policy is the first policy with other starting values for the levers in its name. It keeps "
            "that policy's zones, rules, actions and later changes.",
            f"Each of {data.sizes['candidate']:,} policies got {settings['search_runs']:,} runs. One is unbeaten if no "
            "other is as good on risk, catch and cost and better on one of them. Those were run again on fresh "
            "draws. "
            f"The cheapest within the risk level was tested on {settings['runs']:,} more.",
            Figure(
                "trade_off",
                "Risk, cost and catch",
                "Better policies lie low and to the left. The dotted line is the chosen risk.",
                later(_DRAWING, "searched_trade_off", data),
                (7.2, 4.0),
            ),
            Table(
                f"Unbeaten policies, cheapest first. Catch is in {best['candidate_catch'].units}. "
                f"{_money_caption(data)}",
                [
                    "Policy",
                    "Risk in the search",
                    "Risk on fresh draws",
                    "Catch on fresh draws",
                    "Cost on fresh draws",
                ],
                rows,
            ),
        ],
    )


def spreads(data: xr.Dataset) -> Section:
    figures = [
        Figure(
            f"{name}_{index + 1}",
            f"{policy}: {title}",
            "",
            later(_DRAWING, "fan", data, name, index),
            (4.8, 2.5),
        )
        for index, policy in enumerate(data["policy"].values[:_MOST_DRAWN])
        for name, title in (("barren", "barren area"), ("catch", "catch"))
    ]
    return Section(
        "How runs differ",
        ["The line is the median run. The middle 50% and 90% of runs are shaded.", *figures],
        technical=True,
    )


def _map_size(data: xr.Dataset) -> tuple[float, float]:
    return 4.8, 4.8 if has_positions(data) else 2.6


def reefs(data: xr.Dataset) -> Section:
    figures = [
        Figure(f"map_{index + 1}", str(policy), "", later(_DRAWING, "reef_map", data, index), _map_size(data))
        for index, policy in enumerate(data["policy"].values[:_MOST_DRAWN])
    ]
    return Section(
        "The reefs", ["Each reef's risk of ending as a barren. Larger marks are larger reefs.", *figures]
    )


def culls(data: xr.Dataset) -> Section:
    purse, rate = Purse(data), settings_of(data)["cull_rate"]
    first = data.isel(reef=np.argsort(data["cull_rank"].values)[:_MOST_LISTED])
    rows = [
        [
            reef["reef"].item(),
            reef["reef_zone"].item(),
            number(reef["reef_area"]),
            f"{float(reef.get('cull_mortality', rate)):g}",
            number(reef["cull_area_saved"]),
            number(reef["cull_cost"]),
            number(reef.get("cull_peak_cost", np.nan)),
            "yes" if reef["cull_chosen"] else "no",
        ]
        for reef in _each(first, "reef")
    ]
    money = [f"{when}, {purse.currency}" for when in ("Mean cost a year", "Dearest year")]
    method = f"A cull mortality of {rate:g} a year is added to “{data['policy'].values[0]}”, where the mean cost fits."
    figures = [
        Figure("cull_map", "Where the budget goes", "", later(_DRAWING, "cull_map", data), _map_size(data))
    ]
    if "budget_spending" in data:
        method = (
            f"Each reef can have a cull mortality of up to {rate:g} a year under “{data['policy'].values[0]}”. The "
            "choice averts the most barren area, with no year's expected added cost over the budget. A reef that is "
            "left out is listed with the cull that would be its best value."
        )
        spending = later(
            _DRAWING, "cull_spending", _dated(data, "budget_spending"), settings_of(data)["cull_budget"]
        )
        figures.append(
            Figure(
                "cull_spending", "Spending by year", "The dotted line is the budget.", spending, (4.8, 2.6)
            )
        )
    return Section(
        "Which reefs to cull first",
        [
            f"{method} Reefs are in order of the barren area averted for the money. On fresh draws, the chosen culls "
            f"cost {purse.words(data['budget_spent'][0])} in a mean year and averted "
            f"{interval(data['budget_area_saved'].values)} ha.",
            *figures,
            Table(
                f"The first {len(rows)} reefs in order",
                ["Reef", "Zone", "Area, ha", "Cull mortality", "Barren averted, ha", *money, "Chosen"],
                rows,
            ),
        ],
    )


def delay(data: xr.Dataset) -> Section:
    return Section(
        "The cost of delay",
        [
            f"“{data['policy'].values[0]}” goes on for some years, and then “{data['delayed_policy'].item()}” starts.",
            Figure(
                "delay_risk",
                "Barren risk",
                "Shading is the 95% interval.",
                later(_DRAWING, "delay", data, "delay_barren_risk"),
                (4.8, 3.0),
            ),
            Figure(
                "delay_value",
                "Net present value lost",
                "Below zero, waiting pays.",
                later(_DRAWING, "delay", data, "delay_value_lost"),
                (4.8, 3.0),
            ),
        ],
    )


def failures(data: xr.Dataset) -> Section:
    rows = []
    for index, name in enumerate(data["tree_policy"].values.tolist()):
        rules = TreeView(data, f"tree{index}").rules()
        ends = [rules[0], rules[-1]] if rules else []
        rows += [[name, rule.conditions, percent(rule.mean), percent(rule.share)] for rule in ends]
        rows += [] if rules else [[name, "no break point stands out", MISSING, MISSING]]
    last = data.sizes["tree"] - 1
    if "delayed_policy" in data:
        last = data["tree_policy"].values.tolist().index(data["delayed_policy"].item())
    whole = TreeView(data, f"tree{last}").blocks(f"The whole tree for “{data['tree_policy'].values[last]}”")
    return Section(
        "Where a policy fails",
        [
            "A pruned tree parts the runs by their parameters. Here are each policy's worst and best cases.",
            Table("Break points", ["Policy", "Where", "Barren risk", "Share of runs"], rows),
            *(block for block in whole if isinstance(block, Figure)),
        ],
        technical=True,
    )
