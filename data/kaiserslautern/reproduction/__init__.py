"""The parts of study.py. They use evacgis's internals, and so belong to this checkout."""
