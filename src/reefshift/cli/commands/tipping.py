from typing import TYPE_CHECKING, Annotated, Any

import typer

from reefshift.cli import options
from reefshift.cli.options import option
from reefshift.cli.shared import keywords, sharing

if TYPE_CHECKING:
    from reefshift.report.result import Result


@sharing(options.set_option, options.seed_option, options.compute_options)
def command(
    model: Annotated[str, typer.Argument(metavar="MODEL")],
    vary: Annotated[list[str] | None, option("--vary", "NAME=LOW:HIGH")] = None,
    at: Annotated[list[float] | None, option("--at", "VALUE")] = None,
    start: options.Start = None,
    levels: Annotated[int | None, option("--levels", "N")] = None,
    hold: Annotated[float | None, option("--hold", "TIME")] = None,
    map_levels: Annotated[int, option("--map-levels", "N")] = 21,
    runs: Annotated[int | None, option("--runs", "N")] = None,
    **shared: Any,
) -> "Result":
    """Find tipping points, bistable ranges and resilience, in a built-in model or your own equations."""
    given = keywords(locals())
    from reefshift.dynamics.tipping.study import tipping

    given["vary"] = options.assignments(vary, "--vary")
    return tipping(**given)
