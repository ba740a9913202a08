"""The addresses of a city, and what is known of the buildings that bear them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import shapely

if TYPE_CHECKING:
    import pandas as pd
    import pyproj

    from evacgis.arrays import Floats, Ints, Mask, Texts
    from evacgis.city.addresses.search import Index
    from evacgis.city.outlines import Outlines
    from evacgis.notes import Note
    from evacgis.sources.provenance import Provenance


@dataclass(frozen=True, eq=False)
class Addresses:
    # A row for each address at each building that bears it, or at its point if none does:
    #   address     the same in all rows of one address; the first of them is its best position
    #   street, number, locality (town and postcode, as far as they are known)
    #   x_m, y_m, lon, lat
    #   building    position in the arrays below, or -1
    #   guessed     the number is interpolated, or the street or the position is inferred
    #   residents, dwellings    from the town's register, else NaN
    table: pd.DataFrame
    buildings: Outlines  # the same as `City.buildings`; the next three have a value for each
    building_name: Texts
    outbuilding: Mask  # a garage, a shed or the like, at which nobody need ring
    dwellings: Floats  # an estimate; 0 where nobody is likely to live
    # Streets, districts and named buildings: name, kind, x_m, y_m, building.
    named: pd.DataFrame
    crs: pyproj.CRS
    provenance: Provenance | None = None  # of the register
    notes: tuple[Note, ...] = ()

    @property
    def has_residents(self) -> bool:
        return bool(self.table["residents"].notna().any())

    def buildings_in(self, area_m: shapely.Geometry) -> Ints:
        """A building that the edge cuts is inside."""
        found: Ints = self.buildings.tree.query(area_m, predicate="intersects")
        found.sort()
        return found

    def built_near(self, points: Texts, within_m: float) -> tuple[Mask, Mask]:
        """Whether each point has any door that near, sheds aside, and whether it has an address."""
        built, addressed = np.zeros((2, len(points)), dtype=bool)
        point, building = self.buildings.tree.query(points, "dwithin", within_m)
        built[point[~self.outbuilding[building]]] = True
        addressed[self._points.query(points, "dwithin", within_m)[0]] = True
        return built | addressed, addressed

    def rows_in(self, area_m: shapely.Geometry) -> Mask:
        """The rows of the addresses that have a point or any part of a building in the area."""
        table = self.table
        inside = np.isin(table["building"], self.buildings_in(area_m))
        inside[self._points.query(area_m, predicate="intersects")] = True
        rows: Mask = table["address"].isin(table["address"][inside]).to_numpy()
        return rows

    def residents_in(self, area_m: shapely.Geometry) -> pd.DataFrame:
        """The rows that hold the register's residents of the area."""
        return self.table[self.rows_in(area_m) & (self.table["residents"] > 0)]

    @cached_property
    def _points(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.points(self.table[["x_m", "y_m"]].to_numpy()))

    @cached_property
    def index(self) -> Index:
        from evacgis.city.addresses.search import Index

        return Index(self)
