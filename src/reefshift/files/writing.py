"""Writing files whole or not at all."""

import csv
import io
import os
import re
import shutil
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from reefshift.core.errors import InputError
from reefshift.files.confining import check_inside
from reefshift.files.text import PathLike

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_HARMLESS = re.compile(r"[+-]|[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def write_file(path: PathLike, content: str | bytes) -> None:
    write_files(Path(path).parent, {Path(path).name: content})


def write_files(folder: PathLike, files: Mapping[str, str | bytes]) -> None:
    """Write all the files under temporary names, then rename them.

    So a full disk, a locked file or Ctrl-C leaves all the earlier files as they were.
    """
    check_inside(folder)
    folder = Path(folder)
    staged = {folder / name: folder / f".{uuid.uuid4().hex}.part" for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for (target, temporary), content in zip(staged.items(), files.values(), strict=True):
            if target.is_dir():
                raise InputError(f"{target} is a folder, where a file must go. Choose another name.")
            with temporary.open("wb") as file:
                file.write(content.encode("utf-8", "replace") if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        _swap_in(staged)
    except OSError as error:
        raise _unwritable(folder, error) from None
    finally:
        for temporary in staged.values():
            with suppress(OSError):
                temporary.unlink()


def _swap_in(staged: Mapping[Path, Path]) -> None:
    """Every old file steps aside before any new one comes, so that not even a kill can leave the two mixed."""
    aside = {t: t.with_name(f".{uuid.uuid4().hex[:8]}.{t.name}.old") for t in staged if os.path.lexists(t)}
    if len(staged) == 1:
        aside = {}  # one rename is whole as it is
    placed = []
    try:
        for target, old in aside.items():
            target.rename(old)
        for target, temporary in staged.items():
            temporary.replace(target)
            placed.append(target)
    except BaseException as error:
        _put_back(placed if len(staged) > 1 else [], aside)
        if isinstance(error, OSError):
            raise InputError(
                f"Cannot replace {target}: {error.strerror}. Nothing in the folder was changed. Close any "
                "program that has the file open, or choose another place."
            ) from None
        raise
    for old in aside.values():
        with suppress(OSError):
            old.unlink()


def _put_back(placed: list[Path], aside: Mapping[Path, Path]) -> None:
    for target in placed:
        with suppress(OSError):
            target.unlink()
    for target, old in aside.items():
        if os.path.lexists(old):
            with suppress(OSError):
                shutil.move(old, target)


def check_writable(folder: PathLike) -> None:
    """Refuse, before any long work, a folder that cannot be made or written to."""
    nearest = Path(folder).absolute()
    try:
        while not nearest.exists() and nearest != nearest.parent:
            nearest = nearest.parent
        probe = nearest / f".{uuid.uuid4().hex}.part"
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise _unwritable(Path(folder), error) from None


def new_folder(stem: str) -> Path:
    """Make `stem`, or `stem-2`, `stem-3` and so on: never one that exists."""
    folder, number = Path(stem), 1
    while True:
        try:
            folder.mkdir()
        except FileExistsError:
            number += 1
            folder = Path(f"{stem}-{number}")
        except OSError as error:
            raise _unwritable(folder, error) from None
        else:
            return folder


def as_text_cell(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    risky = isinstance(cell, str) and _FORMULA.match(cell) and not _HARMLESS.fullmatch(cell)
    return f"'{cell}" if risky else cell


def to_csv(frame: "pd.DataFrame") -> str:
    """A table as CSV, without its index. Missing values are empty."""
    safe = frame.copy(deep=False)
    for position, kind in enumerate(frame.dtypes):
        if kind.kind not in "biufM":
            safe.isetitem(position, frame.iloc[:, position].astype(object).map(as_text_cell).to_numpy())
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(map(as_text_cell, frame.columns))
    safe.to_csv(text, index=False, header=False, lineterminator="\n")
    return text.getvalue()


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot write in {folder}: {error.strerror}. Free some space, close any program that has "
        "the files open, or choose another place."
    )
