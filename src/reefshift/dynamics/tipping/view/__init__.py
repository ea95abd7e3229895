"""Equilibria, cycles, tipping points and resilience of a model with smooth equations."""

import xarray as xr

from reefshift.dynamics.tipping.view import branches, findings, fitted, opening, records, resilience
from reefshift.dynamics.tipping.view.older import upgraded
from reefshift.report.parts import Figure, Section, View, later, settings_of

_LIMITS = (
    "Equilibria and cycles are followed along the range, and runs from scattered starts check for others. A state "
    "with a very small basin, or one that is stable only between the values tried, could still be missed. Negative "
    "states are left out unless a variable is declared signed.",
    "Chaos is known from runs alone, so its edges are rough, and narrow windows of cycles lie within it.",
    "A precision bounds the error of the calculation. The parameters, held at their best estimates here, are "
    "far less certain than that.",
)
_PERIODIC = (
    "The state is followed from the start of one period to the next, just before any action. Lines and tables give "
    "means over a period. Cycles of two or more periods are known from runs alone, so their edges are rough."
)
_NO_CYCLES = "This result is from a release that did not follow cycles. Run it again to have them."


def view(data: xr.Dataset) -> View:
    limits = _LIMITS if "attractor_kind" in data else (_NO_CYCLES, _LIMITS[-1])
    data = upgraded(data)
    varied = bool(settings_of(data)["vary"])
    sentence, *plain = opening.opening(data)
    along = findings.along_the_range(data) if varied else []
    sections = [*(branches.sections(data) if varied else []), *resilience.sections(data)]
    if given_surveys := fitted.table(data):
        sections.insert(0, Section("Given the surveys", given_surveys))
    summary = records.summary(data)
    fitted.add_to(summary, data)
    if picture := _picture(data, varied):
        sections.append(Section("Overview", [picture]))
    return View(
        title=f"Tipping points: {data.attrs['subject']}",
        heading="In brief",
        advice=sentence,
        findings=plain,
        picture=picture,
        details=[*along, *resilience.findings(data)],
        summary=summary,
        headline=[*opening.table(data), *given_surveys],
        sections=sections,
        tidy=records.tables(data),
        limits=[*limits, _PERIODIC] if "period_word" in data else limits,
        attachments=records.digraphs(data),
    )


def _picture(data: xr.Dataset, varied: bool) -> Figure | None:
    drawing = "reefshift.dynamics.tipping.view.overview"
    if varied and (data.sizes["node"] or data["interval_count"].any()):
        caption = "The system settles on a solid line. A dashed line is a balance that the least push upsets."
        name = opening.lead(data)
        return Figure(
            "overview", "Where the system settles", caption, later(drawing, "states", data, name), (4.8, 3.5)
        )
    if varied or not data.sizes["attractor"]:
        return None
    size = (4.8, 1.0 + 0.45 * min(data.sizes["attractor"], 8))
    return Figure("overview", "Where the starts tried end", "", later(drawing, "shares", data), size)
