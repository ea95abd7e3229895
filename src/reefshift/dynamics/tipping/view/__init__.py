"""Equilibria, cycles, tipping points and resilience of a model with smooth equations."""

import xarray as xr

from reefshift.dynamics.tipping.view import branches, findings, labels, records, resilience
from reefshift.dynamics.tipping.view.older import upgraded
from reefshift.report.parts import View, settings_of

_LIMITS = (
    "Equilibria and cycles are followed along the range, and runs from scattered starts check for others. A state "
    "with a very small basin, or one that is stable only between the values tried, could still be missed. Negative "
    "states are left out unless a variable is declared signed.",
    "Chaos is known from runs alone, so its edges are rough, and narrow windows of cycles lie within it.",
    "A precision bounds the error of the calculation. The parameters, held at their best estimates here, are "
    "far less certain than that.",
)
_NO_CYCLES = "This result is from a release that did not follow cycles. Run it again to have them."


def view(data: xr.Dataset) -> View:
    limits = _LIMITS if "attractor_kind" in data else (_NO_CYCLES, _LIMITS[-1])
    data = upgraded(data)
    varied = bool(settings_of(data)["vary"])
    along = findings.along_the_range(data) if varied else []
    sections = [*(branches.sections(data) if varied else []), *resilience.sections(data)]
    points = [branches.points_table(data, 12)] if varied and data.sizes["point"] else []
    return View(
        title=f"Tipping points: {data.attrs['subject']}",
        findings=[*along, *filter(None, [labels.held(data)]), *resilience.findings(data)],
        summary=records.summary(data),
        headline=points if varied else resilience.headline_tables(data),
        sections=sections,
        tidy=records.tables(data),
        limits=limits,
        attachments=records.digraphs(data),
    )
