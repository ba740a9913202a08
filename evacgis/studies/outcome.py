"""The little that a study keeps of each plan."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from evacgis.arrays import Floats, Ints, Mask
from evacgis.notes import Note
from evacgis.planning.flows.model import TOLERANCE_PEOPLE
from evacgis.planning.plan import Plan
from evacgis.planning.schema import ARRIVALS
from evacgis.studies.sites import Sites

# A road is a bottleneck of a plan if it heads one of this many worst queues, with such a wait.
WORST_QUEUES = 5
LEAST_WAIT_MIN = 2.0
FIGURES = (
    *("residents", "cost", "lower_bound", "shelters_open", "places_needed", "places_available"),
    *("missing_places", "stranded", "window_min", "clearance_p50_min", "clearance_p90_min"),
    *("clearance_p100_min", "arrival_p90_min", "arrival_p100_min", "max_utilisation", "vehicle_km"),
)
# Only plans with an operation have these.
OPERATION = ("operation_min", "operation_low_min", "operation_high_min", "teams")


@dataclass(frozen=True)
class Failure:
    """Why an incident has no plan."""

    reason: str


@dataclass(frozen=True, eq=False)
class Outcome:
    status: str
    figures: dict[str, float]
    notes: tuple[Note, ...]
    # Per candidate shelter.
    site: Ints
    capacity: Floats
    estimated: Mask
    cost: Floats
    available: Mask
    forced: Mask
    opened: Mask
    people: Floats
    # Arcs of the city: the bottlenecks, and those of them for which the window had to grow.
    bottlenecks: Ints
    binding: Ints

    def as_json(self) -> dict[str, Any]:
        arrays = {field.name: getattr(self, field.name).tolist() for field in fields(self)[3:]}
        notes = [note.as_data() for note in self.notes]
        return {"status": self.status, "figures": self.figures, "notes": notes, **arrays}

    @classmethod
    def from_json(cls, record: dict[str, Any]) -> Outcome:
        kinds = {"Ints": np.int64, "Floats": float, "Mask": bool}
        arrays = {
            field.name: np.array(record[field.name], dtype=kinds[str(field.type)])
            for field in fields(cls)[3:]
        }
        notes = tuple(Note.from_data(note) for note in record["notes"])
        return cls(record["status"], record["figures"], notes, **arrays)


def figures_of(outcomes: Iterable[Outcome]) -> tuple[str, ...]:
    return FIGURES + OPERATION * any(OPERATION[0] in outcome.figures for outcome in outcomes)


def outcome_of(plan: Plan, sites: Sites) -> Outcome:
    shelters, queues = plan.shelters, plan.queues.head(WORST_QUEUES)
    binding = np.flatnonzero(plan.roads["binding"])
    slow = queues["road"].to_numpy()[queues["max_wait_min"].to_numpy() >= LEAST_WAIT_MIN]
    lon, lat = shelters.geometry.x.to_numpy(), shelters.geometry.y.to_numpy()
    return Outcome(
        status=plan.status,
        figures=_figures(plan),
        notes=tuple(
            Note.from_data(note) for note in plan.summary["notes"] if note["level"] != "info"
        ),
        site=sites.numbers(lon, lat, shelters["name"].to_numpy(), shelters["kind"].to_numpy()),
        capacity=shelters["capacity"].to_numpy(),
        estimated=shelters["estimated"].to_numpy(),
        cost=shelters["cost"].to_numpy(),
        available=shelters["available"].to_numpy(),
        forced=shelters["forced_open"].to_numpy(),
        opened=shelters["open"].to_numpy(),
        people=shelters[list(ARRIVALS)].sum(axis=1).to_numpy(),
        bottlenecks=np.union1d(slow, binding),
        binding=binding,
    )


def _figures(plan: Plan) -> dict[str, float]:
    shelters, roads, summary = plan.shelters, plan.roads, plan.summary
    planned = np.floor(shelters["capacity"] * summary["settings"]["shelters"]["max_fill"] + 1e-9)
    places = float(planned[shelters["available"]].sum())
    unplaced_riders = sum(summary[key]["no_place"] for key in ("buses", "assisted") if summary[key])
    without_car = shelters[[column for column in ARRIVALS if column != "people"]].sum().sum()
    needed = plan.people["shelter"] + without_car + unplaced_riders
    # Drivers with neither a place nor an exit count as stranded, but places are missing for them.
    missing = max(plan.no_place + unplaced_riders, needed - places)
    figures = {
        "residents": plan.people["residents"],
        "cost": plan.cost,
        "lower_bound": plan.lower_bound,
        "shelters_open": shelters["open"].sum(),
        "places_needed": needed,
        "places_available": places,
        "missing_places": missing if missing > 10 * TOLERANCE_PEOPLE else 0.0,
        "stranded": plan.stranded,
        "window_min": plan.window_min,
        **{f"clearance_{key}_min": value for key, value in plan.clearance_min.items()},
        **{f"arrival_{key}_min": value for key, value in plan.arrival_min.items()},
        "max_utilisation": roads["utilisation"].to_numpy().max(initial=0),
        "vehicle_km": (roads["vehicles"].to_numpy() * roads["length_m"].to_numpy()).sum() / 1000,
    }
    found = {key: float(figures[key]) for key in FIGURES}
    if operation := summary.get("operation"):
        times = (operation["total_min"][key] for key in ("likely", "low", "high"))
        found.update(zip(OPERATION, (*times, operation["teams"]), strict=True))
    return found
