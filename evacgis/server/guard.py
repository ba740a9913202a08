"""Lets in only the page that was opened from the printed address."""

from __future__ import annotations

import secrets
from dataclasses import dataclass

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from evacgis.messages import Wording, languages

_NOTHING_ELSE = "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
# A plan's own pages carry their scripts in them. The sandbox keeps those away from the server.
PAPER_POLICY = (
    f"{_NOTHING_ELSE}; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; "
    "sandbox allow-scripts allow-modals allow-forms"
)


def page_policy(tile_url: str | None) -> str:
    tiles = "/".join((tile_url or "").split("/")[:3]).replace("{s}", "*")
    return (
        f"{_NOTHING_ELSE}; script-src 'self'; connect-src 'self'; "
        f"style-src 'self' 'unsafe-inline'; img-src data: {tiles}"
    ).strip()


@dataclass(frozen=True)
class Guard:
    """The token is no cookie: browsers send those to every port, and so to other users' servers."""

    app: ASGIApp
    token: str
    port: int

    def _admits(self, request: Request) -> bool:
        host = request.headers.get("host", "")
        port = "" if self.port == 80 else f":{self.port}"
        given = request.query_params.get("token", "")
        return (
            host in (f"127.0.0.1{port}", f"localhost{port}")
            and request.headers.get("origin", f"http://{host}") == f"http://{host}"
            and secrets.compare_digest(given.encode(), self.token.encode())
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.setdefault("content-security-policy", _NOTHING_ELSE)
                headers["x-content-type-options"] = "nosniff"
                headers["referrer-policy"] = "strict-origin"
                headers["cache-control"] = "no-store"
            await send(message)

        app = self.app
        if not self._admits(Request(scope)):
            texts = (Wording(language)("error.serve.refused") for language in languages())
            app = PlainTextResponse("\n\n".join(texts), 403)
        await app(scope, receive, send_guarded)
