from typing import TYPE_CHECKING, Annotated, Any

import typer

from reefshift.cli import options
from reefshift.cli.options import option
from reefshift.cli.shared import keywords, sharing

if TYPE_CHECKING:
    from reefshift.report.result import Result


@sharing(*options.RUN)
def command(
    scenario: Annotated[str | None, typer.Argument(metavar="[SCENARIO]")] = None,
    years: Annotated[list[int] | None, option("--years", "N")] = None,
    errors: Annotated[list[float] | None, option("--error", "CV")] = None,
    prey_error: Annotated[float, option("--prey-error", "CV")] = 0.1,
    **shared: Any,
) -> "Result":
    """How many years of surveys, at what error, does it take to see a survival threshold?"""
    given = keywords(locals())
    from reefshift.monitoring.power.study import power

    return power(**given)
