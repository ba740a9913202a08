"""What stands at a point that a planner gives: a possible shelter, or any other building."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely

from evacgis.arrays import Floats, Ints, Texts
from evacgis.city.outlines import Outlines
from evacgis.city.sites.buildings import nearest
from evacgis.city.sites.halls import Candidate, halls_and_schools
from evacgis.city.sites.names import address_of
from evacgis.city.sites.venues import by_footprint, find_venues, with_designated

# A geocoded address lies at the kerb. Further than this, the building is more likely a neighbour.
_AT_DOOR_M = 25.0


class Premises:
    """The possible shelters on the map, and after them every building."""

    def __init__(self, sites: Outlines, buildings: Outlines) -> None:
        known = halls_and_schools(sites, buildings)
        known += find_venues(sites, buildings, known)
        self.candidates = with_designated(sites, buildings, known)
        self.buildings = buildings

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree([site.shape_m for site in self.candidates])

    def at(self, xy_m: Floats) -> Ints:
        """The number of the premises at each point, or -1."""
        points = np.asarray(shapely.points(xy_m))
        found = nearest(self._tree, points, 0)
        building = nearest(self.buildings.tree, points, _AT_DOOR_M)
        built = (found < 0) & (building >= 0)
        middles = shapely.point_on_surface(self.buildings.shape_m[building[built]])
        site = nearest(self._tree, middles, 0)
        found[built] = np.where(site < 0, len(self.candidates) + building[built], site)
        found[found < 0] = nearest(self._tree, points[found < 0], _AT_DOOR_M)
        return found

    def outlines_m(self, numbers: Ints, xy_m: Floats) -> Texts:
        """The outline of each of these premises, or else the point."""
        shapes = np.concatenate([self._tree.geometries, self.buildings.shape_m, [None]])[numbers]
        outlines: Texts = np.where(numbers < 0, shapely.points(xy_m), shapely.make_valid(shapes))
        return outlines

    def address(self, site: Candidate) -> str:
        """Its own, or else that of the school on whose grounds it stands, or an empty text."""
        around = self._tree.query(site.shape_m.point_on_surface(), "intersects")
        hosts = (site, *(self.candidates[row] for row in np.sort(around)))
        return next(
            filter(None, (address_of(h.tags, h.shape_m, self.buildings) for h in hosts)), ""
        )

    def describe(self, number: int) -> Candidate:
        if number < len(self.candidates):
            return self.candidates[number]
        row = number - len(self.candidates)
        tags, shape_m = self.buildings.tags[row], self.buildings.shape_m[row]
        return by_footprint(tags.get("name", "").strip(), "named", shape_m, shape_m.area, tags)
