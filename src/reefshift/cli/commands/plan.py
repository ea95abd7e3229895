from typing import TYPE_CHECKING, Annotated, Any

import typer

from reefshift.cli import options
from reefshift.cli.shared import keywords, sharing

if TYPE_CHECKING:
    from reefshift.report.result import Result


@sharing(*options.RUN, unasked="reefshift-plan")
def command(
    scenario: Annotated[str | None, typer.Argument(metavar="[SCENARIO]")] = None,
    search: Annotated[bool, typer.Option("--search/--no-search")] = True,
    risk_level: Annotated[float | None, typer.Option("--risk-level", metavar="SHARE")] = None,
    cull_budget: Annotated[float | None, typer.Option("--cull-budget", metavar="MONEY")] = None,
    **shared: Any,
) -> "Result":
    """Plan for a coast: quotas, rules that react, costs and connected reefs."""
    given = keywords(locals())
    from reefshift.reef.plan.study import plan

    return plan(**given)
