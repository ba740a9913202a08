"""Each group is conserved, and no road or shelter takes more than it can."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import shapely

from evacgis.planning.verify.tables import Tables, differs, exceeds


def conservation(plan: Tables) -> Iterator[str]:
    ends = {"to_shelter": (plan.shelter_at, plan.shelters), "to_exit": (plan.exit_at, plan.exits)}
    for group, (end_at, destinations) in ends.items():
        on_road = getattr(plan.roads, group)
        arrive = plan.at_nodes(plan.head, on_road) + plan.at_nodes(
            plan.origin_at, getattr(plan.origins, group)
        )
        go_on = plan.at_nodes(plan.tail, on_road) + plan.at_nodes(end_at, destinations.people)
        if len(wrong := np.flatnonzero(differs(arrive, go_on))):
            yield (
                f"{group} is not conserved at {len(wrong):,} junctions: at node "
                f"{plan.node_ids[wrong[0]]}, {arrive[wrong[0]]:,.3f} people start or come in, and "
                f"{go_on[wrong[0]]:,.3f} stay or go on"
            )


def road_limits(plan: Tables) -> Iterator[str]:
    roads, summary = plan.roads, plan.summary
    vehicles = (roads.to_shelter + roads.to_exit) / summary["per_vehicle"]
    limit = roads.capacity_vph * summary["window_min"] / 60
    yield from roads.faults(
        differs(roads.vehicles, vehicles),
        "{} vehicles, but its people need {}",
        roads.vehicles,
        vehicles,
    )
    yield from roads.faults(
        differs(roads.utilisation * limit, vehicles),
        "its utilisation of {} does not match its traffic",
        roads.utilisation,
    )
    yield from roads.faults(
        roads.closed & (vehicles > 0), "closed, but carries {} vehicles", vehicles
    )
    if summary["staging"] == "simultaneous":
        yield from roads.faults(
            exceeds(vehicles, limit),
            "{} vehicles exceed its capacity of {} in the window",
            vehicles,
            limit,
        )


def shelter_limits(plan: Tables) -> Iterator[str]:
    shelters = plan.shelters
    people = shelters.people + shelters.by_bus
    yield from shelters.faults(
        exceeds(people, shelters.capacity),
        "{} people exceed its capacity of {}",
        people,
        shelters.capacity,
    )
    yield from shelters.faults(
        ~shelters.open & (people > 0), "not open, but takes {} people", people
    )
    yield from shelters.faults(shelters.open & ~shelters.available, "open, but not available")
    yield from shelters.faults(
        shelters.forced_open & shelters.available & ~shelters.open, "must be open, but is not"
    )
    # A metre's grace, since the zone's edge is straight in degrees here but in metres elsewhere.
    zone = shapely.union_all(plan.zone.geometry)
    inside = shapely.contains(zone, shelters.geometry) & ~shapely.dwithin(
        shapely.boundary(zone), shelters.geometry, 1e-5
    )
    yield from shelters.faults(shelters.open & inside, "open, but inside the zone")


def cost(plan: Tables) -> Iterator[str]:
    summary = plan.summary
    stated, bound = summary["cost"], summary["lower_bound"]
    found = math.fsum(plan.shelters.cost[plan.shelters.open])
    if not math.isclose(stated, found, rel_tol=1e-8):
        yield f"plan.json gives the cost as {stated:,.3f}, but the open shelters cost {found:,.3f}"
    if not 0 <= bound <= summary["cheapest_cost"] <= stated:
        yield f"lower_bound {bound:,.3f}, cheapest_cost and cost {stated:,.3f} are out of order"
    if summary["proved_cheapest"] != (bound == stated):
        yield "proved_cheapest does not agree with the cost and its lower bound"
    allowed = summary["cheapest_cost"] * (1 + summary["settings"]["shelters"]["cost_slack"])
    if stated > allowed * (1 + 1e-8):
        yield f"the cost {stated:,.3f} is above the {allowed:,.3f} that cost_slack allows"
