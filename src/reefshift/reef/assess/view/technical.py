"""The sliders of an assessment, and its technical part: the thesis's thresholds, yields and panels."""

from dataclasses import replace

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.ensembles.drivers.view.ranking import leading_drivers, ranked_bars, ranking
from reefshift.reef.assess.view.findings import FEWEST_SHIFTS, has_lobsters, two, when
from reefshift.report.parts import Figure, Section, Table, Widget, later, settings_of
from reefshift.report.words import MISSING, capital, interval, number, percent

DRAWING = "reefshift.reef.assess.view.drawing"
OUTCOMES = ("barren_risk", "recovery_chance", "catch", "years_to_barren", "years_to_recovery")
PREDICTORS = {"urchins": "Urchins", "lobsters": "All lobsters", "large_lobsters": "Large lobsters"}


def time_cell(bounds: Floats, runs: int) -> str:
    return interval(np.maximum(bounds, 0), two) if runs >= FEWEST_SHIFTS else MISSING


def sections(data: xr.Dataset) -> list[Section]:
    parts = (threshold_section, yield_section, measure_section, dynamics_section, driver_section)
    return [replace(part(data), technical=True) for part in parts]


def sliders(data: xr.Dataset) -> Widget:
    grid = {
        name: data[f"grid_{name}"].values for name in (*OUTCOMES, *(f"{time}_runs" for time in OUTCOMES[3:]))
    }

    def cell(*at: int) -> list[list[str]]:
        shown = (("barren_risk", percent), ("recovery_chance", percent), ("catch", number))
        texts = [interval(grid[name][at], show) for name, show in shown]
        texts += [time_cell(grid[name][at], grid[f"{name}_runs"][at]) for name in OUTCOMES[3:]]
        return [text.removesuffix(")").split(" (") for text in texts]

    culls, fishing = data["grid_cull"].values, data["grid_fishing"].values
    return Widget(
        "reef/assess/view/sliders.html",
        {
            "fishing": [f"{value:.3g}" for value in fishing],
            "cull": [f"{value:.3g}" for value in culls],
            "cells": [[cell(c, f) for f in range(len(fishing))] for c in range(len(culls))],
            "labels": [
                "Barren risk",
                "Chance of recovery",
                f"Catch in {when(data)}",
                "Years to barren",
                "Years to recovery",
            ],
            "unit": data["grid_catch"].units,
            "runs": f"{int(data['grid_runs']):,}",
        },
    )


def threshold_table(data: xr.Dataset, basis: str) -> Table:
    def cell(fit: xr.Dataset) -> str:
        if not np.isfinite(fit["threshold"][0]):
            return fit["threshold_status"].item().split(":")[0]
        misfit = (
            ""
            if fit.get("threshold_fits", 1)
            else f"; misfit: {percent(fit['threshold_seen'])} in the runs there"
        )
        return interval(fit["threshold"].values) + misfit

    fits = data[[name for name in data if str(name).startswith("threshold")]].sel(basis=basis)
    forward, backward = (f"{level * 100:g}%" for level in fits["threshold_level"].values)
    columns = (
        [f"From kelp: {forward} barren risk", f"From a barren: {backward} chance of recovery"]
        if basis == "final state"
        else [f"From kelp: {forward} cover", f"From a barren: {backward} cover"]
    )
    return Table(
        f"Thresholds by {basis}, in {data['threshold'].units}",
        ["Biomass of", *columns],
        [
            [label, *(cell(fits.sel(direction=way, predictor=name)) for way in ("forward", "backward"))]
            for name, label in PREDICTORS.items()
        ],
    )


def _fit_caption(explained: np.ndarray) -> str:
    forward, backward = (percent(share) if np.isfinite(share) else "none" for share in explained)
    return (
        "Points are means of runs, and dashed lines are the thresholds. The curves explain "
        f"{forward} of the deviance from kelp and {backward} from a barren."
    )


def threshold_section(data: xr.Dataset) -> Section:
    settings = settings_of(data)
    figures = [
        Figure(
            f"{name}_by_{basis.replace(' ', '_')}",
            f"{label}, by {basis}",
            _fit_caption(data["threshold_explained"].sel(basis=basis, predictor=name).values),
            later(DRAWING, "threshold", data, basis, name, label),
        )
        for name, label in PREDICTORS.items()
        for basis in data["basis"].values.tolist()
    ]
    return Section(
        "The thesis's thresholds",
        [
            "These describe how runs end, or how they stand in a month. They do not predict: a kelp bed with this "
            "biomass today may still become a barren. A misfit marks a curve that is over 5 points from the runs where "
            "it is read, so do not quote that threshold.",
            f"Fishing mortality is {settings['fishing']} in these runs, and those that start as a barren also get a "
            f"cull of {settings['any_cull']}. A threshold is the biomass at which a logistic curve fitted to the runs "
            "crosses the level. Where that lies outside what any run reached, there is none within reach; an "
            "interval is cut at the same limits.",
            threshold_table(data, "final state"),
            threshold_table(data, "monthly cover"),
            *figures,
        ],
    )


def yield_section(data: xr.Dataset) -> Section:
    def row(label: str, name: str) -> list[str]:
        peak = float(data[f"f_peak_{name}"])
        where = f"at {two(peak)}" if np.isfinite(peak) else "with no peak in range"
        greatest = f"{number(data[f'peak_{name}'][0])} {where}" if np.isfinite(data[name][0]) else MISSING
        return [label, interval(data[f"f_{name}"].values, two), interval(data[name].values), greatest]

    if not has_lobsters(data):
        return Section("", [])
    return Section(
        "Yield",
        [
            "Each reference point is the lowest fishing mortality that gives 95% of its curve's greatest mean catch."
            + (
                " The curves are for years 41 to 50, however long the scenario's runs are."
                if "curve_long_run_risk" in data
                else ""
            ),
            Table(
                f"Reference points. Catch is in {data['esy'].units}",
                ["Reference point", "Fishing mortality", "Catch", "Greatest catch"],
                [
                    row("Ecologically sustainable yield (ESY)", "esy"),
                    row("Single-species maximum (MSY)", "msy"),
                ],
            ),
            Figure(
                "yield",
                "Catch, with and without the loss of kelp",
                "Barrens take fewer young lobsters, which a single-species model does not see.",
                later(DRAWING, "yields", data),
            ),
            Figure(
                "yield_by_measure",
                "Catch under each measure",
                _families(data)["measures"][1],
                later(DRAWING, "family", data, "measures", "catch"),
            ),
        ],
    )


def _families(data: xr.Dataset) -> dict[str, tuple[str, str]]:
    settings = settings_of(data)
    cull, sizes = settings["any_cull"], f"{settings['max_sizes'][0]:g} to {settings['max_sizes'][-1]:g} mm"
    return {
        "measures": (
            "by measure",
            f"The cull is drawn from {cull} a year, and the maximum size from {sizes}.",
        ),
        "cull": ("by strength of cull", "Culls are mortalities a year."),
        "max_size": ("by maximum size", "Sizes are in mm."),
        "cull_with_max_size": ("by cull, with a maximum size", f"The maximum size is drawn from {sizes}."),
        "recruitment": (
            "by lobster recruitment, with a cull",
            f"Recruitment is in g per 200 m² a year, and the cull is drawn from {cull}.",
        ),
    }


def measure_section(data: xr.Dataset) -> Section:
    figures = [
        Figure(
            f"{outcome}_by_{name}",
            f"{capital(data[f'curve_{outcome}'].long_name)} {title}",
            caption,
            later(DRAWING, "family", data, name, outcome),
        )
        for name, (title, caption) in _families(data).items()
        if name in data["variant_family"].values
        for outcome in OUTCOMES[:2]
    ]
    return Section("Culls, size limits and recruitment", ["Shading shows 95% intervals.", *figures])


def driver_section(data: xr.Dataset) -> Section:
    if "driver" not in data.dims:
        return Section(
            "What drives the shift",
            ["Drivers are ranked from 200 runs up, for parameters that have ranges and are not fitted."],
        )
    ranked = ranking(data)
    lead = f"Runs start as kelp, with fishing mortality {settings_of(data)['fishing']}. {leading_drivers(ranked)}"
    return Section("What drives the shift", [lead, *ranked_bars(ranked)])


def dynamics_section(data: xr.Dataset) -> Section:
    blank = f"The mean over the runs that shift. A dash marks where fewer than {FEWEST_SHIFTS} do."
    return Section(
        "How the reef shifts",
        [
            Figure(
                "years_to_barren",
                "Years from kelp to barren",
                blank,
                later(DRAWING, "times", data, OUTCOMES[3]),
            ),
            Figure(
                "years_to_recovery",
                "Years from barren to kelp",
                blank,
                later(DRAWING, "times", data, OUTCOMES[4]),
            ),
            Figure(
                "state_map",
                "Where reefs spend their time",
                "Runs start anywhere. Arrows point the way that reefs in each state move on average.",
                later(DRAWING, "state_map", data),
            ),
        ],
    )
