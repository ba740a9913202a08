"""The short tables that a reader is shown, the same in the briefing, terminal and picture."""

from __future__ import annotations

import string
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from evacgis.messages import Wording, minutes_down, minutes_up
from evacgis.notes import LEVELS
from evacgis.planning.cordon.wording import cut_lines
from evacgis.planning.groups import DRIVING, EXIT, FATES, Fate, fates_where
from evacgis.planning.operation.figures import Phase
from evacgis.planning.plan import Plan, record_of
from evacgis.planning.record import Record
from evacgis.planning.results.headcount import Headcount, count_heads
from evacgis.planning.revision.wording import changes
from evacgis.planning.summary import Summary
from evacgis.report.content.operation import clock_sentences, phase_rows
from evacgis.report.style import CATCHMENT_COLOURS, place_ranks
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
class Digest:
    """Each table keeps the row numbers of its layer as its index, and has `lon` and `lat`."""

    plan: Plan
    words: Wording

    @classmethod
    def of(cls, plan: Plan, language: str | None = None) -> Digest:
        return cls(plan, record_of(plan).summary.words(language))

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
    def title(self) -> str:
        """The scenario's name; failing that, the place in the zone that most people will know."""
        if name := self.summary.name:
            return name
        places, zone = self.record.places, self.record.zone.geometry.iloc[0]
        inside = places[shapely.intersects(zone, places.geometry.to_numpy())].dropna(subset="name")
        if inside.empty:
            return self.words("page.title")
        best = int(place_ranks(inside["kind"]).argmin())
        return self.words("page.title_at", place=inside["name"].iloc[best])

    @cached_property
    def zone_text(self) -> str:
        zone, words = self.summary.zone, self.words
        area = words("zone.area", n=words.number(zone.area_km2, 1 + (zone.area_km2 < 1)))
        if zone.radius_m is None or zone.lat is None or zone.lon is None:
            return f"{words.name(zone.description)} · {area}"
        lat = words("zone.south" if zone.lat < 0 else "zone.north", n=abs(zone.lat))
        lon = words("zone.west" if zone.lon < 0 else "zone.east", n=abs(zone.lon))
        return f"{words('zone.circle', n=zone.radius_m, lat=lat, lon=lon)} · {area}"

    @cached_property
    def credits(self) -> list[str]:
        credits = (self.words.name(item.credit) for item in self.summary.inputs if item.credit)
        return list(dict.fromkeys(credits))

    def notes(self, *levels: str) -> list[tuple[str, str]]:
        """Level and text, the most urgent first. Doubts about the count go with the shortfalls."""
        return [
            (note.level, note.text(self.words))
            for note in self.summary.notes_of(*LEVELS)
            if ("shortfall" if note.doubts_the_count else note.level) in levels
        ]

    @property
    def count_estimated(self) -> bool:
        """With a head count given, only its spread over the streets is an estimate."""
        zone = self.summary.settings.get("zone")
        return self.summary.population_estimated and not (
            isinstance(zone, dict) and zone.get("residents")
        )

    @cached_property
    def clock(self) -> dict[str, str]:
        """The operation's headline and what sets it; empty without an operation."""
        return clock_sentences(self.summary.operation, self.words) if self.summary.operation else {}

    @cached_property
    def phases(self) -> list[tuple[Phase, tuple[str, str, str]]]:
        """Each phase that takes any time, with its name, start and end in words."""
        if (operation := self.summary.operation) is None:
            return []
        lasting = [phase for phase in operation.phases if phase.end_min > phase.start_min]
        return list(zip(lasting, phase_rows(operation, self.words), strict=True))

    @cached_property
    def clearance_text(self) -> str | None:
        """Without its bound, which is too loose to say how good the plan is."""
        times = self.summary.clearance_min
        if not self.heads.of(*DRIVING):
            return None
        return f"{self.words('time.clearance_min', n=minutes_up(times.p100))}."

    @cached_property
    def arrival_text(self) -> str | None:
        if not self.clearance_text:
            return None
        times, words = self.summary.arrival_min, self.words
        if self.summary.operation:
            # The doors set this time, so its bound says nothing of the routes.
            drives = self.record.routes["drive_min"].max()
            return words("time.longest_drive", n=minutes_up(drives))
        # The bound knows nothing of the blocks' turns.
        key = "time.bound_staged" if len(self.blocks) else "time.bound"
        took = words("time.arrival_min", n=minutes_up(times.p100))
        return f"{took}; {words(key, n=minutes_down(times.lower_bound))}."

    @cached_property
    def time_caveats(self) -> list[str]:
        """What the times leave out. Stranding people would otherwise look like a gain."""
        if not self.clearance_text and not self.heads.of("bus"):
            return []
        left = self.heads.where(destination=None)
        behind = [self.words("time.left_behind", n=left)] if left else []
        return behind if self.summary.operation else [*behind, self.words("time.road_only")]

    @cached_property
    def saving_text(self) -> str | None:
        summary = self.summary
        if not summary.shortest_routes or not self.arrival_text:
            return None
        ours = minutes_up(summary.arrival_min.p100)
        theirs = minutes_up(summary.shortest_routes.arrival_min.p100)
        if theirs <= ours:
            return None if summary.operation else self.words("time.no_saving")
        return self.words("time.saving", n=theirs - ours, shortest=self.words.minutes(theirs))

    @cached_property
    def changes(self) -> list[tuple[str, list[str]]]:
        return changes(self.summary, self.words)

    @cached_property
    def cost_text(self) -> str:
        summary, words = self.summary, self.words
        if nearest := summary.nearest:
            key = "cost.nearest" if nearest.proved else "cost.nearest_unproved"
            return words(key, fill=words.percent(summary.scenario.shelters.max_fill))
        cost, bound, cheapest = summary.cost, summary.lower_bound, summary.cheapest_cost
        shown = words.number(cost, 0 if cost >= 100 or cost == round(cost) else 2)
        if summary.proved_cheapest:
            return words("cost.proved", cost=shown)
        if cheapest < cost * (1 - 1e-9):
            return words("cost.slack", cost=shown, cheapest=cheapest)
        if not bound:
            return words("cost.unbounded", cost=shown)
        gap = words("unit.percent", n=words.number(np.ceil(1000 * (1 - bound / cost)) / 10, 1))
        return words("cost.unproved", cost=shown, bound=np.floor(bound), gap=gap)

    @cached_property
    def choice_proved(self) -> bool:
        return self.summary.nearest.proved if self.summary.nearest else self.summary.proved_cheapest

    @cached_property
    def indoors_text(self) -> str | None:
        ring = self.summary.indoors
        return self.words("zone.indoors", n=ring.residents, width=ring.width_m) if ring else None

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

    @property
    def cut_lines(self) -> list[str]:
        return list(map(self.words.text, cut_lines(self.record)))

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
