"""The parts of a fit as labelled data. `found` is what `Posterior.of` gave for each site."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import cast

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.model import Model
from reefshift.core.runner import Arrays
from reefshift.core.streams import generator
from reefshift.fitting.methods.design import balanced_normals
from reefshift.fitting.methods.hindcast import POINTS
from reefshift.fitting.methods.posterior import Posterior
from reefshift.fitting.methods.unknowns import values_at
from reefshift.fitting.methods.visits import Site
from reefshift.reef.conditioning.process import ReefMembers, ReefProcess
from reefshift.reef.kelp.response import settled, thresholds
from reefshift.reef.surveys.diagnostics import SiteCheck
from reefshift.reef.surveys.sites import Surveyed
from reefshift.reef.surveys.table import PLACES, Transects
from reefshift.report.labelling import variable

_CURVES, _DENSITIES = 400, 90
_SITES_OWN = {
    "kelp_left": ("share of the site's full kelp that urchins have left", "share"),
    "full_cover": ("kelp where nothing grazes", "{}"),
    "kelp_spell": ("factor of the present good or bad spell", ""),
    "refuge": ("share of the site that urchins do not reach", "share"),
}


def sites(
    table: Transects, surveyed: Surveyed, process: ReefProcess, found: Sequence[Arrays], response: xr.Dataset
) -> xr.Dataset:
    half_loss, each = float(response["response_half_loss"][1]), surveyed.sites
    checks = [
        SiteCheck(site, years, process.observables, own, half_loss, table.today)
        for site, years, own in zip(each, surveyed.years, found, strict=True)
    ]
    places = table.rows.groupby("site")[PLACES].median().loc[table.names]
    grain, patchiness = np.array([site.seen["urchins"].effort() for site in each]).T
    columns = {
        "last_year": ([years.max() for years in surveyed.years], "year of the last survey"),
        "visits": ([len(site.times) for site in each], "visits"),
        "latitude": (places["latitude"], "latitude"),
        "longitude": (places["longitude"], "longitude"),
        "reserve": ([int(np.isfinite(site.history.reserve_from)) for site in each], "1 if in a reserve"),
        "reserve_from": ([float(site.history.reserve_from) for site in each], "year in which it became one"),
        "doubt": ([check.doubt() for check in checks], "why its risk should not be quoted"),
        "caution": ([check.caution() for check in checks], "what else to know of its surveys"),
        "grain": (grain, "what one urchin adds to the mean of its last visit"),
        "patchiness": (patchiness, "relative variance of such a visit"),
    }
    if "kelp" in each[0].seen:
        columns["kelp_patchiness"] = ([site.seen["kelp"].effort()[1] for site in each], "the same for kelp")
    return xr.Dataset(
        {f"site_{name}": variable("site", *column) for name, column in columns.items()},
        coords={"site": table.names, "point": list(POINTS)},
    )


def visits(surveyed: Surveyed, process: ReefProcess, found: Sequence[Arrays]) -> xr.Dataset:
    numbers = np.repeat(np.arange(len(found)), [len(years) for years in surveyed.years])
    steps = np.concatenate([site.times for site in surveyed.sites]).astype(np.int64)
    data = xr.Dataset(
        {
            "visit_site": variable("visit", numbers, "position of the site along `site`, from 0"),
            "visit_year": variable("visit", np.concatenate(surveyed.years), "year"),
            "visit_transects": variable("visit", np.concatenate(surveyed.transects), "transects"),
            "visit_step": variable("visit", steps, "model year at whose end it is seen"),
        }
    )
    residuals = np.hstack([own["residuals"] for own in found])
    for each, own in zip(process.observables, residuals, strict=True):
        means = np.concatenate([site.seen[each.name].mean for site in surveyed.sites])
        data[f"visit_{each.name}"] = variable(
            "visit", means, f"mean {each.name} over the transects", each.unit
        )
        data[f"visit_{each.name}_residual"] = variable("visit", own, "standard deviations above its forecast")
    return data


def fit_years(sites: Sequence[Site], today: int) -> np.ndarray:
    return np.arange(int(min(site.start for site in sites)), today + 1)


def past(surveyed: Surveyed, process: ReefProcess, found: Sequence[Arrays], today: int) -> xr.Dataset:
    years, dims = fit_years(surveyed.sites, today), ("site", "fit_year", "point")
    bands = np.full((len(process.observables) + 1, len(found), len(years), len(POINTS)), np.nan, np.float32)
    for site, own in enumerate(found):
        bands[:, site, -own["true"].shape[1] :] = [*own["bands"], own["true"][0]]
    data = xr.Dataset(coords={"fit_year": years})
    for each, band in zip(process.observables, bands, strict=False):
        data[f"fit_{each.name}"] = variable(
            dims, band, f"{each.name} that a survey would have found", each.unit
        )
    data["fit_true_urchins"] = variable(
        dims, bands[-1], "urchins that were there to see", process.units.urchins
    )
    return data


def draws(model: Model, posterior: Posterior, site: Site, found: Mapping[str, np.ndarray]) -> xr.Dataset:
    """Each site's values today, beside those of a site that has never been surveyed."""
    process = cast(ReefProcess, posterior.process)
    names, values = [key.removeprefix("draw.") for key in found], np.stack(list(found.values()), axis=1)
    wide = balanced_normals(len(process.unknowns), 64, generator(0, "prior"))
    unsurveyed = replace(posterior, scores=wide, today=-np.inf).filter(site.until(-np.inf)).run().members
    exported = cast(ReefMembers, unsurveyed).export()
    prior = np.array([exported[name] for name in names])
    logs = [
        np.where(prior.min(axis=1, keepdims=True) > 0, np.log(np.maximum(x, 1e-30)), x)
        for x in (prior, values)
    ]
    width = np.maximum(logs[0].std(axis=1), 1e-9)
    described = {each.name: (each.label, each.unit) for each in model.parameters}
    described |= {each.name: (each.label, each.unit) for each in process.unknowns}
    described |= {
        name: (label, unit.format(process.units.kelp)) for name, (label, unit) in _SITES_OWN.items()
    }
    labels, units = zip(*(described[name] for name in names), strict=True)
    dims, drawn = ("site", "unknown"), getattr(process, "drawn", ())
    return xr.Dataset(
        {
            "draw_value": variable((*dims, "draw"), values, "each unknown, as it is today"),
            "draw_set": variable("draw", posterior.sets, "which draw of the shared unknowns it has"),
            "unknown_label": variable("unknown", labels, "what it is"),
            "unknown_unit": variable("unknown", units, "its unit"),
            "unknown_pooled": variable(
                "unknown", [int(n not in drawn) for n in names], "1 if it is estimated"
            ),
            "unknown_prior": variable(("unknown", "point"), np.quantile(prior, POINTS, axis=1).T, "prior"),
            "unknown_posterior": variable(
                (*dims, "point"), np.moveaxis(np.quantile(values, POINTS, axis=2), 0, -1), "posterior, today"
            ),
            "unknown_shift": variable(
                dims,
                (logs[1].mean(axis=2) - logs[0].mean(axis=1)) / width,
                "shift from the prior, in its deviations",
            ),
            "unknown_spread": variable(
                dims, logs[1].std(axis=2) / width, "spread, as a share of the prior's"
            ),
        },
        coords={"unknown": names},
    )


def response(process: ReefProcess, scores: Floats, sites: Sequence[Site]) -> xr.Dataset:
    """How kelp responds at a usual site, from many draws of the shared unknowns."""
    values, unit = values_at(process.unknowns, scores), process.units.urchins
    half, found = values["half_loss"], thresholds(values)
    seen = np.concatenate([site.seen["urchins"].mean for site in sites])
    densities = np.geomspace(
        np.median(half) / 200, max(1.2 * np.nanmax(seen), 3 * np.median(half)), _DENSITIES
    )
    few = {name: own[:_CURVES] for name, own in values.items()}
    left = np.array(settled(few, densities[:, None] / few["half_loss"]))
    refuge, full = few.get("usual_refuge", 0), few.get("usual_full_cover", 1)
    curves = np.moveaxis(np.quantile((refuge + (1 - refuge) * left) * full, POINTS, axis=2), 0, -1)
    return xr.Dataset(
        {
            "response_half_loss": variable(
                "point", np.quantile(half, POINTS), "urchins at which a forest loses half of its kelp", unit
            ),
            "response_recovery": variable(
                "point",
                np.quantile(half * found.recovery, POINTS),
                "urchins under which a barren regains half",
                unit,
            ),
            "response_two_states": variable(
                (), found.two_states.mean(), "chance that there are two stable states"
            ),
            "response_kelp": variable(
                ("began", "response_urchins", "point"), curves, "where kelp settles", process.units.kelp
            ),
        },
        coords={
            "began": ["forest", "barren"],
            "response_urchins": variable("response_urchins", densities, "urchins", unit),
            "point": list(POINTS),
        },
    )


def urchin_hindcast(skill: xr.Dataset) -> xr.Dataset:
    """The urchins' scores under the names that a fit of format 1 gave them."""
    own = (
        skill.sel(score="urchins", drop=True)
        .isel(check=skill["check_score"].values == 0)
        .rename(check="case")
    )
    names = {
        "skill_ahead_n": "hindcast_n",
        "skill_ahead_error": "hindcast_error",
        "skill_ahead_persistence": "hindcast_persistence_error",
        "skill_ahead_coverage": "hindcast_coverage",
        "skill_gain": "hindcast_skill",
        "check_ahead": "case_years_ahead",
        **{f"check_{name}": f"case_{name}" for name in ("site", "origin", "forecast", "seen")},
    }
    return own[list(names)].rename(names)
