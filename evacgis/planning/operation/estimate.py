"""The time until the zone can be declared empty, once traffic and transports are known."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace

from evacgis.notes import Note, note
from evacgis.planning.operation.clock import Clock
from evacgis.planning.operation.figures import Cause, Operation, Phase, Range

# Our judgement of how operations scatter. A wider range misses less often, and tells less.
_LOW, _HIGH = 0.65, 1.6
# Whoever is out this soon after the last door has kept up with the teams; later means a backlog.
_KEEPING_UP_MIN = 60


def operation_of(
    clock: Clock,
    *,
    out_min: float,
    buses_out_min: float = 0.0,
    transports_min: float = 0.0,
    fleet_given: bool = True,
) -> Operation:
    """The first two count from the alarm. Assisted transports start after the call-out.

    Unless `fleet_given`, the ambulances are as many as it takes to finish with the teams.
    """
    settings = clock.settings
    transports_end_min = clock.call_out_min + transports_min
    # The last residents are on their way out while the teams finish.
    ends: dict[Cause, float] = {
        "doors": clock.doors_end_min + settings.release_min,
        "transports": transports_end_min + settings.release_min,
        "traffic": out_min,
        "buses": buses_out_min,
    }
    set_by = max(ends, key=ends.__getitem__)
    likely_min = ends[set_by]
    spans = {
        "call_out": (0.0, clock.call_out_min),
        "first_round": (clock.call_out_min, clock.first_end_min),
        "second_round": (clock.first_end_min, clock.doors_end_min),
        "transports": (clock.call_out_min, transports_end_min),
        "release": (max(clock.doors_end_min, transports_end_min), likely_min),
    }
    tails = [end_min - clock.doors_end_min for end_min in (out_min, buses_out_min)]
    closing_min = max([settings.release_min, *(t for t in tails if t <= _KEEPING_UP_MIN)])
    # Quicker teams do not shorten a backlog.
    backlog_min = max(out_min, buses_out_min) if max(tails) > _KEEPING_UP_MIN else 0.0
    floor_min = backlog_min
    if fleet_given or ends["transports"] > ends["doors"]:
        floor_min = max(floor_min, ends["transports"])
    if set_by in ("traffic", "buses") and not backlog_min:
        set_by = "doors"
    low_min = max(_LOW * likely_min, backlog_min)
    return Operation(
        teams=clock.teams,
        teams_assumed=settings.teams is None,
        dwellings=clock.dwellings,
        buildings=clock.buildings,
        buildings_assumed=clock.buildings_assumed,
        phases=[
            Phase.model_validate({"name": name, "start_min": start, "end_min": end})
            for name, (start, end) in spans.items()
        ],
        total_min=Range(low=low_min, likely=likely_min, high=_HIGH * likely_min),
        set_by=set_by,
        out_min=out_min,
        buses_out_min=buses_out_min,
        target_min=settings.target_min,
        teams_for_target=_teams_for_target(clock, closing_min, floor_min),
    )


def _teams_for_target(clock: Clock, closing_min: float, floor_min: float) -> int | None:
    def suffice(teams: int) -> bool:
        end_min = replace(clock, teams=teams).doors_end_min + closing_min
        return max(end_min, floor_min) <= clock.settings.target_min

    options = range(1, max(clock.buildings, 1) + 1)
    return options[bisect_left(options, True, key=suffice)] if suffice(options[-1]) else None


def clock_notes(clock: Clock | None) -> Iterator[Note]:
    if clock is None or not clock.dwellings:
        return
    if clock.settings.teams is None:
        yield note("info", "teams_assumed", n=clock.teams)
    elif clock.teams > clock.buildings:
        yield note("info", "teams_spare", n=clock.teams, most=clock.buildings)
    if clock.buildings_assumed:
        yield note("info", "buildings_assumed", n=clock.buildings)
