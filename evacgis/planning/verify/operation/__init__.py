"""Checks of the work in the zone: the clock, the doors, the cordon and the ambulances."""
