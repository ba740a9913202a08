"""The layers of a plan: each one's geometry, and its columns with their types."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from evacgis.arrays import Rows
from evacgis.planning.groups import DESTINATIONS, PAPERS_GROUPS, WITHOUT_CAR


@dataclass(frozen=True)
class Layer:
    geometry: str
    columns: dict[str, type]
    # For the columns that the first release did not write, and that a plan may leave out.
    defaults: dict[str, object]
    # The first release did not write this layer.
    optional: bool = False


def _layer(geometry: str, *, optional: bool = False, **columns: object) -> Layer:
    """A column is given by its type or, if it may be left out, by its default."""
    defaults = {name: value for name, value in columns.items() if not isinstance(value, type)}
    kinds = {name: kind if isinstance(kind, type) else type(kind) for name, kind in columns.items()}
    return Layer(geometry, kinds, defaults, optional)


# The default of a column that may be blank.
BLANK = float("nan")
_FLOWS: dict[str, Any] = {place.flow: float for place in DESTINATIONS}
_WITHOUT_CAR: dict[str, Any] = {key: float if key in PAPERS_GROUPS else 0.0 for key in WITHOUT_CAR}

# The columns of `shelters` that count people arriving, which add up to `expected`.
ARRIVALS = ("people", "by_bus", "on_foot", "assisted")

# fmt: off
_DOOR: dict[str, Any] = {
    "sector": int, "order": int, "name": str, "buildings": int, "dwellings": float,
    "residents": float, "work_min": float, "from_street": str, "to_street": str, "along_m": float,
}
LAYERS = {
    "roads": _layer(
        "LineString", road=int, u=int, v=int, osm_id=int, name=str, highway=str, length_m=float,
        drive_min=float, capacity_vph=float, closed=bool, in_zone=bool, **_FLOWS,
        vehicles=float, utilisation=float, binding=bool, queue_from_min=float,
        queue_until_min=float,
    ),
    "origins": _layer(
        "Point", node=int, street=str, residents=float, **_WITHOUT_CAR, **_FLOWS,
        stranded=float, no_place=float, block=int, start_min=float, clear_min=float,
        arrive_min=float, remaining_by_step=Rows,
    ),
    "homes": _layer(
        "Point", home=int, node=int, street=str, residents=float, **_WITHOUT_CAR, stranded=float,
    ),
    "routes": _layer(
        "LineString", home=int, node=int, street=str, group=str, destination=int, people=float,
        length_m=float, drive_min=float, clear_min=float, arrive_min=float, roads=Rows, mode="car",
        walk_min=0.0, via="",
    ),
    "shelters": _layer(
        "Point", shelter=int, node=int, name=str, kind=str, capacity=float, estimated=bool,
        capacity_reason=str, cost=float, available=bool, unavailable_reason=str, forced_open=bool,
        open=bool, people=float, by_bus=float, on_foot=0.0, assisted=0.0, expected=BLANK,
        distance_m=BLANK, address="", reserve=False,
    ),
    "exits": _layer("Point", exit=int, node=int, name=str, kind=str, people=float),
    "zone": _layer("Unknown"),
    "indoors": _layer("Unknown", optional=True),
    "queues": _layer(
        "LineString", road=int, name=str, start_min=float, end_min=float, max_vehicles=float,
        max_length_m=float, max_wait_min=float, vehicles_by_step=Rows,
    ),
    "police_posts": _layer(
        "Point", optional=True, node=int, from_road=int, from_name=str, to_road=int, to_name=str,
        people=float, saved_min=float, saved_person_min=float, last_saved_min=float,
    ),
    "cordon": _layer(
        "Point", name=str, highway=str, post=0, road_in=True, road_out=True, can_turn=False,
        edge_m=0.0, cars_out=0.0, cars_in=0.0, buses=False,
    ),
    "entrances": _layer(
        "Point", optional=True, post=int, name=str, highway=str, for_cars=bool, tape_only=bool,
    ),
    "cut_lines": _layer("Unknown", optional=True, name=str, kind=str),
    "facilities": _layer(
        "Point", name=str, kind=str, address="", people=BLANK, inside=True, among_residents=0.0,
    ),
    "bus_stops": _layer(
        "Point", stop=int, node=int, name=str, is_bus_stop=bool, people=float, is_facility=False,
        handed_over=0.0,
    ),
    "bus_walks": _layer("LineString", home=int, node=int, stop=int, people=float, walk_m=float),
    "bus_trips": _layer(
        "LineString", bus=int, trip=int, stop=int, stop_name=str, shelter=int, shelter_name=str,
        people=float, load_min=float, depart_min=float, arrive_min=float, length_m=float,
    ),
    "assisted_stops": _layer(
        "Point", optional=True, stop=int, node=int, name=str, is_facility=bool, people=float,
        unreached=float,
    ),
    "assisted_trips": _layer(
        "LineString", optional=True, vehicle=int, trip=int, stop=int, stop_name=str, shelter=int,
        shelter_name=str, people=float, lying=float, load_min=float, depart_min=float,
        arrive_min=float, length_m=float,
    ),
    "runs": _layer(
        "LineString", optional=True, mode=str, vehicle=int, trip=int, loaded=bool, roads=Rows,
    ),
    "turn_bans": _layer(
        "LineString", optional=True, osm_id=int, kind=str, from_name=str, to_name=str, people=float,
        roads=Rows,
    ),
    "addresses": _layer("Point", optional=True, street=str, number=str, guessed=bool, **_DOOR),
    "unaddressed": _layer("Point", optional=True, street=str, near=str, kind=str, **_DOOR),
    "nearby_addresses": _layer("Point", optional=True, street=str, number=str, indoors=bool),
    "sectors": _layer(
        "Unknown", optional=True, sector=int, team=int, addresses=int, buildings=int,
        dwellings=float, residents=float, work_min=float,
    ),
    "water": _layer("Unknown", name=str, kind=str),
    "places": _layer("Point", name=str, kind=str),
    "railways": _layer("LineString", optional=True, name=str, kind=str),
    "buildings": _layer("Unknown", optional=True),
    "footways": _layer("LineString", optional=True, name=str),
}
# fmt: on
