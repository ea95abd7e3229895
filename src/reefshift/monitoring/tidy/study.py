"""The table of sites by years that the other commands would use, and how it was made."""

from collections.abc import Sequence

import xarray as xr

from reefshift.core.errors import InputError, check_choice, check_count
from reefshift.monitoring import common as monitoring
from reefshift.report.result import Result, make_result
from reefshift.report.surveyed import with_surveys
from reefshift.tables.codes import Missing
from reefshift.tables.conditions import Where, conditions
from reefshift.tables.options import Join, TableOptions
from reefshift.tables.sources import Asked
from reefshift.tables.surveys import AGGREGATES, LARGEST
from reefshift.tables.table import TableSource
from reefshift.tables.units import units_for

MAX_VALUES = 500


def tidy(
    data: TableSource,
    *,
    value: str | Sequence[str],
    site: str | None = None,
    time: str | None = None,
    where: Where = None,
    area: float | str | None = None,
    aggregate: str = "mean",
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
    """Read a table of surveys as the other functions would, and give each site's amounts year by year.

    Args:
        data: A table: a CSV, TSV, xlsx, rds or RData file. In Python, also a DataFrame.
        value: A column or species to read, or a sum of them such as "purple+red". Give several for a table of
            each.
        site: The column of sites. By default, a column such as site.
        time: The column of years or dates. By default, a column such as year or date.
        where: Use only the rows that pass this test, such as "site=A|B" or "year>=1994". By default, all
            rows.
        area: Divide counts by this many square metres, or by this column. By default they stay as they are,
            or are scaled to the commonest area if the table's areas differ.
        aggregate: Combine a site's sampling units in one year by their "mean" (the default), "median" or
            "sum".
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
        A `Result` whose table `surveys_read` has a row for each site and year, and whose findings say how it was made.

    Examples:
        >>> reefshift.tidy("examples/synthetic-dives.csv", value=["urchins", "kelp"]).tables["surveys_read"]
    """
    options = TableOptions.among(locals())
    check_choice("aggregate", aggregate, AGGREGATES)
    names = list(dict.fromkeys([value] if isinstance(value, str) else value))
    check_count("the number of values", len(names), 1, MAX_VALUES)
    roles = {f"value {index}": name for index, name in enumerate(names)}
    limits = dict.fromkeys(roles, (-LARGEST, LARGEST))
    asked = Asked(roles, site, time, area, limits=limits, where=conditions(where), comparable=roles)
    units = units_for(data, options, asked)
    for role, name in roles.items():
        if units.frame[role].isna().all():
            raise InputError(
                f"{units.name}: no sampling unit has a value of {name!r}. Check the rows picked."
            )
    found = with_surveys(xr.Dataset(), units.visits(aggregate), roles, units.steps)
    settings = {
        "value": names,
        "site": units.columns.get("site"),
        "time": units.columns["time"],
        "where": conditions(where),
        "area": area,
        "aggregate": aggregate,
        **options.stored(),
    }
    return make_result(
        "tidy", found, subject=monitoring.subject(data), settings=settings, notes=units.warnings
    )
