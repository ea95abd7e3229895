"""Does scarce prey cut the predator's breeding or its survival? Five variants of a model, fitted to surveys."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import xarray as xr

from reefshift.core.distributions import Distribution
from reefshift.core.errors import InputError, check_choice, check_count
from reefshift.core.model import Model, Parameter
from reefshift.core.streams import checked_seed, generator
from reefshift.monitoring import common as monitoring
from reefshift.monitoring.methods import mechanisms
from reefshift.monitoring.methods.mechanisms import DROPS, PROFILED, VARIANTS, Problem
from reefshift.monitoring.methods.residual_slope import depletion
from reefshift.monitoring.models.case_studies import MODELS
from reefshift.monitoring.models.fitting import HISTORY, Observations, PredatorModel
from reefshift.report.labelling import estimates, variable, with_assumptions
from reefshift.report.result import Result, make_result
from reefshift.scenarios.scenario import accept_parameters
from reefshift.scenarios.toml import Origin
from reefshift.tables.codes import Missing
from reefshift.tables.conditions import Where, conditions
from reefshift.tables.options import Join, TableOptions
from reefshift.tables.surveys import Series, Source, read_surveys
from reefshift.tables.table import TableSource

MAX_YEARS = 500
MAX_SITES = 100

_WHOLE = ("age", "sheltered_years", "immigration_year", "recruitment_year")
_NAME_COLUMNS = "name the two species' columns with --predator and --prey."


def fit(
    data: TableSource,
    *,
    time: str | None = None,
    predator: str | None = None,
    prey: str | None = None,
    model: str = "predator",
    parameters: Mapping[str, Any] | None = None,
    zeros: str = "censor",
    starts: int = 12,
    by: str | None = None,
    where: Where = None,
    area: float | str | None = None,
    aggregate: str | None = None,
    prey_data: "TableSource | None" = None,
    prey_time: str | None = None,
    prey_where: Where = None,
    seed: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    missing: Missing = None,
    amounts: str | None = None,
    join: Join = None,
    absent: str | None = None,
    sampling_unit: str | Sequence[str] | None = None,
    repeats: str | None = None,
    min_size: float | None = None,
    year_starts: int | str | None = None,
) -> Result:
    """Fit predator models to yearly surveys: does scarce prey cut breeding, survival or neither?

    The five variants of Plagányi et al. (2014, Table 2) are fitted by maximum likelihood.

    Args:
        data: A table: a CSV, TSV, xlsx, rds or RData file. In Python, also a DataFrame.
        time: The column of years or dates. By default, a column such as year or date.
        predator: The column of the predator's counts. By default, the column predator.
        prey: The column of the prey, or of another species that the predator depends on. By default, the
            column prey.
        model: The life history: "predator" (the default), "starfish" or "abalone".
        parameters: Parameters to fix at a value, or to estimate within a range. By default, as the model
            declares them. In Python, a dict of numbers or `(low, high)` pairs.
        zeros: What a count of zero means: "censor" (the default) takes it as anything under the least count
            above zero, and "drop" leaves it out.
        starts: Starting points of the optimiser, for each variant. By default, 12.
        by: A column of sites or groups, each of which is analysed on its own. By default, all rows are taken
            together.
        where: Use only the rows that pass this test, such as "site=A|B" or "year>=1994". By default, all
            rows.
        area: Divide counts by this many square metres, or by this column. By default they stay as they are,
            or are scaled to the commonest area if the table's areas differ.
        aggregate: Combine surveys in one time step by their "mean", "median" or "sum". By default, repeats
            are refused.
        prey_data: Another table, which holds the prey. By default, the predator's table.
        prey_time: The prey's column of times. By default, the same as the predator's.
        prey_where: As `where`, for the prey's rows. By default, no test of their own.
        seed: The same seed gives the same numbers. By default, the scenario's if there is one, or else 1.
        sheet: The sheet of a workbook, or the table in an R file. By default, the first with a table.
        encoding: The file's encoding, such as "cp1251" or "shift-jis". By default it is detected.
        decimal: The decimal mark, "point" or "comma". By default it is detected.
        dates: Whether dates have the day first ("dmy") or the month ("mdy"). By default it is detected.
        missing: A cell that means no value, or "none" to keep every number. By default, codes such as -999
            are detected.
        amounts: In a table with a row for each species, the column of amounts. By default it is detected.
        join: Another table of the same survey: the list of transects swum, a Darwin Core event file, or other
            species. By default, none.
        absent: Whether a species with no row in a surveyed transect is "zero" there, or was not looked for
            ("skip"). By default, zero if the table never writes a zero and the species was recorded in that
            year.
        sampling_unit: Columns that tell transects apart, beside those with usual names such as transect. By
            default, none.
        repeats: Rows of one transect that no known column tells apart are parts to "sum", or "separate"
            samples. By default, they are refused where it is not clear.
        min_size: Count only animals of this size or more, in the unit of the table's sizes. By default, all.
        year_starts: The month in which a survey year begins, such as july. By default January, unless that
            would split a field season.

    Returns:
        A `Result` with each variant's estimates, fitted series and support, by site.

    Examples:
        >>> reefshift.fit("examples/synthetic-penguins.csv", predator="penguins", prey="krill", starts=2).findings
    """
    seed, table_options = checked_seed(seed), TableOptions.among(locals())
    chosen = MODELS[check_choice("model", model, MODELS)]
    check_choice("treatment of zeros", zeros, mechanisms.ZEROS)
    check_count("starts", starts, 2, 200)
    columns = {"predator": predator or "predator", "prey": prey or "prey"}
    hints = monitoring.unnamed(_NAME_COLUMNS, predator=predator, prey=prey)
    main = Source(data, columns, time, where, table_options, area=area, hints=hints)
    sources = monitoring.pair_sources(main, prey_data, prey_time, prey_where)
    surveys = read_surveys(sources, by=by, step="year", aggregate=aggregate)
    if len(surveys.series) > MAX_SITES:
        raise InputError(
            f"There are {len(surveys.series):,} sites, and `fit` takes {MAX_SITES}. Use --where."
        )

    sites, notes = [], list(surveys.notes)
    for series in surveys.series:
        remarks: list[str] = []
        try:
            sites.append(_SiteSeries.of(series, chosen, parameters or {}, zeros, remarks))
        except _Unfit as reason:
            if by is None:
                raise InputError(f"{monitoring.subject(data)} cannot be fitted: {reason}") from None
            remarks = [f"not fitted: {reason}"]
        notes += [f"{by} {series.site}: {remark}" if by else remark for remark in remarks]
    if not sites:
        raise InputError(f"{monitoring.subject(data)}: no site can be fitted. {notes[-1]}")

    found = monitoring.join_sites({site.name: site.fit(starts, seed, surveys.names) for site in sites})
    common = {name: one for name, one in sites[0].known.items() if all(s.known[name] == one for s in sites)}
    common = {name: one for name, one in common.items() if not name.endswith("_year")}  # the notes give these
    found = with_assumptions(monitoring.with_series(found, surveys), cast(Model, sites[0]), common)
    settings = {
        **surveys.names,
        "model": model,
        "parameters": parameters or {},
        "zeros": zeros,
        "starts": starts,
        "by": by,
        "where": conditions(where),
        "prey_data": None if prey_data is None else monitoring.subject(prey_data),
        "prey_where": conditions(prey_where),
        "aggregate": aggregate,
        "area": area,
        **table_options.stored(),
        "seed": seed,
    }
    return make_result("fit", found, subject=monitoring.subject(data), settings=settings, notes=notes)


class _Unfit(Exception):
    """A site's surveys are too thin to fit."""


@dataclass(frozen=True)
class _SiteSeries:
    """One site ready to fit. It declares its model as a `Model` does, for `--set` and the report."""

    name: str
    title: str
    caveats: tuple[str, ...]
    parameters: tuple[Parameter, ...]
    known: Mapping[str, Distribution]
    problem: Problem

    carried = None

    @classmethod
    def of(
        cls, series: Series, model: PredatorModel, given: Mapping[str, Any], zeros: str, notes: list[str]
    ) -> "_SiteSeries":
        seen = _observations(series, notes)
        declared = model.parameters(seen)
        defaults = {parameter.name: parameter.default for parameter in declared}
        site = cls(
            series.site, model.title, model.caveats, declared, defaults, Problem(model, seen, defaults, zeros)
        )
        known = defaults | _single_or_range(accept_parameters(cast(Model, site), given, Origin("--set")))
        earliest = HISTORY - (
            round(known["age"].low) - 1 if "age" in known else 0
        )  # the first prey that acts
        seen = replace(seen, share=np.pad(seen.share[earliest:], (earliest, 0), "edge"))
        problem = Problem(model, seen, known, zeros)
        if shortfall := problem.shortfall():
            raise _Unfit(
                f"too few points. It needs {shortfall} more counts above zero, or fewer unknowns (--set)."
            )
        for role, limit in zip(model.fitted, problem.limits, strict=True):
            if count := int((getattr(seen, role) == 0).sum()):
                fate = (
                    f"taken as anything under {limit:g}, the least above zero"
                    if zeros == "censor"
                    else "left out"
                )
                notes.append(f"Zeros among the {role} counts ({count}) were {fate}.")
        if "immigration_year" in known and not {"immigration_year", "recruitment_year"} <= given.keys():
            notes.append(
                f"The pulses were placed in {known['immigration_year'].low:g} (immigration_year) and "
                f"{known['recruitment_year'].low:g} (recruitment_year). Change them with --set."
            )
        return replace(site, known=known, problem=problem)

    def fit(self, starts: int, seed: int, names: Mapping[str, str]) -> xr.Dataset:
        problem, seen = self.problem, self.problem.seen
        fits = problem.fit(starts, generator(seed, "starts"))
        levels, profile = problem.profile(fits)
        estimated = [next(p for p in self.parameters if p.name == name) for name in problem.ranges]
        size, each = mechanisms.PROFILE_POINTS, ("variant", "parameter")
        data = {
            "n": variable((), fits.surveys, "counts fitted"),
            "best": variable((), fits.best, "variant of lowest AICc"),
            "threshold": variable((), problem.fixed["threshold"], "prey threshold", "share of greatest"),
            "lowest_share": variable((), seen.share.min(), "least prey that acts", "share of greatest"),
            "drop": variable(
                "variant", [problem.fixed[d] if d else 1 for d, _ in VARIANTS.values()], "default drop"
            ),
            "neg_log_likelihood": variable(
                "variant", fits.misfit, "negative log-likelihood of the log counts"
            ),
            "parameters": variable("variant", fits.counted, "parameters estimated, with the survey errors"),
            "aic": variable("variant", fits.aic, "AIC"),
            "aicc": variable("variant", fits.aicc, "AICc"),
            "aic_weight": variable("variant", mechanisms.weights(fits.aic), "Akaike weight from AIC"),
            "aicc_weight": variable("variant", mechanisms.weights(fits.aicc), "Akaike weight from AICc"),
            "starts_agreeing": variable("variant", fits.agreeing, "starts that reached the best fit"),
            "settled": variable("variant", fits.settled.astype(np.int8), "the search came to rest"),
            "survey_error": variable(
                ("variant", "series"), fits.errors, "standard deviation of log residuals"
            ),
            "estimate": estimates(each, fits.estimates, "maximum-likelihood estimate"),
            "standard_error": variable(each, fits.standard_errors, "standard error from the Hessian"),
            "flag": variable(each, fits.flags, "what is amiss with the estimate"),
            "profile_threshold": variable("profile", monitoring.padded(levels, [size]), "prey threshold"),
            "profile_neg_log_likelihood": variable(
                ("profiled", "profile"),
                monitoring.padded(profile, [len(PROFILED), size]),
                "negative log-likelihood",
            ),
            "predicted": variable(("variant", "series", "survey"), fits.predicted, "fitted value"),
        }
        columns = {
            "time": (seen.years, names["time"]),
            "predator": (seen.predator, names["predator"]),
            "prey": (seen.prey, names["prey"]),
            "prey_share": (seen.share[HISTORY:], "prey as a share of its greatest value, with gaps filled"),
        }
        coords = {
            "variant": list(VARIANTS),
            "profiled": list(PROFILED),
            "series": list(problem.model.fitted),
            "parameter": [parameter.name for parameter in estimated],
            "parameter_label": ("parameter", [parameter.label for parameter in estimated]),
            "parameter_unit": ("parameter", [parameter.unit for parameter in estimated]),
        }
        return xr.Dataset(data | monitoring.by_survey(columns), coords)


def _observations(series: Series, notes: list[str]) -> Observations:
    """The years in which the predator was counted and its prey is known."""
    counts, prey = series.values["predator"], series.values["prey"]
    surveyed, steps = np.flatnonzero(np.isfinite(prey)), np.arange(len(prey))
    if not (prey > 0).any():
        raise _Unfit("prey is never above zero. Check its column.")
    covered = np.isfinite(counts) & (steps >= surveyed[0]) & (steps <= surveyed[-1] + 1)
    if not (counts[covered] > 0).any():
        raise _Unfit(
            "the predator has no count above zero in the years of the prey surveys. Check both times."
        )
    first, last = np.flatnonzero(covered)[[0, -1]]
    if last - first >= MAX_YEARS:
        raise InputError(
            f"The surveys span over {MAX_YEARS} years. The time column must hold years or dates."
        )
    if outside := series.time[np.isfinite(counts) & ~covered].tolist():
        notes.append(f"Predator counts beyond the years of the prey surveys are left out: {_years(outside)}.")
    span = slice(first, last + 1)
    if uncounted := series.time[span][np.isnan(counts[span])].tolist():
        notes.append(f"The model runs through years with no predator count: {_years(uncounted)}.")
    if filled := series.time[first:last][np.isnan(prey[first:last])].tolist():
        notes.append(f"Prey was filled in on a straight line for years with no survey: {_years(filled)}.")
    share = np.interp(np.arange(first - HISTORY, last + 1), surveyed, depletion(prey)[surveyed])
    return Observations(series.time[span], counts[span], prey[span], share)


def _years(years: Sequence[float]) -> str:
    """Such as `1980 to 1982, 1990`."""
    runs = np.split(np.array(years), np.flatnonzero(np.diff(years) > 1) + 1)
    return ", ".join(f"{run[0]:g}" if len(run) == 1 else f"{run[0]:g} to {run[-1]:g}" for run in runs)


def _single_or_range(given: Mapping[str, Distribution]) -> dict[str, Distribution]:
    for name, known in given.items():
        if known.varies and name in (*_WHOLE, *DROPS, "threshold"):
            raise InputError(f"--set {name}: this cannot be estimated within a range. Give one value.")
        if name in _WHOLE and not float(known.low).is_integer():
            raise InputError(f"--set {name}: {known} is not a whole number of years. Round it.")
        if not math.isfinite(known.high - known.low):
            raise InputError(f"--set {name}: the range has an open end. Give both ends, as {name}=LOW:HIGH.")
    return dict(given)
