"""The searches for stops and rosters, and the bound on the fleet, against brute force."""

from itertools import combinations, combinations_with_replacement, pairwise, permutations

import numpy as np
import pytest
from scipy.sparse import csr_array

from evacgis.planning.buses.cover import few_sites
from evacgis.planning.buses.dispatch import Trip, Work
from evacgis.planning.buses.fleet import Fleets, fleet_lower_bound
from evacgis.planning.buses.loads import Load, allot
from evacgis.planning.buses.walks import Crowd
from evacgis.scenario import BusSettings


class Case:
    """Five full loads from three stops to two shelters."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        stops, shelters = rng.uniform(0, 5, (3, 2)), rng.uniform(-10, 15, (2, 2))
        self.drive = np.linalg.norm(stops[:, None] - shelters, axis=2)
        self.ready = rng.uniform(0, 20, 3)
        self.stop, self.shelter = np.append(np.arange(3), rng.integers(0, 3, 2)), np.arange(5) % 2

    def fleets(self):
        trips = [
            Trip(Load(to, (stop,), (50.0,)), (self.ready[stop],), ([self.drive[stop, to]],), 5.0)
            for stop, to in zip(self.stop, self.shelter, strict=True)
        ]
        return Fleets([Work(trips, self.drive.T[:, None, :], 1.0, 3.0)], seats=50)

    def end_min(self, duty):
        minute, at = 0, None
        for stop, to in zip(self.stop[list(duty)], self.shelter[list(duty)], strict=True):
            minute += 0 if at is None else 3 + self.drive[stop, at]
            minute, at = max(minute, self.ready[stop]) + 5 + self.drive[stop, to], to
        return minute

    def best_min(self, fleet):
        end = {duty: self.end_min(duty) for n in range(6) for duty in permutations(range(5), n)}
        return min(
            max(end[order[a:b]] for a, b in pairwise((0, *cuts, 5)))
            for order in permutations(range(5))
            for cuts in combinations_with_replacement(range(6), fleet - 1)
        )


def test_rosters_are_true_and_near_the_best():
    ratios = []
    for case in map(Case, range(15)):
        for fleet in (1, 2, 3):
            roster = case.fleets().roster(fleet)
            assert sorted(trip for duty in roster.duties for trip in duty) == list(range(5))
            assert roster.end_min == pytest.approx(max(map(case.end_min, roster.duties)))
            ratios.append(roster.end_min / case.best_min(fleet))
    assert 1 - 1e-9 <= min(ratios) <= max(ratios) < 1.08
    assert np.mean(ratios) < 1.01


@pytest.mark.parametrize("seed", range(15))
def test_the_bound_never_exceeds_a_fleet_that_meets_the_target(seed):
    case = Case(seed)
    people, room = np.bincount(case.stop) * 50.0, np.bincount(case.shelter) * 50.0
    crowds = [Crowd(case.ready[[stop]], people[[stop]]) for stop in range(3)]
    for fleet in (1, 2, 3):
        settings = BusSettings(), case.best_min(fleet)
        back = case.drive.min(axis=0)
        assert fleet_lower_bound(*settings, people, crowds, room, case.drive, back) <= fleet


def test_the_stops_cover_everyone_and_are_nearly_the_fewest():
    extra = []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        reach = np.linalg.norm(rng.random((11, 1, 2)) - rng.random((40, 2)), axis=2) < 0.35
        coverable = reach.any(axis=0)
        chosen = few_sites(csr_array(reach * 1.0), np.zeros(11, dtype=bool), np.zeros(11))
        assert (reach[chosen].any(axis=0) == coverable).all()
        fewest = next(
            count
            for count in range(1, 12)
            for sites in combinations(range(11), count)
            if (reach[list(sites)].any(axis=0) == coverable).all()
        )
        extra.append(len(chosen) - fewest)
    assert max(extra) <= 1
    assert np.mean(extra) < 0.2


def test_no_bus_is_sent_for_a_fraction_that_a_shelter_leaves_over():
    moved = allot(np.array([40.2]), np.array([40.1, 10.0]), np.array([[5.0, 9.0]]))
    assert moved.sum() == pytest.approx(40.2)
    assert 1 <= moved.min() <= moved.max() <= 40
