import numpy as np
import pytest

from evacgis.sinkloc.flows import MaxFlow, min_cost_flow


def test_parallel_arcs_loops_and_isolated_nodes():
    flow = MaxFlow(6, [0, 0, 1, 1, 2], [1, 1, 1, 2, 3], [2, 3, 9, 5, 2**40])
    assert flow.solve(0, 3) == 5
    assert flow.flows().tolist() == [2, 3, 0, 5, 5]
    assert np.flatnonzero(flow.source_side()).tolist() == [0]
    assert np.flatnonzero(flow.sink_side()).tolist() == [2, 3]
    flow.set_capacities([3], 1)
    assert flow.solve(0, 3) == 1
    assert flow.solve(0, 5) == 0
    assert np.flatnonzero(flow.source_side()).tolist() == [0, 1, 2, 3]
    assert np.flatnonzero(flow.sink_side()).tolist() == [5]


def test_no_arcs():
    flow = MaxFlow(2, [], [], [])
    assert flow.solve(0, 1) == 0
    assert flow.flows().tolist() == []
    assert flow.source_side().tolist() == [True, False]
    assert min_cost_flow(2, [], [], [], [], [1, -1]).tolist() == []


@pytest.mark.parametrize("capacity", [0.9, -1, np.inf, np.nan, 2**63])
def test_capacities_are_never_truncated(capacity):
    with pytest.raises(ValueError, match=r"whole numbers|too large"):
        MaxFlow(2, [0], [1], [capacity])


def test_min_cost_flow_moves_all_it_can_by_the_cheapest_arcs():
    arcs = ([0, 0, 0, 1], [1, 1, 0, 2], [4, 2**62, 5, 6], [1, 3, 1, 1])
    assert min_cost_flow(4, *arcs, [10, 0, -8, 1]).tolist() == [4, 2, 0, 6]
