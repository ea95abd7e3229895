"""Following a study as it runs, and cancelling it.

A loop that a user waits for goes through `counted`, as every runner's tasks do. One inside a task, or one with no
known end, calls `stop_if_cancelled`. Either should happen several times a second.
"""

import threading
from collections.abc import Callable, Iterable, Iterator, Sized
from contextvars import ContextVar
from typing import Self, TypeVar

from reefshift.core.errors import InputError

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")


class Cancelled(Exception):
    """A study was stopped by `Progress.cancel`."""


class Progress:
    """Follows the studies that are called inside its `with` block, and can cancel them.

    Enter it in the thread that calls the study. It changes no numbers.

    Args:
        callback: Called in that thread as `callback(step, done, total)`: the name of the step in hand, and how
            many of its parts are done out of how many. A study has several steps, and a fit repeats some until
            it settles. By default, nothing is called.

    Examples:
        >>> with reefshift.Progress(print):
        ...     result = reefshift.simulate(runs=20)
    """

    def __init__(self, callback: Callable[[str, int, int], object] | None = None) -> None:
        if callback is not None and not callable(callback):
            raise InputError("`callback` is not a function. Give one that takes step, done and total.")
        self._callback = callback
        self._cancelled = threading.Event()

    def cancel(self) -> None:
        """Make the study raise `Cancelled`, and any later one in the block. Call it from any thread.

        Examples:
            >>> progress = reefshift.Progress()
            >>> progress.cancel()
        """
        self._cancelled.set()

    def __enter__(self) -> Self:
        _told.set((*_told.get(), self))
        _obeyed.set((*_obeyed.get(), self._cancelled))
        return self

    def __exit__(self, *_: object) -> None:
        _told.set(_told.get()[:-1])
        _obeyed.set(_obeyed.get()[:-1])


_told: ContextVar[tuple[Progress, ...]] = ContextVar("told", default=())
_obeyed: ContextVar[tuple[threading.Event, ...]] = ContextVar("obeyed", default=())


def stop_if_cancelled() -> None:
    for cancelled in _obeyed.get():
        if cancelled.is_set():
            raise Cancelled("The study was cancelled.")


def report(step: str, done: int, total: int) -> None:
    stop_if_cancelled()
    for progress in _told.get():
        if progress._callback is not None:
            progress._callback(step, done, total)
    stop_if_cancelled()


def counted(items: Iterable[_Item], step: str, total: int | None = None) -> Iterator[_Item]:
    """Yield the items, and report each once the loop has dealt with it. Without a length, they need a `total`."""
    if total is None:
        assert isinstance(items, Sized)
        total = len(items)
    if total:
        report(step, 0, total)
    for done, item in enumerate(items, 1):
        yield item
        report(step, done, total)


def as_task(work: Callable[[_Item], _Answer], abandoned: threading.Event) -> Callable[[_Item], _Answer]:
    """`work` for any thread. It reports nothing, and stops once the caller is cancelled or sets `abandoned`."""
    obeyed = (*_obeyed.get(), abandoned)

    def run(task: _Item) -> _Answer:
        told_before, obeyed_before = _told.set(()), _obeyed.set(obeyed)
        try:
            stop_if_cancelled()
            return work(task)
        finally:
            _told.reset(told_before)
            _obeyed.reset(obeyed_before)

    return run
