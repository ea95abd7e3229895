"""Random numbers that depend on the seed, a name and the run's number, and on nothing else.

So a run meets the same draws under every policy, in any batch and on any worker, and adding a
parameter leaves the draws of the others as they were.
"""

import zlib
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.errors import check_count

DEFAULT_SEED = 1
MAX_SEED = 2**63 - 1
_BLOCK = 1024  # runs that share a generator; part of what a seed means, so it never changes
_ROWS_REMEMBERED = 64


def checked_seed(seed: int | None) -> int:
    """The seed that a user gave, or the default."""
    return DEFAULT_SEED if seed is None else check_count("seed", seed, 0, MAX_SEED)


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
        return self._draw(name, rows, "random")

    def normal(self, name: str, rows: int = 1) -> Floats:
        """Standard normal draws, shaped (rows, run)."""
        return self._draw(name, rows, "standard_normal")

    @cached_property
    def _places(self) -> list[tuple[int, Ints | slice, Ints | slice]]:
        """Each block that holds some of these runs, their columns in it, and their places here."""
        blocks, columns = np.divmod(self.runs, _BLOCK)
        found = ((block, np.flatnonzero(blocks == block)) for block in np.unique(blocks).tolist())
        return [(block, _as_slice(columns[places]), _as_slice(places)) for block, places in found]

    def _draw(self, name: str, rows: int, method: str) -> Floats:
        block_of = _remembered_block if rows <= _ROWS_REMEMBERED else _block
        draws = np.empty((rows, len(self)))
        for block, columns, places in self._places:
            drawn = block_of(self.seed, name, block, rows, method)
            draws[:, places] = (
                drawn[:, columns] if isinstance(columns, slice) else drawn.take(columns, axis=1)
            )
        return draws


def _as_slice(indices: Ints) -> Ints | slice:
    """Where they are consecutive, since a slice is much quicker to copy."""
    return (
        slice(int(indices[0]), int(indices[-1]) + 1) if (indices[1:] - indices[:-1] == 1).all() else indices
    )


def _block(seed: int, name: str, index: int, rows: int, method: str) -> Floats:
    return getattr(generator(seed, name, index), method)((rows, _BLOCK))


_remembered_block = lru_cache(maxsize=256)(_block)  # policies on the same draws ask again and again
