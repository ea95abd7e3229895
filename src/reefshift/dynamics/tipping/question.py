"""What the user asked of `tipping`, checked, and the labels that both kinds of answer share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from reefshift.core.distributions import Distribution, Fixed, Uniform
from reefshift.core.model import Output
from reefshift.report.labelling import variable
from reefshift.scenarios.scenario import Scenario

DIRECTIONS = ["up", "down"]
Part = tuple[xr.Dataset, list[str]]
"""A part of the result, with its warnings."""


@dataclass(frozen=True)
class TippingRequest:
    scenario: Scenario
    ranges: Mapping[str, tuple[float, float]]
    start: str | None
    at: tuple[float, ...]
    levels: int
    hold: float | None
    map_levels: int
    runs: int

    @property
    def settings(self) -> dict[str, Any]:
        asked = {
            name: getattr(self, name) for name in ("start", "at", "levels", "hold", "map_levels", "runs")
        }
        return {"vary": dict(self.ranges), **asked, "seed": self.scenario.seed}

    def distributions(self, *, at_a_point: bool) -> dict[str, Distribution]:
        """The parameters as they were used."""
        known = self.scenario.distributions(self.start)
        if at_a_point:
            known = {name: Fixed(value) for name, value in self.scenario.nominal(self.start).items()}
        return known | {name: Uniform(*span) for name, span in self.ranges.items()}

    def along(self, dims: str | Sequence[str], values: ArrayLike, which: int = 0) -> xr.DataArray:
        """Values of the first parameter that varies, or of the second."""
        if not self.ranges:
            return variable(dims, np.full(np.shape(values), np.nan), "no parameter varies")
        parameter = self.scenario.model.parameter(list(self.ranges)[which])
        return variable(dims, np.asarray(values, dtype=float), parameter.label, parameter.unit)

    def spans(self, dim: str, ranges: ArrayLike) -> xr.DataArray:
        return self.along((dim, "end"), np.reshape(ranges, (-1, 2))).assign_coords(end=["low", "high"])


def words(dims: str | Sequence[str], values: ArrayLike, label: str) -> xr.DataArray:
    return variable(dims, np.array(values, dtype=str), label)


def flags(dims: str | Sequence[str], values: ArrayLike, label: str) -> xr.DataArray:
    return variable(dims, np.array(values, dtype=np.int8), label)


def described(outputs: Sequence[Output], yields: Sequence[str] = ()) -> xr.Dataset:
    return xr.Dataset(
        {
            "output_label": words("output", [o.label for o in outputs], "label"),
            "output_unit": words("output", [o.unit for o in outputs], "unit"),
            "output_kind": words(
                "output", ["yield" if o.name in yields else o.kind for o in outputs], "kind"
            ),
        },
        coords={"output": [o.name for o in outputs]},
    )
