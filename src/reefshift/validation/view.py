"""Published claims beside ours. Its attachment `validation.md` is the page of that name in the docs."""

import json
import math
from collections.abc import Sequence
from functools import partial
from textwrap import fill
from typing import Any

import pandas as pd
import xarray as xr

from reefshift.report.parts import Figure, Section, Table, View, later, settings_of
from reefshift.report.words import MISSING, count, interval, listing, number

_ROLES = {
    "field": "was measured at sea, and played no part in any choice",
    "predicted": "is a paper's result that played no part in any choice",
    "fitted": "was in view when something that the source leaves open was chosen",
    "rebuilt": "checks the code, or a model that was rebuilt with the answer at hand",
}
_MEANINGS = [
    *(f"A {role} claim {meaning}." for role, meaning in _ROLES.items()),
    "Only field and predicted claims test a model.",
]
_INTERVALS = "An interval is 95%, and shows the error from a finite number of runs alone."
_READINGS = "Other readings, each with one change from ours"
_COLUMNS = ["Claim", "Verdict", "Published", "Ours", "Role", "Rule"]

Row = dict[str, Any]


def view(data: xr.Dataset) -> View:
    rows, readings = _rows(data), json.loads(data.attrs["readings"])
    titles = dict(zip(data["study"].values.tolist(), data["study_title"].values.tolist(), strict=True))
    by_study = {name: [row for row in rows if row["study"] == name] for name in titles}
    about = json.loads(data.attrs.get("about", "{}"))
    sections = [
        Section(
            titles[name], [*filter(None, [about.get(name)]), *_tables(by_study[name], readings.get(name))]
        )
        for name in titles
    ]
    counts = _counts({titles[name]: own for name, own in by_study.items()})
    findings = [_score("In all" if len(titles) > 1 else sections[0].title, rows), _MEANINGS[-1]]
    headline = [_brief(titles[name], own) for name, own in by_study.items()]
    if len(titles) == 1:
        headline += [block for block in sections[0].blocks if isinstance(block, Table)][1:]
    else:
        headline.append(counts)
        findings.append(
            "The saved report gives the likely reason for each miss, as does a run of one study alone."
        )
    held = {role: {"hold": sum(holds), "of": len(holds)} for role, holds in _by_role(rows).items()}
    return View(
        title=f"Published claims: {data.attrs['subject']}",
        findings=findings,
        summary={"claims": rows, "counts": held, "readings": readings, "seed": settings_of(data)["seed"]},
        headline=headline,
        sections=[Section("At a glance", [" ".join(_MEANINGS), counts, _tally(rows)]), *sections],
        tidy={"claims": partial(_frame, rows)},
        limits=[_INTERVALS],
        attachments={"validation.md": _markdown(data, counts, sections, list(by_study.values()))},
    )


def _tally(rows: list[Row]) -> Figure:
    by_role = _by_role(rows)
    held, missed = ([holds.count(verdict) for holds in by_role.values()] for verdict in (True, False))
    draw = later(
        "reefshift.report.charts", "held_and_missed", [role.capitalize() for role in by_role], held, missed
    )
    return Figure("claims", "Claims that hold and miss, by role", "", draw, (4.8, 1.2 + 0.3 * len(by_role)))


def _by_role(rows: list[Row]) -> dict[str, list[bool]]:
    """The verdicts of each role that occurs."""
    verdicts = {role: [row["holds"] for row in rows if row["role"] == role] for role in _ROLES}
    return {role: holds for role, holds in verdicts.items() if holds}


def _counts(by_title: dict[str, list[Row]]) -> Table:
    if len(by_title) > 1:
        by_title = by_title | {"In all": [row for rows in by_title.values() for row in rows]}
    cells = []
    for title, rows in by_title.items():
        own = {role: f"{sum(holds)} of {len(holds)}" for role, holds in _by_role(rows).items()}
        cells.append([title, *(own.get(role, MISSING) for role in _ROLES)])
    return Table("Claims that hold, by role", ["Study", *map(str.capitalize, _ROLES)], cells)


def _rows(data: xr.Dataset) -> list[Row]:
    def figure(words: str, value: float) -> str | float | None:
        return words or (None if math.isnan(value) else value)

    columns = {str(name): array.values.tolist() for name, array in data.items()}
    cells = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return [
        {
            "study": cell["study"],
            "claim": cell["claim"],
            "published": figure(cell["published_words"], cell["published"]),
            "ours": figure(cell["ours_words"], cell["ours"][0]),
            "interval": None if math.isnan(cell["ours"][1]) else cell["ours"][1:],
            "role": cell["role"],
            "holds": bool(cell["holds"]),
            "test": cell["test"],
            "note": cell["note"],
        }
        for cell in cells
    ]


def _frame(rows: list[Row]) -> pd.DataFrame:
    ends = pd.DataFrame([row["interval"] or (None, None) for row in rows], columns=["ours_low", "ours_high"])
    return pd.concat([pd.DataFrame(rows).drop(columns="interval"), ends], axis=1)


def _score(title: str, rows: list[Row]) -> str:
    parts = [
        f"{sum(holds)} of {count(len(holds), f'{role} claim')}" for role, holds in _by_role(rows).items()
    ]
    return f"{title}: {listing(parts)} hold."


def _published(figure: Any) -> str:
    return figure if isinstance(figure, str) else f"{figure:,.7g}"


def _ours(figure: Any, ends: Sequence[float] | None = None) -> str:
    if figure is None or isinstance(figure, str):
        return figure or "none"
    if ends:
        return interval([figure, *ends])
    return f"{figure:,.0f}" if float(figure).is_integer() and abs(figure) < 1e15 else number(figure)


def _cells(row: Row) -> list[str]:
    verdict = "holds" if row["holds"] else "MISSES"
    return [
        row["claim"],
        verdict,
        _published(row["published"]),
        _ours(row["ours"], row["interval"]),
        row["role"],
    ]


def _brief(title: str, rows: list[Row]) -> Table:
    return Table(title, ["Claim", "Verdict", "Published", "Ours", "Role"], [_cells(row) for row in rows])


def _tables(rows: list[Row], readings: dict[str, dict[str, Any]] | None) -> list[Table]:
    tables = [Table("Claims", _COLUMNS, [[*_cells(row), row["test"]] for row in rows])]
    if missed := [[row["claim"], row["note"] or "Not known."] for row in rows if not row["holds"]]:
        tables.append(Table("Misses", ["Claim", "Likely reason"], missed))
    if remarks := [[row["claim"], row["note"]] for row in rows if row["holds"] and row["note"]]:
        tables.append(Table("Remarks", ["Claim", "Remark"], remarks))
    if readings:
        figures = list(next(iter(readings.values())))
        cells = [[name, *(_ours(found[figure]) for figure in figures)] for name, found in readings.items()]
        tables.append(Table(_READINGS, ["Reading", *figures], cells))
    return tables


def _markdown(data: xr.Dataset, counts: Table, sections: list[Section], claims: list[list[Row]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return f"| {' | '.join(cell.replace('|', chr(92) + '|') for cell in cells)} |"

    def grid(table: Table) -> list[str]:
        return ["", line(table.columns), "|" + "---|" * len(table.columns), *map(line, table.rows)]

    settings = settings_of(data)
    command = " ".join(filter(None, ("reefshift reproduce", settings["study"], f"--seed {settings['seed']}")))
    lines = [
        "# Validation",
        "",
        f"This page is the file `validation.md` that `{command} --out DIR` writes, here",
        f"with reefshift {data.attrs['reefshift_version']}. To bring it up to date, copy that file over it.",
        "",
        *(f"- {meaning}" for meaning in _MEANINGS[:-1]),
        "",
        f"{_MEANINGS[-1]} {_INTERVALS}",
        "A numbered note gives the likely reason for each miss. These claims hold:",
        *grid(counts),
    ]
    for section, rows in zip(sections, claims, strict=True):
        lines += ["", f"## {section.title}"]
        lines += [part for text in section.blocks if isinstance(text, str) for part in ("", fill(text, 120))]
        table, notes = _with_numbered_notes(rows)
        lines += grid(table)
        if notes:
            lines += ["", *(f"{place}. {note}" for place, note in enumerate(notes, 1))]
        for other in section.blocks:
            if isinstance(other, Table) and other.caption == _READINGS:
                lines += ["", f"### {other.caption}", *grid(other)]
    return "\n".join(lines) + "\n"


def _with_numbered_notes(rows: list[Row]) -> tuple[Table, list[str]]:
    """The claims, and the notes that their verdicts point to. Claims with one reason share one note."""
    notes = list(dict.fromkeys(row["note"] for row in rows if row["note"]))
    cells = []
    for row in rows:
        claim, verdict, *figures = _cells(row)
        if row["note"]:
            verdict += f"<sup>{notes.index(row['note']) + 1}</sup>"
        cells.append([claim, verdict, *figures, row["test"]])
    return Table("Claims", _COLUMNS, cells), notes
