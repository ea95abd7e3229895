"""A view's findings and headline tables as plain text."""

import io
import re
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from reefshift.report.parts import Table, View

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_UNLIMITED = 10_000


def as_text(view: View, warnings: Sequence[str] = (), width: int = 100) -> str:
    output = io.StringIO()
    console = Console(file=output, width=width, color_system=None, force_jupyter=False, legacy_windows=False)
    console.print(_plain(view.title), end="\n\n")
    for sentence in (*view.opening, *(f"Warning: {warning}" for warning in warnings)):
        console.print(_plain(sentence))
    for table in view.tables:
        console.width = width
        console.print()
        console.print(_plain(table.caption))
        console.width = max(width, _narrowest(table))  # a number is never cut or broken to fit
        console.print(_grid(table))
    return "\n".join(line.rstrip() for line in output.getvalue().splitlines())


def _plain(text: str) -> Text:
    """Users' labels are neither markup nor terminal codes."""
    return Text(_CONTROL.sub(" ", text))


def _least_widths(table: Table) -> list[int]:
    widths = []
    for index, numeric in enumerate(table.numeric()):
        cells = [row[index] for row in table.rows]
        whole = [min(_plain(cell).cell_len, _UNLIMITED if numeric else 28) for cell in cells]
        words = [_plain(word).cell_len for text in (table.columns[index], *cells) for word in text.split()]
        widths.append(max([1, *whole, *words, min(len(table.columns[index]) // 2 + 2, 20)]))
    return widths


def _narrowest(table: Table) -> int:
    return sum(_least_widths(table)) + 2 * len(table.columns)


def _grid(table: Table) -> RichTable:
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for heading, numeric, least in zip(table.columns, table.numeric(), _least_widths(table), strict=True):
        if numeric:
            grid.add_column(_plain(heading), justify="right", width=least, no_wrap=False)
        else:
            grid.add_column(_plain(heading), min_width=least, overflow="fold")
    for row in table.rows:
        grid.add_row(*map(_plain, row))
    return grid
