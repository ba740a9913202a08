"""A saved JSON reply of Overpass or of OpenStreetMap's own API, as a file that osmium reads."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError
from typing_extensions import Required, TypedDict  # noqa: UP035 (pydantic needs these on 3.11)

from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.sources.downloads.overpass import write_osm

_NEEDS = {"node": {"lat", "lon"}, "way": {"nodes"}, "relation": {"members"}}
_ORDER = tuple(_NEEDS)
_Id = Annotated[int, Field(gt=-(2**53), lt=2**53)]
# OpenStreetMap's own limit. A zero byte would crash osmium.
_Text = Annotated[str, Field(max_length=255, pattern=r"^[^\x00]*$")]


class _Position(TypedDict, total=False):
    lat: float
    lon: float


class _Member(TypedDict, total=False):
    type: Required[Literal["node", "way", "relation"]]
    ref: Required[_Id]
    role: _Text


class _Element(_Position, total=False):
    type: Required[Literal["node", "way", "relation", "area", "count"]]
    id: Required[_Id]
    tags: dict[_Text, _Text | None]
    nodes: list[_Id]
    geometry: list[_Position | None]  # with `out geom`, the positions stand on the ways
    members: list[_Member]


def convert_json(source: Path, target: Path, *, shown_as: Path) -> str | None:
    """Write the reply's objects to `target`, and return the date of its data if it has one."""
    try:
        reply = json.loads(source.read_bytes())
        if "elements" not in reply:
            what = say("error.osm.is_geojson" if "features" in reply else "error.osm.is_json")
            raise InputError(say("error.osm.wrong_kind", what=what), file=shown_as)
        adapter = TypeAdapter(list[_Element], config=ConfigDict(coerce_numbers_to_str=True))
        elements = adapter.validate_python(reply["elements"])
    except ValidationError as error:
        place = "/".join(map(str, ("elements", *error.errors()[0]["loc"])))
        raise InputError(say("error.osm.json_value"), file=shown_as, place=place) from error
    except (json.JSONDecodeError, UnicodeError, RecursionError) as error:
        raise InputError(say("error.osm.damaged_text", why=error), file=shown_as) from error
    if "runtime error" in (remark := str(reply.get("remark"))):
        raise InputError(say("error.osm.server_stopped", why=remark[:200]), file=shown_as)
    write_osm(target, _objects(elements, shown_as), (-180, -90, 180, 90))
    stamp = re.search(r"timestamp_osm_base': '(2\d{3}-\d\d-\d\d)", str(reply.get("osm3s")))
    return stamp[1] if stamp else None


def _objects(elements: list[Any], shown_as: Path) -> list[dict[str, Any]]:
    """Each once and in order. A reply may give an object twice, once without its tags."""
    found: dict[tuple[int, int], dict[str, Any]] = {}
    for element in elements:
        if "tags" in element:
            element["tags"] = {key: value for key, value in element["tags"].items() if value}
        points = zip(element.get("nodes", ()), element.get("geometry", ()), strict=False)
        for item in (element, *({"type": "node", "id": id, **at} for id, at in points if at)):
            if not (abs(item.get("lat", 0)) <= 90 and abs(item.get("lon", 0)) <= 180):
                raise InputError(say("error.osm.not_on_earth"), file=shown_as)
            if item["type"] in _NEEDS and _NEEDS[item["type"]] <= item.keys():
                found.setdefault((_ORDER.index(item["type"]), item["id"]), {}).update(item)
    return [found[key] for key in sorted(found)]
