"""The public results of the studies: their tables, with the doors to their pages and files."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

import folium

from evacgis.report.studies.comparison import comparison_map
from evacgis.report.studies.files import write_comparison, write_sweep
from evacgis.report.studies.sweep import sweep_map
from evacgis.report.studies.terminal import comparison_text, sweep_text
from evacgis.studies.citywide import SweepTables
from evacgis.studies.comparison import ComparisonTables


class Comparison(ComparisonTables):
    """The result of `evacgis.compare`.

    Attributes
    ----------
    table
        A row of figures for each scenario.
    plans
        The plans, in the order of the table.
    shelters
        Every candidate, and how many scenarios open it.
    portfolio
        The cheapest shelters to keep ready for any one of the scenarios.

    Examples
    --------
    >>> evacgis.compare(["bomb.toml", "flood.toml"]).table[["scenario", "cost"]]
    """

    def map(self, *, language: str | None = None) -> folium.Map:
        """The page that switches between the scenarios.

        Parameters
        ----------
        language
            Such as "de". Default: the first scenario's `map.language`.

        Examples
        --------
        >>> comparison.map(language="de").save("comparison.html")
        """
        return comparison_map(self, language)

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write the table, the page and a folder for each plan, and return the folder.

        Parameters
        ----------
        folder
            It is made if need be. A failure leaves its earlier results whole.

        Examples
        --------
        >>> comparison.save("out/compare")
        """
        write_comparison(self, Path(folder))
        return Path(folder)

    def __str__(self) -> str:
        return comparison_text(self)

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.plans)} scenarios>"

    def _repr_html_(self) -> str:
        return str(self.map()._repr_html_())


class Sweep(SweepTables):
    """The result of `evacgis.sweep`. The three tables are the layers of sweep.gpkg.

    Attributes
    ----------
    incidents
        A row of figures for each point of the grid.
    roads
        The roads that ever hold an incident up, the most frequent first.
    shelters
        Every candidate, and how many incidents open it.
    portfolio
        The cheapest shelters to keep ready for any one of the incidents.
    spacing_m, radius_m
        Those of the grid and of each incident.

    Examples
    --------
    >>> evacgis.sweep(city, spacing_m=250).incidents.nlargest(5, "clearance_p90_min")
    """

    def map(self, *, language: str | None = None) -> folium.Map:
        """The page with the slow places, the shortages, the bottlenecks and the shelters.

        Parameters
        ----------
        language
            Such as "de". Default: `map.language`.

        Examples
        --------
        >>> sweep.map(language="de").save("sweep.html")
        """
        return sweep_map(self, language)

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write sweep.json, sweep.gpkg and map.html, all or none, and return the folder.

        Parameters
        ----------
        folder
            It is made if need be.

        Examples
        --------
        >>> sweep.save("out/sweep")
        """
        write_sweep(self, Path(folder))
        return Path(folder)

    def __str__(self) -> str:
        return sweep_text(self)

    def __repr__(self) -> str:
        counts = self.incidents["status"].value_counts()
        return f"<Sweep: {', '.join(f'{n:,} {status}' for status, n in counts.items())}>"

    def _repr_html_(self) -> str:
        return str(self.map()._repr_html_())
