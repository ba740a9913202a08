"""The city model as one compact integer program, built from a plan's layers alone.

It reads the roads, the residents of each origin, the candidates and the exits. The goals, in order:
strand the fewest, leave the fewest with no place, take the shortest window, pay the least.
"""

import math
from dataclasses import dataclass

import highspy
import networkx as nx
import numpy as np
from scipy import sparse

GRACE = 1e-5


@dataclass(frozen=True)
class Answer:
    stranded: float
    no_place: float
    window_min: float
    cost: float


class Program:
    """Named blocks of variables, and rows written as {name: matrix}."""

    def __init__(self):
        self.sizes, self.lower, self.upper, self.whole, self.rows = {}, {}, {}, set(), []

    def variables(self, name, size, *, lower=0.0, upper=np.inf, whole=False):
        self.sizes[name] = size
        self.lower[name], self.upper[name] = lower, upper
        if whole:
            self.whole.add(name)

    def require(self, terms, lower, upper):
        self.rows.append((terms, lower, upper))

    def vector(self, values):
        parts = [np.broadcast_to(values.get(name, 0), size) for name, size in self.sizes.items()]
        return np.concatenate(parts).astype(float)

    def matrix(self, terms):
        height = next(iter(terms.values())).shape[0]
        parts = [terms.get(name, (height, size)) for name, size in self.sizes.items()]
        return sparse.hstack([sparse.csr_array(part) for part in parts], format="csr")

    def minimum(self, goal, *, ceilings=(), lower=None, upper=None, relaxed=()):
        """The least value of `goal`, or infinity. `ceilings` are pairs of a goal and its limit."""
        rows = [(self.matrix(terms), low, high) for terms, low, high in self.rows]
        rows += [(sparse.csr_array([self.vector(terms)]), -np.inf, top) for terms, top in ceilings]
        matrix = sparse.vstack([row[0] for row in rows], format="csr")
        low, high = (
            np.concatenate([np.broadcast_to(row[side], row[0].shape[0]) for row in rows])
            for side in (1, 2)
        )
        highs, size = highspy.Highs(), matrix.shape[1]
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 0.0)
        # On a real city these take most of the time, and prove nothing.
        for heuristic in ("rins", "rens", "root_reduced_cost", "feasibility_jump"):
            highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
        bounds = self.vector(self.lower | (lower or {})), self.vector(self.upper | (upper or {}))
        highs.addVars(size, *bounds)
        highs.changeColsCost(size, np.arange(size), self.vector(goal))
        whole = self.vector(dict.fromkeys(self.whole - set(relaxed), 1))
        highs.changeColsIntegrality(size, np.arange(size), whole.astype(np.uint8))
        highs.addRows(len(low), low, high, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        highs.run()
        status = highs.modelStatusToString(highs.getModelStatus())
        assert status in ("Optimal", "Infeasible"), status
        return highs.getObjectiveValue() if status == "Optimal" else math.inf


def moves_with_turns(plan):
    """Triples of a state, the next and the road driven, or -1. A state is the last roads taken."""
    roads = plan.roads[~plan.roads["closed"]].reset_index(drop=True)
    bans = [tuple(map(int, text.split())) for text in plan.turn_bans["roads"]]
    memory, row = (
        max(map(len, bans), default=2) - 1,
        dict(zip(roads["road"], roads.index, strict=True)),
    )
    u, v, way = (dict(zip(roads["road"], roads[c], strict=True)) for c in ("u", "v", "osm_id"))
    states = [("from", node) for node in set(plan.origins["node"])]
    moves = []
    for state in states:
        at, driven = (state[1], ()) if state[0] == "from" else (v[state[-1]], state)
        onward = [(*driven, road) for road in u if u[road] == at]
        onward = [on for on in onward if not any(on[-len(ban) :] == ban for ban in bans)]
        ahead = [on for on in onward if not driven or way[on[-1]] != way[driven[-1]]]
        moves += [(state, at, -1), *((state, on[-memory:], row[on[-1]]) for on in ahead or onward)]
        states += {on[-memory:] for on in ahead or onward} - set(states)
    return moves


class TwoGroups:
    """Flows to the shelters and to the exits: one pair for all origins, or one for each block."""

    def __init__(self, plan):
        self.summary, self.roads = plan.summary, plan.roads[~plan.roads["closed"]]
        self.shelters, self.exits = plan.shelters, plan.exits
        origins, shares = plan.origins, plan.summary["settings"]["people"]
        self.moves = list(
            zip(self.roads["u"], self.roads["v"], range(len(self.roads)), strict=True)
        )
        starts = origins["node"].tolist()
        if plan.summary["settings"]["roads"]["turn_bans"]:
            self.moves, starts = moves_with_turns(plan), [("from", node) for node in starts]
        graph = nx.DiGraph(move[:2] for move in self.moves)
        graph.add_nodes_from([*starts, *self.shelters["node"], *self.exits["node"]])
        self.position = {node: at for at, node in enumerate(graph)}
        graph.add_edges_from((node, "out") for node in self.exits["node"])
        graph.add_node("out")
        way_out = nx.ancestors(graph, "out")
        can_leave = np.array([start in way_out for start in starts], dtype=bool)
        residents = origins["residents"].to_numpy()
        self.seeking = residents * shares["shelter"]
        self.leaving = residents * shares["leaving"] * can_leave
        cut_off = residents * shares["leaving"] * ~can_leave
        self.cut_off = cut_off.sum()
        self.stuck_in_plan = np.maximum(origins["stranded"].to_numpy() - cut_off, 0)
        self.no_place_in_plan = origins["no_place"].to_numpy()
        self.program = self._program(starts, can_leave)

    def _at(self, nodes):
        """A matrix that puts one unit of each column at its node."""
        rows = np.array([self.position[node] for node in nodes], dtype=int)
        entries = (np.ones(len(rows)), (rows, np.arange(len(rows))))
        return sparse.csr_array(entries, shape=(len(self.position), len(rows)))

    def _program(self, origin_nodes, can_leave):
        staging, shelters = self.summary["staging"], self.shelters
        origins, sites, arcs = len(origin_nodes), len(shelters), len(self.moves)
        self.blocks = blocks = 1 if staging == "simultaneous" else max(origins, 1)
        available = shelters["available"].to_numpy()
        forced = shelters["forced_open"].to_numpy() & available
        program = Program()
        program.variables("window", 1)
        program.variables("open", sites, lower=forced, upper=available, whole=True)
        program.variables("no_place", origins, upper=self.seeking * can_leave)
        program.variables("stuck", origins, upper=self.seeking * ~can_leave)
        program.variables("to_shelter", blocks * arcs)
        program.variables("to_exit", blocks * arcs)
        program.variables("housed", blocks * sites)
        program.variables("gone", blocks * len(self.exits))

        def each(matrix):
            return sparse.kron(sparse.eye_array(blocks), matrix, format="csr")

        start = self._at(origin_nodes)
        if blocks > 1:
            start = sparse.block_diag([start[:, [column]] for column in range(origins)])
        tail, head, road = ([move[part] for move in self.moves] for part in range(3))
        outflow = each(self._at(tail) - self._at(head))
        self.on_road = each(sparse.eye_array(len(self.roads) + 1, format="csc")[:-1][:, road])
        ends = {"housed": each(self._at(shelters["node"])), "no_place": start, "stuck": start}
        program.require({"to_shelter": outflow, **ends}, start @ self.seeking, start @ self.seeking)
        ends = {"gone": each(self._at(self.exits["node"])), "no_place": -start}
        program.require({"to_exit": outflow, **ends}, start @ self.leaving, start @ self.leaving)
        per_min = self.roads["capacity_vph"].to_numpy() * self.summary["per_vehicle"] / 60
        both = dict.fromkeys(("to_shelter", "to_exit"), self.on_road)
        program.require({**both, "window": -np.tile(per_min, blocks)[:, None]}, -np.inf, 0)
        places = np.diag(np.minimum(shelters["capacity"].to_numpy(), self.seeking.sum()))
        program.require({"housed": np.tile(np.eye(sites), blocks), "open": -places}, -np.inf, 0)
        if staging == "single-additive" and origins:
            program.variables("chosen", origins * sites, upper=1, whole=True)
            whole_block = np.diag(np.repeat(self.seeking, sites))
            program.require({"housed": np.eye(origins * sites), "chosen": -whole_block}, 0, 0)
        return program

    def solve(self):
        program, asked = self.program, self.summary["window_asked_min"]
        # A shortfall of none needs no proof that it is the least; the last step shows it possible.
        stuck = no_place = least_min = 0.0
        if self.stuck_in_plan.any():
            stuck = program.minimum({"stuck": 1}, relaxed=["open"])
        # Where places run out, the plan says who is stranded, and which whole blocks are turned
        # away. The window and the cost are for the others.
        program.upper["stuck"] = np.minimum(program.upper["stuck"], self.stuck_in_plan)
        if self.no_place_in_plan.any():
            no_place = program.minimum({"no_place": 1}, relaxed=["open"])
        self.ceilings = [({"no_place": 1}, no_place + GRACE)]
        if self.summary["staging"] == "single-additive" or not self.no_place_in_plan.any():
            self.ceilings, program.upper["no_place"] = [], self.no_place_in_plan
        if self.summary["window_min"] != asked:
            least_min = program.minimum({"window": 1}, ceilings=self.ceilings, relaxed=["open"])
        window_min = asked if least_min <= asked + GRACE else math.ceil(least_min - GRACE)
        program.lower["window"] = program.upper["window"] = window_min
        cost = program.minimum({"open": self.shelters["cost"].to_numpy()}, ceilings=self.ceilings)
        return Answer(self.cut_off + stuck, no_place, window_min, cost)

    def least_driving(self, opened, column="drive_min"):
        """After `solve`: the fewest person-minutes to these shelters, or infinity."""
        minutes = np.tile(self.roads[column].to_numpy(), self.blocks) @ self.on_road
        fixed = {"open": np.asarray(opened, dtype=float)}
        goal = {"to_shelter": minutes}
        return self.program.minimum(goal, ceilings=self.ceilings, lower=fixed, upper=fixed)


def answer_of(plan):
    return Answer(plan.stranded, plan.no_place, plan.window_min, plan.cost)


def assert_optimal(plan):
    found, best = answer_of(plan), TwoGroups(plan).solve()
    assert found.window_min == best.window_min, (found, best)
    assert math.isclose(found.cost, best.cost, rel_tol=1e-6, abs_tol=1e-4), (found, best)
    # Whole blocks are packed to within half a person.
    people = 0.5 if plan.summary["staging"] == "single-additive" else 1e-3
    assert -1e-3 <= found.stranded - best.stranded <= people, (found, best)
    assert -1e-3 <= found.no_place - best.no_place <= people, (found, best)
    assert plan.summary["proved_cheapest"]
    assert plan.lower_bound == plan.cost
