"""What any model of a reef adds to the sites' report in `fitting/`: the kelp's response, and a budget."""

import json
from collections.abc import Sequence
from dataclasses import replace

import xarray as xr

from reefshift.fitting import view as fitting
from reefshift.fitting.view import skill
from reefshift.fitting.view.fit import Part
from reefshift.reef.surveys.view import budget, response
from reefshift.reef.surveys.view.sites import ReefSites
from reefshift.report.parts import View, tidy
from reefshift.report.words import listing, quoted

_SCORES = ("n", "error", "persistence_error", "coverage")


def reef_report(sites: ReefSites, policies: View, assumed: Sequence[str], warming: str = "") -> View:
    """`assumed` is what the model takes from elsewhere, and `warming` any way that it has to add a warming sea."""
    data, summary = sites.data, {}
    if "skill_n" in data:  # every key is there, even for what was not surveyed
        untested = dict.fromkeys(skill.MEASURES) | {"n": 0}
        names = ("urchins", "kelp", "kelp_given_urchins")
        summary["skill"] = dict.fromkeys(names, untested) | skill.summary(data)
    hindcast = tidy(data, *(f"hindcast_{name}" for name in _SCORES), strip="hindcast_")
    limit = (
        "The fit to surveys goes beyond the papers. Each site has its own good and bad years, and its supply of "
        f"urchins is as likely to drift down as up, so a warming sea is left out{warming}."
    )
    rest = Part(
        findings=[*assumed, _read(sites)],
        summary={**summary, "hindcast": hindcast().to_dict("records")},
        tidy={"hindcast": hindcast},
        limits=[limit],
    )
    evidence = response.part(sites)
    evidence = replace(evidence, findings=[*_kelp_follows_urchins(data), *evidence.findings])
    return fitting.sites_report(sites, policies, plan=budget.part(sites), evidence=evidence, assumed=rest)


def withheld(view: View, data: xr.Dataset) -> View:
    """The view of a study that may have started from a fit."""
    return fitting.withheld(
        view, json.loads(data["fit_about"].item())["failing"] if "fit_about" in data else ""
    )


def _kelp_follows_urchins(data: xr.Dataset) -> list[str]:
    if not (scores := skill.scores_of(data)) or not scores["urchins"].n:
        return []
    if "kelp" not in scores or not scores["kelp"].n:
        return ["Nothing tests the forecasts of kelp."]
    told = scores["kelp_given_urchins"]
    shown = {
        "better": "So these surveys bear out that kelp follows urchins.",
        "alike": "So the link from urchins to kelp rests here on how sites differ, and not on their changes over time.",
        "worse": "So year-to-year changes here do not bear out how the model's kelp follows urchins.",
    }[told.gain.verdict()]
    return [
        f"The forecasts of urchins were {scores['urchins'].comparison()}. Told the later urchin counts, those of kelp "
        f"were {told.comparison()}. {shown}"
    ]


def _read(sites: ReefSites) -> str:
    columns, unit = sites.about["columns"], sites.quantities["urchins"].unit
    if isinstance(columns.get("area"), str):
        unit += f" (divided by {quoted(columns['area'])})"
    said = [f"{quoted(columns['urchins'])} as urchins {'' if unit.startswith('per') else 'in '}{unit}"]
    if columns["kelp"]:
        scale = {"percent": "in per cent cover", "share": "in shares of cover", "count": "counted or weighed"}
        said.append(f"{quoted(columns['kelp'])} as kelp {scale[columns['kelp_unit']]}")
    if columns["lobsters"]:
        said.append(f"{quoted(columns['lobsters'])} as lobsters on the same area")
    return f"The surveys were read with {listing(said)}."
