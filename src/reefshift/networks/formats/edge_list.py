"""A table with a row for each link, as QPress, Kumu, Gephi or a spreadsheet has it."""

import re
from collections import Counter

from reefshift.core.errors import InputError, quote
from reefshift.networks.formats.meanings import Edge, Meanings, plain_effects, size_of
from reefshift.networks.formats.oddities import cell_label, naming
from reefshift.networks.loops.network import Network, check_size
from reefshift.tables.numerals import is_missing
from reefshift.tables.table import DataTable, Grid, table_in

HEADER_WITHIN = 20

_ENDS = (
    ("from", "to"),
    ("source", "target"),
    ("from node", "to node"),
    ("source node", "target node"),
    ("cause", "effect"),
)
_WORDS = (
    *(
        "sign",
        "polarity",
        "type",
        "connection type",
        "link type",
        "edge type",
        "interaction",
        "interaction type",
    ),
    *("effect", "influence", "relationship", "relation", "direction", "label"),
)
_WEIGHTS = ("weight", "strength", "value")
_BOTH_WAYS = {
    "directed": False,
    "": False,
    "mutual": True,
    "bidirectional": True,
    "both": True,
    "undirected": True,
}
_REVERSED = "reversed"
_UNCERTAIN_COLUMNS = ("uncertain", "dashes", "dashed")
_YES_OR_NO = dict.fromkeys(("true", "yes", "y", "1"), True) | dict.fromkeys(
    ("false", "no", "n", "0", ""), False
)


def end_columns(grid: Grid) -> tuple[str, str] | None:
    """The columns of each link's two ends, if the grid is an edge list."""
    for row in grid.rows[:HEADER_WITHIN]:
        names = {re.sub(r"[_.]", " ", cell.casefold()) for cell in row}
        for ends in _ENDS:
            if set(ends) <= names and not set(row[1:]) <= {other[0] for other in grid.rows}:  # as in a matrix
                return ends
    return None


def read_edge_list(grid: Grid, ends: tuple[str, str], meanings: Meanings) -> Network:
    table = table_in(grid, (*ends, *_WORDS, *_WEIGHTS, "group", "pair"))
    check_size(1, len(table))
    words = [name for name in _WORDS if table.has(name) and name not in ends and any(table.text(name))]
    ways = [name for name in words if name in ("type", "direction")]
    way = next((name for name in reversed(ways) if _holds_directions(table, name)), None)
    words = [name for name in words if name not in ways or not _holds_directions(table, name)]
    signs, columns = _signs(table, words, meanings)
    directions = [cell.casefold() for cell in table.text(way)] if way else [""] * len(table)
    uncertain, pairs = _uncertain_links(table)

    edges = []
    for row, (start, end) in enumerate(
        zip(*(map(cell_label, table.text(name)) for name in ends), strict=True)
    ):
        if not start or not end:
            raise InputError(f"{table.place(row)}: the link lacks a node. Fill in both ends.")
        if directions[row] not in (*_BOTH_WAYS, _REVERSED):
            raise InputError(
                f"{table.place(row, way)}: {quote(directions[row])} is no direction. Write directed or mutual."
            )
        start, end = (end, start) if directions[row] == _REVERSED else (start, end)
        place, mutual = (
            table.place(row, columns[0] if columns else None),
            _BOTH_WAYS.get(directions[row], False),
        )
        edges.append(Edge(start, end, signs[row], place, mutual, uncertain[row], pairs[row]))
    links, warnings = meanings.links(edges)

    used = {
        table.find(name)
        for name in (*ends, *columns, way, "group", "pair", "id", *_UNCERTAIN_COLUMNS)
        if name and table.has(name)
    }
    filled = (name for k, name in enumerate(table.columns) if name and any(table.data[k].labels))
    undirected = (
        f"{e.source} and {e.target}"
        for e, said in zip(edges, directions, strict=True)
        if said == "undirected"
    )
    warnings += naming("Undirected links are taken to act both ways", undirected)
    warnings += naming("These columns are not used", (name for name in filled if name not in used))
    linked = {end for link in links for end in link[:2]}
    warnings += naming(
        "Nodes on no link are left out", (n for edge in edges for n in edge[:2] if n not in linked)
    )
    return Network.from_links(links, warnings=[*table.notes, *warnings])


def _holds_directions(table: DataTable, column: str) -> bool:
    """Kumu says which way a link runs under Direction, and Gephi under Type. Others put signs in either."""
    found = [cell.casefold() in (*_BOTH_WAYS, _REVERSED) for cell in table.text(column) if cell]
    return any(found) if column == "direction" else all(found)


def _signs(table: DataTable, words: list[str], meanings: Meanings) -> tuple[list[str], list[str]]:
    """What each row says of its sign, and the columns that say it."""

    def understood(name: str) -> tuple[bool, float]:
        cells = [cell for cell in table.text(name) if cell]
        if name not in ("sign", "polarity", "type") and all((size_of(cell) or 0) > 1 for cell in cells):
            return False, -1  # such as links that are merely numbered
        return any(map(meanings.explains, cells)), sum(meanings.of(cell) is not None for cell in cells) / len(
            table
        )

    column = max(words, key=understood, default=None)
    weights = [name for name in _WEIGHTS if table.has(name) and any(table.text(name))]
    weight = next(
        (name for name in weights if any((size_of(cell) or 0) < 0 for cell in table.text(name))), None
    )
    signed = weight is not None
    if column is None or (understood(column) <= (False, 0) and (signed or (column == "label" and weights))):
        column, signed = weight or next(iter(weights), None), False
    if column is None:
        return [""] * len(table), []
    cells = table.text(column)
    if not (signed and weight):
        return cells, [column]
    for row, (word, size) in enumerate(zip(cells, table.text(weight), strict=True)):
        said, weighed = meanings.of(word), plain_effects(size)
        if said and weighed and {said[0], weighed[0]} == {1, -1}:
            raise InputError(
                f"{table.place(row)}: the sign {quote(word)} and the weight {quote(size)} disagree. Correct one."
            )
    return [word or size for word, size in zip(cells, table.text(weight), strict=True)], [column, weight]


def _uncertain_links(table: DataTable) -> tuple[list[bool], list[int]]:
    """Which links are uncertain, and the number of each pair that comes and goes together."""
    uncertain = (
        (table.numbers("Group", required=True) != 0).tolist() if table.has("Group") else [False] * len(table)
    )
    for name in filter(table.has, _UNCERTAIN_COLUMNS):
        for row, cell in enumerate(table.text(name)):
            if cell.casefold() not in _YES_OR_NO:
                raise InputError(f"{table.place(row, name)}: {quote(cell)} cannot be read. Write yes or no.")
            uncertain[row] |= _YES_OR_NO[cell.casefold()]
    pairs = table.text("Pair") if table.has("Pair") else [""] * len(table)
    shared = Counter(
        pair for pair, doubt in zip(pairs, uncertain, strict=True) if doubt and not is_missing(pair)
    )
    numbers = {pair: number for number, pair in enumerate(shared, 1) if shared[pair] > 1}
    return uncertain, [numbers.get(pair, 0) for pair in pairs]
