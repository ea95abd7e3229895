"""Gives a command the groups of options that many share, so that each is declared once."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any

import typer

from reefshift.cli import options
from reefshift.cli.output import finish

if TYPE_CHECKING:
    from reefshift.report.result import Result

ALONE = "alone"
"""The context's object, where the whole process is one command."""

Group = Callable[..., dict[str, Any]]
"""A function whose arguments are options, and which turns them into keywords for a study."""


def sharing(*groups: Group, unasked: str | None = None) -> Callable[[Callable[..., "Result | None"]], Any]:
    """Add each group's options to a command, which gets what they give as keyword-only arguments.

    A command that returns a `Result` also gains `--out` and `--json`, and the result is shown and saved.
    `unasked` is the stem of the folder that it writes without being asked.
    """

    def decorate(command: Callable[..., "Result | None"]) -> Any:
        own = _options(command)
        shown = inspect.signature(command).return_annotation is not None
        every = {name: option for each in (command, *groups) for name, option in _options(each).items()}
        if shown:
            every |= _options(_output)

        @wraps(command)
        def run(context: typer.Context, **given: Any) -> None:
            from reefshift.compute.resuming import until_saved
            from reefshift.core.forking import forking
            from reefshift.scenarios.stored import untyped

            keywords = {name: given[name] for name in own}
            for group in groups:
                keywords |= group(**{name: given[name] for name in _options(group)})
            sources = {name: context.get_parameter_source(name) for name in given}
            left_out = [name for name, source in sources.items() if source and source.name == "DEFAULT"]
            with until_saved(), untyped(left_out):
                result = command(**keywords)
                if result is not None:
                    with forking(given.get("workers") if context.obj == ALONE else 1):
                        finish(result, given["out"], given["as_json"], unasked=unasked)

        every["context"] = inspect.Parameter(
            "context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context
        )
        run.__signature__ = inspect.Signature(list(every.values()))  # type: ignore[attr-defined]
        run.__annotations__ = {name: option.annotation for name, option in every.items()}
        return run

    return decorate


def keywords(arguments: dict[str, Any]) -> dict[str, Any]:
    """A command's `locals()` on entry, as its study's keywords: the two spell their arguments alike."""
    return {name: given for name, given in arguments.items() if name != "shared"} | arguments["shared"]


def _output(out: options.Out = None, as_json: options.Json = False) -> None:
    """Only its signature is used."""


def _options(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    return {
        name: option.replace(kind=option.KEYWORD_ONLY)
        for name, option in inspect.signature(function).parameters.items()
        if option.kind is option.POSITIONAL_OR_KEYWORD
    }
