"""A runner on a `dask.distributed` cluster."""

import logging
import os
import pickle
import threading
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reefshift.core.errors import InputError, quote
from reefshift.core.progress import Cancelled, as_task
from reefshift.core.runner import Arrays, Runner, Task, in_order
from reefshift.core.sources import package_fingerprint
from reefshift.core.version import __version__

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 10
_LEAST_AHEAD = 64  # so that workers which join during a step find work
_AGAIN = "Then run the same command with --resume."
_abandoned: defaultdict[str, threading.Event] = defaultdict(threading.Event)
"""On a worker, whether each job has been cancelled."""


@contextmanager
def connected(scheduler: Any) -> Iterator[Runner]:
    """`scheduler` is an address, a scheduler file, a cluster or a client. A client is left open."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A cluster needs Dask, which is not installed. In the clone, run: pip install '.[cluster]'"
        ) from None
    if isinstance(scheduler, Client):
        if scheduler.status != "running":
            raise InputError("The Dask client is closed. Give one that is connected.")
        with _job(scheduler) as runner:
            yield runner
        return
    try:
        client = Client(**_where(scheduler), timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, KeyError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {quote(scheduler)} ({error}). Give the address that `dask scheduler` "
            "printed, such as tcp://node1:8786, or leave out --scheduler to run here."
        ) from None
    try:
        with _job(client) as runner:
            yield runner
    finally:
        _close(client)


@contextmanager
def _job(client: "Client") -> Iterator[Runner]:
    """Dask drops the tasks that are waiting, but those under way must be told to stop."""
    job = uuid.uuid4().hex
    try:
        yield _Cluster(client, job)
    except Cancelled:
        with suppress(OSError):
            client.run(_abandon, job, on_error="ignore")
        raise


def _abandon(job: str) -> None:
    _abandoned[job].set()


def _close(client: "Client") -> None:
    """Closing a client that has lost its scheduler logs a traceback, which would bury our own message."""
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        client.close()
    finally:
        log.setLevel(level)


def _where(scheduler: Any) -> dict[str, Any]:
    if not isinstance(scheduler, str | os.PathLike):
        return {"address": scheduler}
    name = os.fspath(scheduler).strip()
    if not name:
        raise ValueError("the address is empty")
    if not name.endswith(".json"):
        return {"address": name}
    if not Path(name).is_file():  # Dask would wait for it for ever
        raise OSError("there is no such scheduler file")
    return {"scheduler_file": name}


@dataclass(frozen=True)
class _Cluster:
    client: "Client"
    job: str

    def map(self, work: Callable[[Task], Arrays], tasks: Sequence[Task], label: str) -> Iterator[Arrays]:
        """Dask reruns a lost worker's tasks. Each is wrapped whole, so that Dask reads nothing into it."""
        from distributed import KilledWorker
        from distributed.protocol.pickle import dumps

        code, packed = _code(), dumps(work)  # unpacked only on a worker that has the same code

        def submit(task: Task) -> Any:
            if self.client.status != "running":
                raise CancelledError
            return self.client.submit(partial(_on_worker, self.job, code, packed, dumps(task)), pure=False)

        try:
            threads = sum(self.client.nthreads().values())
            if tasks and not threads:
                logging.getLogger("reefshift").warning("The cluster has no workers yet. Waiting for one.")
            yield from in_order(submit, tasks, max(3 * threads, _LEAST_AHEAD))
        except KilledWorker:
            raise InputError(
                f"One task has killed several workers. Give them more memory. {_AGAIN}"
            ) from None
        except ModuleNotFoundError as error:
            raise InputError(f"The cluster cannot import {error.name}. Install it there. {_AGAIN}") from None
        except Exception as error:
            if isinstance(error, CancelledError) or self.client.status != "running":
                raise InputError(f"The Dask scheduler was lost. Start it again. {_AGAIN}") from None
            if isinstance(error, RuntimeError) and "deserialization" in str(error):
                raise InputError(
                    "The scheduler cannot read the job. Start it and its workers in an environment that has "
                    f"reefshift {__version__} and any module of your own."
                ) from None
            raise


def _code() -> str:
    """Two clones can share a version number and differ in their code."""
    return f"{__version__} (code {package_fingerprint()})"


def _on_worker(job: str, code: str, work: bytes, task: bytes) -> Arrays:
    if code != _code():
        raise InputError(
            f"A worker has reefshift {_code()}, and this is {code}. Install the same on every machine, and "
            "start the workers and this program again."
        )
    return as_task(pickle.loads(work), _abandoned[job])(pickle.loads(task))
