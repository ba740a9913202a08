"""The static picture."""

import io
import sys

import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from evacgis.errors import EvacgisError
from evacgis.report.picture import plot_plan
from evacgis.report.style import LOAD_COLOURS


def test_it_draws_the_load_and_the_key_on_given_axes(make_plan, nasty):
    name = nasty + r" $\broken{$"
    ax = Figure().add_subplot()
    assert plot_plan(make_plan(name=name), ax) is ax
    ax.figure.savefig(io.BytesIO(), dpi=40)
    assert ax.get_title("left") == name
    # High Road, at 78 %, is the fullest and so is drawn last.
    assert to_hex(ax.collections[0].get_colors()[-1]) == LOAD_COLOURS[3]
    key = {text.get_text() for text in ax.get_legend().get_texts()}
    assert {"Open shelter", "Exit", "Stranded people", "Closed road"} <= key
    assert any(text.get_text().startswith("SHORTFALL") for text in ax.texts)


def test_without_matplotlib_it_says_what_to_install(make_plan, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(EvacgisError, match=r"evacgis\[plot\]"):
        plot_plan(make_plan())
