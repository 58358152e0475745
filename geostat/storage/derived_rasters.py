"""Rasters computed from raster files, a tile at a time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ..data.grid import Grid, Window
from ..data.raster import TILE_SIZE, Band, Raster, Tile
from ..data.transforms import ValueTransform
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import Feedback
from ..runtime.labels import unit_in
from ..runtime.parallel import ordered_map
from ..simulation.realizations import DEEPEST_TAG, realization_bands, realizations_by_field
from .raster_file import RasterFile

# No normal score lies so far from 0.
_LARGEST_SCORE = 10


def windowed_raster(
    grid: Grid, bands: Sequence[Band], compute: Callable[[Window], Array], feedback: Feedback
) -> Raster:
    """The raster of a function from a window to its values (bands, rows, columns)."""

    def tile(window: Window) -> Tile:
        return Tile(window, compute(window))

    windows = grid.whole.split(TILE_SIZE)
    return Raster(grid, tuple(bands), lambda: ordered_map(tile, windows, feedback, backlog=1))


def back_transform_raster(
    scores: RasterFile, variance: RasterFile | None, table: ValueTransform, field: str, feedback: Feedback
) -> Raster:
    """Every band of scores in data units: a median, or with kriging variances a mean."""
    count = len(scores.bands)
    if variance and (variance.info[:3] != scores.info[:3] or len(variance.bands) != count):
        raise InputError(
            "The variance raster differs from the scores in its grid or its bands: krige both at once."
        )
    first = scores.bands[0]
    is_named_as_data = first.subject.endswith(("(median)", "(mean)"))
    if is_named_as_data or np.nanmax(np.abs(scores.overview(0)), initial=0) > _LARGEST_SCORE:
        raise InputError(
            f"'{first.name}' is in data units already, not in normal scores: choose a map of scores."
        )
    name = f"{field} ({'mean' if variance else 'median'})"
    names = [name if count == 1 else f"{name}: {band.name}" for band in scores.bands]
    if realizations_by_field(scores.bands) and first.layer:
        names = [f"{field}:{band.name.rpartition(':')[2]}" for band in scores.bands]
    elif realizations_by_field(scores.bands):
        names = [band.name for band in realization_bands(field, count)]
    bands = tuple(
        Band(name, unit=unit_in(field), layer=band.layer if count > 1 else None)
        for name, band in zip(names, scores.bands)
    )

    def compute(task: tuple[int, Window]) -> Tile:
        band, window = task
        values = scores.read([band], window)
        if variance is None:
            return Tile(window, table.inverse(values), band)
        return Tile(window, table.expectation(values, np.maximum(variance.read([band], window), 0)), band)

    tasks = [(band, window) for band in range(count) for window in scores.grid.whole.split(TILE_SIZE)]
    tags = {name: value for name, value in scores.info.tags.items() if name == DEEPEST_TAG}
    return Raster(scores.grid, bands, lambda: ordered_map(compute, tasks, feedback), tags)
