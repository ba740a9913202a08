"""Plans the incidents of a sweep, here or on a cluster, and keeps the journal."""

from __future__ import annotations

import contextlib
import importlib.util
import time
from collections.abc import Generator, Sequence
from dataclasses import dataclass

import shapely

from evacgis.city.model import City
from evacgis.errors import InputError
from evacgis.messages import Message, say
from evacgis.planning.planner import make_plan
from evacgis.planning.zone import Zone, ZoneRequest
from evacgis.processes import run_in_processes
from evacgis.progress import step
from evacgis.scenario import Scenario
from evacgis.studies.journal import Journal, Point
from evacgis.studies.outcome import Failure, Outcome, outcome_of
from evacgis.studies.sites import Sites

_REPORT_EVERY_S = 2.0


@dataclass(frozen=True, eq=False)
class IncidentPlanner:
    """All that a worker needs."""

    city: City
    sites: Sites
    scenario: Scenario
    radius_m: float

    def zone(self, point: Point) -> Zone:
        zone = Zone.circle(lon=point[0], lat=point[1], radius_m=self.radius_m)
        # A typed centre off the map is refused as a slip; at the edge of a grid it is none.
        on_map = shapely.intersects_xy(self.city.area, *point)
        return zone if on_map else Zone.from_geometry(zone.geometry)

    def __call__(self, point: Point) -> Outcome:
        plan = make_plan(self.city, ZoneRequest(self.zone(point)), self.scenario, papers=False)
        return outcome_of(plan, self.sites)


@dataclass(frozen=True)
class Workforce:
    """Where the incidents are planned. Checks itself, so that nobody waits for a refusal."""

    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and (type(self.workers) is not int or self.workers < 1):
            raise InputError(say("error.workers", value=repr(self.workers)))
        if self.scheduler is None:
            return
        if not isinstance(self.scheduler, str) or not self.scheduler.strip():
            raise InputError(say("error.scheduler_address", address=repr(self.scheduler)))
        if self.workers is not None:
            raise InputError(say("error.workers_and_scheduler"))
        if importlib.util.find_spec("distributed") is None:
            raise InputError(say("error.no_dask"))

    def run(
        self, planner: IncidentPlanner, points: Sequence[Point]
    ) -> Generator[tuple[Point, Outcome | BaseException]]:
        if self.scheduler is None:
            return run_in_processes(planner, points, workers=self.workers)
        from evacgis.studies.cluster import run_on_cluster

        return run_on_cluster(planner, points, scheduler=self.scheduler)


def plan_incidents(
    planner: IncidentPlanner, points: Sequence[Point], workforce: Workforce, journal: Journal | None
) -> list[Outcome | Failure]:
    """A result for each point, in order. Failures are not journalled, so a rerun tries again."""
    results: dict[Point, Outcome | Failure] = {**journal.read()} if journal else {}
    open_points = [point for point in points if point not in results]
    earlier = len(points) - len(open_points)
    if earlier:
        step(say("step.resuming", n=earlier, of=len(points)))
    if not open_points:
        return [results[point] for point in points]
    if journal:
        journal.append(b"")  # Fails before the work, if the folder cannot be written.
    step(say("step.incidents", n=len(open_points)))
    started_s = reported_s = time.monotonic()
    failed = 0
    with contextlib.closing(workforce.run(planner, open_points)) as finished:
        for count, (point, result) in enumerate(finished, start=1):
            if isinstance(result, BaseException):
                results[point], failed = Failure(f"{type(result).__name__}: {result}"), failed + 1
            else:
                results[point] = result
                if journal:
                    journal.add(point, result)
            now_s, left = time.monotonic(), len(open_points) - count
            if now_s - reported_s >= _REPORT_EVERY_S or not left:
                reported_s = now_s
                parts = [say("step.incidents_done", n=earlier + count, of=len(points))]
                parts += [say("step.failed", n=failed)] if failed else []
                if left and count > 9:
                    parts.append(_time_left((now_s - started_s) / count * left))
                step(say("list.whole", names=parts))
    return [results[point] for point in points]


def _time_left(seconds: float) -> Message:
    return say("step.min_left", n=seconds / 60) if seconds > 90 else say("step.s_left", n=seconds)
