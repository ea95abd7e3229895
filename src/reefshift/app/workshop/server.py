"""One window's side of the Workshop: its requests, its upload and its downloads."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from shiny import Inputs, Outputs, Session, module, reactive
from starlette.requests import Request
from starlette.responses import FileResponse, Response

from reefshift import Cancelled, InputError, Progress
from reefshift.app.uploads import store_upload
from reefshift.app.workshop import exchange
from reefshift.app.workshop.answers import PressQuestion, Shown, explanation
from reefshift.app.workshop.room import Room, changed
from reefshift.app.workshop.versions import Version
from reefshift.networks.formats.opening import MAX_BYTES

_Found = TypeVar("_Found")
_room_in = cache(Room)


@module.server
def workshop_server(input: Inputs, output: Outputs, session: Session, folder: Path) -> None:
    window = _Window(_room_in(folder), session)
    session.on_ended(window.close)

    @reactive.effect
    @reactive.event(input.request)
    async def _requested() -> None:
        await window.answer(**input.request())

    @reactive.effect
    @reactive.event(input.file)
    async def _uploaded() -> None:
        await window.answer("upload", "open", {"file": input.file()[0]})


class _Window:
    """Slow work goes to a thread, since Shiny answers no one while an effect waits."""

    def __init__(self, room: Room, session: Session) -> None:
        self._room, self._session = room, session
        self._uploaded: Path | None = None
        self._download: Path | None = None
        self._address = session.dynamic_route("download", self._serve)
        self._jobs: dict[str, Progress] = {}  # by field
        self._tasks: set[asyncio.Task[None]] = set()

    async def send(self, message: Shown) -> None:
        await self._session.send_custom_message("workshop", message)

    def close(self) -> None:
        self._room.windows.discard(self.send)
        for progress in self._jobs.values():
            progress.cancel()

    async def answer(self, action: str, field: str, given: Mapping[str, Any]) -> None:
        """A refusal is shown beside `field`."""
        try:
            await self._answer(action, field, given)
        except InputError as error:
            await self.send({"refused": {"field": field, "message": str(error), "action": action}})

    async def _answer(self, action: str, field: str, given: Mapping[str, Any]) -> None:
        room, work = self._room, self._room.work
        match action:
            case "join":
                room.windows.add(self.send)
                await room.show()
            case "upload":
                self._uploaded = store_upload(given["file"], room.folder.path / "opened", MAX_BYTES)
                await self.send({"uploaded": True})
            case "open":
                if (path := self._uploaded) is None:
                    raise InputError("There is no file to open. Choose one first.")
                self._start(field, lambda: exchange.opened(path, **given), self._add)
            case "built_in":
                self._start(field, lambda: exchange.built_in(given["name"]), self._add)
            case "explain":
                question = PressQuestion.of(work.network, work.press)
                self._start(
                    field,
                    lambda: explanation(question, given["node"]),
                    lambda parts: self.send({"why": {"asked": given["asked"], "parts": parts}}),
                )
            case "export":
                if not (file := work.network and room.files() and room.folder.file_of(work.version)):
                    raise InputError("This version is not saved yet. Make a change, and try again.")
                self._start(
                    field, lambda: exchange.exported(room.folder.path / file, given["format"]), self._offer
                )
            case "report":
                if not (files := room.files()):
                    raise InputError("There is nothing to report yet. Add a node, or open a file.")
                self._start(field, lambda: exchange.reported(files, work.press), self._offer)
            case "undo":
                room.history.undo()
                await room.save_and_show()
            case "redo":
                room.history.redo()
                await room.save_and_show()
            case _:
                room.history.change(changed(work, action, given))
                await room.save_and_show()

    def _start(
        self, field: str, job: Callable[[], _Found], then: Callable[[_Found], Awaitable[None]]
    ) -> None:
        """It takes the place of any job that the same field started."""

        async def run() -> None:
            try:
                with progress:
                    found = await asyncio.to_thread(job)
                await then(found)
            except Cancelled:
                pass
            except Exception as error:  # the page must not be left waiting
                if not isinstance(error, InputError):
                    logging.getLogger("reefshift").exception("A request failed.")
                await self.send({"refused": {"field": field, "message": str(error)}})

        if field in self._jobs:
            self._jobs[field].cancel()
        progress = self._jobs[field] = Progress()
        self._tasks.add(task := asyncio.create_task(run()))
        task.add_done_callback(self._tasks.discard)

    async def _add(self, version: Version) -> None:
        self._room.history.change(self._room.work.opening(version))
        await self._room.save_and_show()
        await self.send({"opened": True})

    async def _offer(self, written: tuple[Path, list[str]]) -> None:
        self._download, warnings = written
        await self.send({"download": {"address": self._address, "warnings": warnings}})

    def _serve(self, request: Request) -> Response:
        if self._download is None:
            return Response(status_code=404)
        return FileResponse(
            self._download, filename=self._download.name, headers={"Cache-Control": "no-store"}
        )
