import pytest
from support.grid_town import grid_ways, lon_lat, write_osm
from support.study_towns import random_town

import evacgis
from evacgis.studies import incidents


@pytest.fixture(scope="session")
def town():
    return random_town(1)


@pytest.fixture(scope="session")
def grid():
    return {"spacing_m": 300, "radius_m": 200}


@pytest.fixture(scope="session")
def swept(town, grid):
    """The town's sixteen incidents, planned by two real processes."""
    return evacgis.sweep(town, **grid, workers=2)


@pytest.fixture
def planned_here(monkeypatch):
    """Spares starting processes. Gives the list of the points that get planned."""
    planned = []

    def run(job, tasks, *, workers):
        for task in tasks:
            planned.append(task)
            yield task, job(task)

    monkeypatch.setattr(incidents, "run_in_processes", run)
    return planned


@pytest.fixture(scope="session")
def scenario_files(tmp_path_factory):
    """Two radii in one file, and a hostile name with too few shelters in another."""
    folder = tmp_path_factory.mktemp("scenarios")
    write_osm(folder / "town.osm", grid_ways())
    for file, sites in {"halls": [(0, 0), (1000, 0)], "exits": [(1000, 1000)]}.items():
        rows = ["Site {0},{2},{1},100".format(x, *lon_lat(x, y)) for x, y in sites]
        (folder / f"{file}.csv").write_text("\n".join(["name,lat,lon,capacity", *rows]), "utf-8")
    lon, lat = lon_lat(400, 400)
    city = (
        '[city]\nosm = "town.osm"\nshelters = "halls.csv"\nexits = "exits.csv"\n'
        f"[zone]\nat = [{lat}, {lon}]\n"
    )
    texts = {
        "centre.toml": f"{city}radius_m = [150, 250]\n",
        "short.toml": 'name = "=1+1 </script><img src=x onerror=boom()> {{7*7}} ../x"\n'
        f"{city}radius_m = 250\nresidents = 900\n[people]\nbus = 0\nshelter = 1\nleaving = 0\n",
    }
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    return [folder / name for name in texts]


@pytest.fixture(scope="session")
def compared(scenario_files):
    return evacgis.compare(scenario_files)


@pytest.fixture(scope="session")
def compared_folder(compared, tmp_path_factory):
    return compared.save(tmp_path_factory.mktemp("compared"))
