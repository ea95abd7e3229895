"""The scenario key `fitted`: starting from the reefs that an earlier `assess --surveys` left in its result."""

import json
import re
import tomllib
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from reefshift.core.distributions import Sampled
from reefshift.core.errors import InputError
from reefshift.core.model import Distributions
from reefshift.reef.conditioning.fitted import DRAW, TODAY, FittedTriton
from reefshift.reef.triton import declaration
from reefshift.reef.triton.model import Triton
from reefshift.reef.triton.reef import Stock
from reefshift.scenarios.toml import Origin

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 1
ITSELF = "results.nc"
"""What `fitted` says in a result's own scenario, since every result from fitted reefs carries the fit."""
_PARTS = ("site_", "visit_", "fit_", "draw_", "unknown_", "hindcast_", "case_")
_POOLED = 4096  # draws that stand for all the sites together
_KM_A_DEGREE = 111.2


def about(fit: "xr.Dataset") -> dict[str, Any]:
    return json.loads(fit["fit_about"].item())


def with_fit(table: dict[str, Any], origin: Origin) -> tuple[dict[str, Any], "xr.Dataset"]:
    """The fit that a scenario names, and the scenario with whatever it leaves out as it was in that fit."""
    from reefshift.files.results import read_result

    own = origin.name.endswith(".nc")
    with origin.at("fitted"):
        result = read_result(Path(origin.name) if own else origin.folder / str(table["fitted"]))
        if "fit_about" not in result:
            raise InputError("this result holds no fit. Name one from `reefshift assess --surveys`.")
        if about(result)["format"] > FORMAT:
            raise InputError("this fit is from a later release. Upgrade reefshift.")
    fit = result[[name for name in result if str(name).startswith(_PARTS)]].drop_attrs(deep=False)
    if own:
        return table, fit
    earlier = tomllib.loads(result.attrs["scenario"])
    for key in ("name", "description", "runs", "seed"):
        earlier.pop(key, None)
    if table.get("surveys", earlier.get("surveys")) != earlier.get("surveys"):
        origin.notes.append(
            f"{origin.place('surveys')} is not used, since `fitted` holds a finished fit. To fit again, give the "
            "table with --surveys."
        )
    merged = earlier | table | {"fitted": ITSELF}
    for key in ("parameters", "urchins", "lobsters"):
        if isinstance(table.get(key), dict):
            merged[key] = earlier[key] | table[key]
    if isinstance(merged["parameters"], dict):  # a range that was the prior must not replace the posterior
        usual = {
            p.name: p.default.as_written() for p in declaration.parameters(earlier["functional_response"])
        }
        priors = {name: usual.get(name) for name in fit["unknown"].values.tolist()} | about(fit)["priors"]
        merged["parameters"] = {
            k: v for k, v in merged["parameters"].items() if k not in priors or v != priors[k]
        }
    return merged, fit


def start_of(site: str) -> str:
    """No two sites get the same start, and none gets one that is taken."""
    return f"site {site}" if re.sub("^(site )+", "", site) in (TODAY, *declaration.STARTS) else site


def fitted_model(model: Triton, fit: "xr.Dataset") -> FittedTriton:
    """Each site is a start. `today` pools those with no doubt on them, and the usual starts get their rates."""
    for species, name in (
        (model.structure.urchins, "urchin_size"),
        (model.structure.lobsters, "lobster_size"),
    ):
        if len(species) != fit.sizes[name] or not np.allclose(species.sizes, fit[name]):
            raise InputError("the size classes are not those of the fit. Leave out [urchins] and [lobsters].")
    sites, draws = fit.sizes["site"], fit.sizes["draw"]
    declared, values = {parameter.name for parameter in model.parameters}, fit["draw_value"].values
    columns = {
        name: values[:, row] for row, name in enumerate(fit["unknown"].values.tolist()) if name in declared
    }
    columns[declaration.RESERVE] = np.repeat(fit["site_reserve"].values[:, None], draws, axis=1)
    columns[DRAW] = np.arange(sites * draws).reshape(sites, draws)

    def sampled(rows: Any, sample: str) -> Distributions:
        return {name: Sampled(column[rows].ravel(), sample) for name, column in columns.items()}

    sound = trusted(fit)
    pooled = sampled((sound, slice(None, None, -(-sound.sum() * draws // _POOLED))), "surveys")
    rates = {name: known for name, known in pooled.items() if name != DRAW}
    named = {TODAY: pooled} | {name: {**start, **rates} for name, start in declaration.STARTS.items()}
    named |= {
        start_of(name): sampled(row, f"surveys of {name}")
        for row, name in enumerate(fit["site"].values.tolist())
    }
    urchins, lobsters = (
        np.concatenate(fit[f"draw_{name}"].values, axis=1) for name in ("urchins", "lobsters")
    )
    model = replace(model, today=about(fit)["today"], sites=tuple(fit["site"].values.tolist()))
    return FittedTriton(
        *(getattr(model, field.name) for field in fields(Triton)),
        stocks=Stock(fit["draw_seaweed"].values.ravel(), urchins, lobsters),
        draws=columns[DRAW].ravel(),
        draws_a_site=draws,
        past_fishing=about(fit)["past_fishing"],
        named=named,
        fit=fit,
        failing=about(fit)["failing"],
        doubted={
            name: range(row * draws, (row + 1) * draws)
            for row, name in enumerate(fit["site"].values.tolist())
            if fit["site_doubt"].values[row]
        },
    )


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
