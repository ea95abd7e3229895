"""The report: one HTML file that needs nothing else."""

import base64
import itertools
import json
from dataclasses import replace
from functools import cache
from typing import Any

import jinja2
import xarray as xr

from reefshift.report.parts import Figure, Section, Table, View, Widget, notes_of, settings_of
from reefshift.report.words import capital


def page(view: View, data: xr.Dataset) -> str:
    rows = [
        [capital(row["label"]), row["name"], row["value"], row["unit"], row["source"]]
        for row in json.loads(data.attrs.get("assumptions", "[]"))
    ]
    sections = [
        replace(s, blocks=[block for block in s.blocks if block is not view.picture]) for s in view.sections
    ]
    return template("page.html").render(
        view=view,
        sections=[_grouped(section) for section in sections if section.blocks and not section.technical],
        technical=[_grouped(section) for section in sections if section.blocks and section.technical],
        warnings=notes_of(data),
        limits=[*view.limits, *json.loads(data.attrs.get("caveats", "[]"))],
        parameters=Table("Parameters", ["Parameter", "Name", "Value", "Unit", "Source"], rows),
        about=data.attrs,
        settings=settings_of(data),
        image=_image,
    )


def notebook_cell(view: View, data: xr.Dataset) -> str:
    return template("notebook.html").render(view=view, warnings=notes_of(data))


def _grouped(section: Section) -> tuple[str, list[tuple[str, list[Any]]]]:
    return section.title, [(kind, list(blocks)) for kind, blocks in itertools.groupby(section.blocks, _kind)]


def _kind(block: Any) -> str:
    kinds = {Figure: "figures", Table: "tables", Widget: "widgets", str: "paragraphs"}
    (kind,) = (name for part, name in kinds.items() if isinstance(block, part))
    return kind


def _image(figure: Figure) -> str:
    from reefshift.report.style import to_svg

    return "data:image/svg+xml;base64," + base64.b64encode(to_svg(figure)).decode("ascii")


@cache
def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(
            [jinja2.PackageLoader("reefshift.report"), jinja2.PackageLoader("reefshift", ".")]
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(name)
