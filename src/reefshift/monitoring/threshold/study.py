"""At what level of a driver do surveyed sites flip? The logistic threshold of `assess`, on field data."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.errors import InputError, check_number, quote
from reefshift.monitoring import common as monitoring
from reefshift.monitoring.methods.crossing import ResponseCurve, best_curve
from reefshift.report.labelling import estimates, variable
from reefshift.report.result import Result, make_result
from reefshift.tables.codes import Missing
from reefshift.tables.conditions import Where, conditions, labels, named_in, natural_order, pick
from reefshift.tables.options import TableOptions
from reefshift.tables.surveys import LARGEST, MAX_SITES, Account, time_column
from reefshift.tables.table import DataTable, TableSource

_CHANGES = ("collapse", "recovery")
_CURVE_POINTS = 100
_NAME_COLUMNS = "name the columns with --driver (such as urchins) and --response (such as kelp)."


def threshold(
    data: TableSource,
    *,
    driver: str | Sequence[str] | None = None,
    response: str | None = None,
    below: float | None = None,
    full: float | None = None,
    level: float = 0.5,
    site: str | None = None,
    time: str | None = None,
    log: bool = False,
    by: str | None = None,
    where: Where = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    missing: Missing = None,
    amounts: str | None = None,
) -> Result:
    """Find a logistic threshold in surveys, such as the urchin density at which kelp is lost.

    With neither `below` nor `full`, a response from 0 to 1 is fitted as it is, and any other as the chance
    that it is zero.

    Args:
        data: A table: a CSV, TSV, xlsx, rds or RData file. In Python, also a DataFrame.
        driver: The column of the driver, such as urchins. Several are added together. By default, the column
            driver.
        response: The column of the response, such as kelp. By default, the column response.
        below: Fit the chance that the response is under this, in its own unit. Not set by default.
        full: Fit the response as a share of this, such as 100 for per cent cover. Not set by default.
        level: The chance or share that marks the threshold. By default, 0.5.
        site: The column of sites, whose rows need not be independent. By default, a column such as site.
        time: The column of times, which gives collapse and recovery a threshold each. By default, a column
            such as year.
        log: Fit on the log of the driver.
        by: A column of sites or groups, each of which is analysed on its own. By default, all rows are taken
            together.
        where: Use only the rows that pass this test, such as "site=A|B" or "year>=1994". By default, all
            rows.
        sheet: The sheet of a workbook, or the table in an R file. By default, the first with a table.
        encoding: The file's encoding, such as "cp1251" or "shift-jis". By default it is detected.
        decimal: The decimal mark, "point" or "comma". By default it is detected.
        dates: Whether dates have the day first ("dmy") or the month ("mdy"). By default it is detected.
        missing: A cell that means no value, or "none" to keep every number. By default, codes such as -999
            are detected.
        amounts: In a table with a row for each species, the column of amounts. By default it is detected.

    Returns:
        A `Result` with the curve, and the threshold and its interval in the driver's unit.

    Examples:
        >>> reefshift.threshold("examples/synthetic-reefs.csv", driver="urchins", response="kelp").findings
    """
    table_options = TableOptions.among(locals())
    check_number("level", level, 0.001, 0.999)
    drivers = [driver] if isinstance(driver, str) else list(driver or ())
    named = monitoring.named_columns(
        data, table_options, _NAME_COLUMNS, driver=next(iter(drivers), None), response=response
    )
    drivers, response = drivers or [named["driver"]], named["response"]
    whole, sums = monitoring.table_with_sums(
        data, table_options, drivers, response, site, time, by, *named_in(where)
    )
    drivers = [name for names in sums for name in names]
    table, account = pick(whole, where), Account()
    account.add(table, "not picked", len(whole) - len(table))
    if not site and table.has("site") and (time or len(set(labels(table, "site"))) > 1):
        site = "site"  # one site alone is fitted as it would be under --by
    if site and by and table.find(site) == table.find(by):
        site = None

    if time and not site:
        raise InputError("--time follows each site from one survey to the next. Name the sites with --site.")
    y, outcome, flipped = _outcome(table, whole, response, below, full)
    x = np.sum([table.numbers(name, low=0 if log else -LARGEST, high=LARGEST) for name in drivers], axis=0)
    time, times = _times(table, time, bool(site))
    rows = pd.DataFrame({"x": x, "y": y, "time": times})
    for role, column in (("site", site), ("group", by)):
        rows[role] = [label or None for label in labels(table, column)] if column else ""
    for fate, roles in (("with no value", ["x", "y"]), ("with no site", ["site", "group"])):
        account.add(table, fate, int(rows[roles].isna().any(axis=1).sum()))
        rows = rows.dropna(subset=roles)
    account.add(table, "used", len(rows))
    if not 1 <= rows["group"].nunique() <= MAX_SITES:
        raise InputError(
            f"{table.name} has no row with every value, or over {MAX_SITES:,} groups. Check the columns named."
        )

    names = {"driver": " + ".join(map(table.find, drivers)), "response": table.find(response)}
    groups = sorted(
        ((str(name), group) for name, group in rows.groupby("group")), key=lambda g: natural_order(g[0])
    )
    found = {}
    for name, group in groups:
        curve = _curve(group, level, log, bool(site))
        found[name] = _labelled(group, curve, bool(site), names["driver"], outcome)
        if time:
            high = curve.found.slope > 0 if flipped is None else flipped
            found[name].update(_by_history(group, level, np.isfinite(curve.offset), bool(high)))
        table.notes.extend(
            (f"{by} {name}: " if by else "") + note for note in _cautions(curve, log, names["driver"])
        )
    settings = {
        **names,
        "below": below,
        "full": full,
        "level": level,
        "log": log,
        "site": site and table.find(site),
        "time": time,
        "by": by,
        "where": conditions(where),
    }
    joined = monitoring.with_account(monitoring.join_sites(found), account)
    return make_result(
        "threshold", joined, subject=monitoring.subject(data), settings=settings, notes=table.notes
    )


def _outcome(
    table: DataTable, whole: DataTable, column: str, below: float | None, full: float | None
) -> tuple[Floats, str, bool | None]:
    """What the curve is fitted to, from 0 to 1, its description, and whether it is 1 that means flipped.

    Whether the response is a share is judged on the `whole` table, so that it is the same for any rows picked.
    """
    name = table.find(column)
    if below is not None and full is not None:
        raise InputError("--below and --full are two ways to read the response. Give one of them.")
    if below is None and full is None and table.in_per_cent(column):
        full = 100
    if full is not None:
        values = table.numbers(column, low=0, high=check_number("full", full, 1 / LARGEST))
        return values / full, f"{name} as a share of {full:g}", False
    values = table.numbers(column, low=0 if below is None else -LARGEST)
    if below is not None:
        check_number("below", below, -LARGEST, LARGEST)
        under = np.where(np.isnan(values), np.nan, values < below)
        return under, f"the chance that {name} is under {below:g}", True
    if np.isin(values[~np.isnan(values)], (0, 1)).all() and not _over_one(whole, column):
        return values, f"the chance that {name} is 1", None
    if not ((values > 1).any() or _over_one(whole, column)):
        table.notes.append(
            f"{quote(name)} lies from 0 to 1, and was fitted as a share of full cover. If it is a density, give "
            "the value that marks a flip with --below."
        )
        return values, f"{name} as a share", None
    if not (values == 0).any():
        raise InputError(
            f"{table.name}: column {quote(name)} is not a share and has no zeros, so it does not say which rows "
            "have flipped. Give the value that marks a flip with --below, or that of full cover with --full."
        )
    return np.where(np.isnan(values), np.nan, values == 0), f"the chance that {name} is zero", True


def _over_one(table: DataTable, column: str) -> bool:
    try:
        return bool((replace(table, notes=[]).numbers(column) > 1).any())
    except InputError:  # about rows that were not picked
        return False


def _times(table: DataTable, time: str | None, sited: bool) -> tuple[str | None, Floats | float]:
    """Dates count by their year. A time column that was not asked for is used only if it can be read."""
    try:
        if time or (sited and table.has("time")):
            name = table.find(time or time_column(table))
            times = table.times(name)
            return name, times.values if times.days is None else np.floor(times.values)
    except InputError:
        if time:
            raise
    return None, np.nan


def _curve(rows: pd.DataFrame, level: float, log: bool, clustered: bool) -> ResponseCurve:
    sites = pd.factorize(rows["site"])[0] if clustered else None
    return best_curve(rows["x"].to_numpy(), rows["y"].to_numpy(), level, sites, log)


def _cautions(curve: ResponseCurve, log: bool, driver: str) -> list[str]:
    cautions = []
    if np.isfinite(curve.offset) and not log:
        cautions.append(f"The curve is on the log of {driver}, as with --log, since that fits better.")
    if not curve.check.fits and np.isfinite(curve.found.crossing.estimate):
        cautions.append("The curve does not fit the surveys where the threshold is read. Do not rely on it.")
    if curve.turn:
        cautions.append(f"The surveys show a hump or a trough along {driver}, which the curve cannot follow.")
    return cautions


def _crossing(curve: ResponseCurve, x: Floats) -> Floats:
    found = curve.unscaled(np.array([*curve.found.crossing, *curve.found.bracket]))
    return np.clip(found, x.min(), x.max()) if len(x) else found


def _labelled(
    rows: pd.DataFrame, curve: ResponseCurve, clustered: bool, driver: str, outcome: str
) -> xr.Dataset:
    x, y, sites, found = rows["x"].to_numpy(), rows["y"].to_numpy(), rows["site"].nunique(), curve.found
    grid = np.linspace(curve.scaled(x).min(), curve.scaled(x).max(), _CURVE_POINTS)
    crossing = _crossing(curve, x)
    return xr.Dataset(
        {
            "n": variable((), len(x), "rows used"),
            "clusters": variable((), sites if clustered else 0, "sites that the interval allows for"),
            "status": variable((), found.status, "whether a threshold was found"),
            "threshold": estimates([], crossing[:3], f"threshold in {driver}"),
            "bracket": variable("end", crossing[3:], "the gap between outcomes that are separated"),
            "intercept": variable((), found.intercept, "intercept on the logit scale"),
            "slope": variable((), found.slope, "slope on the logit scale"),
            "plateau": variable(
                (), found.top if found.top < 1 else np.nan, "share at which the curve levels off"
            ),
            "log_offset": variable((), curve.offset, "added to the driver before taking its log"),
            "explained": variable((), found.explained, "share of the deviance explained"),
            "near_rows": variable((), curve.check.rows, "rows nearest the threshold"),
            "near_seen": variable((), curve.check.seen, "their mean outcome"),
            "near_expected": variable((), curve.check.expected, "the curve's mean over them"),
            "fits": variable((), np.int8(curve.check.fits), "the two agree"),
            "turn": variable(
                "turn_part",
                curve.turn or [np.nan] * 4,
                "a hump's place, and the outcome before, at and after it",
            ),
            "curve_driver": variable("curve", np.clip(curve.unscaled(grid), x.min(), x.max()), driver),
            "curve_outcome": estimates(
                ["curve"], found.band(grid, (sites if clustered else len(x)) - 1), outcome
            ),
            **monitoring.by_survey({"driver": (x, driver), "outcome": (y, outcome)}),
        }
    )


def _by_history(rows: pd.DataFrame, level: float, log: bool, one_is_flipped: bool) -> xr.Dataset:
    """A curve for the rows whose site had not flipped at the survey before, and one for those whose site had."""
    visits = rows.groupby(["site", "time"], as_index=False)["y"].mean()
    gaps = visits.groupby("site")["time"].diff()
    usual = gaps.median() if gaps.notna().any() else 0
    visits["before"] = visits.groupby("site")["y"].shift().where(gaps <= 1.5 * usual)
    rows = rows.merge(visits.drop(columns="y")).dropna(subset="before")
    had_flipped = (rows["before"] > (0.5 if rows["y"].isin((0, 1)).all() else level)) == one_is_flipped
    parts = [rows[~had_flipped], rows[had_flipped]]
    curves = [_curve(part, level, log, True) for part in parts]
    crossings = np.array([_crossing(c, part["x"].to_numpy()) for c, part in zip(curves, parts, strict=True)])
    return xr.Dataset(
        {
            "change_n": variable("change", list(map(len, parts)), "rows used"),
            "change_status": variable(
                "change", [c.found.status for c in curves], "whether a threshold was found"
            ),
            "change_threshold": estimates(["change"], crossings[:, :3], "threshold"),
            "change_bracket": variable(
                ("change", "end"), crossings[:, 3:], "the gap between separated outcomes"
            ),
            "change_fits": variable(
                "change", np.array([c.check.fits for c in curves], np.int8), "the curve fits there"
            ),
        },
        coords={"change": list(_CHANGES)},
    )
