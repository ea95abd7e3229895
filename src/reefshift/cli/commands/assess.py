from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reefshift.cli import options
from reefshift.cli import survey_options as survey
from reefshift.cli.shared import keywords, sharing

if TYPE_CHECKING:
    from reefshift.report.result import Result


@sharing(survey.reef_options, survey.table_options, *options.RUN, unasked="reefshift-assess")
def command(
    scenario: options.ScenarioArgument = None,
    risk_level: Annotated[float | None, typer.Option("--risk-level", metavar="SHARE")] = None,
    add_surveys: Annotated[Path | None, typer.Option("--add-surveys", metavar="FILE")] = None,
    budget: Annotated[float | None, typer.Option("--budget", metavar="MONEY")] = None,
    brief: Annotated[bool, typer.Option("--brief")] = False,
    **shared: Any,
) -> "Result":
    """Compare policies for a reef or any model, and write a manager's report."""
    given = keywords(locals())
    from reefshift.reef.assess.study import assess

    return assess(**given)
