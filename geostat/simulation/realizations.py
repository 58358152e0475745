"""Realizations of one variable, as a raster in data units."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Callable

import numpy as np

from ..data.censoring import Censoring
from ..data.declustering import Declustering
from ..data.depth.layers import Layers
from ..data.grid import Grid
from ..data.raster import Band, Raster, Tile, Tiles
from ..data.samples import Samples
from ..data.scores import ScoreTable
from ..data.transforms import ValueTransform
from ..kriging.kriger import usable_model
from ..kriging.mean import KnownMean
from ..kriging.neighbourhood import DEFAULT_NEIGHBOURHOOD, Neighbourhood
from ..model import Model
from ..runtime.arrays import Array, slices
from ..runtime.cancelling import cancellable
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback, plain
from ..runtime.parallel import shared_map
from .sequential import PathSearch, Simulator

MAX_REALIZATIONS, MAX_BANDS = 10_000, 65_535
MAX_SIMULATED_CELLS = 20_000_000
DEFAULT_NEIGHBOURS, MAX_NEIGHBOURS = 32, 128
_BATCH_VALUES = 40_000_000
DEEPEST_TAG = "SOILTRACE_DEEPEST_SAMPLE"


@cancellable
def simulate(
    samples: Samples,
    model: Model | str,
    grid: Grid,
    realizations: int = 100,
    *,
    seed: int = 0,
    mean: float | None = None,
    declustering: Declustering | None = Declustering(),  # noqa: B008 (it is frozen)
    neighbourhood: Neighbourhood = DEFAULT_NEIGHBOURHOOD,
    bounds: Censoring | None = None,
    feedback: Feedback = LOGGING,
) -> Raster:
    """Equally likely maps that honour the samples, by sequential Gaussian simulation.

    This takes the model and the histogram as known. For totals over a site, use `plausible_models`.

    Parameters
    ----------
    samples : Samples
        Usually normal scores, declustered through their `Scoring`.
    model : Model or str
        The variogram model of the transformed values, or its text.
    grid : Grid
        The cells to compute.
    realizations : int
        How many maps to draw.
    seed : int
        The same seed gives the same result.
    mean : float, optional
        In transformed units. By default it is 0 for normal scores, and otherwise the samples' mean.
    declustering : Declustering, optional
        Weighs the samples for that mean.
    neighbourhood : Neighbourhood
        Which samples take part in each estimate.
    bounds : Censoring, optional
        The ``censoring`` that `fill_bounds` gave the samples. Realizations then differ at non-detects too.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    Raster
        A band for each, in data units. With depth, all of the first layer's come first, then the second's.

    Examples
    --------
    >>> samples = Samples.of([(1, 1), (9, 1), (1, 9), (9, 9)], [1.0, 2.0, 4.0, 8.0], "Zn")
    >>> grid = Grid.covering((0, 0, 10, 10), cell_size=2)
    >>> raster = simulate(samples.transformed("normal scores"), "spherical(1, 8)", grid, 3)
    >>> raster.values[:, 0, 4].round(4).tolist()
    [8.0, 8.0, 8.0]
    """
    grid = grid.for_samples(samples)
    check_simulation_size(grid, realizations, seed)
    grid.check_near(samples, feedback)
    transform = samples.transforms[0]
    if isinstance(transform, ScoreTable):
        low, high = (plain(limit, 4) for limit in transform.values[[0, -1]])
        feedback.info(f"Past the extreme samples, values run linearly in probability to {low} and {high}.")
        mean = mean or 0.0
    elif mean is None:
        weighted = declustering and declustering.weigh(samples.cells, samples.z, samples.label(), feedback)
        mean = weighted.mean if weighted else float(samples.z.mean())
    model = usable_model(model, samples, KnownMean((mean,)), feedback)
    search = search_for(neighbourhood, feedback)
    feedback.info(
        f"Simulating around a mean of {plain(mean, 4)} with {search.neighbours} neighbours and seed {seed}."
    )

    alternatives = None
    if bounds is not None and bounds.drawn is not None:
        drawn = transform.forward(bounds.drawn[:, 0].T.astype(float))
        alternatives = np.where((bounds.sides[:, 0] != 0) & np.isfinite(drawn), drawn, samples.z)

    def tiles() -> Tiles:
        planning = 100 / (100 + realizations)  # its share of the time
        stage = feedback.stage(0, planning)
        simulator = Simulator(samples, model, grid, mean, search, [seed], stage, alternatives)
        draw = partial(_draw, simulator, transform, len(grid.depths))
        yield from realization_tiles(draw, grid, realizations, len(grid.depths), feedback.stage(planning, 1))

    bands = bands_of_fields(samples, realizations, grid.layers)
    return Raster(grid, bands, tiles, depth_tags(samples))


def depth_tags(samples: Samples) -> dict[str, str]:
    """Realizations record how deep the evidence reaches, as volumes are counted only later."""
    return {} if samples.depths is None else {DEEPEST_TAG: repr(float(samples.depths.max()))}


def realization_bands(
    field: str, count: int, layers: Layers | None = None, unit: str = ""
) -> tuple[Band, ...]:
    """Named as "Pb: realization 1". With layers, all of the first layer's come first."""
    bands = tuple(Band(f"{field}: realization {number + 1}", unit=unit) for number in range(count))
    return tuple(band.in_layer(layer) for layer in layers for band in bands) if layers else bands


def bands_of_fields(samples: Samples, count: int, layers: Layers | None = None) -> tuple[Band, ...]:
    """`realization_bands` of each field in turn."""
    return tuple(
        band
        for index in range(len(samples.fields))
        for band in realization_bands(samples.titled(index), count, layers, samples.unit_of(index))
    )


def realizations_by_field(bands: Sequence[Band]) -> dict[str, list[int]]:
    """Which bands hold each field's realizations. Empty if they are not named as realizations."""
    fields: dict[str, list[int]] = {}
    for index, band in enumerate(bands):
        field, separator, _ = band.name.rpartition(": realization ")
        if not separator:
            return {}
        fields.setdefault(field, []).append(index)
    return fields


def check_simulation_size(grid: Grid, realizations: int, seed: int, fields: int = 1) -> None:
    """Refuse a negative seed, and more realizations, bands or cells than can be held."""
    if not 1 <= realizations <= MAX_REALIZATIONS:
        raise InputError(f"There cannot be {realizations:,} realizations: give 1 to {MAX_REALIZATIONS:,}.")
    if seed < 0:
        raise InputError(f"The seed is {seed}: give a whole number from 0 up.")
    maps = fields * len(grid.depths)
    if realizations * maps > MAX_BANDS:
        raise InputError(
            f"{realizations * maps:,} bands are more than a GeoTIFF holds, which is {MAX_BANDS:,}: ask for fewer "
            f"realizations{' or layers' if grid.layers else ''}."
        )
    if grid.active_count * maps > MAX_SIMULATED_CELLS:
        kind = "layers" if grid.layers else "fields"
        over = f" over {maps} {kind}" if maps > 1 else ""
        raise InputError(
            f"There are {grid.active_count * maps:,} cells to simulate{over}, above the limit of "
            f"{MAX_SIMULATED_CELLS:,}: use a larger cell size, a smaller extent or a mask."
        )


def search_for(neighbourhood: Neighbourhood, feedback: Feedback) -> PathSearch:
    """The search that sequential simulation makes of a neighbourhood. Its ellipse and sectors play no part."""
    count = DEFAULT_NEIGHBOURS if neighbourhood.max_points is None else neighbourhood.max_points
    if not 0 < count <= MAX_NEIGHBOURS:
        feedback.warn(f"Simulated cells count as neighbours too, so at most {MAX_NEIGHBOURS} are used.")
        count = MAX_NEIGHBOURS
    return PathSearch(count, neighbourhood.radius)


def realization_tiles(
    draw: Callable[[range], Array], grid: Grid, realizations: int, fields: int, feedback: Feedback
) -> Tiles:
    """Whole bands from a function that draws (fields or layers, realizations, active cells) in batches."""
    size = int(np.clip(_BATCH_VALUES // (grid.active_count * fields), 1, 50))
    batches = [range(part.start, part.stop) for part in slices(realizations, size)]
    for drawn, numbers in zip(shared_map(draw, batches, feedback, backlog=1), batches):
        for field, row in np.ndindex(fields, len(numbers)):
            feedback.check()
            values = drawn[field, row]
            if grid.mask is not None:
                values = np.full(grid.shape, np.nan, dtype=np.float32)
                values[grid.mask] = drawn[field, row]
            yield Tile(grid.whole, values.reshape(1, *grid.shape), field * realizations + numbers[row])


def _draw(simulator: Simulator, transform: ValueTransform, layers: int, numbers: range) -> Array:
    drawn = simulator.realize(numbers)
    for row in drawn:
        simulator.feedback.check()
        row[:] = transform.inverse(row)
    return drawn.reshape(len(numbers), layers, -1).swapaxes(0, 1)
