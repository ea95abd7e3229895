"""Rolling indicators of a single series."""

from typing import Any

import numpy as np
import xarray as xr

from reefshift.monitoring.view import surveys
from reefshift.monitoring.view.opening import by_luck, opened
from reefshift.monitoring.view.surveys import LEVEL, chance, figure, p_is, signed
from reefshift.report import surveyed
from reefshift.report.parts import Figure, Section, Table, View, settings_of, tidy
from reefshift.report.words import MISSING, capital, count, listing, number, percent

_INDICATORS = ("variance", "autocorrelation", "skewness")
_SHORT = 100


def view(data: xr.Dataset) -> View:
    settings, parts = settings_of(data), surveys.sites(data)
    if settings["by"]:
        sign = f"the ups and downs of {settings['value']} grow larger or last longer, as they can before a collapse"
        plain, findings = surveys.across_sites(parts, sign), []
        tables, first = [_sites_table(parts)], surveys.verdicts(parts, _interpretation)
    else:
        plain = [*_shifted(parts[""], settings), *_plainly(parts[""], settings)]
        findings = _findings(parts[""], settings)
        tables = [] if parts[""]["obstacle"].item() else [_trends(parts[""])]
        first = _plain_trends(parts[""], settings)
    gaps = int(data["gaps"].sum())
    spacing = f"{count(int(data['n'].sum()), 'value')} analysed (one step: {settings['step']})." + (
        f" {count(gaps, 'step')} with no value stayed empty." if gaps else ""
    )
    ranked = dict(sorted(parts.items(), key=lambda part: np.nan_to_num(part[1]["p_surrogate"].item(), nan=2)))
    summaries = {name: _summary(site) for name, site in parts.items()}
    sections = surveys.site_sections(ranked, "The evidence", lambda site: _blocks(site, settings))
    shown = View(
        title=f"Warning signs: {settings['value']} in {data.attrs['subject']}",
        findings=[*findings, spacing],
        summary={**surveys.with_sites(summaries, settings["by"]), "rows": surveys.rows_used(data)},
        headline=tables,
        sections=[Section("Trends", tables), *sections] if tables else sections,
        tidy={
            "trends": tidy(data, "tau", "p_value"),
            "indicators": surveys.each_survey(data, "time", "value", "trend", "residual", *_INDICATORS),
            "sensitivity": tidy(data, "tried_tau", "tried_p_value", strip="tried_"),
        },
        limits=[
            "Rising variance and autocorrelation can come before a tipping point. A noisier environment or a change "
            "of survey method can raise them too, and many shifts come with no such warning.",
            "The surrogates keep the series' skew, lag-1 correlation and gaps. Seasons are taken out, but "
            "longer cycles are not: take those out first.",
            "A series chosen because it later collapsed gives more false alarms than the p-value says.",
        ],
    )
    return surveyed.shown_in(
        opened(shown, plain[0], plain[1:], "series", first if tables else None), data, *surveys.account(data)
    )


def _interpretation(site: xr.Dataset) -> str | None:
    if site["obstacle"].item():
        return None
    if not (site["p_adjusted"] <= LEVEL and site["tau"].sel(test="combined") > 0):
        return "no clear sign"
    return "warning sign"


def _agreement(site: xr.Dataset) -> tuple[int, int]:
    """How many of the other windows and bandwidths give an alarm, and how many were tried."""
    return int((site["tried_p_value"] <= LEVEL).sum()), int(site["tried_p_value"].count())


def _summary(site: xr.Dataset) -> dict[str, Any]:
    tests, (alarms, tried) = site["test"].values.tolist(), _agreement(site)
    return {
        **{name: site[name].item() for name in ("n", "gaps", "window", "p_surrogate", "p_adjusted")},
        "tau": dict(zip(tests, site["tau"].values, strict=True)),
        "p_values": dict(zip(tests, site["p_value"].values, strict=True)),
        "settings_tried": tried,
        "settings_with_alarm": alarms,
        "verdict": _interpretation(site),
        "shifted_at": site["shift"].values[0] if "shift" in site else None,
        "transform": site["transform"].item() if "transform" in site else None,
        "no_verdict_because": site["obstacle"].item() or None,
    }


def _shifted(site: xr.Dataset, settings: dict[str, Any]) -> list[str]:
    if "shift" not in site or site["shift"].isnull().any():
        return []
    time, before, after = site["shift"].values
    fate = (
        "What follows is about the time before that"
        if settings["cut"]
        else "That alone can look like a warning"
    )
    return [
        f"The series has already shifted: from {time:.6g} on, {settings['value']} went from about {number(before)} "
        f"to about {number(after)}. {fate}."
    ]


def _plainly(site: xr.Dataset, settings: dict[str, Any]) -> list[str]:
    if site["obstacle"].item():
        return [f"No verdict: {site['obstacle'].item()}."]
    name, luck, (alarms, tried) = settings["value"], by_luck(site["p_surrogate"]), _agreement(site)
    tense = "was" if settings.get("cut") and _shifted(site, settings) else "is"
    if _interpretation(site) == "warning sign":
        said = [
            f"There {tense} a warning sign: the ups and downs of {name} grew larger or lasted longer. That can "
            "happen before a collapse, as a system becomes slower to recover from a bad spell.",
            f"Luck alone would give such a change {luck}. A warning sign is not proof of a collapse.",
        ]
        if not site.get("weighted", 0):
            said.append(
                "Smaller surveys would also give larger ups and downs. If they shrank, give their size with --effort."
            )
    else:
        said = [
            f"There {tense} no clear warning sign in {name}, which does not mean that it is safe.",
            "The sign looked for is ups and downs that grow larger or last longer, as they can before a collapse. "
            + (
                f"Here they seem to, but luck alone would give as much {luck}."
                if site["tau"].sel(test="combined") > 0
                else "Overall, no such trend shows here."
            ),
        ]
    if 0 < alarms < tried:
        said.append(f"The answer depends on how the test is set: {alarms} of {tried} settings give an alarm.")
    if site["n"] < _SHORT and _interpretation(site) != "warning sign":
        said.append(f"With only {site['n'].item()} surveys, even a strong sign would often be missed.")
    return said


def _findings(site: xr.Dataset, settings: dict[str, Any]) -> list[str]:
    if site["obstacle"].item():
        return [f"No verdict: {site['obstacle'].item()}."]
    evidence = f"mean tau {signed(site['tau'].sel(test='combined'))}, {p_is(site['p_surrogate'])}"
    subject, (alarms, tried) = site["value"].long_name, _agreement(site)
    if _interpretation(site) == "warning sign":
        verdict = (
            f"Warning sign: taken together, the variance and autocorrelation of {subject} rise by more than chance "
            f"would readily give ({evidence}). That can mean it recovers ever more slowly from shocks. It is not "
            "proof of a tipping point."
        )
    else:
        verdict = (
            f"No clear warning sign: taken together, the variance and autocorrelation of {subject} rise no more "
            f"than they might by chance ({evidence}). That does not show that the system is safe."
        )
    findings = [verdict]
    if tried and alarms in (0, tried):
        findings.append(f"There is an alarm with {alarms} of {tried} choices of window and bandwidth.")
    if settings.get("transform") == "auto" and site["transform"] != "none":
        findings.append(
            f"The level of {settings['value']} changes, and surveys scatter more at some levels. So the test "
            f"is of the {subject}. --transform none tests it as it is."
        )
    alone = [name for name in _INDICATORS if site["p_value"].sel(test=name) <= LEVEL]
    if alone and _interpretation(site) != "warning sign":
        findings.append(
            f"Taken alone, the trend in {listing(alone)} is beyond what chance would readily give. One indicator "
            "is weaker evidence, since each one looked at is another chance of a false alarm."
        )
    if settings["transition"]:
        findings.append(f"The indicators stop at the declared transition, {settings['transition']}.")
    return findings


def _trends(site: xr.Dataset) -> Table:
    names = [*map(capital, _INDICATORS), "Variance and autocorrelation"]
    rows = zip(names, map(signed, site["tau"].values), map(chance, site["p_value"].values), strict=True)
    return Table(
        f"Trends in a window of {site['window'].item():,} steps",
        ["Indicator", "Kendall's tau", "Surrogate p"],
        list(rows),
    )


def _plain_trends(site: xr.Dataset, settings: dict[str, Any]) -> Table:
    signs = {"variance": "They grow larger", "autocorrelation": "They last longer", "combined": "Overall"}
    rows = []
    for test, sign in signs.items():
        tau, p_value = (float(site[name].sel(test=test)) for name in ("tau", "p_value"))
        seen = "yes, clearly" if p_value <= LEVEL else "perhaps, but it could be luck"
        rows.append([sign, seen if tau > 0 else "no"])
    return Table(f"The ups and downs of {settings['value']}", ["Warning sign", "Seen?"], rows)


def _sites_table(parts: dict[str, xr.Dataset]) -> Table:
    rows = {
        name: [
            f"{site['n'].item():,}",
            *map(signed, site["tau"].values[:2]),
            chance(site["p_surrogate"]),
            chance(site["p_adjusted"]),
            _interpretation(site) or f"no verdict: {site['obstacle'].item()}",
        ]
        for name, site in parts.items()
    }
    return surveys.site_table(
        "Trends (Kendall's tau)",
        ["Values", "Variance", "Autocorrelation", "Surrogate p", "p over all sites", "Verdict"],
        rows,
    )


def _blocks(site: xr.Dataset, settings: dict[str, Any]) -> list[Figure | Table]:
    series = figure(site, "series", "The series", "The test is of the ups and downs about the smooth line.")
    if site["obstacle"].item():
        return [series]
    figures = [
        figure(
            site,
            "rolling",
            capital(name),
            f"Each point is of the window that ends there. Tau {signed(tau)}, {p_is(p)}.",
            name,
            name=name,
        )
        for name, tau, p in zip(_INDICATORS, site["tau"].values, site["p_value"].values, strict=False)
    ]
    rows = [
        [
            percent(bandwidth) if settings["detrend"] == "gaussian" else f"none ({settings['detrend']})",
            *(
                MISSING if np.isnan(p) else f"{signed(tau)} ({p_is(p)})"
                for tau, p in zip(taus, p_values, strict=True)
            ),
        ]
        for bandwidth, taus, p_values in zip(
            site["tried_bandwidth"].values,
            site["tried_tau"].values,
            site["tried_p_value"].values,
            strict=True,
        )
    ]
    columns = ["Bandwidth", *(f"Window {percent(share)}" for share in site["tried_window"].values)]
    return [
        series,
        *figures,
        Table("Mean tau of variance and autocorrelation, with other settings", columns, rows),
    ]
