"""An assessment for other programs: JSON and tidy tables, in the stored units."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import xarray as xr

from reefshift.ensembles.policies.view import parts
from reefshift.reef.assess.view.technical import OUTCOMES, PREDICTORS
from reefshift.report.parts import settings_of, tidy

_MEASURES = (
    "early_catch",
    "catch_variability",
    "lobster_share",
    "restoration_cost",
    "early_risk",
    "spending",
)


def summary(data: xr.Dataset) -> dict[str, Any]:
    def thresholds(basis: str, bound: str | list[str]) -> dict[str, Any]:
        values = data["threshold"].sel(basis=basis, bound=bound)
        return {
            way: {p: values.sel(direction=way, predictor=p) for p in PREDICTORS}
            for way in ("forward", "backward")
        }

    readings, ranges = parts.summary(data, "barren_risk")
    columns = {
        key: data[f"policy_{key}"].values for key in (*OUTCOMES, *_MEASURES) if f"policy_{key}" in data
    }
    policies = [
        {"name": name, **{key: column[row, 0] for key, column in columns.items()}, **ranges[row]}
        | {"intervals": {key: column[row, 1:] for key, column in columns.items()}}
        | _triggers(data, row)
        for row, name in enumerate(data["policy"].values)
    ]
    points = ("f_esy", "f_msy", "esy", "msy", "peak_esy", "peak_msy")
    return {
        "policies": policies,
        **readings,
        "risk_curve": {"lobster_fishing": data["lobster_fishing"]}
        | {key: data[f"curve_{key}"][:, 0] for key in OUTCOMES[:3]},
        "thresholds": thresholds("final state", "estimate"),
        "threshold_intervals": thresholds("final state", ["low", "high"]),
        "monthly_thresholds": thresholds("monthly cover", "estimate"),
        "yield": {key: data[key][0] for key in points}
        | {key: data[key] for key in ("f_peak_esy", "f_peak_msy")},
        "years_to_barren": data["shift_years"][0, 0],
        "years_to_recovery": data["years_to_recovery"][0],
        "failed": data["failed_runs"],
        **{key: settings_of(data)[key] for key in ("runs", "seed", "risk_level")},
    }


def _triggers(data: xr.Dataset, policy: int) -> dict[str, Any]:
    if "trigger_risk" not in data:
        return {}
    named = data["trigger_named"].values > 0
    risks = zip(data["within"].values, data["trigger_risk"].values[policy, :, :, 0], strict=True)
    return {
        "too_late": data["trigger_too_late"].values[policy, 0],
        "triggers": {"urchins_per_m2": data["trigger_density"].values[named]}
        | {f"risk_within_{years}": risk[named] for years, risk in risks},
    }


def tables(data: xr.Dataset) -> dict[str, Callable[[], pd.DataFrame]]:
    def table(prefix: str, *names: str) -> Callable[[], pd.DataFrame] | None:
        present = [prefix + name for name in names if prefix + name in data]
        return tidy(data, *present, strip=prefix) if present else None

    found = {
        "policies": table("policy_", *OUTCOMES, "catch_change", *_MEASURES),
        "readings": table("reading_", "risk", "recovery"),
        "courses": table("course_", "cover", "urchins", "lobsters", "catch"),
        "triggers": table("trigger_", "risk", "lasting"),
        "curves": table("curve_", *OUTCOMES, "single_species_catch", "long_run_catch"),
        "measures": table("variant_", *OUTCOMES),
        "grid": table("grid_", *OUTCOMES),
        "thresholds": table("", *(str(name) for name in data if str(name).startswith("threshold"))),
        "yield": table(
            "", *(f"{part}{name}" for name in ("esy", "msy") for part in ("f_", "", "f_peak_", "peak_"))
        ),
        "state_map": table("map_", "months", "urchin_change", "cover_change"),
    }
    return {name: build for name, build in found.items() if build}
