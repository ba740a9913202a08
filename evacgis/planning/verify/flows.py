"""Each group is conserved, and no road or shelter takes more than it can."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import shapely

from evacgis.messages import say
from evacgis.planning.groups import DESTINATIONS
from evacgis.planning.verify.tables import Tables, differs, exceeds


def conservation(plan: Tables) -> Iterator[str]:
    for place in DESTINATIONS:
        on_road, starting = getattr(plan.roads, place.flow), getattr(plan.origins, place.flow)
        staying = plan.at_nodes(plan.at[place.layer], plan.all[place.layer].people)
        arrive = plan.at_nodes(plan.head, on_road) + plan.at_nodes(plan.at["origins"], starting)
        go_on = plan.at_nodes(plan.tail, on_road) + staying
        if len(wrong := np.flatnonzero(differs(arrive, go_on))):
            at = {"node": plan.node_ids[wrong[0]], "a": arrive[wrong[0]], "b": go_on[wrong[0]]}
            yield say("fault.not_conserved", column=place.flow, n=len(wrong), **at)


def road_limits(plan: Tables) -> Iterator[str]:
    roads, summary = plan.roads, plan.summary
    vehicles = sum(getattr(roads, place.flow) for place in DESTINATIONS) / summary.per_vehicle
    limit = roads.capacity_vph * summary.window_min / 60
    yield from roads.faults(differs(roads.vehicles, vehicles), "vehicles", roads.vehicles, vehicles)
    yield from roads.faults(
        differs(roads.utilisation * limit, vehicles), "utilisation", roads.utilisation
    )
    yield from roads.faults(roads.closed & (vehicles > 0), "closed", vehicles)
    if summary.staging == "simultaneous":
        yield from roads.faults(exceeds(vehicles, limit), "road_overfull", vehicles, limit)


def shelter_limits(plan: Tables) -> Iterator[str]:
    shelters = plan.shelters
    people = plan.expected
    limit = people + plan.free_places
    yield from shelters.faults(exceeds(people, limit), "shelter_overfull", people, limit)
    wrong = differs(shelters.expected, people) & ~np.isnan(shelters.expected)
    yield from shelters.faults(wrong, "expected", shelters.expected, people)
    yield from shelters.faults(~shelters.open & (people > 0), "not_open", people)
    yield from shelters.faults(shelters.open & ~shelters.available, "not_available")
    yield from shelters.faults(
        shelters.forced_open & shelters.available & ~shelters.open, "must_be_open"
    )
    # A metre's grace, since the zone's edge is straight in degrees here but in metres elsewhere.
    zone = shapely.union_all(plan.zone.geometry)
    inside = shapely.contains(zone, shelters.geometry) & ~shapely.dwithin(
        shapely.boundary(zone), shelters.geometry, 1e-5
    )
    yield from shelters.faults(shelters.open & inside, "in_zone")


def cost(plan: Tables) -> Iterator[str]:
    summary = plan.summary
    stated, bound = summary.cost, summary.lower_bound
    found = math.fsum(plan.shelters.cost[plan.shelters.open])
    if not math.isclose(stated, found, rel_tol=1e-8):
        yield say("fault.cost", a=stated, b=found)
    if not 0 <= bound <= summary.cheapest_cost <= stated:
        yield say("fault.cost_order", a=bound, b=stated)
    if summary.proved_cheapest != (bound == stated):
        yield say("fault.proof")
    allowed = summary.cheapest_cost * (1 + plan.settings.shelters.cost_slack)
    if summary.nearest is None and stated > allowed * (1 + 1e-8):
        yield say("fault.cost_slack", a=stated, b=allowed)
