import json
from pathlib import Path
from typing import Annotated, Any

import typer

from reefshift.cli import options
from reefshift.cli import survey_options as survey
from reefshift.cli.output import say
from reefshift.cli.shared import sharing


@sharing(survey.reef_options, survey.table_options)
def command(
    file: Annotated[Path, typer.Argument(metavar="[FILE]")] = Path("scenario.toml"),
    source: Annotated[str, typer.Option("--from", metavar="NAME")] = "east-tasmania",
    as_json: options.Json = False,
    **shared: Any,
) -> None:
    """Write a commented scenario to edit."""
    from reefshift.reef.init import init

    written = init(file, source=source, **shared)
    say(
        json.dumps({"file": str(written)})
        if as_json
        else f"Wrote {written}. Edit it, then name it in a command."
    )
