from typing import TYPE_CHECKING, Annotated, Any

import typer

from reefshift.cli import options
from reefshift.cli.shared import keywords, sharing

if TYPE_CHECKING:
    from reefshift.report.result import Result

_DESIGN = "Design"


@sharing(options.set_option, options.seed_option, options.compute_options)
def command(
    scenario: options.ScenarioArgument = None,
    method: Annotated[str | None, typer.Option("--method", metavar="NAME")] = None,
    output: Annotated[str | None, typer.Option("--output", metavar="NAME")] = None,
    start: options.Start = None,
    surface: Annotated[str | None, typer.Option("--surface", metavar="A,B")] = None,
    holling: Annotated[bool, typer.Option("--holling")] = False,
    spread: Annotated[float | None, typer.Option("--spread", metavar="SHARE")] = None,
    runs: Annotated[int | None, typer.Option("--runs", metavar="N", rich_help_panel=_DESIGN)] = None,
    points: Annotated[int | None, typer.Option("--points", metavar="N", rich_help_panel=_DESIGN)] = None,
    curves: Annotated[int | None, typer.Option("--curves", metavar="N", rich_help_panel=_DESIGN)] = None,
    **shared: Any,
) -> "Result":
    """Rank the parameters by their effect on an output."""
    given = keywords(locals())
    from reefshift.ensembles.sensitivity.study import sensitivity

    return sensitivity(**given)
