"""The loaded city as the page's base map, sent by the piece, and what lies at a point of it."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from evacgis.arrays import Floats, Ints
from evacgis.city.addresses.search import search
from evacgis.city.model import City
from evacgis.errors import InputError
from evacgis.messages import Wording, say
from evacgis.planning.results.scenery import footways_in
from evacgis.report.pages.basemap import (
    Grid,
    base_map,
    pack_areas,
    pack_details,
    pack_lines,
    pack_streets,
)
from evacgis.report.style import MINOR_RANK, road_ranks
from evacgis.server.edits import Point

# For each kind of piece: its side in the grid's units, and the metres a pixel below which it is
# drawn. Larger pieces mean fewer requests, and more that is sent for nothing.
_PIECES = {"streets": (8192, 22.0), "details": (1024, 3.4)}
_HALF_A_ROAD_M = 5


def _lat_lon(point: shapely.Point) -> list[float]:
    return [round(point.y, 6), round(point.x, 6)]


class CityMap:
    pieces = _PIECES

    def __init__(self, city: City) -> None:
        self.city, roads = city, city.roads
        self.grid = Grid.around(np.array([city.area]))
        self.outline = pack_areas(self.grid.shapes(np.array([city.area])))
        arcs = np.flatnonzero(roads.once)
        columns: dict[str, np.ndarray] = {
            "u": roads.tail,
            "v": roads.head,
            "length_m": roads.length_m,
        }
        columns |= {"name": roads.name, "highway": roads.highway}
        self._roads = gpd.GeoDataFrame(
            {name: column[arcs] for name, column in columns.items()}, geometry=roads.lines[arcs]
        )
        self._is_minor = road_ranks(self._roads["highway"]) == MINOR_RANK
        self._road_xy = self.grid.project(np.c_[roads.lon, roads.lat][roads.tail[arcs]])
        corners_m = shapely.points(shapely.bounds(city.buildings.shape_m).reshape(-1, 4)[:, :2])
        self._building_xy = self.grid.project(shapely.get_coordinates(city.to_degrees(corners_m)))
        self._numbers = city.addresses.table.drop_duplicates("address")
        self._number_xy = self.grid.project(self._numbers[["lon", "lat"]].to_numpy(dtype=float))
        # The first view leaves out the few roads that reach far.
        self.home = np.quantile(self._road_xy, [0.02, 0.98], axis=0).ravel().tolist()
        central = np.hypot(roads.x_m - np.median(roads.x_m), roads.y_m - np.median(roads.y_m))
        self.middle = (float(roads.lat[central.argmin()]), float(roads.lon[central.argmin()]))

    def overview(self, words: Wording) -> dict[str, Any]:
        """All but the side streets and the details."""
        city, main = self.city, self._roads[~self._is_minor]
        layers = {"water": city.water, "places": city.places, "railways": city.railways}
        return base_map(self.grid, words, roads=main, **layers)

    def piece(self, kind: str, column: int, row: int, words: Wording) -> dict[str, Any]:
        """Each thing belongs to one piece only, though it may reach into others."""
        if kind not in _PIECES:
            raise InputError(say("error.serve.off_the_map"))
        city, side = self.city, _PIECES[kind][0]

        def within(xy: Floats) -> Ints:
            return np.flatnonzero((xy // side == (column, row)).all(axis=1))

        if kind == "streets":
            rows = within(self._road_xy)
            side_streets = self._roads.iloc[rows[self._is_minor[rows]]]
            return {"streets": pack_streets(side_streets, self.grid, words)}
        square = shapely.box(*np.array([column, row, column + 1, row + 1]) * side)
        square = shapely.transform(square, self.grid.lon_lat).intersection(city.area.envelope)
        if square.is_empty:
            return {}
        details = pack_details(
            self.grid,
            buildings=city.to_degrees(city.buildings.shape_m[within(self._building_xy)]),
            paths=footways_in(city, city.to_metres(square)),
            addresses=self._numbers.iloc[within(self._number_xy)],
        )
        return {"details": details}

    def search(self, query: str, words: Wording) -> list[dict[str, Any]]:
        return [
            {
                "name": match.name,
                "kind": match.kind,
                "hint": " · ".join(
                    filter(None, [words(f"serve.kind.{match.kind}"), match.locality])
                ),
                "at": [round(match.lat, 6), round(match.lon, 6)],
            }
            for match in search(self.city.addresses, query)
        ]

    def things_at(self, at: Point, reach_m: float, words: Wording) -> dict[str, Any]:
        """The road and the junction within reach of a point, and the building under it."""
        point = shapely.Point(at[::-1])
        if not self.city.area.intersects(point):
            return {}
        point_m = self.city.to_metres(point)
        arcs = self.city.roads.arcs_near(point_m.buffer(1.5 * reach_m + 0.1))
        return {
            "road": self._road(arcs, point_m, reach_m),
            "junction": self._junction(arcs, point_m, 1.5 * reach_m),
            "building": self._building(point_m, reach_m / 3, words),
        }

    def _road(self, arcs: Ints, point_m: Any, reach_m: float) -> dict[str, Any] | None:
        roads = self.city.roads
        lines_m = roads.lines_m(arcs)
        away_m = shapely.distance(lines_m, point_m)
        if away_m.min(initial=np.inf) > max(reach_m, _HALF_A_ROAD_M):
            return None
        arc = arcs[away_m.argmin()]
        middle_m = lines_m[away_m.argmin()].interpolate(0.5, normalized=True)
        # With the way's number, a small triangle picks out the stretch between two junctions.
        corners_m = shapely.points(np.add([[-1, -1], [1, -1], [0, 1]], middle_m.coords[0]))
        return {
            "name": roads.name[arc],
            "way": int(roads.way_id[arc]),
            "stretch": list(map(_lat_lon, self.city.to_degrees(corners_m))),
            "line": pack_lines(self.grid.shapes(roads.lines[[arc]])),
            "away": away_m.min(),
        }

    def _junction(self, arcs: Ints, point_m: Any, reach_m: float) -> dict[str, Any] | None:
        roads = self.city.roads
        nodes = np.unique([roads.tail[arcs], roads.head[arcs]])
        nodes = nodes[roads.degree[nodes] >= 3]
        away_m = np.hypot(roads.x_m[nodes] - point_m.x, roads.y_m[nodes] - point_m.y)
        if away_m.min(initial=np.inf) > reach_m:
            return None
        node = nodes[away_m.argmin()]
        names = roads.name[arcs[(roads.tail[arcs] == node) | (roads.head[arcs] == node)]]
        at = _lat_lon(shapely.Point(roads.lon[node], roads.lat[node]))
        return {"name": " / ".join(sorted(set(names) - {""})), "at": at}

    def _building(self, point_m: Any, reach_m: float, words: Wording) -> dict[str, Any] | None:
        buildings = self.city.buildings
        rows, away_m = buildings.tree.query_nearest(point_m, reach_m + 0.1, return_distance=True)
        if not len(rows):
            return None
        tags, shape_m = buildings.tags[rows[0]], buildings.shape_m[rows[0]]
        shape = self.city.to_degrees(shape_m)
        at = _lat_lon(shape.point_on_surface())
        named, numbers = self.city.addresses.named, self.city.addresses.table
        names = [tags.get("name"), *named["name"][named["building"] == rows[0]]]
        own = numbers[numbers["building"] == rows[0]].head(3)
        address = ", ".join(f"{one.street} {one.number}" for one in own.itertuples())
        name = next(filter(None, names), None)
        unnamed = words("serve.building", at=f"{at[0]:.4f}, {at[1]:.4f}")
        return {
            "name": name or address or unnamed,
            "at": at,
            "facts": [name and address, words("serve.ground_area", n=shape_m.area)],
            "line": pack_areas(self.grid.shapes(np.array([shape]))),
            "away": away_m[0],
        }
