"""The stored form of a result: one flat NetCDF-4 file."""

import io
import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import xarray as xr
from xarray.backends import H5NetCDFStore

from reefshift.core.errors import InputError
from reefshift.files.confining import check_inside
from reefshift.files.names import note_read
from reefshift.files.text import PathLike

FORMAT = 1
FILE_NAME = "results.nc"
LEFT_OVER = "left_over"
"""An attribute that lists the files of earlier runs in the same folder. It is no part of the result."""


def to_netcdf(data: xr.Dataset) -> bytes:
    """The file's bytes. Made in memory, so that a failing disk never meets the HDF5 library."""
    buffer = io.BytesIO()
    large = [name for name, array in data.items() if array.dtype.kind in "fiu" and array.size > 10_000]
    encoding = {name: {"zlib": True, "complevel": 1} for name in large}
    # Not `to_netcdf`, which imports Dask's cluster code, or asks a cluster, for a lock that one buffer does not need.
    with H5NetCDFStore.open(buffer, mode="w", lock=threading.Lock()) as store:
        data.drop_encoding().dump_to_store(store, encoding=encoding)
    return buffer.getvalue()


def read_result(path: PathLike, *, whole: bool = False) -> xr.Dataset:
    """Open a `results.nc`, or the folder that holds one. `whole` keeps what it says of that folder."""
    check_inside(path)
    path = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    check_inside(path)  # the file in a folder may be a link
    note_read(path)
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Name a {FILE_NAME} or the folder that holds it.")
    try:
        # Units such as "days" are labels here, not instructions to make time spans.
        data = xr.load_dataset(path, engine="h5netcdf", decode_times=False, decode_timedelta=False)
        version = int(data.attrs["format_version"])
        dict(json.loads(data.attrs["settings"]), kind=data.attrs["kind"])
    except Exception:  # a damaged HDF5 file can raise nearly anything
        raise InputError(f"{path} is not a reefshift result, or is damaged. Run the command again.") from None
    if version > FORMAT:
        raise InputError(f"{path} has format {version}, and this release reads {FORMAT}. Upgrade reefshift.")
    if not whole:
        data.attrs.pop(LEFT_OVER, None)
    return data


@contextmanager
def trusting(name: object) -> Iterator[None]:
    """For code that takes a stored result's variables as they should be. If one is not, the file is to blame."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, ValueError, TypeError, AttributeError, ArithmeticError) as error:
        raise InputError(
            f"{name} is damaged, or was changed after it was saved: a part of it is missing or cannot be read. "
            "Use another copy, or run the command that made it again."
        ) from error


def read_scenario(path: PathLike) -> str:
    """The resolved scenario that a result was run from."""
    data = read_result(path)
    if not data.attrs.get("scenario"):
        raise InputError(f"{path} holds a {data.attrs['kind']} result, which has no scenario. Name one.")
    return str(data.attrs["scenario"])
