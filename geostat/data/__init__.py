"""What the methods take and give: samples, censoring, depth, grids, rasters, projections and transforms."""
