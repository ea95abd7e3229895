from typing import TYPE_CHECKING, Annotated, Any

from reefshift.cli import options
from reefshift.cli import survey_options as survey
from reefshift.cli.options import option
from reefshift.cli.shared import keywords, sharing

if TYPE_CHECKING:
    from reefshift.report.result import Result


@sharing(survey.table_options, options.seed_option)
def command(
    data: survey.Data,
    curve: Annotated[str, option("--curve", "NAME")],
    x: Annotated[str | None, option("--x", "COL")] = None,
    y: Annotated[str | None, option("--y", "COL")] = None,
    response: Annotated[str | None, option("--response", "TYPE")] = None,
    quantile: Annotated[float | None, option("--quantile", "X")] = None,
    site: Annotated[str | None, option("--site", "COL")] = None,
    where: survey.Where = None,
    **shared: Any,
) -> "Result":
    """Turn field data into a reef scenario's parameters."""
    given = keywords(locals())
    from reefshift.reef.estimate.study import estimate

    return estimate(**given)
