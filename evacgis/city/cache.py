"""Keeps built cities on disk. Whatever goes wrong here, the city is simply built again."""

from __future__ import annotations

import contextlib
import hashlib
import os
import pickle
import sys
from functools import cache
from pathlib import Path
from typing import cast

import geopandas
import numpy
import pandas
import pyproj
import scipy
import shapely

from evacgis._version import __version__
from evacgis.city.model import City
from evacgis.errors import ExternalError
from evacgis.sources.cache import entry_path, load_entry, save_entry

# Disk space against the seconds that it takes to build a city again.
MAX_CACHE_BYTES = 2 * 10**9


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


def load_cached(path: Path) -> City | None:
    content = load_entry(path)
    with contextlib.suppress(OSError):
        os.utime(path)
    # Unpickling can raise anything, as when a library that the fingerprint omits has changed.
    with contextlib.suppress(Exception):
        return cast(City, pickle.loads(content or b""))
    return None


def save_cached(path: Path, city: City) -> None:
    content = pickle.dumps(city, protocol=pickle.HIGHEST_PROTOCOL)
    if len(content) <= MAX_CACHE_BYTES:
        with contextlib.suppress(OSError, ExternalError):
            save_entry(path, content)
            _prune(path)


def _prune(newest: Path) -> None:
    """Delete the cities used longest ago, until the rest fit."""
    others = {path: path.stat() for path in newest.parent.glob("*.city") if path != newest}
    size = newest.stat().st_size
    for path in sorted(others, key=lambda other: -others[other].st_mtime):
        size += others[path].st_size
        if size > MAX_CACHE_BYTES:
            path.unlink(missing_ok=True)
