"""A city's residents, ready to be counted for any zone."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyproj
import shapely

from evacgis.arrays import Floats, Mask, sum_by
from evacgis.city.residents.access_points import AccessPoints, find_access_points, point_tree
from evacgis.city.residents.barriers import Barriers
from evacgis.city.residents.estimate import LikelyHomes, likely_homes
from evacgis.city.residents.spread import FINE_AREA_M2, spread
from evacgis.city.roads.model import Roads
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.notes import Note, note
from evacgis.scenario import PopulationSettings
from evacgis.sources.population.census import Census
from evacgis.sources.population.read import read_population
from evacgis.sources.provenance import Provenance
from evacgis.sources.shapes.crs import WGS84, Bounds, bounds_in, move, move_points, widen

# People are read this far beyond the roads, so that a zone at the edge does not lose them.
MARGIN_M = 3000.0
# A street this far from everyone in the data may lie in a gap of it.
GAP_M = 400.0
# The corners of a cell, in multiples of its sides.
CORNERS = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])
_UNIT_M2 = {"per_km2": 1e6, "per_ha": 1e4}
# About the most crowded hectare on Earth.
_MOST_PER_M2 = 0.5
_MOST_AT_POINT = 3000
_ON_STREET_M = 20.0


@dataclass(frozen=True, eq=False)
class Residents:
    """People in small cells or at points, sorted from west to east, and the streets they use."""

    xy_m: Floats
    people: Floats
    sides_m: Floats | None  # per cell, its two sides as the rows of a matrix; None for points
    reach_m: float  # no part of a cell is farther from its centre
    access: AccessPoints
    barriers: Barriers
    # Per access point: the people that the map alone suggests, and whether the data misses it.
    likely_people: Floats
    beyond_data: Mask
    in_gap: Mask
    # In metres: the area for which people were read, and the part of it that the data reaches.
    window: Any
    extent: Any
    cell_m2: float = 0.0  # the usual size of the data's cells or districts; 0 for points
    year: int | None = None  # in which the people were counted
    provenance: Provenance | None = None
    notes: tuple[Note, ...] = ()

    @property
    def estimated(self) -> bool:
        return self.provenance is None

    @property
    def total(self) -> float:
        return float(self.people.sum())


def build_residents(
    source: Any,
    settings: PopulationSettings,
    *,
    roads: Roads,
    buildings: Any,
    barriers: Barriers,
    crs: pyproj.CRS,
    bounds: Bounds,
) -> Residents:
    """Read a population file or GeoDataFrame; for None, estimate from buildings and streets."""
    access = find_access_points(roads)
    homes = likely_homes(access, buildings)
    wide = widen(bounds, MARGIN_M)
    window = _box_in(wide, WGS84, crs)
    nowhere = np.zeros(len(access.length_m), dtype=bool)
    estimate = Residents(
        xy_m=homes.xy_m,
        people=homes.people,
        sides_m=None,
        reach_m=0.0,
        access=access,
        barriers=barriers,
        likely_people=sum_by(homes.access_point, homes.people, len(nowhere)),
        beyond_data=nowhere,
        in_gap=nowhere,
        window=window,
        extent=window,
    )
    if source is None:
        return _sorted(estimate)

    census, provenance = read_population(source, settings, wide)
    if census.sides_guessed and settings.unit == "count":
        census = _cells_or_points(census, access, crs, provenance.name)
    extent = _extent(census, wide, crs, provenance.name)
    xy_m, sides_m, shapes = _in_metres(census, crs)
    area_m2 = None
    if sides_m is not None:
        area_m2 = np.abs(np.linalg.det(sides_m))
    elif shapes is not None:
        area_m2 = shapely.area(shapes)
    people = _counts(census.values, area_m2, settings, provenance.name)
    notes = (*census.notes, *_doubts(people, area_m2, settings, provenance.name))

    if sides_m is not None and area_m2 is not None and area_m2.max() > FINE_AREA_M2:
        shapes, sides_m = shapely.polygons(xy_m[:, None] + CORNERS @ sides_m), None
    if shapes is not None:
        mapped = _mapped_area(homes, _box_in(bounds, WGS84, crs))
        xy_m, people = spread(shapes, people, homes, mapped, window)
    reach_m = 0.0 if sides_m is None else float(np.linalg.norm(CORNERS @ sides_m, axis=2).max())
    away_m, _ = point_tree(xy_m).query(access.xy_m, distance_upper_bound=GAP_M + reach_m)
    return _sorted(
        replace(
            estimate,
            xy_m=xy_m,
            people=people,
            sides_m=sides_m,
            reach_m=reach_m,
            beyond_data=~shapely.intersects_xy(extent, access.xy_m),
            in_gap=np.isinf(away_m),
            extent=extent,
            cell_m2=0.0 if area_m2 is None else float(np.median(area_m2)),
            year=census.year,
            provenance=provenance,
            notes=notes,
        )
    )


def _cells_or_points(census: Census, access: AccessPoints, crs: pyproj.CRS, name: str) -> Census:
    """Evenly spaced points are a grid's cells, unless all lie on a chequered town's streets."""
    xy_m = np.column_stack(move_points(census.x, census.y, census.crs, crs))
    if np.isfinite(access.tree.query(xy_m, distance_upper_bound=_ON_STREET_M)[0]).all():
        return replace(census, sides=None)
    remark = note("info", "population_grid.guessed", file=name)
    return replace(census, notes=(*census.notes, remark))


def _sorted(residents: Residents) -> Residents:
    order = np.lexsort((residents.xy_m[:, 1], residents.xy_m[:, 0]))
    return replace(
        residents,
        # Column by column, so that the eastings can be searched without a copy.
        xy_m=np.asfortranarray(residents.xy_m[order]),
        people=residents.people[order],
        sides_m=None if residents.sides_m is None else residents.sides_m[order],
    )


def _box_in(bounds: Bounds, source: pyproj.CRS, target: pyproj.CRS) -> Any:
    box = shapely.box(*bounds)
    return move(shapely.segmentize(box, max(box.length / 64, 1e-9)), source, target)


def _extent(census: Census, wide: Bounds, crs: pyproj.CRS, name: str) -> Any:
    """The part of the study area that the data reaches, in metres."""
    wanted = bounds_in(wide, census.crs)
    west, south = np.maximum(wanted[:2], census.extent[:2])
    east, north = np.minimum(wanted[2:], census.extent[2:])
    if west <= east and south <= north:
        if census.sides is not None or census.shapes is not None:
            return _box_in((west, south, east, north), census.crs, crs)
        # Points stand for the streets around them.
        corners = shapely.multipoints([(x, y) for x in (west, east) for y in (south, north)])
        return move(corners, census.crs, crs).convex_hull.buffer(GAP_M)
    centre = np.reshape(census.extent, (2, 2)).mean(axis=0)
    (lon,), (lat,) = move_points(centre[:1], centre[1:], census.crs, WGS84)
    lies = say("error.population_around", point=f"{lat:.2f}, {lon:.2f}")
    lies = lies if abs(lat) <= 90 else say("error.population_off_earth")
    roads = f"{(wide[1] + wide[3]) / 2:.2f}, {(wide[0] + wide[2]) / 2:.2f}"
    raise InputError(
        say("error.population_elsewhere", lies=lies, roads=roads, crs=census.crs.name), file=name
    )


def _in_metres(census: Census, crs: pyproj.CRS) -> tuple[Floats, Floats | None, Any]:
    """Centres, the sides of cells, and polygons, as far as the data has them."""

    def moved(shift: Floats) -> Floats:
        return np.column_stack(
            move_points(census.x + shift[0], census.y + shift[1], census.crs, crs)
        )

    xy_m = moved(np.zeros(2))
    if not len(xy_m):
        return xy_m, None, None
    if census.shapes is not None:
        return xy_m, None, shapely.make_valid(move(census.shapes, census.crs, crs))
    if census.sides is None:
        return xy_m, None, None
    sides_m = [moved(side / 2) - moved(-side / 2) for side in census.sides]
    return xy_m, np.stack(sides_m, axis=1), None


def _counts(
    values: Floats, area_m2: Floats | None, settings: PopulationSettings, name: str
) -> Floats:
    if settings.unit == "count" or not len(values):
        return values
    if area_m2 is None:
        raise InputError(say("error.density_at_points"), file=name)
    return values * area_m2 / _UNIT_M2[settings.unit]


def _doubts(
    people: Floats, area_m2: Floats | None, settings: PopulationSettings, name: str
) -> Iterator[Note]:
    """What looks wrong about the data as a whole."""
    if area_m2 is None:
        if people.max(initial=0) > _MOST_AT_POINT:
            yield note("warning", "population_implausible.point", file=name, most=people.max())
    elif crowded := np.count_nonzero(people > _MOST_PER_M2 * np.maximum(area_m2, 2000)):
        yield note("warning", "population_implausible.crowded", file=name, n=crowded)
    if "unit" not in settings.model_fields_set and re.search("_pd_|densit|dichte", name.lower()):
        yield note("warning", "population_unit.by_name", file=name)


def _mapped_area(homes: LikelyHomes, box: Any) -> Any:
    """Where the road data is whole. Files are cut along any outline, and do not record it."""
    # Country roads are left out: they often run on far beyond the cut.
    tiles, tile = np.unique(np.floor(homes.xy_m / 100) @ [1, 1j], return_inverse=True)
    xy_m = homes.xy_m[sum_by(tile, homes.people, len(tiles))[tile] > 2]
    hull = shapely.LineString(xy_m if len(xy_m) > 1 else None).convex_hull
    return shapely.intersection(hull.buffer(50), box)
