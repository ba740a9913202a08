"""Downloads kept on disk. Entries are written whole, and a damaged one counts as missing."""

from __future__ import annotations

import hashlib
import hmac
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
    digest = hashlib.sha256(json.dumps(key, sort_keys=True).encode()).hexdigest()
    return cache_dir() / folder / f"{digest[:24]}{suffix}"


def load_entry(path: Path) -> bytes | None:
    """What `save_entry` wrote, or None."""
    with suppress(OSError), path.open("rb") as file:
        seal, content = file.read(32), file.read()
        return content if seal == _seal(path, content) else None
    return None


def save_entry(path: Path, content: bytes) -> None:
    with replacing(path) as draft, draft.open("wb") as file:
        file.writelines([_seal(path, content), content])


def load_record(path: Path) -> Any:
    return json.loads(load_entry(path) or "null")


def save_record(path: Path, record: Any) -> None:
    save_entry(path, json.dumps(record).encode())


@contextmanager
def replacing(path: Path, trouble: str = "error.cache_unwritable") -> Iterator[Path]:
    """A path to write to, which takes the place of `path` if all goes well.

    `trouble` is the key of the message for a disk that fails.
    """
    draft = path.with_name(f"draft-{uuid.uuid4().hex}-{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        yield draft
        draft.replace(path)
    except OSError as error:
        cause = say(trouble, cause=error.strerror or error)
        raise ExternalError(cause, file=path.parent) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _seal(path: Path, content: bytes) -> bytes:
    # Keyed by the name, so that one entry cannot pass for another.
    return hmac.digest(path.name.encode(), content, "sha256")
