"""Each site's surveys, fit and projection in one plot, with the site and the policy picked by the reader."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.report.parts import Figure, Widget, later


@dataclass(frozen=True)
class Outlook:
    """One site. A band's rows are time, low, median and high. A row that holds NaN is left out."""

    name: str
    surveys: Floats
    """Rows of time and value."""
    ahead: Sequence[Floats]
    """A band for each choice."""
    fit: Floats | None = None
    sentences: Sequence[str] = ()
    """A sentence for each choice, shown over the plot."""


def outlooks(
    name: str,
    sites: Sequence[Outlook],
    *,
    label: str,
    caption: str,
    choices: Sequence[str] = ("",),
    choice_label: str = "Policy",
    offset: float = 0.0,
    line: float | None = None,
) -> Widget:
    """With an `offset`, values are on the scale `log(value + offset)`. `line` is a level to mark."""
    context = {
        "name": name, "label": label, "caption": caption, "choices": list(choices), "choice_label": choice_label,
        "offset": float(offset), "line": None if line is None else float(line),
        "sites": [
            {
                "name": site.name,
                "surveys": _rows(site.surveys),
                "fit": None if site.fit is None else _rows(site.fit),
                "ahead": [_rows(band) for band in site.ahead],
                "sentences": list(site.sentences),
            }
            for site in sites
        ],
    }  # fmt: skip
    first = sites[0]
    draw = later(
        "reefshift.report.charts", "outlook", first.surveys, first.fit, first.ahead[0], label, offset, line
    )
    return Widget("outlooks.html", context, Figure(name, first.name, caption, draw))


def _rows(table: Floats) -> list[list[float]]:
    known = table[np.isfinite(table).all(axis=1)].tolist()
    return [[round(time, 3), *(float(f"{value:.3g}") for value in values)] for time, *values in known]
