"""Graphviz's DOT."""

import html
import io
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import redirect_stdout
from itertools import accumulate, product
from typing import Any

from reefshift.core.errors import InputError
from reefshift.networks.formats.meanings import Meanings
from reefshift.networks.formats.oddities import position
from reefshift.networks.formats.sketches import ARROW, CIRCLE, DIAMOND, Stroke, sketched
from reefshift.networks.loops.network import Network, check_size
from reefshift.networks.loops.notation import UNKNOWN, clean

STARTS = re.compile(
    r'(?is)(?>\s+|(?://|#)[^\n]*|/\*.*?\*/)*+(strict\s+)?(di)?graph\b\s*("[^"]*"|[\w.]+)?\s*\{'
)

_LONGEST, _DEEPEST = 500_000, 5  # the parser is slow, and more so for each level of braces
_QUOTED = r'"(?:[^"\\]|\\.)*"'
_WRITTEN_HEADS = {1: "normal", -1: "dot", UNKNOWN: "odiamond"}
_HEADS = {
    **dict.fromkeys(("normal", "onormal", "vee", "open", "empty"), ARROW),
    **dict.fromkeys(("dot", "odot", "tee"), CIRCLE),
    **dict.fromkeys(("diamond", "odiamond", "ediamond"), DIAMOND),
    "none": "",
}

Attributes = dict[str, str]


def read_dot(text: str, meanings: Meanings) -> Network:
    graph, *others = _parsed(text)
    nodes: dict[str, Attributes] = {}
    edges = list(_walk(graph.obj_dict, nodes, {"node": {}, "edge": {}}))
    strokes = [_stroke(*edge, directed=graph.get_type() == "digraph") for edge in edges]
    names = {key: _label(about.get("label", r"\N"), key) or clean(key) for key, about in nodes.items()}
    places = {
        names[key]: position(*f"{about.get('pos', '')},".replace("!", "").split(",")[:2])
        for key, about in nodes.items()
    }
    notes = [f"It holds {len(others) + 1} graphs, and only the first is read."] if others else []
    return sketched(
        names, strokes, meanings, notes, positions={n: (xy[0], -xy[1]) for n, xy in places.items() if xy}
    )


def write_dot(network: Network) -> str:
    """Nodes are numbered, so that a label is only ever a quoted attribute."""
    lines = ["digraph {"]
    for number, node in enumerate(network.nodes):
        label = node.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
        place = network.positions.get(node)
        lines.append(
            f'  n{number} [label="{label}"' + (f', pos="{place[0]:g},{-place[1]:g}"];' if place else "];")
        )
    for link in network.links:
        style = f"arrowhead={_WRITTEN_HEADS[link.sign]}" + (", style=dashed" if link.uncertain else "")
        if link.pair:
            style += f", pair={link.pair}"
        lines.append(f"  n{network.index(link.source)} -> n{network.index(link.target)} [{style}];")
    return "\n".join([*lines, "}\n"])


def _parsed(text: str) -> list[Any]:
    braces = re.findall(r"[{}]", re.sub(_QUOTED, "", text[:_LONGEST], flags=re.DOTALL))
    if (
        len(text) > _LONGEST
        or max(accumulate(1 if brace == "{" else -1 for brace in braces), default=0) > _DEEPEST
    ):
        raise InputError(
            f"DOT is read up to {_LONGEST:,} characters and {_DEEPEST} levels of braces. Take out the layout or "
            "the subgraphs, or save it as GraphML."
        )
    printed = io.StringIO()
    with warnings.catch_warnings(action="ignore"), redirect_stdout(printed):  # pydot prints its complaint
        import pydot

        try:
            graphs = pydot.graph_from_dot_data(text)
        except Exception:  # it lets odd input raise nearly anything
            graphs = None
    if not graphs:
        line = re.search(r"\(line:(\d+)", printed.getvalue())
        raise InputError(
            f"{f'line {line[1]}: ' if line else ''}it is not valid DOT. Check that Graphviz draws it."
        )
    return list(graphs)


def _walk(
    graph: Mapping[str, Any], nodes: dict[str, Attributes], defaults: Mapping[str, Attributes]
) -> Iterator[tuple[str, str, Attributes]]:
    """Each edge with its attributes, gathering `nodes` on the way. A default holds from where it is set."""
    defaults = {kind: dict(values) for kind, values in defaults.items()}
    items = [
        item for kind in ("nodes", "edges", "subgraphs") for same in graph[kind].values() for item in same
    ]
    for item in sorted(items, key=lambda item: item["sequence"]):
        own = {key: _unquoted(value) for key, value in item["attributes"].items() if value is not None}
        if item["type"] == "edge":
            ends = []
            for end in item["points"]:
                inner: dict[str, Attributes] = {}
                if isinstance(end, Mapping):  # as in a -> {b c}
                    yield from _walk(end, inner, defaults)
                ends.append(inner if isinstance(end, Mapping) else {_node_id(end): dict(defaults["node"])})
                nodes |= {key: about | nodes.get(key, {}) for key, about in ends[-1].items()}
            check_size(len(nodes) or 1)
            yield from ((*pair, defaults["edge"] | own) for pair in product(*ends))  # type: ignore[misc]
        elif item["type"] != "node":
            yield from _walk(item, nodes, defaults)
        elif item["name"].lower() in defaults:
            defaults[item["name"].lower()] |= own
        elif item["name"].lower() != "graph":
            nodes.setdefault(_node_id(item["name"]), dict(defaults["node"])).update(own)


def _stroke(source: str, target: str, about: Attributes, *, directed: bool) -> Stroke:
    way = about.get("dir", "forward" if directed else "none")
    head, tail = (
        about.get(key, "normal") if way in ("both", shown) else "none"
        for key, shown in (("arrowhead", "forward"), ("arrowtail", "back"))
    )
    said = [about.get(key, "") for key in ("sign", "polarity", "label", "headlabel", "xlabel", "taillabel")]
    pair = about.get("pair", "")
    return Stroke(
        source,
        target,
        _HEADS.get(head, head),
        _HEADS.get(tail, tail),
        _label(next(filter(None, said), about["weight"] if about.get("weight", "").startswith("-") else "")),
        about.get("color", ""),
        bool(re.search("dashed|dotted", about.get("style", ""))),
        int(pair) if re.fullmatch("[0-9]{1,12}", pair) else 0,
    )


def _node_id(written: Any) -> str:
    """Without any port."""
    found = re.match(rf"{_QUOTED}|[^:]*", str(written), re.DOTALL)
    return _unquoted(found[0] if found else "")


def _unquoted(written: Any) -> str:
    text = str(written)
    if text.startswith("<"):
        return re.sub(r"<[^<>]*>", "", re.sub(r"(?i)<br[^<>]*>", " ", text[1:-1]))
    if not text.startswith('"'):
        return text
    return re.sub(r"(?s)\\(.)", lambda found: {'"': '"', "\n": ""}.get(found[1], found[0]), text[1:-1])


def _label(text: str, node: str = "") -> str:
    text = node if text == r"\N" else text
    escapes = {"n": " ", "l": " ", "r": " ", "N": node}
    return clean(html.unescape(re.sub(r"\\(.)", lambda found: escapes.get(found[1], found[1]), text)))
