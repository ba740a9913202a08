"""Reads the previous plan, and keeps its shelters and numbers wherever they still serve."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from evacgis.arrays import Floats
from evacgis.city.model import City
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.notes import Note, note
from evacgis.planning.plan import Plan, record_of
from evacgis.planning.problem.changes import plain_name
from evacgis.planning.record import Record
from evacgis.planning.results.frames import Draft
from evacgis.planning.zone import Zone
from evacgis.scenario import Scenario
from evacgis.sources.shapes.crs import area_km2

# Within this, a post or a shelter is where it was.
SAME_PLACE_M = 25.0
# A post keeps its number over a move of up to this. Further, its team might as well be a new one.
_FURTHEST_MOVE_M = 1500.0
# A zone further than this from the previous one is another incident, and the folder a slip.
_SAME_INCIDENT_M = 2000.0


def previous_plan(city: City, zone: Zone, scenario: Scenario) -> Record | None:
    if scenario.previous is None:
        return None
    previous = record_of(Plan.load(scenario.previous))
    before = shapely.union_all(previous.zone.geometry.to_numpy())
    if not city.to_metres(before).distance(city.to_metres(zone.geometry)) <= _SAME_INCIDENT_M:
        cause = say("error.previous_elsewhere", zone=previous.summary.zone.description)
        raise InputError(cause, file=scenario.previous)
    return previous


def keeping_shelters(previous: Record, city: City, zone: Zone, scenario: Scenario) -> Scenario:
    """The scenario with the open shelters forced open, unless they are now too near or shut."""
    sites, settings = city.shelter_sites, scenario.shelters
    opened = previous.shelters[previous.shelters["open"]]
    if opened.empty or not len(sites.name):
        return scenario
    apart_m = cdist(metres_of(city, opened.geometry), sites.xy_m)
    same_name = opened["name"].to_numpy(dtype=object)[:, None] == sites.name
    rows = np.argmin(np.where(same_name & (apart_m <= SAME_PLACE_M), -1, apart_m), axis=1)
    rows = rows[apart_m.min(axis=1) <= SAME_PLACE_M]
    zone_m = city.to_metres(zone.geometry)
    edge_m = shapely.distance(zone_m, sites.outline_m[rows])
    clear = (edge_m > 0) & (edge_m >= max(settings.clearance_m, scenario.zone.indoors_m))
    shut = set(map(plain_name, settings.shut))
    kept = [str(name) for name in sites.name[rows[clear]] if plain_name(name) not in shut]
    forced = settings.model_copy(update={"open": tuple(dict.fromkeys([*settings.open, *kept]))})
    return scenario.model_copy(update={"shelters": forced})


def head_count_notes(previous: Record, zone: Zone, scenario: Scenario) -> list[Note]:
    """A given head count does not follow the zone by itself."""
    given, before_km2 = scenario.zone.residents, previous.summary.zone.area_km2
    unchanged = given is not None and given == previous.summary.settings["zone"].get("residents")
    if unchanged and not math.isclose(km2 := area_km2(zone.geometry), before_km2, rel_tol=0.02):
        return [note("warning", "head_count_stale", n=given, before=before_km2, now=km2)]
    return []


def keeping_post_numbers(previous: Record, city: City, drafts: list[Draft]) -> list[Draft]:
    """The layers, with each post under the number of the earlier one that it continues."""
    (cordon,) = (draft for draft in drafts if draft.layer == "cordon")
    earlier = previous.cordon[previous.cordon["post"] > 0]
    if earlier.empty or "post" not in cordon.columns:
        return drafts
    apart_m = cdist(metres_of(city, cordon.geometry), metres_of(city, earlier.geometry))
    # Squared, so that all posts move a little outwards, rather than one of them far.
    worth = np.maximum(1 - (apart_m / _FURTHEST_MOVE_M) ** 2, 0)
    # Staying put is worth more than any number of short moves.
    worth += len(earlier) * (apart_m <= SAME_PLACE_M)
    rows, columns = linear_sum_assignment(worth, maximize=True)
    matched = worth[rows, columns] > 0
    number = np.zeros(len(worth), dtype=np.int64)
    number[rows[matched]] = earlier["post"].to_numpy()[columns[matched]]
    # A lifted post's number is not given out again: it may still be heard on the radio.
    revision = previous.summary.revision
    highest = max(earlier["post"].max(), revision.highest_post if revision else 0)
    number[number == 0] = highest + 1 + np.arange(len(number) - matched.sum())
    return [
        replace(draft, columns={**draft.columns, "post": number[draft.columns["post"] - 1]})
        if "post" in draft.columns
        else draft
        for draft in drafts
    ]


def metres_of(city: City, points: Any) -> Floats:
    return np.asarray(shapely.get_coordinates(city.to_metres(np.asarray(points, dtype=object))))
