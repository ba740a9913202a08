"""Who is planned for, how they travel, and what can become of them.

The layers, the totals, `verify` and the pages all follow from the three lists here.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from evacgis.arrays import Floats
from evacgis.scenario.people import SHARES, PeopleSettings

Mode = Literal["car", "bus", "foot", "fetched"]


@dataclass(frozen=True)
class Destination:
    """A kind of place at which journeys end."""

    kind: str
    # The layer that lists these places.
    layer: str
    # The column of `roads` and `origins` that counts the people who drive to one.
    flow: str


SHELTER = Destination("shelter", "shelters", "to_shelter")
EXIT = Destination("exit", "exits", "to_exit")
DESTINATIONS = (SHELTER, EXIT)
# These journeys end at no place that is told to a street: just outside the zone, or wherever the
# transports' own list says.
ELSEWHERE = Destination("", "", "")


@dataclass(frozen=True)
class Group:
    """Every resident is in exactly one. `key` names it in the settings and in plan.json."""

    key: str
    mode: Mode
    destination: Destination
    # The shares in the settings from which its members come.
    drawn_from: tuple[str, ...]


GROUPS = (
    Group("shelter_on_foot", "foot", SHELTER, ("bus", "shelter")),
    Group("shelter", "car", SHELTER, ("shelter",)),
    Group("on_foot", "foot", ELSEWHERE, ("on_foot",)),
    Group("leaving", "car", EXIT, ("leaving", "on_foot")),
    Group("bus", "bus", SHELTER, ("bus",)),
    Group("assisted", "fetched", ELSEWHERE, ("assisted",)),
    # Those who live in a care home or the like, and move with it. The shares are of the others.
    Group("in_facility", "fetched", ELSEWHERE, ()),
)
# The paper's, which plan.json always has. It has the others when they have people.
PAPERS_GROUPS = ("bus", "shelter", "leaving")
# Each of these has a column of its own in `homes` and `origins`.
WITHOUT_CAR = tuple(group.key for group in GROUPS if group.mode != "car")


@dataclass(frozen=True)
class Fate:
    """What becomes of a resident. `key` names it in the `routes` layer and in the catalogue."""

    key: str
    mode: Mode
    # None for those whom the plan does not move.
    destination: Destination | None
    shortfall: bool = False
    # No vehicle can get to these people, or away from their homes.
    cut_off: bool = False


FATES = {
    fate.key: fate
    for fate in (
        *(Fate(group.key, group.mode, group.destination) for group in GROUPS),
        Fate("bus_unplanned", "bus", None),
        Fate("no_place", "car", EXIT, shortfall=True),
        Fate("stranded", "car", None, shortfall=True, cut_off=True),
        Fate("bus_no_place", "bus", None, shortfall=True),
        Fate("bus_unreached", "bus", None, shortfall=True, cut_off=True),
        Fate("not_fetched", "fetched", None, shortfall=True),
    )
}


def fates_where(**traits: object) -> tuple[str, ...]:
    """The keys of the fates with these traits, such as `mode="car", destination=EXIT`."""
    return tuple(
        key
        for key, fate in FATES.items()
        if all(getattr(fate, name) == value for name, value in traits.items())
    )


DRIVING = tuple(key for key in fates_where(mode="car") if FATES[key].destination)


def split_into_groups(residents: Floats, shares: PeopleSettings) -> dict[str, Floats]:
    """The shares may miss 1 by a rounding error, and that must lose nobody."""
    whole = sum(getattr(shares, key) for key in SHARES)
    return {group.key: residents * getattr(shares, group.key, 0) / whole for group in GROUPS}
