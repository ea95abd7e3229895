"""A manager's report on one reef, or on surveyed sites."""

import xarray as xr

from reefshift.ensembles.policies.view import parts
from reefshift.reef.assess.view import findings, records, sections, technical
from reefshift.reef.assess.view.sites import TritonSites, with_sites
from reefshift.reef.kelp_urchin import view as kelp_urchin
from reefshift.reef.surveys.view.sites import ReefSites
from reefshift.reef.view.units import in_field_units
from reefshift.report.parts import Section, View, settings_of
from reefshift.report.words import percent


def sites_of(stored: xr.Dataset) -> ReefSites:
    """Both models of a reef store the same kind of result, and only TRITON's has a catch."""
    return TritonSites(_complete(stored)) if "policy_catch" in stored else kelp_urchin.KelpUrchinSites(stored)


def view(stored: xr.Dataset) -> View:
    if "policy_catch" not in stored:
        return kelp_urchin.view(kelp_urchin.KelpUrchinSites(stored))
    data = _complete(in_field_units(stored))
    standings, decisions = findings.standings(data), sections.decision_table(data)
    shown = [
        sections.choice(standings),
        sections.through_time(data),
        sections.policies(standings, decisions),
        sections.readings(standings),
        sections.triggers(data),
        Section("What is worth measuring", parts.information(data, findings.payoff(data))),
        Section("Try a fishing level and a cull", [technical.sliders(data)]),
        *technical.sections(data),
    ]
    headline, by_policy = [standings.told.table()], parts.picture(standings)
    if "outlook_risk" in data:
        shown[0] = Section(shown[0].title, [by_policy, *shown[0].blocks])
    advice, *found = findings.opening(standings)
    own = View(
        title=f"Reef assessment: {data.attrs['subject']}",
        advice=advice,
        findings=found,
        picture=by_policy,
        summary=records.summary(stored) | {"choice": standings.told.summary()},
        headline=headline,
        sections=[section for section in shown if section.blocks],
        tidy=records.tables(stored),
        limits=_limits(data),
    )
    if "outlook_risk" not in data:
        return own
    sites = TritonSites(_complete(stored))
    return with_sites(own, sites, findings.pooled(standings, int(sites.trusted.sum())))


def _complete(data: xr.Dataset) -> xr.Dataset:
    """An older result has the scenario's own reading alone."""
    if "reading_risk" in data:
        return data
    return data.assign(
        reading_risk=data["policy_barren_risk"].expand_dims(reading=["As given"]),
        policy_gain=data["policy_catch"],
        curve_long_run_catch=data["curve_catch"],
    )


def _limits(data: xr.Dataset) -> list[str]:
    settings = settings_of(data)
    outcomes, events = settings["outcomes"], settings.get("events")
    return [
        f"A run lasts {settings['years']} years and is judged by the mean of its last {outcomes['years']}: a barren "
        f"has under {percent(outcomes['barren_cover'])} of full kelp cover, and a kelp bed over "
        f"{percent(outcomes['kelp_cover'])}. The time to recovery is when cover first passes "
        f"{percent(outcomes['restored_cover'])}.",
        "A risk is the share of runs, each with its own weather and its own parameters. The intervals in tables show "
        "how well the runs pin a figure down, and not how right the model is: the readings show some of that doubt.",
        "Unless a risk level is set, the advice is the safest policy that keeps three quarters of the catch. Risks "
        "that are within their error, or within a point, are a tie, which goes to more catch and then to less cost.",
        *([f"Under every policy, and beyond the thesis: {'; '.join(events)}."] if events else []),
    ]
