"""Storing an upload in the project folder, under a name that is safe on every system."""

import filecmp
import itertools
import re
import shutil
from pathlib import Path

from shiny.types import FileInfo

from reefshift.core.errors import InputError
from reefshift.files.confining import check_inside
from reefshift.files.text import MEGABYTE

_UNSAFE = re.compile(r"[^\w.()+ -]")
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)  # not files, on Windows


def safe_name(name: str) -> str:
    """One plain file name, with no folder in it, that is neither hidden nor mistaken for a flag."""
    plain = Path(_UNSAFE.sub("_", re.split(r"[\\/]", name)[-1]).strip(". -") or "file")
    short = plain.stem[:48] + plain.suffix[:12]
    return f"_{short}" if _DEVICE.match(short) else short


def store_upload(upload: FileInfo, folder: Path, limit: int) -> Path:
    """Move a file from `input_file` into `folder`. It never replaces another: it gets a number if it must."""
    arrived, name = Path(upload["datapath"]), Path(safe_name(upload["name"]))
    check_inside(folder)
    try:
        if arrived.stat().st_size > limit:
            raise InputError(
                f"{name} is over the limit of {limit / MEGABYTE:,g} MB for such a file. Cut it down."
            )
        folder.mkdir(parents=True, exist_ok=True)
        numbered = (folder / f"{name.stem}-{number}{name.suffix}" for number in itertools.count(2))
        target = next(path for path in itertools.chain([folder / name], numbered) if _free_for(path, arrived))
        shutil.move(arrived, target)
    except OSError as error:
        raise InputError(f"Cannot store {name}: {error.strerror}. Free some space, and try again.") from None
    return target


def _free_for(path: Path, arrived: Path) -> bool:
    if path.is_symlink():
        return False
    return not path.exists() or filecmp.cmp(path, arrived, shallow=False)
