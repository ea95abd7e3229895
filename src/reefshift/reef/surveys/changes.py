"""What changed when surveys were added: each site's risk, and how the earlier forecast did."""

import numpy as np
import xarray as xr

from reefshift.files.results import read_result
from reefshift.reef.surveys.outlook import AHEAD
from reefshift.reef.surveys.stored import about
from reefshift.report.labelling import estimates, variable


def since(
    earlier: xr.Dataset | None, fit: xr.Dataset, outlook: xr.Dataset, policy: str
) -> tuple[xr.Dataset, list[str]]:
    """`earlier` is the fit that was added to. The risks are under `policy`, the first, in one and the same year."""
    if earlier is None:
        return xr.Dataset(), []
    then, today = read_result(earlier.encoding["source"]), about(fit)["today"]
    years = [year for ahead in AHEAD if (year := about(earlier)["today"] + ahead) > today]
    if "outlook_risk" not in then or policy not in then["policy"].values or not years:
        return xr.Dataset(), [f"The earlier result has no risks under “{policy}” to set beside the new ones."]
    then = then.sel(policy=policy)
    if "outlook_yearly_risk" in then:
        before = then["outlook_yearly_risk"].sel(outlook_year=years[0], drop=True)
    else:
        before = then["outlook_risk"].isel(outlook_at=len(AHEAD) - len(years), drop=True)
    before = before.where(then["site_doubt"] == "").reindex(site=fit["site"])
    now = outlook["outlook_yearly_risk"].isel(policy=0).sel(outlook_year=years[0])
    data = xr.Dataset(
        {
            "change_year": variable((), years[0], "year whose risks are compared"),
            "change_risk_before": estimates(
                ["site"], before.values, "barren risk before the surveys were added"
            ),
            "change_risk_now": estimates(["site"], now.values, "barren risk now"),
        }
    )
    names, visit_years = fit["site"].values[fit["visit_site"].values], fit["visit_year"].values
    for name in (name for name in ("urchins", "kelp") if f"outlook_{name}" in then):
        forecast = np.full((len(names), 3), np.nan)
        for visit in np.flatnonzero(
            np.isin(names, then["site"]) & np.isin(visit_years, then["outlook_year"])
        ):
            forecast[visit] = then[f"outlook_{name}"].sel(site=names[visit], outlook_year=visit_years[visit])
        data[f"change_forecast_{name}"] = variable(
            ("visit", "point"), forecast, f"the earlier forecast of {name}"
        )
    return data, []
