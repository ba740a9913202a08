"""Where an ambulance stops if it cannot drive to the door and back."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from evacgis.planning.assisted.fetched import Fetched
from evacgis.planning.buses.walks import Pavements
from evacgis.planning.demand import legal_graph
from evacgis.planning.destinations.model import Shelters
from evacgis.planning.problem.network_model import Network
from evacgis.scenario import Scenario

# A patient is wheeled this far along open streets at most. More would hide homes that are cut off.
_MOST_CARRIED_M = 250.0


def round_the_corner(
    fetched: Fetched, network: Network, shelters: Shelters, scenario: Scenario
) -> Fetched:
    """Move each door to the nearest junction with a way to a shelter and back, if one is near."""
    doors = fetched.node[fetched.node >= 0]
    if not len(doors):
        return fetched
    circuit = legal_graph(network, scenario, doors[:0], doors[:0], doors).circuit
    served = np.flatnonzero(np.isin(circuit, circuit[shelters.node[shelters.available]]))
    if not len(served) or np.isin(doors, served).all():
        return fetched
    nearest = np.append(Pavements(network, doors, _MOST_CARRIED_M).nearest(served), -1)[
        fetched.node
    ]
    return replace(fetched, node=np.where(nearest < 0, fetched.node, nearest))
