"""Finding the user's files, on the disk or at a pinned URL, and recording where they came from."""

from __future__ import annotations

import datetime
import difflib
import hashlib
import os
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

from evacgis import progress
from evacgis._version import __version__
from evacgis.errors import ExternalError, InputError
from evacgis.messages import say
from evacgis.scenario import FileSource, PinnedFile
from evacgis.sources.cache import cache_dir, replacing
from evacgis.sources.provenance import Provenance
from evacgis.sources.provenance import Role as Role

USER_AGENT = f"evacgis/{__version__} (evacuation planning)"
_SIDECAR = re.compile(
    r"\.(dbf|shx|prj|cpg|xsd|gfs|aux|aux\.xml|msk|hdr|ige|wld|tfw|tiff?w|igw|csvt)|-wal"
)
# Seconds to connect, and to wait for the next piece of a download.
_TIMEOUT_S = (5, 60)


def local_file(source: FileSource | str | os.PathLike[str]) -> Path:
    """The path of a readable file with something in it, fetched first if it is given by URL."""
    if isinstance(source, PinnedFile):
        return _pinned_file(source)
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path.expanduser raises on "~name")
    if path.parts and path.parts[0].lower() in ("http:", "https:"):
        raise InputError(say("error.url_not_file"), file=source)
    try:
        if path.is_dir():
            raise InputError(say("error.folder_not_file"), file=path)
        if path.exists() and not path.is_file():
            raise InputError(say("error.special_file"), file=path)
        with path.open("rb") as stream:
            is_empty = not stream.read(1)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(_missing(path), file=path) from None
    except OSError as error:
        raise InputError(say("error.file_unreadable", cause=error.strerror), file=path) from error
    if is_empty:
        raise InputError(say("error.file_has_no_bytes"), file=path)
    return path


def sidecars(path: Path) -> list[Path]:
    """The files beside this one that change what it means."""
    return sorted(other for other in path.parent.iterdir() if is_sidecar(other.name, path.name))


def is_sidecar(name: str, data_name: str) -> bool:
    name, data_name = name.lower(), data_name.lower()
    stems = (
        data_name,
        data_name.removesuffix(".gz"),
        data_name.removesuffix(".gz").rpartition(".")[0],
    )
    return any(name.startswith(stem) and _SIDECAR.fullmatch(name[len(stem) :]) for stem in stems)


def gdal_path(path: Path) -> str:
    """pyogrio reads a path as a URL, and cuts it at ! and ; unless it is in GDAL's own form."""
    whole = str(path.absolute())
    return f"/vsisubfile/0,{whole}" if re.search("[!;?]", whole) else whole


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
            say(
                "error.file_over_limit",
                mb=size / 1000000.0,
                kind=kind,
                limit=limit_bytes / 1000000.0,
            ),
            file=path,
        )


def _missing(path: Path) -> str:
    try:
        names = [entry.name for entry in path.parent.iterdir()]
    except OSError:
        return say("error.file_missing.folder", folder=path.parent)
    near = difflib.get_close_matches(path.name, names, n=1, cutoff=0.7)
    return say("error.file_missing.near", name=near[0]) if near else say("error.file_missing.plain")


def _pinned_file(source: PinnedFile) -> Path:
    try:
        parts = urlsplit(source.url)
    except ValueError:
        parts = urlsplit("")
    name = unquote(parts.path).replace("\\", "/").rpartition("/")[2].replace(":", "_")
    if parts.scheme not in ("http", "https") or not parts.netloc:
        raise InputError(say("error.url_scheme"), file=source.url)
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
            say("error.namesake_hash", found=sha256(namesakes[0]), wanted=wanted, url=source.url),
            file=namesakes[0],
        ) from error
    return local_file(cached)


def _fetch(url: str, wanted: str, target: Path) -> None:
    import requests

    progress.step(say("step.download_file", name=target.name))
    headers = {"User-Agent": USER_AGENT}
    with replacing(target) as draft:
        try:
            reply = requests.get(url, headers=headers, timeout=_TIMEOUT_S, stream=True)
            with reply, draft.open("wb") as output:
                reply.raise_for_status()
                for block in reply.iter_content(1 << 16):
                    progress.checkpoint()
                    output.write(block)
        except requests.RequestException as error:
            status = getattr(error.response, "status_code", 0)
            key = "error.fetch.refused" if status else "error.fetch.broken"
            raise ExternalError(say(key, status=status, name=target.name), file=url) from error
        if sha256(draft) != wanted:
            raise ExternalError(say("error.fetch.hash", wanted=wanted), file=url)
