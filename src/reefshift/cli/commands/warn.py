from typing import TYPE_CHECKING, Annotated, Any

import typer

from reefshift.cli import options
from reefshift.cli import survey_options as survey
from reefshift.cli.options import option
from reefshift.cli.shared import keywords, sharing

if TYPE_CHECKING:
    from reefshift.report.result import Result

_SINGLE = "A single series"


@sharing(survey.prey_options, survey.table_options, options.seed_option)
def command(
    data: survey.Data,
    time: survey.Time = None,
    predator: survey.Predator = None,
    prey: survey.Prey = None,
    span: Annotated[float | None, option("--span", "X")] = None,
    value: Annotated[str | None, option("--value", "COL", panel=_SINGLE)] = None,
    window: Annotated[float | None, option("--window", "X", panel=_SINGLE)] = None,
    detrend: Annotated[str | None, option("--detrend", "HOW", panel=_SINGLE)] = None,
    bandwidth: Annotated[float | None, option("--bandwidth", "X", panel=_SINGLE)] = None,
    log: Annotated[bool, typer.Option("--log", rich_help_panel=_SINGLE)] = False,
    transform: Annotated[str | None, option("--transform", "HOW", panel=_SINGLE)] = None,
    effort: Annotated[str | None, option("--effort", "COL", panel=_SINGLE)] = None,
    transition: Annotated[str | None, option("--transition", "TIME")] = None,
    surrogates: Annotated[int, option("--surrogates", "N")] = 999,
    by: survey.By = None,
    where: survey.Where = None,
    area: survey.Area = None,
    step: survey.Step = None,
    aggregate: survey.Aggregate = None,
    **shared: Any,
) -> "Result":
    """Look for warning signs in surveys of a predator and its prey, or in a single series."""
    given = keywords(locals())
    from reefshift.monitoring.warn.study import warn

    return warn(**given)
