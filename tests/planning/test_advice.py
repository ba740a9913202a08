"""What would help, on a town small enough to work out on paper.

far hall (3) ------ 2 -- 1 == 0      everyone lives at 0, and "==" carries 900 cars an hour
                    |    |
              exit (4)   near hall (5)
"""

import pytest

import evacgis
from benchmarks.synthetic import city_from_arrays
from evacgis.city.roads.model import LIVING_STREET, PRIMARY

ZONE = evacgis.Zone.circle(lat=50, lon=10, radius_m=200)
TO_SHELTER = {"people": {"bus": 0, "shelter": 1, "leaving": 0}}
LEAVING = {"people": {"bus": 0, "shelter": 0, "leaving": 1}}


def town(people, *, places=100, first_road=LIVING_STREET):
    return city_from_arrays(
        [(0, 0), (-400, 0), (-800, 0), (-6000, 0), (-800, -400), (-400, -400)],
        [(0, 1), (1, 2), (2, 3), (2, 4), (1, 5)],
        people=[people, 0, 0, 0, 0, 0],
        shelter_nodes=[3, 5],
        shelter_capacity=places,
        shelter_cost=[1, 5],
        exit_nodes=[4],
        road_class=[first_road, *[PRIMARY] * 4],
    )


def advised(city, settings):
    return evacgis.plan(city, ZONE, {**settings, "advice.what_would_help": True})


def test_nothing_is_tried_unless_asked():
    assert evacgis.plan(town(900), ZONE, LEAVING).summary["would_help"] is None


def test_doubling_the_one_narrow_road_saves_half_an_hour():
    plan = advised(town(900), LEAVING)
    (change,) = plan.summary["would_help"]
    assert change["kind"] == "road"
    assert (change["capacity_before"], change["capacity_after"]) == (900, 1800)
    before, after = change["before"]["arrival_min"], change["after"]["arrival_min"]
    assert before == pytest.approx(plan.arrival_min["p100"], abs=0.01)
    assert before - after == pytest.approx(30, abs=1)


def test_one_more_shelter_gives_what_planning_with_it_gives():
    city = town(50, first_road=PRIMARY)
    plan = advised(city, TO_SHELTER)
    change = plan.summary["would_help"][0]
    far, near = plan.shelters["name"]
    assert (change["kind"], change["name"]) == ("shelter", near)
    both = evacgis.plan(city, ZONE, {**TO_SHELTER, "shelters.open": [far, near]})
    for figures, real in ((change["before"], plan), (change["after"], both)):
        assert figures["cost"] == real.cost
        assert figures["arrival_min"] == pytest.approx(real.arrival_min["p100"], abs=0.01)
        assert figures["to_shelter_min"] == real.summary["driving"]["to_shelter_min"]


@pytest.mark.parametrize("bus", [0, 0.5, 1])
def test_missing_places_come_first(bus):
    shares = {"bus": bus, "shelter": 1 - bus, "leaving": 0}
    plan = advised(town(900), {"people": shares, "buses.enabled": True})
    change = plan.summary["would_help"][0]
    assert (change["kind"], change["capacity_after"]) == ("shelter", 700)
    assert (change["before"]["no_place"], change["after"]["no_place"]) == pytest.approx((700, 0))
    assert "people with no place 700 → 0" in str(plan)


def test_a_plan_that_nothing_improves_gets_no_advice():
    assert advised(town(2, first_road=PRIMARY), LEAVING).summary["would_help"] == []
