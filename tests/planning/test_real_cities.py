"""The paper's four zones in Kaiserslautern."""

import pytest
from support.two_group_mip import assert_optimal

import evacgis
from evacgis.planning.routing import route
from evacgis.planning.timing.traffic import Grain, simulate

CENTRE, UNIVERSITY = {"lat": 49.4440, "lon": 7.7690}, {"lat": 49.4250, "lon": 7.7410}


@pytest.fixture(scope="module")
def city(shared_data):
    folder = shared_data / "kaiserslautern"
    return evacgis.load_city(folder / "kaiserslautern.osm.gz", folder / "zensus2011_100m_kl.tif")


@pytest.mark.parametrize(
    ("point", "radius_m", "residents"),
    [(CENTRE, 500, 6012), (CENTRE, 1000, 24271), (UNIVERSITY, 500, 3432), (UNIVERSITY, 1000, 5648)],
    ids=["centre 500", "centre 1000", "university 500", "university 1000"],
)
def test_the_cost_equals_that_of_the_integer_program(city, point, radius_m, residents):
    plan = evacgis.plan(city, evacgis.Zone.circle(**point, radius_m=radius_m))
    assert plan.people["residents"] == pytest.approx(residents, rel=0.03)
    assert plan.stranded < 0.005 * residents
    assert_optimal(plan)


def test_the_reported_times_are_those_of_single_cars(city, monkeypatch):
    runs = []

    def recorded(*arguments):
        runs.append((arguments, simulate(*arguments)))
        return runs[-1][1]

    monkeypatch.setattr(route, "simulate", recorded)
    reported = evacgis.plan(city, evacgis.Zone.circle(**CENTRE, radius_m=1000)).arrival_min
    (arguments, traffic) = min(runs, key=lambda run: abs(run[1].arrived.end_min - reported["p100"]))
    assert traffic.vehicles.max() > 1
    singly = simulate(*arguments[:3], Grain(1, 1, float("inf"))).arrived.percentiles()
    assert {key: reported[key] for key in singly} == pytest.approx(singly, rel=0.05)
