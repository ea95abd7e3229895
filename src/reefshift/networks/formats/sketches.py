"""What the readers of general drawing and graph formats share. Such a format has no one way to show a sign."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from reefshift.core.errors import InputError, quote
from reefshift.networks.formats.meanings import Edge, Effects, Meanings, size_of
from reefshift.networks.formats.oddities import naming
from reefshift.networks.loops.network import Network, check_size
from reefshift.networks.loops.notation import UNKNOWN

ARROW, CIRCLE, DIAMOND = "arrow", "circle", "diamond"

_HEAD_SIGNS = {"": None, ARROW: 1, CIRCLE: -1, DIAMOND: UNKNOWN}
_SIGN = re.compile(r"(?i)[(\[]? ?([-+−–—➕➖]{1,3}(ve| ?[\d.,]+)?|positive|negative) ?[)\]]?")


class Stroke(NamedTuple):
    """A line as it was drawn."""

    source: str
    target: str
    head: str = ARROW
    """One of the three that have a meaning, empty for none, or else the format's own name for it."""
    tail: str = ""
    label: str = ""
    colour: str = ""
    dashed: bool = False
    pair: int = 0


def sketched(
    names: Mapping[str, str],
    strokes: Sequence[Stroke],
    meanings: Meanings,
    warnings: Sequence[str] = (),
    *,
    loose: Iterable[str] = (),
    **details: Any,
) -> Network:
    """From each node's name by its id, strokes between ids, and any `loose` text that is attached to nothing.

    A sign comes from a label that gives one. Otherwise it comes from the head, if any head in the drawing
    is not a plain arrow. Failing that, the user is asked what the labels or the colours mean.
    """
    check_size(len(set(names.values())), len(strokes))
    by_heads = any(end not in ("", ARROW) for stroke in strokes for end in (stroke.head, stroke.tail))
    labelled = any(stroke.label for stroke in strokes)
    by_colour = len({stroke.colour for stroke in strokes}) > 1 and not any(
        meanings.of(s.label) for s in strokes if s.label
    )
    if not (by_heads or by_colour or meanings.explains("")) and not all(s.label for s in strokes if s.head):
        linked = {end for stroke in strokes for end in stroke[:2]}
        refuse_loose_signs([*loose, *(name for key, name in names.items() if key not in linked)])
    edges, notes, headless, unread = [], list(warnings), [], []
    for stroke in strokes:
        source, target, head, tail = names[stroke.source], names[stroke.target], stroke.head, stroke.tail
        if tail and not head:
            source, target, head, tail = target, source, tail, head
        place, word = (
            f"the link from {source} to {target}",
            _word(stroke.label, head, tail, by_heads, meanings),
        )
        if word is None and not head:
            headless.append(f"{source} and {target}")
            continue
        if word is None:
            word = stroke.colour if by_colour else stroke.label if labelled or meanings.explains("") else "+"
        elif word == stroke.label and head == CIRCLE and (meanings.of(stroke.label) or (0,))[0] == 1:
            raise InputError(f"{place} has a negative head and the label {quote(word)}. Correct one.")
        if stroke.label and word != stroke.label:
            unread.append(stroke.label)
        edges.append(Edge(source, target, word, place, bool(tail) or not head, stroke.dashed, stroke.pair))
    links, more = meanings.links(edges)
    if edges and not (by_heads or labelled or by_colour or meanings.explains("")):
        notes.append("Every link is a plain arrow, and so is taken as positive.")
    notes += [
        *more,
        *naming(
            "A diamond head is taken as an effect of unknown sign, on",
            (f"{e.source} to {e.target}" for e in edges if not isinstance(e.word, str) and UNKNOWN in e.word),
        ),
        *naming("Lines with no head are left out, between", headless),
        *naming("Labels on links that give no sign are not used", unread),
        *naming(
            "Nodes with the same label are taken as one",
            (n for n, k in Counter(names.values()).items() if k > 1),
        ),
    ]
    return Network.from_links(links, names.values(), warnings=notes, **details)


def refuse_loose_signs(texts: Iterable[str]) -> None:
    """Where lines cross or run side by side, there is no telling which of them a sign typed nearby is for."""
    if signs := [text for text in texts if _SIGN.fullmatch(text)]:
        raise InputError(
            f"signs such as {quote(signs[0])} are typed beside the arrows and not attached to them, so it cannot be "
            "told which link each is for. Type each as its line's own label, or end each negative link in a circle."
        )


def _word(label: str, head: str, tail: str, by_heads: bool, meanings: Meanings) -> str | Effects | None:
    """What gives a stroke its sign, or None if neither its label nor its head does."""
    merely_a_size = by_heads and (size_of(label) or 0) > 0
    if label and meanings.of(label) and not merely_a_size and not (by_heads and tail and tail != head):
        return label
    if not by_heads or not head:
        return None
    if odd := [end for end in (head, tail) if end not in _HEAD_SIGNS]:
        return odd[0] if not tail else f"{tail} to {head}"
    return _HEAD_SIGNS[head], _HEAD_SIGNS[tail]
