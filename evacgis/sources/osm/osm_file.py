"""Reads the study area from an OSM file.

Handing each node to Python costs more than all the rest together. So osmium filters the objects,
puts the positions on the ways and writes them out as text, which numpy then parses in bulk.
"""

from __future__ import annotations

import ctypes
import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import osmium
import shapely

from evacgis.arrays import Floats, Ints
from evacgis.errors import ExternalError, InputError
from evacgis.messages import say
from evacgis.progress import checkpoint
from evacgis.sources.osm import opl
from evacgis.sources.osm.data import Bounds, Node, OsmData, Relation, Ways, usual_bounds
from evacgis.sources.osm.tags import (
    HIGHWAYS,
    LINK_RELATIONS,
    NODE_TAGS,
    RELATION_TAGS,
    WAY_TAGS,
    is_wanted,
)
from evacgis.sources.osm.unpack import Unpacked, unpack

# Points on the roads, paths, buildings and waters of the study area.
MAX_NODES = 30_000_000
_WORLD: Bounds = (-180.0, -90.0, 180.0, 90.0)
_Object = TypeVar("_Object", Node, Relation)


def read_osm(path: Path, *, bounds: Bounds | None = None) -> OsmData:
    """The wanted objects that reach into `bounds`. Ways come whole."""
    try:
        with tempfile.TemporaryDirectory(prefix="evacgis-", ignore_cleanup_errors=True) as folder:
            scratch = Path(folder)
            return _Reading(path, unpack(path, scratch), scratch, bounds or _WORLD).read()
    except OSError as error:
        cause = say("error.osm.unreadable", why=error.strerror or error)
        raise ExternalError(cause, file=path) from error


class _Reading:
    def __init__(self, path: Path, source: Unpacked, scratch: Path, bounds: Bounds) -> None:
        self.path, self.source, self.scratch, self.bounds = path, source, scratch, bounds
        self.corners: list[tuple[float, float]] = []

    def read(self) -> OsmData:
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        header = self._write_objects(locations)
        del locations
        multipolygons, links = self._relations()
        members = np.array([way for area in multipolygons for way in area.way_ids], dtype=np.int64)
        nodes, ways, road_points = self._nodes_and_ways(members)

        missing = np.isnan(ways.lonlat[:, 0])
        in_order = header.get("sorting") == "Type_then_ID" and (ways.node_id >= 0).all()
        if missing.any() and not in_order:
            ways = self._with_late_nodes(ways)
            road_points = np.concatenate([road_points, ways.having("highway", *HIGHWAYS).lonlat])
        if len(ways) and np.isnan(ways.lonlat).all():
            # Some exports carry the positions on the ways and list no nodes.
            self._write_objects()
            nodes, ways, road_points = self._nodes_and_ways(members)

        near = set(ways.id[ways.overlap(self.bounds)].tolist())
        stamp = header.get("osmosis_replication_timestamp") or header.get("timestamp")
        dated = re.match(r"2\d{3}-\d\d-\d\d", stamp)
        # Of an object that appears twice, as in merged files, the later one counts.
        _, from_end = np.unique(ways.id[::-1], return_index=True)
        return OsmData(
            ways=ways.take(len(ways) - 1 - from_end),
            nodes=_by_id(nodes),
            multipolygons=_by_id([a for a in multipolygons if not near.isdisjoint(a.way_ids)]),
            relations=_by_id([link for link in links if not near.isdisjoint(link.ids("w"))]),
            road_bounds=usual_bounds(road_points),
            extent=tuple(shapely.MultiPoint(self.corners).bounds) if self.corners else None,
            data_date=dated[0] if dated else self.source.data_date,
            credit=self.source.credit,
        )

    def _note_extent(self, lonlat: Floats) -> None:
        if len(known := lonlat[~np.isnan(lonlat[:, 0])]):
            lon, lat = known.T
            if np.abs(lon).max() > 180 or np.abs(lat).max() > 90:
                raise InputError(say("error.osm.not_on_earth"), file=self.path)
            self.corners += [(lon.min(), lat.min()), (lon.max(), lat.max())]

    def _writer(self, name: str) -> osmium.SimpleWriter:
        target = osmium.io.File(self.scratch / name, opl.FORMAT)
        return osmium.SimpleWriter(target, overwrite=True)

    def _write_objects(self, *first: Any) -> osmium.io.Header:
        filters, kinds = osmium.filter, osmium.osm
        objects, relations = self._writer("objects"), self._writer("relations")
        links = [(key, value) for key, values in LINK_RELATIONS.items() for value in values]
        # Every way passes, since only the relations at the end say which untagged ones matter.
        chain = [
            *first,
            _only_for(kinds.NODE, filters.KeyFilter(*NODE_TAGS)),
            _only_for(kinds.RELATION, filters.TagFilter(("type", "multipolygon"), *links)),
            objects,
            filters.EntityFilter(kinds.RELATION),
            relations,
        ]
        return self._apply(kinds.NODE | kinds.WAY | kinds.RELATION, chain, [objects, relations])

    def _apply(
        self, kinds: Any, chain: list[Any], writers: list[osmium.SimpleWriter]
    ) -> osmium.io.Header:
        try:
            try:
                source = osmium.io.File(self.source.path, self.source.format)
                with osmium.io.Reader(source, kinds) as reader:
                    header = reader.header()
                    osmium.apply(reader, *chain)
            finally:
                _close(writers)
        except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
            # A writer that has failed tells why only the first time.
            causes = f"{error} {error.__context__}"
            if "Write failed" in causes:
                raise OSError(str(error.__context__ or error)) from error
            if "invalid location" in causes:
                raise InputError(say("error.osm.not_on_earth"), file=self.path) from error
            key = "error.osm.damaged_text" if self.source.format == "osm" else "error.osm.damaged"
            raise InputError(say(key, why=str(error).rstrip(".")), file=self.path) from error
        return header

    def _relations(self) -> tuple[list[Relation], list[Relation]]:
        areas, links = [], []
        for rows in opl.batches(self.scratch / "relations", self.source.deleted):
            checkpoint()
            for row in rows:
                tags = opl.parse_tags(row[1])
                if tags.get("type") != "multipolygon":
                    links.append(opl.parse_relation(row))
                elif is_wanted(tags, RELATION_TAGS):
                    areas.append(opl.parse_relation(row))
        return areas, links

    def _nodes_and_ways(self, members: Ints) -> tuple[list[Node], Ways, Floats]:
        nodes: list[Node] = []
        parts: list[Ways] = []
        road_points = [np.empty((0, 2))]
        for rows in opl.batches(self.scratch / "objects", self.source.deleted):
            checkpoint()
            node_rows = [row for row in rows if row[0][:1] == b"n" and len(row[2]) > 1]
            near, lonlat = opl.parse_nodes(node_rows, self.bounds)
            self._note_extent(lonlat)
            nodes += [node for node in near if is_wanted(node.tags, NODE_TAGS)]
            way_rows = [row for row in rows if row[0][:1] == b"w" and len(row[2]) > 1]
            shapes = opl.parse_way_shapes(way_rows)
            self._note_extent(shapes.lonlat)
            is_road = np.array([b"highway=" in row[1] for row in way_rows], dtype=bool)
            road_points.append(shapes.lonlat[shapes.start[:-1][is_road]])
            road_points.append(shapes.lonlat[shapes.start[1:][is_road] - 1])
            parts.append(self._wanted_ways(way_rows, shapes, members))
            if sum(len(part.node_id) for part in parts) > MAX_NODES:
                raise InputError(say("error.osm.too_many_nodes", n=MAX_NODES), file=self.path)
        return nodes, Ways.join(parts), np.concatenate(road_points)

    def _wanted_ways(self, rows: list[opl.Fields], shapes: Ways, members: Ints) -> Ways:
        is_member = np.isin(shapes.id, members)
        # The whole coastline tells whether the study area is on an island.
        is_coast = np.array([b"natural=coastline" in row[1] for row in rows], dtype=bool)
        unplaced = shapes.any_point(np.isnan(shapes.lonlat[:, 0]))
        near = np.flatnonzero(shapes.overlap(self.bounds) | is_member | is_coast | unplaced)
        kept, tags = [], []
        for index, member in zip(near.tolist(), is_member[near].tolist(), strict=True):
            parsed = opl.parse_tags(rows[index][1])
            if member or is_wanted(parsed, WAY_TAGS):
                kept.append(index)
                tags.append(parsed)
        return replace(shapes.take(kept), tags=tags)

    def _with_late_nodes(self, ways: Ways) -> Ways:
        """Find the nodes that osmium's index misses: negative ids, and those after their way."""
        writer = self._writer("nodes")
        self._apply(osmium.osm.NODE, [writer], [writer])
        missing = np.flatnonzero(np.isnan(ways.lonlat[:, 0]))
        wanted, row_of_missing = np.unique(ways.node_id[missing], return_inverse=True)
        found = np.full((len(wanted), 2), np.nan)
        for ids, positions in opl.node_positions(self.scratch / "nodes"):
            rows = np.minimum(np.searchsorted(wanted, ids), len(wanted) - 1)
            hit = wanted[rows] == ids
            found[rows[hit]] = positions[hit]
        lonlat = ways.lonlat.copy()
        lonlat[missing] = found[row_of_missing]
        self._note_extent(found)
        return replace(ways, lonlat=lonlat)


def _close(writers: list[osmium.SimpleWriter]) -> None:
    failures = []
    for writer in writers:
        try:
            writer.close()
        except (RuntimeError, osmium.InvalidLocationError) as error:
            # Its destructor would try again and abort the process, so it must never be freed.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(writer))
            failures.append(error)
    if failures:
        raise failures[0]


def _only_for(kind: Any, rule: osmium.BaseFilter) -> osmium.BaseFilter:
    rule.enable_for(kind)
    return rule


def _by_id(objects: list[_Object]) -> tuple[_Object, ...]:
    latest = {item.id: item for item in objects}
    return tuple(latest[key] for key in sorted(latest))
