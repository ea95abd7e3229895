from typing import Annotated, Any

import typer

from reefshift.cli import options
from reefshift.cli.output import finish


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


def command(
    model: Annotated[
        str,
        typer.Argument(
            metavar="MODEL", help="A TOML file of equations, a reef scenario, or a name such as california."
        ),
    ],
    vary: Annotated[
        list[str] | None,
        _option("--vary", "NAME=LOW:HIGH", "The parameter to vary. Give it twice for a map."),
    ] = None,
    at: Annotated[
        list[float] | None, _option("--at", "VALUE", "Measure resilience at this value of it. Repeatable.")
    ] = None,
    settings: options.Set = None,
    start: options.Start = None,
    levels: Annotated[
        int | None, _option("--levels", "N", "Steps of the ramp each way: 101, or 11 for a reef scenario.")
    ] = None,
    hold: Annotated[
        float | None,
        _option("--hold", "TIME", "Time at each step: until it settles, or 50 years for a reef."),
    ] = None,
    rows: Annotated[int, _option("--rows", "N", "Values of the second parameter in a map.")] = 21,
    runs: Annotated[
        int | None, _option("--runs", "N", "Starts for basin shares (1,000), or runs of a reef's ramp (500).")
    ] = None,
    seed: options.Seed = None,
    out: options.Out = None,
    as_json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    resume: options.Resume = False,
) -> None:
    """Find tipping points, bistable ranges and resilience, in a built-in model or your own equations."""
    from reefshift.studies.tipping import tipping

    result = tipping(
        model,
        vary=options.assignments(vary, "--vary"),  # type: ignore[arg-type]
        at=at,
        start=start,
        levels=levels,
        hold=hold,
        rows=rows,
        parameters=options.assignments(settings),
        runs=runs,
        seed=seed,
        compute=options.compute(workers, scheduler, resume, out),
    )
    finish(result, out, as_json)
