"""Networks coming in from files, and going out as files and reports."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from reefshift import Compute, network
from reefshift.app import folder
from reefshift.app.workshop.arranging import arranged
from reefshift.app.workshop.versions import Version
from reefshift.core.errors import InputError, check_choice, quote

FORMATS = {
    "graphml": "GraphML, which keeps everything",
    "json": "qmm (.json)",
    "txt": "QPress arrows (.txt)",
    "csv": "QPress table of edges (.csv)",
    "source.csv": "Matrix whose rows act, for Mental Modeler (.csv)",
    "target.csv": "Matrix whose columns act, for LoopAnalyst (.csv)",
    "dot": "Graphviz (.dot)",
    "svg": "Picture (.svg)",
    "png": "Picture (.png)",
    "pdf": "Picture (.pdf)",
}
ROWS = {"": "As the file says", "source": "Rows act on columns", "target": "Columns act on rows"}

_FIELDS = {
    r"Add --rows source if each row acts.*": "Choose below: in Mental Modeler rows act on columns, and in QPress, qmm "
    "and LoopAnalyst columns act on rows.",
    r"Leave out --rows": f"Choose “{ROWS['']}”",
    r"as in --link-type": "under “Words for links”, a line each, as in",
    r"--link-type": "“Words for links”",
    r"--rows": "“Matrix”",
    r"--sheet": "“Sheet”",
    r"will need --self-limit": "will need self-effects",
}
"""The library's messages name flags, and here each has a field."""


def opened(path: Path, rows: str, sheet: str, link_words: str) -> Version:
    meanings = {}
    for line in filter(str.strip, link_words.splitlines()):
        word, equals, meaning = line.strip().strip('"').rpartition("=")
        if not equals:
            raise InputError(f"“Words for links” has {quote(line)}. Write each line as Habitat=+.")
        meanings[word.strip()] = meaning.strip()
    try:
        found = network.read(path, rows=rows or None, sheet=sheet.strip() or None, link_types=meanings)
    except InputError as error:
        raise InputError(_for_the_page(str(error), path)) from None
    notes = (f"Opened from {path.name}.", *(_for_the_page(warning, path) for warning in found.warnings))
    return Version(path.stem, arranged(replace(found, warnings=())), notes)


def built_in(name: str) -> Version:
    found = network.builtins()[check_choice("network", name, network.builtins())]
    return Version(name, arranged(replace(found, description="")), (found.description,))


def exported(saved: Path, kind: str) -> tuple[Path, list[str]]:
    """A version's file in another of the `FORMATS`, with warnings of what that cannot hold."""
    rows, _, ending = check_choice("format", kind, FORMATS).rpartition(".")
    path = saved.parent / "downloads" / f"{saved.stem}.{ending}"
    if ending in ("svg", "png", "pdf"):
        network.draw(saved, path)
        return path, []
    warnings = network.write(network.read(saved), path, rows=rows or None)
    return path, [_for_the_page(warning, path) for warning in warnings]


def reported(saved: Sequence[Path], press: Mapping[str, int]) -> tuple[Path, list[str]]:
    """The report on one version's file, or on several compared."""
    reports = saved[0].parent / "reports"
    if len(saved) == 1:
        return network.predict(saved[0], press=press).save(reports / saved[0].stem), []
    result = network.compare(saved, press=press, compute=Compute(checkpoints=reports, progress=False))
    note = "This report makes more draws than the screen, so its shares may differ by a few points."
    return result.save(reports / "versions compared"), [note]


def command(saved: Sequence[Path], press: Mapping[str, int]) -> str:
    """What repeats `reported`."""
    words = ["network", "predict" if len(saved) == 1 else "compare", *map(str, saved)]
    for node, way in press.items():
        words += ["--press", f"{node}={'+' if way > 0 else '-'}"]
    words += ["--out", "report"]
    return folder.command(*words)


def _for_the_page(message: str, path: Path) -> str:
    for flag, field in _FIELDS.items():
        message = re.sub(flag, field, message)
    return message.replace(str(path), path.name)
