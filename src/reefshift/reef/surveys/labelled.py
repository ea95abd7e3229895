"""The parts of a fit as labelled data. `found` is what `SiteFit.final` gave for each site."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.special import ndtri

from reefshift.core.runner import Arrays
from reefshift.reef.conditioning.history import COVER, LOBSTERS, URCHINS, History
from reefshift.reef.conditioning.site import POINTS, SiteFit, last_effort
from reefshift.reef.surveys import diagnostics
from reefshift.reef.surveys.sites import Surveyed
from reefshift.reef.triton.declaration import BIOMASS
from reefshift.report.labelling import variable


def sites(surveyed: Surveyed, fits: Sequence[SiteFit], found: Sequence[Arrays]) -> xr.Dataset:
    pairs, today = list(zip(fits, found, strict=True)), surveyed.today
    grain, patchiness = np.array([last_effort(fit.site.urchins) for fit in fits]).T
    columns = {
        "last_year": ([fit.site.years[-1] for fit in fits], "year of the last survey"),
        "visits": ([len(fit.site.years) for fit in fits], "years surveyed"),
        "latitude": (surveyed.places[:, 0], "latitude"),
        "longitude": (surveyed.places[:, 1], "longitude"),
        "reserve": (
            [int(np.isfinite(fit.history.past.reserve_from)) for fit in fits],
            "1 if in a reserve",
        ),
        "doubt": ([diagnostics.doubt(*pair) for pair in pairs], "why its risk should not be quoted"),
        "caution": (
            [diagnostics.caution(*pair, today) for pair in pairs],
            "what else to know of its surveys",
        ),
        "variety": ([own["variety"] for own in found], "effective number of different particles"),
        "grain": (grain, "what one urchin adds to the mean of its last visit"),
        "patchiness": (patchiness, "relative variance of such a visit"),
    }
    return xr.Dataset(
        {f"site_{name}": variable("site", *column) for name, column in columns.items()},
        coords={"site": [fit.site.name for fit in fits], "point": list(POINTS)},
    )


def visits(surveyed: Surveyed) -> xr.Dataset:
    sites = surveyed.sites
    numbers = np.repeat(np.arange(len(sites)), [len(site.years) for site in sites])
    data = xr.Dataset(
        {
            "visit_site": variable("visit", numbers, "position of the site along `site`, from 0"),
            "visit_year": variable("visit", np.concatenate([site.years for site in sites]), "year"),
        }
    )
    for name, unit in _units(surveyed).items():
        means = np.concatenate([getattr(site, name).mean for site in sites])
        data[f"visit_{name}"] = variable("visit", means, f"mean {name} over the transects", unit)
    return data


def _units(surveyed: Surveyed) -> dict[str, str]:
    keys = surveyed.columns
    units = {
        "urchins": "per m²" if keys.urchin_unit == "count" else "g per m²",
        "kelp": "share",
        "lobsters": "per m²",
    }
    return {name: unit for name, unit in units.items() if getattr(keys, name)}


def past(surveyed: Surveyed, found: Sequence[Arrays]) -> xr.Dataset:
    years = np.arange(min(site.years[0] for site in surveyed.sites), surveyed.today + 1)
    bands = np.full((4, len(found), len(years), len(POINTS)), np.nan, np.float32)
    for site, own in enumerate(found):
        bands[:, site, -len(own["true"]) :] = [*own["bands"], own["true"]]
    dims, rows = ("site", "fit_year", "point"), {"urchins": URCHINS, "kelp": COVER, "lobsters": LOBSTERS}
    data = xr.Dataset(coords={"fit_year": years})
    for name, unit in _units(surveyed).items():
        data[f"fit_{name}"] = variable(
            dims, bands[rows[name]], f"{name} that a survey would have found", unit
        )
    data["fit_true_urchins"] = variable(
        dims, bands[3], "urchins that were there to see", _units(surveyed)["urchins"]
    )
    return data


def posterior(history: History, found: Sequence[Arrays]) -> xr.Dataset:
    estimated, structure = history.unknowns, history.structure
    values, normal = (np.array([own[key] for own in found]) for key in ("values", "normal"))
    seaweed, urchins, lobsters = (
        np.array([own[key] for own in found]) for key in ("seaweed", "urchins", "lobsters")
    )
    fitted = np.quantile(normal, POINTS, axis=2).transpose(2, 1, 0)
    dims = ("site", "unknown")
    return xr.Dataset(
        {
            "draw_value": variable((*dims, "draw"), values, "each unknown, with recruitment as it is today"),
            "draw_seaweed": variable(("site", "draw"), seaweed, "seaweed today", BIOMASS),
            "draw_urchins": variable(("site", "urchin_size", "draw"), urchins, "urchins today", BIOMASS),
            "draw_lobsters": variable(("site", "lobster_size", "draw"), lobsters, "lobsters today", BIOMASS),
            "unknown_label": variable("unknown", [u.label for u in estimated], "what it is"),
            "unknown_unit": variable("unknown", [u.unit for u in estimated], "its unit"),
            "unknown_pooled": variable(
                "unknown", [int(u.pooled) for u in estimated], "1 if sites share a prior"
            ),
            "unknown_prior": variable(
                ("unknown", "point"), [u.at(ndtri(POINTS)) for u in estimated], "prior"
            ),
            "unknown_posterior": variable(
                (*dims, "point"),
                np.array([u.at(own) for u, own in zip(estimated, fitted, strict=True)]).transpose(1, 0, 2),
                "posterior, with recruitment as it was at the first survey",
            ),
            "unknown_shift": variable(
                dims, normal.mean(axis=2), "shift from the prior, in its standard deviations"
            ),
            "unknown_spread": variable(dims, normal.std(axis=2), "spread, as a share of the prior's"),
        },
        coords={
            "unknown": [u.name for u in estimated],
            "urchin_size": variable("urchin_size", structure.urchins.sizes, "test diameter", "mm"),
            "lobster_size": variable("lobster_size", structure.lobsters.sizes, "carapace length", "mm"),
        },
    )
