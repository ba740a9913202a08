"""What the reader must be told about the choice of shelters, beyond its cost."""

from __future__ import annotations

from collections.abc import Iterator

from evacgis.messages import list_names
from evacgis.notes import Note, note
from evacgis.planning.solve import Solution


def choice_notes(solution: Solution) -> Iterator[Note]:
    window, nearest = solution.choice.window, solution.choice.nearest
    if window.at_least_min < window.minutes:
        yield note(
            "warning", "window_not_proved", minutes=window.minutes, least=window.at_least_min
        )
    if nearest is None:
        return
    if nearest.fewest_lower_bound < nearest.fewest:
        counts = {"n": nearest.fewest, "least": nearest.fewest_lower_bound}
        yield note("warning", "nearest_not_proved.count", **counts)
    elif not nearest.proved:
        yield note("info", "nearest_not_proved.distance")
    if (other := nearest.one_more) is not None:
        km = {"km": other.mean_distance_m / 1000, "now_km": nearest.mean_distance_m / 1000}
        yield note(
            "warning",
            "one_more_shelter",
            names=list_names(other.names, most=8),
            slack=str(other.cost_slack),
            **km,
        )
    if (reserve := nearest.reserve) is not None:
        names = {
            "main": solution.problem.shelters.name[reserve.instead_of],
            "names": list_names(reserve.names),
        }
        if reserve.enough:
            yield note("info", "reserve.named", metres=reserve.clear_m // 10 * 10, **names)
        else:
            yield note("warning", "reserve.too_small", **names)
    elif (
        solution.opened.any() and not (solution.problem.shelters.available & ~solution.opened).any()
    ):
        yield note("warning", "reserve.none")
