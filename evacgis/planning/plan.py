"""A finished plan."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

if TYPE_CHECKING:
    import folium
    import geopandas as gpd
    from matplotlib.axes import Axes

    from evacgis.notes import Language

FORMAT = 1
_Value = TypeVar("_Value")


class _Layer:
    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, plan: Plan, owner: type) -> gpd.GeoDataFrame:
        return self if plan is None else plan._layers[self._name]


class _Figure(Generic[_Value]):
    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, plan: Plan, owner: type) -> _Value:
        value: _Value = self if plan is None else copy.copy(plan.summary[self._name])
        return value


class Plan:
    """The answer for one zone. Get one from `evacgis.plan` or `Plan.load`.

    `summary` is the content of plan.json, and its main figures are attributes too. Each layer of
    plan.gpkg is a GeoDataFrame attribute of the same name.
    """

    status = _Figure[str]()
    people = _Figure[dict[str, float]]()
    no_place = _Figure[float]()
    stranded = _Figure[float]()
    cost = _Figure[float]()
    lower_bound = _Figure[float]()
    window_min = _Figure[float]()
    clearance_min = _Figure[dict[str, float]]()
    arrival_min = _Figure[dict[str, float]]()
    warnings = _Figure[list[str]]()

    roads = _Layer()
    origins = _Layer()
    homes = _Layer()
    routes = _Layer()
    shelters = _Layer()
    exits = _Layer()
    zone = _Layer()
    queues = _Layer()
    cordon = _Layer()
    facilities = _Layer()
    bus_stops = _Layer()
    bus_walks = _Layer()
    bus_trips = _Layer()
    water = _Layer()
    places = _Layer()

    def __init__(
        self, _summary: dict[str, Any], _layers: Mapping[str, gpd.GeoDataFrame], /
    ) -> None:
        self.summary = _summary
        self._layers = dict(_layers)

    @classmethod
    def load(cls, folder: str | PathLike[str]) -> Plan:
        """Read a folder written by `save` or by `evacgis plan`."""
        from evacgis.report.files.folder import read_plan

        return cls(*read_plan(Path(folder)))

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write the plan's files, all or none. Other files in the folder are left alone."""
        from evacgis.report.files.folder import write_plan

        write_plan(self, self._layers, Path(folder))
        return Path(folder)

    def map(self, *, language: Language | None = None, tiles: str | None = None) -> folium.Map:
        """The briefing as a folium map. The defaults are the plan's `map` settings."""
        from evacgis.report.pages.briefing import briefing_map

        return briefing_map(self, language=language, tiles=tiles)

    def plot(self, ax: Axes | None = None) -> Axes:
        """A static picture. Needs matplotlib, which `evacgis[plot]` installs."""
        from evacgis.report.picture import plot_plan

        return plot_plan(self, ax)

    def __str__(self) -> str:
        from evacgis.report.terminal import summary_text

        return summary_text(self)

    def __repr__(self) -> str:
        return (
            f"<Plan {self.status}: {self.people['residents']:,.0f} residents, "
            f"{int(self.shelters['open'].sum())} shelters open, "
            f"last arrival after {self.arrival_min['p100']:.0f} min>"
        )

    def _repr_html_(self) -> str:
        return str(self.map()._repr_html_())
