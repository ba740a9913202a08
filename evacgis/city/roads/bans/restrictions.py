"""OpenStreetMap's turn restrictions, as sequences of arcs that no vehicle may drive."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from evacgis.city.roads.access import CAR_MODES, conditional_values
from evacgis.city.roads.bans.implied import implied_bans
from evacgis.city.roads.model import Roads, TurnBan
from evacgis.city.roads.rules import road_rule
from evacgis.notes import Note, note
from evacgis.sources.osm.data import OsmData, Relation
from evacgis.sources.osm.tags import Tags

Path = tuple[int, ...]

_KIND = re.compile(r"\s*((?:no|only)_(?:left_turn|right_turn|straight_on|u_turn|entry|exit))\s*")
# Real restrictions lead over a few arcs. The limit keeps a tangled one from being searched long.
_MOST_STEPS = 1000


class _BrokenError(Exception):
    pass


def with_turn_bans(roads: Roads, data: OsmData) -> Roads:
    network = _Network(roads, data)
    bans: dict[Path, TurnBan] = {}
    skipped = 0
    for relation in data.relations:
        if relation.tags.get("type", "").startswith("restriction"):
            try:
                for kind in _kinds(relation.tags):
                    for arcs in network.forbidden(relation, only=kind.startswith("only")):
                        bans.setdefault(arcs, TurnBan(arcs, relation.id, kind))
            except _BrokenError:
                skipped += any(network.arcs_of(way) for way in relation.ids("w"))
    roads = replace(roads, turn_bans=tuple(bans.values()), skipped_bans=skipped)
    return replace(roads, turn_bans=(*roads.turn_bans, *implied_bans(roads, data.ways)))


def skipped_note(roads: Roads) -> tuple[Note, ...]:
    return (note("info", "turn_bans_skipped", n=roads.skipped_bans),) if roads.skipped_bans else ()


def _kinds(tags: Tags) -> list[str]:
    """What a relation forbids a car at any hour. The key of the narrowest mode decides."""
    if any(mode.strip() in CAR_MODES for mode in re.split("[;,]", tags.get("except", ""))):
        return []
    for key in (*(f"restriction:{mode}" for mode in CAR_MODES), "restriction"):
        values = [tags[key]] if key in tags else []
        values += conditional_values(tags.get(f"{key}:conditional", ""))
        kinds = [found[1] for value in values if (found := _KIND.fullmatch(value))]
        if kinds or any(re.search("none|on_red|give_way|stop", value) for value in values):
            return kinds
        if values:
            raise _BrokenError
    if not any(key.startswith("restriction") for key in tags):
        raise _BrokenError
    return []


class _Network:
    def __init__(self, roads: Roads, data: OsmData) -> None:
        self.roads, self.ways = roads, data.ways
        self.by_way = np.argsort(roads.way_id, kind="stable")
        self.way_ids = roads.way_id[self.by_way]

    def arcs_of(self, way: int) -> list[int]:
        return list(self.by_way[slice(*self.way_ids.searchsorted([way, way + 1]))].tolist())

    def nodes_of(self, way: int) -> set[int]:
        return set(self.ways.with_ids([way]).node_id.tolist())

    def forbidden(self, relation: Relation, *, only: bool) -> list[Path]:
        origins, targets = relation.ids("w", "from"), relation.ids("w", "to")
        via_nodes, via_ways = relation.ids("n", "via"), relation.ids("w", "via")
        if not origins or not targets or len(via_nodes) + bool(via_ways) != 1:
            raise _BrokenError
        via = set(via_nodes).union(*map(self.nodes_of, via_ways))
        ends = [self.nodes_of(way) for way in (*origins, *targets)]
        if via and any(nodes and via.isdisjoint(nodes) for nodes in ends):
            raise _BrokenError
        last = via & set().union(*ends[len(origins) :]) if via_ways else via
        found = []
        for way in origins:
            paths = list(self._approaches(way, via, set(via_ways), last))
            # A way that runs on through the junction does not say from which side is meant.
            if len(paths) > 1:
                raise _BrokenError
            for path in paths:
                found += self._forbidden_after(path, targets, only=only)
        return found

    def _approaches(
        self, way: int, via: set[int], ways: set[int], last: set[int]
    ) -> Iterator[Path]:
        """The paths from `way` over all of `ways` to one of the nodes `last`."""
        roads = self.roads
        open_paths: list[Path] = [
            (arc,) for arc in self.arcs_of(way) if roads.node_id[roads.head[arc]] in via
        ]
        for _ in range(_MOST_STEPS):
            if not open_paths:
                return
            path = open_paths.pop()
            arrived = roads.node_id[roads.head[path[-1]]] in last
            if arrived and ways <= set(roads.way_id[list(path)].tolist()):
                yield path
                continue
            seen = roads.head[list(path)]
            onward = [arc for arc in roads.arcs_after(path[-1]) if roads.way_id[arc] in ways]
            open_paths += [(*path, arc) for arc in onward if roads.head[arc] not in seen]
        raise _BrokenError

    def _forbidden_after(self, path: Path, targets: list[int], *, only: bool) -> list[Path]:
        way_id = self.roads.way_id
        onward = self.roads.arcs_after(path[-1])
        named = [arc for arc in onward if way_id[arc] in targets]
        if len(named) > len({way_id[arc] for arc in named}):
            raise _BrokenError
        if not only:
            return [(*path, arc) for arc in named]
        if not named and onward and not self._left_out(targets):
            raise _BrokenError
        strays = [
            (*path[:step], arc)
            for step in range(1, len(path))
            for arc in self.roads.arcs_after(path[step - 1])
            if arc != path[step]
        ]
        return strays + [(*path, arc) for arc in onward if arc not in named]

    def _left_out(self, ways: list[int]) -> bool:
        """Whether cars may use one of these, such as a car park's lane, though no plan does."""
        unused = self.ways.with_ids([way for way in ways if not self.arcs_of(way)])
        return any(road_rule(tags) for tags in unused.tags)
