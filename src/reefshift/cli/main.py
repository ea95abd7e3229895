"""The `reefshift` command."""

import atexit
import gc
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any

import typer

from reefshift.cli import commands, docstrings
from reefshift.cli.output import say
from reefshift.cli.shared import ALONE
from reefshift.core.errors import InputError
from reefshift.core.version import __version__

_PANELS = {
    "Manage a reef": ("app", "init", "assess", "plan", "report"),
    "Study a model": ("simulate", "sensitivity", "calibrate", "tipping", "front", "network", "reproduce"),
    "Read field data": ("tidy", "forecast", "warn", "fit", "threshold", "power", "estimate"),
}


def _show_version(asked: bool) -> None:
    if asked:
        say(f"reefshift {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Can this ecosystem tip, where, and what holds it? Start with: reefshift assess"""


def build_app() -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_root)
    present = {module.name for module in pkgutil.iter_modules(commands.__path__)}
    for panel, names in _PANELS.items():
        for name in filter(present.__contains__, names):
            command = import_module(f"reefshift.cli.commands.{name}").command
            if isinstance(command, typer.Typer):
                app.add_typer(command, name=name, rich_help_panel=panel)
            else:
                app.command(name, rich_help_panel=panel)(command)
    return app


def _without_types_on_flags(command: Any) -> Any:
    """Newer releases of typer write `<bool>` after a flag, as if it took a value."""
    for option in command.get_params(command.context_class(command)):
        if getattr(option, "is_flag", False):
            option.metavar = ""
    for child in getattr(command, "commands", {}).values():
        _without_types_on_flags(child)
    return command


def _add_help(command: Any, words: Sequence[str], name: str = "") -> None:
    """Only for the command that is named, since it means reading that command's source."""
    children = getattr(command, "commands", {})
    if words and words[0] in children:
        _add_help(children[words[0]], words[1:], f"{name}.{words[0]}".lstrip("."))
    elif not children:
        docstrings.add_help(command, name)


def _tune_process() -> None:
    """Savings that are ours to make only when the whole process is one command."""
    # The libraries make a million objects that last, and the collector would go through them all again and again.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def main(arguments: Sequence[str] | None = None) -> None:
    if arguments is None:
        _tune_process()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    command = _without_types_on_flags(typer.main.get_command(build_app()))
    words = sys.argv[1:] if arguments is None else arguments
    if "--help" in words:
        _add_help(command, words)
    try:
        command(arguments, prog_name="reefshift", obj=ALONE if arguments is None else None)
    except InputError as error:
        say(f"Error: {error}", error=True)
        raise SystemExit(2) from None
