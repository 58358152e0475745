"""The risk in each parcel, across realizations."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Array, slices
from ..feedback import LOGGING, Feedback, counted
from ..files.raster_access import library
from ..files.raster_file import RasterFile
from ..grid import Grid
from ..labels import split_unit
from ..limits import Limit, hectares
from ..raster import TILE_SIZE
from .ensemble import interval_ends, stack_fields
from .undecided import warn_from_tags

# A parcel is measured at about this many points, and at each cell's centre at least.
_POINTS = 40_000


def rings(geometry: Mapping) -> Iterator[tuple[Array, bool]]:
    """Each ring of a GeoJSON polygon or multipolygon, and whether it is a hole."""
    polygons = geometry["coordinates"] if geometry["type"] == "MultiPolygon" else [geometry["coordinates"]]
    for polygon in polygons:
        for number, ring in enumerate(polygon):
            yield np.array(ring, dtype=float)[:, :2], number > 0


def _area(geometry: Mapping) -> float:
    total = 0.0
    for ring, is_hole in rings(geometry):
        x, y = (ring - ring[0]).T
        total += abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 * (-1 if is_hole else 1)
    return total


def cell_areas(geometry: Mapping, grid: Grid) -> tuple[Array, Array, Array]:
    """The rows and columns of the cells that a polygon touches, and its area in each."""
    corners = np.vstack([ring for ring, _ in rings(geometry)])
    rows, columns, _ = grid.locate(corners)
    if rows.min() == rows.max() and columns.min() == columns.max():
        found = rows[:1], columns[:1], np.array([_area(geometry)])
    else:
        (left, bottom), (right, top) = np.clip(
            [corners.min(axis=0), corners.max(axis=0)], grid.extent[:2], grid.extent[2:]
        )
        if left == right or bottom == top:
            return rows[:0], columns[:0], np.zeros(0)
        # Whole parts of cells, so that each point lies in one cell and stands for its own area.
        parts = max(1, int(grid.cell_size / math.sqrt((right - left) * (top - bottom) / _POINTS)))
        size = grid.cell_size / parts
        first_row, first_column = int((grid.top - top) / size), int((left - grid.left) / size)
        shape = (
            math.ceil((grid.top - bottom) / size) - first_row,
            math.ceil((right - grid.left) / size) - first_column,
        )
        fine = Grid(
            grid.left + first_column * size,
            grid.top - first_row * size,
            size,
            max(shape[0], 1),
            max(shape[1], 1),
        )
        row, column = np.nonzero(library().rasterize(geometry, fine))
        if len(row):
            cells, counts = np.unique(
                (row + first_row) // parts * (grid.columns + 1) + (column + first_column) // parts,
                return_counts=True,
            )
            found = cells // (grid.columns + 1), cells % (grid.columns + 1), counts * size**2
        else:  # a sliver between the points
            found = rows, columns, np.full(len(rows), _area(geometry) / len(rows))
    inside = (found[0] >= 0) & (found[0] < grid.rows) & (found[1] >= 0) & (found[1] < grid.columns)
    return found[0][inside], found[1][inside], found[2][inside]


def zonal_risk(
    stack: RasterFile,
    zones: Sequence[Mapping | None],
    limits: Mapping[str, Limit] | None = None,
    unit: str = "metres",
    feedback: Feedback = LOGGING,
) -> dict[str, Any]:
    """Columns with a row for each zone: a GeoJSON polygon in the stack's CRS, whose ``unit`` is given.

    Cells count by the area that a zone has in them. Intervals hold 90% of the realizations.
    """
    grid, fields, limits = stack.grid, stack_fields(stack), limits or {}
    warn_from_tags(stack.info.tags, limits, feedback)
    entries = [(np.zeros(0, dtype=int),) * 4]
    for number, zone in enumerate(zones):
        feedback.progress(0.4 * number / len(zones))
        if zone:
            rows, columns, areas = cell_areas(zone, grid)
            entries.append((np.full(len(rows), number), rows, columns, areas))
    owner, rows, columns, areas = map(np.concatenate, zip(*entries))
    covered, sums, past = np.zeros((3, len(stack.bands), len(zones)))
    limit_of = {band: limits.get(split_unit(title)[0]) for title, bands in fields.items() for band in bands}
    windows = grid.whole.split(TILE_SIZE)
    tile = rows // TILE_SIZE * -(-grid.columns // TILE_SIZE) + columns // TILE_SIZE
    for number in np.unique(tile):
        window, own = windows[number], tile == number
        cells = (rows[own] - window.rows.start) * window.shape[1] + columns[own] - window.columns.start
        weights = csr_matrix((areas[own], (owner[own], cells)), shape=(len(zones), math.prod(window.shape)))
        for part in slices(len(stack.bands), 16):
            feedback.progress(0.4 + 0.6 * number / len(windows))
            bands = range(part.start, part.stop)
            for band, values in zip(bands, stack.read(bands, window).reshape(len(bands), -1)):
                covered[band] += weights @ np.isfinite(values)
                sums[band] += weights @ np.nan_to_num(values)
                if limit := limit_of[band]:
                    past[band] += weights @ limit.as_stored.passed_by(values)

    mapped = covered.min(axis=0) > 0
    share = np.minimum(
        covered.min(axis=0) / np.maximum([_area(zone) if zone else 0 for zone in zones], 1e-300), 1
    )
    for count, what in (
        (~mapped, "off the realizations, and without an answer"),
        (mapped & (share < 0.95), "partly off the realizations"),
    ):
        if count.any():
            feedback.warn(
                f"{counted(int(count.sum()), 'zone')} {'is' if count.sum() == 1 else 'are'} {what}."
            )
    table = {"covered": share}
    for title, numbers in fields.items():
        field = split_unit(title)[0]
        means = sums[numbers] / np.where(mapped, covered[numbers], 1)
        found = _with_interval("mean", means, stack)
        if field in limits:
            found.update(
                _with_interval("ha", hectares(past[numbers], unit), stack),
                risk=limits[field].passed_by(means).mean(axis=0),
            )
        prefix = f"{field}_" * (len(fields) > 1)
        table.update({prefix + name: np.where(mapped, column, np.nan) for name, column in found.items()})
    return table


def _with_interval(name: str, values: Array, stack: RasterFile) -> dict[str, Array]:
    low, high = interval_ends(values, stack.bands[0].has_own_model)
    return {name: values.mean(axis=0), f"{name}_low": low, f"{name}_high": high}
