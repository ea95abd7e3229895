from typing import TYPE_CHECKING, Annotated, Any

import typer

from reefshift.cli import options
from reefshift.cli.shared import keywords, sharing

if TYPE_CHECKING:
    from reefshift.report.result import Result


@sharing(options.seed_option, options.compute_options)
def command(
    study: Annotated[str | None, typer.Argument(metavar="[STUDY]")] = None,
    **shared: Any,
) -> "Result":
    """Rerun the published claims, and show which hold."""
    given = keywords(locals())
    from reefshift.validation.study import reproduce

    return reproduce(**given)
