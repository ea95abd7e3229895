"""Holding this process to one folder, as the app does, whatever paths a scenario or a stored result may name."""

import os
from pathlib import Path

from reefshift.core.errors import InputError

_folder: Path | None = None


def confine(folder: Path | None) -> None:
    """From now on, users' files are read and written only inside `folder`. None lifts that."""
    global _folder
    _folder = folder and folder.resolve()


def check_inside(path: str | os.PathLike[str]) -> None:
    """The spelling is checked first, since even to resolve the path of a network share would contact it."""
    if _folder is None:
        return
    try:
        spelt = Path(os.path.normpath(Path(path).absolute()))
        inside = spelt.is_relative_to(_folder) and Path(path).resolve().is_relative_to(_folder)
    except (OSError, ValueError, RuntimeError):
        inside = False
    if not inside:
        raise InputError(f"{path} is outside the project folder, so the app does not use it. Upload a copy.")
