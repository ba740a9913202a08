"""The candidate shelters for one zone, with their capacities and costs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from evacgis.arrays import Floats, Mask
from evacgis.city.model import City
from evacgis.city.sites.model import ShelterSites
from evacgis.city.sites.shelter_sites import MOST_ROAD_DISTANCE_M
from evacgis.errors import InputError
from evacgis.messages import list_names, say
from evacgis.notes import Note, note
from evacgis.planning.destinations.model import Shelters
from evacgis.scenario import ShelterSettings

if TYPE_CHECKING:
    from evacgis.planning.problem.model import Network

# Cars park at the road. From further than this, the walk to the door is worth a remark.
_FAR_FROM_ROAD_M = 300.0


def default_cost(capacity: Any) -> Any:
    """Cost grows a little more slowly than size, so one large hall beats two of half its size."""
    return capacity**0.9


def shelters_for(
    city: City, network: Network, zone_m: shapely.Geometry, settings: ShelterSettings
) -> Shelters:
    """A user's whole list, or the largest sites on the map and any that a what-if names."""
    sites = city.shelter_sites
    forced = _named(sites, settings.open, place="shelters.open")
    shut = _named(sites, settings.shut, place="shelters.shut")
    if (forced & shut).any():
        raise InputError(say("error.open_and_shut", name=sites.name[forced & shut][0]))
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
    reasons = [
        say("places.from_floor", floor=floor, m2=settings.m2_per_person)
        if from_floor
        else say("places.unlisted" if unknown else "places.listed")
        for floor, from_floor, unknown in zip(
            sites.floor_reason[rows], estimated, np.isnan(listed), strict=True
        )
    ]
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
        capacity_reason=np.array(reasons, dtype=object),
        cost=np.where(np.isnan(sites.cost[rows]), default_cost(capacity), sites.cost[rows]),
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
    from evacgis.planning.problem.changes import plain_name, unknown_name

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
    m2 = settings.m2_per_person
    if not sites.listed and not len(sites.name):
        yield note("warning", "no_shelters")
    elif sites.listed and shelters.estimated.any():
        names = list_names(shelters.name[shelters.estimated])
        yield note("estimate", "shelter_capacity.listed", m2=m2, names=names)
    elif shelters.estimated.any():
        halls, schools = ((shelters.kind == kind).sum() for kind in ("hall", "school"))
        yield note("estimate", "shelter_capacity.mapped", m2=m2, halls=halls, schools=schools)


def _site_notes(shelters: Shelters, road_distance_m: Floats, has_cost: Mask) -> Iterator[Note]:
    if (lost := shelters.unavailable_reason == "no_road").any():
        names = list_names(shelters.name[lost], most=20)
        yield note("warning", "shelter_no_road", m=MOST_ROAD_DISTANCE_M, names=names)
    if (far := shelters.available & (road_distance_m > _FAR_FROM_ROAD_M)).any():
        yield note(
            "warning" if shelters.kind[0] == "listed" else "info",
            "shelter_far_from_road",
            m=round(road_distance_m[far].max(), -1),
            names=list_names(shelters.name[far]),
        )
    if has_cost.any() and not has_cost.all():
        yield note("warning", "shelter_cost", names=list_names(shelters.name[~has_cost]))


def _what_if_notes(shelters: Shelters, forced: Mask, shut: Mask) -> Iterator[Note]:
    def names(chosen: Mask) -> str:
        return list_names(shelters.name[chosen], most=20)

    if (refused := forced & ~shelters.available).any():
        yield note("warning", "forced_shelter_unavailable", names=names(refused))
    if shelters.forced_open.any():
        yield note("info", "what_if.shelter_open", names=names(shelters.forced_open))
    if shut.any():
        yield note("info", "what_if.shelter_shut", names=names(shut))
