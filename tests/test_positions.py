"""Coordinates, addresses, and text that is neither."""

import pytest

from evacgis.positions import point_or_address, read_metres, read_point

TOWN_HALL = pytest.approx((49.444, 7.769), abs=2e-5)


@pytest.mark.parametrize(
    "text",
    [
        *("-33.9, 18.4", "(−33.9 18.4)", "33.9°S 18.4°E", "[-33.9;+18.4]", "33.9 S, 18.4"),
        *("-33°54', 18°24'", "18°24'E 33°54'S", "-33,9; 18,4", "geo:-33.9,18.4,20;u=5"),
    ],
)
def test_a_point_in_the_south(text):
    assert point_or_address(text) == pytest.approx((-33.9, 18.4))


@pytest.mark.parametrize(
    "text",
    [
        *("49,444 7,769", "49,444, 7,769", "49,444,7,769", "49,444° N 7,769° O", "49.444/7.769"),
        *("49°26'38.4\"N 7°46'08.4\"E", "49° 26′ 38,4″ N, 7° 46′ 8,4″ O", "N49.444E7.769"),
        *("N 49° 26.640 E 007° 46.140", "49 26 38.4 N 7 46 8.4 E", "Lat: 49.444, Lng: 7.769"),
        *("49° 26.64' Nord 7° 46.14' Ost", "geo:0,0?q=49.444,7.769(Town%20hall)"),
        "https://www.google.com/maps/@49.444,7.769,17z",
        "https://www.google.com/maps/place/Hall/@49.45,7.75,15z/data=!3m1!8m2!3d49.444!4d7.769",
        "https://www.google.com/maps/search/?api=1&query=49.444%2C7.769",
        "https://www.openstreetmap.org/?mlat=49.444&mlon=7.769#map=15/49.45/7.75",
        "openstreetmap.org/#map=17/49.444/7.769&layers=H",
        "https://www.bing.com/maps?cp=49.444%7E7.769&lvl=16",
        "https://maps.apple.com/?ll=49.444,7.769&q=Town%20hall",
        "https://yandex.com/maps/?ll=7.769%2C49.444&z=16",
    ],
)
def test_a_point_as_people_write_and_paste_it(text):
    assert read_point(text) == TOWN_HALL


@pytest.mark.parametrize(
    ("text", "point"),
    [
        # The Eiffel Tower, the Washington Monument and the Sydney Opera House.
        *((text, (48.8582, 2.2945)) for text in ("31U 448252 5411933", "31 N 448252mE 5411933mN")),
        *((text, (48.8582, 2.2945)) for text in ("31U DQ 48251 11932", "31udq48251193")),
        *((text, (38.8895, -77.0352)) for text in ("18S 323487 4306483", "18SUJ2348706483")),
        *((text, (-33.857, 151.215)) for text in ("56H 334873 6252266", "UTM 56S 334873, 6252266")),
        ("56HLH3487352266", (-33.857, 151.215)),
        # On a zone's central meridian, at 50° north.
        ("32500000 5538631", (50, 9)),
        ("32U 500000,0 5538630,7", (50, 9)),
    ],
)
def test_grid_references(text, point):
    assert read_point(text) == pytest.approx(point, abs=2e-4)


@pytest.mark.parametrize(
    "text", ["Markt 1, 67655", "Via 4° Novembre", "東京", "B 270 km 3,5 Ost", "12 E 42nd St"]
)
def test_an_address_stays_as_it_is(text):
    assert point_or_address(text) == text


@pytest.mark.parametrize(
    "text",
    [
        *("", "49.4", "nan,nan", "x 4.1 y 7", "49,444,7", "49°61'N 7°46'E", "49°N 7°S"),
        *("48°23'N 4°29'O", "-33.9 S 18.4 E", "410750 5477550", "32T 410750 5477550"),
        *("32U AV 107 775", "32UMV1077755", "https://maps.app.goo.gl/Abc", "geo:0,0?q=Markt+1"),
    ],
)
def test_broken_or_unclear_coordinates_are_no_address(text):
    assert point_or_address(text) is None


def test_two_whole_degrees_are_a_point_only_where_a_point_is_expected():
    assert (point_or_address("50,8"), read_point("50,8")) == ((50, 8), None)


def test_distances():
    texts = ["1500", "1,5km", "1.500 km", "1 500 m", "1'500", "1500 Meter"]
    assert {read_metres(text) for text in texts} == {1500}
    assert read_metres("0.5 mi") == pytest.approx(read_metres("2640ft"))
    assert {read_metres(text) for text in ("1.500", "1,500 m", "far", "5 kg")} == {None}
