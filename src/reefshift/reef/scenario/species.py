"""The `[urchins]` and `[lobsters]` tables of a reef scenario: size classes, weight and growth."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, model_validator

from reefshift.core.arrays import Floats
from reefshift.core.errors import InputError
from reefshift.reef.triton import sizes
from reefshift.reef.triton.sizes import SizeClasses
from reefshift.scenarios.toml import Origin, Schema

_EMERGENT = 70.0  # mm (Marzloff 2012, section 3.3.1)
_MAX_CLASSES = 200
_ROUNDING = 0.01  # how far a printed matrix's row may be from summing to 1

Size = Annotated[float, Field(gt=0, le=1e5)]
Amount = Annotated[float, Field(ge=0, le=1e5)]


class InverseLogistic(Schema):
    curve: Literal["inverse-logistic"]
    max_increment: Amount
    max_sd: Amount
    size_50: Size
    size_95: Size
    scale: Size = 1.0

    @model_validator(mode="after")
    def _slows_with_size(self) -> "InverseLogistic":
        if self.size_95 <= self.size_50:
            raise ValueError("size_95 is not above size_50. Give the size at which growth has fallen by 95%.")
        return self

    def increments(self, at: Floats) -> tuple[Floats, Floats]:
        share = self.scale * sizes.inverse_logistic(at / self.scale, self.size_50, self.size_95)
        return self.max_increment * share, self.max_sd * share


class VonBertalanffy(Schema):
    curve: Literal["von-bertalanffy"]
    asymptote: Size
    rate: Amount
    sd_share: Amount
    sd_floor: Amount

    def increments(self, at: Floats) -> tuple[Floats, Floats]:
        mean = sizes.von_bertalanffy(at, self.asymptote, self.rate)
        return mean, self.sd_share * mean + self.sd_floor


class Polynomial(Schema):
    """Coefficients from the constant term up."""

    curve: Literal["polynomial"]
    mean: list[Annotated[float, Field(ge=-1e5, le=1e5)]] = Field(min_length=1, max_length=8)
    sd: list[Annotated[float, Field(ge=-1e5, le=1e5)]] = Field(min_length=1, max_length=8)

    def increments(self, at: Floats) -> tuple[Floats, Floats]:
        return np.polyval(self.mean[::-1], at).astype(float), np.polyval(self.sd[::-1], at).astype(float)


Curve = Annotated[InverseLogistic | VonBertalanffy | Polynomial, Field(discriminator="curve")]


class SpeciesTable(Schema):
    smallest: Size
    class_width: float = Field(ge=1e-3, le=1e5)
    classes: int = Field(ge=2, le=_MAX_CLASSES)
    weight_exponent: float = Field(gt=0, le=5)
    weight_factor: Size
    growth: list[Curve] | None = Field(None, min_length=1, max_length=20)
    growth_matrix: list[list[float]] | str | None = None
    """A row for each starting class, or the name of a table that holds them."""
    discretisation: Literal["thesis", "mean-growth"] | None = None
    """How a growth curve becomes moves between classes. The thesis's, unless the reef is fitted to surveys."""

    def resolved(self, origin: Origin, key: str) -> "SpeciesTable":
        """With any matrix file read in, so that a stored scenario stands alone."""
        if self.growth is not None and self.growth_matrix is not None:
            raise origin.error([key], "it has both growth and growth_matrix. Keep one.")
        if not isinstance(self.growth_matrix, str):
            return self
        from reefshift.tables.numerals import is_number
        from reefshift.tables.table import grid_numbers, read_grid

        with origin.at(key, "growth_matrix"):
            grid = read_grid(origin.folder / self.growth_matrix)
            rows, columns = len(grid.rows), len(grid.rows[0])
            labelled = not is_number(grid.rows[0][0])  # else one class too many would pass for labels
            if not {rows, columns} <= {self.classes, self.classes + labelled}:
                raise InputError(
                    f"{self.growth_matrix} has {rows} rows and {columns} columns, for {self.classes} classes. "
                    "Give a row and a column for each class, and for labels one more of each with no number in "
                    "the corner."
                )
            matrix = grid_numbers(
                grid, range(rows - self.classes, rows), range(columns - self.classes, columns)
            )
        origin.notes.extend(grid.notes)
        return self.model_copy(update={"growth_matrix": np.nan_to_num(matrix).tolist()})

    def size_classes(self, origin: Origin, key: str) -> SizeClasses:
        middles = self.smallest + self.class_width * np.arange(self.classes)
        if self.growth is not None:  # several curves, such as one for each sex, are averaged (Eq. A.8)
            moved = (
                sizes.mean_keeping_transitions if self.discretisation == "mean-growth" else sizes.transitions
            )
            moves = np.mean([moved(middles, *c.increments(middles)) for c in self.growth], axis=0)
        else:
            with origin.at(key, "growth_matrix"):
                moves = self._checked_matrix()
        return SizeClasses(middles, self.weight_factor * middles**self.weight_exponent, moves)

    def _checked_matrix(self) -> Floats:
        rows = self.growth_matrix or []
        if len(rows) != self.classes or any(len(row) != self.classes for row in rows):
            raise InputError(
                f"there are {self.classes} classes. Give {self.classes} rows of as many numbers."
            )
        matrix = np.array(rows, dtype=float)
        for number, row in enumerate(matrix, 1):
            if row.min() < 0 or row.max() > 1:
                raise InputError(f"row {number} has a share outside 0 to 1. Give shares of animals.")
            if row[: number - 1].any() or abs(row.sum() - 1) > _ROUNDING:
                fault = (
                    "moves animals to a smaller class"
                    if row[: number - 1].any()
                    else f"sums to {row.sum():g}"
                )
                raise InputError(
                    f"row {number} {fault}. Each row is a starting class, and gives the shares that end the "
                    "year in that class and the larger ones, summing to 1. Transpose the matrix if its "
                    "columns are the starting classes."
                )
        return np.ascontiguousarray((matrix / matrix.sum(axis=1, keepdims=True)).T)


class Urchins(SpeciesTable):
    smallest_seen: Amount | None = None

    @property
    def seen_from(self) -> float:
        """Unless it is given, Centrostephanus's size at emergence, or every size for a much smaller species."""
        if self.smallest_seen is not None:
            return self.smallest_seen
        return _EMERGENT if self.smallest + self.class_width * self.classes / 2 > _EMERGENT else self.smallest


class Lobsters(SpeciesTable):
    large: Amount
