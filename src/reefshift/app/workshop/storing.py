"""The work on disk: a GraphML file for each version, and `workshop.json`, which lists them.

Of the formats that the library writes, only GraphML holds places, labels, priors and inputs just as they are.
"""

import itertools
import json
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from reefshift import network
from reefshift.app.uploads import safe_name
from reefshift.app.workshop.arranging import arranged
from reefshift.app.workshop.versions import MAX_VERSIONS, Version, Workbench
from reefshift.core.errors import InputError, quote
from reefshift.files.text import MEGABYTE, read_bytes
from reefshift.files.writing import write_file

_INDEX, _ENDING, _SET_ASIDE = "workshop.json", ".graphml", "set-aside"


class _ListedVersion(BaseModel):
    name: str
    file: str | None
    notes: list[str] = []


class _WorkshopIndex(BaseModel):
    format: Literal[1]
    versions: list[_ListedVersion] = []
    current: int = 0
    press: dict[str, Literal[1, -1]] = {}
    side_by_side: bool = False


class WorkshopFolder:
    """It deletes no network: the file of one that is removed or cannot be read moves to `set-aside`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.warnings: list[str] = []
        """What could not be read."""
        self._saved: dict[str, Version] = {}  # by file name

    def load(self) -> Workbench:
        """Files that the index lacks are opened too, so a crash between two writes loses nothing."""
        index, work = self._index(), Workbench(versions=())
        files = {path.name: path for path in sorted(self.path.glob(f"*{_ENDING}")) if not path.is_symlink()}
        listed = {entry.file for entry in index.versions}
        strays = [
            _ListedVersion(name=path.stem, file=name) for name, path in files.items() if name not in listed
        ]
        for entry in [*index.versions, *strays][:MAX_VERSIONS]:
            if entry.file is None:
                work = work.adding(Version(entry.name))
            elif entry.file not in files:
                self.warnings.append(
                    f"The file of the version {quote(entry.name)} is no longer in the project folder."
                )
            elif found := self._network(files.pop(entry.file)):
                work = work.adding(Version(entry.name, found, tuple(entry.notes)))
                self._saved[entry.file] = work.version
        if not work.versions:
            return Workbench()
        current = index.current if 0 <= index.current < len(work.versions) else 0
        compared = index.side_by_side and len(work.versions) > 1
        return replace(work, current=current, press=index.press, side_by_side=compared)

    def save(self, work: Workbench) -> None:
        files = {version.name: self.file_of(version) for version in work.versions}
        for version in work.versions:
            if (
                version.network
                and self._saved.get(file := files[version.name] or self._new_file(version)) is not version
            ):
                network.write(version.network, self.path / file)
                self._saved[file], files[version.name] = version, file
        entries = [
            _ListedVersion(
                name=each.name, file=files[each.name] if each.network else None, notes=list(each.notes)
            )
            for each in work.versions
        ]
        index = {
            "versions": entries,
            "current": work.current,
            "press": work.press,
            "side_by_side": work.side_by_side,
        }
        write_file(
            self.path / _INDEX,
            _WorkshopIndex.model_validate({"format": 1, **index}).model_dump_json(indent=1),
        )
        for file in set(self._saved) - {entry.file for entry in entries}:
            self._set_aside(self.path / file)
            del self._saved[file]

    def file_of(self, version: Version) -> str | None:
        return next((file for file, saved in self._saved.items() if saved.name == version.name), None)

    def _new_file(self, version: Version) -> str:
        return _unused(safe_name(re.sub(r"[/\\.]", "_", version.name)).strip() + _ENDING, self.path)

    def _index(self) -> _WorkshopIndex:
        if (path := self.path / _INDEX).exists():
            try:
                return _WorkshopIndex.model_validate(json.loads(read_bytes(path, 5 * MEGABYTE)))
            except (ValueError, RecursionError):
                self._unreadable(
                    path,
                    f"{_INDEX} is damaged, or from a later release. The networks were opened without it.",
                )
        return _WorkshopIndex(format=1)

    def _network(self, path: Path) -> network.Network | None:
        try:
            found = replace(network.read(path), warnings=())
        except InputError as error:
            self._unreadable(path, str(error).replace(str(path), path.name))
            return None
        return found if set(found.positions) >= set(found.nodes) else arranged(found)

    def _unreadable(self, path: Path, reason: str) -> None:
        self.warnings.append(f"{reason} The file is now in the folder {_SET_ASIDE}.")
        self._set_aside(path)

    def _set_aside(self, path: Path) -> None:
        folder = self.path / _SET_ASIDE
        with suppress(OSError):  # it stays where it is
            folder.mkdir(exist_ok=True)
            path.rename(folder / _unused(path.name, folder))


def _unused(name: str, folder: Path) -> str:
    """Windows and macOS take names that differ only in case for one."""
    taken, path = {each.name.casefold() for each in folder.glob("*")}, Path(name)
    names = itertools.chain([name], (f"{path.stem}-{number}{path.suffix}" for number in itertools.count(2)))
    return next(each for each in names if each.casefold() not in taken)
