"""Going from door to door: the addresses in the zone, the street list and the sectors."""
