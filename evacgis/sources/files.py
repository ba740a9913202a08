"""Finding the user's files, on the disk or at a pinned URL, and recording where they came from."""

from __future__ import annotations

import datetime
import hashlib
import os
from pathlib import Path
from typing import Literal
from urllib.parse import unquote, urlsplit

import platformdirs

from evacgis import progress
from evacgis._version import __version__
from evacgis.errors import ExternalError, InputError
from evacgis.scenario import FileSource, PinnedFile
from evacgis.sources.provenance import Provenance

Role = Literal["roads", "population", "shelters", "exits", "zone"]

USER_AGENT = f"evacgis/{__version__} (evacuation planning)"
# Seconds to connect, and to wait for the next piece of a download.
_TIMEOUT_S = (5, 60)


def cache_dir() -> Path:
    """The folder for downloads. It may not exist yet."""
    chosen = os.environ.get("EVACGIS_CACHE")
    return Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("evacgis")


def local_file(source: FileSource | str | os.PathLike[str]) -> Path:
    """The path of a readable file with something in it, fetched first if it is given by URL."""
    if isinstance(source, PinnedFile):
        return _pinned_file(source)
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path.expanduser raises on "~name")
    if path.parts and path.parts[0].lower() in ("http:", "https:"):
        raise InputError(
            "this is a URL, not a file",
            file=source,
            remedy='In a scenario file, write { url = "...", sha256 = "..." }.',
        )
    try:
        if path.is_dir():
            raise InputError("this is a folder", file=path, remedy="Name a file in it.")
        if path.exists() and not path.is_file():
            raise InputError("this is not an ordinary file", file=path, remedy="Save it as one.")
        with path.open("rb") as stream:
            is_empty = not stream.read(1)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError("no such file", file=path, remedy=_nearest_name(path)) from None
    except OSError as error:
        raise InputError(
            f"the file cannot be read ({error.strerror})",
            file=path,
            remedy="Check its permissions, and close it in other programs.",
        ) from error
    if is_empty:
        raise InputError("the file is empty", file=path, remedy="Save or download it again.")
    return path


def describe(role: Role, path: Path) -> Provenance:
    """A file's name, hash and date."""
    changed = datetime.datetime.fromtimestamp(path.stat().st_mtime, datetime.UTC)
    return Provenance(role, path.name, sha256(path), file_date=changed.date().isoformat())


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def check_size(path: Path, *, limit_bytes: int, kind: str) -> None:
    """Refuse a file that is far larger than any real one of its kind."""
    size = path.stat().st_size
    if size > limit_bytes:
        raise InputError(
            f"the file has {size / 1e6:,.0f} MB; the limit for {kind} is "
            f"{limit_bytes / 1e6:,.0f} MB",
            file=path,
            remedy="Check that it is the right file, or cut out the part you need.",
        )


def _nearest_name(path: Path) -> str:
    import difflib

    try:
        names = [entry.name for entry in path.parent.iterdir()]
    except OSError:
        return f"The folder {path.parent} was not found either; check the path."
    near = difflib.get_close_matches(path.name, names, n=1, cutoff=0.7)
    return f"Did you mean {near[0]}?" if near else "Check the path."


def _pinned_file(source: PinnedFile) -> Path:
    try:
        parts = urlsplit(source.url)
    except ValueError as error:
        raise InputError(f"this is not a URL ({error})", file=source.url) from error
    name = unquote(parts.path).replace("\\", "/").rpartition("/")[2].replace(":", "_")
    if parts.scheme not in ("http", "https") or not parts.netloc:
        raise InputError("a URL must start with https:// or http://", file=source.url)
    if not name.strip(".") or not name.isprintable():
        name = "download"
    wanted = source.sha256.lower()
    folders = [Path(part) for part in os.environ.get("EVACGIS_DATA", "").split(os.pathsep) if part]
    namesakes = [folder / name for folder in folders if (folder / name).is_file()]
    cached = cache_dir() / "files" / wanted[:16] / name
    for path in [*namesakes, cached]:
        if path.is_file() and sha256(local_file(path)) == wanted:
            return path
    try:
        _fetch(source.url, wanted, cached)
    except ExternalError as error:
        if not namesakes:
            raise
        raise InputError(
            f"its SHA-256 is {sha256(namesakes[0])}, not the {wanted} that the scenario asks for, "
            "and the right file could not be downloaded",
            file=namesakes[0],
            remedy=f"Replace it with {source.url}, or correct the hash.",
        ) from error
    return local_file(cached)


def _fetch(url: str, wanted: str, target: Path) -> None:
    import pooch
    import requests

    progress.step(f"Downloading {target.name}")
    downloader = pooch.HTTPDownloader(
        timeout=_TIMEOUT_S, headers={"User-Agent": USER_AGENT}, chunk_size=1 << 20
    )
    logger = pooch.get_logger()
    was_disabled, logger.disabled = logger.disabled, True
    try:
        # pooch moves the file into place only when it is whole and has the right hash.
        pooch.retrieve(url, wanted, fname=target.name, path=target.parent, downloader=downloader)
    except requests.RequestException as error:
        refused = error.response is not None
        raise ExternalError(
            f"the download failed (HTTP {error.response.status_code})"
            if refused
            else "the download failed: no connection, or the connection broke",
            file=url,
            remedy=f"Get {target.name} another way, and put it in a folder named by EVACGIS_DATA.",
        ) from error
    except ValueError as error:
        raise ExternalError(
            f"the downloaded file does not have the SHA-256 {wanted}, and was discarded",
            file=url,
            remedy="The file on the server has changed, or the hash in the scenario is wrong.",
        ) from error
    except OSError as error:
        raise cache_error(target.parent, error) from error
    finally:
        logger.disabled = was_disabled


def cache_error(folder: Path, error: OSError) -> ExternalError:
    return ExternalError(
        f"the cache cannot be written ({error.strerror or error})",
        file=folder,
        remedy="Free some space, or name another folder in EVACGIS_CACHE.",
    )
