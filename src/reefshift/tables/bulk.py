"""The middle of a long text file, read column by column at the speed of pandas.

The first and last lines, and any row with an unusual number of fields, are left to the careful reader in
`grid.py`, which finds titles, footnotes and faults among them.
"""

import csv
import io
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reefshift.core.arrays import Ints
from reefshift.files.text import MEGABYTE
from reefshift.tables.cells import Cells
from reefshift.tables.records import Record, check_size, records, tidy

MAX_CELLS = 100_000_000

_HEAD, _TAIL = 300, 100  # lines
_BLOCK = 4 * MEGABYTE


@dataclass(frozen=True)
class Bulk:
    data: list[Cells]
    lines: Ints


def split(text: str, name: str, separator: str) -> tuple[list[Record], Bulk]:
    """The records that need care, and the columns of all the others."""
    start, end = 0, len(text)
    for _ in range(_HEAD):
        start = text.find("\n", start) + 1 or len(text)
    for _ in range(_TAIL):
        end = max(text.rfind("\n", 0, end), 0)
    start = _record_end(text, 0, start - 1)
    careful = list(records(text[:start], name, separator))
    width = Counter(len(cells) for _, cells in careful[len(careful) // 2 :] if cells).most_common(1)
    fields = width[0][0] if width else 1
    check_size(name, fields * text.count("\n"), MAX_CELLS)
    line, blocks, lines = text.count("\n", 0, start) + 1, [], [np.zeros(0, dtype=np.int64)]
    for block in _blocks(text, start, end):
        length = block.count("\n")
        if (columns := _regular(block, separator, fields, length)) is not None:
            lines.append(np.arange(line, line + length))
        else:
            found = list(records(block, name, separator, line))
            careful += [record for record in found if len(record[1]) != fields and record[1]]
            check_size(name, fields * len(careful))
            usual = [record for record in found if len(record[1]) == fields]
            columns = [Cells.of([cells[index] for _, cells in usual]) for index in range(fields)]
            lines.append(np.array([number for number, _ in usual], dtype=np.int64))
        blocks.append(columns)
        line, start = line + length, start + len(block)
    careful += records(text[start:], name, separator, line)
    data = [Cells.end_to_end(parts).respelt(tidy) for parts in zip(*blocks, strict=True)]
    return careful, Bulk(data, np.concatenate(lines))


def _record_end(text: str, start: int, near: int) -> int:
    """Just after the first line end from `near` on that is not inside quotation marks."""
    quotes, position = 0, start
    while (end := text.find("\n", max(near, position))) >= 0:
        quotes += text.count('"', position, end)
        position = end + 1
        if quotes % 2 == 0 or position - near > _BLOCK:  # so far on, the odd mark stood for inches
            return position
    return len(text)


def _blocks(text: str, start: int, end: int) -> Iterator[str]:
    while start < end:
        stop = _record_end(text, start, min(start + _BLOCK, end))
        if stop == len(text) and text.count('"', start) % 2:
            return
        yield text[start:stop]
        start = stop


def _regular(block: str, separator: str, fields: int, length: int) -> list[Cells] | None:
    """The block's columns, if each of its lines is one record with this many fields."""
    first = next(csv.reader([block[: block.find("\n")]], delimiter=separator, skipinitialspace=True), [])
    if len(first) != fields:
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(block.encode()), sep=separator, header=None, dtype=object, na_filter=False,
            skipinitialspace=True, skip_blank_lines=False, low_memory=False, engine="c",
        )  # fmt: skip
    except ValueError:
        return None
    if frame.shape != (length, fields):
        return None
    columns = [Cells.of(frame[index].to_numpy()) for index in frame]  # type: ignore[arg-type]
    quoted = 0
    if '"' in block:
        quoted = sum(int(cells.each(lambda cell: cell.count(separator), int).sum()) for cells in columns)
    return columns if block.count(separator) - quoted == (fields - 1) * length else None
