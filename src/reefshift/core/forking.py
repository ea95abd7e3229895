"""Work that holds the GIL, such as drawing, done on another core by a copy of this process."""

import logging
import os
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from reefshift.core.runner import available_cores

_Answer = TypeVar("_Answer")
_MOST_PROCESSES = 4
_allowed: ContextVar[int] = ContextVar("processes", default=1)


@contextmanager
def forking(workers: int | None = None) -> Iterator[None]:
    """Only a command that has its process to itself may fork, and only on Linux is that safe."""
    alone = sys.platform == "linux" and threading.active_count() == 1
    token = _allowed.set(min(workers or available_cores(), _MOST_PROCESSES) if alone else 1)
    try:
        yield
    finally:
        _allowed.reset(token)


def processes() -> int:
    return _allowed.get()


def started(job: Callable[[], _Answer]) -> Callable[[], _Answer]:
    """Begin `job`, and give a function that waits for its answer.

    If the copy fails or has something to log, the job is done again here, so errors and warnings come as usual.
    """
    if processes() == 1:
        return job
    reading, writing = os.pipe()
    try:
        child = os.fork()
    except OSError:
        os.close(reading)
        os.close(writing)
        return job
    if not child:
        try:
            os.close(reading)
            logging.getLogger("reefshift").addFilter(lambda _: os._exit(1))
            with os.fdopen(writing, "wb") as pipe:
                pickle.dump(job(), pipe)
            os._exit(0)
        finally:
            os._exit(1)
    os.close(writing)

    def answer() -> _Answer:
        with os.fdopen(reading, "rb") as pipe:
            content = pipe.read()
        try:
            return job() if os.waitpid(child, 0)[1] else pickle.loads(content)
        except ChildProcessError:  # whatever started this command has told the system to discard its children
            return job()

    return answer
