"""What a method hands back, in the numbering of its `Network`."""

from __future__ import annotations

from dataclasses import dataclass

from evacgis.arrays import Ints, Mask
from evacgis.sinkloc.cover import Cover
from evacgis.sinkloc.highs import Status


class TooLargeError(Exception):
    """A method would need more memory than is allowed. It never reaches a user."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """`chosen` marks candidates. `packing` gives each source's candidate for `single-additive`."""

    status: Status
    chosen: Mask | None = None
    lower_bound: float = 0.0
    packing: Ints | None = None

    @classmethod
    def of(cls, cover: Cover) -> Outcome:
        return cls(cover.status, cover.chosen, cover.lower_bound)


INFEASIBLE = Outcome("infeasible")
UNKNOWN = Outcome("unknown")
