"""What the split found at each sample, and its maps."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, replace

import numpy as np

from ...data.grid import Grid
from ...data.limit import Limit
from ...data.raster import TILE_SIZE, Band, Quantity, Raster, Tile, Tiles
from ...data.samples import Samples
from ...data.transforms import Transform
from ...kriging.kriged_maps import krige
from ...kriging.mean import Mean
from ...kriging.neighbourhood import Neighbourhood
from ...kriging.trends import Surface
from ...kriging.validation import Validation
from ...model import Model
from ...runtime.arrays import Array
from ...runtime.errors import InputError
from ...runtime.feedback import LOGGING, Feedback, counted, plain
from ..confirming import FALSE_DISCOVERIES
from ..surfaces import kriged_surface
from .trials import Trial

# The diffuse map cannot show a limit within so many times its floor of the background.
_CLOSE_TO_FLOOR = 3


@dataclass(frozen=True, eq=False)
class Split:
    """The three parts at each sample, in data units, and how they were reached.

    Attributes
    ----------
    natural, diffuse, point_source : ndarray
        The parts, which add up to each value.
    chance : ndarray
        The p-value of each sample's excess over its neighbours, adjusted for testing them all. NaN if it was not tested.
    c : float
        The capping constant.
    validation : Validation
        That of the capped values, which are its ``samples``.
    theta_by_c : ndarray
        Rows of c, mean θ and median θ.
    background : ndarray or callable
        The natural level at each sample, or as a surface.
    """

    samples: Samples
    natural: Array
    diffuse: Array
    point_source: Array
    c: float
    trials: tuple[Trial, ...]
    chosen: Trial
    validation: Validation
    theta_by_c: Array
    validated: bool
    neighbourhood: Neighbourhood
    background: Array | Surface
    mean: Mean
    chance: Array = dataclasses.field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        if np.ndim(self.c):  # a call by position may give chance before c
            names = [field.name for field in dataclasses.fields(self)][4:]
            values = [getattr(self, name) for name in names]
            vars(self).update(zip(names, [*values[1:], values[0]]))
        if not len(self.chance):
            vars(self)["chance"] = np.full(len(self.point_source), np.nan)

    @property
    def model(self) -> Model:
        return self.validation.model

    @property
    def confirmed(self) -> Array:
        """Where the point-source part is more than chance. Capping marks the top of clean surveys too."""
        return np.asarray((self.chance <= FALSE_DISCOVERIES) & (self.point_source > 0))

    @property
    def ranks(self) -> Array:
        """1 for the largest point-source part, and so on. 0 where there is none."""
        ranks = np.empty(len(self.samples), dtype=int)
        ranks[np.argsort(-self.point_source, kind="stable")] = np.arange(1, len(ranks) + 1)
        return np.where(self.point_source > 0, ranks, 0)

    def table(self) -> dict[str, Array]:
        """Columns with a row for each sample."""
        return {
            "value": self.samples.measured[:, 0],
            "natural": self.natural,
            "diffuse": self.diffuse,
            "point_source": self.point_source,
            "rank": np.ma.masked_equal(self.ranks, 0),
            "chance": self.chance,
            "confirmed": self.confirmed.astype(int),
        }

    def diffuse_raster(self, grid: Grid, feedback: Feedback = LOGGING) -> Raster:
        """The kriged capped values in data units: a median, unless they were not transformed."""
        capped = self.validation.samples
        raster = krige(
            capped,
            self.model,
            grid,
            mean=self.mean,
            neighbourhood=self.neighbourhood,
            variance=False,
            feedback=feedback,
        )
        return replace(raster, bands=(self._band("diffuse part"),))

    def with_natural(
        self, diffuse: Raster, limit: Limit | None = None, feedback: Feedback = LOGGING
    ) -> Raster:
        """The diffuse band, then natural plus diffuse and, with a limit, the classes of that sum."""
        grid = diffuse.grid
        if isinstance(self.background, np.ndarray):
            surface = kriged_surface(self.samples.xy, self.background, "the natural level", feedback)
        else:
            surface = self.background
        bands = [*diffuse.bands, self._band("natural + diffuse")]
        if limit:
            floor = float(self.validation.samples.measured.min())
            if (self.diffuse == 0).any() and limit.value < np.median(
                self.natural[self.diffuse > 0]
            ) + _CLOSE_TO_FLOOR * floor:
                feedback.warn(
                    f"The limit is close to the background, and the diffuse map never falls much below {plain(floor)}, so "
                    "the area over the limit is overstated. Use Simulate and Summarize for it."
                )
            bands.append(Band(f"Natural + diffuse {limit}", Quantity.CLASS, limit.classes))

        def tiles() -> Tiles:
            for window, values, _ in diffuse.tiles():
                total = values.copy()
                active = grid.active(window)
                if active.any():
                    total[0, active] += surface(grid.active_centres(window))
                yield Tile(window, np.vstack([values, total, *([1 + limit.passing(total)] if limit else [])]))

        return Raster(grid, tuple(bands), tiles)

    def _band(self, part: str) -> Band:
        statistic = "mean" if self.validation.samples.transform is Transform.NONE else "median"
        return Band(f"{self.samples.titled()}: {part} ({statistic})", unit=self.samples.value_unit)

    def point_source_raster(self, grid: Grid, footprint: float = 0.0, feedback: Feedback = LOGGING) -> Raster:
        """The largest excess in each cell, or within ``footprint`` of its centre, and 0 elsewhere."""
        if not 0 <= footprint < np.inf:
            raise InputError(f"The footprint radius is {footprint:g}: give a distance from 0 up.")
        xy = self.samples.xy[self.point_source > 0]
        excess = self.point_source[self.point_source > 0]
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
                height, width = window.shape
                row = rows - window.rows.start
                column = columns - window.columns.start
                inside = (row >= 0) & (row < height) & (column >= 0) & (column < width)
                np.maximum.at(values, (row[inside], column[inside]), excess[inside])
                near = (
                    (row >= -reach) & (row < height + reach) & (column >= -reach) & (column < width + reach)
                )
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

        name = f"{self.samples.titled()}: point-source excess, confirmed or not"
        return Raster(grid, (Band(name, Quantity.EXCESS, unit=self.samples.value_unit),), tiles)
