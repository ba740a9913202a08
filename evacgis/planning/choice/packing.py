"""Packs whole blocks into shelters."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, vstack

from evacgis.arrays import Floats, Ints, Mask, sum_by
from evacgis.planning.flows.model import TOLERANCE_PEOPLE
from evacgis.planning.flows.transport import transport
from evacgis.progress import checkpoint
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.highs import Answer, Options, Program, run_highs

# Weights for the shelters, and the most that the blocks in them may come to with those weights.
Limit = tuple[Floats, float]
# Longer proves more packings best, and leaves less time to try other shelters.
_SECONDS_PER_PACKING = 5.0
# Even past the deadline, this long is spent on bringing a packing nearer.
_SECONDS_TO_SHORTEN = 1.0
_NEARLY_BEST = {"mip_rel_gap": 0.005, "mip_max_nodes": 200}


@dataclass(frozen=True, eq=False)
class Packing:
    """Blocks that must stay whole, and bus passengers who need not, to go into shelters."""

    people: Floats
    allowed: Mask  # a row for each block, a column for each shelter
    bus_people: Floats
    bus_allowed: Mask
    deadline: Deadline
    limits: tuple[Limit, ...] = ()

    def whole(self, places: Floats, minutes: Floats | None = None) -> tuple[Ints | None, bool]:
        """A shelter for every block, a near one given `minutes`, or None; and if that is sure."""
        shelter = self._best_fit(places)
        if (shelter >= 0).all() and not self.limits:
            return shelter if minutes is None else self.nearest(places, minutes, shelter), True
        costs = np.zeros(self.allowed.shape) if minutes is None else self.people[:, None] * minutes
        answer = self._solve(places, costs, must_place=True, options={"mip_rel_gap": 0.005})
        shelters = self._shelters(answer, places)
        return shelters, shelters is not None or answer.status == "infeasible"

    def fullest(self, places: Floats, urgent: Mask) -> tuple[Ints, bool]:
        """Places for as many as can be found (-1 for none); and whether no more would fit.

        The `urgent` blocks are served first.
        """
        shelter = self._best_fit(places)
        if ((shelter >= 0) | ~self.allowed.any(axis=1)).all():
            return shelter, True
        proved, served = True, np.zeros_like(urgent)
        if urgent.any() and not urgent.all():
            first = replace(self, allowed=self.allowed & urgent[:, None])
            shelter, proved = first.fullest(places, served)
            served = shelter >= 0
        gain = -np.broadcast_to(self.people[:, None], self.allowed.shape)
        options = {"mip_abs_gap": min(0.49, self.people.min() / 2), "mip_max_nodes": 2000}
        answer = self._solve(places, gain, must_place=served, start=shelter, options=options)
        better = self._shelters(answer, places)
        if better is None:
            return shelter, proved and not len(self._pairs(places)[0])
        return better, proved and answer.status == "optimal"

    def nearest(self, places: Floats, minutes: Floats, start: Ints) -> Ints:
        """A packing of all blocks with little driving."""
        costs = self.people[:, None] * minutes
        seconds = max(self.deadline.remaining_s, _SECONDS_TO_SHORTEN)
        search = replace(self, deadline=Deadline(seconds))
        answer = search._solve(places, costs, must_place=True, start=start, options=_NEARLY_BEST)
        better = self._shelters(answer, places)
        return start if better is None else better

    def _best_fit(self, places: Floats) -> Ints:
        costs = np.where(self.bus_allowed, self.allowed.sum(axis=0) * 1.0, np.inf)
        room = places - transport(self.bus_people, places, costs).sum(axis=0)
        shelter = np.full(len(self.people), -1)
        for block in np.lexsort((-self.people, self.allowed.sum(axis=1))):
            checkpoint()
            fits = self.allowed[block] & (room >= self.people[block] - TOLERANCE_PEOPLE / 2)
            if fits.any():
                shelter[block] = np.argmin(np.where(fits, room, np.inf))
                room[shelter[block]] -= self.people[block]
        return shelter

    def _pairs(self, places: Floats) -> tuple[Ints, Ints]:
        fits = self.people[:, None] <= places + TOLERANCE_PEOPLE
        rows, columns = np.nonzero(self.allowed & fits)
        return rows, columns

    def _solve(
        self,
        places: Floats,
        costs: Floats,
        *,
        must_place: Mask | bool,
        start: Ints | None = None,
        options: Options | None = None,
    ) -> Answer:
        block, shelter = self._pairs(places)
        if not len(block):
            return Answer("infeasible" if np.any(must_place) else "optimal", None, 0.0)
        bus, bus_shelter = np.nonzero(self.bus_allowed)
        row = np.concatenate([block, len(self.people) + bus])
        people = np.append(self.people, self.bus_people)
        column = np.arange(len(row))
        rows = np.concatenate([row, len(people) + np.append(shelter, bus_shelter)])
        entries = np.append(np.ones(len(row)), people[row]), (rows, np.tile(column, 2))
        matrix = csr_array(entries, shape=(len(people) + len(places), len(row)))
        for weights, _ in self.limits:
            load = np.append(self.people[block] * weights[shelter], np.zeros(len(bus)))
            matrix = vstack([matrix, csr_array([load])], format="csr")
        room = np.append(places, [most for _, most in self.limits])
        least = np.append(np.ones(len(self.people)) * must_place, np.ones(len(self.bus_people)))
        program = Program(
            costs=np.append(costs[block, shelter], np.zeros(len(bus))),
            lower=np.zeros(len(row)),
            upper=np.ones(len(row)),
            integer=column < len(block),
            row_lower=np.append(least, np.full(len(room), -np.inf)),
            row_upper=np.append(np.ones(len(people)), room + TOLERANCE_PEOPLE / 2),
            starts=matrix.indptr,
            columns=matrix.indices,
            values=matrix.data,
        )
        first = None if start is None else (start[block] == shelter) * 1.0
        deadline = Deadline(min(self.deadline.remaining_s, _SECONDS_PER_PACKING))
        return run_highs(program, deadline, start=first, options=options)

    def _shelters(self, answer: Answer, places: Floats) -> Ints | None:
        if answer.values is None:
            return None
        block, shelter = self._pairs(places)
        taken = answer.values[: len(block)] > 0.5
        result = np.full(len(self.people), -1)
        result[block[taken]] = shelter[taken]
        # The solver accepts values that are nearly whole, so count again.
        load = sum_by(shelter[taken], self.people[block[taken]], len(places))
        return result if (load <= places + 1e-4).all() else None
