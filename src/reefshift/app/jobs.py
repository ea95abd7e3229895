"""Slow work, done on a thread so that the page stays responsive. It outlives a reload of the page."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Generic, TypeVar

from shiny import reactive
from shiny.types import SilentException

from reefshift.core.errors import InputError
from reefshift.core.progress import Cancelled, Progress, stop_if_cancelled

_Answer = TypeVar("_Answer")


class BackgroundJob(Generic[_Answer]):
    """One kind of work. Starting it again cancels the run in hand, whose answer is then dropped."""

    def __init__(self) -> None:
        self.answer: reactive.Value[_Answer | None] = reactive.Value(None)
        """Of the last run that succeeded."""
        self.problem, self.running = reactive.Value(""), reactive.Value(False)
        self.step, self.began = ("", 0, 1), 0.0
        self._progress, self._turn = Progress(), threading.Lock()

    def start(self, work: Callable[[], _Answer], then: Callable[[_Answer], object] | None = None) -> None:
        """`then` is given the answer back on the page's thread."""
        self.cancel()
        progress = self._progress = Progress(self._note)
        self.step, self.began, loop = ("Starting", 0, 1), time.monotonic(), asyncio.get_running_loop()
        self.running.set(True)

        async def finish(answer: list[_Answer], problem: str) -> None:
            async with reactive.lock():
                if progress is not self._progress:
                    return
                self.running.set(False)
                try:
                    if answer:
                        self.answer.set(answer[0])
                    if answer and then:
                        with reactive.isolate():
                            then(answer[0])
                except Exception as error:
                    problem = _told(error)
                self.problem.set(problem)
                await reactive.flush()

        def run() -> None:
            answer, problem = [], ""
            try:
                with self._turn, progress:
                    stop_if_cancelled()
                    answer.append(work())
            except Cancelled:
                return
            except Exception as error:
                problem = _told(error)
            with suppress(RuntimeError):  # the app was stopped meanwhile
                asyncio.run_coroutine_threadsafe(finish(answer, problem), loop)

        threading.Thread(target=run, daemon=True).start()

    def cancel(self) -> None:
        self._progress.cancel()
        self._progress = Progress()
        self.running.set(False)
        self.problem.set("")

    def _note(self, step: str, done: int, total: int) -> None:
        self.step = step, done, total


def needed(value: _Answer | None) -> _Answer:
    """An output or an effect that calls this waits until there is a value."""
    if value is None:
        raise SilentException
    return value


def _told(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    logging.getLogger("reefshift").error("The app met a fault.", exc_info=error)
    return (
        f"reefshift met a fault of its own ({type(error).__name__}). Your work is saved. The details are in the "
        "window that started the app."
    )
