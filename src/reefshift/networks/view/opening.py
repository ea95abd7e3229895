"""The first screen of a network's report: one sentence, at most three findings and a picture, in plain words."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.networks.loops.network import Network
from reefshift.networks.view import parts, signs, words
from reefshift.report.parts import Figure, Table, View
from reefshift.report.words import capital, count, percent

_MOST_FINDINGS = 3
_MOST_COLUMNS = 8
_VERBS = {"+": "raise", "-": "lower"}


def opened(view: View, sentences: Iterable[str], *pictures: str, table: Table | None = None) -> View:
    """The view with this opening and one table. Its own findings, in the field's terms, follow as details.

    The picture is the first of the figures named that it has, and otherwise the network itself. The table is
    this one, or else the view's first.
    """
    advice, *findings = filter(None, sentences)
    figures = view.figures
    picture: Figure | None = next((figures[name] for name in (*pictures, "network") if name in figures), None)
    return replace(
        view, heading="In brief", advice=advice, findings=findings[:_MOST_FINDINGS], details=view.findings,
        picture=picture, headline=[table] if table else view.headline[:1],
    )  # fmt: skip


def of_a_press(
    network: Network, press: Mapping[str, float], marks: Sequence[str], shares: Floats
) -> list[str]:
    """`marks` are the nodes' trusted signs, and `shares` how often each that is in brackets holds."""
    others = [
        k
        for k, node in enumerate(network.nodes)
        if node not in press or marks[k].strip("()") != _way(press[node])
    ]

    def named(mark: str) -> list[str]:
        return [words.in_full(network, network.nodes[k]) for k in others if marks[k] == mark]

    def effects(form: str) -> str:
        found = {verb: named(form.format(sign)) for sign, verb in _VERBS.items()}
        return ", and ".join(f"{verb} {words.few(names)}" for verb, names in found.items() if names)

    cause, certain, likely = capital(words.pushes(press, network)), effects("{}"), effects("({})")
    least = min((shares[k] for k in others if marks[k].startswith("(")), default=np.nan)
    share = "over 99%" if least >= 0.995 else f"at least {signs.drawn(least)}"
    often = "" if np.isnan(least) else f"Each of those holds for {share} of {words.TRIED}."
    if certain:
        found = [
            f"{cause} would {certain}.",
            "That holds however strong each link is, so long as the system settles.",
        ]
        found += [f"It would probably also {likely}. {often}".strip()] if likely else []
    elif likely:
        found = [f"{cause} would probably {likely}.", often]
    else:
        found = [f"{cause} has no clear effect on any other part of the network."]
    if unclear := named("?"):
        found.append(f"The links alone do not show how {words.few(unclear)} would respond.")
    if unmoved := named("0"):
        found.append(f"{words.few(unmoved)} would not change.")
    return found


def _way(size: float) -> str:
    return "+" if size > 0 else "-"


def of_every_press(network: Network, marks: np.ndarray) -> list[str]:
    """`marks` has the trusted signs, with a row for each response and a column for each press."""
    certain, likely, unclear = (np.isin(marks, kind) for kind in (["+", "-"], ["(+)", "(-)"], ["?"]))
    clear, total = certain | likely, int((marks != "0").sum())
    found = [
        f"When one part of this network is raised for good, it is clear which way a part goes in {clear.sum():,} of "
        f"the {count(total, 'case')} where it can move."
    ]
    if certain.any():
        found.append(
            f"For {count(int(certain.sum()), 'effect')}, the direction holds however strong each link is."
        )
    if unclear.any():
        hardest = words.in_full(network, network.nodes[int(unclear.sum(axis=1).argmax())])
        found.append(
            f"Another {unclear.sum():,} could go either way. No part is harder to predict than {hardest}."
        )
    if (reach := (clear & ~np.eye(len(marks), dtype=bool)).sum(axis=0)).any():
        node, others = (
            words.in_full(network, network.nodes[int(reach.argmax())]),
            count(int(reach.max()), "other part"),
        )
        found.append(f"No push has more clear effects than one on {node}, which moves {others}.")
    return found


def table_of_a_press(
    network: Network, press: Mapping[str, float], marks: Sequence[str], up: Floats, down: Floats
) -> Table:
    """`up` and `down` are the shares of draws in which each node rises and falls."""
    rows = [
        [
            words.in_full(network, node),
            words.PLAIN[mark],
            *(percent(share) if mark in ("+", "-", "0") else signs.drawn(share) for share in shares),
        ]
        for node, mark, *shares in zip(network.nodes, marks, up, down, strict=True)
    ]
    caption = f"After {words.pushes(press, network)}. {words.SHARES}"
    return Table(caption, ["Part", "Goes", "Up in", "Down in"], rows)


def table_of_every_press(network: Network, marks: np.ndarray) -> Table:
    """A row for each press: what every part does or, in a large network, how many parts do what."""
    names = [words.in_full(network, node) for node in network.nodes]
    if len(names) <= _MOST_COLUMNS:
        rows = [[name, *map(words.PLAIN.__getitem__, own)] for name, own in zip(names, marks.T, strict=True)]
        return parts.SignTable("Which way each part goes", ["After a lasting rise in", *network.nodes], rows)
    kinds = {
        "Go up": ["+"],
        "Probably go up": ["(+)"],
        "Go down": ["-"],
        "Probably go down": ["(-)"],
        "Could go either way": ["?"],
        "Do not change": ["0"],
    }
    rows = [
        [name, *(str(np.isin(own, kind).sum()) for kind in kinds.values())]
        for name, own in zip(names, marks.T, strict=True)
    ]
    caption = "How many parts go which way. To see which parts, give --press."
    return Table(caption, ["After a lasting rise in", *kinds], rows)
