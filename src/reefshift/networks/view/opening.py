"""The first screen of a network's report: one sentence, at most three findings and a picture, in plain words."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.predictions import LIKELY
from reefshift.networks.view import parts, signs, words
from reefshift.report.parts import Figure, Table, View
from reefshift.report.words import capital, count, few, percent

_MOST_FINDINGS = 3
MOST_PARTS = 8
_VERBS = {"+": "raise", "-": "lower"}
_CLEAR = ["+", "-", "(+)", "(-)"]
_BOOST = "After a steady boost to"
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
    network: Network,
    press: Mapping[str, float],
    marks: Sequence[str],
    shares: Floats,
    seen: Collection[str] = (),
) -> list[str]:
    """`marks` are the nodes' trusted signs, and `shares` how often each that is in brackets holds.

    The responses of the nodes `seen` were taken as given, and so are no finding.
    """
    others = [
        k
        for k, node in enumerate(network.nodes)
        if node not in seen
        if node not in press or marks[k].strip("()") not in ("?", "+" if press[node] > 0 else "-")
    ]

    def named(mark: str) -> list[str]:
        return [words.in_full(network, network.nodes[k]) for k in others if marks[k] == mark]

    def effects(form: str) -> str:
        found = {verb: named(form.format(sign)) for sign, verb in _VERBS.items()}
        return ", and ".join(f"{verb} {few(names)}" for verb, names in found.items() if names)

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
        found = [
            f"{cause} has no clear effect on any other part{', beyond what was seen' if seen else ' of the network'}."
        ]
    unclear = named("?")
    said = [f"It is not clear whether {few(unclear)} would end up higher or lower."] if unclear else []
    if pressed := [words.in_full(network, node) for node in press if marks[network.index(node)] == "?"]:
        said.append(
            f"{few(pressed)} itself could end up higher or lower: knock-on effects may outweigh the push."
        )
    found += [" ".join(said)] if said else []
    if unmoved := named("0"):
        found.append(f"{few(unmoved)} would not change.")
    return found


def of_every_press(network: Network, marks: np.ndarray) -> list[str]:
    """`marks` has the graded signs, with a row for each response and a column for each press."""
    clear, moved = np.isin(marks, _CLEAR), marks != "0"
    names = np.array(list(words.labels_of(network).values()))
    found = [
        f"Each part was boosted in turn. For {clear.sum():,} of the {count(int(moved.sum()), 'effect')} that this "
        "has, we can tell up from down."
    ]
    if np.isin(marks, _CLEAR[2:]).any():
        found.append(f"“Probably” means in at least {LIKELY:.0%} of {words.TRIED}. {words.SHARES}")
    if (unclear := (moved & ~clear).sum(axis=1)).any():
        found.append(
            f"The effects on {few(names[unclear == unclear.max()].tolist())} are the hardest to predict."
        )
    if (reach := _reach(marks)).any():
        node, rank = int(reach.argmax()), "has" if (reach == reach.max()).sum() == 1 else "ties for"
        effects = _effects(np.delete(names, node), np.delete(marks[:, node], node))
        found[0] += f" {names[node]} {rank} the most effects that we can predict."
        found.insert(0, f"A steady boost to {names[node]} would {effects}.")
    return found


def _reach(marks: np.ndarray) -> np.ndarray:
    """For each press, the number of other nodes whose response is clear."""
    return (np.isin(marks, _CLEAR) & ~np.eye(len(marks), dtype=bool)).sum(axis=0)


def _moved(names: np.ndarray, marks: np.ndarray, pressed: int) -> list[list[str]]:
    """The other nodes that clearly rise, and those that clearly fall."""
    others = np.arange(len(names)) != pressed
    return [names[others & np.isin(marks, [sign, f"({sign})"])].tolist() for sign in "+-"]


def _effects(names: np.ndarray, marks: np.ndarray) -> str:
    verbs = _VERBS | {f"({sign})": f"probably {verb}" for sign, verb in _VERBS.items()}
    return ", and ".join(
        f"{verb} {few(names[marks == mark].tolist())}" for mark, verb in verbs.items() if mark in marks
    )


def table_of_a_press(
    network: Network,
    press: Mapping[str, float],
    marks: Sequence[str],
    up: Floats,
    down: Floats,
    seen: Collection[str] = (),
) -> Table:
    """`up` and `down` are the shares of draws in which each node rises and falls."""
    rows = [
        [
            words.in_full(network, node),
            f"{words.PLAIN[mark.strip('()')]} (as seen)" if node in seen else words.PLAIN[mark],
            *(
                percent(share) if mark in ("+", "-", "0") or node in seen else signs.drawn(share)
                for share in shares
            ),
        ]
        for node, mark, *shares in zip(network.nodes, signs.graded(marks, up, down), up, down, strict=True)
    ]
    caption = f"After {words.pushes(press, network)}. {words.SHARES}"
    return Table(caption, ["Part", "Goes", "Simulations where it rises", "Where it falls"], rows)


def table_of_every_press(network: Network, marks: np.ndarray) -> Table:
    """A row for each press: what every part does or, in a large network, a few that go up and down."""
    names = [words.in_full(network, node) for node in network.nodes]
    if len(names) <= MOST_PARTS:
        rows = [[name, *map(words.PLAIN.__getitem__, own)] for name, own in zip(names, marks.T, strict=True)]
        caption = "Which way each part goes"
        if np.isin(marks, ["+?", "-?", "~"]).any():
            caption += f". “Leans” means in at least two thirds of {words.TRIED}, and “either way” in fewer"
        return parts.SignTable(caption, [_BOOST, *words.labels_of(network).values()], rows)
    order, rows = np.argsort(-_reach(marks), kind="stable").tolist(), []
    named: dict[tuple[str, ...], str] = {}  # a long list is given once
    for node in order:
        rows.append([names[node]])
        for verb, moved in zip(_VERBS.values(), _moved(np.array(names), marks[:, node], node), strict=True):
            rows[-1].append(named.get(tuple(moved)) or few(moved, MOST_PARTS) or "none")
            if len(moved) > 3:
                named.setdefault(tuple(moved), f"the {len(moved)} that {names[node]} {verb}s")
    example = f'--press "{network.nodes[order[0]]}=+"'
    caption = f"The parts with the most predictable effects. For one in full, add {example}"
    return Table(caption, [_BOOST, "Probably go up", "Probably go down"], rows)
