"""The operation around the journeys: teams, doors and papers."""

from evacgis.scenario.base import Section


class OperationSettings(Section):
    enabled: bool = False
