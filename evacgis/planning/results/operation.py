"""Adds the operation's clock to a plan's other times."""

from evacgis.planning.operation.clock import Clock
from evacgis.planning.operation.estimate import operation_of
from evacgis.planning.summary import Summary


def with_operation(summary: Summary, clock: Clock | None) -> Summary:
    if clock is None:
        return summary
    walking, buses, assisted = summary.walking, summary.buses, summary.assisted
    fleet = summary.scenario.assisted
    operation = operation_of(
        clock,
        out_min=max(summary.clearance_min.p100, walking.clearance_min if walking else 0.0),
        buses_out_min=buses.clearance_min if buses else 0.0,
        transports_min=assisted.clearance_min if assisted else 0.0,
        fleet_given=bool(fleet.vehicles or fleet.target_min),
    )
    return summary.model_copy(update={"operation": operation})
