"""The generated reference is current, and the zones' examples are true."""

import doctest

from docs import write_reference
from evacgis.planning import zone


def test_the_reference_is_current():
    page = write_reference.PAGE.read_text(encoding="utf-8")
    assert page == write_reference.text(), "run python docs/write_reference.py"


def test_the_examples_of_zones_run():
    failed, tried = doctest.testmod(zone)
    assert (failed, tried > 2) == (0, True)
