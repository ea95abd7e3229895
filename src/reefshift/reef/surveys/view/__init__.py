"""The report on surveyed sites, for any model of a reef. It reads only the result's dataset."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.reef.surveys.view import budget, changes, effects, findings, records, response, sections, trust
from reefshift.reef.surveys.view.sites import Sites
from reefshift.report import surveyed
from reefshift.report.parts import View


def with_sites(model: View, sites: Sites, stored: xr.Dataset, said: Sequence[str] = ()) -> View:
    """The sites' report, followed by the `model`'s own view of them together, and with its findings in `said`.

    If no site gets advice, that view gives none either: its page is left out, and its tables are blank.
    """
    exact, advised = Sites(stored), sites.advised.any()
    news = [*changes.findings(sites), *budget.findings(sites), *effects.findings(sites)]
    own = [
        *findings.outlook(sites),
        *trust.findings(sites),
        *findings.alternatives(sites),
        *response.findings(sites),
        *findings.cautions(sites),
    ]
    if not advised:
        own = [*trust.findings(sites), *findings.cautions(sites)]
    shown = [
        *changes.sections(sites),
        *budget.sections(sites),
        *effects.sections(sites),
        *sections.sites_and_plots(sites),
        *response.sections(sites),
        *trust.sections(sites),
        *(model.sections if advised else ()),
        *sections.learnt(sites),
    ]
    tables = model.tidy if advised else {name: records.blanked(build) for name, build in model.tidy.items()}
    view = replace(
        model,
        advice=findings.advice(sites),
        findings=[*news, *own, *(said if advised else ()), *findings.assumed(sites)],
        picture=sections.picture(sites),
        summary={
            **model.summary,
            **({} if advised else {"choice": None}),
            **({"choice": None} if sites.fished and not advised else {}),
            **records.summary(Sites(stored, sites.about["format"] > 1)),
        },
        headline=[*budget.tables(sites, most=10), sections.ranking(sites, most=10)][:1],
        sections=[section for section in shown if section.blocks],
        tidy={**tables, **records.tables(exact)},
        limits=[*sections.limits(sites), *model.limits],
    )
    return surveyed.shown_in(view, _as_read(sites), findings.read(sites))


def withheld(view: View, data: xr.Dataset) -> View:
    """Another study's view, with no advice if its fit failed the test. Its JSON keeps the numbers."""
    if "fit_about" not in data or not (sites := Sites(data)).about["failing"]:
        return view
    tables = {name: records.blanked(build) for name, build in view.tidy.items()}
    summary = {**view.summary, "choice": None, "withheld": sites.about["failing"]}
    return View(view.title, [], summary, tidy=tables, advice=findings.advice(sites))


def _as_read(sites: Sites) -> xr.Dataset:
    """The visits in the survey's own units, as every report on surveys lists them."""
    data = sites.data
    names = [name for name in ("urchins", "kelp", "lobsters") if f"visit_{name}" in data]
    amounts = {name: sites.shown(name)[0] * data[f"visit_{name}"].values for name in names}
    visits = pd.DataFrame(
        {
            "site": np.array(sites.names)[data["visit_site"].values],
            "year": data["visit_year"].values,
            "units": data["visit_transects"].values if "visit_transects" in data else np.nan,
            **amounts,
        }
    )
    labels = {name: f"{name}, {sites.shown(name)[1]}" for name in names}
    return surveyed.with_surveys(xr.Dataset(), visits, labels, sites.about.get("steps", ()))
