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
from reefshift.networks.formats.oddities import naming, position
from reefshift.networks.formats.sketches import ARROW, CIRCLE, DIAMOND, Stroke, sketched
from reefshift.networks.loops.network import Network, check_size
from reefshift.networks.loops.notation import UNKNOWN, clean

STARTS = re.compile(
    r'(?is)(?>\s+|(?://|#)[^\n]*|/\*.*?\*/)*+(strict\s+)?(di)?graph\b\s*("[^"]*"|[\w.]+)?\s*\{'
)

_LONGEST, _DEEPEST = 500_000, 5  # the parser is slow, and more so for each level of braces
_QUOTED = r'"(?:[^"\\]|\\.)*"'
_COMMENT = r"(?://|#)[^\n]*|/\*.*?(?:\*/|\Z)"
_MARKS, _ANGLES = re.compile(rf"(?s){_QUOTED}|{_COMMENT}|[][{{}};<]"), re.compile("[<>]")
_ENDS = re.compile(rf"(?s)(?>[\s;\x1a]+|{_COMMENT})*+\Z")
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
    edges = list(_walk(graph, nodes, {"node": {}, "edge": {}}))
    unseen = [edge for edge in edges if _invisible(edge[2])]
    edges = [edge for edge in edges if not _invisible(edge[2])]
    strokes = [_stroke(*edge, directed=graph.get_type() == "digraph") for edge in edges]
    names = {key: _label(about.get("label", r"\N"), key) or clean(key) for key, about in nodes.items()}
    notes = naming("Invisible edges are left out", (f"{names[a]} to {names[b]}" for a, b, _ in unseen))
    linked = {end for stroke in strokes for end in stroke[:2]}
    nodes = {
        key: about for key, about in nodes.items() if key in linked or "invis" not in about.get("style", "")
    }
    names = {key: names[key] for key in nodes}
    places = {
        names[key]: position(*f"{about.get('pos', '')},".replace("!", "").split(",")[:2])
        for key, about in nodes.items()
    }
    if others:
        notes.append(f"It holds {len(others) + 1} graphs, and only the first is read.")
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
    printed, tidied = io.StringIO(), _tidied(text)
    with warnings.catch_warnings(action="ignore"), redirect_stdout(printed):  # pydot prints its complaint
        import pydot

        try:
            graphs = pydot.graph_from_dot_data(tidied)
        except Exception:  # it lets odd input raise nearly anything
            graphs = None
    if not graphs:
        line = re.search(r"\(line:(\d+)", printed.getvalue())
        raise InputError(
            f"{f'line {line[1]}: ' if line else ''}it is not valid DOT. Check that Graphviz draws it."
        )
    return list(graphs)


def _tidied(text: str) -> str:
    """With commas for semicolons among attributes, which pydot refuses. It would also ignore text after a graph."""
    characters, braces, brackets, angles, at = list(text), 0, 0, 0, 0
    while found := (_ANGLES if angles else _MARKS).search(text, at):
        mark, at = found[0], found.end()
        angles += (mark == "<") - (mark == ">")
        brackets += (mark == "[") - (mark == "]")
        braces += (mark == "{") - (mark == "}")
        if mark == ";" and brackets > 0:
            characters[found.start()] = ","
        if mark == "}" and braces <= 0 and not (_ENDS.match(text, at) or STARTS.match(text, at)):
            raise InputError(
                f"line {text.count(chr(10), 0, at) + 1}: this brace closes the graph, and what follows would be lost. "
                "Remove the brace, or the text after it."
            )
    return "".join(characters)


def _invisible(about: Attributes) -> bool:
    """Such an edge only steers the layout."""
    return "invis" in about.get("style", "") or about.get("color", "").lower() in (
        "invis",
        "transparent",
        "none",
    )


def _walk(
    graph: Any, nodes: dict[str, Attributes], defaults: Mapping[str, Attributes]
) -> Iterator[tuple[str, str, Attributes]]:
    """Each edge with its attributes, gathering `nodes` on the way. A default holds from where it is set."""
    import pydot

    defaults = {kind: dict(values) for kind, values in defaults.items()}
    items = [*graph.get_node_list(), *graph.get_edge_list(), *graph.get_subgraph_list()]
    for item in sorted(items, key=lambda item: item.get_sequence()):
        own = {key: _unquoted(value) for key, value in item.get_attributes().items() if value is not None}
        if isinstance(item, pydot.Edge):
            ends = []
            for end in (item.get_source(), item.get_destination()):
                inner: dict[str, Attributes] = {}
                if isinstance(end, Mapping):  # as in a -> {b c}
                    yield from _walk(pydot.Subgraph(obj_dict=end), inner, defaults)
                else:
                    inner[_node_id(end)] = dict(defaults["node"])
                ends.append(inner)
                nodes |= {key: about | nodes.get(key, {}) for key, about in inner.items()}
            check_size(len(nodes) or 1)
            yield from ((*pair, defaults["edge"] | own) for pair in product(*ends))  # type: ignore[misc]
        elif not isinstance(item, pydot.Node):
            yield from _walk(item, nodes, defaults)
        elif item.get_name().lower() in defaults:
            defaults[item.get_name().lower()] |= own
        elif item.get_name().lower() != "graph":
            nodes.setdefault(_node_id(item.get_name()), dict(defaults["node"])).update(own)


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
