"""Turns a solved problem into the figures, notes and layers of a plan."""
