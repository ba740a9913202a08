import itertools
import math

import numpy as np
import pytest

from evacgis.sinkloc import master
from evacgis.sinkloc.cover import Cut, cheapest_cover
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.knapsack import cheapest_knapsack

NEVER = Deadline(None)


def first_violated(weights, needs):
    def separate(mask):
        return [Cut(w, n) for w, n in zip(weights, needs, strict=True) if w @ mask < n][:1]

    return separate


def all_masks(count):
    return np.array(list(itertools.product([False, True], repeat=count)))


@pytest.mark.parametrize("scale", [1, 0.37, 1e12])
def test_cheapest_cover_matches_enumeration(scale):
    masks = all_masks(9)
    for seed in range(50):
        rng = np.random.default_rng(seed)
        weights = rng.integers(0, 20, (4, 9)) * (rng.random((4, 9)) < 0.7) * float(scale)
        needs = (rng.integers(0, 45, 4) - 0.5) * scale
        costs = rng.integers(0, 6, 9) ** 0.9 * rng.choice([1e-9, 1, 1e15])
        forced = rng.random(9) < 0.1
        separate = first_violated(weights, needs)
        cover = cheapest_cover(costs, separate, forced=forced, deadline=NEVER)
        valid = (masks @ weights.T >= needs).all(axis=1) & masks[:, forced].all(axis=1)
        if not valid.any():
            assert (cover.status, cover.chosen) == ("infeasible", None)
            continue
        assert cover.status == "optimal"
        assert cover.cost == cover.lower_bound == pytest.approx((masks[valid] @ costs).min())
        assert not separate(cover.chosen)
        assert cover.chosen[forced].all()
        for idle in np.flatnonzero(cover.chosen & (costs == 0) & ~forced):
            assert separate(cover.chosen & (np.arange(9) != idle))


def test_knapsack_matches_enumeration():
    masks = all_masks(11)
    for seed in range(100):
        rng = np.random.default_rng(seed)
        weights = rng.integers(0, 900, 11) / rng.choice([1, 7])
        costs = weights**0.9 + 1 if seed % 2 else rng.random(11) + 0.1
        need = rng.uniform(0.01, 1) * weights.sum()
        chosen = cheapest_knapsack(costs, weights, need, NEVER)
        assert weights @ chosen >= need
        assert costs @ chosen == pytest.approx((masks[masks @ weights >= need] @ costs).min())


def test_a_violation_below_every_tolerance_still_ends():
    weights = np.array([[1e15, 1e15, 3e15]])
    separate = first_violated(weights, [2e15 + 1])
    cover = cheapest_cover(np.array([1.0, 1.0, 5.0]), separate, deadline=NEVER)
    assert (cover.status, cover.cost) == ("optimal", 5)


def test_without_time_a_cover_is_returned_but_not_called_optimal():
    separate = first_violated(np.array([[3.0, 3.0, 4.0]]), [6])
    cover = cheapest_cover(np.array([3.0, 3.0, 3.5]), separate, deadline=Deadline(0))
    assert cover.status == "feasible"
    assert not separate(cover.chosen)
    assert cover.lower_bound <= 6 <= cover.cost < math.inf


def test_a_bound_above_the_cost_is_not_hidden():
    wrong = Cut(np.array([0.0, 1.0]), 1.0)
    cover = cheapest_cover(
        np.array([1.0, 100.0]),
        lambda chosen: [],
        cuts=[wrong],
        start=np.array([True, False]),
        deadline=Deadline(None),
    )
    assert (cover.cost, cover.lower_bound) == (1, 100)


def test_a_knapsack_that_gives_up_still_leaves_its_linear_bound(monkeypatch):
    monkeypatch.setattr(master, "cheapest_knapsack", lambda *_: None)
    problem = master.Master(np.array([4.0, 10.0]), np.zeros(2, dtype=bool))
    problem.add([(np.array([4.0, 5.0]), 6.0)])
    assert problem.solve_one_cut(Deadline(None)).lower_bound == pytest.approx(4 + 10 * 2 / 5)
