from typing import TYPE_CHECKING, Annotated, Any

from reefshift.cli import options
from reefshift.cli import survey_options as survey
from reefshift.cli.options import option
from reefshift.cli.shared import keywords, sharing

if TYPE_CHECKING:
    from reefshift.report.result import Result


@sharing(survey.prey_options, survey.table_options, options.seed_option)
def command(
    data: survey.Data,
    time: survey.Time = None,
    predator: survey.Predator = None,
    prey: survey.Prey = None,
    model: Annotated[str, option("--model", "NAME")] = "predator",
    settings: Annotated[list[str] | None, option("--set", "NAME=VALUE")] = None,
    zeros: Annotated[str, option("--zeros", "HOW")] = "censor",
    starts: Annotated[int, option("--starts", "N")] = 12,
    by: survey.By = None,
    where: survey.Where = None,
    area: survey.Area = None,
    aggregate: survey.Aggregate = None,
    **shared: Any,
) -> "Result":
    """Fit predator models to surveys: does scarce prey cut breeding, survival or neither?"""
    given = keywords(locals())
    from reefshift.monitoring.fit.study import fit

    given["parameters"] = options.assignments(given.pop("settings"))
    return fit(**given)
