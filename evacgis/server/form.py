"""The form's fields, as the scenario's own model describes them."""

from __future__ import annotations

from functools import reduce
from typing import Any, NamedTuple

from evacgis.scenario import Scenario
from evacgis.server.edits import FOLDED, FORM


class Field(NamedTuple):
    key: str
    kind: str  # a type of JSON Schema
    choices: list[str]


def _field(key: str, schema: dict[str, Any]) -> Field:
    part = schema
    for name in key.split("."):
        part = part["properties"][name]
        part = part.get("anyOf", [part])[0]
        if "$ref" in part:
            part = schema["$defs"][part["$ref"].rpartition("/")[2]]
    return Field(key, part["type"], part.get("enum", []))


def fields() -> dict[str, list[Field]]:
    schema = Scenario.model_json_schema()
    parts = {"shown": FORM, "folded": FOLDED}
    return {part: [_field(key, schema) for key in keys] for part, keys in parts.items()}


def values(scenario: Scenario) -> dict[str, Any]:
    """What each field stands for while it is left empty."""
    settings = scenario.model_dump(mode="json")
    return {key: reduce(dict.__getitem__, key.split("."), settings) for key in FORM + FOLDED}
