import threading
import webbrowser
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from reefshift.cli.options import option
from reefshift.cli.output import say
from reefshift.core.errors import InputError

_FOLDER = "The project folder, where the work is saved. It is made if it is missing."


def command(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help=_FOLDER)] = Path("reefshift-project"),
    port: Annotated[
        int | None, option("--port", "N", "The port to listen on. By default, any free one.")
    ] = None,
    no_browser: Annotated[bool, option("--no-browser", None, "Print the address, and open nothing.")] = False,
) -> None:
    """Do the whole job in a browser, on this machine."""
    if find_spec("shiny") is None:
        raise InputError(
            'The app needs the extra "app". In the folder that you installed reefshift from, run: '
            'pip install ".[app]"'
        )
    from reefshift.app.serving import serve

    def announce(address: str) -> None:
        say(f"reefshift is ready at {address}")
        say(f"Your work is saved in {folder.resolve()}. Keep this window open, and press Ctrl-C to stop.")
        if not no_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    serve(folder, port, announce)
