"""The fields of delimited text, and one spelling for cells that look the same."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from reefshift.core.errors import InputError

MAX_CELLS = 20_000_000
"""Of those that are held row by row."""

Record: TypeAlias = tuple[int, list[str]]
"""A line's number, and its fields."""

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")


def tidy(cell: str) -> str:
    """One spelling for text that looks the same: composed accents, single spaces, nothing invisible."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
    return " ".join(cell.split())


def check_size(name: str, cells: int, most: int = MAX_CELLS) -> None:
    if cells > most:
        raise InputError(f"{name} has over {most:,} cells. Keep only the rows and columns needed.")


def records(text: str, name: str, separator: str, first_line: int = 1) -> Iterator[Record]:
    lines: Iterable[str] = io.StringIO(text)
    if separator == " ":
        lines = (line.strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = first_line
    try:
        for record in reader:
            yield line, record
            line = reader.line_num + first_line
    except csv.Error:
        raise InputError(
            f"{name}, line {line}: a quotation mark is out of place or never closed, or a cell is far too "
            "long. Correct it, or save the table again from a spreadsheet."
        ) from None
