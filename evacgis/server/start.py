"""The scenario from which the page starts, and what the page's edits make of it."""

from __future__ import annotations

import copy
import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import shapely
import tomlkit
from pydantic import ValidationError

from evacgis.city.load import fixed_area
from evacgis.planning.zone import zones_for
from evacgis.scenario import Scenario, ZoneSettings
from evacgis.server.edits import FOLDED, FORM, LISTS, Edits, WhatIfs, Zone
from evacgis.sources.scenario_file import given_settings, load_scenario

Settings = dict[str, Any]
_OF_THE_FILE = ("zone.file", "zone.layer", "zone.crs", "zone.where", "zone.buffer_m")


def _plain(value: Any) -> Any:
    """As TOML holds it. Paths are made absolute, so that the scenario can lie anywhere."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return str(value.resolve()) if isinstance(value, Path) else value


def _table(settings: Settings, key: str) -> tuple[Settings, str]:
    section, _, name = key.rpartition(".")
    return settings.setdefault(section, {}) if section else settings, name


def _take(settings: Settings, key: str) -> Any:
    table, name = _table(settings, key)
    return table.pop(name, None)


def _add(settings: Settings, key: str, value: Any) -> None:
    table, name = _table(settings, key)
    if isinstance(value, list) and isinstance(table.get(name), list):
        value = table[name] + value
    table[name] = value


def toml_of(settings: Settings) -> str:
    return tomlkit.dumps(settings)


class Start:
    """A scenario, split into what the page can edit and what stays as it is."""

    def __init__(self, file: Path | None, flags: Mapping[str, Any]) -> None:
        load_scenario(file, flags)
        fixed = {"assumptions": "realistic"} | _plain(given_settings(file, flags))
        self.fingerprint = hashlib.sha256(repr(fixed).encode()).hexdigest()[:12]
        self.scenario = load_scenario(None, fixed)
        self.language: str | None = _take(fixed, "map.language")
        zone = self._take_zone(fixed)
        # `evacgis plan` would otherwise cut the map around each zone anew, and find other exits.
        _add(fixed, "city.area", _plain(fixed_area(self.scenario, self.around)))
        self.scenario = load_scenario(None, fixed)
        form = {key: value for key in FORM + FOLDED if (value := _take(fixed, key)) is not None}
        self.edits: Settings = {"zone": zone, "form": _plain(form)}
        for key in LISTS:
            table, name = _table(fixed, key)
            if isinstance(table.get(name), str):
                table[name] = [table[name]]
            try:
                WhatIfs.model_validate({key: table[name]})
            except (KeyError, ValidationError):
                continue  # a list that names a file or an address stays, and the page adds to it
            self.edits[key] = table.pop(name)
        self._fixed = fixed

    def _take_zone(self, fixed: Settings) -> Settings:
        given, self.around = self.scenario.zone, None
        if given.at or given.file or given.circles or given.polygons:
            self.around = shapely.union_all([one.zone.geometry for one in zones_for(self.scenario)])
        centres = [(given.at, None)] if given.at else []
        circles = [
            {"at": self._point(at), "radius_m": radius_m or given.radius_m[0]}
            for at, radius_m in [*centres, *((one.at, one.radius_m) for one in given.circles)]
        ]
        for key in ("zone.at", "zone.radius_m", "zone.circles"):
            _take(fixed, key)
        polygons = _take(fixed, "zone.polygons") or []
        return {"circles": circles, "polygons": polygons, "file": given.file is not None}

    def _point(self, at: tuple[float, float] | str) -> list[float]:
        """An address is looked up once, now."""
        zone = zones_for(self.scenario.model_copy(update={"zone": ZoneSettings(at=at)}))[0].zone
        return [zone.lat, zone.lon]

    def _with_zone(self, zone: Zone) -> Settings:
        settings: Settings = copy.deepcopy(self._fixed)
        if self.scenario.zone.file is not None and not zone.file:
            for key in _OF_THE_FILE:
                _take(settings, key)
        shapes = _plain(zone.model_dump(exclude_defaults=True, exclude={"file"}))
        if zone.circles and not zone.file:
            shapes = shapes["circles"].pop(0) | shapes
        settings["zone"] |= {key: value for key, value in shapes.items() if value}
        return settings

    def zone_alone(self, zone: Zone) -> Scenario:
        return load_scenario(None, self._with_zone(zone))

    def settings(self, edits: Edits, more: Settings) -> Settings:
        """All that the saved scenario holds. `more` has dotted keys."""
        settings = self._with_zone(edits.zone)
        lists = edits.model_dump(by_alias=True, exclude_defaults=True, exclude={"zone", "form"})
        for key, value in _plain(lists | edits.form | more).items():
            _add(settings, key, value)
        return {key: value for key, value in settings.items() if value != {}}
