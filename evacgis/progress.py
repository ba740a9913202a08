"""Announces long steps on the `evacgis` logger, which the command line shows."""

import logging

_LOGGER = logging.getLogger("evacgis")


def step(description: str) -> None:
    """Say what is about to be done, such as "Reading city.osm.pbf"."""
    _LOGGER.info(description)
