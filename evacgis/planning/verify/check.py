"""Runs every check on a plan."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from evacgis.errors import VerificationError
from evacgis.planning.schema import LAYERS
from evacgis.planning.verify import buses, flows, people, routes
from evacgis.planning.verify.tables import Tables

_CHECKS = (
    people.head_count,
    people.own_shares,
    flows.conservation,
    flows.road_limits,
    flows.shelter_limits,
    flows.cost,
    people.shortfalls,
    routes.routes,
    buses.buses,
)
_SIGNED = {"node", "u", "v", "osm_id"}
# Times that are blank where nobody drives or nobody waits.
_MAY_BE_BLANK = {
    "roads": {"queue_from_min", "queue_until_min"},
    "origins": {"clear_min", "arrive_min"},
}


def faults_in(summary: Mapping[str, Any], layers: Mapping[str, Any]) -> list[str]:
    """A sentence for each kind of fault; none for a sound plan."""
    plan = Tables(summary, layers)
    if faults := list(_numbers(plan)):
        return faults
    for check in _CHECKS:
        try:
            faults.extend(check(plan))
        except (KeyError, TypeError, ValueError, ZeroDivisionError) as error:
            what = check.__name__.replace("_", " ")
            faults.append(f"a figure needed to check the {what} is missing or malformed ({error})")
    return faults


def require_sound(summary: Mapping[str, Any], layers: Mapping[str, Any]) -> None:
    if faults := faults_in(summary, layers):
        raise VerificationError(
            f"the plan failed its check and is withheld: {'; '.join(faults[:3])}"
        )


def _numbers(plan: Tables) -> Iterator[str]:
    for name, layer in LAYERS.items():
        table = plan.all[name]
        for column, kind in layer.columns.items():
            if kind in (int, float) and column not in _SIGNED and table.size:
                values = getattr(table, column)
                wrong = (values < 0) | np.isinf(values)
                if column not in _MAY_BE_BLANK.get(name, ()):
                    wrong |= np.isnan(values)
                yield from table.faults(wrong, column + " is {}", values)
    yield from plan.roads.faults(plan.roads.capacity_vph == 0, "it has no capacity")
