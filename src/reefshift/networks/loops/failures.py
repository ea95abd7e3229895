"""How drawn networks fail: by running away, or by swinging ever more widely."""

from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.progress import counted
from reefshift.core.streams import generator
from reefshift.networks.loops.matrices import MARGIN, matrices
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.strengths import Strengths
from reefshift.networks.loops.structure import blocks

_DRAWS, _FEWEST_DRAWS, _CELLS = 2000, 100, 2_000_000
_MOSTLY, _FEWEST_FAILURES = 2 / 3, 10


class Fates(NamedTuple):
    """Numbers of draws. Any others are neutral."""

    draws: int
    stable: int
    runs_away: int
    oscillates: int

    @property
    def criterion(self) -> str:
        """`i` if most failures run away, `ii` if most oscillate, and empty if neither clearly leads."""
        failures = self.runs_away + self.oscillates
        if failures < _FEWEST_FAILURES or max(self.runs_away, self.oscillates) < _MOSTLY * failures:
            return ""
        return "i" if self.runs_away > self.oscillates else "ii"


def fates(network: Network, seed: int) -> tuple[Fates, list[Fates]]:
    """Of the whole and of each subsystem, by whether the leading eigenvalue is real."""
    parts = blocks(network.pattern)
    draws = int(np.clip(_CELLS // sum(len(block) ** 2 for block in parts), _FEWEST_DRAWS, _DRAWS))
    strengths = Strengths(network).draw(generator(seed, "fates"), draws)
    leading = np.array(
        [_leading(matrices(network, strengths, block)) for block in counted(parts, "Testing each subsystem")]
    )
    overall = leading[leading.real.argmax(axis=0), np.arange(draws)]
    return _counted(overall), list(map(_counted, leading))


def _leading(stack: Floats) -> np.ndarray:
    values = np.linalg.eigvals(stack).astype(complex)
    leading = values[np.arange(len(stack)), values.real.argmax(axis=1)]
    return np.where(np.abs(leading.real) > MARGIN * np.abs(stack).max(axis=(1, 2)), leading, 0)


def _counted(leading: np.ndarray) -> Fates:
    grows, swings = leading.real > 0, leading.imag != 0
    return Fates(
        len(leading), *(int(kind.sum()) for kind in (leading.real < 0, grows & ~swings, grows & swings))
    )
