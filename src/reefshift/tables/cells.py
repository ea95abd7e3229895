"""A column of text in which each different cell is held once, so that work on cells is done once for each."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from reefshift.core.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class Cells:
    codes: NDArray[np.int32]
    """Each row's position in `labels`."""
    labels: list[str]
    """The different cells, in the order in which they first come."""

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Cells":
        codes, labels = pd.factorize(np.array(cells, dtype=object))
        return cls(codes.astype(np.int32), labels.tolist())

    @classmethod
    def same(cls, cell: str, rows: int) -> "Cells":
        return cls(np.zeros(rows, dtype=np.int32), [cell] if rows else [])

    @classmethod
    def end_to_end(cls, parts: Sequence["Cells"]) -> "Cells":
        together = cls.of([label for part in parts for label in part.labels])
        starts = np.cumsum([0, *(len(part.labels) for part in parts)])
        codes = [together.codes[start:][part.codes] for start, part in zip(starts, parts, strict=False)]
        return cls(np.concatenate(codes), together.labels)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> str:
        return self.labels[self.codes[row]]

    def tolist(self) -> list[str]:
        return np.array(self.labels, dtype=object)[self.codes].tolist()

    def take(self, rows: ArrayLike) -> "Cells":
        """The cells at these positions, or an empty one where the position is -1."""
        rows = np.asarray(rows, dtype=np.int64)
        if (rows < 0).any():
            return Cells.end_to_end([self, Cells.same("", 1)]).take(np.where(rows < 0, len(self), rows))
        codes, used = pd.factorize(self.codes[rows])
        return Cells(codes.astype(np.int32), [self.labels[code] for code in used.tolist()])

    def respelt(self, spell: Callable[[str], str]) -> "Cells":
        spelt = list(map(spell, self.labels))
        if spelt == self.labels:
            return self
        merged = Cells.of(spelt)
        return Cells(merged.codes[self.codes], merged.labels)

    def each(self, function: Callable[[str], Any], dtype: type = bool) -> Any:
        """The function's value in each row."""
        return np.array(list(map(function, self.labels)), dtype=dtype)[self.codes]

    def among(self, labels: Iterable[str]) -> Bools:
        return self.each(set(labels).__contains__)

    def first(self, label: int) -> int:
        """The first row that holds `labels[label]`."""
        return int((self.codes == label).argmax())

    def tally(self) -> dict[str, int]:
        return dict(zip(self.labels, np.bincount(self.codes).tolist(), strict=True))


def grouped(*columns: NDArray[Any]) -> Ints:
    """A number from 0 for each different combination of whole numbers, in the order in which they first come."""
    groups, size = np.zeros(len(columns[0]), dtype=np.int64), 1
    for codes in columns:
        levels = count(codes)
        if size * levels > 2**62:
            groups = pd.factorize(groups)[0]
            size = count(groups)
        groups, size = groups * levels + codes, size * levels
    return pd.factorize(groups)[0].astype(np.int64)


def count(groups: NDArray[Any]) -> int:
    return int(groups.max(initial=-1)) + 1


def first_rows(groups: Ints) -> Ints:
    """Where each group begins, for groups that are numbered as `grouped` numbers them."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(groups), prepend=-1))


def varies(codes: NDArray[Any], groups: Ints) -> bool:
    """Whether some group holds two different codes."""
    return bool((codes != codes[first_rows(groups)][groups]).any())
