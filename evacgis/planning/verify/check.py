"""Runs every check on a plan."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from shapely.errors import ShapelyError

from evacgis.errors import VerificationError
from evacgis.messages import say
from evacgis.planning.record import Record
from evacgis.planning.schema import BLANK, LAYERS
from evacgis.planning.verify import buses, choice, flows, people, routes, times, turns
from evacgis.planning.verify.operation import assisted, canvass, clock, cordon, revision
from evacgis.planning.verify.tables import Tables
from evacgis.progress import checkpoint


def _row_counts(plan: Tables) -> Iterator[str]:
    for name, count in plan.summary.row_counts.items():
        if name in plan.all and plan.all[name].size != count:
            yield say("fault.row_count", layer=name, a=plan.all[name].size, b=count)


_CHECKS = (
    people.settings,
    people.head_count,
    people.own_shares,
    flows.conservation,
    flows.road_limits,
    flows.shelter_limits,
    flows.cost,
    people.shortfalls,
    routes.routes,
    routes.walks,
    times.times,
    times.curves,
    times.origin_times,
    times.queues,
    _row_counts,
    revision.revision,
    buses.buses,
    assisted.assisted,
    choice.nearest,
    turns.turns,
    clock.operation,
)
# A plan that is only counted, as in a sweep, has no posts and no sectors.
_PAPERS_CHECKS = (cordon.cordon, canvass.canvass)
_MALFORMED = (LookupError, TypeError, ValueError, ArithmeticError, ShapelyError)
# The column that numbers a layer's rows, by which the other layers name them.
_ROW_NUMBERS = {"roads": "road", "homes": "home", "shelters": "shelter", "exits": "exit"}
_SIGNED = {"last_saved_min", "node", "u", "v", "osm_id", "destination"}
# Times that are blank where nobody drives or nobody waits.
_MAY_BE_BLANK = {
    "roads": {"queue_from_min", "queue_until_min"},
    "origins": {"clear_min", "arrive_min"},
}


def faults_in(record: Record, *, papers: bool = True) -> list[str]:
    """A sentence for each kind of fault; none for a sound plan."""
    plan = Tables(record)
    if faults := list(_numbers(plan)):
        return faults
    for check in _CHECKS + _PAPERS_CHECKS * papers:
        checkpoint()
        try:
            with np.errstate(all="ignore"):
                faults.extend(check(plan))
        except _MALFORMED as error:
            faults.append(say("fault.malformed", check=check.__name__, error=error))
    return faults


def require_sound(record: Record, *, papers: bool = True) -> None:
    if faults := faults_in(record, papers=papers):
        raise VerificationError(say("error.withheld", faults="; ".join(faults[:3])))


def _numbers(plan: Tables) -> Iterator[str]:
    for name, layer in LAYERS.items():
        table = plan.all[name]
        for column, kind in layer.columns.items():
            if kind in (int, float) and column not in _SIGNED and table.size:
                values = getattr(table, column)
                wrong = (values < 0) | np.isinf(values)
                if (
                    column not in _MAY_BE_BLANK.get(name, ())
                    and layer.defaults.get(column) is not BLANK
                ):
                    wrong |= np.isnan(values)
                yield from table.faults(wrong, "value", values, column=column)
    yield from plan.roads.faults(plan.roads.capacity_vph == 0, "no_capacity")
    for name, column in _ROW_NUMBERS.items():
        table = plan.all[name]
        numbers = getattr(table, column)
        yield from table.faults(numbers != np.arange(table.size), "numbered", numbers)
    if not plan.zone.size:
        yield say("fault.no_zone")
