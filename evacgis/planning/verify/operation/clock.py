"""The operation's clock, worked out again from the head count and the settings."""

from __future__ import annotations

from collections.abc import Iterator

from evacgis.messages import say
from evacgis.planning.verify.tables import Tables, exceeds, mismatch

_WIDEST_RANGE = 2.5
# The doors still set the time if everyone is out this soon after the last of them.
_KEEPING_UP_MIN = 60


def operation(plan: Tables) -> Iterator[str]:
    stated, rates = plan.summary.operation, plan.settings.operation
    if (stated is not None) != rates.enabled:
        yield say("fault.operation_missing")
    if stated is None:
        return
    yield from mismatch("operation.teams", stated.teams, rates.teams or max(stated.teams, 1))
    households = plan.summary.people["residents"] / rates.household_size
    if not -0.01 < stated.dwellings - households < 1 or stated.buildings > stated.dwellings:
        yield from mismatch("operation.dwellings", stated.dwellings, households)
    flats = stated.dwellings - stated.buildings
    work_min = stated.buildings * rates.house_min + flats * rates.flat_min

    def rounds_end_min(teams: int) -> tuple[float, float]:
        first_min = work_min / max(min(teams, stated.buildings), 1)
        second_min = max(first_min * rates.second_round, rates.prepare_min)
        return rates.call_out_min + first_min, rates.call_out_min + first_min + second_min

    first_min, doors_min = rounds_end_min(stated.teams)
    spans = {str(phase.name): (phase.start_min, phase.end_min) for phase in stated.phases}
    transports_min, total = spans["transports"][1], stated.total_min
    ends = {
        "doors": doors_min + rates.release_min,
        "transports": transports_min + rates.release_min,
        "traffic": stated.out_min,
        "buses": stated.buses_out_min,
    }
    for name, span in {
        "call_out": (0, rates.call_out_min),
        "first_round": (rates.call_out_min, first_min),
        "second_round": (first_min, doors_min),
        "transports": (rates.call_out_min, transports_min),
        "release": (max(doors_min, transports_min), total.likely),
    }.items():
        for found, expected in zip(spans[name], span, strict=True):
            yield from mismatch(f"operation.phases.{name}", found, expected)
    yield from mismatch("operation.total_min.likely", total.likely, max(ends.values()))
    if not (stated.set_by == "doors" and total.likely <= doors_min + _KEEPING_UP_MIN + 1e-6):
        yield from mismatch("operation.set_by", ends[stated.set_by], max(ends.values()))
    if not total.low <= total.likely <= total.high <= _WIDEST_RANGE * total.low:
        yield say("fault.operation_range", low=total.low, likely=total.likely, high=total.high)

    buses = plan.summary.buses
    yield from mismatch(
        "operation.buses_out_min", stated.buses_out_min, buses.clearance_min if buses else 0
    )
    walking, assisted = plan.summary.walking, plan.summary.assisted
    out_min = max(plan.summary.clearance_min.p100, walking.clearance_min if walking else 0)
    yield from mismatch("operation.out_min", stated.out_min, out_min)
    fetched_min = rates.call_out_min + (assisted.clearance_min if assisted else 0)
    yield from mismatch("operation.phases.transports", transports_min, fetched_min)
    yield from mismatch("operation.target_min", stated.target_min, rates.target_min)
    if (teams := stated.teams_for_target) is not None:
        with_them = rounds_end_min(teams)[1] + rates.release_min
        with_fewer = rounds_end_min(teams - 1)[1] + total.likely - doors_min
        if exceeds(with_them, rates.target_min) or (
            teams > 1 and exceeds(rates.target_min, with_fewer)
        ):
            yield say("fault.operation_target", n=teams)
