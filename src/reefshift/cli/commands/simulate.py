from typing import TYPE_CHECKING, Annotated, Any

import typer

from reefshift.cli import options
from reefshift.cli.shared import keywords, sharing

if TYPE_CHECKING:
    from reefshift.report.result import Result


@sharing(*options.RUN)
def command(
    scenario: options.ScenarioArgument = None,
    start: options.Start = None,
    trajectories: Annotated[bool, typer.Option("--trajectories")] = False,
    **shared: Any,
) -> "Result":
    """Run an ensemble of a scenario or model."""
    given = keywords(locals())
    from reefshift.ensembles.simulate.study import simulate

    return simulate(**given)
