"""One sheet of an xlsx workbook as rows of text. A workbook is a zip of XML, so it is checked first."""

import datetime
import io
import posixpath
import re
import warnings
import zipfile
from decimal import Decimal
from typing import Any, NamedTuple

from defusedxml.ElementTree import fromstring

from reefshift.core.errors import InputError, quote, suggest
from reefshift.files.text import MEGABYTE
from reefshift.tables.numerals import UNCALCULATED

_MAX_UNPACKED = 400 * MEGABYTE
_MAX_RATIO = 200  # sheets of real data pack about ten times
_MAX_CELLS = 10_000_000
_MAX_ROWS = 1_048_576  # Excel's own
_DOCTYPES = tuple("<!DOCTYPE".encode(encoding) for encoding in ("ascii", "utf-16-le", "utf-16-be"))
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_FORMULA = re.compile(
    rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"([^<>]*)>\s*<(?:\w+:)?f\b[^<>]*?(?:/>|>[^<]*</[\w:]+>)\s*(?:<(?:\w+:)?v>([^<]*))?'
)


class Sheet(NamedTuple):
    rows: list[tuple[int, list[str]]]
    """Each with its number."""
    typed_in: set[str]
    """Text that holds a point or a comma."""


class _Parts:
    """The XML that openpyxl does not hand over, found by the relationships of ECMA-376, part 2."""

    def __init__(self, content: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        main = next(path for kind, path in self._related("").values() if kind.endswith("/officeDocument"))
        self.workbook, related = self._archive.read(main), self._related(main)
        self._paths = {
            sheet.get("name"): related[value][1]
            for sheet in fromstring(self.workbook).iterfind("{*}sheets/{*}sheet")
            for key, value in sheet.attrib.items()
            if key.endswith("}id") and value in related
        }

    def sheet(self, title: str) -> bytes:
        return self._archive.read(self._paths[title])

    def _related(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and path of each part that this one refers to, by its id."""
        folder, file = posixpath.split(part)
        links = fromstring(self._archive.read(posixpath.join(folder, "_rels", f"{file}.rels")))
        return {
            link.get("Id"): (
                link.get("Type", ""),
                posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/"),
            )
            for link in links
        }


def read_sheet(content: bytes, name: str, sheet: str | None, notes: list[str]) -> Sheet:
    """The named sheet, or else the first that holds a table."""
    import openpyxl

    try:
        _check_archive(content, name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            parts = _Parts(content)
            chosen, found = _choose(book.worksheets, parts, name, sheet, notes)
        if chosen is not None:
            xml, rows = parts.sheet(chosen.title), dict(found.rows)
            stale = b'fullCalcOnLoad="1"' in parts.workbook
            _mark_uncalculated(xml, rows, stale)
            _fill_merged(xml, rows, name, notes)
            found.rows[:] = sorted(rows.items())
        return found
    except InputError:
        raise
    except Exception:  # openpyxl lets a damaged part raise nearly anything
        raise InputError(
            f"{name} is damaged, or is not an xlsx workbook. Save it again as xlsx or CSV."
        ) from None


def cell_text(value: object) -> str:
    """A typed cell as the text that reads back to the same value."""
    if value is None:
        return ""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, datetime.datetime):
        return value.replace(tzinfo=None).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return str(value)


def _check_archive(content: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
        if unpacked > min(_MAX_UNPACKED, max(_MAX_RATIO * len(content), 10 * MEGABYTE)):
            raise InputError(
                f"{name} unpacks to {unpacked / MEGABYTE:,.0f} MB, which is too much for a workbook of its "
                "size. Save the one sheet as CSV."
            )
        for part in archive.infolist():
            if part.filename.endswith((".xml", ".rels")):
                xml = archive.read(part)
                if any(doctype in xml for doctype in _DOCTYPES):
                    raise InputError(
                        f"{name} declares XML entities, which no spreadsheet program writes. "
                        "Save it again as xlsx or CSV."
                    )


def _choose(
    sheets: list[Any], parts: _Parts, name: str, wanted: str | None, notes: list[str]
) -> tuple[Any, Sheet]:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        for sheet in sheets:
            if sheet.title.strip().casefold() == wanted.strip().casefold():
                return sheet, _read(sheet, parts, name)
        raise InputError(f"{name} has no sheet {quote(wanted)}. {suggest(wanted, titles)}")
    fallback: tuple[Any, Sheet] = None, Sheet([], set())
    for sheet in (sheet for sheet in sheets if sheet.sheet_state == "visible"):
        found = _read(sheet, parts, name)
        if sum(sum(map(bool, cells)) > 1 for _, cells in found.rows) > 1:  # not a cover sheet
            if len(sheets) > 1:
                notes.append(f"{name} has {len(sheets)} sheets, of which {quote(sheet.title)} was read.")
            return sheet, found
        fallback = fallback if fallback[1].rows else (sheet, found)
    return fallback


def _read(sheet: Any, parts: _Parts, name: str) -> Sheet:
    too_big = InputError(f"{name} has over {_MAX_CELLS:,} cells, or too many rows. Save it as CSV.")
    if parts.sheet(sheet.title).count(b"<c ") > _MAX_CELLS:
        raise too_big
    sheet.reset_dimensions()  # some programs state a wrong size
    found, count = Sheet([], set()), 0
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        count += len(cells)
        if count > _MAX_CELLS or number > _MAX_ROWS:
            raise too_big
        if any(cell.value is not None for cell in cells):
            found.rows.append((number, [_shown(cell, found.typed_in) for cell in cells]))
    return found


def _shown(cell: Any, typed_in: set[str]) -> str:
    value = cell.value
    if isinstance(value, str) and ("." in value or "," in value):
        typed_in.add(value)
    elif type(value) in (int, float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{Decimal(f'{value:.15g}').scaleb(2):f}%"
    return cell_text(value)


def _put(rows: dict[int, list[str]], number: int, column: int, text: str) -> None:
    row = rows.setdefault(number, [])
    row.extend([""] * (column + 1 - len(row)))
    row[column] = text


def _column(letters: bytes) -> int:
    from openpyxl.utils import column_index_from_string

    return int(column_index_from_string(letters.decode())) - 1


def _mark_uncalculated(xml: bytes, rows: dict[int, list[str]], stale: bool) -> None:
    """A script writes a formula with no value, or with 0 and a request that it be worked out on opening."""
    formulas = _FORMULA.findall(xml) if re.search(rb"[<:]f[ >/]", xml) else []
    placeholders = stale and all(value == b"0" for *_, value in formulas)
    for letters, number, attributes, value in formulas:
        if placeholders or not (value or b't="str"' in attributes):
            _put(rows, int(number), _column(letters), UNCALCULATED)


def _fill_merged(xml: bytes, rows: dict[int, list[str]], name: str, notes: list[str]) -> None:
    """A cell that is merged down several rows holds for each of them."""
    filled, end = [], max(rows, default=0)
    for letters, first, last in _MERGED.findall(xml):
        column = _column(letters)
        if text := "".join(rows.get(int(first), [])[column : column + 1]):
            for number in filter(rows.__contains__, range(int(first) + 1, min(int(last), end) + 1)):
                if not any(rows[number][column : column + 1]):
                    _put(rows, number, column, text)
                    filled.append(number)
    if filled:
        notes.append(
            f"{name}, from row {min(filled) - 1}: merged cells were read in every row that they span."
        )
