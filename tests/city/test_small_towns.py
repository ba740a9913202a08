"""Towns so small that the right plan is known, and that no rule for real cities may distort."""

import pytest
from support.osm_towns import Town

import evacgis

LEAVING = {"people.bus": 0, "people.shelter": 0, "people.leaving": 1}
SHELTERING = {"people.bus": 0, "people.shelter": 1, "people.leaving": 0}


@pytest.fixture
def plan(tmp_path):
    def plan(town, people, *, halls, way_out, settings, at=(0, 0), radius_m=40):
        """`people` maps points to residents, and `halls` points to costs."""
        homes = [("", point, count) for point, count in people.items()]
        sites = [(f"Hall {cost}", point, 1000, cost) for point, cost in halls.items()]
        city = evacgis.load_city(
            town.write(tmp_path / "town.osm"),
            town.listing(tmp_path / "people.csv", homes, columns=["population"]),
            town.listing(tmp_path / "halls.csv", sites, columns=["capacity", "cost"]),
            town.listing(tmp_path / "exits.csv", [("Exit", way_out)]),
        )
        lat, lon = town.latlon(at)
        zone = evacgis.Zone.circle(lat=lat, lon=lon, radius_m=radius_m)
        return evacgis.plan(city, zone, settings).summary

    return plan


def grid(**origin):
    town = Town(**origin)
    town.grid(3, 3)
    return town


@pytest.mark.parametrize("settings", [LEAVING, SHELTERING])
@pytest.mark.parametrize("nodes_m", [(-3000, 0, 1000, 2500), (-3000, 2500)])
def test_it_does_not_matter_where_a_straight_road_has_its_nodes(plan, nodes_m, settings):
    town = Town()
    town.road(*[(x, 0) for x in nodes_m])
    found = plan(town, {(0, 0): 900}, halls={(1000, 0): 1}, way_out=(1000, 0), settings=settings)
    # Half an hour at 1,800 cars an hour, and 1 km at 30 km/h.
    assert found["arrival_min"]["p100"] == pytest.approx(32, abs=0.1)
    assert found["clearance_min"]["p100"] == pytest.approx(30, abs=0.2)


def test_an_exit_may_lie_between_the_junctions_of_a_motorway(plan):
    town = Town()
    town.road((0, 0), (100, 0))
    town.road(*[(x, 0) for x in (100, 1100, 2100, 9000)], highway="motorway")
    found = plan(town, {(0, 0): 30}, halls={(100, 0): 1}, way_out=(2100, 0), settings=LEAVING)
    assert found["arrival_min"]["p100"] == pytest.approx(1 + 0.2 + 1.2, abs=0.1)


@pytest.mark.parametrize("settings", [LEAVING, SHELTERING])
def test_a_site_stays_on_its_own_street_beside_a_larger_network(plan, settings):
    town = Town()
    town.road((0, 0), (200, 0))
    town.grid(3, 3, corner=(0, 150))
    found = plan(town, {(0, 0): 30}, halls={(200, 0): 1}, way_out=(200, 0), settings=settings)
    assert found["status"] == "complete"


def test_a_hall_against_a_one_way_street_cannot_be_reached(plan):
    town = grid()
    town.road((400, 100), (200, 100), oneway="yes")
    halls = {(400, 100): 1, (200, 0): 9}
    assert plan(town, {(0, 0): 30}, halls=halls, way_out=(0, 200), settings=SHELTERING)["cost"] == 9


def test_people_at_the_end_of_a_one_way_street_are_stranded(plan):
    town = grid()
    town.road((-200, 0), (-400, 0), oneway="yes")
    town.road((0, 0), (-200, 0))
    people, halls = {(-400, 0): 30}, {(0, 0): 1}
    found = plan(town, people, halls=halls, way_out=(0, 200), settings=LEAVING, at=(-400, 0))
    assert found["stranded"] == pytest.approx(30)


def test_a_hall_at_the_end_of_a_bridge_is_reached_over_it(plan):
    town = Town()
    town.road((0, 0), (100, 0))
    town.road((100, 0), (300, 0), highway="living_street", bridge="yes")
    found = plan(town, {(0, 0): 990}, halls={(300, 0): 1}, way_out=(300, 0), settings=SHELTERING)
    assert found["window_min"] == 66


def test_people_at_the_crossings_of_a_chequered_town_are_no_grid_cells(plan):
    people = {(x, y): 10 for x in (0, 100, 200) for y in (0, 100, 200)}
    sites = {"halls": {(200, 200): 1}, "way_out": (200, 200)}
    found = plan(grid(lat=0, lon=0), people, **sites, settings=LEAVING, radius_m=110)
    assert found["people"]["residents"] == pytest.approx(30)


def test_a_private_road_far_from_the_zone_on_which_all_depends_is_warned_of(plan):
    town = grid()
    town.road((-900, 0), (-800, 0))
    town.road((-800, 0), (0, 0), access="private")
    people, halls = {(-900, 0): 30}, {(0, 0): 1}
    found = plan(town, people, halls=halls, way_out=(0, 200), settings=LEAVING, at=(-900, 0))
    assert any("only over a private" in warning for warning in found["warnings"])
