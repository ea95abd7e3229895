"""The first screen of a report: one sentence, at most three findings and a picture, in words that need no glossary."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from reefshift.report.parts import Section, Table, View

_FINDINGS = 3


def opened(
    view: View, advice: str, plain: Sequence[str], picture: str = "", table: Table | None = None
) -> View:
    """`view` holds its technical sentences as findings. They move down the page, after any `plain` ones left over.

    The picture is the first figure whose name ends so. The terminal keeps one table: this, or the view's first.
    """
    figures, plain = view.figures, [sentence for sentence in plain if sentence != advice]
    shown = next((figure for name, figure in figures.items() if name.endswith(picture)), None)
    details = [
        sentence
        for sentence in dict.fromkeys([*plain[_FINDINGS:], *view.findings])
        if sentence not in (advice, *plain[:_FINDINGS])
    ]
    sections = [
        replace(one, blocks=[block for block in one.blocks if block is not shown]) for one in view.sections
    ]
    if details:
        sections.insert(0, Section("In more detail", details))
    return replace(
        view,
        advice=advice,
        findings=plain[:_FINDINGS],
        picture=shown,
        headline=[table] if table else view.headline[:1],
        sections=[one for one in sections if one.blocks],
        summary={**view.summary, "details": details},
    )


def by_luck(p_value: Any) -> str:
    """How often luck would give as much, such as `in about 3 of 100 records like this`."""
    return f"in {times_in_100(p_value)} like this"


def times_in_100(p_value: Any) -> str:
    times = round(100 * float(p_value))
    return f"{f'about {times}' if times else 'fewer than 1'} of 100 records"
