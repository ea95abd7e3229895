"""At what level of a driver do surveyed sites flip? The logistic threshold of `assess`, on field data."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.errors import InputError, check_number, quote
from reefshift.core.progress import counted
from reefshift.monitoring import common as monitoring
from reefshift.monitoring.methods.crossing import ResponseCurve, best_curve
from reefshift.report.labelling import estimates, variable
from reefshift.report.result import Result, make_result
from reefshift.report.surveyed import with_surveys
from reefshift.tables.codes import Missing
from reefshift.tables.conditions import Where, conditions, natural_order
from reefshift.tables.options import Join, TableOptions
from reefshift.tables.sources import Asked
from reefshift.tables.surveys import LARGEST, MAX_SITES
from reefshift.tables.table import TableSource
from reefshift.tables.units import SamplingUnits, units_for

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
    area: float | str | None = None,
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
        area: Divide counts by this many square metres, or by this column. By default they stay as they are,
            or are scaled to the commonest area if the table's areas differ.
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
        A `Result` with the curve, and the threshold and its interval in the driver's unit.

    Examples:
        >>> reefshift.threshold("examples/synthetic-reefs.csv", driver="urchins", response="kelp").findings
    """
    table_options = TableOptions.among(locals())
    check_number("level", level, 0.001, 0.999)
    drivers = [driver] if isinstance(driver, str) else list(driver or ())
    if below is not None and full is not None:
        raise InputError("--below and --full are two ways to read the response. Give one of them.")
    roles = {f"driver {index}": name for index, name in enumerate(drivers or ["driver"])}
    limits = dict.fromkeys(roles, (0 if log else -LARGEST, LARGEST))
    most = LARGEST if full is None else check_number("full", full, 1 / LARGEST)
    asked = Asked(
        {**roles, "response": response or "response"},
        site,
        time,
        area,
        limits={**limits, "response": (0 if below is None else -LARGEST, most)},
        where=conditions(where),
        comparable=[*roles, "response"] if full is None else roles,
        by=by,
        sited=False,
        timed=False,
        hints=monitoring.unnamed(_NAME_COLUMNS, response=response, **{"driver 0": next(iter(drivers), None)}),
    )
    units = units_for(data, table_options, asked)
    notes, frame = units.warnings, units.frame
    if not (site or time or frame["site"].nunique() > 1) or frame["site"].equals(units.extras["group"]):
        site = None  # one site alone is fitted as it would be under --by
    else:
        site = units.columns.get("site")
    if time and not site:
        raise InputError("--time follows each site from one survey to the next. Name the sites with --site.")
    time = units.columns.get("time") if site else None
    rows = _pairs(units, list(roles), bool(site))
    if not 1 <= rows["group"].nunique() <= MAX_SITES:
        raise InputError(
            f"{units.name} has no row with every value, or over {MAX_SITES:,} groups. Check the columns named."
        )
    names = {
        "driver": " + ".join(monitoring.label(units, role) for role in roles),
        "response": units.columns["response"],
    }
    if below is None and full is None and "response" in units.percent:
        full = 100
        if (over := frame["response"] > full).any():
            raise InputError(
                f"{units.place(int(over.argmax()))}: {quote(names['response'])} is above 100%. Correct it."
            )
    over_one = partial(_over_one, units, data, table_options, asked)
    rows["y"], outcome, flipped = _outcome(units, rows["y"].to_numpy(), below, full, over_one)
    groups = sorted(
        ((str(name), group) for name, group in rows.groupby("group")), key=lambda g: natural_order(g[0])
    )
    found = {}
    for name, group in counted(groups, "Fitting each curve"):
        curve = _curve(group, level, log, bool(site))
        found[name] = _labelled(group, curve, bool(site), names["driver"], outcome)
        if time:
            high = curve.found.slope > 0 if flipped is None else flipped
            found[name].update(_by_history(group, level, np.isfinite(curve.offset), bool(high)))
        notes.extend(
            (f"{by} {name}: " if by else "") + note for note in _cautions(curve, log, names["driver"])
        )
    settings = {
        **names,
        "below": below,
        "full": full,
        "level": level,
        "log": log,
        "site": site,
        "time": time,
        "by": by,
        "where": conditions(where),
        "area": area,
        **table_options.stored(),
    }
    joined = monitoring.with_account(monitoring.join_sites(found), [units])
    visits = units.visits() if frame["year"].notna().any() else None
    joined = with_surveys(joined, visits, {role: units.columns[role] for role in asked.values}, units.steps)
    return make_result("threshold", joined, subject=monitoring.subject(data), settings=settings, notes=notes)


def _pairs(units: SamplingUnits, drivers: list[str], sited: bool) -> pd.DataFrame:
    """The driver `x` and response `y` of each sampling unit or, if they were sampled apart, of each visit."""
    frame = units.frame.assign(group=units.extras["group"])
    values = [*drivers, "response"]
    if frame[values].isna().any(axis=1).all() and frame["year"].notna().all():
        frame = frame.groupby(["group", "site", "year"], as_index=False)[["time", *values]].mean()
        units.steps.append(
            "No sampling unit has both driver and response, so each site's yearly means were paired."
        )
    rows = pd.DataFrame(
        {
            "x": frame[drivers].sum(axis=1, skipna=False),
            "y": frame["response"],
            "time": frame["year" if units.extras["day"].notna().any() else "time"] if sited else np.nan,
            "site": frame["site"].mask(frame["site"] == "") if sited else "",
            "group": frame["group"],
        }
    )
    fates, used = units.fates, units.fates.pop("used")
    for fate, needed in (("with no value", ["x", "y"]), ("with no site", ["site"])):
        fates[fate] += int(rows[needed].isna().any(axis=1).sum())
        rows = rows.dropna(subset=needed)
    fates["used"] = len(rows)
    if len(frame) == used and len(rows) < 0.9 * used:
        units.warnings.append(
            f"{units.name}: {used - len(rows):,} of {used:,} rows lack a driver, response or site."
        )
    return rows


def _outcome(
    units: SamplingUnits,
    values: Floats,
    below: float | None,
    full: float | None,
    over_one: Callable[[], bool],
) -> tuple[Floats, str, bool | None]:
    """What the curve is fitted to, from 0 to 1, its description, and whether it is 1 that means flipped."""
    name = units.columns["response"]
    if full is not None:
        return values / full, f"{name} as a share of {full:g}", False
    if below is not None:
        check_number("below", below, -LARGEST, LARGEST)
        return (values < below).astype(float), f"the chance that {name} is under {below:g}", True
    if not over_one():
        if np.isin(values, (0, 1)).all():
            return values, f"the chance that {name} is 1", None
        units.warnings.append(
            f"{quote(name)} lies from 0 to 1, and was fitted as a share of full cover. If it is a density, give "
            "the value that marks a flip with --below."
        )
        return values, f"{name} as a share", None
    if not (values == 0).any():
        raise InputError(
            f"{units.name}: column {quote(name)} is not a share and has no zeros, so it does not say which rows "
            "have flipped. Give the value that marks a flip with --below, or that of full cover with --full."
        )
    return (values == 0).astype(float), f"the chance that {name} is zero", True


def _over_one(units: SamplingUnits, data: TableSource, options: TableOptions, asked: Asked) -> bool:
    """Judged on the whole table, so that a response is a share or not for any rows picked."""
    if (units.frame["response"] > 1).any() or not asked.where:
        return bool((units.frame["response"] > 1).any())
    try:
        return bool((units_for(data, options, replace(asked, where=())).frame["response"] > 1).any())
    except InputError:  # about rows that were not picked
        return False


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
