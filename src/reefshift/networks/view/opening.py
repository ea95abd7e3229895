"""The first screen of a network's report: one sentence, at most three findings and a picture, in plain words."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.predictions import LIKELY
from reefshift.networks.view import parts, signs, words
from reefshift.report.parts import Figure, Table, View
from reefshift.report.words import capital, count, percent

_MOST_FINDINGS = 3
_MOST_COLUMNS = 8
_VERBS = {"+": "raise", "-": "lower"}
_KINDS = {
    "Certain": ["+", "-"],
    "Likely": ["(+)", "(-)"],
    "Leaning": ["+?", "-?"],
    "Either way": ["~"],
    "Not known": ["?"],
}
CERTAIN = f"That holds {words.ALWAYS}, so long as the system settles down again."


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
        if node not in press or marks[k].strip("()") not in ("?", "+" if press[node] > 0 else "-")
    ]

    def named(mark: str) -> list[str]:
        return [words.in_full(network, network.nodes[k]) for k in others if marks[k] == mark]

    def effects(form: str) -> str:
        found = {verb: named(form.format(sign)) for sign, verb in _VERBS.items()}
        return ", and ".join(f"{verb} {words.few(names)}" for verb, names in found.items() if names)

    cause, certain, likely = capital(words.pushes(press, network)), effects("{}"), effects("({})")
    least = min((shares[k] for k in others if marks[k].startswith("(")), default=np.nan)
    share = "over 99%" if least >= 0.995 else f"at least {signs.drawn(least)}"
    often = "" if np.isnan(least) else f"Each of those effects came out in {share} of {words.TRIED}."
    if certain:
        found = [f"{cause} would {certain}.", CERTAIN]
        found += [f"It would probably also {likely}. {often}".strip()] if likely else []
    elif likely:
        found = [f"{cause} would probably {likely}.", often]
    else:
        found = [f"{cause} has no clear effect on any other part of the network."]
    unclear = named("?") + [
        f"{words.in_full(network, node)} itself" for node in press if marks[network.index(node)] == "?"
    ]
    if unclear:
        found.append(f"It is not clear whether {words.few(unclear)} would end up higher or lower.")
    if unmoved := named("0"):
        found.append(f"{words.few(unmoved)} would not change.")
    return found


def of_every_press(network: Network, marks: np.ndarray) -> list[str]:
    """`marks` has the graded signs, with a row for each response and a column for each press."""
    kinds = {name: np.isin(marks, kind) for name, kind in _KINDS.items()}
    clear, total = kinds["Certain"] | kinds["Likely"], int((marks != "0").sum())
    found = [
        f"A lasting rise in each part of this network was tried in turn, and {clear.sum():,} of the "
        f"{count(total, 'effect')} that follow can be predicted as a rise or a fall."
    ]
    if clear.any():
        likely = f"the same in at least {LIKELY:.0%} of {words.TRIED}"
        found.append(_tally(kinds, "Of those, ", Certain=f"certain, {words.ALWAYS}", Likely=likely))
    if (unclear := (marks != "0") & ~clear).any():
        hardest = words.in_full(network, network.nodes[int(unclear.sum(axis=1).argmax())])
        ways = {
            "Leaning": "the same in at least two simulations out of three",
            "Either way": "more evenly split",
            "Not known": "not known",
        }
        found.append(f"{_tally(kinds, 'Of the rest, ', **ways)} No part is harder to predict than {hardest}.")
    if (reach := (clear & ~np.eye(len(marks), dtype=bool)).sum(axis=0)).any():
        node = words.in_full(network, network.nodes[int(reach.argmax())])
        found.append(
            f"A rise in {node} has a predictable effect on {count(int(reach.max()), 'other part')}, and no other "
            "rise has more."
        )
    return found


def _tally(kinds: Mapping[str, np.ndarray], start: str, **said: str) -> str:
    counts = {words: int(kinds[name].sum()) for name, words in said.items() if kinds[name].any()}
    return (
        start + ", and ".join(f"{n:,} {'is' if n == 1 else 'are'} {what}" for what, n in counts.items()) + "."
    )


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
        for node, mark, *shares in zip(network.nodes, signs.graded(marks, up, down), up, down, strict=True)
    ]
    caption = f"After {words.pushes(press, network)}. {words.SHARES}"
    return Table(caption, ["Part", "Goes", "Simulations with a rise", "With a fall"], rows)


def table_of_every_press(network: Network, marks: np.ndarray) -> Table:
    """A row for each press: what every part does or, in a large network, how many parts do what."""
    names = [words.in_full(network, node) for node in network.nodes]
    if len(names) <= _MOST_COLUMNS:
        rows = [[name, *map(words.PLAIN.__getitem__, own)] for name, own in zip(names, marks.T, strict=True)]
        return parts.SignTable(
            "Which way each part goes", ["After a lasting rise in", *words.labels_of(network).values()], rows
        )
    kinds = {
        "Go up": ["+"],
        "Probably go up": ["(+)"],
        "Go down": ["-"],
        "Probably go down": ["(-)"],
        "Lean one way": _KINDS["Leaning"],
        "Not clear": ["~", "?"],
        "Do not change": ["0"],
    }
    rows = [
        [name, *(str(np.isin(own, kind).sum()) for kind in kinds.values())]
        for name, own in zip(names, marks.T, strict=True)
    ]
    caption = "How many parts go which way. To see which parts, give --press."
    return Table(caption, ["After a lasting rise in", *kinds], rows)
