"""Finds the facilities whose people are not residents, or cannot leave on their own."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
import pyproj
import shapely

from evacgis.city.outlines import Outlines
from evacgis.city.projection import unproject
from evacgis.city.roads.snapping import Snapper
from evacgis.city.sites.buildings import in_use, nearest
from evacgis.city.sites.names import address_of, or_near
from evacgis.sources.osm.tags import Tags

_KIND_OF_TAG = {
    "amenity": {
        "hospital": "hospital",
        "nursing_home": "care_home",
        "retirement_home": "care_home",
        "school": "school",
        "kindergarten": "kindergarten",
        "childcare": "kindergarten",
        "prison": "prison",
        "bus_station": "station",
    },
    "healthcare": {"hospital": "hospital", "hospice": "care_home", "nursing_home": "care_home"},
    "tourism": dict.fromkeys(("hotel", "hostel", "motel", "guest_house"), "hotel"),
    "railway": dict.fromkeys(("station", "halt"), "station"),
}
_LIVE_IN_CARE = {"nursing_home", "assisted_living", "group_home", "hospice"}
# The first that a name matches is its kind.
_KIND_WORDS = {
    "care_home": r"(pflege|alten|alters|senioren)-?(heim|zentrum|residenz|stift|haus)|hospi[zc]e?\b"
    r"|(care|nursing|retirement|rest|group|residential)[ _-]home|assisted[ _]living|ehpad"
    r"|maison de retraite|verpleeghuis|casa di riposo|residencia de (mayores|ancianos)",
    "hospital": r"krankenhaus|klinik|h[oô]s?pital|spital|infirmary|clinique|ziekenhuis|ospedale",
    "kindergarten": r"kindergarten|\bkita\b|kindertages|nursery|pre-?school|crèche|maternelle",
    "school": r"schule|gymnasium|school|école|collège|lycée|scuola|escuela",
    "hotel": r"hotel|hôtel|hostel|herberge|pension",
    "prison": r"prison|\bjva\b|justizvollzug|gefängnis|\bjail\b",
    "station": r"bahnhof|\bstation\b|\bgare\b",
}
# Parts of one name this near each other are one facility; any further, and branches would merge.
_SAME_SITE_M = 150.0


def kind_by_words(text: str) -> str:
    """The kind that a name or a spreadsheet's own word suggests, or "other"."""
    found = (kind for kind, words in _KIND_WORDS.items() if re.search(words, text, re.IGNORECASE))
    return next(found, "other")


def facility_kind(tags: Tags) -> str | None:
    old_gaol = tags.get("amenity") == "prison" and not tags.keys().isdisjoint(
        ("historic", "tourism")
    )
    tram_stop = "railway" in tags and tags.get("tram") == "yes" and tags.get("train") != "yes"
    if old_gaol or tram_stop:
        return None
    if "social_facility" in tags:
        # Advice offices and food banks bear the same key.
        if _LIVE_IN_CARE.intersection(map(str.strip, tags["social_facility"].split(";"))):
            return "care_home"
    elif tags.get("amenity") == "social_facility" and (
        tags.get("social_facility:for") == "senior"
        or kind_by_words(tags.get("name", "")) == "care_home"
    ):
        return "care_home"
    for key, kinds in _KIND_OF_TAG.items():
        if tags.get(key) in kinds:
            return kinds[tags[key]]
    # Most clinics are surgeries. These have beds.
    if tags.get("healthcare") == "rehabilitation" or tags.get("amenity") == "clinic":
        named = (
            tags.get("amenity") != "clinic" and kind_by_words(tags.get("name", "")) == "hospital"
        )
        if named or "beds" in tags or tags.get("building") == "hospital":
            return "hospital"
    return None


def facility_table(
    sites: Outlines, buildings: Outlines, snapper: Snapper, crs: pyproj.CRS
) -> pd.DataFrame:
    """Each facility once, with its name, kind, address, position, junction and outline."""
    found = sites.where(lambda tags: facility_kind(tags) and in_use(tags))
    found = found.take(np.argsort(-shapely.area(found.shape_m), kind="stable").tolist())
    kinds = [facility_kind(tags) for tags in found.tags]
    names = [tags.get("name", "").strip() for tags in found.tags]
    middles = shapely.point_on_surface(found.shape_m)
    addresses = [
        address_of(*site, buildings) for site in zip(found.tags, found.shape_m, strict=True)
    ]
    # A node stands for the building that it is in: a zone that cuts the building reaches it.
    outlines = found.shape_m.copy()
    around = nearest(buildings.tree, middles, 0)
    housed = (shapely.area(outlines) == 0) & (around >= 0)
    outlines[housed] = shapely.make_valid(buildings.shape_m[around[housed]])

    keep = np.ones(len(kinds), dtype=bool)
    pairs = shapely.STRtree(outlines).query(outlines, "dwithin", distance=_SAME_SITE_M)
    for part, main in pairs.T[np.lexsort(pairs[::-1])].tolist():
        if not (main < part and keep[main] and keep[part] and kinds[main] == kinds[part]):
            continue
        # Grounds and what is on them are one, unless their names differ. A hospital's wards do.
        one_name = not names[part] or not names[main] or kinds[main] == "hospital"
        if (one_name and outlines[main].intersects(middles[part])) or (
            names[part] and names[part].casefold() == names[main].casefold()
        ):
            keep[part] = False
            names[main] = names[main] or names[part]
            addresses[main] = addresses[main] or addresses[part]
            outlines[main] = shapely.union(outlines[main], outlines[part])
    xy_m = shapely.get_coordinates(middles)
    lon, lat = unproject(crs, xy_m).T
    table = pd.DataFrame(
        {
            "name": pd.Series(names, dtype=object),
            "kind": pd.Series(kinds, dtype=object),
            "address": pd.Series(or_near(addresses, snapper.street_names(xy_m)), dtype=object),
            "lon": lon,
            "lat": lat,
            "x_m": xy_m[:, 0],
            "y_m": xy_m[:, 1],
            "node": snapper.snap(xy_m)[0],
            "outline_m": pd.Series(outlines, dtype=object),
        }
    )
    return table[keep].reset_index(drop=True)
