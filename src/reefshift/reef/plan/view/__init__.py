"""A manager's report on a coast."""

from typing import Any

import xarray as xr

from reefshift.ensembles.policies.view import parts
from reefshift.reef.plan.view import sections
from reefshift.reef.plan.view.findings import advice, borderline, findings, placeholders, standings
from reefshift.reef.surveys.view import withheld
from reefshift.reef.view.units import in_field_units
from reefshift.report.parts import Section, View, settings_of, tidy
from reefshift.report.words import listing, percent

_OUTCOMES = ("barren_risk", "catch", "catch_tonnes", "net_present_value", "cost", "shortfall", "short_years")
_NEWER = (
    "early_risk",
    "early_catch_tonnes",
    "catch_variability",
    "lobster_share",
    "urchin_revenue",
    "urchin_cost",
    "subsidy",
)
_CHOICE = (
    "A named policy is beaten if another is no worse in any column, and clearly better in one. The catch is that of "
    "the last years, less any lobsters released, against the first policy's. The cost is that of culls, releases, "
    "clearing and planting over the whole run, in today's money."
)


def view(data: xr.Dataset) -> View:
    def named(*prefixes: str) -> list[str]:
        return [str(name) for name in data if str(name).startswith(prefixes)]

    optional = (
        (sections.divers, "policy_has_urchin_quota" in data and bool(data["policy_has_urchin_quota"].any())),
        (sections.search, "candidate" in data.dims),
        (sections.reefs, data.sizes["reef"] > 1),
        (sections.culls, "cull_rank" in data),
        (sections.delay, data.sizes.get("delay", 0) > 1),
        (sections.spreads, True),
        (sections.failures, "tree" in data.dims),
    )
    by_reef = [name for name in named("reef_", "cull_") if "policy" not in data[name].dims]
    tables = {
        "policies": tidy(data, *named("policy_"), strip="policy_"),
        "reefs": tidy(data, *by_reef, strip="reef_"),
        "reef_risks": tidy(data, "reef_barren_risk", "reef_closed", strip="reef_"),
        "quantiles": tidy(data, *named("spread_"), strip="spread_"),
    }
    for stem, prefix in (
        ("search", "candidate_"),
        ("delay", "delay_"),
        ("courses", "course_"),
        ("budget", "budget_spending"),
    ):
        if named(prefix):
            tables[stem] = tidy(data, *named(prefix), strip=f"{prefix.partition('_')[0]}_")
    if "reading_risk" in data:
        tables["readings"] = tidy(data, "reading_risk", strip="reading_")
    field = in_field_units(data)
    ranked = standings(field)
    shown = [
        Section("The choice", [ranked.told.table(), _CHOICE]),
        sections.through_time(field),
        sections.policies(field),
        Section("Other readings", parts.readings(ranked)),
    ]
    shown += [section(field) for section, present in optional if present]
    whole = View(
        title=f"Coast plan: {data.attrs['subject']}",
        advice=advice(ranked),
        findings=findings(ranked),
        picture=parts.picture(ranked),
        summary=_summary(data) | {"choice": ranked.told.summary()},
        headline=[ranked.told.table()],
        sections=[section for section in shown if section.blocks],
        tidy=tables,
        limits=_limits(data),
    )
    return withheld(whole, data)


def _summary(data: xr.Dataset) -> dict[str, Any]:
    settings = settings_of(data)
    readings, ranges = parts.summary(data, "barren_risk")
    nothing = xr.zeros_like(data["spread_catch"][:, 0])
    landed, short = (data.get(f"course_urchin_{name}", nothing).values for name in ("catch", "shortfall"))
    summary = {
        "policies": [
            {"name": name}
            | {key: data[f"policy_{key}"][index, 0] for key in _OUTCOMES}
            | {"intervals": {key: data[f"policy_{key}"][index, 1:] for key in _OUTCOMES}}
            | {"urchin_catch_tonnes": landed[index], "urchin_shortfall_tonnes": short[index], **ranges[index]}
            | {key: data[f"policy_{key}"][index, 0] for key in _NEWER if f"policy_{key}" in data}
            for index, name in enumerate(data["policy"].values)
        ],
        **readings,
        "reefs": data.sizes["reef"],
        "placeholders": placeholders(data),
        **{key: settings[key] for key in ("runs", "seed", "risk_level")},
    }
    if "candidate" in data.dims:
        names = data["candidate_name"].values
        summary["unbeaten"] = names[data["candidate_unbeaten"].values > 0]
        summary["cheapest"] = next(iter(names[data["candidate_cheapest"].values > 0]), None)
    if "cull_rank" in data:
        order = data["cull_rank"].values.argsort()
        summary["cull_first"] = data["reef"].values[order][data["cull_chosen"].values[order] > 0]
    if "budget_spending" in data:
        summary["cull_mortality"] = data["cull_mortality"].values[order][
            data["cull_chosen"].values[order] > 0
        ]
        summary["cull_spending"] = data["budget_spending"].values
    if "candidate" in data.dims:
        summary["borderline"] = data["policy"].values[list(borderline(data))]
    return summary


def _limits(data: xr.Dataset) -> list[str]:
    settings = settings_of(data)
    money, survey, fishery, climate = (settings[key] for key in ("money", "survey", "fishery", "climate"))

    def listed(table: dict[str, Any], marked: tuple[str, ...] = ()) -> str:
        numbers = {key: value for key, value in table.items() if isinstance(value, int | float)}
        return listing(
            f"{key} {value:,g}{' (placeholder)' if key in marked else ''}" for key, value in numbers.items()
        )

    limits = [
        f"A reef is a barren if its mean seaweed cover over the last {settings['outcomes']['years']} years is under "
        f"{percent(settings['outcomes']['barren_cover'])}. Intervals show how well the runs pin a figure down, and not "
        "how right the model is. Quotas, rules, restoration, money and the links between reefs "
        "go beyond the published model.",
        f"Money is counted at the end of each year: {listed(money, tuple(money['placeholders']))}.",
        f"Surveys: {listed(survey)}. Fishery: {listed(fishery)}.",
    ]
    if not settings.get("starts_fished") and sections.has_catch(data):
        limits.append(
            "Lobsters start with the sizes of an unfished stock, so the first years' catches are high. That raises the "
            "present value of heavy fishing and of delay, and lowers that of a fixed quota. To "
            "start fished, set past_fishing."
        )
    if divers := settings.get("urchin_fishery"):
        limits.append(f"The urchin fishery: {listed(divers, tuple(divers['placeholders']))}.")
    if settings.get("events"):
        limits.append(
            f"Under every policy, and on the whole coast unless a place is named: {'; '.join(settings['events'])}."
        )
    if (
        climate["winter_temperatures"]
        or climate["urchin_chance_trend"]
        or climate["lobster_recruitment_trend"]
    ):
        table = " It follows a table of winter temperatures." if climate["winter_temperatures"] else ""
        limits.append(f"Recruitment changes with the climate: {listed(climate)}.{table}")
    if data.sizes["reef"] > 1:
        limits.append(
            "In one run all reefs share the same parameters, but for those fitted or set reef "
            "by reef, and the correlation "
            f"between their recruitment is {settings['shared_weather']:g}. Adults do not move between reefs."
        )
    if settings["connected"]:
        limits.append(
            f"Assumed, for {listing(settings['connected'])}: a reef's larval output is proportional to its mature "
            "biomass, and nothing limits how many larvae settle."
        )
    return limits
