"""The candidate shelters for one zone, with their capacities and costs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from evacgis.arrays import Floats, Mask
from evacgis.city.model import City, ShelterSites
from evacgis.city.sites.shelter_sites import MOST_ROAD_DISTANCE_M
from evacgis.errors import InputError
from evacgis.notes import Note, list_names, note
from evacgis.planning.problem.changes import plain_name, unknown_name
from evacgis.planning.problem.model import Network, Shelters
from evacgis.scenario import ShelterSettings

# Cost grows a little more slowly than size, so one large hall beats two of half its size.
COST_EXPONENT = 0.9
_FAR_FROM_ROAD_M = 300.0


def shelters_for(
    city: City, network: Network, zone_m: shapely.Geometry, settings: ShelterSettings
) -> Shelters:
    """A user's whole list, or the largest sites on the map and any that a what-if names."""
    sites = city.shelter_sites
    forced = _named(sites, settings.open, place="shelters.open")
    shut = _named(sites, settings.shut, place="shelters.shut")
    if (forced & shut).any():
        raise InputError(
            f'"{sites.name[forced & shut][0]}" is in both shelters.open and shelters.shut',
            remedy="Take it out of one of them.",
        )
    # A hall on the next island must not take the place of one that can be reached.
    part = network.roads.part
    linked = np.isin(part[sites.node], part[network.roads.tail[network.arc_in_zone]])
    linked |= not linked.any()
    largest = linked & (np.cumsum(linked) <= settings.candidates)
    rows = np.flatnonzero(sites.listed | largest | forced | shut)

    listed = sites.capacity[rows]
    estimated = np.isnan(listed) & ~np.isnan(sites.floor_m2[rows])
    places = np.where(estimated, sites.floor_m2[rows] / settings.m2_per_person, listed)
    capacity = np.floor(np.nan_to_num(places) + 1e-9)
    reasons = np.where(np.isnan(listed), "no capacity listed", "listed").astype(object)
    per_person = f", at {settings.m2_per_person:g} m² a person"
    reasons[estimated] = sites.floor_reason[rows[estimated]] + per_person
    unavailable = np.full(len(rows), "", dtype=object)
    unavailable[sites.road_distance_m[rows] > MOST_ROAD_DISTANCE_M] = "no_road"
    unavailable[shut[rows]] = "shut"
    unavailable[shapely.intersects_xy(zone_m, *sites.xy_m[rows].T)] = "in_zone"
    # Those bound for a hall just outside the zone should not stop at a junction inside it.
    node, further = sites.node[rows], sites.further_node[rows]
    leaves = (unavailable == "") & network.node_in_zone[node] & ~network.node_in_zone[further]
    shelters = Shelters(
        node=np.where(leaves, further, node),
        name=sites.name[rows],
        kind=sites.kind[rows],
        capacity=capacity,
        estimated=estimated,
        capacity_reason=reasons,
        cost=np.where(np.isnan(sites.cost[rows]), capacity**COST_EXPONENT, sites.cost[rows]),
        unavailable_reason=unavailable,
        forced_open=forced[rows] & (unavailable == ""),
        lon=sites.lon[rows],
        lat=sites.lat[rows],
    )
    notes = (
        *_capacity_notes(shelters, sites, settings),
        *_site_notes(shelters, sites.road_distance_m[rows], ~np.isnan(sites.cost[rows])),
        *_what_if_notes(shelters, forced[rows], shut[rows]),
    )
    return replace(shelters, notes=notes)


def _named(sites: ShelterSites, names: tuple[str, ...], *, place: str) -> Mask:
    chosen = np.zeros(len(sites.name), dtype=bool)
    for name in names:
        same = sites.name == name
        if not same.any():
            same = np.array([plain_name(other) == plain_name(name) for other in sites.name], bool)
        if not same.any():
            raise unknown_name("shelter", name, sites.name, place=place)
        chosen |= same
    return chosen


def _capacity_notes(
    shelters: Shelters, sites: ShelterSites, settings: ShelterSettings
) -> Iterator[Note]:
    if not sites.listed and not len(sites.name):
        yield note(
            "warning",
            "no_shelters",
            "The map data has no sports hall and no school. Give a list of shelters.",
            "Die Kartendaten enthalten keine Sporthalle und keine Schule. Bitte eine Liste der "
            "Notunterkünfte angeben.",
        )
    if not shelters.estimated.any():
        return
    if sites.listed:
        yield note(
            "estimate",
            "shelter_capacity",
            "These capacities are estimates from the floor area, at {m2} m² a person: {names}.",
            "Diese Kapazitäten sind aus der angegebenen Fläche geschätzt, mit {m2} m² je Person: "
            "{names}.",
            m2=float(settings.m2_per_person),
            names=list_names(list(shelters.name[shelters.estimated])),
        )
        return
    yield note(
        "estimate",
        "shelter_capacity",
        "Shelter capacities are estimates from the map, at {m2} m² a person (sports halls: "
        "{halls}, schools: {schools}). Check the sites before relying on them.",
        "Die Kapazitäten der Notunterkünfte sind aus den Kartendaten geschätzt, mit {m2} m² je "
        "Person (Sporthallen: {halls}, Schulen: {schools}). Die Orte sind vorab zu prüfen.",
        m2=float(settings.m2_per_person),
        halls=int((shelters.kind == "hall").sum()),
        schools=int((shelters.kind == "school").sum()),
    )


def _site_notes(shelters: Shelters, road_distance_m: Floats, has_cost: Mask) -> Iterator[Note]:
    if (lost := shelters.unavailable_reason == "no_road").any():
        yield note(
            "warning",
            "shelter_no_road",
            "Not used, because more than {m} m from every street in the map data: {names}.",
            "Nicht genutzt, da mehr als {m} m von jeder Straße der Kartendaten entfernt: {names}.",
            m=int(MOST_ROAD_DISTANCE_M),
            names=list_names(list(shelters.name[lost]), most=20),
        )
    if (far := shelters.available & (road_distance_m > _FAR_FROM_ROAD_M)).any():
        yield note(
            "warning" if shelters.kind[0] == "listed" else "info",
            "shelter_far_from_road",
            "The routes end at the nearest road, up to {m} m short of: {names}.",
            "Die Routen enden an der nächsten Straße, bis zu {m} m vor: {names}.",
            m=int(round(road_distance_m[far].max(), -1)),
            names=list_names(list(shelters.name[far])),
        )
    if has_cost.any() and not has_cost.all():
        yield note(
            "warning",
            "shelter_cost",
            "These shelters have no listed cost, so theirs is capacity^0.9, which may not compare "
            "with the listed ones: {names}.",
            "Für diese Notunterkünfte sind keine Kosten angegeben; es gilt Kapazität^0,9, was zu "
            "den übrigen Kosten nicht passen muss: {names}.",
            names=list_names(list(shelters.name[~has_cost])),
        )


def _what_if_notes(shelters: Shelters, forced: Mask, shut: Mask) -> Iterator[Note]:
    def names(chosen: Mask) -> str:
        return list_names(list(shelters.name[chosen]), most=20)

    if (refused := forced & ~shelters.available).any():
        yield note(
            "warning",
            "forced_shelter_unavailable",
            "Not opened although asked for, because in the zone or far from every road: {names}.",
            "Trotz Vorgabe nicht geöffnet, da im Gebiet oder fern jeder Straße: {names}.",
            names=names(refused),
        )
    if shelters.forced_open.any():
        english, german = "What-if: {names}: open.", "Annahme: {names}: geöffnet."
        yield note("info", "what_if", english, german, names=names(shelters.forced_open))
    if shut.any():
        english, german = "What-if: {names}: shut.", "Annahme: {names}: geschlossen."
        yield note("info", "what_if", english, german, names=names(shut))
