"""A fictional town, written as ordinary input files."""
