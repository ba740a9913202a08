"""Which code solves which problem by which method."""

from __future__ import annotations

from collections.abc import Callable

from evacgis.sinkloc import mip
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.exact import (
    plural_additive,
    plural_independent,
    simultaneous,
    single_additive,
    single_independent,
)
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.outcome import Outcome
from evacgis.sinkloc.paper import best_fit, copies, deficient_sets, greedy, removal
from evacgis.sinkloc.paper.doubling import doubled

Solver = Callable[[Network, Deadline], Outcome]


def _after_doubling(solver: Solver) -> Solver:
    return lambda network, deadline: solver(doubled(network), deadline)


SOLVERS: dict[str, dict[str, Solver]] = {
    "single-independent": {
        "exact": single_independent.solve,
        "paper": deficient_sets.solve,
        "doubling": _after_doubling(deficient_sets.solve),
        "mip": mip.single_independent,
    },
    "single-additive": {
        "exact": single_additive.solve,
        "paper": best_fit.solve,
        "mip": mip.single_additive,
    },
    "plural-independent": {
        "exact": plural_independent.solve,
        "paper": removal.solve,
        "doubling": _after_doubling(removal.solve),
        "mip": mip.plural_independent,
    },
    "plural-additive": {
        "exact": plural_additive.solve,
        "paper": copies.solve,
        "mip": mip.plural_additive,
    },
    "simultaneous": {
        "exact": simultaneous.solve,
        "paper": greedy.solve,
        "doubling": _after_doubling(greedy.solve),
        "mip": mip.simultaneous,
    },
}
