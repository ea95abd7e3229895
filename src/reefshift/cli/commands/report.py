from pathlib import Path
from typing import Annotated

import typer

from reefshift.cli import options
from reefshift.cli.output import finish


def command(
    results: Annotated[Path, typer.Argument()],
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Show a saved result again, and with --out redraw its report."""
    from reefshift.report.result import load

    finish(load(results), out, as_json)
