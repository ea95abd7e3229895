"""What the words and numbers on a link mean. Every format that labels its links is read through this.

A word that could mean more than one thing is asked about, with all others like it, and never guessed.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from reefshift.core.errors import InputError, quote
from reefshift.networks.formats.oddities import naming
from reefshift.networks.loops.notation import UNKNOWN, Link, clean, parse_line

Effects = tuple[int | None, int | None]
"""The sign of the first node's effect on the second, and of the reverse. None is no effect."""

BLANK = "blank"
EITHER_SIGN = re.compile(r"(±|\+ ?/? ?[-−]|[-−] ?/? ?\+)(?=[\d.,]*$).*")

_SIGNS = {
    1: "p,+,++,+++,pos,positive,plus,same,s,same direction,increase,increases,raises,promotes,enhances,h+,m+,l+",
    -1: "n,-,--,---,neg,negative,minus,opposite,o,opposite direction,decrease,decreases,lowers,reduces,inhibits,"
    "suppresses,limiting,h-,m-,l-",
    UNKNOWN: "u,?,unknown,ambiguous",
    None: "z,zero,none,no effect",
}
_KNOWN = {word: sign for sign, words in _SIGNS.items() for word in words.split(",")}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,2})?")
_ASKED = 12


class Edge(NamedTuple):
    """A line of a file, before its meaning is settled."""

    source: str
    target: str
    word: str | Effects
    """What the file says of its sign, unless the format itself has settled that."""
    place: str
    mutual: bool = False
    uncertain: bool = False
    pair: int = 0


def size_of(word: str) -> float | None:
    """The value of a weight, or None if it is not one."""
    return float(_key(word).replace(",", ".")) if _NUMBER.fullmatch(_key(word)) else None


def plain_effects(word: str) -> Effects | None:
    """What a word or a weight means, if there can be no doubt of it."""
    if (size := size_of(word)) is not None:
        return (size > 0) - (size < 0) or None, None
    if EITHER_SIGN.fullmatch(word):
        return UNKNOWN, None
    key = re.sub(r"^\((.+)\)$", r"\1", _key(word))
    return (_KNOWN[key], None) if key in _KNOWN else None


class Meanings:
    """The plain words, and those that the user has explained with `link_types`."""

    def __init__(self, link_types: Mapping[str, str] | None = None) -> None:
        self._given = {_key(word): _explained(word, str(said)) for word, said in (link_types or {}).items()}
        self._unused = {_key(word): word for word in link_types or {}}

    def of(self, word: str) -> Effects | None:
        return self._given.get(_key(word)) or plain_effects(word)

    def explains(self, word: str) -> bool:
        return _key(word) in self._given

    def links(self, edges: Sequence[Edge]) -> tuple[list[Link], list[str]]:
        """The links that the edges stand for, and warnings."""
        links: list[Link] = []
        idle: list[str] = []
        unknown: dict[str, Edge] = {}
        spare = max((edge.pair for edge in edges), default=0) + 1
        for pair, edge in enumerate(edges, spare):
            effects = self.of(edge.word) if isinstance(edge.word, str) else edge.word
            if isinstance(edge.word, str):
                self._unused.pop(_key(edge.word), None)
            if effects is None:
                unknown.setdefault(_key(str(edge.word)), edge)
                continue
            there, back = effects
            back = there if edge.mutual and back is None and edge.source != edge.target else back
            pair = (edge.pair or (pair if None not in (there, back) else 0)) if edge.uncertain else 0
            ends = ((edge.source, edge.target, there), (edge.target, edge.source, back))
            links += [Link(a, b, sign, edge.uncertain, pair) for a, b, sign in ends if sign is not None]
            if there is None and back is None:
                idle.append(f"{edge.source} to {edge.target}")
        if unknown:
            raise _question(list(unknown.values()))
        words = [edge.word for edge in edges if isinstance(edge.word, str) and not self.explains(edge.word)]
        sizes = [size for size in map(size_of, words) if size]
        return links, [
            *naming("Links of zero effect are left out", idle),
            *naming("These are taken as effects of unknown sign", filter(EITHER_SIGN.fullmatch, words)),
            *(
                ["The weights differ in size, and only their signs are used."]
                if len(set(map(abs, sizes))) > 1
                else []
            ),
            *(
                [
                    "No weight is negative, so every link is positive. "
                    "If the weights are sizes alone, add a Sign to each."
                ]
                if len(edges) > 1 and len(sizes) == len(edges) - len(idle) > 0 and min(sizes) > 0
                else []
            ),
        ]

    def unused(self) -> list[str]:
        return naming("No link has these words, so --link-type changes nothing", self._unused.values())


def _key(word: str) -> str:
    return re.sub("[−–]", "-", clean(word).casefold()).removeprefix("'") or BLANK


def _explained(word: str, said: str) -> Effects:
    if effects := plain_effects(said):
        return effects
    try:
        links = parse_line(f"from {said.strip()} to")
    except InputError:
        links = []
    signs = {link.source: link.sign for link in links if {*link[:2]} == {"from", "to"} and not link.uncertain}
    if not signs:
        raise InputError(
            f"--link-type gives {quote(word)} the meaning {quote(said)}. Write +, -, ? or none, or an arrow from the "
            "first node to the second, such as <-* or *-*."
        )
    return signs.get("from"), signs.get("to")


def _question(edges: Sequence[Edge]) -> InputError:
    words = [str(edge.word) or BLANK for edge in edges]
    cases = [
        f"{quote(word)} ({edge.source} to {edge.target})" for word, edge in zip(words, edges, strict=True)
    ]
    more = f" and {len(cases) - _ASKED:,} more" if len(cases) > _ASKED else ""
    return InputError(
        f"{edges[0].place}: the file does not say what sign is meant by {', '.join(cases[:_ASKED])}{more}. "
        f'Say so for each, as in --link-type "{words[0][:60]}=SIGN". SIGN is + or - for the effect of the first '
        "node on the second, ? if its sign is unknown, none to leave it out, <-* if the first eats the second, "
        "*-> if the second eats the first, or *-* if they compete."
    )
