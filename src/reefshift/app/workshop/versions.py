"""The rival versions of a network, the press that they share, and undo."""

import itertools
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from reefshift.core.errors import InputError, quote
from reefshift.network import Network
from reefshift.networks.loops.notation import clean

MAX_VERSIONS = 12
_LONGEST_NAME = 60
_UNDO_STEPS = 200


@dataclass(frozen=True, eq=False)
class Version:
    name: str
    network: Network | None = None
    """None until it has a node."""
    notes: tuple[str, ...] = ()
    """Where it came from, and what was odd in its file."""


@dataclass(frozen=True, eq=False)
class Workbench:
    """It never changes, so undo only has to keep the earlier ones."""

    versions: tuple[Version, ...] = (Version("Version 1"),)
    current: int = 0
    press: Mapping[str, int] = field(default_factory=dict)
    """1 or -1, by node."""
    side_by_side: bool = False

    @property
    def version(self) -> Version:
        return self.versions[self.current]

    @property
    def network(self) -> Network:
        if self.version.network is None:
            raise InputError("This version has no nodes yet. Add one, or open a file.")
        return self.version.network

    def with_network(self, network: Network | None) -> "Workbench":
        return self._with_version(replace(self.version, network=network))

    def with_press_in(self, network: Network | None) -> "Workbench":
        """Without the presses on nodes that `network` lacks."""
        nodes = network.nodes if network else ()
        return replace(self, press={node: way for node, way in self.press.items() if node in nodes})

    def renamed(self, name: str) -> "Workbench":
        if not 0 < len(name := clean(name)) <= _LONGEST_NAME:
            raise InputError(f"A version needs a name of 1 to {_LONGEST_NAME} letters. Type one.")
        if name.casefold() in self._names - {self.version.name.casefold()}:
            raise InputError(f"There is already a version called {quote(name)}. Choose another name.")
        return self._with_version(replace(self.version, name=name))

    def adding(self, version: Version) -> "Workbench":
        """The new version is shown. It gets a number if its name is taken."""
        if len(self.versions) >= MAX_VERSIONS:
            raise InputError(f"There are {MAX_VERSIONS} versions, which is the limit. Delete one first.")
        stem = clean(clean(version.name)[:_LONGEST_NAME]) or "Version"
        names = itertools.chain(
            [stem], (f"{stem[: _LONGEST_NAME - 3]} {number}" for number in itertools.count(2))
        )
        version = replace(version, name=next(name for name in names if name.casefold() not in self._names))
        return replace(self, versions=(*self.versions, version), current=len(self.versions))

    def opening(self, version: Version) -> "Workbench":
        """An opened network takes the place of an empty canvas."""
        kept = self if self.version.network else replace(self, versions=self._others)
        return replace(kept.adding(version).with_press_in(version.network), side_by_side=False)

    def without_version(self) -> "Workbench":
        if not self._others:
            return Workbench()
        compared = self.side_by_side and len(self._others) > 1
        return replace(self, versions=self._others, current=max(self.current - 1, 0), side_by_side=compared)

    @property
    def _others(self) -> tuple[Version, ...]:
        return self.versions[: self.current] + self.versions[self.current + 1 :]

    @property
    def _names(self) -> set[str]:
        return {version.name.casefold() for version in self.versions}

    def _with_version(self, version: Version) -> "Workbench":
        return replace(
            self, versions=(*self.versions[: self.current], version, *self.versions[self.current + 1 :])
        )


class UndoHistory:
    """A change to any version is a step. Pressing a node or looking at another version is not."""

    def __init__(self, work: Workbench) -> None:
        self.work = work
        self.past: deque[Workbench] = deque(maxlen=_UNDO_STEPS)
        self.future: deque[Workbench] = deque()

    def change(self, work: Workbench) -> None:
        if work.versions != self.work.versions:
            self.past.append(self.work)
            self.future.clear()
        self.work = work

    def undo(self) -> None:
        self._step(self.past, self.future)

    def redo(self) -> None:
        self._step(self.future, self.past)

    def _step(self, source: deque[Workbench], keep: deque[Workbench]) -> None:
        """The press stays on if it can, so that the room sees what the step changes."""
        if source:
            keep.append(self.work)
            press, self.work = self.work.press, source.pop()
            pressed = replace(self.work, press=press)
            if press and pressed.with_press_in(self.work.version.network).press == press:
                self.work = pressed
