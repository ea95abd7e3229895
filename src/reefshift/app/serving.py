"""Starts the server, on this machine's loopback address alone."""

import os
import secrets
import shutil
import socket
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import cast

import uvicorn
from htmltools import RenderedHTML

from reefshift.app.folder import TEMPORARY
from reefshift.app.guard import Guard
from reefshift.app.page import build
from reefshift.core.errors import InputError, check_count
from reefshift.files.confining import check_inside, confine
from reefshift.files.writing import check_writable

_LOOPBACK = "127.0.0.1"


def serve(folder: Path, port: int | None, on_ready: Callable[[str], None]) -> None:
    """Serve the project in `folder` until Ctrl-C. `on_ready` is given the whole address."""
    folder = folder.resolve()
    check_writable(folder)
    with _listen(port) as listener:
        port, key = listener.getsockname()[1], secrets.token_urlsafe(24)
        confine(folder)
        check_inside(temporary := folder / TEMPORARY)
        temporary.mkdir(parents=True, exist_ok=True)
        tempfile.tempdir = tempfile.mkdtemp(dir=temporary)  # where Shiny puts an upload as it arrives
        app = build(folder)
        guarded = Guard(app, cast(RenderedHTML, app.ui)["html"], port, key)
        config = uvicorn.Config(
            guarded, log_level="error", access_log=False, proxy_headers=False, timeout_graceful_shutdown=2
        )
        config.load()
        on_ready(f"http://{_LOOPBACK}:{port}/{key}/")
        try:
            with suppress(KeyboardInterrupt):
                uvicorn.Server(config).run([listener])
        finally:
            tempfile.tempdir = None
            confine(None)
            shutil.rmtree(temporary, ignore_errors=True)


def _listen(port: int | None) -> socket.socket:
    number = 0 if port is None else check_count("--port", port, 0, 65535)
    try:
        return socket.create_server((_LOOPBACK, number))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(
            f"Cannot listen on port {number}: {cause}. Give another --port, or none to take any free one."
        ) from None
