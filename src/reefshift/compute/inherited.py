"""Work in a checkpoint of another release, which is used only as far as this release gives the same numbers."""

import logging
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from reefshift.compute.checkpoints import Checkpoint, Stored, changed_settings
from reefshift.core.runner import Arrays

_log = logging.getLogger("reefshift")


class InheritedWork:
    """Tasks that differ only in their run numbers form a family, whose first and last are run again.

    After the first difference nothing more is used, since later steps may rest on earlier ones.
    """

    def __init__(self, ours: Checkpoint, theirs: Checkpoint | None) -> None:
        self._ours, self._theirs = ours, theirs
        self.stored = theirs.stored() if theirs else Stored([])
        self._agreed = self._differed = False

    def check(
        self, keys: Sequence[str], tasks: Sequence[Any], run: Callable[[Sequence[int]], Iterator[Arrays]]
    ) -> tuple[dict[int, Arrays], list[int]]:
        """For one step: the tasks that were run to check it, and those whose stored answers can be used."""
        if self._differed or not self.stored or not keys:
            return {}, []
        done = [index for index, key in enumerate(keys) if key in self.stored]
        step = keys[0].partition("-")[0]
        if not done and any(key.startswith(f"{step}-") for key in self.stored):
            self._distrust()  # the step is now cut into other tasks
        families: dict[Hashable, list[int]] = {}
        for index in done:
            families.setdefault(_family(tasks[index]), []).append(index)
        ends = sorted({index for family in families.values() for index in (family[0], family[-1])})
        checked = dict(zip(ends, run(ends), strict=True)) if ends else {}
        for index, arrays in checked.items():
            if not _same(self.stored.get(keys[index]), arrays):
                self._distrust()
                return checked, []
        if checked and not self._agreed:
            self._agreed = True
            _log.warning("Resuming from a checkpoint of reefshift %s.", self._release)
        return checked, [index for index in done if index not in checked]

    def finish(self) -> None:
        """Once the job is done, remove the checkpoint, unless it may be another job's."""
        if self._theirs is None:
            return
        ours, theirs = self._ours.job, self._theirs.job
        if not changed_settings(ours, theirs) and (
            self._agreed or ours["scenario"] == theirs.get("scenario")
        ):
            self._theirs.remove()
        else:
            _log.warning("%s is left in place, in case it belongs to another job.", self._theirs.path)

    @property
    def _release(self) -> str:
        return str(self._theirs.job.get("version")) if self._theirs else ""

    def _distrust(self) -> None:
        self._differed = True
        _log.warning(
            "The checkpoint was made by reefshift %s, and holds work for which reefshift %s gives other numbers. "
            "That work and all after it is being done again, so that two answers are not mixed.",
            self._release,
            self._ours.job["version"],
        )


def _family(task: Any) -> Hashable:
    """A task without its run numbers."""

    def stripped(part: Any) -> Hashable:
        if isinstance(part, tuple | list):
            return tuple(map(stripped, part))
        if isinstance(part, range):
            return None
        return part if isinstance(part, int | str) else ("object", id(part))

    return None if isinstance(task, int) else stripped(task)


def _same(before: Arrays | None, now: Arrays) -> bool:
    return (
        before is not None
        and before.keys() == now.keys()
        and all(
            before[name].dtype == array.dtype
            and np.array_equal(before[name], array, equal_nan=array.dtype.kind in "fc")
            for name, array in now.items()
        )
    )
