"""Downloads kept on disk. Entries are written whole, and a damaged one counts as missing."""

from __future__ import annotations

import hashlib
import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import platformdirs

from evacgis.errors import ExternalError
from evacgis.messages import say


def cache_dir() -> Path:
    """The folder for downloads. It may not exist yet."""
    chosen = os.environ.get("EVACGIS_CACHE")
    return Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("evacgis")


def entry_path(folder: str, key: Any, suffix: str) -> Path:
    """Where the answer to `key`, which is anything that JSON can hold, is kept."""
    return cache_dir() / folder / f"{_digest(key)[:24]}{suffix}"


def load_record(path: Path) -> Any:
    """What `save_record` wrote, or None."""
    try:
        stored = json.loads(path.read_bytes())
        return stored["record"] if stored["sha256"] == _digest(stored["record"]) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def save_record(path: Path, record: Any) -> None:
    with replacing(path) as draft:
        draft.write_text(json.dumps({"sha256": _digest(record), "record": record}), "utf-8")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` if all goes well."""
    draft = path.with_name(f"draft-{uuid.uuid4().hex}-{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        yield draft
        draft.replace(path)
    except OSError as error:
        cause = say("error.cache_unwritable", cause=error.strerror or error)
        raise ExternalError(cause, file=path.parent) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
