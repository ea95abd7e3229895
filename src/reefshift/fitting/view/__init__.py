"""The report on any model that was fitted to surveys. It reads only the result's dataset, through a `Fit`."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.fitting.view import changes, courses, effects, ranking, records, trust, unknowns
from reefshift.fitting.view.fit import Fit, Part
from reefshift.fitting.view.sites import Sites
from reefshift.report import surveyed
from reefshift.report.parts import View


def fit_report(fit: Fit, values: View, own: View) -> View:
    """For a fit alone. The model's words on its `values` come before the hindcast, and its `own` view last."""
    return _joined(unknowns.part(fit), values, courses.part(fit), trust.part(fit), own)


def sites_report(sites: Sites, policies: View, *, plan: View, evidence: View, assumed: View) -> View:
    """For a fit whose sites were run on under each policy. The arguments are the model's own parts.

    A `plan` with advice opens the report. The `policies` give the title, the findings that back the advice, and
    `details` that can wait. They, and the findings in `evidence`, are left out if no site gets advice.
    """
    if not sites.advised.any():
        policies = replace(_blanked(policies), limits=policies.limits)
        evidence = replace(evidence, findings=())
    advice = Part(findings=policies.findings, advice=ranking.advice(sites, bool(plan.advice)))
    view = _joined(
        Part(findings=[] if sites.converged else [trust.UNCONVERGED]),
        plan,
        changes.part(sites),
        effects.part(sites),
        Part() if plan.advice else advice,
        ranking.part(sites, plan.picture),
        courses.part(sites, partial(ranking.outlook_sentences, sites)),
        trust.part(sites),
        evidence,
        advice if plan.advice else Part(),  # so that the opening gives one answer
        replace(policies, findings=policies.details, details=()),
        unknowns.part(sites, unknowns.of_each_site(sites)),
        assumed,
        records.part(sites),
    )
    return surveyed.shown_in(view, _as_read(sites))


def withheld(view: View, failing: str) -> View:
    """Another study's view, with no advice if its fit failed the test. Its JSON keeps the numbers."""
    refusal = Part(summary={"withheld": failing}, advice=ranking.WITHHELD.format(failing))
    return _joined(_blanked(view), refusal) if failing else view


def _blanked(view: View) -> View:
    """With no words or page, and its tables' columns without their rows."""
    tables = {name: partial(lambda build: build().head(0), build) for name, build in view.tidy.items()}
    return View(view.title, (), {**view.summary, "choice": None}, tidy=tables)


def _joined(*parts: View) -> View:
    """The first advice and the first picture open the report. Later advice is a finding."""
    lead = next((part for part in parts if part.advice), Part())

    def merged(name: str) -> dict[str, Any]:
        return {key: value for part in parts for key, value in getattr(part, name).items()}

    return View(
        next((part.title for part in parts if part.title), ""),
        [said for part in parts for said in (part.advice, *part.findings) if said and said != lead.advice],
        merged("summary"),
        headline=[table for part in parts for table in part.headline],
        sections=[section for part in parts for section in part.sections if section.blocks],
        tidy=merged("tidy"),
        limits=[limit for part in parts for limit in part.limits],
        attachments=merged("attachments"),
        advice=lead.advice,
        picture=next((part.picture for part in parts if part.picture), None),
        heading=lead.heading,
    )


def _as_read(sites: Sites) -> xr.Dataset:
    """The visits in the survey's own units, as every report on surveys lists them."""
    data, shown = sites.data, sites.quantities
    visits = {
        "site": np.array(sites.names)[data["visit_site"].values],
        "year": data["visit_year"].values,
        "units": data["visit_transects"].values if "visit_transects" in data else np.nan,
        **{name: own.factor * data[f"visit_{name}"].values for name, own in shown.items()},
    }
    labels = {name: f"{name}, {own.unit}" for name, own in shown.items()}
    return surveyed.with_surveys(xr.Dataset(), pd.DataFrame(visits), labels, sites.about.get("steps", ()))
