"""When each block of a staged plan sets off."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from evacgis.arrays import Floats, sum_by
from evacgis.planning.routing.routes import Paths
from evacgis.planning.timing.links import links_of
from evacgis.planning.timing.traffic import Setting
from evacgis.progress import checkpoint

# More waves give shorter queues, and more starting times to be told.
_MOST_WAVES = 20
_WAVE_LENGTHS_MIN = (1, 2, 3, 5, 10, 15, 20, 30)
# A block may overfill a road by this share of a wave. More leaves fewer gaps, and longer queues.
_OVERFILL = 0.25


def block_starts(setting: Setting, paths: Paths) -> Floats:
    """The start of each path's block, in minutes: one of a few waves.

    The blocks with the longest drives choose first. Each takes the earliest wave in which it finds
    room on every road of its way, at the time at which it gets there.
    """
    links = links_of(setting.network, paths)
    link_count = len(links.time_s)
    if not link_count:
        return np.zeros(len(paths))
    origins, block_of_path = np.unique(paths.origin, return_inverse=True)
    leg_path, drive_min = links.leg_path, links.time_s[links.leg_link] / 60
    before_min = np.cumsum(drive_min) - drive_min
    before_min -= before_min[links.leg_start[leg_path]]

    # A use is one block on one link.
    keys = block_of_path[leg_path] * link_count + links.leg_link
    uses, leg, use = np.unique(keys, return_index=True, return_inverse=True)
    block, link = np.divmod(uses, link_count)
    people_per_min = setting.network.capacity_vph[links.last_road] * setting.per_vehicle / 60
    busy_min = sum_by(use, paths.people[leg_path], len(uses)) / people_per_min[link]
    whole_min = float(sum_by(link, busy_min, link_count).max())
    fitting = [m for m in _WAVE_LENGTHS_MIN if whole_min <= m * _MOST_WAVES]
    wave_min = fitting[0] if fitting else 60 * np.ceil(whole_min / _MOST_WAVES / 60)
    busy, lead = busy_min / wave_min, before_min[leg] / wave_min
    longest_min = np.zeros(len(origins))
    np.maximum.at(longest_min, block_of_path[leg_path], before_min + drive_min)

    first = np.searchsorted(block, np.arange(len(origins) + 1))
    # The share of each link's capacity that is taken in each wave.
    taken, wave = np.zeros((link_count, 0)), np.zeros(len(origins), dtype=np.int64)
    for chosen in np.argsort(-longest_min, kind="stable")[: np.count_nonzero(longest_min)]:
        checkpoint()
        own = slice(first[chosen], first[chosen + 1])
        length = max(float(busy[own].max()), 1.0)
        edges = np.arange(np.ceil(lead[own].max() + length) + 1) - lead[own, None]
        needed = np.diff(np.clip(edges / length, 0, 1)) * busy[own, None]
        span = needed.shape[1]
        if taken.shape[1] < span or taken[link[own], -span:].any():
            taken = np.pad(taken, ((0, 0), (0, span + _MOST_WAVES)))
        # For each link and start: how full the link is, on average, while the block needs it.
        met = np.einsum("uks,us->uk", sliding_window_view(taken[link[own]], span, axis=1), needed)
        share = busy[own, None] / length
        fits = met <= busy[own, None] * (1 - share + np.minimum(share / 2, _OVERFILL / length))
        start = wave[chosen] = np.argmax(fits.all(axis=0))
        taken[link[own], start : start + span] += needed
    return np.asarray(wave[block_of_path] * float(wave_min))
