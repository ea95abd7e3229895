"""Pieces of labelled data that several studies put in their results."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from reefshift.core.model import Distributions, Model

BOUNDS = ("estimate", "low", "high")
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
"""Of runs, for a fan chart."""
_BOUNDS = xr.Coordinates({"bound": list(BOUNDS)})


def variable(dims: str | Sequence[str], values: ArrayLike, label: str, unit: str = "") -> xr.DataArray:
    """An array with the attributes from which axes are labelled, and which R's ncdf4 reads."""
    return xr.DataArray(np.asarray(values), dims=dims, attrs={"long_name": label, "units": unit})


def variables(prefix: str = "", /, **parts: tuple[Any, ...]) -> xr.Dataset:
    """Each part holds the arguments of `variable`, and is stored under its name after the prefix."""
    return xr.Dataset({prefix + name: variable(*own) for name, own in parts.items()})


def estimates(dims: Sequence[str], values: ArrayLike, label: str, unit: str = "") -> xr.DataArray:
    """An array whose last axis holds an estimate and the ends of its 95% interval."""
    attributes = {"long_name": label, "units": unit}
    return xr.DataArray(np.asarray(values), _BOUNDS, (*dims, "bound"), attrs=attributes)


def with_assumptions(data: xr.Dataset, model: Model, distributions: Distributions) -> xr.Dataset:
    """Add the model's parameters and caveats, from which the report's last section is made."""
    rows = [
        {
            "name": p.name,
            "label": p.label,
            "value": str(distributions[p.name]),
            "unit": p.unit,
            "source": _source(p.source, p.assumed)
            if distributions[p.name] == p.default
            else "Set for this run",
        }
        for p in model.parameters
        if p.name in distributions
    ]
    if model.carried is not None:
        data = data.merge(model.carried, compat="override", join="exact")
    return data.assign_attrs(
        model=model.title, assumptions=json.dumps(rows), caveats=json.dumps(model.caveats)
    )


def failure_note(failed: int, runs: int) -> list[str]:
    """The warning for runs that blew up, if any did."""
    return (
        [f"{failed:,} of {runs:,} runs blew up or were too fast for the time steps. They are left out."]
        if failed
        else []
    )


def negative_notes(remarks: Mapping[str, int], runs: int) -> list[str]:
    """The warnings for runs that went below zero or were cut short. `remarks` counts the runs of each remark."""
    names = [key.removeprefix("below_zero.") for key in remarks if key.startswith("below_zero.")]
    cut_short = [
        f"{count:,} of {runs:,} runs blew up after {key.split('.')[1]} had happened. They count for that event, and "
        "are left out of everything that is measured at the end."
        for key, count in remarks.items()
        if key.startswith("blew_up_after.")
    ]
    return cut_short + [
        f"{name} went below zero in {remarks[f'below_zero.{name}']:,} of {runs:,} runs. If it may, add "
        f'signed = ["{name}"] at the top of the file. If it is a stock, add {name} = "{name} >= 0" under [bounds].'
        for name in names[:5]
    ]


def _source(source: str, assumed: bool) -> str:
    return f"Assumed. {source}".strip() if assumed else source
