"""A plan in short: its tables, and the sentences that go with them."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely

from evacgis.messages import minutes_down, minutes_up
from evacgis.notes import LEVELS
from evacgis.planning.cordon.wording import cut_lines
from evacgis.planning.groups import DRIVING
from evacgis.planning.operation.figures import Phase
from evacgis.planning.plan import Plan, record_of
from evacgis.planning.revision.wording import changes
from evacgis.report.content.operation import clock_sentences, phase_rows
from evacgis.report.content.tables import Tables
from evacgis.report.style import place_ranks


class Digest(Tables):
    @classmethod
    def of(cls, plan: Plan, language: str | None = None) -> Digest:
        return cls(plan, record_of(plan).summary.words(language))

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

    @property
    def cut_lines(self) -> list[str]:
        return list(map(self.words.text, cut_lines(self.record)))
