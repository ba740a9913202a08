"""What the posts are told, and which lines are cut, from a plan's layers."""

from __future__ import annotations

from typing import Any

from evacgis.messages import Message, list_names, say
from evacgis.planning.record import Record

# From further out than this, a post cannot see who walks in from a door or a path behind it.
_IN_SIGHT_M = 40.0


def post_orders(post: Any) -> list[Message]:
    """For a row of the layer `cordon`: whom to let out, whom to let in, and what else to do."""
    cars_out, cars_in = round(post.cars_out), round(post.cars_in)
    if cars_out:
        orders = [say("post.out_cars", n=cars_out)]
    else:
        orders = [say("post.out_on_foot" if post.road_in and not post.road_out else "post.out")]
    orders.append(say("post.in_buses" if post.buses and post.road_in else "post.in"))
    if cars_in:
        orders.append(say("post.in_cars", n=cars_in))
    if post.road_in and not post.can_turn:
        orders.append(say("post.no_turning"))
    if post.edge_m > _IN_SIGHT_M:
        orders.append(say("post.tape_edge", m=round(post.edge_m, -1)))
    return orders


def cut_lines(record: Record) -> list[Message]:
    """One entry for each kind of line, such as "Bus 3, 13"."""
    return [
        say(f"cut_line.{kind}", names=list_names([name or "–" for name in rows["name"]], most=40))
        for kind, rows in record.cut_lines.groupby("kind", sort=False)
    ]
