"""What a manager reads of an assessment: the policies, through time, under each reading and from a survey."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.ensembles.policies.view import parts
from reefshift.ensembles.policies.view.findings import Standings
from reefshift.reef.assess.view.findings import FEWEST_SHIFTS, has_lobsters, remarks, today_of, two, when
from reefshift.reef.assess.view.technical import DRAWING, time_cell
from reefshift.report.parts import Figure, Section, Table, later, settings_of
from reefshift.report.words import MISSING, interval, number, percent

_MOST_COUNTS = 6


def _column(data: xr.Dataset, name: str, show: Callable[[Any], str] = number) -> list[str]:
    return [interval(bounds, show) for bounds in data[f"policy_{name}"].values]


def _table(data: xr.Dataset, caption: str, columns: dict[str, list[str]]) -> Table:
    rows = zip(data["policy"].values.tolist(), *columns.values(), strict=True)
    return Table(caption, ["Policy", *columns], list(rows))


def decision_table(data: xr.Dataset) -> Table:
    times = {
        f"Years to {end}": list(
            map(time_cell, data[f"policy_years_to_{end}"].values, data[f"policy_years_to_{end}_runs"].values)
        )
        for end in ("barren", "recovery")
    }
    columns = {
        "Barren risk": _column(data, "barren_risk", percent),
        "Chance of recovery": _column(data, "recovery_chance", percent),
    }
    caption = "Every policy, with 95% intervals from the number of runs"
    if has_lobsters(data):
        columns[f"Catch in {when(data)}"] = _column(data, "catch")
        caption += f". Catch is in {data['policy_catch'].units}"
    return _table(data, caption, columns | times)


def choice(standings: Standings) -> Section:
    data = standings.data
    said = "A policy is beaten if another is no worse in any column, and clearly better in one."
    if has_lobsters(data):
        said += f" The catch is that of {when(data)}, less any lobsters released, against the first policy's."
    if "policy_spending" in data and data["policy_spending"].any():
        said += " The cost is that of culls, releases, clearing and planting, at the prices in the scenario's [money]."
    return Section("The choice", [standings.told.table(), said])


def through_time(data: xr.Dataset) -> Section:
    if "course_cover" not in data:
        return Section("", [])
    today = today_of(data)
    time = (data["time"] + (today or 0)).assign_attrs(long_name="year", units="")
    figures = [
        parts.course(name, data[f"course_{name}"].assign_coords(time=time), share=name == "cover")
        for name in ("cover", "urchins", *(("lobsters", "catch") if has_lobsters(data) else ()))
    ]
    lead = (
        f"Each line is the mean over {'runs' if today is None else 'sites and runs'}, as given. A single reef tends to "
        "keep its kelp or lose it all, so a falling line mostly means more barrens. Cover is a share of full cover, "
        f"and divers see urchins of {settings_of(data)['smallest_seen']:g} mm and over."
    )
    if today is not None:
        lead += " The mean of urchins is pulled up by the few runs whose recruitment drifts high."
    return Section("Through time", [lead, *figures])


def policies(standings: Standings, decisions: Table) -> Section:
    data = standings.data
    settings, surveyed = settings_of(data), today_of(data) is not None
    starts = (
        "Risk and catch are means over the sites. Recovery is for a barren with the rates of any of them: one that "
        "arose by itself would tend to have more urchin recruits, and to recover less often."
        if surveyed
        else "Risk and catch are for a reef that starts as a kelp bed, and recovery for one that starts as a barren."
    )
    trade_off = parts.trade_off(
        "risk_and_catch",
        "Risk against catch",
        data["policy_catch"],
        data["policy_barren_risk"],
        standings.told.choice.level,
    )
    both_ways = Figure(
        "hysteresis",
        "Losing kelp and getting it back",
        "Where both chances are low, the reef stays in whichever state it starts in.",
        later(DRAWING, "both_ways", data),
        (4.8, 3.8),
    )
    blocks: list[str | Table | Figure] = [
        f"Each policy meets the same {settings['runs']:,} simulated reefs and the same weather. {starts} "
        "A time is the mean over the runs that shift, and is "
        f"left out where fewer than {FEWEST_SHIFTS} do.",
        decisions,
        *remarks(standings),
        *([trade_off, both_ways] if has_lobsters(data) else []),
    ]
    if "policy_restoration_cost" in data:
        heading = f"{settings['currency']} per ha in all"
        blocks.append(
            _table(data, "The cost of clearing and planting", {heading: _column(data, "restoration_cost")})
        )
    if "policy_early_catch" in data and has_lobsters(data):
        columns = {
            data["policy_early_catch"].long_name.capitalize(): _column(data, "early_catch"),
            "Change from year to year after that": _column(data, "catch_variability", percent),
            "Lobsters against unfished, at the end": _column(data, "lobster_share", percent),
        }
        blocks.append(_table(data, "The fishery under each policy", columns))
        if not (surveyed or settings["starts_fished"]):
            blocks.append(
                "Lobsters start with the sizes of an unfished stock, as in the thesis, so the "
                "first years' catch is far "
                "above what a fished reef gives. To start fished, set past_fishing."
            )
    return Section(
        "Policies",
        [
            *blocks,
            _table(
                data,
                "What each policy sets, in the scenario's units",
                {"Settings": data["policy_levers"].values.tolist()},
            ),
        ],
    )


def readings(standings: Standings) -> Section:
    data, blocks = standings.data, parts.readings(standings)
    if blocks:
        blocks.insert(2, parts.by_reading(data["reading_recovery"], "Chance of recovery under each reading"))
        if "fit_about" in data:
            blocks.append("A reading acts on the years ahead. The sites are not fitted again under it.")
    return Section("Other readings", blocks)


def _too_late(bounds: Floats) -> str:
    if not bounds[0] > 0:
        return MISSING if np.isnan(bounds[0]) else "any count"
    return interval(bounds, lambda count: two(count) if np.isfinite(count) else "never")


def triggers(data: xr.Dataset) -> Section:
    if "trigger_risk" not in data:
        return Section("", [])
    risk, density, settings = data["trigger_risk"].values, data["trigger_density"].values, settings_of(data)
    (named,) = np.nonzero((data["trigger_named"].values > 0) & np.isfinite(risk[0, 0, :, 0]))
    named = named[::-1][:: max(len(named) // _MOST_COUNTS, 1)][:_MOST_COUNTS][::-1]
    late = list(map(_too_late, data["trigger_too_late"].values))
    spans = {
        f"a barren within {years} years": risk[:, row] for row, years in enumerate(data["within"].values)
    }
    spans["being a barren 20 years on"] = data["trigger_lasting"].values
    tables = [
        _table(
            data,
            f"Risk of {span}, by the urchins per m² counted today",
            {f"{density[at]:g}": list(map(percent, own[:, at, 0])) for at in named}
            | ({"Too late past": late} if row == len(spans) - 1 else {}),
        )
        for row, (span, own) in enumerate(spans.items())
    ]
    error = max(np.abs(own[:, named, 1:] - own[:, named, :1]).max(initial=0) for own in spans.values())
    survey = (
        f"with an error of {percent(data['trigger_error'])}" if data["trigger_error"] else "without error"
    )
    reefs, first = f"{int(data['trigger_runs']):,} reefs", data["policy"].values[0]
    how = (
        f"{reefs} were run under “{first}” for 2 to 24 years, with their kelp spared from grazing so that none "
        f"dropped out. They were surveyed {survey}, grazing began, and each policy took over."
    )
    hardy = (
        "This describes an average reef, and no one site. Kelp that has already stood for years among many urchins is "
        "hardier than most, and at much less risk."
    )
    if "trigger_spared" not in data:
        how = (
            f"{reefs} that kept their kelp under “{first}” were surveyed {survey}, and each policy took over."
        )
        hardy = (
            "This older result has only the hardiest kelp at high counts. Run it again for an average reef."
        )
    return Section(
        "What a survey tells you",
        [
            f"{how} A barren is a year that ends with cover under "
            f"{percent(settings['outcomes']['barren_cover'])}, if "
            "only for a time. A policy is too late where a barren 20 years on is likelier than not; a dash means "
            "that no count reached that. These are for the scenario's own assumptions, and within "
            f"{number(100 * error, 1)} points of what more runs would give.",
            Figure(
                "triggers",
                f"Risk{' for an average reef' if 'trigger_spared' in data else ''} of being a barren 20 years on",
                f"A policy is too late from where its line passes the dotted one. {hardy}",
                later(DRAWING, "triggers", data),
                (7.2, 3.8),
            ),
            *tables,
        ],
    )
