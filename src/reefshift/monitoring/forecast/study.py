"""Which sites will flip next? A forecast from surveys alone, scored on their own past."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.errors import InputError, check_count, check_number, quote
from reefshift.core.progress import report
from reefshift.core.streams import checked_seed, generator
from reefshift.monitoring import common as monitoring
from reefshift.monitoring.methods import forecasting
from reefshift.monitoring.methods.hindcast import BAND, HORIZONS, RULES, Hindcast, hindcast
from reefshift.report.labelling import estimates, variable
from reefshift.report.result import Result, make_result
from reefshift.stats.scores import Skill
from reefshift.tables.codes import Missing
from reefshift.tables.conditions import Where, conditions
from reefshift.tables.options import Join, TableOptions
from reefshift.tables.surveys import LARGEST, Source, Surveys, read_surveys
from reefshift.tables.table import TableSource

MAX_DRIVERS = 8
MAX_YEARS = 200
MAX_SITE_YEARS = 100_000

_MOST_ORIGINS = 30
_DRAWS = (200, 2_000)  # from each regression: the more sites, the fewer
_ALL_DRAWS = 200_000
_NAIVE = ("persistence", "climatology", "pooled")  # the rules that know nothing of how a site changes


def forecast(
    data: TableSource,
    *,
    response: str,
    below: float,
    driver: str | Sequence[str] | None = None,
    site: str | None = None,
    time: str | None = None,
    hindcast: bool = True,
    hindcast_from: int | None = None,
    where: Where = None,
    area: float | str | None = None,
    aggregate: str = "mean",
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
    """Forecast each site's chance of having flipped, for five years after its last survey, from surveys alone.

    Args:
        data: A table: a CSV, TSV, xlsx, rds or RData file. In Python, also a DataFrame.
        response: The column to forecast, such as kelp.
        below: A site has flipped if its response is under this, in the response's unit.
        driver: Columns that drive the response, such as urchins, or sums of columns such as "purple+red". By
            default, none.
        site: The column of sites. By default, a column such as site.
        time: The column of years or dates. By default, a column such as year or date.
        hindcast: Also forecast from each past year, and score that beside simpler rules. On by default.
        hindcast_from: The first year to hindcast from. By default, a third of the way through the record.
        where: Use only the rows that pass this test, such as "site=A|B" or "year>=1994". By default, all
            rows.
        area: Divide counts by this many square metres, or by this column. By default they stay as they are,
            or are scaled to the commonest area if the table's areas differ.
        aggregate: Combine a site's surveys in one year by their "mean" (the default), "median" or "sum".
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
        A `Result` with each site's risk and outlook by years ahead, and the hindcast's scores.

    Examples:
        >>> reefshift.forecast(
        ...     "examples/synthetic-programme.csv", response="kelp", driver="urchins", below=1, hindcast=False
        ... ).summary["sites"]
    """
    seed, table_options = checked_seed(seed), TableOptions.among(locals())
    below = check_number("below", below, -LARGEST, LARGEST)
    if hindcast_from is not None:
        check_count("--hindcast-from", hindcast_from, -9999, 99_999)
        if not hindcast:
            raise InputError("--hindcast-from and --no-hindcast contradict each other. Give one of them.")
    drivers = list(dict.fromkeys([driver] if isinstance(driver, str) else driver or ()))
    check_count("the number of drivers", len(drivers), 0, MAX_DRIVERS)
    roles = {"response": response} | {f"driver {index}": name for index, name in enumerate(drivers)}
    source = Source(data, roles, time, where, table_options, signed=True, area=area, site=site)
    surveys = read_surveys([source], by=None, step="year", aggregate=aggregate, sited=True)
    labels, notes = [monitoring.label(surveys.sources[0], role) for role in roles], surveys.notes
    if labels[0] in labels[1:]:
        raise InputError(f"{quote(response)} is both the response and a driver. Its own past is always used.")
    names, years, values = _yearly(surveys, list(roles))
    notes += _cautions(values, below, labels)

    draws = int(np.clip(_ALL_DRAWS // len(names), *_DRAWS))
    report("Forecasting", 0, 1)
    ahead = forecasting.outlooks(values, below, np.arange(len(names)), draws, generator(seed, "forecast"))
    report("Forecasting", 1, 1)
    levels = [BAND[0], 0.5, BAND[1]]
    found = xr.Dataset(
        {
            "surveys": variable(("site", "year", "quantity"), values, f"yearly {aggregate} of the surveys"),
            "last_year": variable("site", years[forecasting.last_surveys(values)], "year of the last survey"),
            "risk": variable(
                ("site", "years_ahead"), ahead.chances, f"chance that {labels[0]} is under {below:g}"
            ),
            "outlook": variable(
                ("quantile", "site", "years_ahead"), np.quantile(ahead.draws, levels, axis=-1), labels[0]
            ),
        },
        coords={
            "site": names,
            "year": years,
            "quantity": labels,
            "years_ahead": list(HORIZONS),
            "quantile": levels,
        },
    )
    if hindcast:
        found.update(_scored(values, years, below, hindcast_from, seed, notes))
    settings = {
        "response": labels[0],
        "driver": labels[1:],
        "below": below,
        "site": surveys.sources[0].columns.get("site"),
        "time": surveys.names["time"],
        "hindcast": hindcast,
        "hindcast_from": hindcast_from,
        "where": conditions(where),
        "aggregate": aggregate,
        "area": area,
        **table_options.stored(),
        "seed": seed,
    }
    found = monitoring.with_series(found, surveys)
    return make_result("forecast", found, subject=monitoring.subject(data), settings=settings, notes=notes)


def _yearly(surveys: Surveys, roles: list[str]) -> tuple[list[str], Any, Floats]:
    """The sites, the years, and the surveys as (site, year, quantity)."""
    response, name = surveys.names["response"], surveys.sources[0].name
    series = [one for one in surveys.series if np.isfinite(one.values["response"]).any()]
    if left := len(surveys.series) - len(series):
        surveys.notes.append(f"Sites with no value of {quote(response)} are left out: {left:,} of them.")
    first, last = round(min(one.time[0] for one in series)), round(max(one.time[-1] for one in series))
    if last - first >= MAX_YEARS or len(series) * (last - first + 1) > MAX_SITE_YEARS:
        raise InputError(
            f"{name} has {len(series):,} sites from {first} to {last}, and `forecast` takes {MAX_YEARS} years "
            f"and {MAX_SITE_YEARS:,} site-years. Check that the times are years or dates, or pick rows with --where."
        )
    values = np.full((len(series), last - first + 1, len(roles)), np.nan)
    for own, one in zip(values, series, strict=True):
        own[np.round(one.time).astype(np.int64) - first] = np.transpose([one.values[role] for role in roles])
    if not forecasting.can_forecast(values):
        raise InputError(
            f"{name} has too few repeated surveys. A forecast needs {forecasting.FEWEST_PAIRS} pairs of "
            "surveys of one site, up to five years apart. Check --site and --time, or add sites or years."
        )
    return [one.site for one in series], np.arange(first, last + 1), values


def _cautions(values: Floats, below: float, labels: Sequence[str]) -> list[str]:
    response = values[..., 0][~np.isnan(values[..., 0])]
    if below <= 0 <= response.min():
        raise InputError(
            f"{quote(labels[0])} is never negative, so it cannot be under {below:g}. To forecast its absence, "
            "give --below a value under the least that can be counted."
        )
    cautions = []
    if (response < below).all() or (response >= below).all():
        cautions.append(
            f"{labels[0]} is {'always' if response[0] < below else 'never'} under {below:g} in these surveys, so the "
            "chance of crossing that line is an extrapolation. Check --below and its unit."
        )
    for index, label in enumerate(labels[1:], start=1):
        if lacking := int((np.isnan(values[..., index]) & ~np.isnan(values[..., 0])).sum()):
            cautions.append(
                f"{label} is missing in {lacking:,} of {len(response):,} site-years. The site's last value stood "
                "in for it or, before the first, the mean of all sites."
            )
    return cautions


def _scored(
    values: Floats, years: Any, below: float, start: int | None, seed: int, notes: list[str]
) -> xr.Dataset:
    """By default the first third of the years is only learnt from."""
    usual = max(-(-(len(years) - 1) // 3), len(years) - 1 - _MOST_ORIGINS)
    if start is not None and start >= years[-1]:
        raise InputError(
            f"--hindcast-from is {start}, and the surveys end in {years[-1]}. Give an earlier year."
        )
    past = hindcast(values, below, usual if start is None else start - years[0], seed)
    if not len(past.under):
        notes.append("The record is too short for a hindcast, so nothing shows that this forecast has skill.")
        return xr.Dataset()
    gains = np.array([past.skill(rule, seed) for rule in range(len(RULES))])
    gains[~np.isfinite(gains)] = np.nan
    skilful = all(Skill(*gains[RULES.index(rule)]).verdict() == "better" for rule in _NAIVE)
    if not skilful:
        notes.append("Do not rely on these chances: in past years they did not clearly beat a simple guess.")
    return _labelled(past, years).assign(
        gain=estimates(["rule"], gains, "share by which the Brier score is under the rule's"),
        naive=variable("rule", np.isin(RULES, _NAIVE).astype(np.int8), "the rule knows nothing of change"),
        skilful=variable(
            (), np.int8(skilful), "it clearly beats persistence, climatology and the pooled rate"
        ),
    )


def _labelled(past: Hindcast, years: Any) -> xr.Dataset:
    columns = {
        "case_site": (past.cases.site, "position of the site along `site`, from 0"),
        "case_origin": (years[past.cases.origin], "year from which the forecast was made"),
        "case_ahead": (past.cases.ahead, "years ahead"),
        "case_was_under": (past.was_under.astype(np.int8), "the site was under the line at the origin"),
        "case_under": (past.under.astype(np.int8), "it then proved to be under the line"),
        "case_covered": (past.covered.astype(np.int8), "the survey fell in the band"),
    }
    return xr.Dataset(
        {
            **{name: variable("case", values, label) for name, (values, label) in columns.items()},
            "case_chance": variable(("case", "method"), past.chances, "chance that was given"),
        },
        coords={"method": ["forecast", *RULES], "rule": list(RULES)},
    )
