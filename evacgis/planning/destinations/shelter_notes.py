"""What a planner must know about the shelters."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from evacgis.arrays import Ints, Mask
from evacgis.city.sites.model import ShelterSites
from evacgis.city.sites.shelter_sites import MOST_ROAD_DISTANCE_M
from evacgis.messages import Message, list_names, say
from evacgis.notes import Level, Note, note
from evacgis.planning.destinations.model import Shelters
from evacgis.scenario import ShelterSettings

# Cars park at the road. From further than this, the walk to the door is worth a remark.
_FAR_FROM_ROAD_M = 300.0
# Nearer than this, a shelter's yard and door are at the cordon. Further out, remarks become noise.
_AT_EDGE_M = 50.0


def _names(shelters: Shelters, chosen: Mask, most: int = 5) -> Message:
    return list_names(shelters.name[chosen], most=most)


def about_sizes(
    shelters: Shelters, sites: ShelterSites, settings: ShelterSettings
) -> Iterator[Note]:
    m2, source = settings.m2_per_person, sites.size_source
    own = np.isin(sites.kind, ("listed", "named"))
    if not sites.listed and settings.candidates and not len(sites.name):
        yield note("warning", "no_shelters")
    if (mapped := ~own & (source == "map")).any():
        halls, schools = ((mapped & (sites.kind == kind)).sum() for kind in ("hall", "school"))
        key = "mapped" if halls + schools == mapped.sum() else "any_kind"
        yield note("estimate", f"shelter_capacity.{key}", m2=m2, halls=halls, schools=schools)
    for key, chosen in (("listed", source == "floor"), ("building", own & (source == "map"))):
        if chosen.any():
            yield note("estimate", f"shelter_capacity.{key}", m2=m2, names=_names(shelters, chosen))
    if (assumed := source == "default").any():
        names, places = _names(shelters, assumed), settings.default_capacity
        yield note("estimate", "shelter_capacity.default", places=places, names=names)
    if (unsized := source == "none").any():
        yield note("warning", "shelter_unsized", names=_names(shelters, unsized))
    has_cost = ~np.isnan(sites.cost)
    if has_cost.any() and not has_cost.all():
        yield note("warning", "shelter_cost", names=_names(shelters, ~has_cost))


def about_places(
    shelters: Shelters, sites: ShelterSites, middle_inside: Mask, twin: Ints, prefer: str
) -> Iterator[Note]:
    """`twin` is equal for the shelters of one building."""
    reason = shelters.unavailable_reason
    if (lost := reason == "no_road").any():
        names = _names(shelters, lost, 20)
        yield note("warning", "shelter_no_road", m=MOST_ROAD_DISTANCE_M, names=names)
    if (far := shelters.available & (sites.road_distance_m > _FAR_FROM_ROAD_M)).any():
        level: Level = "warning" if sites.listed else "info"
        metres = round(sites.road_distance_m[far].max(), -1)
        yield note(level, "shelter_far_from_road", m=metres, names=_names(shelters, far))
    barred = np.isin(reason, ("in_zone", "indoors"))
    if barred.any() and not shelters.available.any():
        yield note("warning", "shelter_in_zone.all", names=_names(shelters, barred))
    if (partly := (reason == "in_zone") & ~middle_inside).any():
        # Of the sites around a zone, its edge nearly always cuts one.
        level = "warning" if sites.listed or prefer == "cheapest" else "info"
        yield note(level, "shelter_in_zone.partly", names=_names(shelters, partly, 20))

    used = np.flatnonzero(shelters.available | (reason == "duplicate"))
    _, group, size = np.unique(twin[used], return_inverse=True, return_counts=True)
    if len(shared := np.flatnonzero(size > 1)):
        groups = [
            say("list.same_building", names=list(shelters.name[used[group == one]][:5]))
            for one in shared[:20]
        ]
        yield note("warning", "shelter_twice", n=len(shared), groups=groups)


def about_what_ifs(shelters: Shelters, forced: Mask, shut: Mask) -> Iterator[Note]:
    if (refused := forced & ~shelters.available).any():
        yield note("warning", "forced_shelter_unavailable", names=_names(shelters, refused, 20))
    if shelters.forced_open.any():
        yield note("info", "what_if.shelter_open", names=_names(shelters, shelters.forced_open, 20))
    if shut.any():
        yield note("info", "what_if.shelter_shut", names=_names(shelters, shut, 20))


def notes_on_opened(shelters: Shelters, opened: Mask, clearance_m: float = 0.0) -> Iterator[Note]:
    """The warnings that would be noise for a shelter to which nobody is sent."""
    if (close := opened & (shelters.edge_m < max(_AT_EDGE_M, clearance_m))).any():
        metres = np.ceil(shelters.edge_m[close].max() / 10) * 10
        yield note("warning", "shelter_at_edge", m=metres, names=_names(shelters, close, 20))
