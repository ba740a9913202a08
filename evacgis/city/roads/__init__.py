"""From the ways of the map to a network of junctions and arcs."""
