"""Puts values that are known at sites only on a grid, without interpolating them."""

from __future__ import annotations

import numpy as np

from ..data.grid import Grid
from ..data.raster import TILE_SIZE, Band, Quantity, Raster, Tile, Tiles
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import Feedback, counted


def hotspot_raster(
    xy: Array, excess: Array, grid: Grid, footprint: float, name: str, feedback: Feedback
) -> Raster:
    """The largest excess in each cell, or within ``footprint`` of its centre, and 0 elsewhere."""
    if not 0 <= footprint < np.inf:
        raise InputError(f"The footprint radius is {footprint:g}: give a distance from 0 up.")
    xy, excess = xy[excess > 0], excess[excess > 0]
    rows, columns, shown = grid.locate(xy)
    if grid.mask is not None:
        shown[shown] = grid.mask[rows[shown], columns[shown]]
    if not shown.all():
        feedback.warn(
            f"Off the grid or outside the mask: {counted(int((~shown).sum()), 'sample')} with an excess."
        )
    reach = int(np.ceil(footprint / grid.cell_size)) + 1

    def tiles() -> Tiles:
        windows = grid.whole.split(TILE_SIZE)
        for done, window in enumerate(windows):
            feedback.progress(done / len(windows))
            values = np.zeros(window.shape)
            (height, width) = window.shape
            row = rows - window.rows.start
            column = columns - window.columns.start
            inside = (row >= 0) & (row < height) & (column >= 0) & (column < width)
            np.maximum.at(values, (row[inside], column[inside]), excess[inside])
            near = (row >= -reach) & (row < height + reach) & (column >= -reach) & (column < width + reach)
            for source in np.flatnonzero(near) if footprint else ():
                down, across = (
                    np.arange(max(at[source] - reach, 0), min(at[source] + reach + 1, size))
                    for at, size in ((row, height), (column, width))
                )
                east = grid.left + (across + window.columns.start + 0.5) * grid.cell_size - xy[source, 0]
                north = grid.top - (down + window.rows.start + 0.5) * grid.cell_size - xy[source, 1]
                disc = np.where(np.hypot(east, north[:, None]) <= footprint, excess[source], 0.0)
                values[np.ix_(down, across)] = np.maximum(values[np.ix_(down, across)], disc)
            yield Tile(window, np.where(grid.active(window), values, np.nan)[None])

    return Raster(grid, (Band(name, Quantity.EXCESS),), tiles)
