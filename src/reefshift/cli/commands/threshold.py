from typing import TYPE_CHECKING, Annotated, Any

import typer

from reefshift.cli import survey_options as survey
from reefshift.cli.options import option
from reefshift.cli.shared import keywords, sharing

if TYPE_CHECKING:
    from reefshift.report.result import Result


@sharing(survey.table_options)
def command(
    data: survey.Data,
    driver: Annotated[list[str] | None, option("--driver", "COL")] = None,
    response: Annotated[str | None, option("--response", "COL")] = None,
    below: Annotated[float | None, option("--below", "X")] = None,
    full: Annotated[float | None, option("--full", "X")] = None,
    level: Annotated[float, option("--level", "X")] = 0.5,
    site: Annotated[str | None, option("--site", "COL")] = None,
    time: Annotated[str | None, option("--time", "COL")] = None,
    log: Annotated[bool, typer.Option("--log")] = False,
    by: survey.By = None,
    where: survey.Where = None,
    area: survey.Area = None,
    **shared: Any,
) -> "Result":
    """Find a logistic threshold in surveys, such as the urchin density at which kelp is lost."""
    given = keywords(locals())
    from reefshift.monitoring.threshold.study import threshold

    return threshold(**given)
