from typing import TYPE_CHECKING, Annotated, Any

import typer

from reefshift.cli import options
from reefshift.cli import survey_options as survey
from reefshift.cli.options import option
from reefshift.cli.shared import keywords, sharing

if TYPE_CHECKING:
    from reefshift.report.result import Result


@sharing(survey.table_options, options.seed_option)
def command(
    data: survey.Data,
    response: Annotated[str, option("--response", "COL")],
    below: Annotated[float, option("--below", "X")],
    driver: Annotated[list[str] | None, option("--driver", "COL")] = None,
    site: Annotated[str | None, option("--site", "COL")] = None,
    time: survey.Time = None,
    hindcast: Annotated[bool, typer.Option("--hindcast/--no-hindcast")] = True,
    hindcast_from: Annotated[int | None, option("--hindcast-from", "YEAR")] = None,
    where: survey.Where = None,
    area: survey.Area = None,
    aggregate: Annotated[str, option("--aggregate", "HOW")] = "mean",
    **shared: Any,
) -> "Result":
    """Which sites will flip in the next five years, and which recover? From surveys alone."""
    given = keywords(locals())
    from reefshift.monitoring.forecast.study import forecast

    return forecast(**given)
