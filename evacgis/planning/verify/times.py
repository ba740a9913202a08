"""The times agree with each other, with the routes, and with what the roads can carry."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from evacgis.messages import say
from evacgis.planning.summary import Times
from evacgis.planning.verify.tables import Array, Tables

# A platoon may enter a road a moment before the one ahead has quite done so.
_TIME_SLACK_MIN = 0.05


def times(plan: Tables) -> Iterator[str]:
    summary, table, roads = plan.summary, plan.drives, plan.roads
    cleared, arrived = summary.clearance_min, summary.arrival_min
    for key, times in (("clearance_min", cleared), ("arrival_min", arrived)):
        if not (0 <= times.p50 <= times.p90 <= times.p100 and 0 <= times.lower_bound <= times.p100):
            yield say("fault.time_order", key=key)
    for column, times in (("clear_min", cleared), ("arrive_min", arrived)):
        if abs(getattr(table, column).max(initial=0) - times.p100) > _TIME_SLACK_MIN:
            yield say("fault.last_time", column=column, a=times.p100)
    yield from table.faults(
        np.maximum(table.drive_min, table.clear_min) > table.arrive_min + _TIME_SLACK_MIN,
        "too_soon",
        table.arrive_min,
    )
    for key in ("departed", "cleared", "arrived"):
        # The curves are rounded to a hundredth of a person.
        if abs(getattr(summary.curves, key)[-1] - table.people.sum()) > 0.02:
            yield say("fault.curve_end", key=key)
    busy_min = roads.vehicles / roads.capacity_vph * 60
    yield from roads.faults(busy_min > arrived.p100 + _TIME_SLACK_MIN, "busy_too_long", busy_min)


def curves(plan: Tables) -> Iterator[str]:
    summary, origins = plan.summary, plan.origins
    minute = np.array(summary.curves.minute)
    departed, cleared, arrived = (
        np.array(getattr(summary.curves, key)) for key in ("departed", "cleared", "arrived")
    )
    if (np.diff([minute, departed, cleared, arrived]) < 0).any():
        yield say("fault.curve_falls")
    yield from _on_curve("clearance_min", summary.clearance_min, minute, cleared)
    yield from _on_curve("arrival_min", summary.arrival_min, minute, arrived)
    if origins.size:
        # Each origin's figure is rounded to a whole person.
        remaining = plan.rows["origins"].values.reshape(origins.size, len(minute)).sum(axis=0)
        if (np.abs(remaining - (cleared[-1] - cleared)) > origins.size / 2 + 0.02).any():
            yield say("fault.remaining")


def _on_curve(key: str, stated: Times, minute: Array, people: Array) -> Iterator[str]:
    for name, share in (("p50", 0.5), ("p90", 0.9), ("p100", 1.0)):
        at_min, wanted = getattr(stated, name), share * people[-1]
        too_late = share < 1 and (people[minute < at_min - _TIME_SLACK_MIN] > wanted + 0.02).any()
        if too_late or (people[minute >= at_min + _TIME_SLACK_MIN] < wanted - 0.02).any():
            yield say("fault.off_the_curve", key=f"{key}.{name}", a=at_min)


def origin_times(plan: Tables) -> Iterator[str]:
    """An origin is done when the last of its routes is."""
    for column in ("clear_min", "arrive_min"):
        last_min = np.zeros(len(plan.node_ids))
        np.maximum.at(last_min, plan.at["drives"], getattr(plan.drives, column))
        stated, found = np.nan_to_num(getattr(plan.origins, column)), last_min[plan.at["origins"]]
        wrong = np.abs(stated - found) > _TIME_SLACK_MIN
        yield from plan.origins.faults(wrong, "origin_time", stated, found, column=column)


def queues(plan: Tables) -> Iterator[str]:
    table, steps = plan.all["queues"], plan.rows["queues"]
    most = np.zeros(table.size)
    np.maximum.at(most, steps.owner, steps.values)
    wrong = (most > table.max_vehicles + 0.501) | (table.road >= plan.roads.size)
    wrong |= table.max_wait_min > table.end_min + _TIME_SLACK_MIN
    wrong |= table.end_min > plan.summary.arrival_min.p100 + _TIME_SLACK_MIN
    yield from table.faults(wrong, "queue")
