"""A report is sent on, so it names files and never the folders that held them."""

import os
import re
from collections import deque
from pathlib import Path

_read: deque[str] = deque(maxlen=64)

_ENDING = r"\.(?i:csv|tsv|txt|tab|xls[xm]?|ods|rd[as]|rdata|toml|nc|json|dia|dot|gv|mmp|drawio|graphml|xml|gz|zip)\b"
_ROOTED = rf"(?:[A-Za-z]:[\\/]|\\\\|~?/|\.\.?[\\/])(?:(?! )(?:(?!{_ENDING})[^\\/\n]){{1,255}}(?<! )[\\/])*"
_RELATIVE = r"(?:[^\s\\/:(\"“]{1,255}[\\/])+"
_FOLDERS = re.compile(
    rf"(?<![^\s(\"“'])(?:{_ROOTED}(?=[^\\/\n]{{1,255}}?{_ENDING})|{_RELATIVE}(?=[^\s\\/]+{_ENDING}))"
)


def note_read(path: str | os.PathLike[str]) -> None:
    """Only by knowing a path can it be told from the words around it, whatever its spaces and its ending."""
    for spelt in {os.fspath(path), str(Path(path))}:
        if spelt != Path(spelt).name and spelt not in _read:
            _read.append(spelt)


def without_folders(text: str) -> str:
    """Paths that this process did not read, such as those in a stored result, are found by their look."""
    if "/" not in text and "\\" not in text:
        return text
    for path in sorted(_read, key=len, reverse=True):
        text = text.replace(path, Path(path).name)
    return _FOLDERS.sub("", text) if re.search(_ENDING, text) else text
