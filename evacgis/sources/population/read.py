"""Population data from a file of any supported kind."""

from __future__ import annotations

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from evacgis import progress
from evacgis.scenario import PinnedFile, PopulationSettings
from evacgis.sources.archives import unpacked
from evacgis.sources.files import describe, local_file
from evacgis.sources.population.census import Census
from evacgis.sources.population.rasters import is_raster, read_raster
from evacgis.sources.provenance import Provenance
from evacgis.sources.shapes.crs import Bounds

# A publisher is known only by the names it gives its files.
_CREDITS = (
    ("zensus", "© Statistische Ämter des Bundes und der Länder, Zensus"),
    ("ghs_pop", "European Commission, Joint Research Centre, GHS-POP"),
    ("worldpop", "WorldPop"),
    ("_ppp_", "WorldPop"),
    ("kontur", "Kontur Population"),
)


def read_population(
    source: Any, settings: PopulationSettings, bounds: Bounds
) -> tuple[Census, Provenance]:
    """The records of a file or a GeoDataFrame that touch `bounds`."""
    if not isinstance(source, str | PathLike | PinnedFile):
        return _read(source, settings, bounds), Provenance("population", "population table")
    path = local_file(source)
    progress.step(f"Reading {path.name}")
    with unpacked(path, settings.layer) as (inner, layer):
        census = _read(inner, settings.model_copy(update={"layer": layer}), bounds)
    credit = next((text for word, text in _CREDITS if word in path.name.lower()), None)
    return census, replace(describe("population", path), credit=credit)


def _read(source: Any, settings: PopulationSettings, bounds: Bounds) -> Census:
    if isinstance(source, Path) and is_raster(source):
        return read_raster(source, settings, bounds)
    from evacgis.sources.population.tables import read_population_table

    return read_population_table(source, settings, bounds)
