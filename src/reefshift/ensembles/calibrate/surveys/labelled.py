"""A fit to a series as labelled data, and as the scenario that later runs start from."""

import tomllib
from collections.abc import Mapping, Sequence

import numpy as np
import tomli_w
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.model import Parameter
from reefshift.ensembles.calibrate.surveys.keys import SAMPLE
from reefshift.ensembles.calibrate.surveys.sampling import SeriesFit
from reefshift.ensembles.calibrate.surveys.table import SurveySeries
from reefshift.fitting.diagnostics import SiteCheck
from reefshift.fitting.labelled import labelled_sample
from reefshift.fitting.methods.hindcast import POINTS
from reefshift.fitting.methods.unknowns import Unknown
from reefshift.report.labelling import variable, variables
from reefshift.scenarios.scenario import Scenario

_MOST_VALUES = 200_000  # of the sites' states, in the fitted scenario


def parameters_of(
    unknowns: Sequence[Unknown], fit: SeriesFit, series: SurveySeries, names: set[str]
) -> xr.Dataset:
    """`names` are the model's parameters. The other unknowns are errors, or the starts of single sites."""
    errors = {column.observable.error for column in series.columns}
    roles = dict.fromkeys((each.name for each in unknowns), "site")
    roles |= dict.fromkeys(errors, "error") | dict.fromkeys(names, "parameter")
    posterior = fit.posterior
    return labelled_sample(unknowns, fit.scores, roles).assign(
        converged=variable((), np.int8(posterior.converged and fit.confirmed), "the fit converged"),
        confirmed=variable((), np.int8(fit.confirmed), "more than one start found the best fit"),
        moves=variable((), posterior.moves, "Metropolis moves of each draw"),
        correlation=variable((), posterior.correlation, "rank correlation of the last two samples"),
        shift=variable((), posterior.shift, "their distance apart, over the most that chance explains"),
    )


def checks_of(fit: SeriesFit, series: SurveySeries, medians: Mapping[str, float]) -> list[SiteCheck]:
    """`medians` are those of the unknowns that were estimated."""
    observables, checks = [column.observable for column in series.columns], []
    errors = [medians.get(each.error, 0.0) for each in observables]
    for site, course in zip(series.sites, fit.courses, strict=True):
        bands = course["surveyed"][np.searchsorted(course["times"], site.times)].swapaxes(0, 1)
        residuals = course["residual"][:, : len(site.times)]
        checks.append(SiteCheck(site, site.times, observables, residuals, bands, errors))
    return checks


def courses_of(fit: SeriesFit, series: SurveySeries, starts: Sequence[Parameter]) -> xr.Dataset:
    """Visits and the moments of each course are in one list each, with the number of their site."""
    sites, columns, courses = series.sites, series.columns, fit.courses
    divisors = np.array([column.divisor for column in columns])
    steps = [np.unique(course["times"], return_index=True)[1] for course in courses]
    along = {
        key: np.concatenate([course[key][kept] for course, kept in zip(courses, steps, strict=True)])
        for key in ("times", "true", "surveyed")
    }
    seen = np.hstack([[site.seen[each.observable.name].mean for each in columns] for site in sites]).T
    residuals = np.hstack(
        [c["residual"][:, : len(site.times)] for c, site in zip(courses, sites, strict=True)]
    ).T
    first, today = (
        np.moveaxis(np.nanquantile([course[key] for course in courses], POINTS, axis=2), 0, -1)
        for key in ("first", "today")
    )
    numbers, bands = np.arange(len(sites)), ("moment", "column", "point")
    return variables(
        visit_site=("visit", np.repeat(numbers, [len(site.times) for site in sites]), "site's number"),
        visit_time=("visit", np.concatenate([site.times for site in sites]), series.time_label),
        seen=(("visit", "column"), seen * divisors, "what was observed"),
        residual=(("visit", "column"), residuals, "its miss, in standard deviations"),
        moment_site=("moment", np.repeat(numbers, list(map(len, steps))), "site's number"),
        moment_time=("moment", along["times"], series.time_label),
        true=(bands, along["true"] * divisors[:, None], "fitted true value"),
        surveyed=(bands, along["surveyed"] * divisors[:, None], "what a survey would find"),
        start_time=("site", [site.start for site in sites], "when the model starts"),
        state_first=(("site", "state", "point"), first, "state at the start"),
        state_today=(("site", "state", "point"), today, "state at the last survey"),
    ).assign_coords(
        site=[site.name for site in sites],
        column=[column.observable.name for column in columns],
        column_kind=("column", [column.kind for column in columns]),
        column_chosen=("column", [int(column.written.kind is not None) for column in columns]),
        column_value=("column", [column.written.value for column in columns]),
        column_offset=("column", divisors * [column.observable.offset for column in columns]),
        state=[start.name.removeprefix("initial_") for start in starts],
        state_label=("state", [start.label.removeprefix("starting ") for start in starts]),
        state_unit=("state", [start.unit for start in starts]),
        point=list(POINTS),
    )


def fitted_scenario(
    chosen: Scenario, data: xr.Dataset, fit: SeriesFit, series: SurveySeries, starts: Sequence[Parameter]
) -> str:
    """Its parameters are the posterior's draws, and each draw starts from its own state today."""
    today = np.array([course["today"] for course in fit.courses])
    sound = np.flatnonzero(np.isfinite(today).all(axis=(0, 1)))[: max(_MOST_VALUES // today[..., 0].size, 50)]
    table, names = tomllib.loads(chosen.to_toml()), [start.name for start in starts]
    estimated = [
        n for n in data["unknown"].values[data["unknown_role"] == "parameter"].tolist() if n not in names
    ]
    sites = {
        site.name or "the only site": {
            name: _rounded(row[sound]) for name, row in zip(names, states, strict=True)
        }
        | {name: float(value) for name, value in site.history.at(series.today).items()}
        for site, states in zip(series.sites, today, strict=True)
    }
    taken = {*estimated, *next(iter(sites.values()))}
    table["parameters"] = {name: known for name, known in table["parameters"].items() if name not in taken}
    table["starts"].pop("default", None)
    table.pop("calibrate", None)
    if estimated:
        table["samples"] = {
            SAMPLE: {n: _rounded(data["posterior"].sel(unknown=n).values[sound]) for n in estimated}
        }
    table["fitted"] = {
        "surveys": series.name[:400], "began": series.began, "time": series.today, "today": series.today_in_words,
        "converged": bool(data["converged"]), "sites": sites,
    }  # fmt: skip
    return tomli_w.dumps(table)


def _rounded(values: Floats) -> list[float]:
    return [float(f"{value:.7g}") for value in values]
