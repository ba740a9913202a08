"""One zone's shelter choice in two models: the paper's pooled one, and the two groups apart."""

from __future__ import annotations

import bisect
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from scipy import sparse
from scipy.sparse.linalg import spsolve

from evacgis import City, Zone, sinkloc
from evacgis.arrays import Floats, Mask, sum_by
from evacgis.planning.choice.choose import choose_shelters, requirement_of
from evacgis.planning.choice.paper import pooled_instance
from evacgis.planning.choice.window import shortest_window
from evacgis.planning.demand import road_graph
from evacgis.planning.flows.feasibility import Feasibility
from evacgis.planning.solve import problem_for
from evacgis.scenario import AdviceSettings, Scenario
from evacgis.sinkloc.deadline import Deadline


@dataclass(frozen=True, eq=False)
class Chosen:
    opened: Mask  # for each row of a plan's `shelters`
    cost: float
    proved: bool

    @property
    def count(self) -> int:
        return int(self.opened.sum())


@dataclass(frozen=True, eq=False)
class PooledTraffic:
    utilisation: Floats  # for each row of a plan's `roads`
    # For each origin: its drivers, and the share of them who end at a shelter.
    drivers: Floats
    shelter_share: Floats


class Models:
    def __init__(self, city: City, zone: Zone, scenario: Scenario) -> None:
        self._city, self._zone = city, zone
        self.scenario = scenario.model_copy(update={"advice": AdviceSettings(nearer_choice=False)})
        self._problem = problem_for(city, zone, self.scenario)
        self._graph = road_graph(self._problem.network, scenario.people.per_vehicle)
        need = requirement_of(self._problem, self._graph, Deadline(scenario.solver.time_limit_s))
        self._model, self._candidates = need.model, need.candidates
        self.window_min, self.no_place = need.window.minutes, need.model.no_place

    def but(self, section: str, **values: object) -> Models:
        """The same zone with other values in one section of the scenario."""
        changed = getattr(self.scenario, section).model_copy(update=values)
        return Models(self._city, self._zone, self.scenario.model_copy(update={section: changed}))

    @cached_property
    def optimum(self) -> Chosen:
        """The cheapest shelters with the groups kept apart, as in a plan."""
        choice = choose_shelters(self._problem, self._graph)
        proved = choice.lower_bound >= choice.cheapest_cost * (1 - 1e-9)
        return Chosen(choice.opened, choice.cheapest_cost, proved)

    @cached_property
    def pooled_optimum(self) -> Chosen:
        return self._pooled_choice("exact")

    @cached_property
    def algorithm_3(self) -> Chosen:
        """The paper's method on the paper's model."""
        return self._pooled_choice("paper")

    def serves_groups_apart(self, chosen: Chosen) -> bool:
        places = self._model.pool_places(chosen.opened)
        return not Feasibility(self._model).bottlenecks(self.window_min, places, Deadline(None))

    @cached_property
    def least_window_min(self) -> int:
        """The fewest whole minutes of road capacity that do, with every shelter open."""
        places = self._model.pool_places(self._problem.shelters.available)
        return int(shortest_window(Feasibility(self._model), places, 1, Deadline(None)).minutes)

    @cached_property
    def least_pooled_window_min(self) -> int:
        def is_enough(minutes: int) -> bool:
            return self._solve_pooled(minutes, "paper").status != "infeasible"

        return bisect.bisect_left(range(self.least_window_min), True, lo=1, key=is_enough)

    @cached_property
    def pooled_traffic(self) -> PooledTraffic:
        """Of all pooled flows to Algorithm 3's shelters and the exits, the least driving."""
        graph, model = self._graph, self._model
        instance = pooled_instance(model, self._candidates, self.window_min)
        is_open = np.append(self.algorithm_3.opened[self._candidates.index], [True, True])
        minutes = np.append(graph.route_cost, np.zeros(len(instance.tails) - graph.arc_count))
        flow = least_cost_flow(instance, is_open, minutes)
        utilisation = np.zeros(len(self._problem.network.closed))
        people_per_unit = sum(group.total for group in model.groups) / np.sum(instance.supplies)
        people = flow[: graph.arc_count] * people_per_unit
        utilisation[graph.road] = people / (graph.people_per_min * self.window_min)
        share = share_ending_at(instance, flow, np.asarray(instance.candidates)[:-2])
        drivers = np.asarray(instance.supplies) * people_per_unit
        # The edge of the zone cuts slivers off grid cells; less than a person is no origin.
        return PooledTraffic(utilisation, drivers[drivers >= 1], share[drivers >= 1])

    def _solve_pooled(self, window_min: float, method: str) -> sinkloc.Solution:
        instance = pooled_instance(self._model, self._candidates, window_min)
        limit_s = self.scenario.solver.time_limit_s
        return sinkloc.solve(instance, "simultaneous", method=method, time_limit_s=limit_s)

    def _pooled_choice(self, method: str) -> Chosen:
        solution = self._solve_pooled(self.window_min, method)
        if solution.cost is None:
            raise RuntimeError(f"the pooled model came out {solution.status} by method {method}")
        nodes = self._graph.node_count + np.arange(self._model.shelter_count)
        return Chosen(np.isin(nodes, solution.sinks), solution.cost, solution.status == "optimal")


def least_cost_flow(instance: sinkloc.Instance, is_open: Mask, minutes: Floats) -> Floats:
    """The flow on each edge that takes all supply to the open sinks in the fewest minutes."""
    supplies, sinks = np.asarray(instance.supplies), np.asarray(instance.candidates)[is_open]
    solver = SimpleMinCostFlow()
    edges = solver.add_arcs_with_capacity_and_unit_cost(
        np.append(instance.tails, sinks),
        np.append(instance.heads, np.full(len(sinks), len(supplies))),
        np.append(instance.edge_capacities, np.asarray(instance.capacities)[is_open]),
        np.append(np.ceil(minutes * 6000), np.zeros(len(sinks))).astype(np.int64),
    )
    solver.set_nodes_supplies(np.arange(len(supplies) + 1), np.append(supplies, -supplies.sum()))
    if solver.solve() != solver.OPTIMAL:
        raise RuntimeError("the open sinks cannot take all the supply")
    return solver.flows(edges[: len(minutes)]).astype(float)


def share_ending_at(instance: sinkloc.Instance, flow: Floats, ends: np.ndarray) -> Floats:
    """For each node, the share of its traffic that reaches `ends`, if streams that meet mix evenly.

    The flow has no cycle. A share of 0 or 1 then holds however it is split into routes.
    """
    size, tails = instance.node_count, np.asarray(instance.tails)
    onward = flow / np.maximum(sum_by(tails, flow, size), 1e-12)[tails]
    step = sparse.csc_array((onward, (tails, instance.heads)), shape=(size, size))
    return spsolve(sparse.eye_array(size, format="csc") - step, np.isin(range(size), ends) * 1.0)
