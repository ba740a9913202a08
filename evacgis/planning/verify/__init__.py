"""Checks a plan from its figures and layers alone. Nothing here uses the solvers."""
