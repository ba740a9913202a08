"""Reading instances from JSON and from networkx graphs."""

from __future__ import annotations

import difflib
import functools
import json
import math
from collections.abc import Hashable, Iterable, Mapping
from decimal import Decimal, InvalidOperation
from os import PathLike
from pathlib import Path
from typing import Any

from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.sinkloc.instances.quantities import exact, node_place, shown

_FILE_KEYS = ("directed", "nodes", "edges")
_NODE_KEYS = ("id", "supply", "capacity", "cost")
_EDGE_KEYS = ("u", "v", "capacity")


def read_json(file: str | PathLike[str]) -> Any:
    """A file's content, with fractions as the decimals that were written."""
    try:
        return json.loads(
            Path(file).read_bytes(),
            parse_float=Decimal,
            parse_constant=_not_a_number,
            object_pairs_hook=_without_repeats,
        )
    except OSError as fault:
        raise InputError(say("sinkloc.unreadable", reason=fault.strerror), file=file) from None
    except json.JSONDecodeError as fault:
        place = say("sinkloc.line", line=fault.lineno, column=fault.colno)
        raise InputError(
            say("sinkloc.bad_json", reason=fault.msg), file=file, place=place
        ) from None
    except InputError as fault:
        raise InputError(str(fault), file=file) from None
    except (UnicodeDecodeError, RecursionError):
        raise InputError(say("sinkloc.not_json"), file=file) from None
    except (ValueError, InvalidOperation):
        raise InputError(say("sinkloc.huge"), file=file) from None


def dict_fields(data: Any) -> dict[str, Any]:
    """The arguments of `Instance` for the content of an instance file."""
    _require_record(data, _FILE_KEYS, ("nodes",), say("sinkloc.instance"))
    directed = data.get("directed", False)
    if not isinstance(directed, bool):
        raise InputError(say("sinkloc.directed", value=shown(directed)))
    nodes, edges = data["nodes"], data.get("edges", [])
    for name, records in (("nodes", nodes), ("edges", edges)):
        if not isinstance(records, list | tuple):
            raise InputError(say("sinkloc.not_list", key=name, value=shown(records)))
    numbers: dict[Hashable, int] = {}
    for position, node in enumerate(nodes):
        place = f"nodes[{position}]"
        _require_record(node, _NODE_KEYS, ("id",), place)
        if numbers.setdefault(_name(node["id"], place), position) != position:
            raise InputError(say("sinkloc.id_twice", id=shown(node["id"])), place=place)
    ends: dict[str, list[int]] = {"u": [], "v": []}
    for position, edge in enumerate(edges):
        place = f"edges[{position}]"
        _require_record(edge, _EDGE_KEYS, _EDGE_KEYS, place)
        for end, found in ends.items():
            number = numbers.get(_name(edge[end], place))
            if number is None:
                raise InputError(say("sinkloc.unknown_node", id=shown(edge[end])), place=place)
            found.append(number)
    return {
        **_node_fields(list(numbers), nodes, "supply", "capacity", "cost"),
        "tails": ends["u"],
        "heads": ends["v"],
        "edge_capacities": [edge["capacity"] for edge in edges],
        "directed": directed,
    }


def graph_fields(
    graph: Any, supply: str, capacity: str, cost: str, edge_capacity: str
) -> dict[str, Any]:
    """The arguments of `Instance` for a networkx graph with the given attribute names."""
    if not hasattr(graph, "is_directed") or not hasattr(graph, "edges"):
        raise InputError(say("sinkloc.not_graph", kind=type(graph).__name__))
    numbers = {node: number for number, node in enumerate(graph.nodes)}
    edges = list(graph.edges(data=edge_capacity))
    for tail, head, width in edges:
        if width is None:
            place = say("sinkloc.edge", tail=shown(tail), head=shown(head))
            raise InputError(say("sinkloc.no_attribute", key=edge_capacity), place=place)
    return {
        **_node_fields(list(numbers), graph.nodes.values(), supply, capacity, cost),
        "tails": [numbers[tail] for tail, _, _ in edges],
        "heads": [numbers[head] for _, head, _ in edges],
        "edge_capacities": [width for _, _, width in edges],
        "directed": graph.is_directed(),
    }


def _node_fields(
    ids: list[Hashable], records: Iterable[Mapping[str, Any]], supply: str, capacity: str, cost: str
) -> dict[str, Any]:
    nodes = list(records)
    candidates = [number for number, node in enumerate(nodes) if node.get(cost) is not None]
    rooms = [node.get(capacity) for node in nodes]
    # A bad number is a sign of a bad file even where it would not be used.
    for name, node, room in zip(ids, nodes, rooms, strict=True):
        if room is not None and node.get(cost) is None:
            exact(room, "capacity", functools.partial(node_place, name), unlimited=True)
    return {
        "node_count": len(ids),
        "node_ids": ids,
        "supplies": [node.get(supply, 0) for node in nodes],
        "candidates": candidates,
        "capacities": [math.inf if rooms[n] is None else rooms[n] for n in candidates],
        "costs": [nodes[number][cost] for number in candidates],
    }


def _require_record(
    record: Any, known: tuple[str, ...], required: tuple[str, ...], place: str
) -> None:
    if not isinstance(record, Mapping):
        raise InputError(say("sinkloc.not_object", keys=known, value=shown(record)), place=place)
    for key in record:
        # Other keys, such as names and coordinates, are the user's own. A near miss is a slip.
        meant = None if key in known else _nearest(str(key), known)
        if meant is not None and meant not in record:
            raise InputError(say("sinkloc.unknown_key", key=shown(key), meant=meant), place=place)
    for key in required:
        if key not in record:
            raise InputError(say("sinkloc.missing_key", key=key), place=place)


@functools.lru_cache(maxsize=256)
def _nearest(key: str, known: tuple[str, ...]) -> str | None:
    if key == "links" and "edges" in known:
        return "edges"
    return next(iter(difflib.get_close_matches(key.lower(), known, n=1, cutoff=0.7)), None)


def _name(value: Any, place: str) -> Hashable:
    if isinstance(value, str | int) and not isinstance(value, bool):
        return value
    if isinstance(value, Decimal | float) and math.isfinite(float(value)):
        return float(value)
    raise InputError(say("sinkloc.bad_id", value=shown(value)), place=place)


def _not_a_number(word: str) -> Decimal | str:
    """NaN and Infinity are not JSON. Passing them on lets the message name their place."""
    return Decimal("NaN") if word == "NaN" else word


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        keys = [key for key, _ in pairs]
        repeated = next(key for key in record if keys.count(key) > 1)
        raise InputError(say("sinkloc.key_twice", key=shown(repeated), record=shown(record)))
    return record
