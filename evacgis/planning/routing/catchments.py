"""Which shelter each street goes to."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from evacgis.arrays import Floats, Ints, Mask, sum_by
from evacgis.graphs import components
from evacgis.planning.demand import Demand
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import TOLERANCE_PEOPLE, FlowModel, Group
from evacgis.planning.flows.transport import transport
from evacgis.planning.problem.model import Problem
from evacgis.planning.routing.decompose import Task

# Homes on a street of one name are one street unless a gap this long divides them.
_STREET_GAP_M = 600.0
# Breaks ties between shelters. More gives rounder catchments, and longer drives.
_COMPACT_MIN_PER_M2 = 0.02e-6


def free_task(model: FlowModel, demand: Demand, opened: Mask) -> Task:
    """Anyone who needs a shelter may go to any: the roads decide."""
    places = model.pool_places(opened) + TOLERANCE_PEOPLE * np.append(
        opened, [model.no_place > 0, 1]
    )
    columns = [
        (demand.to_shelter, 0, -1),
        (demand.leaving, 1, model.leaving_pool),
        (demand.turned_away, 1, model.no_place_pool),
    ]
    return _task(model, [group.with_room(places) for group in model.groups], places, columns)


def fixed_task(model: FlowModel, demand: Demand, opened: Mask, sent: Floats) -> Task:
    """`sent` has a row for each home, and a column for each open shelter and then for no place."""
    no_place = sent[:, -1] + demand.turned_away
    exits, either = model.leaving.sinks, model.to_shelter
    groups = [Group.of(model.home_node, demand.leaving + no_place, exits, model.leaving_pool)]
    columns = [(demand.leaving, 0, model.leaving_pool), (no_place, 0, model.no_place_pool)]
    places = np.zeros(model.shelter_count + 2)
    places[model.leaving_pool] = groups[0].total + TOLERANCE_PEOPLE
    for shelter, people in zip(np.flatnonzero(opened).tolist(), sent.T, strict=False):
        if people.any():
            columns.append((people, len(groups), shelter))
            doors = either.sinks[either.pools == shelter]
            groups.append(Group.of(model.home_node, people, doors, shelter))
            places[shelter] = people.sum() + TOLERANCE_PEOPLE
    return _task(model, groups, places, columns)


def _task(
    model: FlowModel, groups: list[Group], places: Floats, columns: list[tuple[Floats, int, int]]
) -> Task:
    """A column has the people at each home, their group and their pool."""
    people = np.column_stack([column[0] for column in columns])
    home, column = np.nonzero(people > 0)
    group, pool = (np.array([entry[part] for entry in columns])[column] for part in (1, 2))
    return Task(model, groups, places, home, group, people[home, column], pool)


def sent_by_block(demand: Demand, opened: Mask, shelter_of_home: Ints) -> Floats:
    goes = shelter_of_home[:, None] == np.append(np.flatnonzero(opened), len(opened))
    return np.asarray(goes * demand.to_shelter[:, None])


def sent_by_street(
    problem: Problem, graph: Graph, model: FlowModel, demand: Demand, opened: Mask
) -> Floats:
    """The least driving with whole streets, of which only a full shelter splits any."""
    shelters = np.flatnonzero(opened)
    sent = np.zeros((len(demand.to_shelter), len(shelters) + 1))
    homes = np.flatnonzero(demand.to_shelter > 0)
    if not len(homes):
        return sent
    nodes, people = model.home_node[homes], demand.to_shelter[homes]
    targets = [problem.shelters.node[[shelter]] for shelter in shelters] + [problem.exits.node]
    places = np.append(model.shelter_places[shelters], model.no_place)
    minutes = np.full((len(homes), len(targets)), np.inf)
    for column in np.flatnonzero(places > 0):
        tree = graph.paths_to(targets[column], graph.route_cost, until=nodes)
        minutes[:, column] = tree.distance[nodes]

    # Shelters that lie along one road out are all alike to every street. The square of the
    # straight distance breaks such ties, and does it so that each catchment is in one piece.
    roads, doors = problem.network.roads, problem.shelters.node[shelters]
    for axis_m in (roads.x_m, roads.y_m):
        minutes[:, :-1] += (
            _COMPACT_MIN_PER_M2 * (axis_m[graph.junction[nodes], None] - axis_m[doors]) ** 2
        )

    street = _streets(problem, homes, graph.districts(nodes)[1])
    count = int(street.max()) + 1
    street_people = sum_by(street, people, count)
    street_minutes = np.column_stack(
        [sum_by(street, people * column, count) / street_people for column in minutes.T]
    )
    bus = model.by_bus
    rides = np.column_stack([model.bus_minutes()[:, shelters], np.full(len(bus.people), np.inf)])
    moved = transport(
        np.append(street_people, bus.people), places, np.vstack([street_minutes, rides])
    )
    # Within a street that has to be split, each end goes to the shelter nearer to it.
    allowed = np.where(moved[:count][street] > TOLERANCE_PEOPLE / 100, minutes, np.inf)
    sent[homes] = transport(people, moved[:count].sum(axis=0) + TOLERANCE_PEOPLE / 100, allowed)
    sent[sent < TOLERANCE_PEOPLE * demand.to_shelter[:, None]] = 0
    totals = sent.sum(axis=1)
    # A home so small that rounding lost it follows its street.
    lost = np.flatnonzero(totals[homes] == 0)
    sent[homes[lost], np.argmin(minutes[lost], axis=1)] = totals[homes[lost]] = 1
    sent[homes] *= (people / totals[homes])[:, None]
    return sent


def _streets(problem: Problem, homes: Ints, component: Ints) -> Ints:
    """A label that homes share when they are on one stretch of one street."""
    roads, nodes = problem.network.roads, problem.homes.node[homes]
    names, name = np.unique(problem.homes.street[homes].astype(str), return_inverse=True)
    unnamed = names[name] == ""
    apart = np.column_stack([np.where(unnamed, -1 - nodes, name), component])
    points = np.column_stack([roads.x_m[nodes], roads.y_m[nodes], apart * 2 * _STREET_GAP_M])
    pairs = KDTree(points).query_pairs(_STREET_GAP_M, output_type="ndarray")
    return components(len(homes), pairs[:, 0], pairs[:, 1], "weak")
