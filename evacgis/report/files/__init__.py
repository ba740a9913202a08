"""A plan's folder, and the files in it."""
