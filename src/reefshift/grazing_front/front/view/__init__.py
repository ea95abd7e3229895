"""A grazing front at one site."""

from dataclasses import replace
from typing import Any

import xarray as xr

from reefshift.grazing_front.front.view import course, drivers, harvest
from reefshift.report.parts import View, settings_of, tidy

_FRONT = "A front is a band of sea urchins that eats into a kelp bed and leaves a barren of bare rock."


def view(data: xr.Dataset) -> View:
    findings, headline = course.findings(data), [course.yearly_table(data)]
    picture, sections = course.sections(data)
    summary: dict[str, Any] = course.summary(data)
    tables = {
        "front": tidy(data, "advance", "kelp_edge", "edge_depth", "speed", "front_density", "catch"),
        "bands": tidy(data, "advance_band", "front_density_band"),
        "profiles": tidy(data, "kelp", "adults"),
        "sizes": tidy(data, "urchins"),
    }
    if not settings_of(data)["brief"]:
        least, *more = harvest.findings(data)
        formed, state, *rest = findings
        forms = data["days_to_front"].notnull()
        lead = [least, state, *more[:1], formed] if forms else [formed, state, least, *more[:1]]
        findings = [*lead, *more[1:], *rest, *drivers.findings(data)]
        sections += [
            harvest.section(data),
            *(replace(each, technical=True) for each in drivers.sections(data)),
        ]
        summary |= drivers.summary(data) | harvest.summary(data)
        tables |= drivers.tables(data) | harvest.tables(data)
    return View(
        title=f"Grazing front: {data.attrs['subject']}",
        advice=findings[0],
        findings=[f"{_FRONT} {findings[1]}", *findings[2:]],
        picture=picture,
        summary=summary,
        headline=headline,
        sections=sections,
        tidy=tables,
        limits=[
            "A front has formed once urchins somewhere in the kelp are heavy enough to graze a full-grown bed. "
            "Fewer urchins can eat young kelp before that.",
            "A range, or what is “very likely”, holds the middle 95% of runs with uncertain parameters. "
            "Ranges leave out differences between years, and any error in the model itself.",
        ],
    )
