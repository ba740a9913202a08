"""Shares out a zone's ground among its doors, and finds which of them are neighbours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from evacgis import progress
from evacgis.arrays import Floats, Ints, Mask, Texts
from evacgis.planning.canvass.doors import Doors

# A railway or a river is cut out of the ground with this margin, so that nothing joins across it.
_BARRIER_M = 0.5
# Smaller waters are ponds and fountains, which a team walks round.
_LEAST_WATER_M2 = 2000.0
# Ground goes to a door across the street only if that is this much nearer than one in its block.
_ACROSS_STREET_M = 200.0
# A border along a street counts for this share of its length. Less keeps more blocks whole, and
# makes the sectors less compact.
_ALONG_STREET = 0.4
# A door stands this far from a line that it lay on, and so plainly on one side of it.
_OFF_LINE_M = 0.2


@dataclass(frozen=True, eq=False)
class Plots:
    """The ground in small faces that fit together, each with the door that it belongs to."""

    face_m: Texts
    door_of_face: Ints
    # Per door.
    xy_m: Floats  # moved by a hand's breadth where it lay on a border
    block: Ints
    twin: Ints  # the first door in its face; doors at one spot have no ground of their own
    # Between doors: the length of their border, symmetric. Doors in one face are joined too.
    border_m: sparse.csr_array


def find_plots(doors: Doors, staffed: Mask) -> Plots:
    """Only the `staffed` doors get ground, and the result is indexed by them alone."""
    ground = doors.area_m.difference(_barriers(doors))
    ground = doors.area_m if ground.is_empty else ground
    # A stretch stands for both sides of its street, which so must not be a border.
    stretches = shapely.multipoints(doors.xy_m[doors.table["kind"] == "stretch"])
    shapely.prepare(stretches)
    lines = doors.streets.lines_m[~shapely.dwithin(stretches, doors.streets.lines_m, _OFF_LINE_M)]
    # Cut at the ground's own edge, a street could stop a rounding error short of it.
    streets = shapely.intersection(lines, doors.area_m.convex_hull.buffer(5, quad_segs=1))
    blocks, edges = _faces([ground.boundary, *streets], ground)
    xy_m, block = _settled(doors.xy_m[staffed], blocks)
    progress.checkpoint()
    sites = shapely.multipoints(np.unique(xy_m.round(1), axis=0))
    between = shapely.voronoi_polygons(sites, extend_to=ground.envelope.buffer(10), only_edges=True)
    faces, _ = _faces([edges, between], ground)
    progress.checkpoint()
    inner = shapely.point_on_surface(faces)
    face_block, home = _containing(blocks, inner), _containing(faces, shapely.points(xy_m))
    one, other, length_m = _shared_edges(faces)
    across = face_block[one] != face_block[other]
    # A face with no door of its own goes to the nearest one that can be reached from it.
    steps = shapely.distance(inner[one], inner[other]) + 1e-3 + _ACROSS_STREET_M * across
    graph = sparse.csr_array((steps, (one, other)), shape=(len(faces),) * 2)
    homes, first = np.unique(home, return_index=True)
    source = csgraph.dijkstra(graph, False, homes, return_predecessors=True, min_only=True)[2]
    owner = np.where(source >= 0, first[np.searchsorted(homes, source)], -1)
    owned = owner[one] >= 0
    border_m = np.r_[
        (length_m * np.where(across, _ALONG_STREET, 1))[owned], np.full(len(home), 10.0)
    ]
    pairs = np.r_[owner[one][owned], owner[home]], np.r_[owner[other][owned], np.arange(len(home))]
    apart = pairs[0] != pairs[1]
    borders = sparse.csr_array(
        (border_m[apart], (pairs[0][apart], pairs[1][apart])), shape=(len(home),) * 2
    )
    return Plots(
        faces[owner >= 0], owner[owner >= 0], xy_m, block, owner[home], borders + borders.T
    )


def _barriers(doors: Doors) -> shapely.Geometry:
    city = doors.city
    box = city.to_degrees(doors.area_m.envelope.buffer(50)).bounds
    tracks = city.railways[city.railways["kind"] != "tram"]
    shapes = np.concatenate([tracks.geometry.to_numpy(), city.water.geometry.to_numpy()])
    shapes = shapely.clip_by_rect(shapes, *box)
    shapes = shapely.make_valid(city.to_metres(shapes[~shapely.is_empty(shapes)]))
    area_m2 = shapely.area(shapes)
    shapes = shapes[(area_m2 == 0) | (area_m2 > _LEAST_WATER_M2)]
    # Only the banks of a water: those who live on it are then a sector of their own.
    lines = np.where(shapely.area(shapes) > 0, shapely.boundary(shapes), shapes)
    return shapely.union_all(shapely.buffer(lines, _BARRIER_M, quad_segs=1))


def _faces(
    lines: list[shapely.Geometry], ground: shapely.Geometry
) -> tuple[Texts, shapely.Geometry]:
    """The parts into which lines cut the ground, and the lines with all their crossings."""
    progress.checkpoint()
    noded = shapely.union_all(lines)
    progress.checkpoint()
    faces = shapely.get_parts(shapely.polygonize([noded]))
    shapely.prepare(ground)
    return faces[shapely.intersects(ground, shapely.point_on_surface(faces))], noded


def _containing(faces: Texts, points: Texts) -> Ints:
    found = np.full(len(points), -1)
    face, point = shapely.STRtree(points).query(faces, predicate="contains")
    found[point] = face
    rest = np.flatnonzero(found < 0)
    found[rest] = shapely.STRtree(faces).query_nearest(points[rest], all_matches=False)[1]
    return found


def _settled(xy_m: Floats, blocks: Texts) -> tuple[Floats, Ints]:
    """Each point well inside a block: an entrance may lie on a street, or a station on a track."""
    cores = shapely.buffer(blocks, -_OFF_LINE_M, quad_segs=1)
    cores = np.where(shapely.is_empty(cores).all(), blocks, cores)
    points = shapely.points(xy_m)
    block = _containing(cores, points)
    shapely.prepare(cores)
    off = ~shapely.intersects(cores[block], points)
    xy_m = xy_m.copy()
    xy_m[off] = shapely.get_coordinates(shapely.shortest_line(cores[block[off]], points[off]))[::2]
    return xy_m, block


def _shared_edges(faces: Texts) -> tuple[Ints, Ints, Floats]:
    """The pairs of faces that have a border, and its length."""
    rings, face_of_ring = shapely.get_rings(faces, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    start = np.flatnonzero(ring[:-1] == ring[1:])
    ends = np.sort(np.column_stack([points[start] @ [1, 1j], points[start + 1] @ [1, 1j]]), axis=1)
    order = np.lexsort((ends[:, 1], ends[:, 0]))
    ends, face = ends[order], face_of_ring[ring[start]][order]
    twin = np.flatnonzero((ends[:-1] == ends[1:]).all(axis=1))
    pairs = np.minimum(face[twin], face[twin + 1]), np.maximum(face[twin], face[twin + 1])
    length_m = np.abs(ends[twin, 0] - ends[twin, 1])
    summed = sparse.csr_array((length_m, pairs), shape=(len(faces),) * 2).tocoo()
    return summed.row, summed.col, summed.data
