"""A network as shapes, in the field's notation.

An arrow raises its target, a filled circle lowers it, and an open diamond may do either. A dashed
link is uncertain. The unit is the pixel, and y runs down the page.
"""

import textwrap
import unicodedata
from dataclasses import dataclass

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.networks.loops.network import Network
from reefshift.networks.view.layout import centres
from reefshift.networks.view.words import in_full

FONT, LINE_HEIGHT = 13, 15

_LINE, _WIDEST_LINE, _LINES = 16, 40, 5  # letters, letters and lines in a box
_BENDS = (0.0, 0.16, -0.16, 0.3, -0.3, 0.45, -0.45)
_ALONG = (1 - np.cos(np.linspace(0, np.pi, 241)))[:, None] / 2  # closest at the ends, where a line is cut
_TURN = np.exp(2j * np.pi * np.arange(16) / 16)
_HEADS = {  # outlines as complex numbers, with the tip at 0 and the line arriving from the left
    1: np.array([0, -11 + 4.5j, -11 - 4.5j]),
    -1: 4.5 * (_TURN - 1),
    0: np.array([0, -6.5 + 4.5j, -13, -6.5 - 4.5j]),
}
_LOOP_RADIUS, _GAP, _MARGIN = 13, 1.5, 16


@dataclass(frozen=True)
class Box:
    name: str
    text: list[str]
    centre: Floats
    half: Floats


@dataclass(frozen=True)
class Line:
    points: Floats
    heads: list[tuple[Floats, bool]]
    """Each head's outline, and whether it is filled."""
    dashed: bool
    ends: tuple[int, int]


@dataclass(frozen=True)
class Picture:
    title: str
    boxes: list[Box]
    lines: list[Line]
    corner: Floats
    size: Floats


def lay_out(network: Network, *, marked: bool = False) -> Picture:
    """`marked` leaves a line free in each box, for its response."""
    texts = [wrapped(in_full(network, node)) for node in network.nodes]
    texts = [[*text, ""] for text in texts] if marked else texts
    halves = half_sizes(texts, marked=marked)
    places = centres(network, halves)
    lines, loops = [], []
    for link, back in network.lines():
        ends = network.index(link.source), network.index(link.target)
        if link.source == link.target:
            loops.append((link, ends))
            continue
        alone = back is not None or not network.link(link.target, link.source)
        points = _curve(places, halves, ends, _BENDS if alone else _BENDS[1::2])
        heads = [_head(points, link.sign), *([_head(points[::-1], back.sign)] if back else [])]
        lines.append(Line(_thinned(points), heads, link.uncertain, ends))
    taken = np.concatenate([places, *(line.points for line in lines)])
    for link, ends in loops:
        points = _loop(places[ends[0]], halves[ends[0]], taken)
        lines.append(Line(_thinned(points), [_head(points, link.sign)], link.uncertain, ends))
    everything = np.concatenate([places - halves, places + halves, *(line.points for line in lines)])
    boxes = [Box(*parts) for parts in zip(network.nodes, texts, places, halves, strict=True)]
    corner, size = everything.min(axis=0) - _MARGIN, np.ptp(everything, axis=0) + 2 * _MARGIN
    return Picture(network.name, boxes, lines, corner, size)


def half_sizes(texts: list[list[str]], *, marked: bool) -> Floats:
    """Half the width and height of the box round each text."""
    least = 84 if marked else 36
    return np.array(
        [[max(least, *map(_width, text)) / 2 + 9, LINE_HEIGHT * len(text) / 2 + 6] for text in texts]
    )


def wrapped(label: str) -> list[str]:
    """Lines that break between words. A box widens for a long word or label, up to a limit."""
    unbroken = (word for word in label.split() if unicodedata.east_asian_width(word[-1]) not in "WF")
    longest = max(map(len, unbroken), default=0)  # Chinese and Japanese may break anywhere
    for width in range(max(_LINE, longest) if longest <= _WIDEST_LINE else _LINE, _WIDEST_LINE + 1):
        if len(lines := textwrap.wrap(label, width, break_on_hyphens=False)) <= _LINES:
            return lines
    return textwrap.wrap(label, _WIDEST_LINE, break_on_hyphens=False, max_lines=_LINES, placeholder="…")


def to_svg(picture: Picture) -> str:
    from reefshift.report.page import template

    return template("networks/view/network.svg").render(picture=picture)


def _width(text: str) -> float:
    """A generous guess, since the reader's font is not known."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" or letter in "mwMW" for letter in text)
    return FONT * (0.58 * len(text) + 0.4 * wide + 0.12 * sum(map(str.isupper, text)))


def _curve(places: Floats, halves: Floats, ends: tuple[int, int], bends: tuple[float, ...]) -> Floats:
    """From one box to another, with the least bend that keeps clear of the rest."""
    start, end = places[list(ends)]
    across = (end - start)[::-1] * [1, -1]
    curves = [start + _ALONG * (end - start) + 2 * bend * _ALONG * (1 - _ALONG) * across for bend in bends]
    others = np.delete(np.arange(len(places)), ends)

    def crossings(curve: Floats) -> int:
        inside = (np.abs(curve[::5, None] - places[others]) < halves[others] + 6).all(axis=2)
        return int(inside.any(axis=0).sum())

    curve = curves[0] if not crossings(curves[0]) else min(curves, key=crossings)
    clear = curve[_outside(curve, start, halves[ends[0]]) & _outside(curve, end, halves[ends[1]])]
    return clear if len(clear) > 1 else curve


def _loop(centre: Floats, half: Floats, taken: Floats) -> Floats:
    """A self-effect, on whichever side of the box is least busy."""
    sides = np.array([[0, -1], [0, 1], [1, 0], [-1, 0], [0.9, -1], [-0.9, -1], [0.9, 1], [-0.9, 1]])
    middles = centre + sides * (half + 0.55 * _LOOP_RADIUS)
    best = int(np.minimum(np.linalg.norm(middles[:, None] - taken, axis=2).min(axis=1), 34).argmax())
    turn = np.arctan2(*(centre - middles[best])[::-1]) + np.linspace(0, 2 * np.pi, 120)
    circle = middles[best] + _LOOP_RADIUS * np.column_stack([np.cos(turn), np.sin(turn)])
    clear = _outside(circle, centre, half)
    first_covered = int(clear.argmin())
    return np.roll(circle, -first_covered, axis=0)[np.roll(clear, -first_covered)]


def _outside(points: Floats, centre: Floats, half: Floats) -> np.ndarray:
    return (np.abs(points - centre) - half).max(axis=1) > _GAP


def _head(points: Floats, sign: int) -> tuple[Floats, bool]:
    line = points @ np.array([1, 1j])
    behind = line[::-1][np.argmax(np.abs(line[::-1] - line[-1]) >= min(9, abs(line[0] - line[-1])))]
    outline = line[-1] + _HEADS[sign] * np.exp(1j * np.angle(line[-1] - behind))
    return np.column_stack([outline.real, outline.imag]), sign != 0


def _thinned(points: Floats) -> Floats:
    return points[np.linspace(0, len(points) - 1, 28).astype(int)]
