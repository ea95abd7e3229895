"""The scenario key `fitted`: starting from the reefs that an earlier `assess --surveys` left in its result."""

import json
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.distributions import Sampled
from reefshift.core.errors import InputError
from reefshift.core.model import Distributions, Model, Parameter
from reefshift.reef.conditioning.fitted import TODAY
from reefshift.reef.kelp_urchin import model as kelp_urchin
from reefshift.reef.triton import declaration
from reefshift.scenarios.toml import Origin

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 2
ITSELF = "results.nc"
"""What `fitted` says in a result's own scenario, since every result from fitted reefs carries the fit."""
UNFITTED = (
    "The scenario's [surveys] are not used here: only `assess` fits them. Name the results.nc that it writes, in "
    "place of this scenario or as its key `fitted`."
)
_PARTS = (
    "site_", "visit_", "fit_", "draw_", "unknown_", "hindcast_", "case_", "shared_", "response_", "skill_", "check_",
    "effect_", "transect_", "joint_",
)  # fmt: skip
_NEEDED = ("draw_value", "site_doubt", "unknown_prior", "unknown_posterior", "visit_site")
_POOLED = 4096  # draws that stand for all the sites together
_KM_A_DEGREE = 111.2


def about(fit: "xr.Dataset") -> dict[str, Any]:
    return json.loads(fit["fit_about"].item())


def with_fit(table: dict[str, Any], origin: Origin) -> tuple[dict[str, Any], "xr.Dataset"]:
    """The fit that a scenario names, and the scenario with whatever it leaves out as it was in that fit.

    The fit's `encoding` has its `source`.
    """
    from reefshift.files.results import read_result

    own = origin.name.endswith(".nc")
    source = Path(origin.name) if own else origin.folder / str(table["fitted"])
    with origin.at("fitted"):
        result = read_result(source)
        if "fit_about" not in result:
            raise InputError("this result holds no fit. Name one from `reefshift assess --surveys`.")
        if about(result)["format"] > FORMAT:
            raise InputError("this fit is from a later release. Upgrade reefshift.")
        if missing := [name for name in _NEEDED if name not in result] or {"today"} - about(result).keys():
            raise InputError(f"this fit is damaged: it has no {min(missing)}. Fit the surveys again.")
    fit = result[[name for name in result if str(name).startswith(_PARTS)]].drop_attrs(deep=False)
    fit.encoding["source"] = source
    if own:
        return table, fit
    earlier = tomllib.loads(result.attrs["scenario"])
    for key in ("name", "description", "runs", "seed"):
        earlier.pop(key, None)
    if table.get("model", earlier.get("model")) not in (
        earlier.get("model"),
        earlier.get("model") or "triton",
    ):
        raise origin.error(
            ["model"], f"`fitted` names a fit of {earlier.get('model') or 'triton'}. Leave this key out."
        )
    if table.get("surveys", earlier.get("surveys")) != earlier.get("surveys"):
        origin.notes.append(
            f"{origin.place('surveys')} is not used, since `fitted` holds a finished fit. To fit again, give the "
            "table with --surveys, or the new visits with --add-surveys."
        )
    merged = earlier | table | {"fitted": ITSELF}
    for key in ("parameters", "urchins", "lobsters", "surveys"):
        if isinstance(table.get(key), dict):
            merged[key] = earlier.get(key, {}) | table[key]
    if isinstance(merged["parameters"], dict):  # a range that was the prior must not replace the posterior
        usual = {each.name: each.default.as_written() for each in _declared(earlier)}
        priors = {name: usual.get(name) for name in fit["unknown"].values.tolist()} | about(fit)["priors"]
        merged["parameters"] = {
            k: v for k, v in merged["parameters"].items() if k not in priors or v != priors[k]
        }
    return merged, fit


def _declared(scenario: Mapping[str, Any]) -> Iterable[Parameter]:
    response = scenario.get("functional_response")
    return declaration.parameters(response) if response else kelp_urchin.PARAMETERS


def start_of(site: str) -> str:
    """No two sites get the same start, and none gets one that is taken."""
    return f"site {site}" if re.sub("^(site )+", "", site) in (TODAY, *declaration.STARTS) else site


def site_starts(
    fit: "xr.Dataset", model: Model, usual: Mapping[str, Distributions], own: Mapping[str, Floats]
) -> dict[str, Distributions]:
    """Each site is a start. `today` pools those with no doubt on them, and the `usual` starts get their rates.

    `own` has more columns by (site, draw). Those whose names begin with `initial_` say where a run starts.
    """
    declared, values = {parameter.name for parameter in model.parameters}, fit["draw_value"].values
    columns = {
        name: values[:, row] for row, name in enumerate(fit["unknown"].values.tolist()) if name in declared
    }
    columns |= own

    def sampled(rows: Any, sample: str) -> Distributions:
        return {name: Sampled(column[rows].ravel(), sample) for name, column in columns.items()}

    sound = trusted(fit)
    pooled = sampled((sound, slice(None, None, -(-sound.sum() * fit.sizes["draw"] // _POOLED))), "surveys")
    rates = {name: known for name, known in pooled.items() if not name.startswith("initial_")}
    named = {TODAY: pooled} | {name: {**start, **rates} for name, start in usual.items()}
    return named | {
        start_of(name): sampled(row, f"surveys of {name}")
        for row, name in enumerate(fit["site"].values.tolist())
    }


def trusted(fit: "xr.Dataset") -> Any:
    """The sites with no doubt on them, or all if every one has some."""
    sound = fit["site_doubt"].values == ""
    return sound if sound.any() else ~sound


def coast_of(fit: "xr.Dataset", coast: dict[str, Any]) -> dict[str, Any]:
    """Without a list of reefs, each trusted site is a hectare."""
    if "reefs" in coast:
        return coast
    north, east = fit["site_latitude"].values, fit["site_longitude"].values
    rows = [
        {"name": name[:120], "area": 1.0, "start": start_of(name)} for name in fit["site"].values.tolist()
    ]
    if np.isfinite(north + east).all():
        x, y = (east - east.min()) * np.cos(np.radians(north.mean())), north - north.min()
        for row, place in zip(rows, _KM_A_DEGREE * np.column_stack([x, y]), strict=True):
            row |= {"x": round(float(place[0]), 3), "y": round(float(place[1]), 3)}
    return coast | {"reefs": [row for row, sound in zip(rows, trusted(fit), strict=True) if sound]}
