"""The possible shelters and the exits of a city, whatever the zone."""

from __future__ import annotations

from dataclasses import dataclass

from evacgis.arrays import Floats, Ints, Mask, Texts


@dataclass(frozen=True, eq=False)
class ShelterSites:
    """A user's list in its own order, or all halls and then all schools, the largest first."""

    name: Texts
    kind: Texts  # "hall", "school" or "listed"
    capacity: Floats  # NaN where it follows from `floor_m2`
    floor_m2: Floats
    floor_reason: Texts  # where `floor_m2` comes from
    cost: Floats  # NaN where it follows from the capacity
    lon: Floats
    lat: Floats
    xy_m: Floats
    node: Ints  # position in Roads
    further_node: Ints  # at the other end of the same piece of street
    road_distance_m: Floats
    listed: bool


@dataclass(frozen=True, eq=False)
class ExitSites:
    """Every way out of the area. Which of them serve a zone is decided for each plan."""

    name: Texts
    kind: Texts  # "motorway_entry", "main_road" or "listed"
    lon: Floats
    lat: Floats
    node: Ints  # position in Roads
    # A ramp joins a motorway here, which is a way out only while that motorway leads away.
    joins_motorway: Mask
    listed: bool
    # On a lesser road or a stray fragment: used only by those who can reach no other exit.
    spare: Mask
    # Per junction: it is on an island that no road of the study area leaves.
    island_node: Mask
