"""A finished plan."""

from __future__ import annotations

import copy
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from evacgis.planning.record import Record
from evacgis.planning.summary import Summary

if TYPE_CHECKING:
    import folium
    import geopandas as gpd
    from matplotlib.axes import Axes

_Value = TypeVar("_Value")


class _Layer:
    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, plan: Plan, owner: type) -> gpd.GeoDataFrame:
        return self if plan is None else plan._record.as_written(self._name)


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
    indoors = _Layer()
    queues = _Layer()
    police_posts = _Layer()
    cordon = _Layer()
    entrances = _Layer()
    cut_lines = _Layer()
    facilities = _Layer()
    bus_stops = _Layer()
    bus_walks = _Layer()
    bus_trips = _Layer()
    assisted_stops = _Layer()
    assisted_trips = _Layer()
    runs = _Layer()
    turn_bans = _Layer()
    addresses = _Layer()
    unaddressed = _Layer()
    nearby_addresses = _Layer()
    sectors = _Layer()
    water = _Layer()
    places = _Layer()
    railways = _Layer()
    buildings = _Layer()
    footways = _Layer()

    def __init__(self, _record: Record, /) -> None:
        self._record = _record
        self.summary: dict[str, Any] = _record.summary.model_dump(mode="json", exclude_unset=True)

    @classmethod
    def load(cls, folder: str | PathLike[str]) -> Plan:
        """Read a plan back.

        Parameters
        ----------
        folder
            A folder written by `save` or by `evacgis plan`, of this or any earlier release.

        Examples
        --------
        >>> evacgis.Plan.load("out").status
        'complete'
        """
        from evacgis.report.files.folder import read_plan

        return cls(read_plan(Path(folder)))

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write the plan's files, all or none, and return the folder.

        Parameters
        ----------
        folder
            It is made if need be. Other files in it are left alone.

        Examples
        --------
        >>> (plan.save("out") / "map.html").is_file()
        True
        """
        from evacgis.report.files.folder import write_plan

        write_plan(self, Path(folder))
        return Path(folder)

    def map(self, *, language: str | None = None, tiles: str | None = None) -> folium.Map:
        """The briefing as a folium map, to which layers can be added.

        Parameters
        ----------
        language
            Such as "de". Default: the plan's `map.language`.
        tiles
            "osm", or a URL with {z}, {x} and {y}. Default: the plan's `map.tiles`.

        Examples
        --------
        >>> plan.map(language="de").save("lage.html")
        """
        from evacgis.report.pages.briefing import briefing_map

        return briefing_map(self, language=language, tiles=tiles)

    def plot(self, ax: Axes | None = None) -> Axes:
        """A static picture. Needs matplotlib, which `evacgis[plot]` installs.

        Parameters
        ----------
        ax
            The axes to draw on. Default: those of a new figure.

        Examples
        --------
        >>> plan.plot().figure.savefig("plan.png")
        """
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


def record_of(plan: Plan) -> Record:
    """The plan with its summary typed. A user may have changed the dict, say to rename the plan."""
    return Record(Summary.model_validate(plan.summary), plan._record.layers, plan._record.rows)
