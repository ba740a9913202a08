"""The catalogue: every language says everything, and numbers and plurals are the reader's."""

import ast
import json
import pickle
import string
from pathlib import Path

import numpy as np
import pytest

import evacgis
from evacgis.errors import InputError, text_of
from evacgis.messages import Wording, from_data, languages, list_names, phrases_of, say


def slots_of(phrase):
    forms = phrase.values() if isinstance(phrase, dict) else [phrase]
    return {slot for form in forms for _, slot, _, _ in string.Formatter().parse(form) if slot}


def calls_with_a_plain_key():
    for path in Path(evacgis.__file__).parent.rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            name = getattr(getattr(call, "func", None), "id", None)
            if name in ("say", "words", "note") and len(call.args) == 1 + (name == "note"):
                given = {keyword.arg for keyword in call.keywords}
                if isinstance(call.args[-1], ast.Constant):
                    yield "note." * (name == "note") + call.args[-1].value, given


def test_every_key_in_the_code_has_a_phrase_whose_slots_are_filled():
    english, calls = phrases_of("en"), list(calls_with_a_plain_key())
    assert len(calls) > 50
    assert [key for key, _ in calls if key not in english] == []
    unfilled = [key for key, given in calls if None not in given and slots_of(english[key]) - given]
    assert unfilled == []


@pytest.mark.parametrize("language", languages()[1:])
def test_a_translation_has_the_keys_and_slots_of_the_english(language):
    english, own = phrases_of("en"), phrases_of(language)
    assert own.keys() == english.keys()
    assert [key for key in own if slots_of(own[key]) != slots_of(english[key])] == []


def test_plurals_and_numbers_follow_the_language():
    counts = (1, 1.2, 0, 1234)
    assert [Wording("en")("roads.cars", n=n) for n in counts] == [
        "1 car",
        "1 car",
        "0 cars",
        "1,234 cars",
    ]
    assert Wording("de").number(1234.56, 1) == "1.234,6"
    assert Wording("fr")("roads.cars", n=0) == "0 voiture"
    dates = [Wording(language).date("2013-03-02") for language in ("en", "de", "fr")]
    assert dates == ["2 Mar 2013", "2. März 2013", "2 mars 2013"]


def test_a_message_survives_json_and_pickle_with_the_messages_inside_it():
    message = list_names(
        [say("roads.cars", n=np.int64(2000)), "2,000 Hall near Tesco", "C"], most=2
    )
    assert message == "2,000 cars, 2,000 Hall near Tesco (+1)"
    for copy in (
        from_data(json.loads(json.dumps(message.as_data()))),
        pickle.loads(pickle.dumps(message)),
    ):
        assert Wording("de").text(copy) == "2.000 Autos, 2,000 Hall near Tesco (+1)"


def test_an_error_is_english_but_can_be_said_in_any_language():
    error = pickle.loads(pickle.dumps(InputError(say("error.cancelled"), file="a.csv")))
    assert str(error) == "a.csv: the work was cancelled"
    assert text_of(error, Wording("de")) == "a.csv: die Arbeit wurde abgebrochen"
