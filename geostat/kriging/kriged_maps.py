"""Point and block kriging onto a grid, back-transformed to data units."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..data.depth.layers import Layers
from ..data.depth.points import DEPTH, NODES, at_depth
from ..data.grid import Grid
from ..data.raster import Band, Quantity, Raster, count_cells, evaluate_raster, level_of
from ..data.samples import Samples
from ..data.transforms import Statistic, Transform
from ..model import Model
from ..runtime.arrays import Array
from ..runtime.cancelling import cancellable
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback, counted
from .estimand import Estimand
from .kriger import Kriger
from .mean import Mean
from .neighbourhood import DEFAULT_NEIGHBOURHOOD, Neighbourhood

MAX_BLOCK = 20

SMOOTHER = "A kriged map is smoother than the samples: it shows neither the highest values nor the area past a limit."


@cancellable
def krige(
    samples: Samples,
    model: Model | str,
    grid: Grid,
    *,
    mean: Mean | float | None = None,
    neighbourhood: Neighbourhood = DEFAULT_NEIGHBOURHOOD,
    block: int = 1,
    statistic: Statistic | str = Statistic.MEDIAN,
    variance: bool = True,
    filter_nugget: bool = False,
    feedback: Feedback = LOGGING,
) -> Raster:
    """Krige onto a grid.

    Parameters
    ----------
    samples : Samples
        The located values.
    model : Model or str
        The variogram model of the transformed values, or its text.
    grid : Grid
        The cells to compute.
    mean : Mean or float, optional
        None for ordinary kriging, a number in transformed units for simple kriging, or a trend.
    neighbourhood : Neighbourhood
        Which samples take part in each estimate.
    block : int
        The points per side over which each cell is averaged. 1 estimates its centre.
    statistic : Statistic or str
        What transformed samples give in data units. Variances stay in transformed units.
    variance : bool
        Whether the kriging variances are wanted.
    filter_nugget : bool
        Whether the nugget is noise, so that a cell centre on a sample is no spike.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    Raster
        A band of estimates for each field, then one of variances. With depths, each is a band for each layer.

    Examples
    --------
    >>> samples = Samples.of([(0, 0), (10, 0), (0, 10), (10, 10)], [1.0, 2.0, 4.0, 8.0], "Zn")
    >>> raster = krige(samples.transformed("log"), "spherical(1, 50)", Grid.around(samples, 2))
    >>> [band.name for band in raster.bands], raster.values.shape
    (['Zn (median)', 'Kriging variance of log Zn'], (2, 7, 7))
    """
    grid = grid.for_samples(samples)
    offsets = block_offsets(grid.cell_size, block)
    kriger = Kriger(samples, model, mean=mean, neighbourhood=neighbourhood, feedback=feedback)
    grid.check_near(samples, feedback)
    variables = range(len(samples.fields))
    plain_values = samples.transform is Transform.NONE
    statistic = Statistic.TRANSFORMED if plain_values else Statistic.named(statistic)
    if statistic is Statistic.TRANSFORMED:
        name = samples.titled if plain_values else samples.label
        suffix = " (block mean)" if block > 1 else ""
        bands = [
            Band(name(item) + suffix, level_of(samples), unit=samples.unit_of(item) if plain_values else "")
            for item in variables
        ]
    else:
        bands = [
            Band(f"{samples.titled(item)} ({statistic_name(statistic, block)})", unit=samples.unit_of(item))
            for item in variables
        ]
        feedback.info(f"The map is back-transformed to the {statistic.value}, in data units.")
    if variance:
        bands += [Band(f"Kriging variance of {samples.label(item)}", Quantity.VARIANCE) for item in variables]
    estimands = [Estimand.of_variable(kriger.model, item, filter_nugget) for item in variables]
    mapper = _Mapper(kriger, estimands, offsets, grid.layers, statistic, variance)
    raster = evaluate_raster(grid, bands, mapper, feedback)
    raster = _count_wild(count_no_data(raster, feedback), samples, statistic, feedback)
    if plain_values and np.nanmin(samples.values) >= 0:
        raster = count_cells(
            raster,
            lambda values: np.any(values[: len(variables) * len(grid.depths)] < 0, axis=0),
            lambda count: feedback.warn(
                f"The estimate is below 0 in {counted(count, 'cell')}, though no sample is: kriging weights "
                "can be negative. The values are kept. A log transform avoids them."
            ),
        )
    return raster


def statistic_name(statistic: Statistic, block: int) -> str:
    """Such as "median" or "block mean", for a band's name."""
    return f"block {statistic.value}" if block > 1 else str(statistic.value)


def _count_wild(raster: Raster, samples: Samples, statistic: Statistic, feedback: Feedback) -> Raster:
    """Counts estimates that lie beyond the samples' range by over half its width, as a trend's can."""
    low, high = np.nanmin(samples.values, axis=0), np.nanmax(samples.values, axis=0)
    bounds = np.column_stack([low - (high - low) / 2, high + (high - low) / 2])
    if statistic is not Statistic.TRANSFORMED:
        bounds = np.array([transform.inverse(own) for transform, own in zip(samples.transforms, bounds)])
    bounds = np.repeat(bounds, len(raster.grid.depths), axis=0)
    lowest, highest = bounds.T[:, :, None, None]
    return count_cells(
        raster,
        lambda values: ((values[: len(bounds)] < lowest) | (values[: len(bounds)] > highest)).any(axis=0),
        lambda count: feedback.warn(
            f"Do not trust the map away from the samples: in {counted(count, 'cell')} the estimate is far outside "
            "their range. Use a mask, a simpler trend or more neighbours."
        ),
    )


def count_no_data(raster: Raster, feedback: Feedback) -> Raster:
    """The same raster, which warns at its end of the unmasked cells that got no estimate."""
    return count_cells(
        raster,
        lambda values: np.isnan(values[-len(raster.grid.depths) :].sum(axis=0)),
        lambda count: feedback.warn(
            f"No-data in {counted(count, 'cell')} with no sample within the search radius, or no covariate."
        ),
    )


def block_offsets(cell_size: float, points_per_side: int) -> Array | None:
    """The centres of a cell's equal parts, measured from its own. None for a single point."""
    if not 0 <= points_per_side <= MAX_BLOCK:
        raise InputError(f"A block cannot have {points_per_side} points per side: give 1 to {MAX_BLOCK}.")
    if points_per_side <= 1:
        return None
    steps = ((np.arange(points_per_side) + 0.5) / points_per_side - 0.5) * cell_size
    return np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class _Mapper:
    kriger: Kriger
    estimands: Sequence[Estimand]
    block: Array | None
    layers: Layers | None
    statistic: Statistic
    variance: bool

    def __call__(self, points: Array) -> Array:
        kriger = self.kriger
        transforms = self.kriger.samples.transforms
        block = self._block_at(points)
        wants_mean = self.statistic is Statistic.MEAN
        wants_variance = self.variance or (wants_mean and block is None)
        estimate, variance = kriger.predict(points, self.estimands, block=block, variance=wants_variance)
        if self.statistic is Statistic.MEDIAN:
            estimate = np.array([transform.inverse(row) for transform, row in zip(transforms, estimate)])
        elif wants_mean and block is None:
            estimate = self._expectation(estimate, variance)
        elif wants_mean and block is not None:
            # The mean of a block is the mean of its points' means. A transform does not commute with it.
            parts = (kriger.predict(points + offset, self.estimands) for offset in block)
            estimate = np.mean([self._expectation(*part) for part in parts], axis=0)
        return np.vstack([estimate, variance]) if self.variance and variance is not None else estimate

    def _block_at(self, points: Array) -> Array | None:
        """A block spans the thickness of the layer that the points are in."""
        if self.block is None or self.layers is None:
            return self.block
        thickness = self.layers.thicknesses[self.layers.holding(points[0, DEPTH])]
        return np.vstack([at_depth(self.block, node * thickness) for node in NODES])

    def _expectation(self, estimate: Array, variance: Array | None) -> Array:
        rows = zip(self.kriger.samples.transforms, estimate, np.asarray(variance))
        return np.array([transform.expectation(row, spread) for transform, row, spread in rows])
