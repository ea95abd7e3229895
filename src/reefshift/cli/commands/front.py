from typing import TYPE_CHECKING, Annotated, Any

import typer

from reefshift.cli import options
from reefshift.cli.shared import keywords, sharing

if TYPE_CHECKING:
    from reefshift.report.result import Result

_HARVEST = "The least harvest"


@sharing(*options.RUN)
def command(
    site: Annotated[str, typer.Argument(metavar="SITE")],
    days: Annotated[int | None, typer.Option("--days", metavar="N")] = None,
    brief: Annotated[bool, typer.Option("--brief")] = False,
    hold_years: Annotated[int, typer.Option("--hold-years", metavar="N", rich_help_panel=_HARVEST)] = 10,
    hold_within: Annotated[float, typer.Option("--hold-within", metavar="M", rich_help_panel=_HARVEST)] = 1.0,
    harvest_risk: Annotated[bool, typer.Option("--harvest-risk", rich_help_panel=_HARVEST)] = False,
    **shared: Any,
) -> "Result":
    """Find when a grazing front forms, how fast it eats, and what harvest holds it.

    For die-offs that recur: --set die_off_interval=8 (years).

    For a harvest: --set harvest=0.2 (share a week), with min_legal_size, season_start and season_length.
    """
    given = keywords(locals())
    from reefshift.grazing_front.front.study import front

    return front(**given)
