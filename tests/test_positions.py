"""Coordinates, addresses, and text that is neither."""

import pytest

from evacgis.positions import point_or_address


@pytest.mark.parametrize("text", ["-33.9, 18.4", "(−33.9 18.4)", "33.9°S 18.4°E", "[-33.9;+18.4]"])
def test_a_point_as_people_write_it(text):
    assert point_or_address(text) == (-33.9, 18.4)


@pytest.mark.parametrize("text", ["Markt 1, 67655", "Via 4° Novembre", "東京", "B 270 km 3,5 Ost"])
def test_an_address_stays_as_it_is(text):
    assert point_or_address(text) == text


@pytest.mark.parametrize(
    "text",
    ["", "49.4", "nan,nan", "49,4 7,7", "49°26'N 7°46'O", "x 4.1 y 7", "49° 26' Nord 7° 46' Ost"],
)
def test_broken_coordinates_are_no_address(text):
    assert point_or_address(text) is None
