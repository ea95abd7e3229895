"""How every command ends: save the answer if asked, and print it."""

import errno
import json
import os
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from reefshift.core.errors import InputError

if TYPE_CHECKING:
    from reefshift.report.result import Result

_PLAIN = str.maketrans(
    {
        "–": "-",
        "−": "-",
        "─": "-",
        "×": "x",
        "≥": ">=",
        "≤": "<=",
        "…": "...",
        "±": "+/-",
        "²": "2",
        "→": "->",
    }
)


def say(text: str, *, error: bool = False) -> None:
    """Print, in plainer signs if the console cannot show these."""
    stream = sys.stderr if error else sys.stdout
    try:
        text.encode(stream.encoding or "utf-8")
    except UnicodeEncodeError:
        text = text.translate(_PLAIN).encode(stream.encoding, "backslashreplace").decode(stream.encoding)
    try:
        print(text, file=stream, flush=True)
    except OSError as fault:  # the reader has gone, as `head` does; Windows calls that an invalid argument
        if fault.errno not in (errno.EPIPE, errno.EINVAL):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def finish(result: "Result", out: Path | None, as_json: bool, *, unasked: str | None = None) -> None:
    """`unasked` is the stem of the new folder to write when there is neither `--out` nor `--json`.

    Saving comes first, so that a closed pipe loses nothing. If it fails, the answer is still printed.
    """
    from reefshift.files.writing import new_folder

    try:
        folder = out or (new_folder(unasked) if unasked and not as_json else None)
        warnings = result._save(folder) if folder else []
    except InputError:
        _show(result, as_json, [])
        raise
    _show(result, as_json, warnings)
    if folder and not as_json:
        say(f"\nReport: {folder / 'report.html'}")
    elif not as_json and result._view.advice:
        say("\nFor the whole report, add --out and the name of a folder to write it in.")


def _show(result: "Result", as_json: bool, warnings: list[str]) -> None:
    if as_json:
        say(json.dumps(result.summary, allow_nan=False))
    else:
        from reefshift.report.terminal import as_text

        say(as_text(result._view, width=min(shutil.get_terminal_size((110, 24)).columns, 120)))
    for warning in (*result.warnings, *warnings):
        say(f"Warning: {warning}", error=True)
