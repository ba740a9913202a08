"""Where officers would save the most time, as a layer."""

from __future__ import annotations

import numpy as np
import shapely

from evacgis.planning.results.frames import Draft, frame
from evacgis.planning.results.labels import road_labels
from evacgis.planning.solve import Solution
from evacgis.planning.timing.police_posts import best_posts


def police_posts_layer(solution: Solution) -> Draft:
    """The best first. Each figure is for that officer alone, on the plan's routes."""
    roads, best = solution.problem.network.roads, solution.routing.best
    posts = best_posts(solution.routing.setting, best.traffic, best.start_min)
    if not posts:
        return frame("police_posts")
    approach, onward, people, saved, last_saved = map(np.array, zip(*posts, strict=True))
    node = roads.head[approach]
    return frame(
        "police_posts",
        shapely.points(roads.lon[node], roads.lat[node]),
        node=roads.node_id[node],
        from_road=approach,
        from_name=road_labels(roads, approach),
        to_road=onward,
        to_name=road_labels(roads, onward),
        people=people,
        saved_min=saved / people,
        saved_person_min=saved,
        last_saved_min=last_saved,
    )
