"""Keeps built cities on disk. Whatever goes wrong here, the city is simply built again."""

from __future__ import annotations

import contextlib
import hashlib
import os
import pickle
import sys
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
from evacgis.errors import ExternalError
from evacgis.sources.cache import entry_path, replacing

# Disk space against the seconds that it takes to build a city again.
MAX_CACHE_BYTES = 2 * 10**9
_DIGEST_BYTES = 32


def city_path(ingredients: object) -> Path:
    """Where the city made from `ingredients` is kept. JSON must be able to hold them."""
    return entry_path("cities", (_builder_fingerprint(), ingredients), ".city")


def extent_path(sha256: str) -> Path:
    """Where the box around everything in the OSM file with this hash is recorded."""
    return entry_path("extents", (_builder_fingerprint(), sha256), ".json")


@cache
def _builder_fingerprint() -> tuple[str, ...]:
    package = Path(__file__).parents[1]
    code = hashlib.sha256()
    # A city holds the English of its made-up names, and the English and German of its notes.
    for pattern in ("*.py", "city/**/*.py", "sources/**/*.py", "report/words/*.toml"):
        for source in sorted(package.glob(pattern)):
            code.update(source.read_bytes())
    libraries = (geopandas, numpy, pandas, pyproj, scipy, shapely)
    return (__version__, code.hexdigest(), sys.version, *(lib.__version__ for lib in libraries))


def _digest(path: Path, content: bytes) -> bytes:
    # The name is part of it, so that one city's file cannot pass for another's.
    digest = hashlib.sha256(path.name.encode())
    digest.update(content)
    return digest.digest()


def load_cached(path: Path) -> City | None:
    try:
        with path.open("rb") as file:
            digest, content = file.read(_DIGEST_BYTES), file.read()
        city = pickle.loads(content) if digest == _digest(path, content) else None
    except Exception:  # Unpickling can raise anything.
        return None
    with contextlib.suppress(OSError):
        os.utime(path)
    return city if isinstance(city, City) else None


def save_cached(path: Path, city: City) -> None:
    content = pickle.dumps(city, protocol=pickle.HIGHEST_PROTOCOL)
    if len(content) > MAX_CACHE_BYTES:
        return
    with contextlib.suppress(OSError, ExternalError):
        with replacing(path) as draft, draft.open("wb") as file:
            file.write(_digest(path, content))
            file.write(content)
        _prune(path)


def _prune(newest: Path) -> None:
    """Delete the cities used longest ago, until the rest fit."""
    others = {path: path.stat() for path in newest.parent.glob("*.city") if path != newest}
    size = newest.stat().st_size
    for path in sorted(others, key=lambda other: -others[other].st_mtime):
        size += others[path].st_size
        if size > MAX_CACHE_BYTES:
            path.unlink(missing_ok=True)
