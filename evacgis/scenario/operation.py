"""The `[operation]` section: the teams, their rates, and what the papers say."""

from __future__ import annotations

import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from evacgis.messages import say
from evacgis.scenario.base import Count, Minutes, Number, Section


def _somebody(teams: Any) -> Any:
    if isinstance(teams, int | float) and teams < 1:
        raise ValueError(say("error.no_teams"))
    return teams


def _moment_as_text(moment: Any) -> Any:
    """TOML reads 18:30:00 without quotes as a time."""
    if isinstance(moment, datetime.datetime):
        return moment.isoformat(" ", "minutes")
    if isinstance(moment, datetime.time):
        return moment.isoformat("minutes")
    return moment.isoformat() if isinstance(moment, datetime.date) else moment


class OperationSettings(Section):
    enabled: bool = False
    # Teams of two that go from door to door. Unset: a number that suits the zone.
    teams: Annotated[Annotated[Count, Field(le=10_000)] | None, BeforeValidator(_somebody)] = None
    # The plan says how many teams would clear the zone in this time.
    target_min: Annotated[Minutes, Field(gt=0)] = 240

    # For the papers, which show a blank for what is not given.
    exercise: bool = False
    reason: str = ""
    deadline: Annotated[str, BeforeValidator(_moment_as_text)] = ""
    hotline: str = ""
    sender: str = ""

    # A building's first dwelling: 12 houses an hour (Opper et al. 2010, from memory).
    house_min: Annotated[Minutes, Field(gt=0)] = 5
    # The rest are our assumptions. Each further dwelling in a building:
    flat_min: Annotated[Minutes, Field(gt=0)] = 2
    household_size: Annotated[Number, Field(ge=1, le=100)] = 2
    # From the alarm until the cordon stands and the teams are at the first doors.
    call_out_min: Minutes = 30
    # From the knock until a household sets off.
    prepare_min: Minutes = 15
    # The second round's work, as a share of the first's.
    second_round: Annotated[Number, Field(ge=0, le=1)] = 0.5
    # The last refusers, the sectors' reports, and the teams' own way out.
    release_min: Minutes = 30
