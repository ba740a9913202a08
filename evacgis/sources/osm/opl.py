"""Parses OPL, osmium's format of one object a line, many lines at a time."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from evacgis.arrays import Floats, Ints, offsets_of
from evacgis.sources.osm.data import Multipolygon, Node, Ways
from evacgis.sources.osm.tags import Tags

FORMAT = "opl,add_metadata=false,locations_on_ways=true"
_BATCH_BYTES = 1 << 23
_ESCAPE = re.compile(r"%([0-9a-f]+)%")
_POSITION = re.compile(rb"^n(-?\d+) T\S* x(\S+) y(\S+)", re.MULTILINE)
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


def parse_node(row: Fields) -> Node:
    return Node(int(row[0][1:]), parse_tags(row[1]), float(row[2][1:]), float(row[3][1:]))


def parse_relation(row: Fields) -> Multipolygon:
    members = (member.partition(b"@") for member in row[2][1:].split(b","))
    way_ids = [
        int(name[1:])
        for name, _, role in members
        if name[:1] == b"w" and role in (b"outer", b"inner", b"")
    ]
    return Multipolygon(int(row[0][1:]), parse_tags(row[1]), tuple(dict.fromkeys(way_ids)))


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
