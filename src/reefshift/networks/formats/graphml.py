"""GraphML: our own, and that of Gephi, igraph, NetworkX and yEd."""

import io
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from reefshift.core.errors import InputError, quote
from reefshift.networks.formats.meanings import Edge, Meanings, size_of
from reefshift.networks.formats.oddities import naming, position
from reefshift.networks.formats.sketches import ARROW, CIRCLE, DIAMOND, Stroke, sketched
from reefshift.networks.loops.network import Network, check_size
from reefshift.networks.loops.notation import UNKNOWN, clean
from reefshift.networks.loops.priors import Prior, read_prior

_WORDS = ("sign", "polarity", "type", "interaction", "effect", "influence", "label", "edge label")
_YED_HEADS = {
    **dict.fromkeys(("standard", "delta", "white_delta", "plain", "short"), ARROW),
    **dict.fromkeys(("circle", "transparent_circle", "t_shape"), CIRCLE),
    **dict.fromkeys(("diamond", "white_diamond"), DIAMOND),
    "none": "",
}


def read_graphml(root: Element, meanings: Meanings) -> Network:
    """NetworkX's reader would drop yEd's heads, and refuse a graph with both directed and undirected edges."""
    nodes = {
        node.get("id", ""): node for node in root.iterfind(".//{*}node") if node.find("{*}graph") is None
    }
    edges = root.findall(".//{*}edge")
    check_size(len(nodes), len(edges))
    for end in (edge.get(role, "") for edge in edges for role in ("source", "target")):
        if end not in nodes:
            raise InputError(
                f"an edge ends at {quote(end)}, which is no node, or is a group. Attach it to a node."
            )
    about = {key: _data(root, node, "node") for key, node in nodes.items()}
    labels = {
        key: _yed_text(nodes[key], "NodeLabel") or own.get("label") or own.get("name")
        for key, own in about.items()
    }
    numbered = all(re.fullmatch(r"(n?\d+(::)?)+", key) and "category" not in about[key] for key in nodes)
    names = {key: (numbered and labels[key]) or clean(key) for key in nodes}
    places = {names[key]: _place(nodes[key], about[key]) for key in nodes}
    details: dict[str, Any] = {
        "labels": {names[key]: label for key, label in labels.items() if label and label != names[key]},
        "positions": {name: place for name, place in places.items() if place},
        "inputs_and_outputs": {
            names[key]: own["category"]
            for key, own in about.items()
            if own.get("category") in ("input", "output")
        },
    }
    notes = ["Hyperedges are left out."] if root.find(".//{*}hyperedge") is not None else []
    if len(root.findall("{*}graph")) > 1:
        notes.append("Its several graphs are read as one.")
    if root.find(".//{*}Arrows") is not None:
        return sketched(names, list(map(_yed_stroke, edges)), meanings, notes, **details)
    return _from_data(root, names, meanings, notes, details)


def write_graphml(network: Network) -> str:
    """GraphML has no lists, so a prior is written as JSON. Links keep their order, on which the draws depend."""
    import networkx as nx

    graph, buffer = network.to_networkx(), io.BytesIO()
    for *_, about in graph.edges(data=True):
        about |= {key: json.dumps(value) for key, value in about.items() if isinstance(value, list | dict)}
    writer, order = nx.GraphMLWriter(graph), {link[:2]: place for place, link in enumerate(network.links)}
    (items,) = writer.xml.iter("graph")
    items[:] = sorted(items, key=lambda item: order.get((item.get("source"), item.get("target")), -1))
    writer.dump(buffer)
    return buffer.getvalue().decode("utf-8")


def _from_data(
    root: Element, names: Mapping[str, str], meanings: Meanings, notes: list[str], details: Mapping[str, Any]
) -> Network:
    undirected = root.find("{*}graph[@edgedefault='undirected']") is not None
    elements = root.findall(".//{*}edge")
    records = [_data(root, element, "edge") for element in elements]
    keys = [key for key in _WORDS if any(own.get(key) for own in records)]
    telling = [key for key in keys if any(meanings.of(own[key]) for own in records if own.get(key))]
    signed = any((size_of(own.get("weight", "")) or 0) < 0 for own in records)
    key = [*telling, *(["weight"] if signed else []), *keys, "weight"][0]
    edges, priors = [], {}
    for element, own in zip(elements, records, strict=True):
        source, target = names[element.get("source", "")], names[element.get("target", "")]
        place, word, pair = f"the edge from {source} to {target}", own.get(key, ""), own.get("pair", "")
        mutual = element.get("directed", "false" if undirected else "true") == "false"
        uncertain = own.get("dashes", "").lower() in ("true", "1")
        meant = (UNKNOWN, None) if key == "sign" and size_of(word) == 0 else None  # as we write it
        number = int(pair) if re.fullmatch("[0-9]{1,12}", pair) else 0
        edges.append(Edge(source, target, meant or word, place, mutual, uncertain, number))
        priors[source, target] = read_prior(
            {k: _value(own[k]) for k in Prior._fields if own.get(k)}, uncertain, place
        )
    links, more = meanings.links(edges)
    unused = (
        name
        for own in records
        for name in own
        if own[name] and name not in (key, "dashes", "pair", *Prior._fields)
    )
    more += naming(
        "Undirected links are taken to act both ways",
        (f"{e.source} and {e.target}" for e in edges if e.mutual),
    )
    more += naming("These attributes of edges are not used", unused)
    network = sketched(names, [], meanings, notes)
    return replace(
        Network.from_links(links, network.nodes, warnings=[*network.warnings, *more]),
        priors=priors,
        **details,
    )


def _data(root: Element, item: Element, kind: str) -> dict[str, str]:
    """A node's or an edge's attributes by name, with their defaults."""
    given = {data.get("key"): data.text for data in item.iterfind("{*}data")}
    found: dict[str, str] = {}
    for key in root.iterfind("{*}key"):
        value = given.get(key.get("id"), key.findtext("{*}default"))
        if key.get("for", "all") in (kind, "all") and key.get("attr.name") and value:
            found[key.get("attr.name", "").casefold()] = clean(value)
    return found


def _value(text: str) -> Any:
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    return text


def _place(node: Element, about: Mapping[str, str]) -> tuple[float, float] | None:
    drawn = node.find(".//{*}Geometry")
    return position(*(about.get(axis) if drawn is None else drawn.get(axis) for axis in "xy"))


def _yed_text(item: Element, tag: str) -> str:
    return clean(item.findtext(f".//{{*}}{tag}") or "")


def _yed_stroke(edge: Element) -> Stroke:
    def attribute(tag: str, name: str, default: str) -> str:
        found = edge.find(f".//{{*}}{tag}")
        return default if found is None else found.get(name, default)

    head, tail = attribute("Arrows", "target", "standard"), attribute("Arrows", "source", "none")
    return Stroke(
        edge.get("source", ""),
        edge.get("target", ""),
        _YED_HEADS.get(head, head),
        _YED_HEADS.get(tail, tail),
        _yed_text(edge, "EdgeLabel"),
        attribute("LineStyle", "color", ""),
        attribute("LineStyle", "type", "line") != "line",
    )
