"""The surveyed sites for other programs."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from reefshift.core.arrays import Floats
from reefshift.fitting.view import skill
from reefshift.reef.surveys.view import budget, changes, effects, response
from reefshift.reef.surveys.view.sites import Sites
from reefshift.report.parts import tidy

_OUTLOOK_YEARS = 10
_RISKS = ("barren_risk_10_years", "barren_risk_25_years", "barren_risk")
_SCORES = ("n", "error", "persistence_error", "coverage")


def _bands(sites: Sites, name: str) -> Floats:
    """(site, year, point), as fitted and then under the first policy.

    Kelp is in the survey's unit. Urchins are a number for a m², or a weight if the model knows no sizes.
    """
    data, unit = sites.data, sites.about["columns"]["urchin_unit"]
    bands = np.concatenate([data[f"fit_{name}"], data[f"outlook_{name}"][:, 0]], axis=1).astype(float)
    if name == "kelp":
        return bands * sites.shown(name)[0]
    if unit != "count" and sites.fished:
        return bands / np.nan_to_num(data["outlook_weight"].values, nan=np.inf)[:, None, None]
    return bands / (1000 if unit == "kg" else 1)


def summary(sites: Sites) -> dict[str, Any]:
    data, years = sites.data, np.concatenate([sites.data["fit_year"], sites.data["outlook_year"]])
    keys = {"outlook": "urchins", "kelp_outlook": "kelp"}
    bands = {key: _bands(sites, name) for key, name in keys.items() if f"outlook_{name}" in data}
    columns = {key: data[f"site_{key}"].values.tolist() for key in ("last_year", "caution")}

    def by_policy(values: Any) -> dict[str, Any]:
        return dict(zip(sites.policies, values, strict=True))

    def site(row: int) -> dict[str, Any]:
        ahead = np.flatnonzero(years > columns["last_year"][row])[:_OUTLOOK_YEARS]
        gains = (
            {"kelp_gain": by_policy(data["outlook_kelp_gain"].values[row])}
            if "outlook_kelp_gain" in data
            else {}
        )
        return {
            "name": sites.names[row],
            "year": columns["last_year"][row],
            "barren_today": data["outlook_barren_now"].values[row],
            **{key: by_policy(own) for key, own in zip(_RISKS, sites.risks[row].T, strict=True)},
            "barren_risk_interval": by_policy(sites.bounds[row, :, -1, 1:]),
            "rank": sites.ranks[row] if sites.advised[row] else None,
            **gains,
            "best_policy": sites.policies[sites.best[row]] if sites.best[row] >= 0 else None,
            "reliable": bool(sites.advised[row]),
            "doubt": None if sites.advised[row] else sites.doubts[row] or sites.about["failing"],
            "caution": columns["caution"][row] or None,
            "kelp_outlook": None,
            **{
                key: {
                    "year": years[ahead],
                    **dict(zip(("low", "median", "high"), own[row, ahead].T, strict=True)),
                }
                for key, own in bands.items()
            },
        }

    hindcast = [
        {"years_ahead": ahead, **{key: data[f"hindcast_{key}"].values[row] for key in _SCORES}}
        for row, ahead in enumerate(data["years_ahead"].values)
    ]
    found = {
        "sites": list(map(site, sites.order)),
        "hindcast": hindcast,
        "withheld": sites.about["failing"] or None,
    }
    if "skill_n" in data:
        untested = dict.fromkeys(("error", "persistence", "smoothing", "coverage")) | {"n": 0}
        found["skill"] = dict.fromkeys(("urchins", "kelp", "kelp_given_urchins"), untested) | skill.summary(
            data
        )
    return (
        found
        | response.summary(sites)
        | effects.summary(sites)
        | changes.summary(sites)
        | budget.summary(sites)
    )


def tables(sites: Sites) -> dict[str, Callable[[], pd.DataFrame]]:
    data = sites.data
    by_ahead = (f"skill_ahead_{name}" for name in ("n", "error", "persistence", "smoothing", "coverage"))
    found: dict[str, tuple[str, Callable[[], pd.DataFrame]]] = {
        "sites": ("site_doubt", partial(_frame, sites)),
        "outlooks": ("site_doubt", partial(_outlooks, sites)),
        "hindcast": ("hindcast_n", tidy(data, *(f"hindcast_{name}" for name in _SCORES), strip="hindcast_")),
        "posterior": ("unknown_posterior", tidy(data, "unknown_posterior", strip="unknown_")),
        "skill": ("skill_n", tidy(data, *by_ahead, strip="skill_ahead_")),
        "shared": ("shared_prior", tidy(data, "shared_prior", "shared_posterior", strip="shared_")),
        "effects": ("effect_site", partial(effects.frame, sites)),
        "budget": ("budget_limit", partial(budget.frame, sites)),
    }
    return {name: build for name, (needed, build) in found.items() if needed in data}


def blanked(build: Callable[[], pd.DataFrame]) -> Callable[[], pd.DataFrame]:
    """The table's columns without its rows, for when advice is withheld."""
    return lambda: build().head(0)


def _frame(sites: Sites) -> pd.DataFrame:
    """A row for each site and policy. A doubted site has its reason in place of risks."""
    risks = np.where(sites.advised[:, None, None], sites.risks, np.nan)[sites.order].reshape(-1, len(_RISKS))
    rows = np.repeat(sites.order, len(sites.policies))
    table: dict[str, Any] = {"site": np.array(sites.names)[rows], "policy": sites.policies * len(sites.names)}
    table |= dict(zip(_RISKS, risks.T, strict=True))
    extras = ("last_year", "visits", "latitude", "longitude", "doubt", "caution")
    table |= {key: sites.data[f"site_{key}"].values[rows] for key in extras}
    table["doubt"] = [sites.doubts[row] or sites.about["failing"] for row in rows]
    if "outlook_kelp_gain" in sites.data:
        table["kelp_gain"] = sites.data["outlook_kelp_gain"].values[sites.order].ravel()
        table["kelp_gain"] = np.where(sites.advised[rows], table["kelp_gain"], np.nan)
    return pd.DataFrame(table)


def _outlooks(sites: Sites) -> pd.DataFrame:
    """A doubted site has none."""
    names = [name for name in ("outlook_urchins", "outlook_kelp") if name in sites.data]
    return tidy(sites.data[names].isel(site=sites.advised), *names, strip="outlook_")()
