"""Strengths that obey orderings such as `a -> b < c -* d`.

Each link keeps its own distribution, given that the orderings hold. Links that share one are sorted into
an allowed ranking, which wastes no draw. Orderings between unlike links are then met by rejection.
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.distributions import Distribution
from reefshift.core.errors import InputError, quote
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.structure import blocks

Weaker = Mapping[int, set[int]]
"""For each ordered link, by its place in the network, all those that must be weaker."""

_MAX_PARTIAL_RANKINGS = 70_000  # any orderings among 16 links fit, and a chain of any length
_SHARES = np.linspace(0, 1, 4097)
_TRIAL, _FEWEST_MET = 50_000, 50


@dataclass(frozen=True)
class StrengthOrder:
    """Like links joined by constraints, and a table from which to draw any allowed ranking with equal chance.

    A state is the set of links ranked so far, weakest first.
    """

    links: Ints
    chances: Floats
    """By state and link: the chance that the next is this link or an earlier one."""
    successors: Ints

    def impose(self, shares: Floats, random: np.random.Generator) -> None:
        draws, state = np.arange(len(shares)), np.zeros(len(shares), np.int64)
        for weakest in np.sort(shares[:, self.links], axis=1).T:
            chosen = (random.random((len(shares), 1)) < self.chances[state]).argmax(axis=1)
            shares[draws, self.links[chosen]] = weakest
            state = self.successors[state, chosen]


class Unlike:
    """Links joined by constraints that differ in distribution."""

    def __init__(
        self, network: Network, links: Ints, weaker: Weaker, spreads: Sequence[Distribution]
    ) -> None:
        self.links, names = links, ", ".join(str(network.links[link]) for link in links)
        below = {
            k: set(np.flatnonzero(np.isin(links, list(weaker[link]))).tolist())
            for k, link in enumerate(links)
        }
        self._pairs = np.array([(low, high) for high in below for low in below[high]]).T
        self._spreads = own = [spreads[link] for link in links]
        for low, high in self._pairs.T:
            if own[low].low >= own[high].high:
                raise InputError(
                    f"{network.links[links[low]]} is at least {own[low].low:g} and {network.links[links[high]]} at "
                    f"most {own[high].high:g}, so the first cannot be the weaker. Change a strength or the constraint."
                )
        self._windows, alike = np.empty((len(links), 2)), defaultdict(set)
        for k, spread in enumerate(own):  # the shares outside a window could never meet the constraints
            floor = max(own[other].low for other in {k, *below[k]})
            ceiling = min(own[other].high for other in below if other == k or k in below[other])
            sizes = spread.quantile(_SHARES)
            first, last = sizes.searchsorted(floor) - 1, sizes.searchsorted(ceiling, "right")
            self._windows[k] = _SHARES[np.clip([first, last], 0, len(_SHARES) - 1)]
            alike[spread, *self._windows[k]].add(k)
        among = {k: below[k] & group for group in alike.values() for k in group}
        self._rankings = [ranking(group, among) for group in tied(among) if len(group) > 1]
        self._met = len(self._attempt(np.random.default_rng(0), _TRIAL))
        if self._met < _FEWEST_MET:
            raise InputError(
                f"The strengths of {names} fall in the order asked for in under 1 draw in "
                f"{_TRIAL // _FEWEST_MET:,}. Give them ranges that agree better with the constraints."
            )

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        found = np.empty((0, len(self.links)))
        while (needed := count - len(found)) > 0:
            attempts = min(needed * _TRIAL // self._met + 100, 2 * _TRIAL)
            found = np.concatenate([found, self._attempt(random, attempts)])
        return found[:count]

    def _attempt(self, random: np.random.Generator, attempts: int) -> Floats:
        shares = random.uniform(self._windows[:, 0], self._windows[:, 1], (attempts, len(self.links)))
        for each in self._rankings:
            each.impose(shares, random)
        sizes = np.column_stack(
            [own.quantile(column) for own, column in zip(self._spreads, shares.T, strict=True)]
        )
        met = np.ones(attempts, dtype=bool)
        for low, high in self._pairs.T:
            met &= sizes[:, low] < sizes[:, high]
        return sizes[met]


def read_constraints(network: Network, constraints: Sequence[str]) -> Weaker:
    weaker: dict[int, set[int]] = {}
    for constraint in constraints:
        parts = re.split(r"\s([<>])\s", constraint)
        if len(parts) < 3:
            raise InputError(
                f"The constraint {quote(constraint)} compares nothing. Write it as 'a -> b < c -* d'."
            )
        sides = [{network.links.index(link) for link in network.find(part)} for part in parts[::2]]
        for left, relation, right in zip(sides, parts[1::2], sides[1:], strict=False):
            low, high = (left, right) if relation == "<" else (right, left)
            for link in low | high:
                weaker.setdefault(link, set()).update(low if link in high else ())
    try:
        order = list(TopologicalSorter(weaker).static_order())
    except CycleError as error:
        circle = " < ".join(str(network.links[link]) for link in error.args[1])
        raise InputError(f"The constraints contradict each other: {circle}. Remove one.") from None
    for link in order:
        weaker[link] = weaker[link].union(*(weaker[other] for other in weaker[link]))
    return weaker


def tied(weaker: Weaker) -> list[Ints]:
    """The sets of links that constraints join."""
    links = np.array(sorted(weaker), dtype=np.int64)
    joined = np.array([[b in weaker[a] or a in weaker[b] for b in links] for a in links], dtype=bool)
    return [links[group] for group in blocks(joined)]


def ranking(links: Ints, weaker: Weaker) -> StrengthOrder:
    needs = [sum(1 << k for k, other in enumerate(links) if other in weaker[link]) for link in links]
    states, numbers, successors = [0], {0: 0}, []
    for ranked in states:  # grows as it is read
        row = [-1] * len(links)
        for k, need in enumerate(needs):
            if not ranked >> k & 1 and not need & ~ranked:
                row[k] = numbers.setdefault(ranked | 1 << k, len(states))
                if row[k] == len(states):
                    states.append(ranked | 1 << k)
        successors.append(row)
        if len(states) > _MAX_PARTIAL_RANKINGS:
            raise InputError(
                f"The constraints tie {len(links)} links together too loosely to draw their order exactly. "
                "Keep each tied set to 16 links, or give the links ranges of strength."
            )
    table, ways = np.array(successors), np.zeros(len(states) + 1)  # the last is for the -1 of a barred link
    ways[-2] = 1
    for state in range(len(states) - 2, -1, -1):
        ways[state] = ways[table[state]].sum()
    running = ways[table[:-1]].cumsum(axis=1)
    return StrengthOrder(links, running / running[:, -1:], table)
