"""Polygons, through shapely. It is imported only here, so that the rest of the engine runs without it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..data.grid import Grid
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..storage.raster_access import library
from ..storage.rings import rows_inside


def require() -> Any:
    """The shapely package, or an error that says how to get it."""
    try:
        import shapely.geometry
        import shapely.ops
    except ImportError:
        raise InputError(
            "A plan's polygons need shapely, a Python package: see Installing in SoilTrace's Help, or outside QGIS run 'pip install shapely'."
        ) from None
    return shapely


def as_shape(geometry: Mapping | Any) -> Any:
    """A valid shapely polygon from a GeoJSON one, or from anything with a ``__geo_interface__``."""
    shape = require().geometry.shape(geometry)
    return shape if shape.is_valid else shape.buffer(0)


def as_geojson(shape: Any) -> dict:
    """A shapely geometry as a GeoJSON one."""
    return dict(shape.__geo_interface__)


def inside(shape: Any, xy: Array) -> Array:
    """Which points lie in a shape."""
    found = np.zeros(len(xy), dtype=bool)
    for part in polygons_of(shape):
        rings = [np.array(ring.coords)[:, :2] for ring in (part.exterior, *part.interiors)]
        found[rows_inside(rings, xy)] = True
    return found


def cells_inside(shape: Any, grid: Grid) -> Array:
    """Which cells' centres lie in a shape."""
    return library().rasterize(as_geojson(shape), grid)


def outline(cells: Array, grid: Grid, first: tuple[int, int]) -> Any:
    """The shape that some cells cover, with no vertex but its corners. ``first`` is the row and column of the first."""
    shapely = require()
    changes = np.diff(np.pad(cells, ((0, 0), (1, 1))).astype(np.int8), axis=1)
    rows, starts = np.nonzero(changes == 1)
    stops = np.nonzero(changes == -1)[1]
    # Counted in cells, the corners are whole numbers, and so meet exactly.
    rows, starts, stops = rows + first[0], starts + first[1], stops + first[1]
    runs = [shapely.geometry.box(*run) for run in np.column_stack([starts, rows, stops, rows + 1]).tolist()]

    def placed(ring: Any) -> list:
        points = np.array(ring.coords)[:-1]
        is_corner = (np.roll(points, 1, axis=0) != np.roll(points, -1, axis=0)).all(axis=1)
        return list((points[is_corner] * (1, -1) * grid.cell_size + (grid.left, grid.top)).tolist())

    parts = polygons_of(shapely.ops.unary_union(runs))
    return shapely.geometry.MultiPolygon(
        [(placed(part.exterior), list(map(placed, part.interiors))) for part in parts]
    )


def polygons_of(shape: Any) -> list[Any]:
    """A shape's separate polygons."""
    return [
        part for part in getattr(shape, "geoms", [shape]) if part.geom_type == "Polygon" and part.area > 0
    ]
