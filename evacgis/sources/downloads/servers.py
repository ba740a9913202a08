"""Asking Overpass and Nominatim through osmnx, without its endless retries and lasting changes."""

from __future__ import annotations

import socket
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import unquote, urlsplit

from evacgis import progress
from evacgis.errors import ExternalError, InputError
from evacgis.scenario import DownloadSettings
from evacgis.sources.files import USER_AGENT

MAX_REPLY_BYTES = 1_000_000_000
_CONNECT_S = 5
_LONGEST_WAIT_S = 300
_BUSY = (429, 502, 503, 504)
USE_A_FILE = (
    "To work without it, get an OpenStreetMap extract (.osm.pbf) and give it with --osm FILE."
)
_USE_COORDINATES = (
    "To work without it, give coordinates with --at LAT,LON, and an OpenStreetMap extract "
    "(.osm.pbf) with --osm FILE."
)
# osmnx's settings belong to the whole process.
_SETTINGS_LOCK = threading.Lock()


class TryAgainError(Exception):
    """A failure that may pass."""

    def __init__(self, cause: str, wait_s: float = 0) -> None:
        super().__init__(cause)
        self.wait_s = wait_s


def ask_overpass(
    query: str, settings: DownloadSettings, check: Callable[[dict[str, Any]], None]
) -> dict[str, Any]:
    """A whole reply. `check` may reject one by raising TryAgainError."""

    def ask() -> dict[str, Any]:
        # osmnx's public functions return graphs and frames, which have already lost tags,
        # directions and barriers; its request function gives the map data itself.
        from osmnx._overpass import _overpass_request

        reply: dict[str, Any] = _overpass_request(OrderedDict(data=query))
        if "remark" in reply:
            raise TryAgainError(f"the server gave up part-way ({str(reply['remark'])[:200]})")
        check(reply)
        return reply

    answer: dict[str, Any] = _with_retries(ask, settings.overpass_url, settings, USE_A_FILE)
    return answer


def ask_nominatim(query: str, settings: DownloadSettings, *, outlines: bool) -> list[Any]:
    """The matches for a name or an address, the best first."""

    def ask() -> Any:
        from osmnx._nominatim import _download_nominatim_element

        return _download_nominatim_element(
            query, limit=10 if outlines else 1, polygon_geojson=outlines
        )

    return list(_with_retries(ask, settings.nominatim_url, settings, _USE_COORDINATES))


def public_url(url: str) -> str:
    """A server's URL without a user name and password."""
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise InputError(
            f'"{url.rpartition("@")[2]}" is not the URL of a server',
            remedy="download.overpass_url and download.nominatim_url start with https:// or http://.",
        )
    bare = parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
    return bare.rstrip("/").removesuffix("/interpreter")


def _with_retries(ask: Callable[[], Any], url: str, settings: DownloadSettings, remedy: str) -> Any:
    server = public_url(url)
    attempt = 0
    while True:
        attempt += 1
        try:
            return _once(ask, url, settings, remedy)
        except TryAgainError as failure:
            if attempt > settings.retries:
                tries = f", {attempt} times" if attempt > 1 else ""
                raise ExternalError(
                    f"the download failed{tries}: {failure}",
                    file=server,
                    remedy=f"Try again later, or with a smaller area. {remedy}",
                ) from failure
            wait_s = max(settings.retry_wait_s, min(failure.wait_s, _LONGEST_WAIT_S))
            progress.step(f"Waiting {wait_s:g} s to try again: {failure}")
            time.sleep(wait_s)


def _once(ask: Callable[[], Any], url: str, settings: DownloadSettings, remedy: str) -> Any:
    import requests

    server = public_url(url)
    unreachable = ExternalError(
        "the server cannot be reached; are you offline?", file=server, remedy=remedy
    )
    if not requests.utils.get_environ_proxies(server) and not _resolves(server):
        raise unreachable
    try:
        with _osmnx_set_up(url, settings):
            return ask()
    except requests.HTTPError as error:
        raise ExternalError(
            f"the server refused the request (HTTP {error.response.status_code})",
            file=server,
            remedy=f"Check the server's URL under [download]. {remedy}",
        ) from error
    except requests.exceptions.SSLError as error:
        raise ExternalError(
            "no secure connection could be made; a proxy may be in the way",
            file=server,
            remedy=f"Name its certificate in REQUESTS_CA_BUNDLE. {remedy}",
        ) from error
    except requests.ReadTimeout as error:
        raise TryAgainError("the server did not answer in time") from error
    except requests.RequestException as error:
        raise unreachable from error
    except ValueError as error:
        raise TryAgainError("the reply is empty, cut off or not map data") from error


def _resolves(url: str) -> bool:
    """Look the host up in a thread, since a resolver with no network may wait for a minute."""
    found: list[Any] = []

    def look_up() -> None:
        with suppress(OSError, UnicodeError):
            found.extend(socket.getaddrinfo(urlsplit(url).hostname, None))

    thread = threading.Thread(target=look_up, daemon=True)
    thread.start()
    thread.join(_CONNECT_S)
    return bool(found)


@contextmanager
def _osmnx_set_up(url: str, settings: DownloadSettings) -> Iterator[None]:
    import osmnx

    with _SETTINGS_LOCK:
        # A notebook's own proxy and certificate settings stay in force.
        options = {**osmnx.settings.requests_kwargs, "hooks": {"response": _inspect}}
        options.pop("timeout", None)
        login = urlsplit(url)
        if login.username:
            options["auth"] = (unquote(login.username), unquote(login.password or ""))
        ours = {
            "overpass_url": public_url(url),
            "nominatim_url": public_url(url),
            "http_user_agent": USER_AGENT,
            "http_referer": USER_AGENT,
            # Otherwise a name that does not resolve is sent to a public DNS service.
            "doh_url_template": None,
            # Its status check waits for ever on private servers; we wait after a 429 instead.
            "overpass_rate_limit": False,
            # Its cache keeps empty replies for good, and fails on a damaged file.
            "use_cache": False,
            # The server's own time limit should strike first, as it explains itself.
            "requests_timeout": (_CONNECT_S, settings.timeout_s * 1.2),
            "requests_kwargs": options,
            "log_console": False,
            "log_file": False,
        }
        before = {name: getattr(osmnx.settings, name) for name in ours}
        getaddrinfo = socket.getaddrinfo
        try:
            for name, value in ours.items():
                setattr(osmnx.settings, name, value)
            yield
        finally:
            for name, value in before.items():
                setattr(osmnx.settings, name, value)
            # osmnx replaces this for the whole process.
            socket.getaddrinfo = getaddrinfo


def _inspect(response: Any, **_: Any) -> None:
    """See each response before osmnx does, which would retry a busy server for hours."""
    import requests

    with response:
        if response.status_code in _BUSY:
            asked = response.headers.get("Retry-After", "")
            cause = f"the server is busy (HTTP {response.status_code})"
            raise TryAgainError(cause, float(asked) if asked.isdecimal() else 0)
        response.raise_for_status()
        body = bytearray()
        try:
            for block in response.iter_content(1 << 20):
                body += block
                if len(body) > MAX_REPLY_BYTES:
                    raise ExternalError(
                        f"the server's reply is over the limit of {MAX_REPLY_BYTES / 1e6:,.0f} MB",
                        remedy=f"Choose a smaller area. {USE_A_FILE}",
                    )
        except requests.RequestException as error:
            raise TryAgainError("the connection broke during the reply") from error
        response._content = bytes(body)
