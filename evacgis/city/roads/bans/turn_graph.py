"""The turns that bans permit at the expanded junctions, with U-turns only at dead ends."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from evacgis.arrays import Ints, Mask, offsets_of, ranges

Ban = tuple[int, ...]


def permitted_turns(
    tail: Ints, head: Ints, reverse: Ints, bans: Sequence[Ban], expanded: Mask
) -> tuple[Ints, Ints, Ints]:
    """The arcs and then their copies; and each permitted turn, from one of these into another."""
    count, banned = len(tail), set(bans)
    # A copy stands for the beginning of a ban, as a state of the Aho-Corasick automaton does.
    begun = sorted({ban[:length] for ban in bans for length in range(2, len(ban))})
    copy_of = {history: count + copy for copy, history in enumerate(begun)}
    arc = np.append(np.arange(count), np.array([history[-1] for history in begun], dtype=np.int64))
    first_out = offsets_of(np.bincount(tail, minlength=len(expanded)))
    at = head[arc]
    ways_on = np.diff(first_out)[at] * expanded[at]
    before = np.repeat(np.arange(len(arc)), ways_on)
    after = np.argsort(tail, kind="stable")[ranges(first_out[at], ways_on)]
    u_turn, allowed = after == reverse[arc[before]], np.ones(len(after), dtype=bool)
    watched = np.flatnonzero((before >= count) | np.isin(before, [ban[0] for ban in bans]))
    for turn, last in zip(watched.tolist(), before[watched].tolist(), strict=True):
        driven = (*(begun[last - count] if last >= count else [last]), int(after[turn]))
        endings = [driven[first:] for first in range(len(driven) - 1)]
        allowed[turn] = banned.isdisjoint(endings)
        after[turn] = next((copy_of[end] for end in endings if end in copy_of), after[turn])
    dead_end = np.bincount(before[allowed & ~u_turn], minlength=len(arc)) == 0
    allowed &= ~u_turn | dead_end[before]
    return arc, before[allowed], after[allowed]
