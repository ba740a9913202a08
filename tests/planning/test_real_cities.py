"""The paper's four zones in Kaiserslautern."""

import pytest
from support.two_group_mip import assert_optimal

import evacgis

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
