"""House numbers as a town hall writes them: "2–14 even, 14a, 17"."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from evacgis.city.addresses.spelling import number_key, number_order, spanned
from evacgis.messages import Wording

# A range may pass over numbers that the map does not know, up to this step. More gives shorter
# lists, and vouches for more houses that we have not seen.
_LONGEST_STEP = 8
_SHORTEST_RANGE = 3


class _Run(NamedTuple):
    low: int
    high: int
    side: str  # "odd", "even" or "all"


def write_numbers(numbers: Collection[str], others: Collection[str], words: Wording) -> str:
    """`others` are the rest of the street's numbers. No range takes in one, or its 8a for an 8."""
    # Where most numbers have a hyphen, as in Queens, it does not mean "to".
    street = [*numbers, *others]
    has_spans = 2 * sum("-" in number for number in street) <= len(street) + 2
    barred = {number_order(number)[0] for number in others}
    barred |= {value for number in others for value in spanned(number) if has_spans}
    plain: set[int] = set()
    items = []
    for number in set(numbers):
        value, rest = number_order(number)
        if not rest:
            plain.add(int(value))
        elif has_spans and spanned(number) and barred.isdisjoint(spanned(number)):
            plain.update(spanned(number))
        else:
            # Only our own ranges have a dash.
            text = number_key(number) if len(rest) == 1 else number.replace("–", "-")
            items.append((value, rest, text))
    runs = [run for side in ("odd", "even") for run in _runs(plain, barred, side)]
    for run in _both_sides(runs):
        covered = {
            value
            for value in plain
            if run.low <= value <= run.high and run.side in ("all", _side(value))
        }
        if len(covered) >= _SHORTEST_RANGE:
            items.append(
                (run.low, "", words(f"canvass.range.{run.side}", low=run.low, high=run.high))
            )
        else:
            items += [(value, "", str(value)) for value in covered]
    return ", ".join(text for *_, text in sorted(items))


def _side(value: int) -> str:
    return "odd" if value % 2 else "even"


def _runs(values: set[int], barred: set[float], side: str) -> list[_Run]:
    runs: list[_Run] = []
    for value in sorted(value for value in values if _side(value) == side):
        last = runs[-1].high if runs else -_LONGEST_STEP - 1
        if value - last <= _LONGEST_STEP and barred.isdisjoint(range(last, value + 1, 2)):
            runs[-1] = runs[-1]._replace(high=value)
        else:
            runs.append(_Run(value, value, side))
    return runs


def _both_sides(runs: list[_Run]) -> list[_Run]:
    """Two runs that face each other from end to end are one."""
    joined: list[_Run] = []
    for run in sorted(runs):
        last = joined[-1] if joined else run
        facing = last.side != "all" and run.low - last.low == abs(run.high - last.high) == 1
        if facing and run.high > run.low and last.high > last.low:
            joined[-1] = _Run(last.low, max(last.high, run.high), "all")
        else:
            joined.append(run)
    return joined
