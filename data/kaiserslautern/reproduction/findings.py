"""The paper's seven findings, each judged by a stated rule in two ways of planning."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np

from evacgis.arrays import Floats, Mask
from reproduction.cases import LARGE, NAMES, SMALL, Case, Cases
from reproduction.markdown import listed, per_cent, side_by_side, table

FULL, BUSY = 0.95, 0.5
NEAR_M = 500
JAM_MIN = 10
SOUTH_WEST = ("Pirmasenser Straße", "Trippstadter Straße")
MOTORWAY_APPROACHES = ("Pariser Straße", "Mainzer Straße")


@dataclass(frozen=True)
class Way:
    name: str
    opened: Callable[[Case], Mask]
    utilisation: Callable[[Case], Floats]


PAPER = Way(
    "paper's method",
    lambda case: case.models.algorithm_3.opened,
    lambda case: case.models.pooled_traffic.utilisation,
)
PLAN = Way(
    "our plan",
    lambda case: case.plan.shelters["open"].to_numpy(),
    lambda case: case.plan.roads["utilisation"].to_numpy(),
)
WAYS = (PAPER, PLAN)


@dataclass(frozen=True)
class Finding:
    claim: str
    evidence: str
    # For each way: which of the claim's parts are true.
    parts: dict[Way, Sequence[bool]]

    def verdict(self, way: Way) -> str:
        parts = self.parts[way]
        return "holds" if all(parts) else "holds in part" if any(parts) else "does not hold"


def _names(case: Case, rows: Mask) -> str:
    return listed(case.plan.shelters["name"][rows])


def _two_suffice(cases: Cases) -> Finding:
    rows = [
        {
            "zone": name,
            "need a place": cases[name].plan.people["shelter"],
            **{way.name: _names(cases[name], way.opened(cases[name])) for way in WAYS},
        }
        for name in SMALL
    ]
    parts = {way: [way.opened(cases[name]).sum() <= 2 for name in SMALL] for way in WAYS}
    return Finding("Two shelters suffice for either small zone", table(rows), parts)


def _overlap(cases: Cases, pair: Sequence[str], way: Way) -> dict[str, int]:
    first, second = (way.opened(cases[name]) for name in pair)
    counts = {
        pair[0]: first,
        pair[1]: second,
        "shared": first & second,
        "not shared": first ^ second,
    }
    return {key: int(rows.sum()) for key, rows in counts.items()}


def _overlap_table(cases: Cases, pair: Sequence[str]) -> str:
    return table([{"shelters": way.name, **_overlap(cases, pair, way)} for way in WAYS])


def _same_two(cases: Cases) -> Finding:
    parts = {way: [_overlap(cases, SMALL, way)["not shared"] == 0] for way in WAYS}
    return Finding("They are the same two", _overlap_table(cases, SMALL), parts)


def _six_shared(cases: Cases) -> Finding:
    parts = {}
    for way in WAYS:
        small, large = (_overlap(cases, pair, way) for pair in (SMALL, LARGE))
        more = [large[big] > small[little] for little, big in zip(SMALL, LARGE, strict=True)]
        parts[way] = [*more, large["shared"] > large["not shared"]]
    claim = "The large zones need more shelters, and share most of them"
    return Finding(claim, _overlap_table(cases, LARGE), parts)


def _in_metres(case: Case, layer: gpd.GeoDataFrame) -> gpd.GeoSeries:
    return layer.geometry.to_crs(case.plan.zone.estimate_utm_crs())


def _not_nearest(cases: Cases) -> Finding:
    columns: dict[str, dict[str, object]] = {}
    parts: dict[Way, list[bool]] = {way: [] for way in WAYS}
    for name, case in cases.items():
        shelters = case.plan.shelters
        centre = _in_metres(case, case.plan.zone).iloc[0].centroid
        by_distance = np.argsort(_in_metres(case, shelters).distance(centre).to_numpy())
        order = by_distance[shelters["available"].to_numpy()[by_distance]]
        places, costs = (shelters[key].to_numpy()[order] for key in ("capacity", "cost"))
        nearest = int(np.searchsorted(places.cumsum(), case.plan.people["shelter"])) + 1
        column = columns[name] = {"available shelters": len(order)}
        for way in WAYS:
            ranks = np.flatnonzero(way.opened(case)[order])
            passed = np.setdiff1d(np.arange(ranks.max()), ranks)
            column[f"{way.name}: ranks by distance"] = ", ".join(map(str, ranks + 1))
            passed_mean = f"{places[passed].mean():,.0f}" if len(passed) else "–"
            column[f"{way.name}: mean places, opened / passed over"] = (
                f"{places[ranks].mean():,.0f} / {passed_mean}"
            )
            if name in LARGE:
                parts[way].append(len(passed) > 0 and places[ranks].mean() > places[passed].mean())
        extra = per_cent(costs[:nearest].sum() / case.plan.cost - 1)
        column["nearest first: shelters, cost above the optimum"] = f"{nearest}, {extra}"
    claim = "Large shelters are preferred to near ones"
    return Finding(claim, side_by_side(columns), parts)


def _exit_load(case: Case, way: Way, street: str) -> float:
    """On the last piece of road before the exit. NaN where the zone has swallowed that exit."""
    exits = case.plan.exits
    nodes = exits["node"][exits["name"].str.startswith(street)]
    loads = way.utilisation(case)[case.plan.roads["v"].isin(nodes).to_numpy()]
    return float(loads.max()) if len(loads) else np.nan


def _load_table(cases: Cases, streets: Sequence[str]) -> str:
    def cell(load: float) -> str:
        return "no exit" if np.isnan(load) else per_cent(load)

    columns = {
        name: {
            f"{street}, {way.name}": cell(_exit_load(case, way, street))
            for street in streets
            for way in WAYS
        }
        for name, case in cases.items()
    }
    return side_by_side(columns, corner="load")


def _reach(loads: Iterable[float], level: float) -> bool:
    return any(load >= level for load in loads)


def _south_west(cases: Cases) -> Finding:
    wanted = {**dict.fromkeys(LARGE, FULL), "university 500 m": BUSY}
    parts = {
        way: [
            _reach((_exit_load(cases[name], way, street) for street in SOUTH_WEST), level)
            for name, level in wanted.items()
        ]
        for way in WAYS
    }
    claim = "The road to the south-west is full"
    return Finding(claim, _load_table(cases, SOUTH_WEST), parts)


def _approaches(cases: Cases) -> Finding:
    parts = {
        way: [
            _reach((_exit_load(cases[name], way, street) for name in NAMES), BUSY)
            for street in MOTORWAY_APPROACHES
        ]
        for way in WAYS
    }
    claim = "The western and eastern motorway approaches are busy"
    return Finding(claim, _load_table(cases, MOTORWAY_APPROACHES), parts)


def _near_zone(case: Case) -> tuple[float, float, str]:
    """The pooled flow's highest load near the zone; the plan's longest wait there, and where."""
    zone = _in_metres(case, case.plan.zone).iloc[0]
    near = (_in_metres(case, case.plan.roads).distance(zone) <= NEAR_M).to_numpy()
    load, queues = float(PAPER.utilisation(case)[near].max()), case.plan.queues
    queues = queues[near[queues["road"].to_numpy()]]
    if queues.empty:
        return load, 0.0, "–"
    worst = queues.loc[queues["max_wait_min"].idxmax()]
    return load, float(worst["max_wait_min"]), worst["name"]


def _university_jams(cases: Cases) -> Finding:
    near = {name: _near_zone(case) for name, case in cases.items()}
    columns = {
        name: {
            f"{PAPER.name}: highest load": per_cent(load),
            f"{PLAN.name}: longest wait, min": wait_min,
            f"{PLAN.name}: where": street,
        }
        for name, (load, wait_min, street) in near.items()
    }
    load, wait_min, _ = near["university 1000 m"]
    return Finding(
        "The large university zone jams in and near the zone",
        side_by_side(columns, corner=f"within {NEAR_M} m of the zone"),
        {PAPER: [load >= FULL], PLAN: [wait_min >= JAM_MIN]},
    )


def finding_blocks(cases: Cases) -> dict[str, str]:
    judges = (
        *(_two_suffice, _same_two, _six_shared, _not_nearest),
        *(_south_west, _approaches, _university_jams),
    )
    blocks, rows = {}, []
    for number, judge in enumerate(judges, start=1):
        finding = judge(cases)
        verdicts = {way.name: finding.verdict(way) for way in WAYS}
        rows.append({"the paper's finding": f"{number}. {finding.claim}", **verdicts})
        blocks[f"finding-{number}"] = (
            f"{finding.evidence}\n\nBy the {PAPER.name} it **{verdicts[PAPER.name]}**. "
            f"In {PLAN.name} it **{verdicts[PLAN.name]}**."
        )
    return {"verdicts": table(rows), **blocks}
