from typing import TYPE_CHECKING, Annotated, Any

import typer

from reefshift.cli import options
from reefshift.cli.shared import keywords, sharing

if TYPE_CHECKING:
    from reefshift.report.result import Result

_EFFORT = "Effort"


@sharing(options.set_option, options.seed_option, options.compute_options)
def command(
    scenario: options.ScenarioArgument = None,
    free: Annotated[list[str] | None, typer.Option("--free", metavar="NAME=LOW:HIGH")] = None,
    patterns: Annotated[list[str] | None, typer.Option("--pattern", metavar="OUTPUT=LOW:HIGH")] = None,
    start: options.Start = None,
    runs: Annotated[int | None, typer.Option("--runs", metavar="N", rich_help_panel=_EFFORT)] = None,
    sets: Annotated[int | None, typer.Option("--sets", metavar="N", rich_help_panel=_EFFORT)] = None,
    rounds: Annotated[int | None, typer.Option("--rounds", metavar="N", rich_help_panel=_EFFORT)] = None,
    **shared: Any,
) -> "Result":
    """Fit unknown parameters to observed patterns."""
    given = keywords(locals())
    from reefshift.ensembles.calibrate.study import calibrate

    given |= {
        "free": options.assignments(free, "--free"),
        "patterns": options.assignments(patterns, "--pattern"),
    }
    return calibrate(**given)
