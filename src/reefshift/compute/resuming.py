"""A runner that keeps a long job's finished tasks, and takes them up again."""

import hashlib
import itertools
import logging
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np

from reefshift.compute.checkpoints import Checkpoint, Stored, pack, sweep, usual_home
from reefshift.compute.inherited import InheritedWork
from reefshift.core.errors import InputError
from reefshift.core.jsonable import jsonable
from reefshift.core.runner import Arrays, Runner, Task
from reefshift.core.version import __version__
from reefshift.files.text import MEGABYTE, PathLike

_SECONDS = 2.0  # between writes, so a shorter job never touches the disk
_MOST_WAITING = 64 * MEGABYTE  # tasks that come faster than this between writes are cheaper to redo
_MOST_STORED = 4096 * MEGABYTE
_CHECKED_FROM = 4  # a step with this many stored tasks has one of them run again, as has the job's first

_log = logging.getLogger("reefshift")
_until_saved: ContextVar[ExitStack | None] = ContextVar("until_saved", default=None)


@contextmanager
def checkpointed(
    runner: Runner,
    kind: str,
    settings: Mapping[str, Any],
    scenario: str,
    home: PathLike | None,
    *,
    resume: bool,
) -> Iterator[Runner]:
    """Only success removes the checkpoint."""
    job = {
        "kind": kind,
        "version": __version__,
        "settings": jsonable(settings),
        "scenario": hashlib.sha256(scenario.encode("utf-8", "replace")).hexdigest(),
    }
    checkpoint = Checkpoint(usual_home() if home is None else Path(home), job)
    stored = checkpoint.stored() if resume else Stored([])
    inherited = InheritedWork(checkpoint, checkpoint.of_another_release() if resume else None)
    if resume and not stored and not inherited.stored:
        _log.warning("There is nothing to resume, so the job starts from the beginning.")
    keeper = _CheckpointingRunner(runner, checkpoint, stored, inherited)
    try:
        yield keeper
    except BaseException as error:
        interrupted = isinstance(error, KeyboardInterrupt)
        if interrupted or keeper.on_disk:
            keeper.write()
        if interrupted and keeper.on_disk:
            _log.warning("Interrupted. To finish, run the same command with --resume.")
        raise
    with ExitStack() as now:
        (_until_saved.get() or now).enter_context(_ending(keeper, checkpoint, in_cache=home is None))


@contextmanager
def until_saved() -> Iterator[None]:
    """The checkpoints of jobs that end inside this stay until it ends too, and for good if it fails."""
    with ExitStack() as stack:
        token = _until_saved.set(stack)
        try:
            yield
        finally:
            _until_saved.reset(token)


@contextmanager
def _ending(keeper: "_CheckpointingRunner", checkpoint: Checkpoint, *, in_cache: bool) -> Iterator[None]:
    try:
        yield
    except BaseException:
        if keeper.on_disk:
            keeper.write()
            _log.warning("The runs are kept. With --resume, the same command will not repeat them.")
        raise
    checkpoint.remove()
    keeper.inherited.finish()
    if in_cache and (keeper.on_disk or keeper.inherited.stored):
        sweep(checkpoint.home)


class _CheckpointingRunner:
    def __init__(
        self, runner: Runner, checkpoint: Checkpoint, stored: Stored, inherited: InheritedWork
    ) -> None:
        self.inherited = inherited
        self._runner, self._checkpoint, self._stored = runner, checkpoint, stored
        self._steps = itertools.count()
        self._waiting: dict[str, bytes] = {}
        self._waiting_bytes = self._written_bytes = 0
        self._due = time.monotonic() + _SECONDS
        self._checked = self._given_up = False
        self.on_disk = bool(stored)

    def map(self, work: Callable[[Task], Arrays], tasks: Sequence[Task], label: str) -> Iterator[Arrays]:
        step = f"{next(self._steps)}-of-{len(tasks)}"
        return self._results(work, tasks, label, [f"{step}/{index}" for index in range(len(tasks))])

    def write(self) -> None:
        """A checkpoint that cannot be written is no reason to stop the job."""
        if self._waiting:
            try:
                if not self.on_disk:
                    self._checkpoint.remove()  # an earlier attempt that was not resumed
                self._checkpoint.add(self._waiting)
                self.on_disk = True
            except InputError as error:
                self._give_up(str(error))
        self._written_bytes += self._waiting_bytes
        if self._written_bytes > _MOST_STORED and not self._given_up:
            self._give_up(f"It has reached the limit of {_MOST_STORED // MEGABYTE:,} MB.")
        self._waiting, self._waiting_bytes, self._due = {}, 0, time.monotonic() + _SECONDS

    def _results(
        self, work: Callable[[Task], Arrays], tasks: Sequence[Task], label: str, keys: list[str]
    ) -> Iterator[Arrays]:
        def run(indices: Sequence[int]) -> Iterator[Arrays]:
            return map(_plain, self._runner.map(work, [tasks[index] for index in indices], label))

        done = [index for index, key in enumerate(keys) if key in self._stored]
        if done and (not self._checked or len(done) >= _CHECKED_FROM):
            self._check(keys[done[0]], *run(done[:1]))
        checked, trusted = self.inherited.check(keys, tasks, run)
        sources = {keys[index]: self.inherited.stored for index in trusted}
        sources |= {keys[index]: self._stored for index in done}
        fresh = run([index for index, key in enumerate(keys) if key not in sources and index not in checked])
        for index, key in enumerate(keys):
            arrays = sources[key].get(key) if key in sources else None
            if arrays is None:
                damaged = key in sources
                arrays = checked.pop(index) if index in checked else next(run([index]) if damaged else fresh)
                self._keep(key, arrays)
            yield arrays
        next(fresh, None)  # lets the runner close its pool

    def _check(self, key: str, again: Arrays) -> None:
        """The job's description cannot show a change to a data file or a function's code, but this can."""
        before, self._checked = self._stored.get(key), True
        if before is not None and pack(before) != pack(again):
            raise InputError(
                f"Cannot resume: the runs in {self._checkpoint.path} no longer give the same numbers, so the "
                "model, its data or the machine has changed. Leave out --resume to start afresh."
            )

    def _keep(self, key: str, arrays: Arrays) -> None:
        size = sum(array.nbytes for array in arrays.values())
        if not self._given_up and self._waiting_bytes + size <= _MOST_WAITING:
            self._waiting[key] = pack(arrays)
            self._waiting_bytes += len(self._waiting[key])
        if time.monotonic() >= self._due:
            self.write()

    def _give_up(self, reason: str) -> None:
        self._given_up = True
        _log.warning("The job goes on without adding to its checkpoint. %s", reason)


def _plain(arrays: Arrays) -> Arrays:
    """One memory layout, wherever the arrays came from, since a sum's rounding depends on it."""
    return {name: np.require(array, requirements=["C", "W"]) for name, array in arrays.items()}
