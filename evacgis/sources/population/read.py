"""Population data from a file of any supported kind."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from evacgis.scenario import PopulationSettings
from evacgis.sources.population.census import Census
from evacgis.sources.population.rasters import is_raster, read_raster
from evacgis.sources.population.tables import read_population_table
from evacgis.sources.provenance import Provenance
from evacgis.sources.shapes.crs import Bounds
from evacgis.sources.tables.read import opened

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
    with opened(source, settings, "population") as (data, options, provenance):
        reader = (
            read_raster if isinstance(data, Path) and is_raster(data) else read_population_table
        )
        census = reader(data, options, bounds)
    credit = next((text for word, text in _CREDITS if word in provenance.name.lower()), None)
    census = replace(census, year=settings.year or _year_in(provenance.name) or census.year)
    return census, replace(provenance, credit=credit, columns=census.columns)


def _year_in(name: str) -> int | None:
    """The first in a file's name: GHS-POP gives the count's before the release's."""
    years = map(int, re.findall(r"(?<!\d)(?:19[7-9]|20[0-3])\d(?![\dm])", name))
    return next(years, None)
