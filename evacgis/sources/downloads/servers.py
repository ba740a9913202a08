"""Asking Overpass and Nominatim, with a bounded number of tries."""

from __future__ import annotations

import json
import math
import re
import socket
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any
from urllib.parse import urlsplit

from evacgis.errors import ExternalError, InputError
from evacgis.messages import say
from evacgis.progress import checkpoint, step
from evacgis.scenario import DownloadSettings
from evacgis.sources.files import USER_AGENT

MAX_REPLY_BYTES = 1_000_000_000
# Longer waits reach more slow servers, and keep a user who is offline in doubt for longer.
_CONNECT_S, _LONGEST_WAIT_S = 5, 300
# Nominatim's usage policy allows one request a second.
_NOMINATIM_PAUSE_S = 1
_BUSY = (429, 502, 503, 504)
_HEADERS = {"User-Agent": USER_AGENT, "Referer": USER_AGENT, "Accept-Language": "en"}

Check = Callable[[Any], None]


class TryAgainError(Exception):
    """A failure that may pass."""

    def __init__(self, cause: str, wait_s: float = 0, *, no_slot: bool = False) -> None:
        self.cause, self.wait_s, self.no_slot = cause, wait_s, no_slot


def ask_overpass(
    query: str, settings: DownloadSettings, check: Check, done: tuple[int, int]
) -> Any:
    """A whole reply. `check` may reject one by raising TryAgainError.

    `done` is how many of the download's parts are there already, and how many it has.
    """
    request = {"method": "POST", "data": {"data": query}}
    return _ask(settings.overpass_url, "interpreter", request, settings, check, done)


def ask_nominatim(query: str, settings: DownloadSettings, *, outlines: bool) -> Any:
    """The matches for a name or an address, the best first."""
    _pause(_NOMINATIM_PAUSE_S)
    wanted = {"limit": 10 if outlines else 1, "polygon_geojson": int(outlines), "dedupe": 0}
    request = {"method": "GET", "params": {"q": query, "format": "json", **wanted}}
    return _ask(settings.nominatim_url, "search", request, settings, lambda _: None, (0, 1))


def public_url(url: str) -> str:
    """A server's URL without a user name and password."""
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise InputError(say("error.server.url", url=url.rpartition("@")[2]))
    bare = parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
    return bare.rstrip("/").removesuffix("/interpreter")


def _ask(
    url: str,
    service: str,
    request: dict[str, Any],
    settings: DownloadSettings,
    check: Check,
    done: tuple[int, int],
) -> Any:
    import requests

    def failure(key: str, **values: object) -> ExternalError:
        cause = say(f"error.server.{key}", **values)
        if done[0]:
            cause = say("download.kept", cause=cause, n=done[0], parts=done[1])
        return ExternalError(cause, file=server, remedy=say(f"download.without_{service}"))

    server = public_url(url)
    # A notebook's own proxy and certificate settings for osmnx hold here too.
    own = sys.modules["osmnx"].settings.requests_kwargs if "osmnx" in sys.modules else {}
    request = own | request | {"url": f"{url.rstrip('/').removesuffix('/' + service)}/{service}"}
    # The server's own time limit should strike first, as it explains itself.
    request["timeout"] = (_CONNECT_S, settings.timeout_s * 1.2)
    attempt = 0
    while True:
        try:
            if not (request.get("proxies") or requests.utils.get_environ_proxies(server)):
                # A resolver with no network may wait for a minute.
                _aside(lambda: socket.getaddrinfo(urlsplit(server).hostname, None), _CONNECT_S)
            reply = _aside(lambda: _reply(request))
            check(reply)
            return reply
        except requests.HTTPError as error:
            raise failure("refused", status=error.response.status_code) from error
        except requests.exceptions.SSLError as error:
            raise failure("insecure") from error
        except (OSError, UnicodeError) as error:
            raise failure("unreachable") from error
        except TryAgainError as error:
            # After a part, the server blocks its slot for a while: that is no sign of a fault.
            tries = settings.retries * (2 if error.no_slot and done[0] else 1)
            if (attempt := attempt + 1) > tries:
                raise failure("failed", n=attempt, cause=error.cause) from error
            longer_s = settings.retry_wait_s * 2 ** (attempt - 1) if error.no_slot else 0
            wait_s = max(settings.retry_wait_s, min(error.wait_s or longer_s, _LONGEST_WAIT_S))
            step(say("step.download_wait", seconds=wait_s, cause=error.cause))
            _pause(wait_s)


def _reply(request: dict[str, Any]) -> Any:
    import requests

    try:
        response = requests.request(**request | {"headers": _HEADERS, "stream": True})
    except requests.ReadTimeout as error:
        raise TryAgainError(say("download.slow")) from error
    except requests.ConnectionError as error:
        # Unlike one that was never made, a connection that is dropped wraps the system's error.
        if any(isinstance(part, Exception) for part in getattr(error.args[0], "args", ())):
            raise TryAgainError(say("download.dropped")) from error
        raise
    with response:
        if response.status_code in _BUSY:
            asked = response.headers.get("Retry-After", "")
            cause = say("download.busy", status=response.status_code)
            no_slot = response.status_code == 429
            wait_s = float(asked) if asked.isdecimal() else _slot_free_s(request) if no_slot else 0
            raise TryAgainError(cause, wait_s, no_slot=no_slot)
        response.raise_for_status()
        body = bytearray()
        try:
            for block in response.iter_content(1 << 20):
                body += block
                if len(body) > MAX_REPLY_BYTES:
                    cause = say("error.server.reply_large", mb=MAX_REPLY_BYTES / 1e6)
                    raise ExternalError(cause, remedy=say("download.without_interpreter"))
            return json.loads(body)
        except requests.RequestException as error:
            raise TryAgainError(say("download.broke")) from error
        except ValueError as error:
            raise TryAgainError(say("download.unreadable")) from error


def _slot_free_s(request: dict[str, Any]) -> float:
    """When an Overpass server says that it will take the next query; 0 if it does not say."""
    import requests

    base, _, service = request["url"].rpartition("/")
    if service != "interpreter":
        return 0
    ask = {"method": "GET", "url": f"{base}/status", "data": None, "timeout": _CONNECT_S}
    try:
        status = requests.request(**request | ask | {"headers": _HEADERS}).text
    except requests.RequestException:
        return 0
    return min((int(wait) + 1 for wait in re.findall(r"in (\d+) seconds", status)), default=0)


def _aside(work: Callable[[], Any], limit_s: float = math.inf) -> Any:
    """Do blocking work in a thread, so that it can be cancelled or given up."""
    outcome: Future[Any] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    _pause(limit_s, outcome)
    return outcome.result(timeout=0)


def _pause(seconds: float, until: Future[Any] | None = None) -> None:
    end, until = time.monotonic() + seconds, until or Future()
    while not until.done() and (left_s := end - time.monotonic()) > 0:
        checkpoint()
        wait([until], min(left_s, 0.2))
