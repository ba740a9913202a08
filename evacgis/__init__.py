"""Evacuation plans from open data."""
