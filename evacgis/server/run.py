"""Starts the server, and ends it."""

from __future__ import annotations

import contextlib
import gc
import os
import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path
from types import FrameType

import uvicorn

from evacgis.errors import ExternalError
from evacgis.messages import say
from evacgis.server.app import Pages
from evacgis.server.desk import Desk
from evacgis.server.guard import Guard

_HOST = "127.0.0.1"
_USUAL_PORT = 8750
_LAST_WAIT_S = 2


def listening(port: int | None) -> socket.socket:
    """Without a port, the usual one, or any if that is taken."""
    try:
        listener = socket.create_server((_HOST, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return listening(0)
        raise ExternalError(say("error.serve.port", port=port, cause=error.strerror)) from None
    # Otherwise each small reply waits 40 ms for the one before it to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class Server(uvicorn.Server):
    def __init__(self, desk: Desk, listener: socket.socket) -> None:
        self.pages, self.listener = Pages(desk), listener
        token, port = secrets.token_urlsafe(32), listener.getsockname()[1]
        self.address = f"http://{_HOST}:{port}/?token={token}"
        # No access log: its lines would hold the token.
        config = uvicorn.Config(
            Guard(self.pages.app, token, port),
            log_config=None,
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=_LAST_WAIT_S,
        )
        super().__init__(config)

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self.pages.jobs.stop()
        self.should_exit = True


def _open_browser(address: str, file: Path) -> None:
    """Through a private file, since other users can read a program's arguments."""
    file.touch(mode=0o600)
    file.write_text(f'<meta http-equiv="refresh" content="0;url={address}">', encoding="utf-8")
    threading.Thread(target=webbrowser.open, args=[file.as_uri()], daemon=True).start()


def serve(
    desk: Desk, listener: socket.socket, *, browser: bool, announce: Callable[[str], None]
) -> None:
    """Returns after Ctrl-C."""
    server = Server(desk, listener)
    # The city lives for good, and searching it for garbage would slow every plan.
    gc.freeze()
    with contextlib.ExitStack() as stack, contextlib.suppress(KeyboardInterrupt):
        announce(server.address)
        if browser:
            door = desk.store.folder / f"open-{secrets.token_hex(4)}.html"
            stack.callback(door.unlink, missing_ok=True)
            _open_browser(server.address, door)
        server.run([listener])
    if not server.pages.jobs.stop(_LAST_WAIT_S):
        # Compiling cannot be interrupted. Every file is written whole, so nothing is lost.
        os._exit(0)
