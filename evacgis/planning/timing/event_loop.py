"""The event loop of the traffic, compiled by numba. `queueing.py` has its rules and its inputs.

A link's platoons lie in consecutive slots, in the order in which they came. Those from `front` to
`back` are on it, and those from `freed` to `front` have left gaps that are still on their way to
its entrance.
"""

from __future__ import annotations

import math

import numpy as np

from evacgis.arrays import Floats, Ints, Mask
from evacgis.compiled import Records, compiled

# Within a tick, links take their turns in any order. Shorter ticks leave more of them empty.
_TICKS_PER_S = 16
# A movement's flow is its mean over about this long: steadiness against following changes.
_FLOW_MEMORY_S = 60.0
# What each of two dense streams gets from an officer. Changing between them takes the rest.
_OFFICER_SHARE = 0.45
# However dense the main road, about one car a minute pushes in.
_LONGEST_HEADWAY_S = 60.0


@compiled
def move_platoons(
    links: Records,
    platoons: Records,
    slots: Records,
    movements: Records,
    rivals: Records,
    step_link: Ints,
    step_movement: Ints,
    calendar: Ints,
    enter_s: Floats,
    found_full: Mask,
    headway_s: Floats,
    held_at_line: Mask,
) -> int:
    """Fills the last four arrays, and returns the number of gridlocks.

    A link is due when it next looks at its entrance. `calendar` is a calendar queue (Brown, 1988):
    a ring of ticks, whose length is a power of two, with a linked list of the links due in each.
    """
    last_page = len(calendar) - 1

    def set_due(at: int, at_s: float) -> None:
        link = links[at]
        link["due_s"], link["tick"] = at_s, int(at_s * _TICKS_PER_S)
        page = link["tick"] & last_page
        link["next_due"], calendar[page] = calendar[page], at

    def cancel(at: int) -> None:
        link = links[at]
        link["due_s"], page = np.inf, link["tick"] & last_page
        before = calendar[page]
        if before == at:
            calendar[page] = link["next_due"]
            return
        while links[before]["next_due"] != at:
            before = links[before]["next_due"]
        links[before]["next_due"] = link["next_due"]

    def request_entry(at: int, now_s: float) -> None:
        """Puts link `at` among the feeders of the link that its front platoon takes next."""
        feeder = links[at]
        platoon = platoons[slots[feeder["front"]]["platoon"]]
        wanted = feeder["wants"] = step_link[platoon["step"]]
        link = links[wanted]
        release_s = max(feeder["release_s"], movements[step_movement[platoon["step"]]]["release_s"])
        feeder["front_ready_s"] = max(platoon["ready_s"], release_s)
        feeder["tag"] = link["clock"] + platoon["vehicles"] * feeder["tag_step"]
        feeder["next_feeder"] = link["first_feeder"]
        link["first_feeder"] = at
        at_s = max(max(feeder["front_ready_s"], now_s), link["open_s"])
        if at_s < link["due_s"] and not link["blocked"]:
            if link["due_s"] < np.inf:
                cancel(wanted)
            set_due(wanted, at_s)

    def pass_stop_line(at: int, vehicles: float, now_s: float) -> float:
        """Counts the cars towards movement `at`, and returns their headway."""
        movement, hindrance = movements[at], 0.0
        fading = math.exp((movement["flow_s"] - now_s) / _FLOW_MEMORY_S)
        movement["flow"] = movement["flow"] * fading + vehicles / _FLOW_MEMORY_S
        movement["flow_s"] = now_s
        for entry in range(movement["first_rival"], movement["end_rival"]):
            rival = movements[rivals[entry]["movement"]]
            flow = rival["flow"] * math.exp((rival["flow_s"] - now_s) / _FLOW_MEMORY_S)
            hindrance += rivals[entry]["weight_s"] * flow
        free_s = float(movement["headway_s"])
        if movement["directed"]:
            return free_s / max(1 - hindrance * (1 / _OFFICER_SHARE - 1), _OFFICER_SHARE)
        return max(free_s, min(free_s * math.exp(min(hindrance, 9.0)), _LONGEST_HEADWAY_S))

    count, gridlocks = len(links) // 3, 0
    for homes in range(2 * count, 3 * count):
        if links[homes]["front"] < links[homes]["back"]:
            request_entry(homes, 0.0)
    tick = last_busy_tick = 0
    while True:
        at = calendar[tick & last_page]
        while at >= 0 and links[at]["tick"] != tick:
            at = links[at]["next_due"]
        if at < 0:
            tick += 1
            if tick > last_busy_tick + last_page:
                next_s = np.inf
                for link in links:
                    next_s = min(next_s, link["due_s"])
                if next_s == np.inf:
                    return gridlocks
                tick = last_busy_tick = int(next_s * _TICKS_PER_S)
            continue
        link, now_s, last_busy_tick = links[at], links[at]["due_s"], tick
        cancel(at)
        while link["freed"] < link["front"] and slots[link["freed"]]["gap_s"] <= now_s:
            link["held"] -= platoons[slots[link["freed"]]["platoon"]]["vehicles"]
            link["freed"] += 1

        chosen = -1
        if link["held"] >= link["storage"]:
            link["full_s"] = now_s
            if link["freed"] < link["front"]:
                set_due(at, slots[link["freed"]]["gap_s"])
                continue
            behind = at
            for _ in range(count if link["on_ring"] else 0):
                ahead = links[behind]["wants"]
                if ahead == at:
                    chosen = behind
                if ahead == at or not links[ahead]["blocked"]:
                    break
                behind = ahead
            if chosen < 0:
                link["blocked"] = True
                continue
            gridlocks += 1
            now_s = max(now_s, links[chosen]["front_ready_s"])
        else:
            other = link["first_feeder"]
            while other >= 0:
                if links[other]["front_ready_s"] <= now_s and (
                    chosen < 0 or links[other]["tag"] <= links[chosen]["tag"]
                ):
                    chosen = other
                other = links[other]["next_feeder"]

        feeder = links[chosen]
        other, before, next_s = link["first_feeder"], -1, np.inf
        while other >= 0:
            if other != chosen:
                before, next_s = other, min(next_s, links[other]["front_ready_s"])
            elif before < 0:
                link["first_feeder"] = feeder["next_feeder"]
            else:
                links[before]["next_feeder"] = feeder["next_feeder"]
            other = links[other]["next_feeder"]

        slot = slots[feeder["front"]]
        feeder["front"] += 1
        platoon = platoons[slot["platoon"]]
        step = platoon["step"]
        enter_s[step] = now_s
        found_full[step] = link["full_s"] >= platoon["ready_s"]
        if step_movement[step]:
            headway_s[step] = pass_stop_line(step_movement[step], platoon["vehicles"], now_s)
            movement, since_s = movements[step_movement[step]], feeder["front_ready_s"]
            busy_s = platoon["vehicles"] * headway_s[step]
            held_at_line[step] = platoon["ready_s"] < since_s and now_s < since_s + busy_s
            movement["release_s"] = max(since_s + busy_s, now_s)
            feeder["release_s"] = max(since_s + busy_s * movement["lane_share"], now_s)
        link["clock"] = max(link["clock"], feeder["tag"])
        link["open_s"] = now_s + platoon["vehicles"] * link["headway_s"]
        if next_s < np.inf:
            set_due(at, max(next_s, link["open_s"]))
        slot["gap_s"] = now_s + feeder["wave_s"]
        if feeder["blocked"]:
            feeder["blocked"] = False
            set_due(chosen, slot["gap_s"])
        if feeder["front"] < feeder["back"]:
            request_entry(chosen, now_s)

        if at < count:
            link["held"] += platoon["vehicles"]
            platoon["step"] += 1
            platoon["ready_s"] = now_s + link["drive_s"]
            slots[link["back"]]["platoon"] = slot["platoon"]
            link["back"] += 1
            if link["back"] == link["front"] + 1:
                request_entry(at, now_s)
