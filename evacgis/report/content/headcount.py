"""Going: use `planning.groups`."""

from evacgis.planning import groups

FATES = tuple(groups.FATES)
SHORTFALLS = groups.fates_where(shortfall=True)
BUS_LEFT_BEHIND = groups.fates_where(mode="bus", destination=None)
TO_EXIT = groups.fates_where(destination=groups.EXIT)
