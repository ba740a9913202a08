"""Keeps built cities on disk. Whatever goes wrong here, the city is simply built again."""

from __future__ import annotations

import contextlib
import hashlib
import os
import pickle
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path

import geopandas
import numpy
import pandas
import pyproj
import scipy
import shapely

from evacgis._version import __version__
from evacgis.city.model import City
from evacgis.sources.files import cache_dir

MAX_CACHE_BYTES = 2 * 10**9
_DIGEST_BYTES = 32
_ABANDONED_AFTER_S = 3600


def cached_city(ingredients: object, build: Callable[[], City]) -> City:
    """The city made from `ingredients`, whose repr must hold all that the city depends on."""
    key = hashlib.sha256(ascii((_builder_fingerprint(), ingredients)).encode()).hexdigest()
    path = cache_dir() / "cities" / f"{key[:40]}.city"
    city = _read(path)
    if city is None:
        city = build()
        with contextlib.suppress(OSError):
            _write(path, city)
            _prune(path)
    return city


@cache
def _builder_fingerprint() -> tuple[str, ...]:
    package = Path(__file__).parents[1]
    code = hashlib.sha256()
    for pattern in ("*.py", "city/*.py", "sources/*.py"):
        for source in sorted(package.glob(pattern)):
            code.update(source.read_bytes())
    libraries = (geopandas, numpy, pandas, pyproj, scipy, shapely)
    return (__version__, code.hexdigest(), sys.version, *(lib.__version__ for lib in libraries))


def _digest(path: Path, content: bytes) -> bytes:
    # The name is part of it, so that one city's file cannot pass for another's.
    digest = hashlib.sha256(path.name.encode())
    digest.update(content)
    return digest.digest()


def _read(path: Path) -> City | None:
    try:
        with path.open("rb") as file:
            digest, content = file.read(_DIGEST_BYTES), file.read()
        city = pickle.loads(content) if digest == _digest(path, content) else None
    except Exception:  # Unpickling can raise anything.
        return None
    with contextlib.suppress(OSError):
        os.utime(path)
    return city if isinstance(city, City) else None


def _write(path: Path, city: City) -> None:
    content = pickle.dumps(city, protocol=pickle.HIGHEST_PROTOCOL)
    if len(content) > MAX_CACHE_BYTES:
        return
    path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    handle, partial = tempfile.mkstemp(dir=path.parent, suffix=".part")
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(_digest(path, content))
            file.write(content)
        Path(partial).replace(path)
    finally:
        Path(partial).unlink(missing_ok=True)


def _prune(newest: Path) -> None:
    """Delete the cities used longest ago, and what interrupted runs have left."""
    for partial in newest.parent.glob("*.part"):
        if time.time() - partial.stat().st_mtime > _ABANDONED_AFTER_S:
            partial.unlink(missing_ok=True)
    others = {path: path.stat() for path in newest.parent.glob("*.city") if path != newest}
    size = newest.stat().st_size
    for path in sorted(others, key=lambda other: -others[other].st_mtime):
        size += others[path].st_size
        if size > MAX_CACHE_BYTES:
            path.unlink(missing_ok=True)
