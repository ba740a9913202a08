"""A zone's streets from corner to corner, for where house numbers do not say enough."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import cKDTree

from evacgis import progress
from evacgis.arrays import Floats, Mask, Texts, ranges, sum_by
from evacgis.city.addresses.model import Addresses
from evacgis.city.addresses.spelling import street_key
from evacgis.city.model import City
from evacgis.city.roads.model import RESIDENTIAL
from evacgis.messages import say

# A street with no buildings on the map is cut into pieces of up to this length. Shorter pieces
# balance the sectors better, and lengthen the sheets.
_PIECE_M = 60.0
# A piece has its buildings if one is this near. Less would take long front gardens for gaps.
_FRONTAGE_M = 35.0
# Where this share of the streets around has buildings, the rest is taken to be unbuilt. Higher
# sends teams along empty roads; lower passes over streets that nobody has mapped.
_MAPPED_SHARE, _NEIGHBOURHOOD_M = 0.6, 200.0
# With addresses on less than this share of the streets around, they do not tell which streets have
# doors. Higher lists more streets that only run past the backs of houses.
_ADDRESSED_SHARE = 0.25
# Our assumption: a dwelling for every 8 m of a residential street, and fewer on other roads.
_DWELLINGS_PER_M, _OTHER_ROADS = 1 / 8, 0.3
# A building further than this from every named road is on an unnamed one.
_NAMED_WITHIN_M = 150.0
# Streets that cars may not use, but on which people live, if they have a name.
_CAR_FREE = ("pedestrian", "steps", "living_street", "residential", "service")
_TOUCH_M = 0.5


class Streets:
    """The streets in and around a zone along which people may live, merged by name."""

    def __init__(self, city: City, zone_m: shapely.Geometry) -> None:
        self.zone_m, self._edge_m = zone_m, zone_m.boundary
        shapely.prepare(self._edge_m)
        roads, paths = city.roads, city.paths
        around_m = zone_m.envelope.buffer(_NEIGHBOURHOOD_M)
        arcs, segments = roads.arcs_near(around_m), paths.near(around_m)
        driven = roads.way_id[arcs]
        arcs, way = arcs[(roads.once & roads.residential)[arcs]], paths.way[segments]
        car_free = np.isin(paths.highway[way], _CAR_FREE) & ~np.isin(paths.way_id[way], driven)
        car_free &= (paths.name[way] != "") & paths.at_ground[way]
        segments, way = segments[car_free], way[car_free]
        lines_m = np.concatenate([roads.lines_m(arcs), paths.lines_m(segments)])
        names = np.concatenate([roads.name[arcs], paths.name[way]])
        is_street = np.r_[roads.road_class[arcs] >= RESIDENTIAL, paths.highway[way] != "service"]
        keys = pd.DataFrame({"name": names, "kind": is_street & (names == "")})
        group = keys.groupby(["name", "kind"]).ngroup().to_numpy()
        order, first = np.argsort(group, kind="stable"), np.unique(group, return_index=True)[1]
        whole = shapely.multilinestrings(
            lines_m[order], indices=group[order], out=np.full(len(first), None)
        )
        self.lines_m, of = shapely.get_parts(shapely.line_merge(whole), return_index=True)
        self.names = names[first][of]
        length_m = shapely.length(lines_m)
        self._is_street = (sum_by(group, length_m * (is_street - 0.5), len(first)) >= 0)[of]

    def nearest_names(self, xy_m: Floats) -> Texts:
        named = np.flatnonzero(self.names != "")
        tree = shapely.STRtree(self.lines_m[named])
        point, line = tree.query_nearest(shapely.points(xy_m), _NAMED_WITHIN_M, all_matches=False)
        names = np.full(len(xy_m), "", dtype=object)
        names[point] = self.names[named[line]]
        return names

    def unmapped(self, known: Addresses, doors: pd.DataFrame) -> pd.DataFrame:
        """A door for each piece of street whose houses the map seems to lack, or to leave nameless.

        A zone that has no other `doors` gets one at least.
        """
        must_have = doors.empty
        clipped = shapely.intersection(self.lines_m, self.zone_m)
        beyond = shapely.difference(self.lines_m, self.zone_m)
        parts, line = shapely.get_parts(np.concatenate([clipped, beyond]), return_index=True)
        counts = np.ceil(shapely.length(parts) / _PIECE_M).astype(np.int64)
        part = np.repeat(np.arange(len(parts)), counts)
        share = (ranges(np.zeros_like(counts), counts) + 0.5) / counts[part]
        points = shapely.line_interpolate_point(parts[part], share, normalized=True)
        xy_m, inside = shapely.get_coordinates(points), line[part] < len(clipped)
        row = line[part] % max(len(clipped), 1)
        is_street = self._is_street[row]
        length_m = shapely.length(parts)[part] / counts[part]
        dwellings = length_m * _DWELLINGS_PER_M * np.where(is_street, 1, _OTHER_ROADS)

        progress.checkpoint()
        built, addressed = known.built_near(points, _FRONTAGE_M)
        tree = cKDTree(xy_m)
        pairs = tree.sparse_distance_matrix(tree, _NEIGHBOURHOOD_M, output_type="ndarray")
        one, other = pairs["i"], pairs["j"]
        # Main roads run through fields too, so only streets tell how well a quarter is mapped.
        telling = (length_m * is_street)[other]
        around_m, built_m, addressed_m = (
            sum_by(one, telling * has, len(xy_m)) for has in (1, built[other], addressed[other])
        )
        progress.checkpoint()
        keep = ~built & (built_m < _MAPPED_SHARE * around_m)
        # A whole block that is drawn as one building stands on one street, and has doors on four.
        door, piece = shapely.STRtree(points).query(
            shapely.points(doors[["x_m", "y_m"]].to_numpy()), "dwithin", _PIECE_M
        )
        listed = np.isin(
            np.arange(len(xy_m)), piece[doors["street"].to_numpy()[door] == self.names[row[piece]]]
        )
        keep |= (
            built & is_street & ~listed & ~addressed & (addressed_m < _ADDRESSED_SHARE * around_m)
        )
        keep &= inside
        dwellings = dwellings * ~built
        if must_have and not keep.any():
            keep = inside
        columns = {"street": self.names[row][keep], "dwellings": dwellings[keep]}
        xy_m = xy_m[keep]
        if must_have and not keep.any():
            xy_m = shapely.get_coordinates(self.zone_m.point_on_surface())
            columns = {"street": self.nearest_names(xy_m), "dwellings": np.ones(1)}
        frame = pd.DataFrame({**columns, "x_m": xy_m[:, 0], "y_m": xy_m[:, 1]})
        return frame.astype({"street": object}).assign(kind="stretch")

    def between(self, street: Texts, xy_m: Floats, wanted: Mask) -> dict[str, Any]:
        """How far along its street each door lies, and between which corners if `wanted`."""
        corners = np.full((len(street), 2), "", dtype=object)
        along_m, points = np.zeros(len(street)), shapely.points(xy_m)
        parts, of = shapely.get_parts(
            shapely.intersection(self.lines_m, self.zone_m), return_index=True
        )
        parts, of = parts[shapely.length(parts) > 0], of[shapely.length(parts) > 0]
        parts_of = pd.Series(of).groupby([street_key(name) for name in self.names[of]]).indices
        tree = shapely.STRtree(self.lines_m)
        for name, doors in pd.Series(street).groupby(street).indices.items():
            progress.checkpoint()
            rows = parts_of.get(street_key(name), [])
            axis = _main_axis(shapely.get_coordinates(parts[rows]) if len(rows) else xy_m[doors])
            along_m[doors] = xy_m[doors] @ axis
            nearest = shapely.STRtree(parts[rows]).query_nearest(points[doors], all_matches=False)
            order = np.argsort(nearest[1], kind="stable")
            used, starts = np.unique(nearest[1][order], return_index=True)
            for row, at in zip(used, np.split(order, starts[1:]), strict=False):
                progress.checkpoint()
                line, own = parts[rows[row]], doors[nearest[0][at]]
                start_m, end_m = shapely.get_coordinates(line)[[0, -1]] @ axis
                line = line if start_m <= end_m else line.reverse()
                door_m = shapely.line_locate_point(line, points[own])
                along_m[own] = min(start_m, end_m) + door_m
                if wanted[own].any():
                    at_m, names = self._corners(line, of[rows[row]], tree)
                    after = np.clip(np.searchsorted(at_m, door_m), 1, len(at_m) - 1)
                    corners[own] = np.column_stack([names[after - 1], names[after]])
            along_m[doors] -= along_m[doors].min()
        corners[~wanted] = ""
        ends = (pd.Series(corners[:, end], dtype=object) for end in (0, 1))
        return {**dict(zip(("from_street", "to_street"), ends, strict=True)), "along_m": along_m}

    def _corners(
        self, line: shapely.LineString, own: int, tree: shapely.STRtree
    ) -> tuple[Floats, Texts]:
        """How far along a line its ends and the streets that meet it lie, and their names."""
        touching = np.setdiff1d(tree.query(line, "dwithin", _TOUCH_M), own)
        meets, other = shapely.get_coordinates(
            shapely.intersection(line.buffer(_TOUCH_M / 10, quad_segs=1), self.lines_m[touching]),
            return_index=True,
        )
        at_m = shapely.line_locate_point(line, shapely.points(meets))
        names = self.names[touching[other]]
        is_corner = (names != "") & (names != self.names[own])
        corners = dict(zip(at_m[is_corner].round(), names[is_corner], strict=True))
        for end_m in (0.0, line.length):
            if not (np.abs(at_m[is_corner] - end_m) < _TOUCH_M).any():
                end = line.interpolate(end_m)
                # A street that forks, or runs into one with no name, has no corner to name.
                name = "" if (np.abs(at_m - end_m) < _TOUCH_M).any() else say("canvass.street_end")
                at_edge = shapely.dwithin(self._edge_m, end, _TOUCH_M)
                corners[end_m] = say("canvass.zone_edge") if at_edge else name
        ordered = sorted(corners) * (1 if len(corners) > 1 else 2)
        return np.array(ordered), np.array([corners[at] for at in ordered], dtype=object)


def _main_axis(xy_m: Floats) -> Floats:
    """The direction in which points spread the most, pointing east or north."""
    centred = xy_m - xy_m.mean(axis=0)
    axis: Floats = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    return axis if axis[np.argmax(np.abs(axis))] > 0 else -axis
