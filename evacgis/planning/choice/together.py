"""Block after block, with everyone from a block who needs a shelter going to the same one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from evacgis.arrays import Floats, Ints, Mask
from evacgis.planning.choice.cheapest import Candidates
from evacgis.planning.choice.packing import Packing
from evacgis.planning.choice.window import Window, shortest_window
from evacgis.planning.demand import Demand, round_trips
from evacgis.planning.flows.feasibility import Feasibility
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import FlowModel, Group
from evacgis.planning.problem.model import Problem
from evacgis.sinkloc.cover import Cut
from evacgis.sinkloc.deadline import Deadline


class WholeBlocks:
    """Decides first which blocks get a place at all; `demand` then reflects that."""

    def __init__(self, problem: Problem, graph: Graph, demand: Demand, deadline: Deadline) -> None:
        self._problem, self._graph, self._home_node = (
            problem,
            graph,
            graph.start[problem.homes.node],
        )
        shelters, home_node = problem.shelters, self._home_node
        blocks = Group.of(home_node, demand.to_shelter, shelters.node[:0], 0)
        boarded = demand.boarding_people > 0
        packing = Packing(
            people=blocks.people,
            allowed=graph.reaches(blocks.origins, shelters.node) & shelters.available,
            bus_people=demand.boarding_people[boarded],
            bus_allowed=round_trips(graph, demand.boarding_node[boarded], shelters),
            deadline=deadline,
        )
        has_exit = np.asarray(graph.reaches(blocks.origins, problem.exits.node).any(axis=1))
        shelter, self.fullest_proved = packing.fullest(demand.places, ~has_exit)
        placed = shelter >= 0
        self.nodes = blocks.origins[placed]
        self.packing = replace(
            packing, people=blocks.people[placed], allowed=packing.allowed[placed]
        )
        self._known = [(shelter[placed], demand.places)]
        self.undecided = False

        unplaced = demand.to_shelter * np.isin(home_node, blocks.origins[~placed])
        turned_away = unplaced * np.isin(home_node, blocks.origins[has_exit])
        self.demand = replace(
            demand,
            to_shelter=demand.to_shelter - unplaced,
            turned_away=turned_away,
            stranded=demand.stranded + unplaced - turned_away,
            no_place=0.0,
        )

    def widen(self, window: Window, model: FlowModel, alone: Ints, deadline: Deadline) -> Window:
        """Lengthen the window until every block can reach a shelter with room for all of it."""
        needed = self._windows_needed(model, alone, window.minutes, deadline)
        reachable = self.packing.allowed
        for minutes in sorted({window.minutes, *(w.minutes for w in needed.values())}):
            allowed = reachable.copy()
            for pair, pair_window in needed.items():
                allowed[pair] = pair_window.minutes <= minutes
            self.packing = replace(self.packing, allowed=allowed)
            if self.assignment(self.demand.places) is not None:
                break
        if minutes == window.minutes:
            return window
        binding = [w.binding_roads for w in needed.values() if w.minutes == minutes]
        proved = all(w.at_least_min == w.minutes for w in needed.values())
        return Window(
            minutes, minutes if proved else window.at_least_min, np.unique(np.concatenate(binding))
        )

    def assignment(self, places: Floats) -> Ints | None:
        """A shelter for each of `nodes`, if these places can hold them."""
        blocks = np.arange(len(self.nodes))
        for known, were_left in self._known:
            if (places >= were_left).all() and self.packing.allowed[blocks, known].all():
                return known
        shelter, certain = self.packing.whole(places)
        self.undecided |= not certain
        if shelter is not None:
            self._known.append((shelter, places))
        return shelter

    def cuts(self, candidates: Candidates, chosen: Mask) -> list[Cut]:
        if (
            self.assignment(self._problem.shelters.capacity * candidates.among_all(chosen))
            is not None
        ):
            return []
        fits = self.packing.allowed & (
            self.packing.people[:, None] <= self._problem.shelters.capacity + 1e-6
        )
        homeless = np.unique(fits[:, candidates.index], axis=0)
        homeless = homeless[~(homeless & chosen).any(axis=1)]
        return [Cut(row * 1.0, 1.0) for row in homeless] or [Cut((~chosen).astype(float), 1.0)]

    def nearest_assignment(self, places: Floats) -> Ints:
        """The shelter of each home, or -1."""
        graph, doors = self._graph, self._problem.shelters.node
        shelter = self.assignment(places)
        assert shelter is not None
        minutes = np.zeros(self.packing.allowed.shape)
        for index in np.flatnonzero(places):
            tree = graph.paths_to(doors[[index]], graph.route_cost)
            minutes[:, index] = tree.distance[self.nodes]
        shelter = self.packing.nearest(places, minutes, shelter)
        by_node = np.full(graph.node_count, -1)
        by_node[self.nodes] = shelter
        return np.where(self._problem.homes.node < 0, -1, by_node[self._home_node])

    def _windows_needed(
        self, model: FlowModel, alone: Ints, at_least_min: float, deadline: Deadline
    ) -> dict[tuple[int, int], Window]:
        """For each block that can fill a road, and each shelter: the window that the pair needs."""
        shelters, home_node = self._problem.shelters, self._home_node
        usable = np.flatnonzero(shelters.available)
        nobody = Group.of(home_node[:0], np.zeros(0), home_node[:0], 0)
        leavers = self.demand.leaving
        needed = {}
        for block in np.flatnonzero(np.isin(self.nodes, alone)).tolist():
            here = home_node == self.nodes[block]
            single = replace(
                model,
                graph=self._graph,
                to_shelter=Group.of(
                    home_node, self.demand.to_shelter * here, shelters.node[usable], usable
                ),
                leaving=Group.of(
                    home_node, leavers * here, self._problem.exits.node, model.leaving_pool
                ),
                by_bus=nobody,
                shelter_places=np.full(model.shelter_count, self.packing.people[block] + 1),
            )
            feasibility = Feasibility(single)
            for shelter in np.flatnonzero(self.packing.allowed[block]).tolist():
                places = single.pool_places(np.arange(model.shelter_count) == shelter)
                needed[block, shelter] = shortest_window(
                    feasibility, places, at_least_min, deadline
                )
        return needed
