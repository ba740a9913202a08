"""The drivable ways as straight segments, cut at gaps, barriers and the study area's border."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pyproj
import shapely

from evacgis.arrays import Floats, Ints, Mask
from evacgis.city.projection import project
from evacgis.city.roads.access import Access, barrier_access
from evacgis.city.roads.rules import RoadRule, road_rule
from evacgis.sources.osm.data import OsmData, Ways
from evacgis.sources.osm.tags import HIGHWAYS, LAST_RESORT_HIGHWAYS, Tags


@dataclass(frozen=True, eq=False)
class Segments:
    ways: Ways
    rules: dict[str, Floats]  # each field of RoadRule, per way
    node_tags: dict[int, Tags]  # by id, of the nodes that have any
    # Per node.
    node_id: Ints
    lonlat: Floats
    xy_m: Floats
    outside: Mask  # the first node beyond the study area
    broken: Mask  # its way goes on to a node that the file lacks
    shut: Mask  # at a barrier that stops cars, or where a closed road goes on
    # Per segment, in the order of the ways and along them.
    way: Ints
    ends: Ints  # two nodes a row
    access: Ints
    beyond_m: Floats  # both ends of each public segment outside the study area

    @property
    def length_m(self) -> Floats:
        lengths: Floats = np.hypot(*(self.xy_m[self.ends[:, 1]] - self.xy_m[self.ends[:, 0]]).T)
        return lengths

    def rule(self, name: str) -> Floats:
        return self.rules[name][self.way]

    def arcs(self) -> tuple[Ints, Ints, Ints]:
        """The segment, tail and head of every permitted direction."""
        along, against = np.flatnonzero(self.rule("forward")), np.flatnonzero(self.rule("backward"))
        tail, head = np.concatenate([self.ends[along], self.ends[against, ::-1]]).T
        return np.concatenate([along, against]), tail, head

    def only(self, keep: Mask) -> Segments:
        return replace(self, way=self.way[keep], ends=self.ends[keep], access=self.access[keep])


def find_segments(data: OsmData, crs: pyproj.CRS, area: shapely.Geometry | None) -> Segments:
    """Every segment that a car could use, with at least one end in `area`."""
    ruled = [
        (row, rule)
        for row, tags in enumerate(data.ways.tags)
        if "highway" in tags and (rule := road_rule(tags))
    ]
    ways = data.ways.take([row for row, _ in ruled])
    table = np.array([rule for _, rule in ruled], dtype=float).reshape(-1, len(RoadRule._fields))
    rules = dict(zip(RoadRule._fields, table.T, strict=True))

    node_id, first, node = np.unique(ways.node_id, return_index=True, return_inverse=True)
    lonlat = ways.lonlat[first]
    present = ~np.isnan(lonlat[:, 0])
    inside = present if area is None else shapely.intersects_xy(area, *lonlat.T)
    way = ways.way_of_point
    joined = (way[1:] == way[:-1]) & (node[1:] != node[:-1])
    ends, way = np.column_stack([node[:-1], node[1:]])[joined], way[1:][joined]
    whole = present[ends].all(axis=1)
    broken = np.zeros(len(node_id), dtype=bool)
    broken[ends[~whole]] = True

    xy_m = project(crs, np.nan_to_num(lonlat))
    access = rules["access"][way].astype(np.int64)
    wanted = inside[ends].any(axis=1)
    on_road = np.isin([node.id for node in data.nodes], node_id)
    node_tags = {node.id: node.tags for node in compress(data.nodes, on_road)}
    barriers = {key: barrier_access(tags) for key, tags in node_tags.items() if "barrier" in tags}
    closed = data.ways.take([row for row, tags in enumerate(data.ways.tags) if _is_closed(tags)])
    stops = [key for key, passage in barriers.items() if passage]
    stops += closed.node_id[[*closed.start[:-1], *closed.start[1:] - 1]].tolist()
    segments = Segments(
        ways=ways,
        rules=rules,
        node_tags=node_tags,
        node_id=node_id,
        lonlat=lonlat,
        xy_m=xy_m,
        outside=present & ~inside,
        broken=broken,
        shut=np.isin(node_id, stops),
        way=way,
        ends=ends,
        access=access,
        beyond_m=xy_m[ends[whole & ~wanted & (access == Access.PUBLIC)]],
    )
    return _with_barriers(segments.only(whole & wanted), barriers)


def _is_closed(tags: Tags) -> bool:
    """A street, not a mere track or yard, that is not open to all."""
    highway = tags.get("highway")
    if highway not in HIGHWAYS or highway in LAST_RESORT_HIGHWAYS or tags.get("area") == "yes":
        return highway in ("construction", "busway")
    return (rule := road_rule(tags)) is None or rule.access != Access.PUBLIC


def _with_barriers(segments: Segments, barriers: dict[int, Access]) -> Segments:
    """Part the road at each bollard, and make it private at each locked gate."""
    ids = np.array(sorted(key for key, access in barriers.items() if access), dtype=np.int64)
    touching = np.isin(segments.node_id, ids)[segments.ends]
    segment, side = np.nonzero(touching)
    if not len(segment):
        return segments
    node = segments.ends[segment, side]
    way = segments.way[segment]
    _, pair, meetings = np.unique(
        node * len(segments.ways) + way, return_inverse=True, return_counts=True
    )
    rank = segments.rule("road_class")[segment]
    order = np.lexsort((segment, -meetings[pair], rank, segments.access[segment], node))
    segment, side, node = segment[order], side[order], node[order]
    _, first, group, degree = np.unique(
        node, return_index=True, return_inverse=True, return_counts=True
    )
    # A barrier drawn on a junction is meant for the side road, not for the road that runs through.
    barred = np.arange(len(node)) - first[group] >= np.where(degree[group] > 2, 2, 1)
    segment, side, node = segment[barred], side[barred], node[barred]
    solid = np.array([barriers[key] == Access.NONE for key in segments.node_id[node].tolist()])
    solid = solid.astype(bool)

    access, ends = segments.access.copy(), segments.ends.copy()
    access[segment[~solid]] = np.maximum(access[segment[~solid]], Access.PRIVATE)
    copies = np.arange(solid.sum())
    ends[segment[solid], side[solid]] = len(segments.node_id) + copies
    source = np.concatenate([np.arange(len(segments.node_id)), node[solid]])
    return replace(
        segments,
        # The far side of a barrier needs an id of its own, and no real node has a negative one.
        node_id=np.concatenate([segments.node_id, segments.node_id.min(initial=0) - 1 - copies]),
        lonlat=segments.lonlat[source],
        xy_m=segments.xy_m[source],
        outside=segments.outside[source],
        broken=segments.broken[source],
        shut=segments.shut[source],
        ends=ends,
        access=access,
    )
