"""When each block of a staged plan sets off."""

from __future__ import annotations

import heapq

import numpy as np

from evacgis.arrays import Floats, sum_by
from evacgis.planning.routing.routes import Paths
from evacgis.planning.timing.links import links_of
from evacgis.planning.timing.traffic import Setting
from evacgis.progress import checkpoint


def block_starts(setting: Setting, paths: Paths) -> Floats:
    """The start of each path's block, in minutes.

    A block starts when it will find every road on its way free of the blocks before it. Of those
    still waiting, the one that can start soonest goes next.
    """
    links = links_of(setting.network, paths)
    link_count = len(links.time_s)
    origins, block_of_path = np.unique(paths.origin, return_inverse=True)
    leg_path, drive_s = links.leg_path, links.time_s[links.leg_link]
    before_s = np.cumsum(drive_s) - drive_s
    before_s = before_s - before_s[links.leg_start[leg_path]]

    # A use is one block on one link.
    uses, use = np.unique(
        block_of_path[leg_path] * link_count + links.leg_link, return_inverse=True
    )
    link = uses % max(link_count, 1)
    lead_s = np.full(len(uses), np.inf)
    np.minimum.at(lead_s, use, before_s)
    vehicles = sum_by(use, paths.people[leg_path] / setting.per_vehicle, len(uses))
    done_s = lead_s + vehicles / links.vehicles_per_s[link]
    first = np.searchsorted(uses, np.arange(len(origins) + 1) * link_count)

    free_s, start_s = np.zeros(link_count), np.zeros(len(origins))
    waiting = [(0.0, block) for block in range(len(origins))]
    while waiting:
        checkpoint()
        _, block = heapq.heappop(waiting)
        own = slice(first[block], first[block + 1])
        earliest_s = float((free_s[link[own]] - lead_s[own]).max(initial=0.0))
        # Within a few seconds of the next in line, who goes first is not worth another look.
        if waiting and earliest_s > waiting[0][0] + 10 + 0.02 * earliest_s:
            heapq.heappush(waiting, (earliest_s, block))
            continue
        start_s[block] = earliest_s
        free_s[link[own]] = earliest_s + done_s[own]
    return start_s[block_of_path] / 60
