import pytest
from support.served import serving

from evacgis.demo.town import write_town
from evacgis.server.desk import Desk
from evacgis.server.store import Store
from evacgis.sources.scenario_file import load_scenario


@pytest.fixture(scope="package")
def town(tmp_path_factory):
    """The flags for the fictional town, with no zone."""
    city = load_scenario(write_town(tmp_path_factory.mktemp("town"))).city
    return {"city.osm": city.osm, "city.population": city.population}


@pytest.fixture(scope="package")
def loaded(town, tmp_path_factory):
    return Desk(None, town, tmp_path_factory.mktemp("unused"))


@pytest.fixture
def desk(loaded, tmp_path):
    loaded.store = Store(tmp_path / "out", loaded.start.fingerprint)
    return loaded


@pytest.fixture
def address(desk):
    with serving(desk) as running:
        yield running
