"""Shelters, exits and the other places that a plan names."""
