"""Population data: rasters, census grids, points and districts."""
