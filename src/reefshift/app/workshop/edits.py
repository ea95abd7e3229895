"""Changes to a drawing. Each takes a network and gives a new one. An empty canvas has None."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from reefshift.core.errors import InputError, check_number, quote
from reefshift.network import Link, Network
from reefshift.networks.loops.notation import clean

_Value = TypeVar("_Value")
_FARTHEST = 1e6


def add_node(network: Network | None, name: str, x: float, y: float) -> Network:
    """A new node limits itself, as most populations do, and is drawn with that loop."""
    name = _free_name(network.nodes if network else (), name)
    grown = replace(network, nodes=(*network.nodes, name)) if network else Network((name,), ())
    return move_node(grown.with_links(Link(name, name, -1)), name, x, y)


def move_node(network: Network, node: str, x: float, y: float) -> Network:
    x, y = (check_number("A node's place", value, -_FARTHEST, _FARTHEST) for value in (x, y))
    return replace(network, positions={**network.positions, known(network, node): (x, y)})


def rename_node(network: Network, node: str, name: str) -> Network:
    """The new name stands for any longer label too."""
    node = known(network, node)
    name = _free_name(tuple(other for other in network.nodes if other != node), name)

    def new(old: str) -> str:
        return name if old == node else old

    def rekeyed(by_node: Mapping[str, _Value]) -> dict[str, _Value]:
        return {new(old): value for old, value in by_node.items()}

    return replace(
        network,
        nodes=tuple(map(new, network.nodes)),
        links=tuple(
            link._replace(source=new(link.source), target=new(link.target)) for link in network.links
        ),
        labels={old: label for old, label in network.labels.items() if old != node},
        positions=rekeyed(network.positions),
        priors={(new(source), new(target)): prior for (source, target), prior in network.priors.items()},
        inputs_and_outputs=rekeyed(network.inputs_and_outputs),
    )


def delete_node(network: Network, node: str) -> Network | None:
    node = known(network, node)
    others = [other for other in network.nodes if other != node]
    return network.only(others) if others else None


def set_arrow(
    network: Network, source: str, target: str, sign: int, uncertain: bool | None = None
) -> Network:
    """Draw an arrow, or change one. It keeps whatever its file said of its strength."""
    link = network.link(source, target) or Link(known(network, source), known(network, target), sign)
    priors = dict(network.priors)
    if uncertain is not None and uncertain != link.uncertain:
        link = link._replace(uncertain=uncertain, pair=0)
        if link[:2] in priors:
            priors[link[:2]] = priors[link[:2]]._replace(inclusion=None)
    return replace(network.with_links(link._replace(sign=sign)), priors=priors)


def reverse_arrow(network: Network, source: str, target: str) -> Network:
    """If an arrow already runs the other way, the two change places."""
    ends = set(_arrow(network, source, target)[:2])

    def turned(pair: tuple[str, str]) -> tuple[str, str]:
        return (pair[1], pair[0]) if set(pair) == ends else pair

    return replace(
        network,
        links=tuple(Link(*turned(link[:2]), link.sign, link.uncertain, link.pair) for link in network.links),
        priors={turned(pair): prior for pair, prior in network.priors.items()},
    )


def delete_arrow(network: Network, source: str, target: str) -> Network:
    deleted = _arrow(network, source, target)
    return replace(network, links=tuple(link for link in network.links if link != deleted))


def known(network: Network, node: str) -> str:
    return network.nodes[network.index(node)]


def _arrow(network: Network, source: str, target: str) -> Link:
    if link := network.link(source, target):
        return link
    raise InputError(f"There is no arrow from {source} to {target}. Choose another.")


def _free_name(taken: tuple[str, ...], name: str) -> str:
    if not (name := clean(name)):
        raise InputError("A node needs a name. Type one, such as Kelp.")
    for other in taken:
        if other.casefold() == name.casefold():
            raise InputError(f"There is already a node called {quote(other)}. Choose another name.")
    return name
