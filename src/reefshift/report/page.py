"""The report: one HTML file that needs nothing else."""

import base64
import itertools
import json
from dataclasses import replace
from functools import cache, partial
from typing import Any

import jinja2
import xarray as xr
from markupsafe import Markup

from reefshift.core.forking import processes, started
from reefshift.files.names import without_folders
from reefshift.report.parts import Figure, Section, Table, View, Widget, notes_of, settings_of
from reefshift.report.words import capital

_BRIEF_ROWS, _BRIEF_COLUMNS = 10, 10
_Image = tuple[Markup, list[tuple[str, float, float]]]


def page(view: View, data: xr.Dataset) -> str:
    rows = [
        [capital(row["label"]), row["name"], row["value"], row["unit"], row["source"]]
        for row in json.loads(data.attrs.get("assumptions", "[]"))
    ]
    sections = [
        replace(s, blocks=[block for block in s.blocks if block is not view.picture]) for s in view.sections
    ]
    images = _images(view)
    return template("page.html").render(
        view=view,
        sections=[_grouped(section) for section in sections if section.blocks and not section.technical],
        technical=[_grouped(section) for section in sections if section.blocks and section.technical],
        brief=[_first_rows(table) for table in view.headline[:1] if len(table.columns) <= _BRIEF_COLUMNS],
        warnings=notes_of(data),
        limits=[*view.limits, *json.loads(data.attrs.get("caveats", "[]"))],
        parameters=Table("Parameters", ["Parameter", "Name", "Value", "Unit", "Source"], rows),
        about=data.attrs,
        settings=settings_of(data),
        image=lambda figure: images[id(figure)],
    )


def notebook_cell(view: View, data: xr.Dataset) -> str:
    return template("notebook.html").render(view=view, warnings=notes_of(data))


def _first_rows(table: Table) -> Table:
    if len(table.rows) <= _BRIEF_ROWS:
        return replace(table, fold=None)
    return Table(f"{table.caption} (the first {_BRIEF_ROWS} rows)", table.columns, table.rows[:_BRIEF_ROWS])


def _grouped(section: Section) -> tuple[str, list[tuple[str, list[Any]]]]:
    return section.title, [(kind, list(blocks)) for kind, blocks in itertools.groupby(section.blocks, _kind)]


def _kind(block: Any) -> str:
    kinds = {Figure: "figures", Table: "tables", Widget: "widgets", str: "paragraphs"}
    (kind,) = (name for part, name in kinds.items() if isinstance(block, part))
    return kind


def _images(view: View) -> dict[int, _Image]:
    """Each figure on the page, by its `id`. They are shared between the cores, where that is allowed."""
    blocks = [view.picture, *(block for section in view.sections for block in section.blocks)]
    if not (figures := {id(block): block for block in blocks if isinstance(block, Figure)}):
        return {}
    from reefshift.report.style import drawn_for_page

    def drawn(keys: list[int]) -> dict[int, _Image]:
        found = {}
        for key in keys:
            svg, spots = drawn_for_page(figures[key])
            found[key] = Markup("data:image/svg+xml;base64," + base64.b64encode(svg).decode("ascii")), spots
        return found

    own, *shares = (list(figures)[first :: processes()] for first in range(processes()))
    others = [started(partial(drawn, keys)) for keys in shares if keys]
    return drawn(own) | {key: image for other in others for key, image in other().items()}


def _shareable(value: Any) -> Any:
    return without_folders(value) if isinstance(value, str) and not isinstance(value, Markup) else value


@cache
def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(
            [jinja2.PackageLoader("reefshift.report"), jinja2.PackageLoader("reefshift", ".")]
        ),
        autoescape=True,
        finalize=_shareable,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(name)
