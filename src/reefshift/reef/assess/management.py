"""What management does: the curves against fishing, and the grid of fishing and cull."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.distributions import Fixed
from reefshift.core.model import Distributions
from reefshift.core.runner import Runner
from reefshift.ensembles.methods.comparison import Comparison, compare
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.reef.assess.cases import YIELD_YEARS, Cases, Variant
from reefshift.reef.triton.declaration import FLOW, RATE
from reefshift.report.labelling import estimates, variable
from reefshift.stats.yields import YieldPoints, first_reaching, yield_points

_CURVE_SHARE, _GRID_SHARE = 4, 32
_OUTCOMES = (  # the name here, the start, the model's output, the label and the unit
    ("barren_risk", "kelp", "barren", "barren risk", ""),
    ("recovery_chance", "barren", "kelp", "chance of recovery", ""),
    ("catch", "kelp", "catch", "lobster catch", FLOW),
    ("years_to_barren", "kelp", "years_to_barren", "time to barren", "years"),
    ("years_to_recovery", "barren", "years_to_recovery", "time to recovery", "years"),
)


def by_fishing(cases: Cases, runner: Runner) -> xr.Dataset:
    """Risk and recovery against fishing, and the yield curves of Fig. 4.10a with their reference points."""
    fishing = cases.fine_fishing
    runs = _from_both(
        cases, lambda start: cases.along(fishing, start, {}, _CURVE_SHARE), runner, "Fishing curves"
    )
    data = labelled_outcomes("curve", runs, {"lobster_fishing": len(fishing)})

    def lasting(settings: Distributions, label: str) -> Comparison:
        found = compare(
            cases.for_yield(cases.along(fishing, cases.standing, settings, _CURVE_SHARE)), runner, label
        )
        data["failed_runs"] += found.failed
        data["total_runs"] += found.runs
        return found

    model = cases.reef.model
    whole = (
        runs["kelp"] if (model.years, model.outcome_years) == YIELD_YEARS else lasting({}, "Long-run yield")
    )
    single = lasting({"barren_recruitment": Fixed(1.0)}, "Single-species yield")  # Eq. 4.1
    for name, found, output, label, unit in (
        ("single_species_catch", single, "catch", "lobster catch in the single-species model", FLOW),
        ("long_run_catch", whole, "catch", "lobster catch", FLOW),
        ("long_run_risk", whole, "barren", "barren risk", ""),
    ):
        data[f"curve_{name}"] = estimates(["lobster_fishing"], found.estimates(output), label, unit)
    limit = runs["kelp"].jackknife(
        "barren", lambda risk: first_reaching(fishing, risk, cases.table.risk_level)
    )
    data["fishing_limit"] = estimates(
        [], limit, "fishing mortality at which risk reaches the chosen level", RATE
    )
    for name, curve in (("esy", whole), ("msy", single)):
        mortality, catch, greatest = (
            curve.jackknife("catch", partial(_yield_point, tuple(fishing), part))
            for part in ("mortality", "catch", "greatest_catch")
        )
        label = name.upper()
        data[f"f_{name}"] = estimates([], mortality, f"fishing mortality at the {label}", RATE)
        data[name] = estimates([], catch, label, FLOW)
        data[f"peak_{name}"] = estimates([], greatest, f"greatest mean catch on the {label} curve", FLOW)
        peak = yield_points(fishing, curve.estimates("catch")[:, 0]).peak_mortality
        data[f"f_peak_{name}"] = variable(
            (), peak, f"fishing mortality at the peak of the {label} curve", RATE
        )
    return data.assign_coords(
        lobster_fishing=variable("lobster_fishing", fishing, "lobster fishing mortality", RATE)
    )


def by_variant(cases: Cases, variants: Sequence[Variant], runner: Runner) -> xr.Dataset:
    fishing = cases.coarse_fishing

    def ensembles(start: str) -> list[Ensemble]:
        return [
            each
            for variant in variants
            for each in cases.along(fishing, start, variant.settings, _GRID_SHARE)
        ]

    runs = _from_both(cases, ensembles, runner, "Cull, size limit and recruitment")
    return labelled_outcomes(
        "variant", runs, {"variant": len(variants), "grid_fishing": len(fishing)}
    ).assign_coords(
        variant_family=("variant", [variant.family for variant in variants]),
        variant_label=("variant", [variant.label for variant in variants]),
    )


def by_grid(cases: Cases, runner: Runner) -> xr.Dataset:
    fishing, culls = cases.coarse_fishing, cases.culls

    def ensembles(start: str) -> list[Ensemble]:
        return [
            each
            for cull in culls
            for each in cases.along(fishing, start, {"urchin_cull": Fixed(cull)}, _GRID_SHARE)
        ]

    runs = _from_both(cases, ensembles, runner, "Fishing and cull")
    return labelled_outcomes(
        "grid", runs, {"grid_cull": len(culls), "grid_fishing": len(fishing)}
    ).assign_coords(
        grid_cull=variable("grid_cull", culls, "urchin cull mortality", RATE),
        grid_fishing=variable("grid_fishing", fishing, "lobster fishing mortality", RATE),
    )


def _from_both(
    cases: Cases, ensembles: Callable[[str], list[Ensemble]], runner: Runner, label: str
) -> dict[str, Comparison]:
    starts = {"kelp": cases.standing, "barren": "barren"}
    return {key: compare(ensembles(start), runner, f"{label}, from {start}") for key, start in starts.items()}


def labelled_outcomes(prefix: str, runs: dict[str, Comparison], shape: dict[str, int]) -> xr.Dataset:
    data = xr.Dataset(
        {
            "failed_runs": sum(part.failed for part in runs.values()),
            "total_runs": sum(p.runs for p in runs.values()),
        }
    )
    for name, start, output, label, unit in _OUTCOMES:
        values = runs[start].estimates(output).reshape(*shape.values(), 3)
        data[f"{prefix}_{name}"] = estimates(list(shape), values, label, unit)
        if unit == "years":
            counts = runs[start].counts(output).reshape(*shape.values())
            data[f"{prefix}_{name}_runs"] = variable(list(shape), counts.astype(int), f"runs with a {label}")
    return data.assign(
        {f"{prefix}_runs": variable((), runs["kelp"].runs // int(np.prod([*shape.values()])), "runs")}
    )


def _yield_point(fishing: tuple[float, ...], part: str, catch: Floats) -> float:
    return getattr(_yield_points(fishing, tuple(catch)), part)


@lru_cache(maxsize=64)
def _yield_points(fishing: tuple[float, ...], catch: tuple[float, ...]) -> YieldPoints:
    """The jackknife of each of its parts asks for the same curves."""
    return yield_points(np.array(fishing), np.array(catch))
