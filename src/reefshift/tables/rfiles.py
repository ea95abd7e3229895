"""A data frame or matrix that R saved with `saveRDS` or `save`, as rows of text."""

import bz2
import gzip
import io
import lzma
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from reefshift.core.errors import InputError, quote, suggest
from reefshift.files.text import MEGABYTE

_MAX_UNPACKED = 160 * MEGABYTE  # 20 million numbers
_DAY, _FARTHEST_EAST = 86_400, 13.5 * 3600  # seconds. Clocks run from 10 hours behind UTC to 13 ahead
_PACKINGS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


def r_frame(content: bytes, name: str, wanted: str | None, notes: list[str]) -> pd.DataFrame:
    """The table called `wanted`, or else the first. Row names that are not numbers become a first column."""
    remarks: list[str] = []
    tables = _tables(_parsed(content, name, remarks), "")
    notes += dict.fromkeys(remarks)
    if not tables:
        raise InputError(f"{name} holds no data frame, nor a matrix with column names. Save one in it.")
    if wanted is not None and wanted not in tables:
        raise InputError(f"{name} holds no table {quote(wanted)}. {suggest(wanted, filter(None, tables))}")
    if wanted is None and len(tables) > 1:
        first = quote(next(iter(tables)))
        notes.append(f"{name} holds {len(tables)} tables, of which {first} was read. Pick one with --sheet.")
    frame = tables[wanted] if wanted is not None else next(iter(tables.values()))
    if [str(label) for label in frame.index] != [str(row + 1) for row in range(len(frame))]:
        frame.insert(0, "", frame.index, allow_duplicates=True)
    return frame.reset_index(drop=True)


def _parsed(content: bytes, name: str, notes: list[str]) -> Any:
    import rdata

    classes: dict[Any, Any] = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": _days,
        "IDate": _days,
        "POSIXct": partial(_moments, name, notes),
        "integer64": _long_integers,
        "factor": _factor,
        "ordered": _factor,
        "data.frame": partial(_frame, name, notes),
    }
    try:
        for mark, unpack in _PACKINGS.items():
            if content.startswith(mark):
                content = unpack(io.BytesIO(content)).read(_MAX_UNPACKED + 1)
        if len(content) > _MAX_UNPACKED:
            raise InputError(
                f"{name} unpacks to over {_MAX_UNPACKED // MEGABYTE} MB. Save only the rows needed."
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about classes, such as a tibble's, that change no value
            parsed = rdata.parser.parse_data(content)
            convert = partial(rdata.conversion.convert, constructor_dict=classes)
            if not content.startswith(b"RD"):
                return convert(parsed)
            return dict(_workspace(parsed, convert, name, notes))
    except InputError:
        raise
    except Exception:  # a damaged file can raise nearly anything
        raise InputError(
            f"{name} is packed or binary, and cannot be read as an R file. Unpack it, or save the table as CSV."
        ) from None


def _workspace(
    parsed: Any, convert: Callable[[Any], Any], name: str, notes: list[str]
) -> Iterator[tuple[str, Any]]:
    """Each object on its own, so that a function or a fitted model beside the table does no harm."""
    pair = parsed.object
    while pair.tag is not None:
        label, (value, pair) = str(convert(replace(parsed, object=pair.tag))), pair.value
        try:
            yield label, convert(replace(parsed, object=value))
        except Exception:
            if value.info.type.name == "VEC":  # a list, as a data frame is
                notes.append(f"{name}: {quote(label)} cannot be read, and was passed over.")


def _frame(
    name: str, notes: list[str], columns: Mapping[str, Any], attributes: Mapping[str, Any]
) -> pd.DataFrame:
    """A column may itself be a matrix, as `scale` makes it, or a list."""
    names, data = attributes["row.names"], {}
    numbered = np.ma.is_masked(names)  # R keeps 1 to n as NA and -n
    rows = abs(int(names[1])) if numbered else len(names)
    for label, column in columns.items():
        if getattr(column, "shape", None) == (rows, 1):
            column = (column if np.ma.isMaskedArray(column) else np.asarray(column))[:, 0]
        if getattr(column, "shape", None) == (rows,):
            data[str(label)] = _unmasked(column)
        else:
            notes.append(
                f"{name}: the column {quote(str(label))} holds several values a row, and was left out."
            )
    return pd.DataFrame(data, index=pd.RangeIndex(1, rows + 1) if numbered else names)


def _unmasked(column: Any) -> Any:
    return np.array(column.tolist(), dtype=object) if np.ma.isMaskedArray(column) else np.asarray(column)


def _numbers(column: Any) -> Any:
    return np.ma.filled(np.ma.asarray(column).astype(float), np.nan)


def _factor(codes: Any, attributes: Mapping[str, Any]) -> Any:
    return np.array([None, *attributes["levels"]], dtype=object)[np.ma.filled(codes, 0)]


def _days(days: Any, _: Mapping[str, Any]) -> Any:
    return pd.to_datetime(_numbers(days), unit="D").to_numpy()


def _long_integers(bits: Any, _: Mapping[str, Any]) -> Any:
    """The package bit64 keeps each in the bytes of a double, and NA as the least."""
    whole = np.ascontiguousarray(bits, dtype=np.float64).view(np.int64)
    return np.ma.masked_equal(whole, np.iinfo(np.int64).min)


def _moments(name: str, notes: list[str], seconds: Any, attributes: Mapping[str, Any]) -> Any:
    """On the clock of the zone in which they were written. R does not keep that if it was the computer's own."""
    seconds, zone = _numbers(seconds), str(next(iter(attributes.get("tzone", [""]))))
    hours = np.unique(seconds[np.isfinite(seconds)] % _DAY) / 3600
    if not zone and hours.any():
        if (hours * 4 % 1 == 0).all() and np.ptp(hours) <= 1:  # one time of day, but for summer time
            seconds = (seconds + _FARTHEST_EAST) // _DAY * _DAY
            notes.append(
                f"{name} has times with no time zone, all at one hour. They were taken as local midnight."
            )
        else:
            notes.append(
                f"{name} has times with no time zone. They were read in UTC, so a date may be a day out."
            )
    return pd.to_datetime(seconds, unit="s", utc=True).tz_convert(zone or "UTC").tz_localize(None).to_numpy()


def _tables(stored: Any, name: str) -> dict[str, pd.DataFrame]:
    if isinstance(stored, pd.DataFrame):
        return {name: stored}
    if isinstance(stored, dict):
        return {k: v for key, one in stored.items() for k, v in _tables(one, str(key)).items()}
    if hasattr(stored, "to_pandas") and stored.ndim == 2 and stored.dims[1] in stored.coords:
        frame = stored.to_pandas()
        return {name: frame if stored.dims[0] in stored.coords else frame.set_axis(frame.index + 1)}
    return {}
