"""The realistic defaults, each with its source. The paper's are the settings' own.

`docs/assumptions.md` shows both, and a test keeps its table equal to this one. A source says in
square brackets how far it can be trusted; "ours" is our own assumption.
"""

from __future__ import annotations

import math
from typing import Any

from evacgis.scenario.people import SHARES

_SHELTER = (
    "11 to 15 % came to the shelter on evenings with no notice, and 1 to 3 % on announced days, "
    "in German bomb disposals [excerpts]; the split between bus and car is ours"
)
_OWN_WAY = (
    "the rest; 39 % walked and 55 % drove after Japan's tsunami warning of July 2025 "
    "(Cabinet Office) [excerpt]; nothing was found for bombs"
)
# For each share: its value at short notice, its value when announced, and the source.
SHARES_BY_NOTICE: dict[str, tuple[float, float, str]] = {
    "bus": (0.04, 0.004, _SHELTER),
    "shelter": (0.085, 0.011, _SHELTER),
    "assisted": (
        0.005,
        0.01,
        "0.3 to 2.8 % in the same operations [excerpts]; the values are ours",
    ),
    "on_foot": (0.36, 0.405, _OWN_WAY),
    "leaving": (0.51, 0.57, _OWN_WAY),
}

REALISTIC: dict[str, tuple[Any, str]] = {
    "people.leave_town": (False, "ours: most hazards end at the cordon"),
    "people.walk_to_shelter_m": (1000, "ours: a quarter of an hour on foot"),
    "people.per_vehicle": (2, "about 2 in planning guidance [second-hand]"),
    "roads.window_min": (120, "ours: people set off over hours, as the warning spreads"),
    "roads.turn_bans": (True, "the map's turn restrictions"),
    "roads.junctions": ("signals", "Highway Capacity Manual [second-hand]"),
    "roads.background": (0.1, "ours: no figure was found for traffic near a cordon"),
    "roads.capacity_from_lanes": (True, "the map's lanes"),
    "roads.lane_capacity_vph": (
        {
            "motorway": 1800,
            "trunk": 1700,
            "primary": 1500,
            "secondary": 1500,
            "tertiary": 1500,
            "residential": 1300,
            "living_street": 750,
        },
        "the Highway Capacity Manual's 1,750 in towns and 1,900 elsewhere [second-hand], less the "
        "15 % and 10 % lost in an evacuation (TRB 2011, paper 11-4115) [excerpt]; residential "
        "streets lose more to parked cars and narrow lanes [unchecked]; motorways and living "
        "streets are ours",
    ),
    "shelters.prefer": ("nearest", "recorded operations mostly had one shelter, nearby [excerpts]"),
    "shelters.max_fill": (0.8, "ours"),
    "shelters.clearance_m": (100, "ours: zones grow"),
    "buses.enabled": (True, "everyone is planned for"),
    "buses.target_min": (None, "ours: buses wait for the last door, so no time is set for them"),
    "buses.least_people": (2, "ours: one person is fetched, and gets no bus"),
    "buses.interval_min": (45, "ours: nobody should wait hours for a bus to fill"),
    "buses.footways": (True, "the map's footways"),
    "operation.enabled": (True, "doors set the time of recorded operations, not traffic [ours]"),
}


def with_realistic_defaults(given: dict[str, Any]) -> dict[str, Any]:
    """A key that is given wins."""
    defaults: dict[str, dict[str, Any]] = {"people": _shares(given.get("people"))}
    for key, (value, _) in REALISTIC.items():
        section, name = key.split(".")
        defaults.setdefault(section, {})[name] = value
    return dict(_over(defaults, given))


def _shares(people: Any) -> dict[str, float]:
    people = people if isinstance(people, dict) else {}
    given = [people[key] for key in SHARES if isinstance(people.get(key), int | float)]
    if math.isclose(sum(given), 1, abs_tol=1e-6):
        return dict.fromkeys(SHARES, 0.0)
    announced = people.get("notice") == "announced"
    shares = {key: row[1] if announced else row[0] for key, row in SHARES_BY_NOTICE.items()}
    if people.get("leave_town") is True:
        # Nobody walks out of a town.
        shares |= {"leaving": round(shares["leaving"] + shares["on_foot"], 6), "on_foot": 0.0}
    return shares


def _over(default: Any, given: Any) -> Any:
    if not (isinstance(default, dict) and isinstance(given, dict)):
        return given
    return default | {key: _over(default.get(key), value) for key, value in given.items()}
