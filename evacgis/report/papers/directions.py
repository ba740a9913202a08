"""Where the people at each door are told to go, if they have nowhere else."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from evacgis.arrays import Floats, Ints
from evacgis.messages import Wording, minutes_up
from evacgis.planning.groups import SHELTER, fates_where
from evacgis.report.content.digest import Digest
from evacgis.report.content.paths import ways_taken

# A door goes with a home on its own street, unless another is this much nearer: about 300 m.
_OTHER_STREET_DEGREES = 0.003


class Direction(NamedTuple):
    """Rows of `shelters` and `bus_stops`, or -1. `walk_min` is 0 for those who drive."""

    shelter: int = -1
    stop: int = -1
    walk_min: int = 0
    via: tuple[str, ...] = ()


@dataclass(frozen=True)
class Directions:
    digest: Digest

    @cached_property
    def _shares(self) -> pd.DataFrame:
        """The largest share first. Walks come before drives, since everyone can follow them."""
        shares = self.digest.heads.shares
        shares = shares[shares["fate"].isin(fates_where(destination=SHELTER))]
        at_shelter = shares.groupby(["home", "destination"])["people"].transform("sum")
        walks = shares["fate"].isin(fates_where(mode="foot"))
        shares = shares.assign(at_shelter=at_shelter, walks=walks, routed=shares["route"] >= 0)
        return shares.sort_values(["at_shelter", "walks", "routed", "people"], ascending=False)

    def _of(self, rows: pd.DataFrame, stops: Any) -> list[Direction]:
        record = self.digest.record
        walk_min = np.append(record.routes["walk_min"], 0)[rows["route"].to_numpy(dtype=np.int64)]
        ways = [
            tuple(n for leg in way for n in leg.split(" > ")) for way in ways_taken(rows, record)
        ]
        columns = rows["destination"].tolist(), list(stops), map(minutes_up, walk_min), ways
        return [Direction(*row) for row in zip(*columns, strict=True)]

    @cached_property
    def of_homes(self) -> list[Direction]:
        """A home whose people are split names the shelter to which most of them go."""
        rows = self._shares.drop_duplicates("home")
        stops = self._shares[self._shares["stop"] >= 0].groupby("home")["stop"].first()
        found = self._of(rows, stops.reindex(rows["home"], fill_value=-1).tolist())
        by_home = dict(zip(rows["home"].tolist(), found, strict=True))
        return [by_home.get(home, Direction()) for home in range(len(self.digest.record.homes))]

    @cached_property
    def usual(self) -> dict[int, tuple[Direction, Any]]:
        """For each shelter that residents come to: the way that most take, and its line."""
        rows = self._shares.sort_values(["walks", "routed", "people"], ascending=False)
        rows = rows.drop_duplicates("destination")
        lines = np.append(self.digest.record.routes.geometry.to_numpy(), shapely.LineString())
        ways = zip(self._of(rows, [-1] * len(rows)), rows["route"], strict=True)
        return {way.shelter: (way, lines[route]) for way, route in ways}

    def at(self, doors: pd.DataFrame) -> list[Direction]:
        homes = self.digest.record.homes
        if homes.empty or doors.empty:
            return [Direction()] * len(doors)
        home_xy, door_xy = self._flat(homes), self._flat(doors)
        street, _ = pd.factorize(np.concatenate([homes["street"], doors["street"]]))
        home_at = np.column_stack([home_xy, street[: len(homes)]])
        own_away, own = KDTree(home_at).query(np.column_stack([door_xy, street[len(homes) :]]))
        any_away, nearest = KDTree(home_xy).query(door_xy)
        chosen: Ints = np.where(own_away <= any_away + _OTHER_STREET_DEGREES, own, nearest)
        return [self.of_homes[home] for home in chosen]

    def _flat(self, table: pd.DataFrame) -> Floats:
        squeeze = np.cos(np.radians(self.digest.record.homes.geometry.iloc[0].y))
        return np.asarray(shapely.get_coordinates(table.geometry.to_numpy()) * [squeeze, 1])

    def shelter_text(self, row: int, words: Wording) -> str:
        shelters = self.digest.record.shelters
        name, address = (words.name(shelters[column].iloc[row]) for column in ("name", "address"))
        return name if name.endswith(address) else f"{name}, {address}"

    def sentences(self, way: Direction, words: Wording) -> list[str]:
        if way.shelter < 0:
            return [words("notice.go_ask")]
        said = [words("notice.go_to", shelter=self.shelter_text(way.shelter, words))]
        said += filter(None, [way_text(way, words)])
        if way.stop >= 0:
            name = words.name(self.digest.record.bus_stops["name"].iloc[way.stop])
            said.append(
                words("notice.go_bus", badge=self.digest.stops["badge"][way.stop], name=name)
            )
        return said


def way_text(way: Direction, words: Wording) -> str:
    via = " → ".join(map(words.name, way.via))
    if way.walk_min:
        return words("notice.walk_via" if via else "notice.walk", n=way.walk_min, via=via)
    return words("notice.drive_via", via=via) if via else ""
