"""Each site's future under each policy as labelled data, and how it changed when surveys were added."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.fitting.methods.hindcast import POINTS
from reefshift.fitting.view.sites import AHEAD
from reefshift.report.labelling import estimates, variable
from reefshift.stats import intervals


def risks_of(bad: Bools, group: Ints) -> Floats:
    """Shares of runs with 95% intervals, shaped (time, bound), from `bad` by (time, run).

    Runs of one group come from the same ensembles of the filter, and share their luck. An interval is Wilson's for as
    many runs as the spread between groups is worth, so it holds the filter's own error as well as that of the runs.
    """
    runs, share, groups = bad.shape[1], bad.mean(axis=1), len(np.unique(group))
    sums = np.array([np.bincount(group, row - mean) for row, mean in zip(bad, share, strict=True)])
    variance = (sums**2).sum(axis=1) / runs**2 * groups / max(groups - 1, 1)
    worth = np.divide(share * (1 - share), variance, out=np.full(len(share), np.inf), where=variance > 0)
    pairs = zip(share, np.minimum(worth, runs), strict=True)
    return np.c_[share, [intervals.wilson(mean * size, size)[1:] for mean, size in pairs]]


def labelled_outlook(
    fit: xr.Dataset, state: str, today: int, years: int, risks: Floats, bands: Mapping[str, Floats]
) -> xr.Dataset:
    """`risks` of the bad `state` are (site, policy, today | each year to the last of `AHEAD` | the horizon, bound).

    `bands` has what a survey would find of each quantity in those years, by (site, policy, year, point).
    """
    dims, ahead = ("site", "policy"), [year for year in AHEAD if year != years]
    data = xr.Dataset(
        {
            f"outlook_{state}_now": variable("site", risks[:, 0, 0, 0], f"chance that it is a {state} today"),
            "outlook_risk": estimates((*dims, "outlook_at"), risks[:, :, [*ahead, -1]], f"{state} risk"),
            "outlook_yearly_risk": estimates((*dims, "outlook_year"), risks[:, :, 1:-1], f"{state} risk"),
        },
        coords={
            "outlook_at": variable("outlook_at", today + np.array([*ahead, years]), "year"),
            "outlook_year": today + 1 + np.arange(max(AHEAD)),
            "point": list(POINTS),
        },
    )
    for name, band in bands.items():
        label, unit = f"{name} that a survey would find", fit[f"visit_{name}"].units
        data[f"outlook_{name}"] = variable((*dims, "outlook_year", "point"), band, label, unit)
    return data


def changes(
    then: xr.Dataset | None, fit: xr.Dataset, outlook: xr.Dataset, policy: str
) -> tuple[xr.Dataset, list[str]]:
    """`then` is the result that was added to. The risks are under `policy`, the first, in one and the same year."""
    if then is None:
        return xr.Dataset(), []
    before_today, today = (int(own["fit_year"][-1]) for own in (then, fit))
    years = [year for ahead in AHEAD if (year := before_today + ahead) > today]
    if "outlook_risk" not in then or policy not in then["policy"].values or not years:
        return xr.Dataset(), [f"The earlier result has no risks under “{policy}” to set beside the new ones."]
    then = then.sel(policy=policy)
    if "outlook_yearly_risk" in then:
        before = then["outlook_yearly_risk"].sel(outlook_year=years[0], drop=True)
    else:
        before = then["outlook_risk"].isel(outlook_at=len(AHEAD) - len(years), drop=True)
    before = before.where(then["site_doubt"] == "").reindex(site=fit["site"])
    now = outlook["outlook_yearly_risk"].isel(policy=0).sel(outlook_year=years[0])
    found = {
        "change_year": variable((), years[0], "year whose risks are compared"),
        "change_risk_before": estimates(["site"], before.values, "risk before the surveys were added"),
        "change_risk_now": estimates(["site"], now.values, "risk now"),
    }
    visits = {"site": xr.DataArray(fit["site"].values[fit["visit_site"].values], dims="visit")}
    visits["outlook_year"] = fit["visit_year"]
    for key in (key for key in map(str, then) if then[key].dims == ("site", "outlook_year", "point")):
        bands = then[key].reindex(site=fit["site"], outlook_year=np.unique(fit["visit_year"])).sel(visits)
        name = key.removeprefix("outlook_")
        found[f"change_forecast_{name}"] = variable(("visit", "point"), bands, f"earlier forecast of {name}")
    return xr.Dataset(found), []
