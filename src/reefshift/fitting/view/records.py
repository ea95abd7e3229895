"""The sites for other programs."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from reefshift.core.arrays import Floats
from reefshift.fitting.view.fit import Part
from reefshift.fitting.view.sites import AHEAD, Sites
from reefshift.report.parts import View, tidy

_OUTLOOK_YEARS = 10


def part(sites: Sites) -> View:
    data = sites.data
    names = [f"outlook_{name}" for name in sites.quantities if f"outlook_{name}" in data]
    tables: dict[str, Any] = {
        "sites": partial(_frame, sites),
        "outlooks": lambda: tidy(data[names].isel(site=sites.advised), *names, strip="outlook_")(),
        "posterior": tidy(data, "unknown_posterior", strip="unknown_"),
    }
    if "shared_prior" in data:
        tables["shared"] = tidy(data, "shared_prior", "shared_posterior", strip="shared_")
    return Part(summary={"sites": of_sites(sites), "withheld": sites.about["failing"] or None}, tidy=tables)


def _by_policy(sites: Sites) -> dict[str, Floats]:
    """Columns by (site, policy): the risks, and any gain in what is valued."""
    keys = [*(f"{sites.state}_risk_{ahead}_years" for ahead in AHEAD), f"{sites.state}_risk"]
    found = dict(zip(keys, np.moveaxis(sites.risks, -1, 0), strict=True))
    if f"outlook_{sites.valued}_gain" in sites.data:
        found[f"{sites.valued}_gain"] = sites.data[f"outlook_{sites.valued}_gain"].values
    return found


def of_sites(sites: Sites) -> list[dict[str, Any]]:
    """The driver's `outlook` has no name before it."""
    data, years = sites.data, np.concatenate([sites.data["fit_year"], sites.data["outlook_year"]])
    by_policy = _by_policy(sites) | {f"{sites.state}_risk_interval": sites.bounds[:, :, -1, 1:]}
    bands = {
        "outlook" if name == sites.driver else f"{name}_outlook": sites.recorded(
            name, np.concatenate([data[f"fit_{name}"], data[f"outlook_{name}"][:, 0]], axis=1).astype(float)
        )
        for name in sites.quantities
        if f"outlook_{name}" in data
    }

    def record(site: int, last: int) -> dict[str, Any]:
        ahead, advised = np.flatnonzero(years > last)[:_OUTLOOK_YEARS], bool(sites.advised[site])
        found = {
            "name": sites.names[site],
            "year": last,
            f"{sites.state}_today": sites.risks_today[site],
            **{key: dict(zip(sites.policies, own[site], strict=True)) for key, own in by_policy.items()},
            "rank": sites.ranks[site] if advised else None,
            "best_policy": sites.policies[sites.best[site]] if sites.best[site] >= 0 else None,
            "reliable": advised,
            "doubt": None if advised else sites.doubts[site] or sites.about["failing"],
            "caution": sites.cautions[site] or None,
            **({f"{sites.valued}_outlook": None} if sites.valued else {}),
        }
        for key, own in bands.items():
            low, median, high = own[site, ahead].T
            found[key] = {"year": years[ahead], "low": low, "median": median, "high": high}
        return found

    return list(map(record, sites.order, data["site_last_year"].values[sites.order].tolist()))


def _frame(sites: Sites) -> pd.DataFrame:
    """A row for each site and policy. A doubted site has its reason in place of numbers."""
    rows = np.repeat(sites.order, len(sites.policies))
    table: dict[str, Any] = {"site": np.array(sites.names)[rows], "policy": sites.policies * len(sites.names)}
    notes = ("last_year", "visits", "latitude", "longitude", "doubt", "caution")
    for at, (key, own) in enumerate(_by_policy(sites).items()):
        table[key] = np.where(sites.advised[rows], own[sites.order].ravel(), np.nan)
        if at == len(AHEAD):  # after the risks
            table |= {note: sites.column(note)[rows] for note in notes}
    return pd.DataFrame(table | {"doubt": [sites.doubts[row] or sites.about["failing"] for row in rows]})
