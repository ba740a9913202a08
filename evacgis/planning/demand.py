"""Splits each home's residents into groups, and finds who has no road or no place."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, sum_by
from evacgis.planning.destinations.model import Shelters
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import TOLERANCE_PEOPLE, FlowModel, Group
from evacgis.planning.flows.transport import transport
from evacgis.planning.flows.turns import with_turns
from evacgis.planning.problem.model import Problem
from evacgis.planning.problem.network_model import Network
from evacgis.scenario import Scenario

_SLIVER_PEOPLE = 20 * TOLERANCE_PEOPLE


@dataclass(frozen=True, eq=False)
class Demand:
    """People for each row of Homes. The first five arrays add up to the residents."""

    bus: Floats
    to_shelter: Floats  # `no_place` of them, in all, will be sent on to the exits
    leaving: Floats
    stranded: Floats
    turned_away: Floats  # known to get no place, since their block fits in no shelter
    no_place: float
    places: Floats  # for these people, at each shelter
    # Those who get a place and ride there, by bus or ambulance, by where they board.
    rider_node: Ints
    rider_people: Floats
    # The same people, where one junction stands for all that reach the same shelters.
    boarding_node: Ints
    boarding_people: Floats
    riders_left: float  # with no place


def graph_for(problem: Problem) -> Graph:
    """The graph in which the problem is solved: with turn bans, if they hold."""
    shelters, riders = problem.shelters.node, np.append(problem.pickups.node, problem.fetched.node)
    starts = np.concatenate([problem.homes.node, shelters, riders])
    ends = np.append(shelters, problem.exits.node)
    return legal_graph(
        problem.network, problem.scenario, starts[starts >= 0], ends, riders[riders >= 0]
    )


def legal_graph(
    network: Network, scenario: Scenario, starts: Ints, ends: Ints, stops: Ints
) -> Graph:
    graph, roads = road_graph(network, scenario.people.per_vehicle), network.roads
    if not scenario.roads.turn_bans:
        return graph
    arc = np.full(roads.arc_count + 1, -1)
    arc[graph.road] = np.arange(graph.arc_count)
    bans = [tuple(arc[list(ban.arcs)].tolist()) for ban in roads.turn_bans]
    bans = [ban for ban in bans if min(ban) >= 0]
    return with_turns(graph, arc[roads.reverse[graph.road]], bans, starts, ends, stops)


def road_graph(network: Network, per_vehicle: float) -> Graph:
    roads, usable = network.roads, np.flatnonzero(~network.closed)
    return Graph(
        junction=np.arange(roads.node_count),
        tail=roads.tail[usable],
        head=roads.head[usable],
        road=usable,
        # A road that took no time could be part of a loop at no cost.
        time_min=np.maximum(network.time_s[usable], 0.01) / 60,
        people_per_min=network.capacity_vph[usable] * per_vehicle / 60,
        enters_zone=network.enters_zone[usable],
    )


def split_residents(problem: Problem, graph: Graph, places: Floats, placed_rows: Ints) -> Demand:
    """Place as many as the roads reach, however long that takes.

    Scarce places go first to those who ride, then to drivers who cannot reach an exit either.
    The `placed_rows` of the fetched have their places already.
    """
    homes, shelters, exits = problem.homes, problem.shelters, problem.exits
    stops, people = problem.pickups, problem.people
    bus, to_shelter, leaving = people["bus"], people["shelter"].copy(), people["leaving"]
    on_road = np.flatnonzero(homes.node >= 0)
    district_node, district = graph.districts(graph.start[homes.node[on_road]])
    reach = graph.reaches(district_node, np.concatenate([shelters.node, exits.node]))
    reaches_shelter = reach[:, : len(shelters.node)] & shelters.available
    reaches_exit = np.asarray(reach[:, len(shelters.node) :].sum(axis=1) > 0)

    fetched = np.setdiff1d(np.flatnonzero(problem.fetched.node >= 0), placed_rows)
    rider_node = np.append(stops.node, problem.fetched.node[fetched])
    riders = np.append(stops.people, problem.fetched.people[fetched])
    _, first, boarding = np.unique(
        graph.circuit[rider_node], return_index=True, return_inverse=True
    )
    boarding_node = rider_node[first]
    drivers = sum_by(district, to_shelter[on_road], len(district_node))
    # The sliver of a grid cell is too little for the solvers to open a shelter for.
    to_shelter[on_road] *= (drivers > _SLIVER_PEOPLE)[district]
    drivers *= drivers > _SLIVER_PEOPLE
    wanting = np.concatenate([sum_by(boarding, riders, len(boarding_node)), drivers])
    allowed = np.vstack([round_trips(graph, boarding_node, shelters), reaches_shelter])
    rank = np.concatenate([np.zeros(len(boarding_node)), 1.0 + reaches_exit])
    costs = np.where(allowed, rank[:, None], np.inf)
    placed = transport(wanting, places, costs).sum(axis=1)
    placed = np.where(wanting - placed <= TOLERANCE_PEOPLE / 2, wanting, placed)
    unplaced = drivers - placed[len(boarding_node) :]

    can_leave, can_go = np.zeros(len(bus)), np.zeros(len(bus))
    can_leave[on_road] = reaches_exit[district]
    share_placed = 1 - np.divide(unplaced, drivers, out=np.zeros_like(drivers), where=drivers > 0)
    # A block that stays together is placed whole or not at all, which the packing decides.
    still_open = reaches_exit | (problem.scenario.people.staging == "single-additive")
    can_go[on_road] = np.where(still_open, 1.0, share_placed)[district]
    return Demand(
        bus=bus,
        to_shelter=to_shelter * can_go,
        leaving=leaving * can_leave,
        stranded=to_shelter * (1 - can_go) + leaving * (1 - can_leave),
        turned_away=np.zeros(len(bus)),
        no_place=float(unplaced[reaches_exit].sum()),
        places=places,
        rider_node=rider_node,
        rider_people=riders * placed[boarding] / np.maximum(wanting[boarding], 1e-12),
        boarding_node=boarding_node,
        boarding_people=placed[: len(boarding_node)],
        riders_left=float((wanting - placed)[: len(boarding_node)].sum()),
    )


def round_trips(graph: Graph, nodes: Ints, shelters: Shelters) -> Mask:
    """The shelters that a bus can drive to from each junction, and come back from."""
    same: Mask = graph.circuit[nodes][:, None] == graph.circuit[shelters.node]
    return same & shelters.available


def flow_model(
    problem: Problem, graph: Graph, demand: Demand, *, alone: Ints | None = None
) -> FlowModel:
    """The model in which everyone shares the roads, or, given `alone`, the staged one.

    In the staged model a block has the roads to itself. The junctions in `alone` are those with
    enough drivers to fill a road, and each gets a copy of the network. All others share one copy
    whose roads are unlimited.
    """
    homes, shelters, exits = problem.homes, problem.shelters, problem.exits
    size = graph.node_count
    copies = 1 if alone is None else 1 + len(alone)
    shift = np.arange(copies)[:, None] * size
    start = np.arange(size)
    rates = np.tile(graph.people_per_min, copies)
    if alone is not None:
        start[alone] += shift[1:, 0]
        rates[: graph.arc_count] = np.inf
    home_node = start[graph.start[homes.node]]
    usable = np.flatnonzero(shelters.available)
    shelter_sinks = (shift + shelters.node[usable]).ravel()
    exit_sinks = (shift + exits.node).ravel()
    count = len(shelters.node)
    overflow = exit_sinks if demand.no_place > 0 else exit_sinks[:0]

    boarding, shelter = np.nonzero(round_trips(graph, demand.boarding_node, shelters))
    first_boarding = copies * size
    boarded = np.flatnonzero(demand.boarding_people > 0)
    whole = graph
    if alone is not None or len(demand.boarding_node):
        whole = Graph(
            junction=graph.junction[
                np.append(np.tile(np.arange(size), copies), demand.boarding_node)
            ],
            tail=(shift + graph.tail).ravel(),
            head=(shift + graph.head).ravel(),
            road=np.tile(graph.road, copies),
            time_min=np.tile(graph.time_min, copies),
            people_per_min=rates,
            enters_zone=np.tile(graph.enters_zone, copies),
            copies=np.hstack([graph.copies + copy * graph.arc_count for copy in range(copies)]),
        )
    ride_min = np.zeros(len(shelter))
    if len(shelter):
        starts, doors = graph.start[demand.boarding_node], shelters.node[shelter]
        ride_min = graph.distance_from(starts, graph.time_min, until=doors)[doors]
    return FlowModel(
        graph=whole,
        to_shelter=Group.of(
            home_node,
            demand.to_shelter,
            np.concatenate([shelter_sinks, overflow]),
            np.concatenate([np.tile(usable, copies), np.full(len(overflow), count)]),
        ),
        leaving=Group.of(home_node, demand.leaving + demand.turned_away, exit_sinks, count + 1),
        by_bus=Group(
            origins=first_boarding + boarded,
            people=demand.boarding_people[boarded],
            sinks=first_boarding + boarding,
            pools=shelter,
            sink_time_min=ride_min,
        ),
        shelter_places=demand.places,
        no_place=demand.no_place,
        junction_count=size,
        home_node=home_node,
    )
