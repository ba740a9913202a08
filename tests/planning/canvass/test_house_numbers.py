import random
import re

import pandas as pd
import pytest

from evacgis.messages import ENGLISH, Wording
from evacgis.planning.canvass.house_numbers import write_numbers
from evacgis.planning.verify.operation.canvass import list_faults


@pytest.mark.parametrize(
    ("numbers", "others", "text"),
    [
        ("2 4 6 8 10 12 14 14a 17", "", "2–14 even, 14a, 17"),
        ("1 2 3 4 5 6", "7", "1–6"),
        ("2 4 6 10 12 14", "", "2–14 even"),
        ("2 4 6 10 12 14", "8", "2–6 even, 10–14 even"),
        ("2 4 6 8 10", "8a", "2–6 even, 8, 10"),
        ("1 3 5 91", "2 4", "1–5 odd, 91"),
        ("10 12-16 18", "13", "10–18 even"),
        ("10-12 10-14 10-16", "10-18", "10-12, 10-14, 10-16"),
        ("B7 0 3/1", "", "0, 3/1, B7"),
    ],
)
def test_numbers_are_written_as_a_town_hall_would(numbers, others, text):
    assert write_numbers(numbers.split(), others.split(), ENGLISH) == text


def test_ranges_are_in_the_readers_language():
    assert write_numbers(["1001", "1003", "1005"], [], Wording("de")) == "1001–1005 ungerade"


def test_a_list_names_all_its_numbers_and_no_other_of_the_street():
    chance = random.Random(1)
    for _ in range(500):
        street = chance.sample(range(1, 30), chance.randint(1, 29))
        cut = chance.randint(1, len(street))
        text = write_numbers([*map(str, street[:cut])], [*map(str, street[cut:])], ENGLISH)
        named = set()
        for low, high, side in re.findall(r"(\d+)(?:–(\d+))?( odd| even)?", text):
            named |= set(range(int(low), int(high or low) + 1, 2 if side else 1))
        assert named & set(street) == set(street[:cut])


def test_the_check_of_a_list_accepts_every_list_that_we_write():
    """A false alarm would withhold a plan."""
    chance = random.Random(2)
    forms = ["{0}"] * 6 + [
        "0{0}",
        "{0}a",
        "{0} B",
        "{0}-{1}",
        "{0}–{1}",
        "{0}/{1}",
        "x{0}",
        "{0} - {1}",
        "?",
    ]
    for _ in range(80):
        numbers = {
            chance.choice(forms).format(n, n + chance.randint(1, 6))
            for n in chance.choices(range(16), k=14)
        }
        table = pd.DataFrame({"street": "A", "number": sorted(numbers)})
        table["sector"] = chance.choices([0, 1, 1, 1, 2], k=len(table))
        lines = [
            (sector, "A", write_numbers(set(own), numbers - set(own), ENGLISH))
            for sector, own in table.groupby("sector")["number"]
        ]
        layers = {
            "addresses": table[table["sector"] > 0],
            "nearby_addresses": table[table["sector"] == 0],
        }
        assert list(list_faults(lines, layers)) == []
