"""Lists the facilities at a zone, and keeps those who live in them from being counted twice."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from evacgis.arrays import Floats, Mask
from evacgis.city.model import City
from evacgis.messages import list_names, say
from evacgis.notes import Note, note
from evacgis.planning.facilities.given import Facility, all_facilities
from evacgis.planning.facilities.model import Facilities
from evacgis.planning.facilities.spreadsheet import facility_list
from evacgis.planning.problem.distances import distances_m
from evacgis.planning.problem.homes import Homes
from evacgis.planning.problem.network_model import Network
from evacgis.scenario import Scenario
from evacgis.scenario.shelters import FACILITY_KINDS

# A facility this near the zone has its entrance or its yard at the cordon.
NEAR_M = 50.0
_PAPER_KINDS = ("hospital", "care_home", "school", "kindergarten")
# A census counts the people of these at the facility's address.
_LIVED_IN = ("care_home", "prison")
# Population data puts them up to a cell and a street away. From further, neighbours would be lost.
_COUNTED_WITHIN_M = 300.0


def facilities_for(
    city: City, network: Network, zone_m: shapely.Geometry, homes: Homes, scenario: Scenario
) -> Facilities:
    """Under the paper's assumptions, the map adds only hospitals, homes and schools in the zone."""
    spreadsheet = facility_list(city, scenario)
    found, notes = all_facilities(city, spreadsheet, scenario.facilities, zone_m)
    edge_m = distances_m(zone_m, _column(found, "outline_m"))
    source, realistic = _column(found, "source"), scenario.assumptions == "realistic"
    listed = (edge_m == 0) & np.isin(_column(found, "kind"), _PAPER_KINDS)
    listed |= (edge_m <= NEAR_M) & (realistic | (source != "map"))
    far = _column(found, "name")[(source == "scenario") & ~listed]
    rows = sorted(
        np.flatnonzero(listed).tolist(),
        key=lambda row: (edge_m[row] > 0, FACILITY_KINDS.index(found[row].kind), found[row].name),
    )
    found, inside = [found[row] for row in rows], edge_m[rows] == 0

    xy_m = shapely.get_coordinates(_column(found, "point_m"))
    people = _column(found, "people", float)
    lived_in = inside & np.isin(_column(found, "kind"), _LIVED_IN)
    # A head count that the planner gives holds everyone, wherever the map puts them.
    within_m = _COUNTED_WITHIN_M if scenario.zone.residents is None else np.inf
    among, from_homes = _among_residents(
        network, homes, xy_m, np.nan_to_num(people) * lived_in, within_m
    )
    notes += _notes(found, inside, among, needed=realistic)
    if len(far):
        notes.append(note("warning", "facility_outside", m=NEAR_M, names=list_names(far)))
    return Facilities(
        name=_column(found, "name"),
        kind=_column(found, "kind"),
        address=_column(found, "address"),
        lon=_column(found, "lon", float),
        lat=_column(found, "lat", float),
        node=_column(found, "node", np.int64),
        inside=inside,
        people=people,
        lying=_column(found, "lying", float),
        among_residents=among,
        from_homes=from_homes,
        notes=tuple(notes),
        inputs=(spreadsheet.provenance,) if spreadsheet else (),
    )


def _column(found: list[Facility], key: str, dtype: type = object) -> Any:
    return np.array([getattr(one, key) for one in found], dtype=dtype)


def _among_residents(
    network: Network, homes: Homes, xy_m: Floats, living: Floats, within_m: float
) -> tuple[Floats, Floats]:
    """How many of each facility's people the homes around it hold, and how many each home does."""
    roads, among, left = network.roads, np.zeros(len(living)), homes.people.copy()
    for row in np.flatnonzero(living):
        away_m = np.hypot(
            roads.x_m[homes.node] - xy_m[row, 0], roads.y_m[homes.node] - xy_m[row, 1]
        )
        order = np.argsort(away_m, kind="stable")
        order = order[(away_m[order] <= within_m) & (homes.node[order] >= 0)]
        # From the nearest homes that hold twice as many, so that no street is emptied on a guess.
        near = order[: np.searchsorted(np.cumsum(left[order]), 2 * living[row]) + 1]
        if held := left[near].sum():
            among[row] = min(living[row], held)
            left[near] *= 1 - among[row] / held
    return among, homes.people - left


def _notes(found: list[Facility], inside: Mask, among: Floats, *, needed: bool) -> Iterator[Note]:
    names = np.array([one.name or say(f"facility.{one.kind}") for one in found], dtype=object)
    people = _column(found, "people", float)
    if needed and (unknown := inside & np.isnan(people)).any():
        yield note(
            "warning", "facility_number_needed", n=unknown.sum(), names=list_names(names[unknown])
        )
    if (beside := ~inside & (people > 0)).any():
        yield note("info", "facility_beside", names=list_names(names[beside]))
    if among.any():
        yield note(
            "info", "facility_residents", people=among.sum(), names=list_names(names[among > 0])
        )
