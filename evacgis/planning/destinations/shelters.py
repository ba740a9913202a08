"""The candidate shelters for one zone, with their capacities and costs."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from evacgis.arrays import Floats, Mask, Texts
from evacgis.city.model import City
from evacgis.city.sites.model import ShelterSites
from evacgis.city.sites.shelter_sites import MOST_ROAD_DISTANCE_M
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.planning.destinations import shelter_notes
from evacgis.planning.destinations.model import Shelters
from evacgis.planning.destinations.named import called, with_named
from evacgis.planning.problem.distances import distances_m
from evacgis.planning.problem.network_model import Network
from evacgis.scenario import ShelterSettings

# The paper's candidates, and the sites that are marked for the purpose.
_USUAL_KINDS = ("designated", "hall", "school")
# Everyone first has to reach the zone's edge. Without this, a small room beside it would outrank
# every large hall.
_HEAD_START_M = 500.0
# The candidates hold the people this many times over, which leaves a choice and a reserve.
_SPARE_FACTOR = 3


def default_cost(capacity: Any) -> Any:
    """Cost grows a little more slowly than size, so one large hall beats two of half its size."""
    return capacity**0.9


def shelters_for(
    city: City,
    network: Network,
    zone_m: shapely.Geometry,
    settings: ShelterSettings,
    *,
    indoors_m: float = 0.0,
    needed: float = 0.0,
) -> Shelters:
    """A user's whole list or a short list from the map, and any that the settings name.

    `needed` is the number of people who want a place.
    """
    sites, added, doubts = with_named(city, settings, zone_m, indoors_m)
    shut = called(sites.name, settings.shut, place="shelters.shut")
    forced = called(sites.name, settings.open, place="shelters.open")
    if (forced & shut).any():
        raise InputError(say("error.open_and_shut", name=sites.name[forced & shut][0]))
    forced[added] |= np.array([bool(one.open) for one in settings.add], dtype=bool) & ~shut[added]
    asked = forced | shut | called(sites.name, tuple(settings.capacity), place="shelters.capacity")
    asked[added] = True

    full = _full_capacity(sites, settings)
    places = np.floor(full * settings.max_fill + 1e-9)
    middle_inside = shapely.intersects_xy(zone_m, *sites.xy_m.T)
    edge_m = np.where(middle_inside, 0.0, distances_m(zone_m, sites.outline_m))
    twin = _first_in_building(sites)
    unavailable = np.full(len(full), "", dtype=object)
    # One building's estimate must not be counted for each of its names.
    mapped = sites.size_source == "map"
    unavailable[(twin != np.arange(len(twin))) & mapped & mapped[twin] & ~forced] = "duplicate"
    unavailable[sites.road_distance_m > MOST_ROAD_DISTANCE_M] = "no_road"
    unavailable[shut] = "shut"
    unavailable[edge_m < indoors_m] = "indoors"
    unavailable[(edge_m == 0) | (_on_cleared_grounds(city, zone_m, sites) & ~forced)] = "in_zone"
    # A hall on the next island must not take the place of one that can be reached.
    part = network.roads.part
    linked = np.isin(part[sites.node], part[network.roads.tail[network.arc_in_zone]])
    linked |= not linked.any()
    at_edge = (unavailable == "") & (edge_m < settings.clearance_m) & ~forced
    # A place close to the zone is better than none.
    if places[(unavailable == "") & linked & ~at_edge].sum() >= needed:
        unavailable[at_edge] = "near_zone"

    if sites.listed:
        taken = np.ones_like(linked)
    elif settings.prefer == "nearest":
        taken = _around(edge_m, places, linked, unavailable, settings.candidates, needed)
    else:
        usual = linked & np.isin(sites.kind, _USUAL_KINDS)
        taken = usual & (np.cumsum(usual) <= settings.candidates)
    rows = np.flatnonzero(taken | asked)
    # Those bound for a hall just outside the zone should not stop at a junction inside it.
    node, further = sites.node, sites.further_node
    leaves = (unavailable == "") & network.node_in_zone[node] & ~network.node_in_zone[further]
    centre = zone_m.centroid
    sites = sites.take(rows)
    shelters = Shelters(
        node=np.where(leaves, further, node)[rows],
        name=sites.name,
        kind=sites.kind,
        address=sites.address,
        capacity=places[rows],
        full_capacity=full[rows],
        estimated=~np.isin(sites.size_source, ("given", "none")),
        capacity_reason=_reasons(sites, settings),
        cost=np.where(np.isnan(sites.cost), default_cost(full[rows]), sites.cost),
        unavailable_reason=unavailable[rows],
        forced_open=(forced & (unavailable == ""))[rows],
        distance_m=np.hypot(*(sites.xy_m - (centre.x, centre.y)).T),
        edge_m=edge_m[rows],
        lon=sites.lon,
        lat=sites.lat,
    )
    notes = (
        *doubts,
        *shelter_notes.about_sizes(shelters, sites, settings),
        *shelter_notes.about_places(
            shelters, sites, middle_inside[rows], twin[rows], settings.prefer
        ),
        *shelter_notes.about_what_ifs(shelters, forced[rows], shut[rows]),
    )
    return replace(shelters, notes=notes)


def _on_cleared_grounds(city: City, zone_m: shapely.Geometry, sites: ShelterSites) -> Mask:
    """Such as the hall of a school that reaches into the zone, and so is itself evacuated."""
    grounds = city.facilities["outline_m"].to_numpy()
    cleared = shapely.STRtree(grounds[shapely.intersects(zone_m, grounds)])
    site, _ = cleared.query(shapely.points(sites.xy_m), "intersects")
    return np.isin(np.arange(len(sites.name)), site)


def _full_capacity(sites: ShelterSites, settings: ShelterSettings) -> Floats:
    people = np.where(
        np.isnan(sites.capacity), sites.floor_m2 / settings.m2_per_person, sites.capacity
    )
    people[sites.size_source == "default"] = settings.default_capacity
    whole: Floats = np.floor(np.nan_to_num(people) + 1e-9)
    return whole


def _reasons(sites: ShelterSites, settings: ShelterSettings) -> Texts:
    reasons = sites.size_reason.copy()
    for row in np.flatnonzero(np.isnan(sites.capacity) & ~np.isnan(sites.floor_m2)):
        reasons[row] = say("places.from_floor", floor=reasons[row], m2=settings.m2_per_person)
    for row in np.flatnonzero(sites.size_source == "default"):
        reasons[row] = say("places.default")
    return reasons


def _first_in_building(sites: ShelterSites) -> Any:
    """For each site the first that is in the same building, or at the same point if in none."""
    spot = np.unique(np.round(sites.xy_m) @ [1, 1j], return_inverse=True)[1]
    place = np.where(sites.premises_row >= 0, sites.premises_row, -1 - spot)
    _, first, same = np.unique(place, return_index=True, return_inverse=True)
    return first[same]


def _around(
    edge_m: Floats, places: Floats, linked: Mask, unavailable: Texts, count: int, needed: float
) -> Mask:
    """The best by nearness and size, and beside them those that would have been but for the zone.

    A site with four times the places, as far as they are needed, may be twice as far away.
    """
    useful = np.clip(places, 1e-9, max(needed, 1))
    order = np.argsort((edge_m + _HEAD_START_M) / np.sqrt(useful), kind="stable")
    usable = (linked & (unavailable == ""))[order]
    before = np.cumsum(places[order] * usable) - places[order] * usable
    wanted = (np.cumsum(usable) - usable < count) | (
        (before < _SPARE_FACTOR * needed) & (count > 0)
    )
    barred = (linked & (unavailable != ""))[order]
    taken = np.zeros_like(linked)
    taken[order] = wanted & (usable | (barred & (np.cumsum(barred) <= count)))
    return taken
