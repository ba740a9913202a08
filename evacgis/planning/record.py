"""All that a plan holds, in the form in which it is checked, drawn and written."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from evacgis.arrays import Rows
from evacgis.planning.schema import LAYERS
from evacgis.planning.summary import Summary

if TYPE_CHECKING:
    import geopandas as gpd


@dataclass(frozen=True, eq=False)
class Record:
    """Each layer is an attribute. A column of type `Rows` is in `rows`, under its layer's name."""

    summary: Summary
    layers: Mapping[str, gpd.GeoDataFrame]
    rows: Mapping[str, Rows]

    def __getattr__(self, name: str) -> gpd.GeoDataFrame:
        if name not in LAYERS:
            raise AttributeError(name)
        return self.layers[name]

    def as_written(self, name: str) -> gpd.GeoDataFrame:
        """The layer with its rows of numbers as text, as files and users get it."""
        layer = self.layers[name]
        for position, (column, kind) in enumerate(LAYERS[name].columns.items()):
            if kind is Rows and column not in layer:
                layer.insert(position, column, pd.array(self.rows[name].as_texts(), dtype="str"))
        return layer
