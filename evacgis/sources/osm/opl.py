"""Parses OPL, osmium's format of one object a line, many lines at a time."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from evacgis.arrays import Floats, Ints, offsets_of
from evacgis.sources.osm.data import Bounds, Node, Relation, Ways
from evacgis.sources.osm.tags import Tags

FORMAT = "opl,add_metadata=false,locations_on_ways=true"
_BATCH_BYTES = 1 << 23
_ESCAPE = re.compile(r"%([0-9a-f]+)%")
_POSITION = re.compile(rb"^n(-?\d+) T\S* x(\S+) y(\S+)", re.MULTILINE)
_MEMBER = re.compile(r"([nwr])(-?\d+)@([^,]*)")
_SEPARATORS = bytes.maketrans(b"xy,", b"   ")
_NO_TAGS: Tags = {}

# The fields of one line: the id, the tags, and then the position or the members.
Fields = list[bytes]


def batches(path: Path, skip: set[bytes]) -> Iterator[list[Fields]]:
    with path.open("rb") as file:
        while lines := file.readlines(_BATCH_BYTES):
            rows = [line.split() for line in lines]
            yield [row for row in rows if row[0] not in skip] if skip else rows


def parse_tags(field: bytes) -> Tags:
    if len(field) == 1:
        return _NO_TAGS
    text = field[1:].decode("utf-8", "replace").replace("=", ",")
    # Nearly all escapes are spaces. Only if all are, no "%20%" can straddle two others.
    if "%" in text and "%" not in (spaced := text.replace("%20%", " ")):
        text = spaced
    words = text.split(",")
    if "%" in text:
        words = [_ESCAPE.sub(_unescape, word) if "%" in word else word for word in words]
    return dict(zip(words[::2], words[1::2], strict=True))


def _unescape(match: re.Match[str]) -> str:
    return chr(int(match[1], 16))


def parse_nodes(rows: list[Fields], bounds: Bounds) -> tuple[list[Node], Floats]:
    """The nodes within `bounds`, and the positions of all."""
    text = b" ".join([row[2] + row[3] for row in rows]).translate(_SEPARATORS)
    lonlat = np.fromstring(text, sep=" ").reshape(-1, 2)
    inside = np.flatnonzero(((lonlat >= bounds[:2]) & (lonlat <= bounds[2:])).all(axis=1))
    nodes = [
        Node(int(rows[row][0][1:]), parse_tags(rows[row][1]), lon, lat)
        for row, (lon, lat) in zip(inside.tolist(), lonlat[inside].tolist(), strict=True)
    ]
    return nodes, lonlat


def parse_relation(row: Fields) -> Relation:
    found = _MEMBER.findall(row[2].decode("utf-8", "replace"), 1)
    members = tuple([(kind, int(number), role) for kind, number, role in found])
    return Relation(int(row[0][1:]), parse_tags(row[1]), members)


def parse_way_shapes(rows: list[Fields]) -> Ways:
    """The ways without their tags, which are worth parsing only in the study area."""
    lists = [row[2] for row in rows]
    text = b" ".join(lists).translate(None, b"Nn").replace(b"xy", b" nan nan")
    numbers = np.fromstring(text.translate(_SEPARATORS), sep=" ").reshape(-1, 3)
    return Ways(
        np.array([int(row[0][1:]) for row in rows], dtype=np.int64),
        [_NO_TAGS] * len(rows),
        offsets_of(np.array([nodes.count(b"n") for nodes in lists], dtype=np.int64)),
        numbers[:, 0].astype(np.int64),
        numbers[:, 1:],
    )


def node_positions(path: Path) -> Iterator[tuple[Ints, Floats]]:
    """The ids and positions in a file of nodes."""
    with path.open("rb") as file:
        while lines := file.readlines(_BATCH_BYTES):
            text = b" ".join(map(b" ".join, _POSITION.findall(b"".join(lines))))
            numbers = np.fromstring(text, sep=" ").reshape(-1, 3)
            yield numbers[:, 0].astype(np.int64), numbers[:, 1:]
