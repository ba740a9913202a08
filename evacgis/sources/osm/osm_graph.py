"""Turns an osmnx graph, simplified or not and projected or not, back into OSM ways."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pyproj

from evacgis.arrays import offsets_of
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.notes import Note, note
from evacgis.sources.osm.data import Node, OsmData, Ways, usual_bounds
from evacgis.sources.osm.tags import HIGHWAYS, NODE_TAGS, is_wanted

_NOT_TAGS = {"osmid", "oneway", "reversed", "length", "geometry"}
# An id, and a position in the graph's CRS.
_Point = tuple[int, float, float]


class _Edge(NamedTuple):
    points: list[_Point]
    way_id: int
    tags: tuple[tuple[str, str], ...]


def read_graph(graph: Any) -> tuple[OsmData, tuple[Note, ...]]:
    to_degrees = _transformer(graph)
    numbered = all(isinstance(node, int | np.integer) for node in graph)
    # Bends and unnumbered nodes get negative ids, which no real node has.
    new_ids = itertools.count(min(0, min(graph)) - 1 if numbered else -1, -1)
    try:
        points = {
            node: (int(node) if numbered else next(new_ids), float(data["x"]), float(data["y"]))
            for node, data in graph.nodes(data=True)
        }
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(say("error.graph.no_positions")) from error

    edges = list(_edges(graph, points, new_ids))
    paths = sorted(_chained(edges), key=lambda path: path.way_id)
    paths += _truncated_ends(graph, points, edges, new_ids)
    flat = [point for path in paths for point in path.points]
    x, y = np.array([point[1:] for point in flat], dtype=float).reshape(-1, 2).T
    lonlat = np.column_stack(to_degrees.transform(x, y))
    lonlat[np.isnan(x)] = np.nan
    if (np.abs(lonlat) > (180, 90)).any():
        raise InputError(say("error.graph.wrong_crs"))
    ways = Ways(
        id=np.array([path.way_id for path in paths], dtype=np.int64),
        tags=[dict(path.tags) for path in paths],
        start=offsets_of(np.array([len(path.points) for path in paths], dtype=np.int64)),
        node_id=np.array([point[0] for point in flat], dtype=np.int64),
        lonlat=lonlat,
    )
    nodes = []
    for node, data in graph.nodes(data=True):
        tags = {key: value for key, value in data.items() if isinstance(value, str)}
        if is_wanted(tags, NODE_TAGS):
            nodes.append(Node(points[node][0], tags, *to_degrees.transform(*points[node][1:])))
    data = OsmData(ways=ways, nodes=tuple(nodes), road_bounds=usual_bounds(lonlat))
    return data, (note("warning", "simplified_graph"),) if graph.graph.get("simplified") else ()


def _transformer(graph: Any) -> pyproj.Transformer:
    if not hasattr(graph, "is_directed") or not graph.is_directed():
        kind = (
            say("error.graph.undirected") if hasattr(graph, "is_directed") else type(graph).__name__
        )
        raise InputError(say("error.graph.not_directed", kind=kind))
    if not graph.number_of_edges():
        raise InputError(say("error.graph.no_edges"))
    try:
        return pyproj.Transformer.from_crs(graph.graph["crs"], "EPSG:4326", always_xy=True)
    except (KeyError, pyproj.exceptions.ProjError) as error:
        raise InputError(say("error.graph.no_crs")) from error


def _edges(
    graph: Any, points: Mapping[Hashable, _Point], new_ids: Iterator[int]
) -> Iterator[_Edge]:
    """One edge for each piece of road. The edges that exist say in which directions it runs."""
    twins: dict[Hashable, list[Any]] = defaultdict(list)
    for number, (u, v, data) in enumerate(graph.edges(data=True)):
        if "highway" in data:
            way = frozenset(_values(data.get("osmid"))), round(data.get("length", 0), 1)
            own = number if data.get("oneway") is True else None
            twins[frozenset((u, v)), way, own].append((u, v, data))
    for group in twins.values():
        group.sort(key=lambda edge: edge[2].get("reversed") is True)
        while group:
            u, v, data = group.pop(0)
            back = next((row for row, edge in enumerate(group) if edge[:2] == (v, u)), None)
            tags = _tags(data)
            # A two-way road is left untagged: osmnx overlooks that motorways are one-way.
            if back is not None:
                group.pop(back)
            else:
                tags["oneway"] = "yes"
            bends = [(next(new_ids), x, y) for x, y in _bends(data.get("geometry"), points[u])]
            ids = [int(key) for key in _values(data.get("osmid")) if str(key).lstrip("-").isdigit()]
            yield _Edge([points[u], *bends, points[v]], min(ids, default=0), tuple(tags.items()))


def _values(value: Any) -> list[Any]:
    values = value if isinstance(value, list | tuple | set) else [value]
    return [item for item in values if item is not None and item == item]  # NaN differs from itself


def _bends(line: Any, start: _Point) -> list[tuple[float, float]]:
    if line is None or not hasattr(line, "coords"):
        return []
    corners = [corner[:2] for corner in line.coords]
    gaps = [abs(corners[end][0] - start[1]) + abs(corners[end][1] - start[2]) for end in (0, -1)]
    return corners[1:-1] if gaps[0] <= gaps[1] else corners[-2:0:-1]


def _tags(data: Mapping[str, Any]) -> dict[str, str]:
    """Where simplifying has merged several values, the one that lets the least traffic through."""
    tags = {}
    for key, value in data.items():
        if key in _NOT_TAGS or (
            not isinstance(value, str | list) and key not in ("lanes", "maxspeed")
        ):
            continue
        values = sorted(str(item) for item in _values(value))
        if key == "highway" and values:
            tags[key] = max(values, key=_lowliness)
        elif key in ("lanes", "maxspeed") and values:
            # The rules for a road take the lowest of several numbers.
            tags[key] = ";".join(values)
        elif values:
            tags[key] = next((word for word in ("no", "private") if word in values), values[0])
    return tags


def _lowliness(highway: str) -> int:
    name = highway.removesuffix("_link")
    order = HIGHWAYS.index(name) if name in HIGHWAYS else len(HIGHWAYS)
    return 2 * order + (name != highway)


def _chained(edges: list[_Edge]) -> Iterator[_Edge]:
    """Join the edges of each way again, so that a mere bend does not become a junction."""
    ways: dict[Hashable, list[_Edge]] = defaultdict(list)
    for edge in edges:
        ways[edge.way_id, edge.tags].append(edge)
    for parts in ways.values():
        leaving: dict[int, list[_Edge]] = defaultdict(list)
        for edge in parts:
            leaving[edge.points[0][0]].append(edge)
        arriving = Counter(edge.points[-1][0] for edge in parts)
        for start in sorted(leaving, key=lambda node: len(leaving[node]) <= arriving[node]):
            while leaving[start]:
                points = list(leaving[start].pop().points)
                while leaving.get(points[-1][0]):
                    points += leaving[points[-1][0]].pop().points[1:]
                yield parts[0]._replace(points=points)


def _truncated_ends(
    graph: Any, points: Mapping[Hashable, _Point], edges: list[_Edge], new_ids: Iterator[int]
) -> list[_Edge]:
    """A stub to a missing node wherever osmnx counted more streets than the graph has kept."""
    streets = Counter(edge.points[end][0] for edge in edges for end in (0, -1))
    return [
        _Edge([points[node], (next(new_ids), np.nan, np.nan)], 0, (("highway", "road"),))
        for node, counted in graph.nodes(data="street_count", default=0)
        if 0 < streets[points[node][0]] < counted
    ]
