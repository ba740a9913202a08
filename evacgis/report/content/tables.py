"""The short tables that a reader is shown, the same in the briefing, terminal and picture."""

from __future__ import annotations

import string
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from evacgis.messages import Wording
from evacgis.planning.groups import EXIT, FATES, Fate, fates_where
from evacgis.planning.plan import Plan, record_of
from evacgis.planning.record import Record
from evacgis.planning.results.headcount import Headcount, count_heads
from evacgis.planning.summary import Summary
from evacgis.report.style import CATCHMENT_COLOURS
from evacgis.scenario.shelters import FACILITY_KINDS

# The columns of `Digest.shelters` that count people by how they come.
MEANS = ("on_foot", "by_car", "by_bus", "fetched")
_BUSIEST_ROADS = 6
_LONGEST_QUEUES = 6
# Fewer waiting cars are an ordinary junction, not a queue.
QUEUE_VEHICLES = 5


def _letters(index: int) -> str:
    """A, B, ... Z, AA, AB, ..."""
    more, last = divmod(index, 26)
    return (_letters(more - 1) if more else "") + string.ascii_uppercase[last]


def _colours(count: int) -> list[str]:
    return [CATCHMENT_COLOURS[index % len(CATCHMENT_COLOURS)] for index in range(count)]


@dataclass(frozen=True)
class Tables:
    """Each table keeps the row numbers of its layer as its index, and has `lon` and `lat`."""

    plan: Plan
    words: Wording

    @cached_property
    def record(self) -> Record:
        return record_of(self.plan)

    @property
    def summary(self) -> Summary:
        return self.record.summary

    def _table(self, layer: pd.DataFrame) -> pd.DataFrame:
        shapes = layer.geometry.to_numpy()
        is_line = shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING
        points = np.where(is_line, shapely.get_point(shapes, 0), shapely.centroid(shapes))
        table = pd.DataFrame(layer.drop(columns=layer.geometry.name)).reset_index(drop=True)
        names = list(map(self.words.name, table["name"]))
        if "address" in table:
            table["address"] = list(map(self.words.name, table["address"]))
        return table.assign(lon=shapely.get_x(points), lat=shapely.get_y(points), name=names)

    @cached_property
    def heads(self) -> Headcount:
        return count_heads(self.record)

    @cached_property
    def fates(self) -> list[Fate]:
        """Those that anyone meets."""
        return [fate for fate in FATES.values() if self.heads.of(fate.key)]

    @cached_property
    def shelters(self) -> pd.DataFrame:
        """Open ones first, the fullest at the top, numbered from 1."""
        table = self._table(self.record.shelters)
        table["by_car"] = self.heads.arriving(("shelter",), len(table))
        table["by_bus"] = self.heads.arriving(("bus",), len(table))
        table["on_foot"] = self.heads.arriving(("shelter_on_foot",), len(table))
        table["fetched"] = self.heads.fetched
        table["whole"] = table[list(MEANS)].sum(axis=1)
        table["fill"] = (100 * table["whole"] // table["capacity"]).fillna(0) / 100
        order = ["open", "whole", "available", "capacity"]
        table = table.sort_values(order, ascending=False, kind="stable")
        table["badge"] = np.where(table["open"], np.arange(1, len(table) + 1).astype(str), "")
        return table.assign(colour=_colours(len(table)))

    @cached_property
    def open_shelters(self) -> pd.DataFrame:
        return self.shelters[self.shelters["badge"] != ""]

    @cached_property
    def reserve(self) -> pd.DataFrame:
        return self.shelters[self.shelters["reserve"].to_numpy(dtype=bool)]

    @cached_property
    def police_posts(self) -> pd.DataFrame:
        """Where an officer would save most time, the best first."""
        posts, words = self.record.police_posts, self.words
        turns = zip(
            map(words.name, posts["from_name"]), map(words.name, posts["to_name"]), strict=True
        )
        names = [
            words("police.along" if a == b else "police.turn", start=a, end=b) for a, b in turns
        ]
        return self._table(posts.assign(name=names)).assign(
            badge=[str(n + 1) for n in range(len(posts))]
        )

    @cached_property
    def exits(self) -> pd.DataFrame:
        """Used ones first, the busiest at the top, lettered from A."""
        table = self._table(self.record.exits)
        table["whole"] = self.heads.arriving(fates_where(destination=EXIT), len(table))
        table = table.sort_values("whole", ascending=False, kind="stable")
        table["badge"] = [_letters(i) if n else "" for i, n in enumerate(table["whole"])]
        return table.assign(colour=_colours(len(table)))

    @cached_property
    def used_exits(self) -> pd.DataFrame:
        return self.exits[self.exits["badge"] != ""]

    def road_name(self, name: object, highway: object) -> str:
        kind = self.words.term("highway", highway)
        return self.words.name(name) or self.words("road.unnamed", kind=kind)

    @cached_property
    def busiest_roads(self) -> pd.DataFrame:
        """The fullest stretch of each of the fullest roads."""
        roads = self.record.roads
        used = np.flatnonzero(roads["vehicles"].to_numpy() > 0)
        columns = ["name", "highway", "utilisation", "vehicles", "capacity_vph", "binding"]
        table = roads[columns].iloc[used].set_axis(used)
        table["percent"] = (100 * table["utilisation"]).round()
        table = table.sort_values(["binding", "percent", "vehicles"], ascending=False)
        table = table.drop_duplicates(["name", "highway"])
        names = list(map(self.road_name, table["name"], table["highway"]))
        table = table.assign(unnamed=table["name"].fillna("") == "", name=names)
        table = table.drop_duplicates("name").head(_BUSIEST_ROADS)
        named = used[(roads["name"].iloc[used].fillna("") != "").to_numpy()]
        lines = roads.geometry.to_numpy()
        for road in table.index[table["unnamed"]] if len(named) else ():
            near = roads["name"].iloc[named[shapely.distance(lines[road], lines[named]).argmin()]]
            table.loc[road, "name"] = self.words("road.near", road=table["name"][road], near=near)
        return table

    @cached_property
    def queues(self) -> pd.DataFrame:
        """The longest first."""
        table = self._table(self.record.queues)
        classes = self.record.roads["highway"].iloc[table["road"].to_numpy(dtype=np.int64)]
        table["name"] = list(map(self.road_name, table["name"], classes))
        table = table[table["max_vehicles"] >= QUEUE_VEHICLES]
        return table.sort_values("max_vehicles", ascending=False, kind="stable")

    @cached_property
    def longest_queues(self) -> pd.DataFrame:
        return self.queues.drop_duplicates("name").head(_LONGEST_QUEUES)

    @cached_property
    def cordon(self) -> pd.DataFrame:
        """Numbered clockwise from the north, unless the posts have numbers of their own."""
        table = self._table(self.record.cordon)
        table["name"] = list(map(self.road_name, table["name"], table["highway"]))
        if table["post"].any():
            return table.assign(badge=table["post"].astype(str)).sort_values("post")
        centre = shapely.centroid(shapely.geometrycollections(self.record.zone.geometry.to_numpy()))
        bearing = np.arctan2(table["lon"] - centre.x, table["lat"] - centre.y) % (2 * np.pi)
        table = table.iloc[np.argsort(bearing.to_numpy(), kind="stable")]
        return table.assign(badge=np.arange(1, len(table) + 1).astype(str))

    @cached_property
    def facilities(self) -> pd.DataFrame:
        """Those hardest to move first."""
        table = self._table(self.record.facilities)
        table["name"] = [name or self.words("facilities.unnamed") for name in table["name"]]
        table["order"] = [FACILITY_KINDS.index(kind) for kind in table["kind"]]
        return table.sort_values(["inside", "order", "name"], ascending=[False, True, True])

    @cached_property
    def cut_off(self) -> pd.DataFrame:
        """The streets whose people no car or bus can take away."""
        rows = self.heads.by_street
        rows = rows[rows["fate"].isin(fates_where(cut_off=True))]
        rows = rows.groupby("street", as_index=False)["whole"].sum()
        return rows.sort_values("whole", ascending=False, kind="stable")

    @cached_property
    def stops(self) -> pd.DataFrame:
        table, rows = self._table(self.record.bus_stops), self.heads.by_street
        whole = rows.groupby("stop")["whole"].sum().reindex(table.index, fill_value=0)
        whole += (table["people"] * table["is_facility"]).round().astype(int)
        departures = self.record.bus_trips.groupby("stop")["depart_min"]
        table = table.assign(whole=whole, first_min=departures.min(), last_min=departures.max())
        return table.assign(badge=[f"P{row + 1}" for row in table.index])

    @cached_property
    def blocks(self) -> pd.DataFrame:
        """In a staged plan, the blocks in their order of leaving; else empty."""
        origins = self.record.origins
        if origins["block"].nunique() < 2:
            return pd.DataFrame()
        table = pd.DataFrame(origins[["block", "street", "start_min", "clear_min"]])
        table["drivers"] = origins["to_shelter"] + origins["to_exit"]
        table = table[table["drivers"] > 0]
        blocks = table.sort_values("drivers", ascending=False).groupby("block")
        return blocks.agg(
            name=("street", "first"), start_min=("start_min", "min"), clear_min=("clear_min", "max")
        ).assign(badge=lambda found: np.arange(1, len(found) + 1).astype(str))
