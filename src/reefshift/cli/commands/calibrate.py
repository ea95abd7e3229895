from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reefshift.cli import options
from reefshift.cli import survey_options as survey
from reefshift.cli.shared import keywords, sharing

if TYPE_CHECKING:
    from reefshift.report.result import Result

_SERIES, _EFFORT = "A series of surveys", "Effort"


@sharing(survey.table_options, options.set_option, options.seed_option, options.compute_options)
def command(
    scenario: options.ScenarioArgument = None,
    free: Annotated[list[str] | None, typer.Option("--free", metavar="NAME=LOW:HIGH")] = None,
    patterns: Annotated[list[str] | None, typer.Option("--pattern", metavar="OUTPUT=LOW:HIGH")] = None,
    surveys: Annotated[Path | None, options.option("--surveys", "FILE", panel=_SERIES)] = None,
    site: Annotated[str | None, options.option("--site", "COL", panel=_SERIES)] = None,
    time: Annotated[str | None, options.option("--time", "COL", panel=_SERIES)] = None,
    where: Annotated[list[str] | None, options.option("--where", "TEST", panel=_SERIES)] = None,
    start: options.Start = None,
    runs: Annotated[int | None, typer.Option("--runs", metavar="N", rich_help_panel=_EFFORT)] = None,
    sets: Annotated[int | None, typer.Option("--sets", metavar="N", rich_help_panel=_EFFORT)] = None,
    rounds: Annotated[int | None, typer.Option("--rounds", metavar="N", rich_help_panel=_EFFORT)] = None,
    **shared: Any,
) -> "Result":
    """Fit unknown parameters to observed patterns, or your own equations to surveys."""
    given = keywords(locals())
    from reefshift.ensembles.calibrate.study import calibrate

    given |= {
        "free": options.assignments(free, "--free"),
        "patterns": options.assignments(patterns, "--pattern"),
    }
    return calibrate(**given)
