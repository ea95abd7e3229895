"""Keeps everyone out but the person who was given the address.

The key is the first part of every path. A cookie would not do, since browsers send it to every port of a host.
"""

import base64
import hashlib
import re
import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from reefshift.files.text import MEGABYTE
from reefshift.tables.grid import MAX_TABLE_BYTES

_HEADERS = {
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def _content_policy(page: str) -> str:
    """No script runs but the app's files and those in `page` as it was built, and nothing comes from elsewhere."""
    inline = (
        hashlib.sha256(script.encode()).digest() for script in re.findall(r"(?s)<script>(.*?)</script>", page)
    )
    hashes = " ".join(f"'sha256-{base64.b64encode(digest).decode()}'" for digest in inline)
    return (
        f"default-src 'self'; script-src 'self' 'unsafe-eval' {hashes}; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data: blob:; font-src 'self' data:; object-src 'none'; base-uri 'none'; "
        "form-action 'self'; frame-ancestors 'none'"
    )


class Guard:
    """Passes a request or websocket on to `app` only if its host, its origin and its key are ours."""

    def __init__(self, app: ASGIApp, page: str, port: int, key: str) -> None:
        self._app, self._key = app, key
        self._headers = {**_HEADERS, "Content-Security-Policy": _content_policy(page)}
        names = ("127.0.0.1", "localhost")
        self._hosts = {f"{name}:{port}" for name in names} | set(names if port == 80 else ())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(self._headers)
            await send(message)

        root, refusal = f"/{self._key}", self._refusal(scope)
        if scope["type"] == "websocket" and (refusal or scope["path"] == root):
            await send({"type": "websocket.close", "code": 1008})
        elif refusal:
            await PlainTextResponse(refusal[1], refusal[0])(scope, receive, send_with_headers)
        elif scope["path"] == root:
            await RedirectResponse(f"{root}/")(scope, receive, send_with_headers)
        else:
            await self._app({**scope, "root_path": root}, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        if host not in self._hosts:
            return 403, "reefshift answers only at the address that it printed when it started."
        from_elsewhere = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        if from_elsewhere or origin not in (None, f"http://{host}"):
            return 403, "reefshift does not answer other pages. Paste its address into the address bar."
        given = scope["path"].removeprefix("/").partition("/")[0]
        if not secrets.compare_digest(given.encode("utf-8", "replace"), self._key.encode()):
            return 403, "This address lacks the key. Use the whole address that reefshift printed last."
        if "transfer-encoding" in headers:
            return 411, "An upload must state its length."
        if int(headers.get("content-length", 0)) > MAX_TABLE_BYTES:
            return 413, f"The file is over the limit of {MAX_TABLE_BYTES // MEGABYTE:,} MB. Cut it down."
        return None
