"""Results on a grid. They are computed tile by tile, so they need not fit in memory."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Callable, NamedTuple

import numpy as np

from .arrays import Array
from .choices import Choice
from .feedback import Feedback
from .grid import Grid, Window
from .parallel import ordered_map

TILE_SIZE = 256
# Tiles are computed in smaller parts, so that even a one-tile grid uses every core.
_PART_SIZE = 64


class Quantity(Choice):
    """What a band holds, which decides how it is drawn."""

    LEVEL = "level"
    DEVIATION = "deviation"
    VARIANCE = "variance"
    EXCESS = "excess"
    PROBABILITY = "probability"
    CLASS = "class"


class Band(NamedTuple):
    """``classes`` names the values 1, 2, 3 and so on of a band of classes."""

    name: str
    quantity: Quantity = Quantity.LEVEL
    classes: tuple[str, ...] = ()


class Tile(NamedTuple):
    """Values (bands, rows, columns) of a window, from ``first_band`` on. NaN is no-data."""

    window: Window
    values: Array
    first_band: int = 0


Tiles = Generator[Tile, None, None]


@dataclass(frozen=True, eq=False)
class Raster:
    """Named bands on a grid. Each call of ``tiles`` computes them; `values` does so once."""

    grid: Grid
    bands: tuple[Band, ...]
    tiles: Callable[[], Tiles]

    @cached_property
    def values(self) -> Array:
        """All of it, as (bands, rows, columns)."""
        result = None
        for window, values, first in self.tiles():
            if result is None:
                result = np.full((len(self.bands), *self.grid.shape), np.nan, dtype=values.dtype)
            result[first : first + len(values), window.rows, window.columns] = values
        return np.asarray(result)


def array_raster(grid: Grid, bands: Sequence[Band], values: Array) -> Raster:
    """The raster of values (bands, rows, columns) that are already in memory."""
    return Raster(grid, tuple(bands), lambda: (tile for tile in [Tile(grid.whole, values)]))


def evaluate_raster(
    grid: Grid, bands: Sequence[Band], at_points: Callable[[Array], Array], feedback: Feedback
) -> Raster:
    """The raster of a function from points (n, 2) to values (bands, n). Masked cells cost nothing."""

    def tiles() -> Tiles:
        plan = [
            (tile, [part for part in tile.split(_PART_SIZE) if grid.active(part).any()])
            for tile in grid.whole.split(TILE_SIZE)
        ]
        tasks = [part for _, parts in plan for part in parts]
        results = ordered_map(partial(_evaluate_part, grid, at_points), tasks, feedback)
        try:
            for tile, parts in plan:
                values = np.full((len(bands), *tile.shape), np.nan)
                for part in parts:
                    rows, columns = part.within(tile)
                    values[:, rows, columns][:, grid.active(part)] = next(results)
                yield Tile(tile, values)
        finally:
            results.close()

    return Raster(grid, tuple(bands), tiles)


def _evaluate_part(grid: Grid, at_points: Callable[[Array], Array], part: Window) -> Array:
    return at_points(grid.active_centres(part))


def count_cells(raster: Raster, test: Callable[[Array], Array], report: Callable[[int], None]) -> Raster:
    """The same raster, which after its last tile reports how many unmasked cells met a test, if any did."""

    def tiles() -> Tiles:
        count = 0
        for tile in raster.tiles():
            count += np.count_nonzero(test(tile.values) & raster.grid.active(tile.window))
            yield tile
        if count:
            report(count)

    return Raster(raster.grid, raster.bands, tiles)
