"""One folder's work, which every open window shows and can change."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from reefshift import Cancelled, InputError, Progress
from reefshift.app.workshop import edits, exchange
from reefshift.app.workshop.answers import PressQuestion, Shown, prediction
from reefshift.app.workshop.arranging import arranged, boxes
from reefshift.app.workshop.storing import WorkshopFolder
from reefshift.app.workshop.versions import UndoHistory, Version, Workbench
from reefshift.core.errors import check_choice
from reefshift.networks.loops.notation import clean
from reefshift.networks.view.words import in_full

_ANSWERS_KEPT = 100
_EDITS: dict[str, Callable[..., Any]] = {
    "move_node": edits.move_node,
    "set_arrow": edits.set_arrow,
    "reverse_arrow": edits.reverse_arrow,
    "delete_arrow": edits.delete_arrow,
    "limit_all": lambda network: network.self_limited(),
    "tidy": lambda network: arranged(replace(network, positions={})),
}


def changed(work: Workbench, action: str, given: Mapping[str, Any]) -> Workbench:
    """The work after one request from the page."""
    match action:
        case "add_node":
            return work.with_network(edits.add_node(work.version.network, **given))
        case "rename_node":
            old, renamed = given["node"], edits.rename_node(work.network, **given)
            press = {clean(given["name"]) if node == old else node: way for node, way in work.press.items()}
            return replace(work.with_network(renamed), press=press)
        case "delete_node":
            smaller = edits.delete_node(work.network, **given)
            return work.with_network(smaller).with_press_in(smaller)
        case "press":
            node, way = given["node"], 1 if given["way"] > 0 else -1
            others = {other: each for other, each in work.press.items() if other != node}
            if work.press.get(node) == way:
                return replace(work, press=others)
            return replace(work, press={**(others if given["together"] else {}), node: way})
        case "release":
            return replace(work, press={})
        case "show_version":
            names = [version.name for version in work.versions]
            return replace(
                work, current=names.index(check_choice("version", given["name"], names)), side_by_side=False
            )
        case "side_by_side":
            return replace(work, side_by_side=not work.side_by_side and len(work.versions) > 1)
        case "copy_version":
            return replace(work.adding(replace(work.version, name="Rival")), side_by_side=False)
        case "new_version":
            return replace(
                work.adding(Version(f"Version {len(work.versions) + 1}")), side_by_side=False, press={}
            )
        case "rename_version":
            return work.renamed(given["name"])
        case "delete_version":
            return work.without_version()
    return work.with_network(_EDITS[action](work.network, **given))


class Room:
    """Its methods run in the server's event loop, and predictions in a thread, one at a time."""

    def __init__(self, path: Path) -> None:
        self.folder = WorkshopFolder(path)
        self.history = UndoHistory(self.folder.load())
        self.windows: set[Callable[[Shown], Awaitable[None]]] = set()
        self._answers: dict[PressQuestion, Shown] = {}
        self._predicting: asyncio.Task[None] | None = None
        self._in_hand: tuple[PressQuestion, Progress] | None = None
        self._unsaved = ""

    @property
    def work(self) -> Workbench:
        return self.history.work

    def question(self, version: Version) -> PressQuestion | None:
        return PressQuestion.of(version.network, self.work.press) if version.network else None

    def files(self) -> list[Path]:
        """Those of the versions on the screen."""
        if self._unsaved:
            raise InputError(self._unsaved)
        return [self.folder.path / file for each in self._on_screen if (file := self.folder.file_of(each))]

    async def save_and_show(self) -> None:
        try:
            self.folder.save(self.work)
            self._unsaved = ""
        except InputError as error:
            self._unsaved = f"Your last change is not saved. {error}"
        await self.show()

    async def show(self) -> None:
        """Send every window the drawing now, and again as each prediction comes."""
        if self._in_hand and self._in_hand[0] not in self._unanswered():
            self._in_hand[1].cancel()
        if self._predicting is None or self._predicting.done():
            self._predicting = asyncio.create_task(self._predict())
        await self._send()

    @property
    def _on_screen(self) -> tuple[Version, ...]:
        return self.work.versions if self.work.side_by_side else (self.work.version,)

    def _unanswered(self) -> list[PressQuestion]:
        return [each for each in map(self.question, self._on_screen) if each and each not in self._answers]

    async def _predict(self) -> None:
        while waiting := self._unanswered():
            question, progress = self._in_hand = waiting[0], Progress()
            try:
                with progress:  # the thread takes a copy of this context
                    self._answers[question] = await asyncio.to_thread(prediction, question)
            except Cancelled:
                continue
            except Exception as error:  # the drawing must outlive any fault in its analysis
                if not isinstance(error, InputError):
                    logging.getLogger("reefshift").exception("The prediction failed.")
                self._answers[question] = {
                    "findings": [f"There is no prediction. {error}"],
                    "unsettled": True,
                }
            if len(self._answers) > _ANSWERS_KEPT:
                del self._answers[next(iter(self._answers))]
            await self._send()

    async def _send(self) -> None:
        work, files = self.work, [] if self._unsaved else self.files()
        state = {
            "names": [version.name for version in work.versions],
            "current": work.version.name,
            "shown": list(map(self._described, self._on_screen)),
            "press": list(work.press.items()),
            "sideBySide": work.side_by_side,
            "canUndo": bool(self.history.past),
            "canRedo": bool(self.history.future),
            "command": exchange.command(files, work.press) if files else "",
            "problems": [*self.folder.warnings, *filter(None, [self._unsaved])],
        }
        for send in list(self.windows):
            await send({"state": state})

    def _described(self, version: Version) -> Shown:
        described: Shown = {
            "name": version.name,
            "notes": version.notes,
            "nodes": [],
            "links": [],
            "answer": {},
        }
        if drawn := version.network:
            texts, halves = boxes(drawn)
            described["nodes"] = [
                {
                    "name": node,
                    "label": in_full(drawn, node),
                    "lines": lines,
                    "half": half,
                    "at": drawn.positions[node],
                }
                for node, lines, half in zip(drawn.nodes, texts, halves.tolist(), strict=True)
            ]
            described["links"] = [link._asdict() for link in drawn.links]
            described["answer"] = self._answers.get(PressQuestion.of(drawn, self.work.press))
        return described
