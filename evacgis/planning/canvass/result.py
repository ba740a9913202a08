"""The doors of a zone divided among the teams, as layers of the plan."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import cKDTree

from evacgis import graphs
from evacgis.arrays import Floats, Ints, Mask, Texts
from evacgis.city.addresses.spelling import street_key
from evacgis.messages import list_names, say
from evacgis.notes import Level, Note, note
from evacgis.planning.canvass.doors import Doors
from evacgis.planning.canvass.partition import Graph
from evacgis.planning.canvass.plots import Plots, find_plots
from evacgis.planning.canvass.sectors import MOST_UNEVEN, cut_sectors, share_among_teams
from evacgis.planning.canvass.walk import walking_order
from evacgis.planning.results.frames import Draft, frame
from evacgis.planning.schema import LAYERS
from evacgis.progress import step

if TYPE_CHECKING:
    import geopandas as gpd

    from evacgis.scenario.operation import OperationSettings

# Below this share of the residents at a known address, the lists cannot be relied on by number.
_WELL_ADDRESSED = 0.75
# A register that lacks more of the map's addresses gets a warning. Less would warn in every centre.
_USUALLY_UNREGISTERED = 0.15


@dataclass(frozen=True, eq=False)
class Canvass:
    layers: list[Draft]
    notes: tuple[Note, ...]


def canvass(
    doors: Doors,
    teams: int,
    pace: OperationSettings,
    *,
    indoors_m: shapely.Geometry | None = None,
    previous: gpd.GeoDataFrame | None = None,
) -> Canvass:
    """`indoors_m` is where people stay indoors, and `previous` an earlier plan's `sectors`."""
    step(say("step.sectors"))
    table = doors.table.copy()
    table["dwellings"] = table["dwellings"].fillna(table["residents"] / pace.household_size)
    staffed = (table["kind"] != "outbuilding").to_numpy()
    table["work_min"] = _work_min(table, pace) * staffed
    plots = find_plots(doors, staffed)
    table.loc[staffed, ["x_m", "y_m"]] = plots.xy_m
    sides = _sides(table[staffed], plots, table["work_min"].sum() / max(teams, 1))
    graph = Graph(table["work_min"].to_numpy()[staffed], plots.xy_m, plots.border_m)
    sector = cut_sectors(graph, sides, max(teams, 1), _earlier(doors, plots, sides, previous))
    # A number that has been given up is not used again, since its sheet may still be about.
    used = 0 if previous is None else max(previous["sector"], default=0)
    sector = np.where(sector > 0, sector, used - sector)
    shapes_m = _ground(plots, sector)
    door = _door_of(table, staffed, plots, sector, shapes_m)
    table = table.assign(sector=sector[door], side=sides["side"].to_numpy()[door])
    # A shed adds no street to its sector's list.
    for column in ("street", "along_m"):
        table.loc[~staffed, column] = table[column].to_numpy()[staffed][door[~staffed]]
    table = table.assign(order=walking_order(table)).sort_values(["sector", "order"])
    sectors = table.assign(addresses=table["kind"] == "address").groupby("sector", as_index=False)
    sectors = sectors[["addresses", "buildings", "dwellings", "residents", "work_min"]].sum()
    sectors["team"] = share_among_teams(sectors["work_min"].to_numpy(), max(teams, 1))
    is_address = table["kind"] == "address"
    nearby = _nearby(doors, indoors_m)
    layers = [
        _draft("addresses", doors, table[is_address]),
        _draft("unaddressed", doors, table[~is_address]),
        _draft("nearby_addresses", doors, nearby),
        _draft("sectors", doors, sectors, shapes_m),
    ]
    return Canvass(layers, tuple(_notes(table, sectors, teams)))


def _work_min(table: pd.DataFrame, pace: OperationSettings) -> Floats:
    """Works and shops must be checked too. On a stretch, each dwelling is taken for a house."""
    further_min = np.where(table["kind"] == "stretch", pace.house_min, pace.flat_min)
    work_min: Floats = pace.house_min + further_min * np.maximum(
        table["dwellings"].to_numpy() - 1, 0
    )
    return np.maximum(work_min, 1e-3)


def _sides(table: pd.DataFrame, plots: Plots, team_min: float) -> pd.DataFrame:
    """A side is one street's doors in one block, or its stretch between two corners.

    A house stays whole, on the side of its first address, unless it has more than a team's work.
    """
    whole = table.groupby("building")["work_min"].transform("sum") <= team_min
    whole &= table["building"] >= 0
    lone = -1 - np.arange(len(table))
    building = np.where(whole, table["building"], lone)
    _, first, building = np.unique(building, return_index=True, return_inverse=True)
    door = np.tile(np.arange(len(table)), 2)
    house = graphs.components(len(table), door, np.r_[first[building], plots.twin], "weak")
    corner = table["from_street"].where(table["kind"] == "stretch", "")
    side = table.groupby([plots.block, table["street"].map(street_key), corner]).ngroup().to_numpy()
    first = np.unique(house, return_index=True)[1][house]
    return pd.DataFrame(
        {"house": house, "side": side[first], "along_m": table["along_m"].to_numpy()[first]}
    )


def _earlier(
    doors: Doors, plots: Plots, sides: pd.DataFrame, previous: gpd.GeoDataFrame | None
) -> Ints:
    earlier = np.zeros(len(sides), dtype=np.int64)
    if previous is not None:
        shapes_m = doors.city.to_metres(previous.geometry.to_numpy())
        row, door = shapely.STRtree(shapely.points(plots.xy_m)).query(shapes_m, "intersects")
        earlier[door] = previous["sector"].to_numpy()[row]
    return np.asarray(pd.Series(earlier).groupby(sides["house"]).transform("max"), dtype=np.int64)


def _ground(plots: Plots, sector: Ints) -> Texts:
    """A polygon for each sector, in the order of their numbers."""
    faces = pd.Series(plots.face_m).groupby(sector[plots.door_of_face]).indices
    shapes = [
        shapely.coverage_union_all(plots.face_m[faces.get(number, [])])
        for number in np.unique(sector)
    ]
    return np.array(shapes, dtype=object)


def _door_of(
    table: pd.DataFrame, staffed: Mask, plots: Plots, sector: Ints, shapes_m: Texts
) -> Ints:
    """Each row's place among the staffed doors; a shed goes with the nearest in its sector."""
    door = np.cumsum(staffed) - 1
    sheds_m = table[["x_m", "y_m"]].to_numpy()[~staffed]
    ground = shapely.STRtree(shapes_m).query_nearest(shapely.points(sheds_m), all_matches=False)[1]
    apart_m = 1e7
    tree = cKDTree(np.column_stack([plots.xy_m, sector * apart_m]))
    door[~staffed] = tree.query(np.column_stack([sheds_m, np.unique(sector)[ground] * apart_m]))[1]
    return door


def _nearby(doors: Doors, indoors_m: shapely.Geometry | None) -> pd.DataFrame:
    """The addresses that stay indoors, and the rest of the streets that the zone cuts."""
    known, outside = doors.city.addresses, doors.outside
    in_ring = [] if indoors_m is None else known.table["address"][known.rows_in(indoors_m)]
    outside = outside.assign(indoors=outside["address"].isin(in_ring))
    listed = set(map(street_key, {*doors.table["street"], *outside["street"][outside["indoors"]]}))
    names = [name for name in outside["street"].unique() if street_key(name) in listed]
    return outside[outside["street"].isin(names)]


def _draft(layer: str, doors: Doors, table: pd.DataFrame, shapes_m: Texts | None = None) -> Draft:
    if shapes_m is None:
        shapes = doors.city.to_degrees(shapely.points(table[["x_m", "y_m"]].to_numpy()))
    else:
        # Projecting can make the sides of a hair-thin spike cross.
        shapes = doors.city.to_degrees(shapes_m)
        shapes = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    return frame(layer, shapes, **{name: table[name].to_numpy() for name in LAYERS[layer].columns})


def _notes(table: pd.DataFrame, sectors: pd.DataFrame, teams: int) -> Iterator[Note]:
    kind, people = table["kind"], table["residents"]
    addresses, others = (kind == "address").sum(), (kind == "building").sum()
    if (
        not addresses
        or people[kind.isin(["address", "annex"])].sum() < _WELL_ADDRESSED * people.sum()
    ):
        yield note("warning", "few_addresses", addresses=addresses, buildings=others)
    elif (kind == "stretch").any():
        names = list_names(
            name or say("canvass.unnamed") for name in table["street"][kind == "stretch"]
        )
        yield note("warning", "few_addresses_on", names=names)
    # Shops and works are in no register, but a register may also end short of the zone's edge.
    if (
        len(unknown := table[(kind == "address") & ~table["registered"] & (people == 0)])
        and people[table["registered"]].any()
    ):
        level: Level = "warning" if len(unknown) > _USUALLY_UNREGISTERED * addresses else "info"
        yield note(level, "register_lacks", count=len(unknown), names=list_names(unknown["street"]))
    if guessed := table["guessed"].sum():
        yield note("info", "addresses_inferred", n=guessed)
    if len(sectors) > teams:
        yield note("info", "sectors.more", sectors=len(sectors), teams=teams)
    elif len(sectors) < teams:
        yield note("info", "sectors.fewer", sectors=len(sectors), teams=teams)
    work_min = sectors["work_min"]
    if (times := work_min.max() / work_min.mean()) > MOST_UNEVEN:
        yield note(
            "info", "sectors.uneven", sector=sectors["sector"][work_min.idxmax()], times=times
        )
