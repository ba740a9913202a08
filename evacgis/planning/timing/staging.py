"""When each block of a staged plan sets off."""

from __future__ import annotations

import numpy as np

from evacgis.arrays import Floats, ranges, sum_by
from evacgis.planning.routing.routes import Paths
from evacgis.planning.timing.links import links_of
from evacgis.planning.timing.traffic import Setting
from evacgis.progress import checkpoint

# More waves give shorter queues, and more starting times to be told.
_MOST_WAVES = 30
_WAVE_LENGTHS_MIN = (1, 2, 3, 5, 10, 15, 20, 30)
# A road that is used to a share u of its capacity in a wave costs exp(this × (u - 1)).
# More heeds only the fullest roads; less evens out the others too.
_STEEPNESS = 8.0
# The cost of one wave's delay for everyone: leaving early against even loads.
_WAIT_COST = 1.0
# In each pass every block chooses again: evenness against computing time.
_PASSES = 2


def block_starts(setting: Setting, paths: Paths) -> Floats:
    """The start of each path's block, in minutes: one of a few waves.

    The busiest road sets the end. Each block takes the wave that leaves the roads of its way least
    crowded when it gets there, among those that let it arrive by that end. The largest go first.
    """
    links = links_of(setting.network, paths)
    link_count = len(links.time_s)
    if not link_count:
        return np.zeros(len(paths))
    origins, block_of_path = np.unique(paths.origin, return_inverse=True)
    leg_path, drive_min = links.leg_path, links.time_s[links.leg_link] / 60
    before_min = np.cumsum(drive_min) - drive_min
    before_min -= before_min[links.leg_start[leg_path]]
    longest_min = np.zeros(len(origins))
    np.maximum.at(longest_min, block_of_path[leg_path], before_min + drive_min)

    # A use is one block on one link.
    keys = block_of_path[leg_path] * link_count + links.leg_link
    uses, leg, use = np.unique(keys, return_index=True, return_inverse=True)
    block, link = np.divmod(uses, link_count)
    people_per_min = setting.network.capacity_vph[links.last_road] * setting.per_vehicle / 60
    busy_min = sum_by(use, paths.people[leg_path], len(uses)) / people_per_min[link]
    whole_min, quickest_min = sum_by(link, busy_min, link_count), np.full(link_count, np.inf)
    np.minimum.at(quickest_min, link, longest_min[block])
    fitting = [m for m in _WAVE_LENGTHS_MIN if whole_min.max() <= m * _MOST_WAVES]
    wave_min = fitting[0] if fitting else 60 * np.ceil(whole_min.max() / _MOST_WAVES / 60)

    # From here on, time is counted in waves. A block takes as long as its narrowest road needs.
    length = np.full(len(origins), 1e-3)
    np.maximum.at(length, block, busy_min / wave_min)
    spare = ((whole_min + quickest_min).max() - longest_min) / wave_min - length
    choices = np.maximum(np.floor(spare + 1e-9), 0).astype(np.int64) + 1
    begin = before_min[leg] / wave_min
    end, first_wave = begin + length[block], np.floor(begin).astype(np.int64)
    spans = np.floor(end).astype(np.int64) + 1 - first_wave
    use, during = np.repeat(np.arange(len(uses)), spans), ranges(first_wave, spans)
    overlap = np.minimum(end[use], during + 1) - np.maximum(begin[use], during)
    dearer = np.exp(_STEEPNESS * overlap * (busy_min / wave_min / length[block])[use])
    width = int(during.max() + choices.max())
    cell, first = link[use] * width + during, block[use].searchsorted(np.arange(len(origins) + 1))

    cost, wave = np.full(link_count * width, np.exp(-_STEEPNESS)), np.zeros(len(origins), np.int64)
    wait_cost = _WAIT_COST * sum_by(block_of_path, paths.people / paths.people.sum(), len(origins))
    order = np.argsort(-length, kind="stable").tolist()
    for turn, chosen in enumerate(order * _PASSES):
        checkpoint()
        own, waves = slice(first[chosen], first[chosen + 1]), np.arange(choices[chosen])
        if turn >= len(order):
            cost[cell[own] + wave[chosen]] /= dearer[own]
        added = cost[cell[own] + waves[:, None]] @ (dearer[own] - 1)
        wave[chosen] = np.argmin(added + wait_cost[chosen] * waves)
        cost[cell[own] + wave[chosen]] *= dearer[own]
    return np.asarray(wave[block_of_path] * float(wave_min))
