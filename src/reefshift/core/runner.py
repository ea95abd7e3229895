"""How an analysis hands out its work without knowing where it runs."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Protocol, TypeVar

from numpy.typing import NDArray

from reefshift.core.progress import as_task, stop_if_cancelled

Task = TypeVar("Task")
Arrays = dict[str, NDArray[Any]]
"""What a task returns: plain numeric arrays, so that they can be checkpointed without pickling."""
_SECONDS_BETWEEN_CHECKS = 0.1


class Runner(Protocol):
    def map(self, work: Callable[[Task], Arrays], tasks: Sequence[Task], label: str) -> Iterator[Arrays]:
        """Yield `work(task)` for each task, in order. `label` names the step in a progress bar.

        `work` and the tasks must be picklable, and how the work is cut into tasks must not depend on
        the number of workers.
        """


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(
    submit: Callable[[Task], "Future[Arrays]"], tasks: Iterable[Task], ahead: int
) -> Iterator[Arrays]:
    """Yield results in order, with at most `ahead` tasks under way so that memory stays bounded."""
    pending: deque[Future[Arrays]] = deque()

    def oldest() -> Arrays:
        while not pending[0].done():
            stop_if_cancelled()
            with suppress(TimeoutError):
                pending[0].exception(timeout=_SECONDS_BETWEEN_CHECKS)
        return pending.popleft().result()

    try:
        for task in tasks:
            pending.append(submit(task))
            if len(pending) >= ahead:
                yield oldest()
        while pending:
            yield oldest()
    finally:
        for future in pending:
            future.cancel()


class Threads:
    """Runs tasks on threads of this process; the kernels release the GIL."""

    def __init__(self, workers: int | None = None) -> None:
        self.workers = workers or available_cores()

    def map(self, work: Callable[[Task], Arrays], tasks: Sequence[Task], label: str) -> Iterator[Arrays]:
        abandoned = threading.Event()
        work = as_task(work, abandoned)
        if self.workers == 1 or len(tasks) == 1:
            yield from map(work, tasks)
            return
        with ThreadPoolExecutor(self.workers) as pool:
            try:
                yield from in_order(lambda task: pool.submit(work, task), tasks, 2 * self.workers)
            finally:
                abandoned.set()
