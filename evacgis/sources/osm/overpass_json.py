"""A saved JSON reply of Overpass or of OpenStreetMap's own API, as a file that osmium reads."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

import osmium

from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.sources.downloads.overpass import write_osm

_ORDER = ("node", "way", "relation")
_NEEDS = {"node": "lat", "way": "nodes", "relation": "members"}


def convert_json(source: Path, target: Path, *, shown_as: Path) -> str | None:
    """Write the reply's objects to `target`, and return the date of its data if it has one."""
    try:
        reply = json.loads(source.read_bytes())
        if not isinstance(reply.get("elements"), list):
            kind = "geojson" if "features" in reply else "json"
            cause = say("error.osm.wrong_kind", what=say(f"error.osm.is_{kind}"))
            raise InputError(cause, file=shown_as)
        if "runtime error" in (remark := str(reply.get("remark", ""))):
            raise InputError(say("error.osm.server_stopped", why=remark[:200]), file=shown_as)
        write_osm(target, _objects(reply["elements"], shown_as), (-180, -90, 180, 90))
        stamp = re.match(r"2\d{3}-\d\d-\d\d", reply.get("osm3s", {}).get("timestamp_osm_base", ""))
    except InputError:
        raise
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RuntimeError,
        osmium.InvalidLocationError,
    ) as error:
        why = f"{type(error).__name__}: {error}".splitlines()[0][:120]
        raise InputError(say("error.osm.damaged_text", why=why), file=shown_as) from error
    return stamp[0] if stamp else None


def _objects(elements: list[dict[str, Any]], shown_as: Path) -> list[dict[str, Any]]:
    """Each once and in order. A reply may give an object twice, once without its tags."""
    found: dict[tuple[int, int], dict[str, Any]] = {}
    for element in elements:
        if _NEEDS.get(element["type"]) not in element:
            continue
        # With `out geom`, the positions stand on the ways.
        points = zip(element.get("nodes", ()), element.get("geometry", ()), strict=False)
        for item in (element, *({"type": "node", "id": id, **at} for id, at in points if at)):
            if not (abs(item.get("lat", 0)) <= 90 and abs(item.get("lon", 0)) <= 180):
                raise InputError(say("error.osm.not_on_earth"), file=shown_as)
            found.setdefault((_ORDER.index(item["type"]), item["id"]), {}).update(item)
    return [found[key] for key in sorted(found)]
