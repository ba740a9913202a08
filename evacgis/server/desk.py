"""One loaded city, and the plans that the page asks for on it."""

from __future__ import annotations

import contextlib
import io
import shutil
import tempfile
import threading
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import shapely
from pydantic import Field

from evacgis.city.load import build_city
from evacgis.errors import InputError
from evacgis.messages import ENGLISH, minutes_up, say
from evacgis.planning.plan import Plan
from evacgis.planning.planner import make_plan
from evacgis.planning.problem.homes import people_in
from evacgis.planning.zone import ZoneRequest, zones_for
from evacgis.progress import step, watched
from evacgis.report.content.digest import Digest
from evacgis.report.pages.briefing import briefing_parts
from evacgis.report.pages.page import tile_layer
from evacgis.scenario import Scenario
from evacgis.server import form
from evacgis.server.city_map import CityMap
from evacgis.server.edits import Circle, Closed, Edits, Text, Zone
from evacgis.server.start import Settings, Start, toml_of
from evacgis.server.store import Store
from evacgis.sources.scenario_file import load_scenario

# Keeping more plans makes more steps of undo immediate, and costs memory.
_KEPT_PLANS = 4
_Version = Annotated[int, Field(ge=1, le=1_000_000)]


class Wish(Closed):
    """All that decides a plan."""

    edits: Edits
    language: Text
    # The issued version that it follows, and the one that it is, if nothing has changed since.
    previous: _Version | None = None
    issued: _Version | None = None


def _figures(digest: Digest) -> dict[str, Any]:
    """What the page compares between two plans."""
    summary, operation = digest.summary, digest.summary.operation
    road_min = max(summary.clearance_min.p100, summary.buses.clearance_min if summary.buses else 0)
    return {
        "minutes": minutes_up(operation.total_min.likely) if operation else None,
        "roadMinutes": minutes_up(road_min),
        "residents": digest.heads.residents,
        "unserved": round(
            sum(digest.heads.of(fate.key) for fate in digest.fates if fate.shortfall)
        ),
        "shelters": sorted(digest.open_shelters["name"]),
    }


def _add_handles(spots: list[dict[str, Any]], digest: Digest) -> None:
    """What the scenario needs to find a spot: its point, and its name in English."""
    layers = {"shelter": digest.record.shelters, "facility": digest.record.facilities}
    for spot in spots:
        if (layer := layers.get(spot["kind"])) is not None:
            row = layer.iloc[int(spot["id"].rpartition("-")[2])]
            spot |= {"key": row["name"], "at": [round(row.geometry.y, 6), round(row.geometry.x, 6)]}
            spot["places"] = round(row.get("capacity", 0))


class Desk:
    def __init__(self, file: Path | None, flags: Mapping[str, Any], folder: Path) -> None:
        self.start = Start(file, flags)
        scenario = self.start.scenario
        self.tiles = tile_layer(scenario.map.tiles, scenario.map.tiles_credit)
        self.city = build_city(scenario, around=self.start.around)
        self.map = CityMap(self.city)
        self.store = Store(folder, self.start.fingerprint)
        self._plans: dict[str, Plan] = {}
        self._plans_lock = threading.Lock()

    def warm_up(self) -> None:
        """A small plan loads the solvers and fills the city's indexes before the user waits."""
        step(say("step.warming_up"))
        self.map.search("a", ENGLISH)
        edits = Edits(
            zone=Zone(circles=[Circle(at=self.map.middle, radius_m=100)]),
            form={"assumptions": self.start.scenario.assumptions},
        )
        # Whatever fails here is told if it fails for the user's zone too.
        with contextlib.suppress(Exception), watched(lambda _: None):
            self.answer(Wish(edits=edits, language="en"))

    def _settings(self, wish: Wish) -> Settings:
        previous = wish.previous and self.store.version(wish.previous)
        return self.start.settings(
            wish.edits, {"map.language": wish.language, "previous": previous}
        )

    def _zone(self, scenario: Scenario, zone: Zone) -> ZoneRequest:
        request = zones_for(scenario)[0]
        centres = [shapely.Point(circle.at[::-1]) for circle in zone.circles]
        if not shapely.intersects(self.city.area, [request.zone.geometry, *centres]).all():
            raise InputError(say("error.serve.off_the_map"))
        return request

    def head_count(self, zone: Zone) -> int:
        area = self._zone(self.start.zone_alone(zone), zone).zone.geometry
        return round(people_in(self.city, self.city.to_metres(area)))

    def save(self, wish: Wish) -> None:
        settings = self._settings(wish)
        load_scenario(None, settings)
        self.store.save_scenario(toml_of(settings))

    def _plan(self, wish: Wish) -> Plan:
        settings = self._settings(wish)
        key = repr(settings)
        plan = self._plans.get(key)
        if plan is None:
            scenario = load_scenario(None, settings)
            plan = make_plan(self.city, self._zone(scenario, wish.edits.zone), scenario)
        with self._plans_lock:
            others = [item for item in self._plans.items() if item[0] != key]
            self._plans = dict([*others, (key, plan)][-_KEPT_PLANS:])
        return plan

    def answer(self, wish: Wish) -> dict[str, Any]:
        scenario = load_scenario(None, self._settings(wish))
        answer = {"defaults": form.values(scenario), "hasPapers": scenario.operation.enabled}
        if wish.edits.zone.is_empty:
            return answer
        plan = self._plan(wish)
        step(say("step.drawing_answer"))
        digest = Digest.of(plan)
        body, data = briefing_parts(digest, self.map.grid)
        _add_handles(data["spots"], digest)
        return answer | {"body": body, "data": data, "figures": _figures(digest)}

    def _write(self, wish: Wish, folder: Path) -> None:
        self._plan(wish).save(folder)
        self.store.save_scenario(toml_of(self._settings(wish)), folder)

    def issue(self, wish: Wish) -> dict[str, Any]:
        number = self.store.new_version()
        try:
            self._write(wish, self.store.version(number))
        except BaseException:
            shutil.rmtree(self.store.version(number))
            raise
        return {"number": number, "folder": str(self.store.version(number))}

    def file(self, wish: Wish, name: str) -> dict[str, bytes]:
        """One of the plan's files, or all of them as a zip."""
        with tempfile.TemporaryDirectory(dir=self.store.drafts) as scratch:
            folder = self.store.version(wish.issued) if wish.issued else Path(scratch)
            if not wish.issued:
                self._write(wish, folder)
            if not name.endswith(".zip"):
                return {"content": (folder / name).read_bytes()}
            content = io.BytesIO()
            with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                for path in sorted(folder.iterdir()):
                    archive.write(path, path.name)
            return {"content": content.getvalue()}
