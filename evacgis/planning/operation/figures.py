"""`operation` in plan.json."""

from typing import Literal

from evacgis.planning.figures import Amount, Figures

Cause = Literal["doors", "transports", "buses", "traffic"]


class Phase(Figures):
    name: Literal["call_out", "first_round", "second_round", "transports", "release"]
    start_min: Amount
    end_min: Amount


class Range(Figures):
    low: Amount
    likely: Amount
    high: Amount


class Operation(Figures):
    teams: int
    teams_assumed: bool
    dwellings: int
    buildings: int
    buildings_assumed: bool
    phases: list[Phase]
    # From the alarm until the zone is declared empty.
    total_min: Range
    set_by: Cause
    # When the last who travel alone, and the last bus, have left the zone.
    out_min: Amount
    buses_out_min: Amount
    target_min: Amount
    # None where no number of teams is enough.
    teams_for_target: int | None
