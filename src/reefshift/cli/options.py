"""The options that commands share, so that each is spelt and explained once."""

from pathlib import Path
from typing import Annotated, Any

import typer

from reefshift.core.errors import InputError, quote


def option(flag: str, metavar: str | None, text: str | None = None, panel: str | None = None) -> Any:
    """Only a flag that is no argument of the command's function has a `text`: see `docstrings.py`."""
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel)


def _writable(folder: Path | None) -> Path | None:
    if folder is not None:
        from reefshift.files.writing import check_writable

        check_writable(folder)
    return folder


ScenarioArgument = Annotated[str | None, typer.Argument(metavar="[SCENARIO]")]
Out = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="DIR", callback=_writable, help="Write report.html, results.nc and CSV files."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Seed = Annotated[int | None, typer.Option("--seed", metavar="N")]
Runs = Annotated[int | None, typer.Option("--runs", metavar="N")]
Start = Annotated[str | None, typer.Option("--start", metavar="NAME")]
Set = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE|LOW:HIGH")]

_COMPUTE = "Where it runs"
Workers = Annotated[int | None, typer.Option("--workers", metavar="N", rich_help_panel=_COMPUTE)]
Scheduler = Annotated[str | None, typer.Option("--scheduler", metavar="ADDRESS", rich_help_panel=_COMPUTE)]
Resume = Annotated[bool, typer.Option("--resume", rich_help_panel=_COMPUTE)]


def set_option(settings: Set = None) -> dict[str, Any]:
    return {"parameters": assignments(settings)}


def runs_option(runs: Runs = None) -> dict[str, Any]:
    return {"runs": runs}


def seed_option(seed: Seed = None) -> dict[str, Any]:
    return {"seed": seed}


def compute_options(
    workers: Workers = None, scheduler: Scheduler = None, resume: Resume = False, out: Out = None
) -> dict[str, Any]:
    from reefshift.compute.running import Compute

    return {"compute": Compute(workers=workers, scheduler=scheduler, resume=resume, checkpoints=out)}


RUN = (set_option, runs_option, seed_option, compute_options)
"""What every study of an ensemble takes."""


def assignments(texts: list[str] | None, flag: str = "--set") -> dict[str, float | tuple[float, float]]:
    """Read each `name=value` or `name=low:high`."""
    found: dict[str, float | tuple[float, float]] = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.partition("="))
        try:
            low, *high = (float("inf" if part.lower() == "none" else part) for part in value.split(":", 1))
        except ValueError:
            raise InputError(
                f"{flag} {quote(text)} cannot be read. Write name=1.5 for a value or name=0:2 for a range."
            ) from None
        if name in found:
            raise InputError(f"{flag} gives {quote(name)} twice. Keep one.")
        found[name] = (low, high[0]) if high else low
    return found
