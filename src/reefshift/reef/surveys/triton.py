"""TRITON from a stored fit."""

from dataclasses import fields, replace
from typing import TYPE_CHECKING

import numpy as np

from reefshift.core.errors import InputError
from reefshift.reef.conditioning.fitted import DRAW, FittedTriton
from reefshift.reef.surveys.stored import about, site_starts
from reefshift.reef.triton import declaration
from reefshift.reef.triton.model import Triton
from reefshift.reef.triton.reef import Stock

if TYPE_CHECKING:
    import xarray as xr


def fitted_model(model: Triton, fit: "xr.Dataset") -> FittedTriton:
    for species, name in (
        (model.structure.urchins, "urchin_size"),
        (model.structure.lobsters, "lobster_size"),
    ):
        if len(species) != fit.sizes[name] or not np.allclose(species.sizes, fit[name]):
            raise InputError("the size classes are not those of the fit. Leave out [urchins] and [lobsters].")
    sites, draws = fit.sizes["site"], fit.sizes["draw"]
    own = {
        declaration.RESERVE: np.repeat(fit["site_reserve"].values[:, None], draws, axis=1),
        DRAW: np.arange(sites * draws).reshape(sites, draws),
    }
    urchins, lobsters = (
        np.concatenate(fit[f"draw_{name}"].values, axis=1) for name in ("urchins", "lobsters")
    )
    model = replace(model, today=about(fit)["today"], sites=tuple(fit["site"].values.tolist()))
    return FittedTriton(
        *(getattr(model, field.name) for field in fields(Triton)),
        stocks=Stock(fit["draw_seaweed"].values.ravel(), urchins, lobsters),
        draws=own[DRAW].ravel(),
        draws_a_site=draws,
        past_fishing=about(fit)["past_fishing"],
        named=site_starts(fit, model, declaration.STARTS, own),
        fit=fit,
        failing=about(fit)["failing"],
        doubted={
            name: range(row * draws, (row + 1) * draws)
            for row, name in enumerate(fit["site"].values.tolist())
            if fit["site_doubt"].values[row]
        },
    )
