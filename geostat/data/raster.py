"""Results on a grid. They are computed tile by tile, so they need not fit in memory."""

from __future__ import annotations

import contextlib
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Callable, NamedTuple

import numpy as np

from ..runtime.arrays import Array
from ..runtime.choices import Choice
from ..runtime.feedback import Feedback
from ..runtime.parallel import Task, shared_map
from .depth.layers import Layer
from .depth.points import at_depth
from .grid import Grid, Window
from .limit import Limit
from .samples import Samples
from .transforms import Transform

TILE_SIZE = 256
# Tiles are computed in smaller parts, so that even a one-tile grid uses every core.
_PART_SIZE, _LAYERED_PART_SIZE = 128, 64


class Quantity(Choice):
    """What a band holds, which decides how it is drawn."""

    LEVEL = "level"
    DEVIATION = "deviation"
    VARIANCE = "variance"
    EXCESS = "excess"
    PROBABILITY = "probability"
    CLASS = "class"
    TRANSFORMED = "transformed level"
    DEPTH = "depth"


def level_of(samples: Samples) -> Quantity:
    """What a map in the samples' own, perhaps transformed, units holds."""
    return Quantity.LEVEL if samples.transform is Transform.NONE else Quantity.TRANSFORMED


class Band(NamedTuple):
    """What one band of a raster holds.

    ``unit`` is that of its values, ``layer`` its depth, and ``limit`` what a probability is of.
    ``classes`` names the values 1, 2, 3 and so on of a band of classes.
    ``has_own_model`` marks a realization that was drawn with model uncertainty.
    """

    name: str
    quantity: Quantity = Quantity.LEVEL
    classes: tuple[str, ...] = ()
    has_own_model: bool = False
    unit: str = ""
    layer: Layer | None = None
    limit: Limit | None = None

    @property
    def subject(self) -> str:
        """Its name without the layer."""
        return self.name.removesuffix(f", {self.layer}") if self.layer else self.name

    def in_layer(self, layer: Layer) -> Band:
        """The same at one depth, which then ends its name."""
        return self._replace(name=f"{self.name}, {layer}", layer=layer)


class Tile(NamedTuple):
    """Values (bands, rows, columns) of a window, from ``first_band`` on. NaN is no-data."""

    window: Window
    values: Array
    first_band: int = 0


Tiles = Generator[Tile, None, None]


@dataclass(frozen=True, eq=False)
class Raster:
    """Named bands on a grid, computed when they are written or when `values` is first asked for.

    Attributes
    ----------
    grid : Grid
        Its cells.
    bands : tuple of Band
        The name of each, and what it holds.
    tiles : callable
        Each call computes the bands again, tile by tile.
    tags : dict
        What its file must record besides.
    """

    grid: Grid
    bands: tuple[Band, ...]
    tiles: Callable[[], Tiles]
    tags: Mapping[str, str] = field(default_factory=dict)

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
    """The raster of a function from points to values (bands, n). Masked cells cost nothing.

    On a grid with layers, each band becomes a band for each layer.
    """

    def task_of(part: Window) -> tuple[Window, Array | None]:
        return part, None if grid.mask is None else grid.mask[part]

    if grid.layers:
        bands = [band.in_layer(layer) for band in bands for layer in grid.layers]
    compute = partial(_evaluate_part, grid.unmasked, at_points)
    return Raster(grid, tuple(bands), partial(assembled, grid, len(bands), compute, task_of, feedback))


def assembled(
    grid: Grid,
    bands: int,
    compute: Callable[[Task], Array],
    task_of: Callable[[Window], Task],
    feedback: Feedback,
    *,
    heavy: bool = False,
) -> Tiles:
    """Tiles from the values (bands, active cells) that are computed for their parts.

    ``heavy`` parts, such as those with a hundred bands, are kept in single precision, and few wait at a time.
    """
    part_size = _LAYERED_PART_SIZE if grid.layers and not heavy else _PART_SIZE
    plan = [
        (tile, [part for part in tile.split(part_size) if grid.active(part).any()])
        for tile in grid.whole.split(TILE_SIZE)
    ]
    tasks = [task_of(part) for _, parts in plan for part in parts]
    results = shared_map(compute, tasks, feedback, backlog=2 if heavy else 8, bundle=1 if heavy else 4)
    with contextlib.closing(results):
        for tile, parts in plan:
            values = np.full((bands, *tile.shape), np.nan, dtype=np.float32 if heavy else float)
            for part in parts:
                rows, columns = part.within(tile)
                values[:, rows, columns][:, grid.active(part)] = next(results)
            yield Tile(tile, values)


def _evaluate_part(
    grid: Grid, at_points: Callable[[Array], Array], task: tuple[Window, Array | None]
) -> Array:
    part, mask = task
    centres = grid.active_centres(part)
    centres = centres if mask is None else centres[mask.ravel()]
    by_layer = [at_points(at_depth(centres, depth)) for depth in grid.depths]
    return np.stack(by_layer, axis=1).reshape(-1, len(centres))


def watch(raster: Raster, see: Callable[[Tile], None], finish: Callable[[], None] = lambda: None) -> Raster:
    """The same raster, which shows each tile to ``see`` as it passes, and calls ``finish`` after the last."""

    def tiles() -> Tiles:
        with contextlib.closing(raster.tiles()) as source:
            for tile in source:
                see(tile)
                yield tile
        finish()

    return replace(raster, tiles=tiles)


def count_cells(raster: Raster, test: Callable[[Array], Array], report: Callable[[int], None]) -> Raster:
    """The same raster, which at its end reports how many unmasked cells met a test, if any did."""
    counts: dict[tuple[int, int], int] = {}

    def see(tile: Tile) -> None:
        corner = tile.window.rows.start, tile.window.columns.start
        counts[corner] = int((test(tile.values) & raster.grid.active(tile.window)).sum())

    return watch(raster, see, lambda: report(sum(counts.values())) if any(counts.values()) else None)


def tally_classes(raster: Raster, bands: Sequence[int]) -> tuple[Raster, ClassTally]:
    """The same raster, and what its bands of classes will have held once it is computed."""
    tally = ClassTally(raster.grid, {band: raster.bands[band] for band in bands})
    return watch(raster, tally.see), tally


class ClassTally:
    """Counts the cells of each class, and keeps the last band. 0 stands for no-data."""

    def __init__(self, grid: Grid, bands: Mapping[int, Band]) -> None:
        self.grid, self.bands = grid, bands
        self.last = np.zeros(grid.shape, dtype=np.uint8)
        self._counts: dict[tuple[int, int, int], Array] = {}

    def see(self, tile: Tile) -> None:
        for index, band in self.bands.items():
            self.last[tile.window] = cells = np.nan_to_num(tile.values[index]).astype(np.uint8)
            key = index, tile.window.rows.start, tile.window.columns.start
            self._counts[key] = np.bincount(cells.ravel(), minlength=len(band.classes) + 1)[1:]

    def counts(self, band: int) -> Array:
        """The cells in each class of a band."""
        return np.asarray(sum(counts for key, counts in self._counts.items() if key[0] == band))
