"""Addresses as OpenStreetMap has them: on buildings, grounds, nodes and interpolation lines."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import shapely

from evacgis.arrays import Floats, Ints
from evacgis.city.addresses.spelling import number_key, split_numbers
from evacgis.city.mapped import Mapped
from evacgis.city.outlines import find_outlines, is_building
from evacgis.city.projection import project
from evacgis.sources.osm.tags import Tags

# An address point outside every building, as at a gate, belongs to one this near. Further would
# give an unmapped house's number to its neighbour.
_AT_BUILDING_M = 8.0
# A line that claims more numbers is a mistake in the map.
_MOST_INTERPOLATED = 500
_STEPS = {"all": 1, "odd": 2, "even": 2}
_NUMBER = "addr:housenumber"

# Tags, x, y, the building or -1, and whether the number is interpolated.
_Found = tuple[Tags, float, float, int, bool]


def map_addresses(mapped: Mapped, inner_m: Floats, footprints: shapely.STRtree) -> pd.DataFrame:
    """street ("" if not given), number, locality, x_m, y_m, building, guessed; the surest first."""
    buildings = mapped.buildings
    nodes = [node for node in mapped.nodes if _NUMBER in node.tags]
    node_m = project(mapped.crs, np.array([(node.lon, node.lat) for node in nodes]))
    found: list[_Found] = [
        (tags, inner_m[row, 0], inner_m[row, 1], row, False)
        for row, tags in enumerate(buildings.tags)
        if _NUMBER in tags
    ]
    for node, (x, y), row in zip(nodes, node_m, building_at(footprints, node_m), strict=True):
        # An entrance often has only its number, and leaves the street to its building.
        inherits = row >= 0 and not _street(node.tags)
        tags = {**buildings.tags[row], **node.tags} if inherits else node.tags
        found.append((tags, x, y, row, False))
    found += _of_grounds(mapped, inner_m, {row for *_, row, _ in found})
    found += _interpolated(mapped, footprints)
    rows = [
        (_street(tags), number, _locality(tags), *rest)
        for tags, *rest in found
        for number in split_numbers(tags[_NUMBER])
    ]
    kinds = {"street": object, "number": object, "locality": object, "x_m": float, "y_m": float}
    kinds |= {"building": int, "guessed": bool}
    return pd.DataFrame(rows, columns=list(kinds)).astype(kinds)


def building_at(footprints: shapely.STRtree, xy_m: Floats) -> Ints:
    """The building in which each point lies, or one next to it, or -1."""
    building = np.full(len(xy_m), -1)
    points = shapely.points(xy_m)
    point, found = footprints.query(points, predicate="intersects")
    building[point] = found
    rest = np.flatnonzero(building < 0)
    point, found = footprints.query_nearest(points[rest], _AT_BUILDING_M, all_matches=False)
    building[rest[point]] = found
    return building


def associated_streets(mapped: Mapped, xy_m: Floats) -> dict[int, str]:
    """For the points that lie at a member of an `associatedStreet` relation, its street."""
    data = mapped.data
    relations = [r for r in data.relations if r.tags.get("type") == "associatedStreet"]
    street = {
        (kind, id): relation.tags["name"]
        for relation in relations
        for kind, id, role in relation.members
        if role != "street" and "name" in relation.tags
    }
    if not street:
        return {}
    nodes = [node for node in data.nodes if ("n", node.id) in street]
    ways = data.ways.take(np.flatnonzero(np.isin(data.ways.id, [i for k, i in street if k == "w"])))
    known = ~np.isnan(ways.lonlat[:, 0])
    corners = shapely.multipoints(
        project(mapped.crs, ways.lonlat[known]),
        indices=ways.way_of_point[known],
        out=np.full(len(ways), None),
    )
    node_m = project(mapped.crs, np.array([(node.lon, node.lat) for node in nodes]))
    shapes = np.concatenate([shapely.convex_hull(corners), shapely.points(node_m)])
    names = [street["w", id] for id in ways.id.tolist()] + [street["n", n.id] for n in nodes]
    point, member = shapely.STRtree(shapes).query(shapely.points(xy_m), "dwithin", 0.05)
    return {row: names[at] for at, row in sorted(zip(member.tolist(), point.tolist(), strict=True))}


def _street(tags: Tags) -> str:
    return " ".join((tags.get("addr:street") or tags.get("addr:place") or "").split())


def _locality(tags: Tags) -> str:
    return " ".join(
        tags[key] for key in ("addr:postcode", "addr:city", "addr:suburb") if key in tags
    )


def _of_grounds(mapped: Mapped, inner_m: Floats, addressed: set[int]) -> Iterator[_Found]:
    """The address of a school's grounds is that of each building on them that has none."""
    grounds = find_outlines(mapped.data, mapped.crs, _is_addressed_ground)
    area_m = shapely.transform(mapped.area, lambda lonlat: project(mapped.crs, lonlat))
    grounds = grounds.take(np.flatnonzero(shapely.area(grounds.shape_m) > 0).tolist())
    grounds = grounds.repaired().within(area_m)
    tree = shapely.STRtree(shapely.points(inner_m))
    for tags, shape in zip(grounds.tags, grounds.shape_m, strict=True):
        rows = sorted(set(tree.query(shape, predicate="contains").tolist()) - addressed)
        for row in sorted(rows, key=lambda row: -shapely.area(mapped.buildings.shape_m[row])):
            yield tags, inner_m[row, 0], inner_m[row, 1], row, False
        if not rows:
            point = shape.point_on_surface()
            yield tags, point.x, point.y, -1, False


def _is_addressed_ground(tags: Tags) -> bool:
    return _NUMBER in tags and not is_building(tags) and "addr:interpolation" not in tags


def _interpolated(mapped: Mapped, footprints: shapely.STRtree) -> Iterator[_Found]:
    ways = mapped.data.ways.having("addr:interpolation")
    ends = {node.id: node.tags for node in mapped.nodes if _NUMBER in node.tags}
    for way, tags in enumerate(ways.tags):
        points = slice(ways.start[way], ways.start[way + 1])
        ids, xy_m = ways.node_id[points].tolist(), project(mapped.crs, ways.lonlat[points])
        for first, last in itertools.pairwise(at for at, id in enumerate(ids) if id in ends):
            one, other = ends[ids[first]], ends[ids[last]]
            numbers = _between(one[_NUMBER], other[_NUMBER], tags["addr:interpolation"])
            course = xy_m[first : last + 1]
            line = shapely.LineString(course[~np.isnan(course[:, 0])])
            shares = np.arange(1, len(numbers) + 1) / (len(numbers) + 1)
            at_m = shapely.get_coordinates(line.interpolate(shares, normalized=True))
            for number, (x, y), row in zip(
                numbers, at_m, building_at(footprints, at_m), strict=True
            ):
                yield {**tags, **other, **one, _NUMBER: number}, x, y, row, True


def _between(first: str, last: str, rule: str) -> list[str]:
    """The numbers between two, in their order and without them."""
    ends: list[Any] = [re.fullmatch("([0-9]{1,6})([a-z]?)", number_key(n)) for n in (first, last)]
    if not all(ends):
        return []
    if rule == "alphabetic":
        low, high = (ord(end[2] or "`") for end in ends)
        letters = range(low, high, 1 if low < high else -1)[1:]
        return [ends[0][1] + chr(code) for code in letters if ends[0][1] == ends[1][1]]
    step = _STEPS.get(rule) or (int(rule) if re.fullmatch("[1-9][0-9]?", rule) else 0)
    low, high = (int(end[1]) for end in ends)
    numbers = range(low, high, step if low < high else -step)[1:] if step else range(0)
    return [str(number) for number in numbers] if len(numbers) <= _MOST_INTERPOLATED else []
