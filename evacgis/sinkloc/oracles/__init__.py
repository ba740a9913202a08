"""Exact tests, in whole numbers, of what a given set of sinks can take."""
