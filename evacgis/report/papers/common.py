"""What the order and the notice share: the plan's doors, its marks, and the templates."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import pandas as pd
import shapely
from markupsafe import Markup

from evacgis.messages import Wording
from evacgis.planning.canvass.street_list import doors_of
from evacgis.planning.zone import Zone, indoors_ring
from evacgis.report.content.digest import Digest
from evacgis.report.pages.page import asset, render_template
from evacgis.report.papers.directions import Directions
from evacgis.report.papers.sketch import Frame, Mark, Sketcher

# The shell looks for files in the briefing's folder.
_ASSETS = "../papers/assets/"
# A shelter further than this many widths of the zone would shrink the zone to a dot.
_SHELTERS_WITHIN = 0.6


class Papers:
    def __init__(self, digest: Digest) -> None:
        self.digest, self.record = digest, digest.record
        self.settings = digest.summary.scenario.operation
        self.directions = Directions(digest)
        self.sketcher = Sketcher(self.record.layers, digest.words)
        self.zone = shapely.union_all(self.record.zone.geometry.to_numpy())
        indoors_m = digest.summary.settings["zone"].get("indoors_m", 0)
        self.indoors = shapely.Polygon()
        if indoors_m:
            self.indoors = indoors_ring(Zone.from_geometry(self.zone), indoors_m)

    @cached_property
    def doors(self) -> pd.DataFrame:
        """In walking order, each with its `direction`."""
        doors = doors_of(self.record.layers).reset_index(drop=True)
        return doors.assign(direction=pd.Series(self.directions.at(doors), dtype=object))

    @cached_property
    def stops(self) -> pd.DataFrame:
        """Those at which a bus takes residents on."""
        stops = self.digest.stops
        return stops[~stops["is_facility"] & stops["last_min"].notna()]

    def overview(self, marks: list[Mark], width_mm: int, height_mm: int, **overlays: Any) -> Any:
        """The zone, and such shelters, stops and posts as are near enough to be shown with it."""
        west, south, east, north = self.zone.bounds
        width = max(east - west, north - south)
        near = [
            mark.point
            for mark in marks
            if mark.kind in ("shelter", "stop", "post")
            and self.zone.distance(mark.point) < _SHELTERS_WITHIN * width
        ]
        frame = Frame.around([self.zone, self.indoors, *near], width_mm, height_mm)
        return self.draw(frame, marks, **overlays)

    def draw(self, frame: Frame, marks: list[Mark], **overlays: Any) -> Any:
        return self.sketcher.draw(
            frame, marks, indoors=[self.indoors], zone=[self.zone], **overlays
        )

    def render(self, name: str, words: Wording, **values: Any) -> str:
        styles = "".join(asset(f"{_ASSETS}{file}.css") for file in ("paper", name))
        return render_template(
            f"{_ASSETS}{name}.html",
            words,
            folder=_ASSETS,
            styles=Markup(styles),
            digest=self.digest,
            papers=self,
            given=self.settings,
            **values,
        )


def marks_of(kind: str, table: pd.DataFrame, badge: str | None = "badge") -> list[Mark]:
    """For a table of a `Digest`."""
    texts = table[badge].astype(str) if badge else [""] * len(table)
    points = shapely.points(table[["lon", "lat"]].to_numpy(dtype=float))
    return [Mark(kind, point, text) for point, text in zip(points, texts, strict=True)]
