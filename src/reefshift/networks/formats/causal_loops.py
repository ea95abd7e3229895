"""Causal loop diagrams from Loopy and Vensim."""

import csv
import json
import re
from urllib.parse import unquote

from reefshift.core.errors import InputError
from reefshift.networks.formats.meanings import Edge, Meanings
from reefshift.networks.formats.oddities import naming, position
from reefshift.networks.formats.sketches import Stroke, sketched
from reefshift.networks.loops.network import Network, check_size
from reefshift.networks.loops.notation import clean

LOOPY = re.compile(r"\s*(https?://\S*loopy\S*?[?&]data=)?(?=(\[|%5B){3}\d)", re.IGNORECASE)
VENSIM_SKETCH = "\\\\\\---///"

_VENSIM_ARROW, _VENSIM_VARIABLE, _VENSIM_VALVE, _VENSIM_COMMENT = "1", "10", "11", "12"


def read_loopy(text: str, meanings: Meanings) -> Network:
    """A saved file or link: lists of nodes (id, x, y, start, label), edges (from, to, arc, strength) and texts."""
    try:
        nodes, edges, texts, *_ = json.loads(unquote(LOOPY.sub("", text, count=1)))
        names = {str(node[0]): clean(unquote(node[4])) or f"Node {node[0]}" for node in nodes}
        places = {names[str(node[0])]: position(node[1], node[2]) for node in nodes}
        strokes = [Stroke(str(edge[0]), str(edge[1]), label=_polarity(float(edge[3]))) for edge in edges]
        notes = naming("Free text is left out", (clean(unquote(each[2])) for each in texts))
        if len({abs(e[3]) for e in edges}) > 1:
            notes.append("The strengths differ in size, and only their signs are used.")
        return sketched(names, strokes, meanings, notes, positions={n: xy for n, xy in places.items() if xy})
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
        raise InputError(
            "it is from Loopy, but is damaged or from a later version than 1.1. Use Loopy's 'save as file' again, or "
            "list the links in a table with From, To and Sign."
        ) from None


def _polarity(strength: float) -> str:
    return "+" if strength > 0 else "-" if strength < 0 else "none"


def read_vensim(text: str, meanings: Meanings) -> Network:
    """The arrows of the sketch, with their polarities. The equations are not read."""
    edges, loose, remarks = [], [], []
    places: dict[str, tuple[float, float] | None] = {}
    views = text.partition("///---\\\\\\")[0].split(VENSIM_SKETCH)[1:]
    for view in views:
        lines = view.split("\n")
        objects = [
            (row, below)
            for row, below in zip(map(_fields, lines), [*lines[1:], ""], strict=True)
            if len(row) > 6
        ]
        if any(row[0] == _VENSIM_VALVE for row, _ in objects):
            views = []
            break
        names = {
            row[1]: clean(row[2].replace("\\n", " ")) for row, _ in objects if row[0] == _VENSIM_VARIABLE
        }
        for row, below in objects:
            if row[0] == _VENSIM_VARIABLE:
                places.setdefault(names[row[1]], position(row[3], row[4]))
            elif row[0] == _VENSIM_COMMENT and row[2] == "0":
                remarks.append(clean(below))
            elif row[0] == _VENSIM_ARROW and row[2] in names and row[3] in names:
                source, target = names[row[2]], names[row[3]]
                mark = chr(int(row[6])) if re.fullmatch("[0-9]{2,3}", row[6]) else ""
                edges.append(Edge(source, target, mark, f"the arrow from {source} to {target}"))
            elif row[0] == _VENSIM_ARROW:
                loose.append(names.get(row[2]) or names.get(row[3]) or row[1])
    if not views or not edges:
        raise InputError(
            "it is a Vensim model with flows, or with no arrows in its sketch. Save a causal loop diagram as .mdl, "
            "with a polarity on each arrow, or list the links in a table with From, To and Sign."
        )
    check_size(len(places), len(edges))
    links, notes = meanings.links(edges)
    notes += [
        "Only the sketch's arrows are read, and no equation.",
        *naming("Arrows with an end on no variable are left out, at", loose),
        *naming("Free text is left out", filter(None, remarks)),
    ]
    positions = {name: place for name, place in places.items() if place and len(views) == 1}
    return Network.from_links(links, places, positions=positions, warnings=notes)


def _fields(line: str) -> list[str]:
    return next(csv.reader([line[:2000]]), []) if re.match(r"\d+,\d+,", line) else []
