"""The first screen of a network's report: one sentence, at most three findings and a picture, in plain words."""

from collections.abc import Iterable, Mapping, Sequence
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
    network: Network, press: Mapping[str, float], marks: Sequence[str], shares: Floats
) -> list[str]:
    """`marks` are the nodes' trusted signs (after `=`, if given), and `shares` how often each in brackets holds."""
    others = [
        k
        for k, node in enumerate(network.nodes)
        if node not in press or marks[k].strip("()") not in ("?", "+" if press[node] > 0 else "-")
    ]
    names = np.array([words.in_full(network, node) for node in network.nodes])[others]
    own, cause = np.array(marks)[others], capital(words.pushes(press, network))
    certain, likely = _effects(names, own)
    least = min((shares[k] for k in others if marks[k].startswith("(")), default=np.nan)
    share = "over 99%" if least >= 0.995 else f"at least {signs.drawn(least)}"
    often = "" if np.isnan(least) else f"Each of those effects came out in {share} of {words.TRIED}."
    if certain:
        found = [f"{cause} would {certain}.", CERTAIN]
        found += [f"It would probably also {likely}. {often}".strip()] if likely else []
    elif likely:
        found = [f"{cause} would probably {likely}.", often]
    else:
        seen = ", beyond what was seen" if "=" in "".join(marks) else " of the network"
        found = [f"{cause} has no clear effect on any other part{seen}."]
    unclear = names[own == "?"].tolist()
    said = [f"It is not clear whether {few(unclear)} would end up higher or lower."] if unclear else []
    if pressed := [words.in_full(network, node) for node in press if marks[network.index(node)] == "?"]:
        said.append(f"{few(pressed)} itself could end up higher or lower, through knock-on effects.")
    found += [" ".join(said)] if said else []
    if unmoved := names[own == "0"].tolist():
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
        certain, likely = _effects(np.delete(names, node), np.delete(marks[:, node], node))
        effects = ", and ".join(filter(None, [certain, likely and f"probably {likely}"]))
        found[0] += f" {names[node]} {rank} the most effects that we can predict."
        found.insert(0, f"A steady boost to {names[node]} would {effects}.")
    return found


def _reach(marks: np.ndarray) -> np.ndarray:
    """For each press, the number of other nodes whose response is clear."""
    return (np.isin(marks, _CLEAR) & ~np.eye(len(marks), dtype=bool)).sum(axis=0)


def _effects(names: np.ndarray, marks: np.ndarray) -> list[str]:
    """The certain ones and the likely ones, each such as `raise Kelp, and lower Urchins`."""
    ways = (zip(_VERBS.values(), pair, strict=True) for pair in (_CLEAR[:2], _CLEAR[2:]))
    return [
        ", and ".join(f"{verb} {few(names[marks == m])}" for verb, m in way if m in marks) for way in ways
    ]


def table_of_a_press(
    network: Network, press: Mapping[str, float], marks: Sequence[str], up: Floats, down: Floats
) -> Table:
    """`up` and `down` are the shares of draws in which each node rises and falls."""
    rows = [
        [
            words.in_full(network, node),
            words.PLAIN[mark],
            *(percent(share) if mark[-1] in "+-0" else signs.drawn(share) for share in shares),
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
        for sign, verb in _VERBS.items():
            moved = [
                names[k] for k, mark in enumerate(marks[:, node]) if k != node and mark.strip("()") == sign
            ]
            rows[-1].append(named.get(tuple(moved)) or few(moved, MOST_PARTS) or "none")
            if len(moved) > 3:
                named.setdefault(tuple(moved), f"the {len(moved)} that {names[node]} {verb}s")
    caption = f'The most predictable first. For one in full, add --press "{network.nodes[order[0]]}=+"'
    return Table(caption, [_BOOST, "Probably go up", "Probably go down"], rows)
