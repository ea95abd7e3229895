"""The tipping result for other programs: JSON, tidy tables and digraph files."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.dynamics.tipping.view.resilience import stability
from reefshift.networks.loops.notation import Link
from reefshift.report.parts import settings_of, tidy

MAX_DIGRAPHS = 100


def _records(data: xr.Dataset, **keys: str) -> list[dict[str, Any]]:
    """One dict for each row of some variables. A second dimension becomes a dict, by name."""

    def column(array: xr.DataArray) -> list[Any]:
        cells = array.values.astype(bool).tolist() if array.dtype == np.int8 else array.values.tolist()
        if array.ndim == 1:
            return cells
        return [dict(zip(array[array.dims[1]].values.tolist(), row, strict=True)) for row in cells]

    columns = [column(data[name]) for name in keys.values()]
    return [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]


def spreads(data: xr.Dataset, count: int) -> list[dict[str, Any]]:
    """For each point, where it lies over the uncertain parameters: null where that is not known."""
    if "point_share" not in data:
        return [dict.fromkeys(("interval", "range", "share")) for _ in range(count)]
    return [
        {
            "interval": interval if np.isfinite(interval).all() else None,
            "range": whole if np.isfinite(whole).all() else None,
            "share": share,
        }
        for interval, whole, share in zip(
            *(data[f"point_{name}"].values for name in ("interval", "range", "share")), strict=True
        )
    ]


def summary(data: xr.Dataset) -> dict[str, Any]:
    settings = settings_of(data)
    equilibria = _records(
        data, number="equilibrium", value="equilibrium_value", name="equilibrium_name",
        state="equilibrium_output", growth_rate="growth_rate", return_time="return_time",
        basin_share="basin_share", tipping_loss="tipping_loss", tipping_gain="tipping_gain",
    )  # fmt: skip
    found = {
        "vary": settings["vary"],
        "points": [],
        "bistable": [],
        "equilibria": [{**one, "stability": stability(one["growth_rate"])} for one in equilibria],
        "attractors": _attractors(data),
        "seed": settings["seed"],
    }
    if settings["vary"]:
        found["points"] = _records(
            data, kind="point_kind", value="point_value", precision="point_precision", tips="point_tips",
            pitchfork="point_pitchfork", period="point_period", state="point_output",
            subcritical="point_subcritical", leads_to="point_leads_to",
        )  # fmt: skip
        for point in found["points"]:
            point["subcritical"] = None if np.isnan(point["subcritical"]) else bool(point["subcritical"])
        for point, spread in zip(found["points"], spreads(data, data.sizes["point"]), strict=True):
            point |= spread
        found["ranges"] = _records(
            data, span="interval_span", stable="interval_count", region="interval_region"
        )
        found["bistable"] = data["bistable"]
        found["yields"] = _records(
            data, name="peak_output", value="peak_value", highest="peak_yield", inside="peak_inside",
            limit="peak_limit", limit_kind="peak_limit_kind",
        )  # fmt: skip
        found["ramp"] = {"path_dependent": data["ramp_apart"]} | {
            fate.replace(" ", "_"): data["level"].values[(data["ramp_fate"].values == fate).any(axis=(0, 1))]
            for fate in ("unsettled", "cycling", "chaotic", "blew up", "ran out")
        }
    if "cycle_value" in data:
        found["cycles"] = _records(
            data, branch="cycle_number", value="cycle_value", stable="cycle_stable", period="cycle_period",
            multiplier="cycle_multiplier", lowest="cycle_lowest", highest="cycle_highest",
        )  # fmt: skip
        found["seen"] = _records(
            data,
            value="seen_value",
            kind="seen_kind",
            name="seen_name",
            runs="seen_runs",
            exponent="seen_exponent",
        )
    if "branch_period" in data:
        found["cycles"] = _records(
            data, branch="branch_number", value="branch_value", stable="branch_stable", period="branch_period",
            multiplier="branch_multiplier", lowest="branch_lowest", highest="branch_highest", mean="branch_output",
        )  # fmt: skip
    if "map_row" in data:
        found["map"] = _records(data, row="map_row", span="map_span", stable="map_count", region="map_region")
    return found


def _attractors(data: xr.Dataset) -> list[dict[str, Any]]:
    return _records(
        data, value="attractor_value", kind="attractor_kind", name="attractor_name", period="attractor_period",
        equilibrium="attractor_equilibrium", basin_share="attractor_share", exponent="attractor_exponent",
        lowest="attractor_lowest", highest="attractor_highest", exit_time="attractor_exit_time",
        tipping_loss="attractor_loss", tipping_gain="attractor_gain",
    )  # fmt: skip


def tables(data: xr.Dataset) -> dict[str, Callable[[], pd.DataFrame]]:
    wanted = {
        "equilibria": ("equilibrium_", "value name growth_rate return_time basin_share output"),
        "branches": ("branch_", "number stable value output"),
        "points": ("point_", "kind value precision tips pitchfork period subcritical leads_to output"),
        "attractors": (
            "attractor_",
            "value kind name equilibrium share period exponent exit_time lowest highest",
        ),
        "cycles": ("cycle_", "number stable value period multiplier lowest highest"),
        "ramp": ("ramp_", "fate output"),
        "map": ("map_", "row span count region"),
    }
    if "branch_period" in data:
        wanted["cycles"] = ("branch_", wanted["cycles"][1])
    found: dict[str, Callable[[], pd.DataFrame]] = {
        stem: partial(_wide, data, prefix, names.split())
        for stem, (prefix, names) in wanted.items()
        if prefix + names.split()[0] in data
    }
    return found | {"shocks": tidy(data, "tipping_loss", "tipping_gain")}


def _wide(data: xr.Dataset, prefix: str, names: list[str]) -> pd.DataFrame:
    """A table with a column for each output, which keeps its own name."""
    arrays = {name: data[prefix + name if prefix + name in data else name] for name in names}
    if (span := arrays.pop("span", None)) is not None:
        arrays |= {end: span.sel(end=end, drop=True) for end in ("low", "high")}
    outputs = {name: arrays.pop(name) for name in ("output", "lowest", "highest") if name in arrays}
    table = tidy(xr.Dataset(arrays), *arrays)().drop(
        columns=["node", "point", "cell", "orbit"], errors="ignore"
    )
    for kind, values in outputs.items():
        columns = values.values.reshape(-1, values.shape[-1]).T
        for name, column in zip(values["output"].values, columns, strict=True):
            table[name if kind == "output" and name not in table else f"{kind}_{name}"] = column
    return table


def digraphs(data: xr.Dataset) -> dict[str, str]:
    """Each equilibrium's links as arrows, in the text format that `reefshift network` and QPress read."""
    names = data["variable"].values.tolist()
    return {
        f"digraph-{number}.txt": "".join(
            f"{Link(names[source], names[target], int(signs[target, source]))}\n"
            for source, target in np.argwhere(signs.T)
        )
        for number, signs in zip(
            data["equilibrium"].values[:MAX_DIGRAPHS], data["link_sign"].values, strict=False
        )
        if signs.any()
    }
