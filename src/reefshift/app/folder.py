"""The project folder, which is all the memory that the app has. Each file is one that the command line reads.

scenario.toml     the Data screen. `scenario for FILE.toml` keeps that of a table which another replaced
data/             the uploads
fit-N.toml        scenario.toml as it stood at the Nth fit, whose result is in fit-N/
options-N.toml    the options on that fit, whose result is in options-N/
"""

import os
import re
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from reefshift.compute.running import Compute
from reefshift.files.results import FILE_NAME
from reefshift.files.text import MEGABYTE, decode, read_bytes
from reefshift.files.writing import write_file
from reefshift.scenarios import toml

SCENARIO = "scenario.toml"
TEMPORARY = ".temporary"
"""For uploads as they arrive, and checkpoints. It is removed when the app stops."""
Keys = dict[str, Any]


@dataclass(frozen=True)
class ProjectFolder:
    path: Path

    def read(self, name: str) -> Keys:
        """A scenario's keys, or none if there is no such file."""
        if not (self.path / name).exists():
            return {}
        text, _ = decode(read_bytes(self.path / name, 8 * MEGABYTE), name)
        return toml.parse(toml.Origin(name, text))

    def write(self, name: str, keys: Keys, remark: str = "") -> None:
        write_file(self.path / name, (f"# {remark}\n" if remark else "") + tomli_w.dumps(keys))

    def last_fit(self) -> int:
        """Its number, or 0."""
        names = (result.parent.name for result in self.path.glob(f"fit-*/{FILE_NAME}"))
        return max((int(name[4:]) for name in names if re.fullmatch(r"fit-[1-9]\d{0,5}", name)), default=0)

    def compute(self) -> Compute:
        return Compute(checkpoints=self.path / TEMPORARY, progress=False)

    def plainly(self, message: str) -> str:
        return message.replace(f"{self.path / 'data'}{os.sep}", "").replace(f"{self.path}{os.sep}", "")


def added_file(scenario: Keys) -> str | None:
    """The surveys, if they are to be added to those of an earlier fit."""
    return scenario.get("surveys", {}).get("file") if "fitted" in scenario else None


def command(*words: str) -> str:
    """As it is typed in this system's terminal."""
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)(["reefshift", *words])
