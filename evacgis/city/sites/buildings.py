"""The buildings on a site, and whether a place is still what it was built as."""

from __future__ import annotations

import re

import numpy as np
import shapely

from evacgis.arrays import Ints, Texts
from evacgis.city.outlines import Outlines
from evacgis.sources.osm.tags import Tags

# OpenStreetMap's lifecycle prefixes, on the keys that say what a place is.
_PAST_OR_FUTURE = re.compile(
    r"(?:disused|abandoned|ruins|demolished|removed|razed|destroyed|was|former|closed|historic"
    r"|construction|proposed|planned):(?:amenity|leisure|building|sport|healthcare|tourism|railway)"
)
_GONE = ("disused", "abandoned", "ruins", "demolished", "razed", "destroyed", "vacant")
_NOT_STANDING = {"ruins", "construction", "proposed", "collapsed", "demolished", "abandoned"}
_HOMES = {
    *("apartments", "residential", "house", "detached", "semidetached_house", "terrace"),
    *("bungalow", "dormitory"),
}
_UNFIT = {
    *("roof", "grandstand", "stadium", "riding_hall", "stable", "shed", "garage", "garages"),
    *("carport", "hotel", *_HOMES),
}


def in_use(tags: Tags) -> bool:
    """A former use does not count against a place that has another one now."""
    present = {
        tags.get(key) for key in ("amenity", "leisure", "healthcare", "tourism", "railway")
    } - {None}
    lapsed = {value for key, value in tags.items() if _PAST_OR_FUTURE.fullmatch(key)}
    if lapsed and (not present or lapsed & {*present, "yes"}):
        return False
    return (
        all(tags.get(key, "no") == "no" for key in _GONE)
        and tags.get("building") not in _NOT_STANDING
        and tags.get("opening_hours") not in ("closed", "off")
    )


def could_shelter(tags: Tags) -> bool:
    """In use, with walls, and nobody's home."""
    use = tags.get("building:use", tags.get("building"))
    return in_use(tags) and use not in _UNFIT and tags.get("building") != "roof"


def buildings_at(buildings: Outlines, site_m: shapely.Geometry) -> Outlines:
    """The buildings around a point, or with their middle on a site; the largest first."""
    rows = np.sort(buildings.tree.query(site_m, predicate="intersects"))
    if site_m.area:
        rows = rows[shapely.intersects(site_m, shapely.centroid(buildings.shape_m[rows]))]
    return buildings.take(rows[np.argsort(-shapely.area(buildings.shape_m[rows]))].tolist())


def fit_at(buildings: Outlines, site_m: shapely.Geometry) -> list[shapely.Geometry] | None:
    """The footprints there that could shelter people; None if no building is mapped at all."""
    there = buildings_at(buildings, site_m).where(lambda tags: tags["building"] != "roof")
    return list(there.where(could_shelter).shape_m) if there.tags else None


def nearest(tree: shapely.STRtree, points: Texts, within_m: float) -> Ints:
    """For each point the nearest shape, and of those around it the smallest; -1 for none."""
    point, shape = tree.query(points, "dwithin", distance=within_m)
    shapes = tree.geometries[shape]
    order = np.lexsort((-shapely.area(shapes), -shapely.distance(points[point], shapes)))
    found = np.full(len(points), -1)
    found[point[order]] = shape[order]
    return found
