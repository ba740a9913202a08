"""Who goes where, in whole people. Every page and spreadsheet takes its counts from here."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from evacgis.arrays import Floats, Ints, Mask, sum_by
from evacgis.planning.groups import EXIT, FATES, fates_where
from evacgis.planning.record import Record
from evacgis.planning.results.rounding import round_table

_NOBODY = 1e-6
_Shares = dict[str, Any]
_DEFAULTS = {"destination": -1, "stop": -1, "route": -1, "length_m": np.nan, "arrive_min": np.nan}


def _shares(table: pd.DataFrame, fate: object, people: object, **more: object) -> _Shares:
    columns = {"home": table["home"], "fate": fate, "people": people, **_DEFAULTS, **more}
    rows = np.asarray(people) > _NOBODY
    return {key: np.broadcast_to(np.asarray(v), len(table))[rows] for key, v in columns.items()}


def _rider_shares(plan: Record) -> list[_Shares]:
    """Those who wait at a stop share its buses' destinations in proportion."""
    homes, walks = plan.homes, pd.DataFrame(plan.bus_walks[["home", "stop", "people"]])
    if plan.summary.buses is None:
        return [_shares(homes, "bus_unplanned", homes["bus"]), *_fetched_shares(plan, 0)]
    runs = plan.bus_trips.groupby(["stop", "shelter"], as_index=False).agg(
        carried=("people", "sum"), length_m=("length_m", "mean"), arrive_min=("arrive_min", "max")
    )
    waiting = walks.groupby("stop")["people"].sum()
    carried = runs.groupby("stop")["carried"].sum().reindex(waiting.index, fill_value=0)
    rides = walks.merge(runs, on="stop")
    riders = rides["people"] * rides["carried"] / rides["stop"].map(np.maximum(waiting, carried))
    too_few = walks["people"] * walks["stop"].map(plan.bus_stops["handed_over"] / waiting)
    left = walks["people"] * (1 - walks["stop"].map(carried / waiting)) - too_few
    home = walks["home"].to_numpy(dtype=np.int64)
    unserved = homes["bus"] - sum_by(home, walks["people"].to_numpy(dtype=float), len(homes))
    trip = {key: rides[key] for key in ("stop", "length_m", "arrive_min")}
    return [
        _shares(rides, "bus", riders, destination=rides["shelter"], **trip),
        _shares(walks, "bus_no_place", left, stop=walks["stop"]),
        _shares(homes, "bus_unreached", unserved),
        *_fetched_shares(plan, sum_by(home, too_few.to_numpy(dtype=float), len(homes))),
    ]


def _fetched_shares(plan: Record, too_few_for_a_bus: Floats | int) -> list[_Shares]:
    """The ambulances' homes are examples, so those not fetched are spread over the real ones."""
    homes, trips = plan.homes, plan.assisted_trips
    asking = (homes["assisted"] + too_few_for_a_bus).to_numpy()
    carried = trips["people"][~_at_facility(trips, plan.assisted_stops)].sum()
    left, missing = np.zeros(len(homes)), asking.sum() - carried
    for likeliest in (homes["stranded"].to_numpy() > 0, True):
        among = (asking - left) * likeliest
        left += among * np.clip((missing - left.sum()) / max(among.sum(), _NOBODY), 0, 1)
    return [
        _shares(homes, "assisted", asking - left),
        _shares(homes, "not_fetched", left),
        _shares(homes, "in_facility", homes["in_facility"]),
    ]


def _at_facility(trips: pd.DataFrame, stops: pd.DataFrame) -> Mask:
    return np.isin(trips["stop"], np.flatnonzero(stops["is_facility"]))


@dataclass(frozen=True)
class Headcount:
    # Fractional people by home, fate, destination, stop and route; -1 where there is none.
    shares: pd.DataFrame
    # Whole people by fate and destination.
    totals: pd.DataFrame
    plan: Record

    @cached_property
    def trips(self) -> pd.DataFrame:
        """The buses' calls for residents, and not those at facilities."""
        return self.plan.bus_trips[~_at_facility(self.plan.bus_trips, self.plan.bus_stops)]

    @cached_property
    def fetched(self) -> Ints:
        """Whole people brought to each shelter by ambulance, or by bus from a facility."""
        shelters, trips = self.plan.shelters, self.plan.bus_trips.drop(self.trips.index)
        by_bus = sum_by(
            trips["shelter"].to_numpy(dtype=np.int64),
            trips["people"].to_numpy(dtype=float),
            len(shelters),
        )
        people, trips = shelters["assisted"].to_numpy() + by_bus, self.plan.assisted_trips
        others = by_bus.sum() + trips["people"][_at_facility(trips, self.plan.assisted_stops)].sum()
        near = np.floor(people.sum() + _NOBODY), np.ceil(people.sum() - _NOBODY)
        total = int(np.clip(self.of("assisted") + round(others), *near))
        return round_table(
            people, np.zeros(len(people), np.int64), np.arange(len(people)), total=total
        )

    @property
    def residents(self) -> int:
        return int(self.totals["whole"].sum())

    @cached_property
    def _by_fate(self) -> dict[str, int]:
        return dict(self.totals.groupby("fate")["whole"].sum().to_dict())

    def of(self, *fates: str) -> int:
        return sum(self._by_fate.get(fate, 0) for fate in fates)

    def where(self, **traits: object) -> int:
        """Whole people whose fate has these traits."""
        return self.of(*fates_where(**traits))

    def arriving(self, fates: tuple[str, ...], places: int) -> Ints:
        """Whole people at each shelter or exit."""
        rows = self.totals[self.totals["fate"].isin(fates)]
        people = sum_by(rows["destination"].to_numpy(), rows["whole"].to_numpy(), places)
        return people.astype(np.int64)

    @cached_property
    def boarding(self) -> Ints:
        """Whole people for each row of `trips`. A trip with several stops keeps its seats."""
        whole = np.zeros(len(self.trips), dtype=np.int64)
        people, stop = self.trips["people"].to_numpy(dtype=float), self.trips["stop"].to_numpy()
        trip = self.trips.groupby(["bus", "trip"]).ngroup().to_numpy()
        arriving = self.arriving(("bus",), 1 + max(self.trips["shelter"], default=0))
        for shelter, rows in self.trips.groupby("shelter").indices.items():
            whole[rows] = round_table(people[rows], trip[rows], stop[rows], total=arriving[shelter])
        return whole

    def _totals_of(self, rows: pd.DataFrame) -> tuple[Ints, Floats]:
        """Which total each row must add up to: the timetable's for bus riders, else the panel's."""
        totals, total = (
            self.totals["whole"].to_numpy(dtype=float),
            rows["total"].to_numpy(copy=True),
        )
        rides = (rows["fate"] == "bus").to_numpy()
        if rides.any():
            lines = (
                self.trips.assign(whole=self.boarding).groupby(["stop", "shelter"])["whole"].sum()
            )
            wanted = pd.MultiIndex.from_frame(rows.loc[rides, ["stop", "destination"]])
            totals = np.append(np.where(self.totals["fate"] == "bus", 0, totals), lines)
            total[rides] = len(self.totals) + lines.index.get_indexer(wanted)
        return total, totals

    @cached_property
    def row_of_share(self) -> Ints:
        keys = ["street", "fate", "destination", "stop"]
        return np.asarray(self.shares.groupby(keys).ngroup(), dtype=np.int64)

    @cached_property
    def by_street(self) -> pd.DataFrame:
        """One row for each street, fate, destination and stop; `route` is the one most taken."""
        shares = self.shares.assign(
            row=self.row_of_share, person_m=self.shares["people"] * self.shares["length_m"]
        )
        grouped = shares.sort_values("people", ascending=False, kind="stable").groupby("row")
        rows = grouped[["street", "fate", "destination", "stop", "route", "total"]].first()
        rows["people"] = grouped["people"].sum()
        rows["length_m"] = grouped["person_m"].sum(min_count=1) / rows["people"]
        rows["arrive_min"] = grouped["arrive_min"].max()
        total, totals = self._totals_of(rows)
        street = pd.factorize(rows["street"])[0]
        rows["whole"] = round_table(rows["people"].to_numpy(), total, street, row_totals=totals)
        return rows.reset_index(drop=True)


def count_heads(plan: Record) -> Headcount:
    routes = plan.routes
    trip = {key: routes[key] for key in ("destination", "length_m", "arrive_min")}
    parts = [
        _shares(routes, routes["group"], routes["people"], route=np.arange(len(routes)), **trip),
        _shares(plan.homes, "stranded", plan.homes["stranded"]),
        *_rider_shares(plan),
    ]
    kinds: dict[str, Any] = dict.fromkeys(("home", "destination", "stop", "route"), np.int64) | {
        "fate": object
    }
    columns = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    shares = pd.DataFrame({key: v.astype(kinds.get(key, float)) for key, v in columns.items()})
    shares["street"] = plan.homes["street"].fillna("").to_numpy()[shares["home"]]
    grouped = shares.groupby(["fate", "destination"])
    shares["total"] = grouped.ngroup()
    totals = grouped["people"].sum().reset_index()
    # A shelter's column holds its drivers and its bus riders, so rounding never overfills it.
    to_exit = totals["fate"].isin(fates_where(destination=EXIT))
    column = totals["destination"] + 1 + len(plan.shelters) * to_exit
    # The warnings quote these fates, so they are the first to get their nearest whole number.
    weights = [901 if f.shortfall else 1 if f.destination else 31 for f in FATES.values()]
    people, fate = totals["people"].to_numpy(), pd.Index(FATES).get_indexer(totals["fate"])
    by_fate, fetched = sum_by(fate, people, len(FATES)), list(FATES).index("assisted")
    # A part of a person takes a whole trip.
    by_fate[fetched] = np.ceil(by_fate[fetched] - _NOBODY)
    totals["whole"] = round_table(
        people,
        fate,
        column.to_numpy(),
        total=round(float(people.sum())),
        row_totals=by_fate,
        row_weights=np.array(weights, dtype=float),
    )
    return Headcount(shares, totals, plan)
