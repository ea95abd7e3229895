"""Networks as other programs read them, with a warning for whatever a format cannot hold."""

import csv
import io
import re
from collections.abc import Iterable
from pathlib import Path

from reefshift.core.errors import InputError, check_choice, quote
from reefshift.files.text import PathLike
from reefshift.files.writing import as_text_cell, write_file
from reefshift.networks.formats.dot import write_dot
from reefshift.networks.formats.graphml import write_graphml
from reefshift.networks.formats.matrix import ORIENTATIONS
from reefshift.networks.formats.oddities import naming
from reefshift.networks.formats.qmm import inputs_and_outputs, write_qmm
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.notation import HEADS, TAILS, UNKNOWN, parse_lines

Written = tuple[str, list[str]]

_TYPES = {1: "P", -1: "N", UNKNOWN: "U"}


def write(network: Network, path: PathLike, *, rows: str | None = None) -> list[str]:
    """Save a network in the format that the file's ending names.

    Args:
        network: The `Network` to save.
        path: A .txt (QPress), .json (qmm), .csv, .dot or .graphml file.
        rows: Write a CSV as a matrix, whose rows are the "source" or the "target". By default, it is QPress's
            table of edges.

    Returns:
        Warnings of what the format could not hold.

    Examples:
        >>> reefshift.network.write(reefshift.network.read("tasmania-a"), "tasmania.json")
    """
    writers = {".txt": to_text, ".json": _qmm, ".csv": _edge_table, ".dot": _dot, ".graphml": _graphml}
    suffix = Path(path).suffix.lower()
    if suffix not in writers:
        raise InputError(f"{path}: no network format has this ending. End it in {', '.join(writers)}.")
    if rows is not None and suffix != ".csv":
        raise InputError(f"{path}: a matrix is written as CSV. End the name in .csv.")
    text, warnings = writers[suffix](network) if rows is None else _matrix(network, rows)
    if suffix not in (".json", ".graphml"):
        warnings += naming("Only .json and .graphml keep the priors of", map(" to ".join, network.priors))
        warnings += naming("Only .json and .graphml keep the longer labels of", network.labels)
        if rows is None:
            warnings += naming("These inputs and outputs will need --self-limit", network.inputs_and_outputs)
    write_file(path, text)
    return [f"{path}: {warning}" for warning in warnings]


def _unlinked(network: Network) -> list[str]:
    linked = {end for link in network.links for end in link[:2]}
    return naming(
        "This format has no place for nodes on no link", (n for n in network.nodes if n not in linked)
    )


def to_text(network: Network) -> Written:
    lines = []
    for link, back in network.lines():
        arrow = f"{TAILS[back.sign] if back else ''}{'--' if link.uncertain else '-'}{HEADS[link.sign]}"
        lines.append(f"{link.source} {arrow} {link.target}\n")
        try:
            faithful = parse_lines(lines[-1])[0][:3] == link[:3]
        except (InputError, IndexError):
            faithful = False
        if not faithful:
            raise InputError(
                f"A label in {quote(lines[-1].strip())} would be read as an arrow or a comment. "
                "Rename the node, or write a .csv or .json file."
            )
    unreadable = (node for node in network.nodes if re.search("[-*<>]", node))
    apart = [str(link) for link, back in network.lines() if link.pair and not back]
    return "".join(lines), [
        *_unlinked(network),
        *naming("QPress itself misreads labels that hold -, *, < or >", unreadable),
        *naming("Links that came and went with another are now on their own", apart),
    ]


def _qmm(network: Network) -> Written:
    unsigned = (str(link) for link in network.links if link.sign == UNKNOWN)
    recast = (node for node in inputs_and_outputs(network) if node not in network.inputs_and_outputs)
    return write_qmm(network), [
        *naming("qmm itself cannot use links of unknown sign", unsigned),
        *naming("Having no self-effect, these will be read as inputs or outputs", recast),
    ]


def _csv(rows: Iterable[Iterable[object]]) -> str:
    """With all text in quotes, as R writes it, so that no mark in a label is taken for the separator."""
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(
        map(_cell, row) for row in rows
    )
    return text.getvalue()


def _cell(value: object) -> object:
    """Reading takes one apostrophe off what looks like a guarded formula, so such a label gets another."""
    guarded = isinstance(value, str) and re.match(r"'+[=+\-@]", value)
    return f"'{value}" if guarded else as_text_cell(value)


def _edge_table(network: Network) -> Written:
    pairs: dict[object, int] = {}
    rows = [
        (
            link.source,
            link.target,
            int(link.uncertain),
            _TYPES[link.sign],
            pairs.setdefault(link.pair or line, len(pairs) + 1),
        )
        for line in network.lines()
        for link in line
        if link
    ]
    return _csv([("From", "To", "Group", "Type", "Pair"), *rows]), _unlinked(network)


def _matrix(network: Network, rows: str) -> Written:
    check_choice("--matrix", rows, ORIENTATIONS)
    cells = network.signs.astype(object)
    cells[network.pattern & (network.signs == UNKNOWN)] = "?"
    cells = cells.T if rows == "source" else cells
    table = [[node, *row] for node, row in zip(network.nodes, cells, strict=True)]
    uncertain = (str(link) for link in network.links if link.uncertain)
    return (
        _csv([[ORIENTATIONS[rows], *network.nodes], *table]),
        naming("A matrix shows uncertain links as certain", uncertain),
    )


def _dot(network: Network) -> Written:
    return write_dot(network), []


def _graphml(network: Network) -> Written:
    return write_graphml(network), []
