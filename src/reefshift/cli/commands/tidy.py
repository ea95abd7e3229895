from typing import TYPE_CHECKING, Annotated, Any

from reefshift.cli import survey_options as survey
from reefshift.cli.options import option
from reefshift.cli.shared import keywords, sharing

if TYPE_CHECKING:
    from reefshift.report.result import Result


@sharing(survey.table_options)
def command(
    data: survey.Data,
    value: Annotated[list[str], option("--value", "NAME")],
    site: Annotated[str | None, option("--site", "COL")] = None,
    time: survey.Time = None,
    where: survey.Where = None,
    area: survey.Area = None,
    aggregate: Annotated[str, option("--aggregate", "HOW")] = "mean",
    **shared: Any,
) -> "Result":
    """Show the table of sites by years that the other commands would read from a file, and how it is made."""
    given = keywords(locals())
    from reefshift.monitoring.tidy.study import tidy

    return tidy(**given)
