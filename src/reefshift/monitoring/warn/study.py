"""Do these surveys show warning signs of a threshold?"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from reefshift.core.errors import InputError, check_count, quote
from reefshift.core.streams import checked_seed
from reefshift.monitoring import common as monitoring
from reefshift.monitoring.methods.surrogates import LEVEL, holm
from reefshift.monitoring.warn.pair import PairMethod
from reefshift.monitoring.warn.single import SingleMethod
from reefshift.report.labelling import variable
from reefshift.report.result import Result, make_result
from reefshift.tables.codes import Missing
from reefshift.tables.conditions import Where, comparable, conditions
from reefshift.tables.options import Join, TableOptions
from reefshift.tables.reshape import VALUE
from reefshift.tables.surveys import Series, Source, Surveys, read_surveys
from reefshift.tables.table import DataTable, TableSource

_EFFORTS = ("effort", "transects", "quadrats", "tows", "dives", "samples", "n_transects", "n_quadrats")
_NAME_COLUMNS = "name a predator and its prey with --predator and --prey, or a single series with --value."


def warn(
    data: TableSource,
    *,
    time: str | None = None,
    predator: str | None = None,
    prey: str | None = None,
    value: str | None = None,
    span: float | None = None,
    window: float | None = None,
    detrend: str | None = None,
    bandwidth: float | None = None,
    log: bool = False,
    transform: str | None = None,
    effort: str | None = None,
    transition: float | str | None = None,
    surrogates: int = 999,
    by: str | None = None,
    where: Where = None,
    area: float | str | None = None,
    step: str | float | None = None,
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
    """Look for warning signs in surveys of a predator and its prey, or in a single series.

    With `predator` and `prey`, this is the residual slope of Plagányi et al. (2014). With `value`, it is the
    trends in rolling variance, autocorrelation and skewness, once seasons are taken out.

    Args:
        data: A table: a CSV, TSV, xlsx, rds or RData file. In Python, also a DataFrame.
        time: The column of years or dates. By default, a column such as year or date.
        predator: The column of the predator's counts. By default, the column predator.
        prey: The column of the prey, or of another species that the predator depends on. By default, the
            column prey.
        value: The column of a single series. By default, a predator and its prey are analysed instead.
        span: The loess span for a predator and its prey, as a share of the points. By default, the best by
            leave-one-out.
        window: The rolling window, as a share of the series or, above 1, in time steps. By default, 0.5.
        detrend: How the trend is removed: "gaussian" (the default), "linear" or "none".
        bandwidth: The width of the Gaussian trend, as a share of the series or, above 1, in time steps. By
            default, 0.2.
        log: Take logs first: the same as a `transform` of "log".
        transform: How scatter that changes with the level is removed: "auto" (the default), "none", "sqrt",
            "log" or, for cover, "arcsine".
        effort: The column of the transects, area or hours behind each value. By default, effort is taken as
            even.
        transition: Use nothing after this year or date. By default, a single series ends where it has plainly
            shifted.
        surrogates: Surrogate series behind each p-value. By default, 999.
        by: A column of sites or groups, each of which is analysed on its own. By default, all rows are taken
            together.
        where: Use only the rows that pass this test, such as "site=A|B" or "year>=1994". By default, all
            rows.
        area: Divide counts by this many square metres, or by this column. By default they stay as they are,
            or are scaled to the commonest area if the table's areas differ.
        step: One time step: "year", "half-year", "quarter", "month", "week", "day" or a number. By default it
            is inferred from the times.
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
        A `Result` with the indicators, their trends and their p-values, by site.

    Examples:
        >>> reefshift.warn("examples/synthetic-penguins.csv", predator="penguins", prey="krill").summary["slope"]
    """
    seed, table_options = checked_seed(seed), TableOptions.among(locals())
    check_count("surrogates", surrogates, 19, 99_999)
    method: PairMethod | SingleMethod
    if (
        not (value or predator or prey or prey_data is not None)
        and table_options.table(data).amounts == VALUE
    ):
        value = VALUE  # years are columns, and there is nothing else to analyse
    if value is None:
        _refuse(
            "--value",
            window=window,
            detrend=detrend,
            bandwidth=bandwidth,
            log=log or None,
            transform=transform,
            effort=effort,
        )
        method = PairMethod(span, surrogates, seed)
        columns = {"predator": predator or "predator", "prey": prey or "prey"}
        hints = monitoring.unnamed(_NAME_COLUMNS, predator=predator, prey=prey)
        main = Source(data, columns, time, where, table_options, area=area, hints=hints)
        sources = monitoring.pair_sources(main, prey_data, prey_time, prey_where)
    else:
        _refuse(
            "a predator and its prey", predator=predator, prey=prey, span=span,
            prey_data=prey_data, prey_time=prey_time, prey_where=prey_where or None,
        )  # fmt: skip
        if log and transform not in (None, "log"):
            raise InputError("--log and --transform contradict each other. Give one of them.")
        transform = "log" if log else transform
        given = {"window": window, "detrend": detrend, "bandwidth": bandwidth, "transform": transform}
        chosen: dict[str, Any] = {name: one for name, one in given.items() if one is not None}
        method = SingleMethod(surrogates, seed, cut=transition is None, summed=aggregate == "sum", **chosen)
        columns = {"value": value} | ({"effort": effort} if effort else {})
        signed = transform not in ("log", "sqrt", "arcsine")
        sources = [Source(data, columns, time, where, table_options, signed=signed, area=area)]

    surveys = read_surveys(sources, by=by, step=step, aggregate=aggregate)
    if value and not effort:
        surveys.notes.extend(_unused_effort(surveys.sources[0].table, surveys.names["value"]))
    series = [_until(one, transition, surveys) for one in surveys.series]
    if not any(len(one.time) for one in series):
        raise InputError(f"Every survey is after the transition at {transition}. Give a later time.")
    found = monitoring.join_sites({one.site: method.analyse(one, surveys) for one in series})
    adjusted = holm(found["p_surrogate"].to_numpy())
    found["p_adjusted"] = variable("site", adjusted, "surrogate p-value, allowing for the number of sites")
    if np.isfinite(adjusted).sum() > LEVEL * (surrogates + 1):
        surveys.notes.append("With this many sites, no p-value can reach 0.05. Raise --surrogates.")
    settings = {
        **surveys.names,
        **vars(method),
        **({} if value is None else {"log": transform == "log"}),
        "by": by,
        "where": conditions(where),
        "prey_data": None if prey_data is None else monitoring.subject(prey_data),
        "prey_where": conditions(prey_where),
        "step": str(surveys.step),
        "aggregate": aggregate,
        "area": area,
        **table_options.stored(),
        "transition": None if transition is None else str(transition),
    }
    found = monitoring.with_series(found, surveys)
    return make_result(
        method.kind, found, subject=monitoring.subject(data), settings=settings, notes=surveys.notes
    )


def _refuse(purpose: str, **options: object) -> None:
    for name, given in options.items():
        if given is not None:
            raise InputError(
                f"--{name.replace('_', '-')} goes only with {purpose}. Analyse either a predator and its prey "
                "or a single series, and leave out the other's options."
            )


def _unused_effort(table: DataTable, value: str) -> list[str]:
    names = {table.find(name) for name in _EFFORTS if table.has(name)} - {value}
    return [
        f"The column {quote(name)} varies. If it is survey effort, give it with --effort: a cut raises false alarms."
        for name in sorted(names)
        if len(table.column(name).labels) > 1
    ]


def _until(series: Series, transition: float | str | None, surveys: Surveys) -> Series:
    if transition is None:
        return series
    before = np.less_equal(*comparable(series.time, surveys.dated, transition))
    later = int(np.isfinite(list(series.values.values()))[:, ~before].any(axis=0).sum())
    place = f" at {series.site}" if series.site else ""
    if later:
        surveys.notes.append(f"{later:,} surveyed steps{place} come after the transition, and are left out.")
    values, rows = ({k: v[before] for k, v in each.items()} for each in (series.values, series.rows))
    return Series(series.site, series.time[before], values, rows)
