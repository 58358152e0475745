"""North-up grids of square cells, with an optional mask."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array, slices
from ..runtime.errors import InputError
from ..runtime.feedback import Feedback, counted, plain
from .depth.layers import Layers
from .samples import Samples

MAX_CELLS = 250_000_000
_DEFAULT_CELLS_ACROSS, _CELLS_ACROSS_WITH_LAYERS = 250, 100

Extent = tuple[float, float, float, float]
# A grid so many survey diagonals away is in another CRS, not beside the survey.
_ELSEWHERE = 10


class Window(NamedTuple):
    """A rectangle of cells. It indexes a 2-D array directly."""

    rows: slice
    columns: slice

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows.stop - self.rows.start, self.columns.stop - self.columns.start

    def split(self, size: int) -> list[Window]:
        """Squares of at most ``size`` cells a side, row by row."""

        def pieces(span: slice) -> list[slice]:
            parts = slices(span.stop - span.start, size)
            return [slice(span.start + part.start, span.start + part.stop) for part in parts]

        return [Window(rows, columns) for rows in pieces(self.rows) for columns in pieces(self.columns)]

    def within(self, outer: Window) -> Window:
        """This window, counted from the corner of another."""
        return Window(*(slice(own.start - it.start, own.stop - it.start) for own, it in zip(self, outer)))


@dataclass(frozen=True, eq=False)
class Grid:
    """Square cells with values at their centres. `Grid.around` and `Grid.covering` make one.

    Attributes
    ----------
    left, top : float
        The corner from which cells are counted.
    cell_size : float
        In the units of the CRS.
    rows, columns : int
        How many there are.
    mask : ndarray or None
        True for the cells to compute. None means all of them.
    layers : Layers or None
        With these, each of those has a cell in every layer.
    """

    left: float
    top: float
    cell_size: float
    rows: int
    columns: int
    mask: Array | None = None
    layers: Layers | None = None

    @classmethod
    def covering(cls, extent: Extent, cell_size: float | None = None, layers: Layers | None = None) -> Grid:
        """The grid that covers (xmin, ymin, xmax, ymax), from its top-left corner.

        >>> Grid.covering((0, 0, 100, 45), cell_size=10).shape
        (5, 10)
        """
        left, bottom, right, top = map(float, extent)
        width, height = right - left, top - bottom
        if not (math.isfinite(width) and math.isfinite(height) and width > 0 and height > 0):
            raise InputError(f"The extent is {width:g} wide and {height:g} high: give one with an area.")
        size = _checked_cell_size(cell_size, max(width, height), layers)
        # The margin keeps rounding (3 / 0.1 is above 30) from adding a row.
        rows, columns = (max(1.0, float(np.ceil(side / size - 1e-6))) for side in (height, width))
        if rows * columns * len(layers or [None]) > MAX_CELLS:
            downwards = f" × {len(layers)}" if layers else ""
            raise InputError(
                f"A cell size of {size:g} would give a grid of {columns:,.0f} × {rows:,.0f}{downwards} cells, over "
                f"the limit of {MAX_CELLS:,}: use a larger cell size, such as "
                f"{_checked_cell_size(None, max(width, height), layers):g}, or a smaller extent."
            )
        return cls(left, top, size, int(rows), int(columns), layers=layers)

    @classmethod
    def around(cls, samples: Samples, cell_size: float | None = None) -> Grid:
        """The grid on round coordinates that holds every sample but outlying locations."""
        samples.require_places()
        size = _checked_cell_size(cell_size, float(np.ptp(samples.footprint, axis=0).max()), samples.layers)
        left, bottom = (np.ceil(samples.footprint.min(axis=0) / size) - 1) * size
        right, top = (np.floor(samples.footprint.max(axis=0) / size) + 1) * size
        return cls.covering((left, bottom, right, top), size, samples.layers)

    def for_samples(self, samples: Samples) -> Grid:
        """This grid, with the samples' layers if they have depths and it has none of its own."""
        if self.layers and samples.depths is None:
            raise InputError(
                "The grid has layers, but the samples have no depths: give them with `at_depths`."
            )
        return replace(self, layers=self.layers or samples.layers)

    @property
    def depths(self) -> list[float | None]:
        """The centre of each layer. A flat grid has one level, at None."""
        return list(self.layers.centres.tolist()) if self.layers else [None]

    def masked(self, mask: Array) -> Grid:
        """This grid, with only the cells where ``mask`` is true."""
        if mask.shape != self.shape:
            raise InputError(f"The mask has shape {mask.shape}: give one of the grid's shape, {self.shape}.")
        if not mask.any():
            raise InputError("The mask covers no cell centre: check its CRS, the extent and the cell size.")
        return replace(self, mask=mask.astype(bool, copy=False))

    @property
    def unmasked(self) -> Grid:
        return replace(self, mask=None)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def extent(self) -> Extent:
        size = self.cell_size
        return self.left, self.top - self.rows * size, self.left + self.columns * size, self.top

    @property
    def geotransform(self) -> tuple[float, ...]:
        """The georeferencing, in GDAL's order."""
        return self.left, self.cell_size, 0.0, self.top, 0.0, -self.cell_size

    @property
    def whole(self) -> Window:
        return Window(slice(0, self.rows), slice(0, self.columns))

    @property
    def active_count(self) -> int:
        return self.rows * self.columns if self.mask is None else int(np.count_nonzero(self.mask))

    def active(self, window: Window) -> Array:
        """Which of a window's cells are to be computed."""
        return np.ones(window.shape, dtype=bool) if self.mask is None else self.mask[window]

    def centres(self, rows: Array, columns: Array) -> Array:
        """Coordinates of the centres of cells."""
        size = self.cell_size
        return np.column_stack([self.left + (columns + 0.5) * size, self.top - (rows + 0.5) * size])

    def active_centres(self, window: Window) -> Array:
        """The coordinates (cells, 2) of a window's unmasked cells, row by row."""
        rows, columns = np.nonzero(self.active(window))
        return self.centres(rows + window.rows.start, columns + window.columns.start)

    def locate(self, xy: Array) -> tuple[Array, Array, Array]:
        """Each point's row and column, and whether it is on the grid at all."""
        rows = np.floor((self.top - xy[:, 1]) / self.cell_size).astype(np.int64)
        columns = np.floor((xy[:, 0] - self.left) / self.cell_size).astype(np.int64)
        return rows, columns, (rows >= 0) & (rows < self.rows) & (columns >= 0) & (columns < self.columns)

    def check_near(self, samples: Samples, feedback: Feedback) -> None:
        """Refuse a grid that is nowhere near the samples, and log its size."""
        left, bottom, right, top = self.extent
        outside = np.maximum(np.maximum((left, bottom) - samples.xy, samples.xy - (right, top)), 0)
        gap = float(np.hypot(*outside.T).min())
        if gap > _ELSEWHERE * samples.diagonal:
            raise InputError(
                f"The grid lies {plain(gap)} from the nearest sample, and the survey is only "
                f"{plain(samples.diagonal)} across: check the extent and its CRS."
            )
        if gap > 0:
            feedback.warn(f"No sample lies on the grid. The nearest is {plain(gap)} from its edge.")
        masked = "" if self.mask is None else f", {counted(self.active_count, 'cell')} inside the mask"
        layered = f", in {counted(len(self.layers), 'layer')}" if self.layers else ""
        feedback.info(f"Grid: {self.columns:,} × {self.rows:,} cells of {self.cell_size:g}{masked}{layered}.")


def _checked_cell_size(cell_size: float | None, longer_side: float, layers: Layers | None) -> float:
    if cell_size is None:
        wanted = longer_side / (_CELLS_ACROSS_WITH_LAYERS if layers else _DEFAULT_CELLS_ACROSS)
        power = math.floor(math.log10(wanted))
        round_sizes = (float(f"{step}e{power}") for step in (1, 2, 2.5, 5, 10))
        return min(round_sizes, key=lambda size: abs(math.log(size / wanted)))
    if not 1e-100 < cell_size <= 2 * longer_side:
        raise InputError(
            f"A cell size of {cell_size:g} does not suit an area {plain(longer_side)} across: use one above 0 "
            f"and smaller than the area, such as {_checked_cell_size(None, longer_side, layers):g}."
        )
    return float(cell_size)
