"""Random numbers that depend on the seed, a name and the run's number, and on nothing else.

So a run meets the same draws under every policy, in any batch and on any worker, and adding a
parameter leaves the draws of the others as they were.
"""

import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reefshift.core.arrays import Floats, Ints

DEFAULT_SEED = 1
MAX_SEED = 2**63 - 1
_BLOCK = 1024  # runs that share a generator; part of what a seed means, so it never changes


def generator(seed: int, name: str, index: int = 0) -> np.random.Generator:
    """An independent generator for one purpose, such as a design or a bootstrap."""
    key = (zlib.crc32(name.encode("utf-8", "replace")), index)
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)))


@dataclass(frozen=True)
class Streams:
    """The draws of the runs numbered `runs`. Asking for more rows leaves the first ones unchanged."""

    seed: int
    runs: Ints

    def __len__(self) -> int:
        return len(self.runs)

    def uniform(self, name: str, rows: int = 1) -> Floats:
        """Draws on 0 to 1, shaped (rows, run)."""
        return self._draw(name, rows, np.random.Generator.random)

    def normal(self, name: str, rows: int = 1) -> Floats:
        """Standard normal draws, shaped (rows, run)."""
        return self._draw(name, rows, np.random.Generator.standard_normal)

    def _draw(self, name: str, rows: int, method: Callable[..., Floats]) -> Floats:
        blocks, columns = np.divmod(self.runs, _BLOCK)
        if len(blocks) and blocks.min() == blocks.max():
            return method(generator(self.seed, name, int(blocks[0])), (rows, _BLOCK)).take(columns, axis=1)
        draws = np.empty((rows, len(self)))
        for block in np.unique(blocks):
            inside = blocks == block
            draws[:, inside] = method(generator(self.seed, name, int(block)), (rows, _BLOCK))[
                :, columns[inside]
            ]
        return draws
