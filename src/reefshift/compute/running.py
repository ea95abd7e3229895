"""Where and how a study's runs are carried out. None of it changes the numbers."""

import sys
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from typing import Any, cast

from reefshift.compute.resuming import checkpointed
from reefshift.core.errors import InputError, check_count
from reefshift.core.progress import Progress, counted
from reefshift.core.runner import Arrays, Runner, Task, Threads
from reefshift.files.text import PathLike

_MAX_WORKERS = 1024


@dataclass(frozen=True, kw_only=True)
class Compute:
    """Where and how a study's runs are made. None of it changes the numbers.

    Args:
        workers: The number of threads. By default, one for each core.
        scheduler: A Dask cluster to run on: its address or scheduler file. By default, this machine is used.
            In Python, also a `distributed.Client`.
        resume: Finish a job that was interrupted, from its checkpoint.
        checkpoints: The folder in which a long job keeps its checkpoint. By default, the user's cache.
        progress: Show a progress bar on a terminal. On by default. In Python, also a function to call instead,
            as `Progress` does.

    Examples:
        >>> reefshift.simulate(runs=20, compute=reefshift.Compute(workers=1))
    """

    workers: int | None = None
    scheduler: Any = None
    resume: bool = False
    checkpoints: PathLike | None = None
    progress: bool | Callable[[str, int, int], object] = True

    def __post_init__(self) -> None:
        if self.workers is not None:
            check_count("workers", self.workers, 1, _MAX_WORKERS)


@contextmanager
def running(
    compute: Compute | None, kind: str, settings: Mapping[str, Any], scenario: str = ""
) -> Iterator[Runner]:
    """The runner for one job. `kind`, `settings` and `scenario` are those its result will carry."""
    compute = compute or Compute()
    if not isinstance(compute, Compute):
        raise InputError("`compute` is not a Compute. For a Dask client, give Compute(scheduler=client).")
    with ExitStack() as stack:
        runner: Runner = Threads(compute.workers)
        if compute.scheduler is not None:
            from reefshift.compute.cluster import connected

            runner = stack.enter_context(connected(compute.scheduler))
        runner = stack.enter_context(
            checkpointed(runner, kind, settings, scenario, compute.checkpoints, resume=compute.resume)
        )
        bar = bool(compute.progress) and sys.stderr.isatty()
        if callable(compute.progress):
            stack.enter_context(Progress(compute.progress))
            bar = False
        yield _WithProgress(runner, bar, stack)


@dataclass(frozen=True)
class _WithProgress:
    runner: Runner
    bar: bool
    job: ExitStack
    """Closes each step when the job ends, so that one left halfway leaves no worker running."""

    def map(self, work: Callable[[Task], Arrays], tasks: Sequence[Task], label: str) -> Iterator[Arrays]:
        return self.job.enter_context(closing(self._results(work, tasks, label)))

    def _results(
        self, work: Callable[[Task], Arrays], tasks: Sequence[Task], label: str
    ) -> Generator[Arrays, None, None]:
        with closing(cast(Generator[Arrays, None, None], self.runner.map(work, tasks, label))) as results:
            done = counted(results, label, len(tasks))
            yield from _with_bar(done, label, len(tasks)) if self.bar else done


def _with_bar(done: Iterator[Arrays], label: str, total: int) -> Iterable[Arrays]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import track

    return track(done, escape(label), total=total, console=Console(stderr=True), transient=True)
