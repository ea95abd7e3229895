"""A quick sample of stable systems, drawn one subsystem at a time.

A network is stable just when each subsystem is, so stable draws of each can be put together. That gives the
same distribution as drawing the whole, which is stable far less often. The work is bounded, and a subsystem
that is hardly ever stable spoils only the responses that pass through it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.progress import counted, report
from reefshift.core.streams import generator
from reefshift.networks.loops import matrices
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.strengths import Strengths
from reefshift.networks.loops.structure import blocks, reach

DRAWS = 1000
FEWEST = 200
"""Stable draws from which a share is given. At 85% its 95% interval then reaches down to about 80%."""

_WORK = 10_000  # cells of matrices tested, for each draw asked for
_MOST_ATTEMPTS = 200  # for each draw asked for
_CELLS = 2**20  # held at once


@dataclass(frozen=True)
class Scarce:
    """Nodes that were too seldom stable to be sampled."""

    nodes: Ints
    stable: int
    attempts: int


@dataclass(frozen=True)
class MatrixEnsemble:
    network: Network
    strengths: Floats
    """By draw and link."""
    scarce: tuple[Scarce, ...]
    may_cancel: bool

    @property
    def known(self) -> Bools:
        """The responses that pass through no scarce subsystem."""
        reached, nodes = reach(self.network.pattern), self._scarce_nodes
        return ~(reached[:, nodes] @ reached[nodes])

    def stacks(self) -> Iterator[tuple[Floats, Floats]]:
        """The community matrices and their responses, some draws at a time. Only `known` responses mean anything."""
        step, nodes = max(1, _CELLS // len(self.network.nodes) ** 2), self._scarce_nodes
        for start in counted(range(0, len(self.strengths), step), "Working out their responses"):
            stack = matrices.matrices(self.network, self.strengths[start : start + step])
            stack[:, nodes] = 0
            stack[:, nodes, nodes] = -1
            yield stack, matrices.responses(self.network, stack, may_cancel=self.may_cancel)

    def shares(self, press: Ints) -> tuple[Floats, Floats]:
        """The shares that fall, stay and rise under each single press, and under `press`. NaN if not known."""
        size = len(self.network.nodes)
        each, pressed = np.zeros((3, size, size)), np.zeros((3, size))
        for _, responses in self.stacks():
            each += matrices.by_sign(responses)
            pressed += matrices.by_sign(responses @ press)
        known, draws = self.known, len(self.strengths)
        return np.where(known, each / draws, np.nan), np.where(
            known[:, press != 0].all(axis=1), pressed / draws, np.nan
        )

    @property
    def _scarce_nodes(self) -> Ints:
        return np.array([node for part in self.scarce for node in part.nodes], np.int64)


def ensemble(network: Network, strengths: Strengths, seed: int, draws: int = DRAWS) -> MatrixEnsemble:
    """Up to `draws` stable systems: fewer if some subsystem gave fewer, though at least `FEWEST`."""
    random, groups = generator(seed, "stable systems"), _groups(network, strengths.dependent)
    batch = min(draws, max(50, _CELLS // len(network.nodes) ** 2), 4096)
    kept: list[list[Floats]] = [[] for _ in groups]
    stable, attempts = np.zeros((2, len(groups)), np.int64)
    cells = np.array([sum(len(block) ** 2 for block in parts) or 1 for parts, _ in groups])
    caps = draws * np.clip(_WORK / cells, 1, _MOST_ATTEMPTS)
    while len(
        wanting := np.flatnonzero((stable < draws) & (attempts < caps) & _hopeful(stable, attempts, caps))
    ):
        report("Drawing stable systems", int(stable[wanting].min()), draws)
        drawn = strengths.draw(random, batch)
        for number in wanting.tolist():
            (parts, links), alive = groups[number], drawn
            for block in parts:
                alive = alive[matrices.stable_by_squaring(matrices.matrices(network, alive, block))]
            kept[number].append(alive[:, links])
            stable[number] += len(alive)
            attempts[number] += batch
    enough = stable >= FEWEST
    joined = np.zeros((stable[enough].min(initial=draws), len(network.links)))
    scarce = []
    for number, (parts, links) in enumerate(groups):
        if enough[number]:
            joined[:, links] = np.concatenate(kept[number])[: len(joined)]
        else:
            rows, columns = (ends[links] for ends in network.cells)
            nodes = np.unique(np.concatenate([*parts, rows, columns]))
            scarce.append(Scarce(nodes, int(stable[number]), int(attempts[number])))
    return MatrixEnsemble(network, joined, tuple(scarce), strengths.fixed)


def _hopeful(stable: Ints, attempts: Ints, caps: Floats) -> Bools:
    """Whether the attempts that are left could well bring the count to `FEWEST`."""
    return (stable + 3 * np.sqrt(stable) + 5) * caps >= FEWEST * attempts


def _groups(network: Network, dependent: Bools) -> list[tuple[list[Ints], Bools]]:
    """Sets of links that are drawn independently of one another, each with the subsystems that it must make stable."""
    rows, columns = network.cells
    groups: list[tuple[list[Ints], Bools]] = []
    bound, tied, free = [], dependent.copy(), ~dependent
    limited = network.signs.diagonal() < 0
    for block in blocks(network.pattern):
        links = np.isin(rows, block) & np.isin(columns, block)
        if (links & dependent).any():
            bound.append(block)
            tied |= links
        elif len(block) > 1 or not limited[block[0]]:
            groups.append(([block], links))
        else:
            continue
        free &= ~links
    return [*groups, (bound, tied), ([], free)]
