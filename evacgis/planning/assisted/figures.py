"""The buses and the ambulances in plan.json."""

from evacgis.planning.figures import Figures


class FleetTime(Figures):
    fleet: int
    arrival_min: float


class Fleet(Figures):
    """Times count from when the first vehicle can stand at its first stop."""

    fleet: int
    seats: int
    trips: int
    carried: float
    unreached: float
    no_place: float
    clearance_min: float
    arrival_min: float
    target_min: int | float
    fleet_for_target: int | None
    fleet_lower_bound: int
    by_fleet: list[FleetTime]
    # Of `carried`, `unreached` and `no_place` together: the people of facilities.
    from_facilities: float = 0.0


class Buses(Fleet):
    # Passengers too few for a bus. They count among the ambulances' people.
    handed_over: float = 0.0


class Ambulances(Fleet):
    seated: float
    lying: float
    # The mean of loading, the ride, unloading and the run back.
    trip_min: float
