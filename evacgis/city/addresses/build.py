"""Gathers a city's addresses from the map and from the town's register."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely

from evacgis import graphs, progress
from evacgis.arrays import Floats, Ints, Mask
from evacgis.city.addresses.dwellings import judge_buildings
from evacgis.city.addresses.from_map import associated_streets, building_at, map_addresses
from evacgis.city.addresses.model import Addresses
from evacgis.city.addresses.register import place_register
from evacgis.city.addresses.spelling import number_key, street_key
from evacgis.city.mapped import Mapped
from evacgis.city.projection import project, unproject
from evacgis.city.roads.snapping import Snapper
from evacgis.notes import Note
from evacgis.sources.osm.tags import Tags

if TYPE_CHECKING:
    from evacgis.sources.tables.site_lists import SiteList

# Two bearers of a name or an address that are further apart are different places, as in two
# villages. Less would split the address of a campus.
_SAME_PLACE_M = 400.0
# An address with no street takes that of a road this near; further off, it would be a blind guess.
_STREET_WITHIN_M = 100.0


def find_addresses(mapped: Mapped, register: SiteList | None = None) -> Addresses:
    buildings, footprints = mapped.buildings, mapped.buildings.tree
    inner_m = shapely.get_coordinates(shapely.point_on_surface(buildings.shape_m))
    table = _with_streets(map_addresses(mapped, inner_m, footprints), mapped)
    on_map = table["street"].value_counts().index
    progress.checkpoint()
    named = _named_places(mapped, footprints)
    notes: list[Note] = []
    if register is not None:
        listed, notes = place_register(register, mapped, table, named, footprints)
        table = pd.concat([listed, table], ignore_index=True)
    # One spelling for a street: the map's commonest, which its roads and earlier plans have too.
    spellings = [*on_map, *named["name"][named["kind"] == "street"], *table["street"].unique()]
    spelling = {street_key(name): name for name in reversed(spellings)}
    table["street"] = table["street"].map(street_key).map(spelling).astype(object)
    table = _each_once(table.reindex(columns=table.columns.union(["residents", "dwellings"])))
    table["lon"], table["lat"] = unproject(mapped.crs, table[["x_m", "y_m"]].to_numpy()).T
    progress.checkpoint()
    count = np.bincount(table["building"] + 1, minlength=len(inner_m) + 1)[1:]
    names = np.array(
        [tags.get("name") or tags.get("addr:housename", "") for tags in buildings.tags],
        dtype=object,
    )
    outbuilding, dwellings = judge_buildings(buildings, count)
    source = register.provenance if register else None
    return Addresses(
        table, buildings, names, outbuilding, dwellings, named, mapped.crs, source, tuple(notes)
    )


def _with_streets(table: pd.DataFrame, mapped: Mapped) -> pd.DataFrame:
    rows = np.flatnonzero(table["street"] == "")
    xy_m = table[["x_m", "y_m"]].to_numpy()[rows]
    if len(rows):
        stated = associated_streets(mapped, xy_m)
        nearest = Snapper(mapped.roads).street_names(xy_m, within_m=_STREET_WITHIN_M)
        table.loc[rows, "street"] = [stated.get(at, name) for at, name in enumerate(nearest)]
        table.loc[[row for at, row in enumerate(rows) if at not in stated], "guessed"] = True
    return table


def _each_once(table: pd.DataFrame) -> pd.DataFrame:
    """Shops, entrances and the building itself all repeat an address. Earlier rows are surer."""
    key = pd.factorize(table["street"] + "|" + table["number"].map(number_key).astype(object))[0]
    table["address"] = _same_place(key, table[["x_m", "y_m"]].to_numpy())
    # A register's row that we could not place gives way to the map's, but keeps its people.
    sure = (~table["guessed"]).groupby(table["address"]).transform("any")
    by_address = table.groupby("address")
    totals = by_address[["residents", "dwellings"]].transform("sum", min_count=1)
    locality = table["locality"].where(table["locality"] != "").groupby(table["address"])
    table = table.assign(**totals, locality=locality.transform("first").fillna("").astype(object))
    table = table[~(table["guessed"] & sure)].drop_duplicates(["address", "building"])
    table = table.sort_values("address", kind="stable", ignore_index=True)
    table.loc[table["address"].duplicated(), ["residents", "dwellings"]] = np.nan
    return table


def _same_place(key: Ints, xy_m: Floats) -> Ints:
    """A number for each set of points with one key that lie in neighbouring squares."""
    from scipy.spatial import cKDTree

    squares, square = np.unique(
        np.column_stack([key * 10.0, np.floor(xy_m / (_SAME_PLACE_M / 2))]),
        axis=0,
        return_inverse=True,
    )
    one, other = cKDTree(squares).query_pairs(2.3, output_type="ndarray").T
    return graphs.components(len(squares), one, other, "weak")[square]


def _named_places(mapped: Mapped, footprints: shapely.STRtree) -> pd.DataFrame:
    roads = mapped.roads
    arcs = np.flatnonzero(roads.once & (roads.name != ""))
    nodes = [node for node in mapped.nodes if "name" in node.tags and not _is_stop(node.tags)]
    sites = mapped.outlines.where(lambda tags: "name" in tags and not _is_stop(tags)).repaired()
    largest_first = np.argsort(-shapely.area(sites.shape_m), kind="stable")
    sites = sites.take(largest_first[~shapely.is_empty(sites.shape_m[largest_first])].tolist())
    middles = shapely.line_interpolate_point(roads.lines_m(arcs), 0.5, normalized=True)
    xy_m = np.vstack(
        [
            shapely.get_coordinates([*middles, *shapely.point_on_surface(sites.shape_m)]),
            project(mapped.crs, np.array([(node.lon, node.lat) for node in nodes])),
        ]
    )
    tagged = [*sites.tags, *(node.tags for node in nodes)]
    names = [*roads.name[arcs], *(tags["name"] for tags in tagged)]
    kinds = ["street"] * len(arcs) + ["place" if "place" in tags else "building" for tags in tagged]
    named = pd.DataFrame({"name": names, "kind": kinds}, dtype=object).assign(
        x_m=xy_m[:, 0], y_m=xy_m[:, 1]
    )
    place = _same_place(named.groupby(["name", "kind"]).ngroup().to_numpy(), xy_m)
    # A street stands at its middle piece, and a site at its largest outline.
    off_m = np.hypot(*(xy_m - pd.DataFrame(xy_m).groupby(place).transform("mean").to_numpy()).T)
    is_street: Mask = np.arange(len(named)) < len(arcs)
    best = np.lexsort((off_m * is_street, place))
    named = named.iloc[best[np.unique(place[best], return_index=True)[1]]].reset_index(drop=True)
    building = building_at(footprints, named[["x_m", "y_m"]].to_numpy())
    return named.assign(building=np.where(named["kind"] == "building", building, -1))


def _is_stop(tags: Tags) -> bool:
    """Stops bear the names of the streets and buildings near them."""
    return "highway" in tags or ("public_transport" in tags and "building" not in tags)
