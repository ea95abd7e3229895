"""Nodes, presses and signs in words."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from reefshift.networks.loops.network import Network
from reefshift.report.words import listing

MEANINGS = {
    "+": "rises",
    "(+)": "probably rises",
    "-": "falls",
    "(-)": "probably falls",
    "?": "has no clear sign",
    "0": "does not move",
}
PLAIN = {
    "+": "up",
    "(+)": "probably up",
    "-": "down",
    "(-)": "probably down",
    "+?": "unclear, leans up",
    "-?": "unclear, leans down",
    "~": "either way",
    "?": "not known",
    "0": "unchanged",
    "=+": "up (as seen)",
    "=-": "down (as seen)",
}
"""The same, for a table on the first screen, with the finer marks of `signs.graded`."""
WAYS = {1: "up", -1: "down", 0: "up or down"}
MARKS = {1: "+", -1: "-", 0: "?"}

TRIED = "the simulations"
"""What a share of draws is a share of, in plain words."""
SHARES = "The network says what affects what, but not how strongly, so each simulation tries other strengths."
ALWAYS = "no matter how strongly the parts affect one another"


def in_full(network: Network, node: str) -> str:
    """Such as `Rock lobster (RL)`."""
    label = network.labels.get(node, node)
    return node if label == node else f"{label} ({node})"


def spelt_out(labels: Mapping[str, str], text: str) -> str:
    """A list of nodes, or of their moves, with each node's longer name in place of its short one."""
    nodes = "|".join(map(re.escape, sorted(labels, key=len, reverse=True)))
    return re.sub(rf"(?<!\S)({nodes})(?=[,;]? |$)", lambda node: labels[node[0]] or node[0], text)


def labels_of(network: Network) -> dict[str, str]:
    return {node: network.labels.get(node, node) for node in network.nodes}


def moves(changes: Mapping[str, float], network: Network | None = None) -> str:
    """Such as `Kelp up and Urchins down by 2`, with the `network`'s longer names if it is given."""

    def move(node: str, size: float) -> str:
        way = "up" if size > 0 else "down" if size else "unmoved"
        return f"{in_full(network, node) if network else node} {way}" + (
            f" by {abs(size):g}" if abs(size) not in (0, 1) else ""
        )

    return listing(move(node, size) for node, size in changes.items())


def pushes(changes: Mapping[str, float], network: Network | None = None) -> str:
    """A press for a first reading, such as `a steady boost to Kelp and a steady curb on Urchins`."""
    return listing(
        f"a steady {'boost to' if size > 0 else 'curb on'} {in_full(network, node) if network else node}"
        for node, size in changes.items()
    )


def evidence(settings: Mapping[str, Any]) -> list[dict[str, Any]]:
    first = {"press": settings["observed_press"], "observe": settings["observe"]}
    return [each for each in (first, *settings.get("experiments", ())) if each["observe"]]


def trials(settings: Mapping[str, Any], form: str = "{press} gave {observe}") -> str:
    """All the evidence, such as `Fishery up gave Kelp down; Warming up gave Kelp down`. Empty if there is none."""
    return "; ".join(
        form.format(press=moves(each["press"]), observe=moves(each["observe"])) for each in evidence(settings)
    )


def seen(settings: Mapping[str, Any], labels: Mapping[str, str]) -> str:
    """The evidence for a first reading."""
    return spelt_out(labels, trials(settings, "{observe} after {press}"))


def chain(network: Network, links: str) -> str:
    """A path or a cycle, such as `Kelp up, so Lobsters up, so Urchins down`."""
    steps, way, found = re.split(r" --?(<>|>|\*) ", links), 1, []
    for node, head in zip(steps[::2], [">", *steps[1::2]], strict=True):
        way *= {">": 1, "*": -1, "<>": 0}[head]
        found.append(f"{network.labels.get(node, node)} {WAYS[way]}")
    return ", so ".join(found)


def reverse(sign: str) -> str:
    """The response to the opposite press."""
    return sign.translate(str.maketrans("+-", "-+"))


def whole(number: int) -> str:
    """A whole number, rounded if it is too long to read. The CSV files and JSON give every digit."""
    return f"{number:,}" if abs(number) < 10**15 else f"{Decimal(number):.2e}"
