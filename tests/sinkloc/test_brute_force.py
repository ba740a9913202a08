"""Every problem and method against enumeration, on tiny seeded instances."""

from collections import Counter

import pytest
from support.sinkloc_brute import BruteForce, tiny_instance

from evacgis import sinkloc
from evacgis.sinkloc.oracles import discharge, router


def compare(data, problem, methods):
    """Assert that no method claims more than is true; returns the statuses."""
    truth, instance = BruteForce(data), sinkloc.Instance.from_dict(data)
    optimum = truth.optimum(problem)
    statuses = []
    for method in methods:
        if method == "doubling" and problem.endswith("additive"):
            continue
        found = sinkloc.solve(instance, problem, method=method, evidence=True)
        context = (method, found, data)
        if method in ("exact", "mip"):
            assert found.status == ("infeasible" if optimum is None else "optimal"), context
        if found.status == "unknown":
            assert (problem, method) == ("single-additive", "paper"), context
        elif found.status == "infeasible":
            assert optimum is None, context
        else:
            assert truth.is_cover(problem, found.sinks), context
            assert found.lower_bound <= optimum <= found.cost == truth.cost_of(found.sinks), context
            assert (found.status == "optimal") == (found.lower_bound == found.cost), context
        if method == "exact":
            sinkloc.check(instance, found)
        statuses.append(found.status)
    return statuses


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("problem", sinkloc.PROBLEMS)
def test_all_methods(problem, directed):
    seen = Counter()
    for seed in range(40):
        seen.update(compare(tiny_instance(seed, directed=directed), problem, sinkloc.METHODS))
    assert seen["optimal"] > 20
    assert seen["infeasible"] > 10


@pytest.mark.parametrize("shortcut", ["shrinking", "regions"])
@pytest.mark.parametrize("problem", sinkloc.PROBLEMS[:4])
def test_the_shortcuts_for_large_networks(problem, shortcut, monkeypatch):
    if shortcut == "shrinking":
        monkeypatch.setattr(router, "SHRINK_FROM_ARCS", 0)
    else:
        monkeypatch.setattr(discharge, "MATRIX_FROM_DEGREE", 0)
        monkeypatch.setattr(discharge, "REGIONS_FROM_ARCS", 0)
        monkeypatch.setattr(discharge, "REGION_SIZES", (2, 3))
    for seed in range(100, 130):
        compare(tiny_instance(seed, directed=seed % 2 == 0), problem, ["exact", "paper"])


@pytest.mark.parametrize("factor", [10**6, 10**12])
@pytest.mark.parametrize("problem", sinkloc.PROBLEMS)
def test_one_unit_decides_among_huge_numbers(problem, factor):
    # On the first two, HiGHS's presolve loses the optimum.
    for seed, directed in [(395, True), (440, False), *((s, s % 2 == 0) for s in range(8))]:
        data = tiny_instance(seed, directed=directed, most_nodes=7, factor=factor)
        compare(data, problem, ["exact", "mip"])


@pytest.mark.parametrize(("base", "step"), [(1, 2**-27), (10**14, 1), (0, 2**-40)])
def test_costs_that_hardly_differ(base, step):
    for seed in range(12):
        data = tiny_instance(seed, directed=seed % 2 == 0, most_nodes=7)
        for position, node in enumerate(data["nodes"]):
            node["cost"] = base + (5 * position + seed) % 7 * step
        truth = BruteForce(data)
        for method in ("exact", "mip"):
            found = sinkloc.solve(sinkloc.Instance.from_dict(data), "simultaneous", method=method)
            assert truth.cost_of(found.sinks) == (truth.optimum("simultaneous") or 0)
