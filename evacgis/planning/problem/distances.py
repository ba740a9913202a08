"""How far things are from a zone, however intricate its outline."""

from __future__ import annotations

import numpy as np
import shapely

from evacgis.arrays import Floats, Texts


def distances_m(zone_m: shapely.Geometry, shapes_m: Texts) -> Floats:
    """Zero for all that touch the zone. Unlike `shapely.distance`, this uses the zone's index."""
    shapely.prepare(zone_m)
    apart_m = shapely.length(shapely.shortest_line(zone_m, shapes_m))
    return np.where(shapely.intersects(zone_m, shapes_m), 0.0, apart_m)
