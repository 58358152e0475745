"""A simulated site for the demo. Its whole truth is known, so the assessment can be held against it."""

from __future__ import annotations

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from soiltrace import geostat
from soiltrace.geostat.data.raster import Band, array_raster

CRS, LEFT, BOTTOM, SIDE, CELL = "EPSG:32632", 500_000, 5_200_000, 300, 2.5
LIMIT, DETECTION_LIMIT, DILUTED_LIMIT, SAMPLES = 200, 40, 250, 90


class Site(NamedTuple):
    results: Path
    height: Path
    land_use: Path
    extent: str
    hectares_over: float


def write_site(folder: Path) -> Site:
    """Lead that is higher on a former works and on low ground, with two spills side by side."""
    generator = np.random.default_rng(0)
    grid = geostat.Grid.covering((LEFT, BOTTOM, LEFT + SIDE, BOTTOM + SIDE), CELL)
    centres = grid.active_centres(grid.whole)
    east, north = (centres - (LEFT, BOTTOM)).T

    def pattern(width: float) -> np.ndarray:
        values = gaussian_filter(generator.normal(size=grid.shape), width / CELL).ravel()
        return (values - values.mean()) / values.std()

    height, is_works = pattern(15), (east > 40) & (east < 180) & (north > 120) & (north < 260)
    lead = np.exp(
        3.9 + 1.4 * is_works - 0.6 * height + 0.25 * pattern(20) + generator.normal(0, 0.2, len(east))
    )
    spills = [int(np.hypot(east - x, north - 60).argmin()) for x in (240, 247)]
    lead[spills] *= 25
    cells = [*spills, *generator.choice(np.delete(np.arange(len(lead)), spills), SAMPLES - 2, replace=False)]
    limits = np.where(generator.random(SAMPLES) < 0.1, DILUTED_LIMIT, DETECTION_LIMIT)

    folder.mkdir(parents=True, exist_ok=True)
    site = Site(
        results=folder / "simulated_results.csv",
        height=folder / "height.tif",
        land_use=folder / "land_use.geojson",
        extent=f"{LEFT},{LEFT + SIDE},{BOTTOM},{BOTTOM + SIDE}",
        hectares_over=float((lead > LIMIT).sum() * CELL**2 / 1e4),
    )
    rows = (
        f"BH{number + 1:02},{centres[cell, 0] + 0.4},{centres[cell, 1] + 0.4},"
        + (f"<{limit}" if lead[cell] < limit else f"{lead[cell]:.0f}")
        for number, (cell, limit) in enumerate(zip(cells, limits))
    )
    site.results.write_text("\n".join(["Sample,x,y,Lead (mg/kg)", *rows]), encoding="utf-8")
    geostat.write_geotiff(
        array_raster(grid, [Band("Height")], 20 + height.reshape(1, *grid.shape)), site.height, CRS
    )
    ring = [(LEFT + x, BOTTOM + y) for x, y in ((40, 120), (180, 120), (180, 260), (40, 260), (40, 120))]
    works = {
        "type": "Feature",
        "properties": {"use": "works"},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
    named = {"type": "name", "properties": {"name": CRS}}
    site.land_use.write_text(json.dumps({"type": "FeatureCollection", "crs": named, "features": [works]}))
    return site
