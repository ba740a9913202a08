"""A plan small enough to check on paper, with one of everything in it.

                    Hall (0)
                       |
West Hall (1) - 1 - 2 - 3 - 4 - exit        1, 2, 3 and 8 are in the zone;
                    x                       the road to 8 is closed.
                    8
"""

import itertools

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from evacgis.arrays import Rows
from evacgis.planning.plan import Plan
from evacgis.planning.record import Record
from evacgis.planning.results.frames import frame
from evacgis.planning.schema import LAYERS
from evacgis.planning.summary import Summary
from evacgis.scenario import Scenario

NASTY = '=Halle {{7*7}} ${6*7} </script><i>x</i> {% `\\ & "q" <!--'
NODES = {1: (-200, 0), 2: (0, 0), 3: (200, 0), 4: (900, 0), 5: (900, 600), 6: (1800, 0)}
NODES |= {7: (-900, 0), 8: (0, -250), 9: (0, 200)}


def at(*nodes):
    corners = [(-33 + NODES[n][0] / 76_056, 47 + NODES[n][1] / 111_171) for n in nodes]
    return shapely.LineString(corners) if len(nodes) > 1 else shapely.Point(corners[0])


def layer(columns, *rows):
    """The last value of each row is its geometry."""
    table = pd.DataFrame(list(rows), columns=[*columns.split(), "geometry"])
    return gpd.GeoDataFrame(table, crs=4326)


def _roads_and_routes(streets, name):
    ways = [(7, 1, "West Road"), (1, 2, streets[0]), (2, 3, streets[1]), (3, 4, "High Road")]
    ways += [(4, 5, name), (4, 6, "Bypass"), (2, 8, "Ford Lane")]
    arcs = [(a, b, text) for u, v, text in ways for a, b in ((u, v), (v, u))]
    row = {(u, v): index for index, (u, v, _) in enumerate(arcs)}
    trips = [
        (0, "shelter", 1, 100.4, (1, 7)),
        (0, "shelter", 0, 49.6, (1, 2, 3, 4, 5)),
        (0, "leaving", 0, 600.0, (1, 2, 3, 4, 6)),
        (1, "shelter", 0, 100.3, (3, 4, 5)),
        (1, "no_place", 0, 50.3, (3, 4, 6)),
        (1, "leaving", 0, 602.4, (3, 4, 6)),
    ]
    vehicles, routes = [0.0] * len(arcs), []
    for home, group, destination, people, nodes in trips:
        taken = [row[pair] for pair in itertools.pairwise(nodes)]
        for road in taken:
            vehicles[road] += people
        length_m = shapely.LineString([NODES[n] for n in nodes]).length
        text = " ".join(map(str, taken))
        routes.append((home, group, destination, people, length_m, 48.2, text, at(nodes[0])))
    roads = [
        (u, v, text, "tertiary", 500, 1800, 8 in (u, v), cars, cars / 1800, False, at(u, v))
        for (u, v, text), cars in zip(arcs, vehicles, strict=True)
    ]
    table = layer(
        "u v name highway length_m capacity_vph closed vehicles utilisation binding", *roads
    )
    table.loc[row[2, 3], ["queue_from_min", "queue_until_min"]] = 1, 40
    return (
        table,
        layer("home group destination people length_m arrive_min roads", *routes),
    )


def _summary(name, language, buses):
    times = {"p50": 23.0, "p90": 41.5, "p100": 46.2, "lower_bound": 44.9}
    note = {"level": "shortfall", "topic": "no_place"}
    change = {"kind": "road", "name": name, "lat": 47.0, "lon": -32.995}
    change |= {"capacity_before": 1800, "capacity_after": 3600}
    change |= {"before": {"arrival_min": 48.2, "cost": 5}, "after": {"arrival_min": 25, "cost": 5}}
    fleet = {"fleet": 2, "trips": 3, "clearance_min": 31.0, "arrival_min": 35.5, "target_min": 30}
    fleet |= {"fleet_for_target": 3, "fleet_lower_bound": 2}
    fleet |= {"seats": 160, "carried": 450.6, "unreached": 5, "no_place": 50.4}
    fleet["by_fleet"] = [{"fleet": 2, "arrival_min": 35.5}, {"fleet": 3, "arrival_min": 20}]
    source = {"role": "roads", "name": name, "data_date": "2013-04-02", "file_date": None}
    source["sha256"] = None
    return {
        "format": 1,
        "warnings": [],
        "people": {"residents": 2024, "bus": 506, "shelter": 304, "leaving": 1214},
        "no_place": 50.3,
        "stranded": 15,
        "window_asked_min": 60,
        "method": "exact",
        "driving": {"to_shelter_km": 1, "to_shelter_min": 2, "to_exit_km": 2, "to_exit_min": 3},
        "evacgis": "1.0",
        "created": "2026-03-01T10:00:00Z",
        "name": name,
        "status": "shortfall",
        "population_estimated": False,
        "window_min": 60,
        "cost": 1234.0,
        "lower_bound": 1234.0,
        "cheapest_cost": 1234.0,
        "proved_cheapest": True,
        "per_vehicle": 1.0,
        "staging": "simultaneous",
        "routing": "fastest",
        "clearance_min": times,
        "arrival_min": {**times, "p100": 48.2},
        "shortest_routes": {key: {**times, "p100": 60} for key in ("clearance_min", "arrival_min")},
        "curves": {
            "minute": [0, 25, 50],
            "departed": [1503] * 3,
            "cleared": [0, 800, 1503],
            "arrived": [0, 700, 1503],
        },
        "nearer_choice": {"shelters": [name], "cost": 1481, "cost_slack": 0.21}
        | {"to_shelter_min": 1.5, "instead_of_min": 4.0},
        "would_help": [change],
        "buses": fleet if buses else None,
        "zone": {"description": "", "area_km2": 0.38, "lat": 47, "lon": -33, "radius_m": 350},
        "notes": [{**note, "en": f"50 have no place: {name}", "de": f"50 ohne Platz: {name}"}],
        "inputs": [{**source, "credit": f"© OpenStreetMap contributors {name}"}],
        "settings": Scenario(map={"language": language}).model_dump(mode="json"),
    }


def paper_plan(*, name="Hall", language="en", buses=False, street="Mühlstraße"):
    """2,024 residents: 250 drive to shelters, 1,203 leave, 50 have no place, 15 are stranded."""
    streets = (street, "Market Street", "Ford Lane")
    roads, routes = _roads_and_routes(streets, name)
    trip = (
        "bus trip stop stop_name shelter shelter_name "
        "people load_min depart_min arrive_min length_m"
    )
    stops = [(name, True, 501.0, at(2))]
    walks = [(0, 0, 250.0, at(1, 2)), (1, 0, 251.0, at(3, 2))]
    trips = [
        (bus, run, 0, name, 0, name, 150.2, start, start + 5, start + 9.5, 1500, at(2, 3, 4, 5))
        for bus, run, start in ((1, 1, 0), (2, 1, 0), (1, 2, 26))
    ]
    zone = shapely.affinity.scale(at(2).buffer(350 / 111_171), 111_171 / 76_056)
    layers = dict(  # noqa: C408
        roads=roads,
        routes=routes,
        homes=layer(
            "home node street bus stranded",
            (0, 1, streets[0], 250.0, 0.0, at(1)),
            (1, 3, streets[1], 251.0, 0.0, at(3)),
            (2, 8, streets[2], 5.0, 15.0, at(8)),
        ),
        origins=layer(
            "node street to_shelter to_exit stranded block start_min clear_min remaining_by_step",
            (1, streets[0], 150.0, 600.0, 0.0, 0, 0.0, 46.2, "750 500 0", at(1)),
            (3, streets[1], 100.3, 652.7, 0.0, 0, 0.0, 40.0, "753 203 0", at(3)),
            (8, streets[2], 0.0, 0.0, 15.0, 0, 0.0, None, "0 0 0", at(8)),
        ),
        shelters=layer(
            "name capacity estimated capacity_reason available unavailable_reason forced_open open",
            (name, 601, True, name, True, None, False, True, at(5)),
            ("West Hall", 101, False, "", True, None, False, True, at(7)),
            ("Old Hall", 300, False, "", False, "in_zone", False, False, at(9)),
        ).assign(cost=[1000, 234, 1], kind="listed"),
        exits=layer("name", ("Bypass east", at(6))),
        zone=layer("", (zone,)),
        queues=layer(
            "road name start_min end_min max_vehicles max_length_m max_wait_min vehicles_by_step",
            (6, "High Road", 0, 46.0, 700, 4900, 23, "0 700 0", at(3, 4)),
        ),
        cordon=layer("name highway", (name, "tertiary", shapely.Point(-32.9954, 47))),
        facilities=layer("name kind", (name, "hospital", shapely.Point(-33.002, 47.002))),
        bus_stops=layer("name is_bus_stop people", *stops[:buses]),
        bus_walks=layer("home stop people", *walks[: 2 * buses]),
        bus_trips=layer(trip, *trips[: 3 * buses]),
        water=layer("name kind"),
        places=layer("name kind", (name, "suburb", shapely.Point(-32.99, 46.997))),
    )
    for key, schema in LAYERS.items():
        table = layers[key] if key in layers else frame(key).finished()
        layers[key] = table.assign(**{c: v for c, v in schema.defaults.items() if c not in table})
    rows = {
        key: Rows.parse(table[column].tolist())
        for key, table in layers.items()
        for column, kind in LAYERS[key].columns.items()
        if kind is Rows and column in table
    }
    return Plan(Record(Summary.model_validate(_summary(name, language, buses)), layers, rows))


@pytest.fixture(scope="session")
def make_plan():
    return paper_plan


@pytest.fixture(scope="session")
def nasty():
    """A name that is code in a template, a script, a page and a spreadsheet."""
    return NASTY
