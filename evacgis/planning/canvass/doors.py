"""The doors of a zone: its addresses, its other buildings, and streets that have neither."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import cKDTree

from evacgis import progress
from evacgis.arrays import Floats, Ints, sum_by
from evacgis.city.addresses.model import Addresses
from evacgis.city.model import City
from evacgis.planning.canvass.stretches import Streets

# A building with no address goes with an address this near, and else with the nearest street.
# Less would add the streets behind the back gardens to the list.
_NEXT_DOOR_M = 60.0
# The population data is compared with the dwellings this far around a door, in such squares.
# Less follows the data more closely, but piles a cell's people on whatever stands at its centre.
_AROUND_M, _SQUARE_M = 150.0, 25.0
# More would let an old census empty the houses that were built since.
_MOST_CORRECTION = 4.0
# Entrances lie on the walls, and must be clear of the area's edge.
_AROUND_WALLS_M = 1.0
_COLUMNS = {"street": "", "number": "", "near": "", "building": -1, "guessed": False}


@dataclass(frozen=True, eq=False)
class Doors:
    # kind: "address", "annex" (a further building of one), "building", "outbuilding" or "stretch"
    # street, number, near (the number next door), name, x_m, y_m, building, guessed
    # buildings (1 at a building's first door), residents, registered, dwellings (or NaN)
    # from_street, to_street, along_m: where on its street it lies
    table: pd.DataFrame
    city: City
    area_m: shapely.Geometry  # the zone, and the buildings that its edge cuts
    streets: Streets
    outside: pd.DataFrame  # the city's other addresses, each once

    @property
    def xy_m(self) -> Floats:
        xy_m: Floats = self.table[["x_m", "y_m"]].to_numpy()
        return xy_m

    @property
    def inhabited_buildings(self) -> int | None:
        """None if the map lacks the buildings of a good part of the zone."""
        table = self.table
        unmapped = table["residents"][table["kind"] == "stretch"].sum()
        if unmapped > table["residents"].sum() / 10:
            return None
        homes = table[(table["residents"] >= 0.5) & (table["kind"] != "stretch")]
        return int(
            homes["building"][homes["building"] >= 0].nunique() + (homes["building"] < 0).sum()
        )


def find_doors(city: City, zone_m: shapely.Geometry, residents: float) -> Doors:
    """`residents` is the plan's head count, which is shared among the doors."""
    known = city.addresses
    buildings = known.buildings_in(zone_m)
    shapely.prepare(zone_m)
    footprints = known.buildings.shape_m[buildings]
    cut = footprints[~shapely.contains_properly(zone_m, footprints)]
    cut = shapely.make_valid(cut)
    area_m = shapely.union_all([zone_m, *shapely.buffer(cut, _AROUND_WALLS_M, quad_segs=1)])
    streets = Streets(city, zone_m)
    progress.checkpoint()
    inside = known.rows_in(zone_m)
    rows = known.table[inside]
    addresses = _addresses(known, rows, buildings, zone_m, area_m)
    others = _other_buildings(
        known, np.setdiff1d(buildings, addresses["building"]), addresses, rows, streets
    )
    table = pd.concat([addresses, others], ignore_index=True)
    stretches = streets.unmapped(known, table[table["kind"] != "outbuilding"])
    table = pd.concat([table, stretches], ignore_index=True)
    table = table.fillna(_COLUMNS).astype({"building": int, "guessed": bool})
    building = table["building"].to_numpy()
    table["name"] = pd.Series(np.append(known.building_name, "")[building], dtype=object)
    table["buildings"] = ((building >= 0) & ~table["building"].duplicated()).astype(int)
    sharing = table.groupby("building")["building"].transform("size").where(building >= 0, 1)
    estimate = np.append(known.dwellings, 1.0)[building] / sharing
    likely = table["dwellings"].fillna(estimate).to_numpy()
    table["registered"] = table["residents"].notna()
    table["residents"] = _residents(table, likely, city, residents)
    xy_m, numberless = table[["x_m", "y_m"]].to_numpy(), table["kind"].isin(["building", "stretch"])
    table = table.assign(**streets.between(table["street"].to_numpy(), xy_m, numberless.to_numpy()))
    outside = known.table[~inside].drop_duplicates("address")
    return Doors(table, city, area_m, streets, outside)


def _addresses(
    known: Addresses,
    rows: pd.DataFrame,
    buildings: Ints,
    zone_m: shapely.Geometry,
    area_m: shapely.Geometry,
) -> pd.DataFrame:
    """Each address once, at the best of its positions in the zone."""
    counted = rows.groupby("address")[["residents", "dwellings"]].transform("first")
    rows = rows.assign(
        **counted, building=rows["building"].where(rows["building"].isin(buildings), -1)
    )
    rows = rows[(rows["building"] >= 0) | shapely.intersects_xy(zone_m, rows["x_m"], rows["y_m"])]
    # A number that a street has twice, far apart, is still one line of the list.
    twins = rows.drop_duplicates("address").groupby(["street", "number"], sort=False)
    counted = twins[["residents", "dwellings"]].sum(min_count=1)
    rows = rows.sort_values("building", key=lambda building: building < 0, kind="stable")
    rows = rows.drop_duplicates(["street", "number"]).drop(columns=counted.columns)
    rows = rows.join(counted, on=["street", "number"]).reset_index(drop=True)
    astray = ~shapely.intersects_xy(area_m, rows["x_m"], rows["y_m"]) & (rows["building"] >= 0)
    rows.loc[astray, ["x_m", "y_m"]] = _inner_points(known, rows["building"][astray].to_numpy())
    return rows.drop(columns=["address", "locality", "lon", "lat"]).assign(kind="address", near="")


def _other_buildings(
    known: Addresses, buildings: Ints, addresses: pd.DataFrame, rows: pd.DataFrame, streets: Streets
) -> pd.DataFrame:
    xy_m = _inner_points(known, buildings)
    tree = cKDTree(addresses[["x_m", "y_m"]].to_numpy())
    _, nearest = tree.query(xy_m, distance_upper_bound=_NEXT_DOOR_M)
    # The second building of an address says so itself.
    own = rows.drop_duplicates("building").set_index("building")[["street", "number"]]
    beside = own.reindex(buildings).reset_index(drop=True)
    kind = np.where(beside["number"].notna(), "annex", "building")
    beside = beside.fillna(addresses[["street", "number"]].reindex(nearest).reset_index(drop=True))
    street = beside["street"].to_numpy(dtype=object, copy=True)
    lonely = beside["street"].isna().to_numpy()
    street[lonely] = streets.nearest_names(xy_m[lonely])
    return pd.DataFrame(
        {
            "kind": np.where(known.outbuilding[buildings], "outbuilding", kind),
            "street": pd.Series(street, dtype=object),
            "near": beside["number"],
            "building": buildings,
            "x_m": xy_m[:, 0],
            "y_m": xy_m[:, 1],
        }
    )


def _inner_points(known: Addresses, buildings: Ints) -> Floats:
    xy_m: Floats = shapely.get_coordinates(
        shapely.point_on_surface(known.buildings.shape_m[buildings])
    )
    return xy_m


def _residents(table: pd.DataFrame, likely: Floats, city: City, total: float) -> Floats:
    """By the register if it has them, else by dwellings, and by how full the data says they are."""
    people = table["residents"].fillna(0).to_numpy()
    covered = likely[table["residents"].notna()].sum() >= likely.sum() / 2
    if not people.any() or not (covered or np.isclose(people.sum(), total)):
        # A trace for every door, so that people whom the data puts among works are not lost.
        people = likely + 1e-3 * (table["kind"] != "outbuilding").to_numpy()
        xy_m = table[["x_m", "y_m"]].to_numpy()
        data = city.residents
        low, high = xy_m.min(axis=0) - _AROUND_M, xy_m.max(axis=0) + _AROUND_M
        near = ((data.xy_m >= low) & (data.xy_m <= high)).all(axis=1)
        known = city.addresses
        built = known.buildings_in(shapely.box(*low, *high))
        dwellings = _around(xy_m, _inner_points(known, built), known.dwellings[built])
        dwellings += _around(xy_m, xy_m, people * (table["building"] < 0).to_numpy())
        household = _around(xy_m, data.xy_m[near], data.people[near]) / np.maximum(dwellings, 1)
        if (usual := people @ household / people.sum()) > 0:
            people = people * np.clip(household / usual, 1 / _MOST_CORRECTION, _MOST_CORRECTION)
    shares: Floats = people / people.sum()
    return shares * total


def _around(xy_m: Floats, source_m: Floats, values: Floats) -> Floats:
    """The values near each point, the nearer counting more."""
    progress.checkpoint()
    squares, square = np.unique(np.round(source_m / _SQUARE_M), axis=0, return_inverse=True)
    pairs = cKDTree(xy_m).sparse_distance_matrix(
        cKDTree(squares * _SQUARE_M), _AROUND_M, output_type="ndarray"
    )
    near = sum_by(square, values, len(squares))[pairs["j"]] * (1 - pairs["v"] / _AROUND_M)
    return sum_by(pairs["i"], near, len(xy_m))
