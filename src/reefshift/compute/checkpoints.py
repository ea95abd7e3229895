"""The stored form of an unfinished job: a folder with `job.json` and ZIP files of NumPy arrays.

Each ZIP file holds some finished tasks, one member a task, and is written whole or not at all. A
member is a line of JSON that names its arrays, followed by each in `.npy` form. Nothing is pickled.
"""

import hashlib
import io
import json
import shutil
import time
import uuid
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from reefshift.core.errors import InputError
from reefshift.core.runner import Arrays
from reefshift.files.writing import write_files

FORMAT = 1
_SUFFIX = ".checkpoint"
_JOB = "job.json"
_DAYS_KEPT = 30
_DAMAGE = (OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError, MemoryError, zipfile.BadZipFile)


@dataclass(frozen=True)
class Checkpoint:
    home: Path
    """The folder in which checkpoints lie."""
    job: Mapping[str, Any]
    """All that decides the job's numbers, as JSON values. Its `kind` is the command."""

    @property
    def path(self) -> Path:
        return self.home / f"{self.job['kind']}-{_digest(json.dumps(self.job, sort_keys=True))}{_SUFFIX}"

    def add(self, tasks: Mapping[str, bytes]) -> None:
        archive = io.BytesIO()
        with zipfile.ZipFile(archive, "w") as members:
            for key, content in tasks.items():
                members.writestr(key, content)
        files: dict[str, str | bytes] = {}
        if not (self.path / _JOB).exists():
            files[_JOB] = json.dumps({"format": FORMAT, "job": self.job}, indent=1)
        write_files(self.path, files | {f"{uuid.uuid4().hex}.zip": archive.getvalue()})

    def stored(self) -> "Stored":
        """The tasks that are done. Refuses if the only checkpoints here are of other jobs."""
        if (self.path / _JOB).exists():
            self._job_in(self.path)
            return Stored(sorted(self.path.glob("*.zip")))
        if (others := self._others()) and not self.of_another_release():
            raise InputError(
                f"Cannot resume: the checkpoint {others[0]} is from another "
                f"{_difference(self.job, self._job_in(others[0]))}. Repeat the interrupted command "
                "exactly, or leave out --resume to start afresh."
            )
        return Stored([])

    def of_another_release(self) -> "Checkpoint | None":
        """The checkpoint that is likeliest to be this job's, of those that another release left with this seed.

        It cannot be known for sure, since each release writes more defaults into the scenario and the settings.
        """
        found = []
        for path in self._others():
            with suppress(InputError):
                other = Checkpoint(self.home, self._job_in(path))
                same_release = other.job.get("version") == self.job["version"]
                if other.job.get("kind") and other.path == path and not same_release:
                    found.append(other)
        return min(
            (other for other in found if "seed" not in changed_settings(self.job, other.job)),
            key=lambda other: (
                len(changed_settings(self.job, other.job)),
                other.job.get("scenario") != self.job["scenario"],
            ),
            default=None,
        )

    def _others(self) -> list[Path]:
        """The other checkpoints of this command, newest first."""
        files = sorted(self.home.glob(f"{self.job['kind']}-*{_SUFFIX}/{_JOB}"), key=_age)
        return [file.parent for file in files if file.parent != self.path]

    def remove(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)

    def _job_in(self, path: Path) -> Mapping[str, Any]:
        try:
            written = json.loads((path / _JOB).read_text("utf-8"))
            version, job = written["format"], dict(written.get("job", {}))
        except _DAMAGE:
            raise InputError(
                f"The checkpoint {path} is damaged. Leave out --resume to start afresh."
            ) from None
        if version != FORMAT:
            raise InputError(
                f"The checkpoint {path} has format {version}, and this release reads {FORMAT}. Finish it "
                "with the release that made it, or leave out --resume."
            )
        return job


class Stored:
    """Finished tasks by key. One that cannot be read is as one that was never done."""

    def __init__(self, archives: list[Path]) -> None:
        self._where: dict[str, Path] = {}
        for path in archives:
            with suppress(*_DAMAGE), zipfile.ZipFile(path) as members:
                self._where |= dict.fromkeys(members.namelist(), path)
        self._last: tuple[Path, zipfile.ZipFile] | None = None

    def __len__(self) -> int:
        return len(self._where)

    def __iter__(self) -> Iterator[str]:
        return iter(self._where)

    def __contains__(self, key: str) -> bool:
        return key in self._where

    def get(self, key: str) -> Arrays | None:
        with suppress(*_DAMAGE):
            path = self._where[key]
            if self._last is None or self._last[0] != path:
                self._last = (path, zipfile.ZipFile(io.BytesIO(path.read_bytes())))
            return unpack(self._last[1].read(key))
        return None


def pack(arrays: Arrays) -> bytes:
    content = io.BytesIO()
    content.write(json.dumps(list(arrays)).encode("ascii") + b"\n")
    for array in arrays.values():
        np.lib.format.write_array(content, array, allow_pickle=False)
    return content.getvalue()


def unpack(packed: bytes) -> Arrays:
    content = io.BytesIO(packed)
    names = json.loads(content.readline())
    return {name: np.lib.format.read_array(content, allow_pickle=False) for name in names}


def usual_home() -> Path:
    """In the user's cache, with a folder for each working directory."""
    from platformdirs import user_cache_path

    return user_cache_path("reefshift", appauthor=False) / "checkpoints" / _digest(str(Path.cwd()))


def sweep(home: Path) -> None:
    """Remove abandoned checkpoints from the cache that `home` lies in, and the folders that they leave."""
    with suppress(OSError):
        for path in list(home.parent.glob(f"*/*{_SUFFIX}")):
            if _age(path) > _DAYS_KEPT * 86_400:
                shutil.rmtree(path, ignore_errors=True)
                with suppress(OSError):
                    path.parent.rmdir()
        home.rmdir()


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()[:16]


def _age(path: Path) -> float:
    return time.time() - path.stat().st_mtime


def changed_settings(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> list[str]:
    """Of the settings that both jobs have, those that differ."""
    before = theirs["settings"] if isinstance(theirs.get("settings"), dict) else {}
    return [name for name, value in ours["settings"].items() if before.get(name, value) != value]


def _difference(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> str:
    changed = changed_settings(ours, theirs)
    return f"job, with a different {' and '.join(changed[:3])}" if changed else "scenario"
