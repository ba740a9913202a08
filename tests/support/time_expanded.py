"""Flows over time as a linear program, built from a plan's layers.

It has a copy of the roads for each step of time. People may wait at any junction, take any road,
and go to any open shelter that has room, so no routing can do better.
"""

import math
from collections import defaultdict

import numpy as np
import shapely
from scipy import sparse
from scipy.optimize import linprog

STEP_MIN = 0.25
_LATER = "later"


class _Flows:
    def __init__(self):
        self.balance, self.limits = defaultdict(list), defaultdict(list)
        self.supply, self.capacity = defaultdict(float), {}
        self.count = 0

    def arc(self, start, end=None, limit=None, capacity=None):
        """Arcs with the same `limit` share its capacity. With no `end`, people have arrived."""
        self.balance[start].append((self.count, 1))
        if end is not None:
            self.balance[end].append((self.count, -1))
        if limit is not None:
            self.limits[limit].append((self.count, 1))
            self.capacity[limit] = capacity
        self.count += 1

    def _matrix(self, rows):
        entries = [(row, *entry) for row, listed in enumerate(rows.values()) for entry in listed]
        row, column, value = zip(*entries, strict=True)
        return sparse.csr_array((value, (row, column)), shape=(len(rows), self.count))

    def left_behind(self):
        served = self.count
        for node in self.supply:
            self.arc(node)
        result = linprog(
            np.arange(self.count) >= served,
            A_ub=self._matrix(self.limits),
            b_ub=[self.capacity[limit] for limit in self.limits],
            A_eq=self._matrix(self.balance),
            b_eq=[self.supply.get(node, 0) for node in self.balance],
        )
        assert result.success, result.message
        return result.fun


def left_behind(plan, steps, *, goal, departed=None):
    """The fewest people who have not reached `goal` ("arrival" or "clearance") after these steps.

    `departed` gives the share that has set off by a minute; all at once without it.
    """
    flows, roads = _Flows(), plan.roads[~plan.roads["closed"]]
    zone, per_vehicle = plan.zone.geometry.iloc[0], plan.summary["per_vehicle"]
    moments = [*range(steps), _LATER] if goal == "clearance" else range(steps)
    for road in roads.itertuples():
        drive = math.ceil(road.drive_min / STEP_MIN - 1e-6)
        capacity = road.capacity_vph * per_vehicle * STEP_MIN / 60
        to_border = _steps_to_border(road, zone) if goal == "clearance" else None
        for group in ("shelter", "exit"):
            for step in range(steps):
                start, limit = (group, road.u, step), (road.road, step)
                if step + drive < steps:
                    flows.arc(start, (group, road.v, step + drive), limit, capacity)
                if to_border is not None and step + to_border < steps:
                    flows.arc(start, (group, road.v, _LATER), limit, capacity)
            # Beyond the zone, time no longer counts towards clearing it.
            if goal == "clearance" and not road.in_zone:
                flows.arc((group, road.u, _LATER), (group, road.v, _LATER))
    for node in {*roads["u"], *roads["v"], *plan.origins["node"]}:
        for group in ("shelter", "exit"):
            for step in range(steps - 1):
                flows.arc((group, node, step), (group, node, step + 1))
    shelters = plan.shelters[plan.shelters["open"]]
    for moment in moments:
        for shelter in shelters.itertuples():
            flows.arc(("shelter", shelter.node, moment), None, shelter.name, shelter.capacity)
        for node in plan.exits["node"]:
            flows.arc(("exit", node, moment))
            flows.arc(("shelter", node, moment), None, "no place", plan.no_place + 1e-6)

    gone = np.array([departed(step * STEP_MIN) if departed else 1 for step in range(1, steps + 1)])
    for origin in plan.origins.itertuples():
        seeking = origin.to_shelter + origin.no_place
        for group, people in (("shelter", seeking), ("exit", origin.to_exit - origin.no_place)):
            for step, share in enumerate(np.diff(gone, prepend=0, append=1)):
                flows.supply[group, origin.node, step] += max(people, 0) * share
                if goal == "clearance" and step < steps and not zone.intersects(origin.geometry):
                    flows.arc((group, origin.node, step), (group, origin.node, _LATER))
    flows.arc("nowhere", None, "nothing", 0)
    return flows.left_behind()


def _steps_to_border(road, zone):
    """The steps until a car on this road has left the zone, or None if the road ends inside."""
    if zone.intersects(shapely.get_point(road.geometry, -1)):
        return None
    inside = shapely.points(shapely.get_coordinates(road.geometry.intersection(zone)))
    share = shapely.line_locate_point(road.geometry, inside, normalized=True).max(initial=0)
    return math.ceil(share * road.drive_min / STEP_MIN)
