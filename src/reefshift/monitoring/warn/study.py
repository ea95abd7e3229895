"""Do these surveys show warning signs of a threshold?"""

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
from reefshift.tables.conditions import Where, comparable, conditions
from reefshift.tables.options import TableOptions, reads_tables
from reefshift.tables.reshape import VALUE
from reefshift.tables.surveys import Series, Source, Surveys, read_surveys
from reefshift.tables.table import DataTable, TableSource

_EFFORTS = (
    "effort",
    "transects",
    "quadrats",
    "tows",
    "dives",
    "samples",
    "n_transects",
    "n_quadrats",
    "area",
)
_NAME_COLUMNS = "name a predator and its prey with --predator and --prey, or a single series with --value."


@reads_tables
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
    step: str | float | None = None,
    aggregate: str | None = None,
    prey_data: "TableSource | None" = None,
    prey_time: str | None = None,
    prey_where: Where = None,
    seed: int | None = None,
    **options: Any,
) -> Result:
    """Look for warning signs in a table of surveys, given as a path or a DataFrame.

    With the columns `predator` and `prey`, this is the residual slope of Plagányi et al. (2014), whose
    loess has the given `span` or else the best by leave-one-out. With the column `value`, it is the
    trends in rolling variance, autocorrelation and skewness: `window` and `bandwidth` are shares of the
    series or, above 1, numbers of steps. Nothing after `transition` is used; without one, the series ends
    where it has plainly shifted. Seasons are taken out, and so is scatter that grows with the level (unless
    `transform` is "none") or as the column `effort` falls.
    """
    seed, table_options = checked_seed(seed), TableOptions(**options)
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
        if prey_data is None:
            columns = monitoring.named_columns(
                data, table_options, _NAME_COLUMNS, predator=predator, prey=prey
            )
        sources = monitoring.pair_sources(
            Source(data, columns, time, where, table_options), prey_data, prey_time, prey_where
        )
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
        sources = [Source(data, columns, time, where, table_options, signed=transform not in ("log", "sqrt"))]

    surveys = read_surveys(sources, by=by, step=step, aggregate=aggregate)
    if value and not effort:
        surveys.notes.extend(_unused_effort(surveys.table, value))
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
        "transition": None if transition is None else str(transition),
    }
    found = monitoring.with_account(found, surveys.account)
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
    names = {table.find(name) for name in _EFFORTS if table.has(name)} - {table.find(value)}
    return [
        f"The column {quote(name)} varies. If it is survey effort, give it with --effort: a cut raises false alarms."
        for name in sorted(names)
        if len(set(table.text(name))) > 1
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
