"""Measures realizations as they pass, to hold them against the samples and the model."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from ..data.depth.points import DEPTH
from ..data.raster import Raster, Tile, watch
from ..data.samples import Samples
from ..data.scores import ScoreTable
from ..model import Model
from ..runtime.arrays import Array
from ..variography.lags import Lags

SHARES = (np.arange(100) + 0.5) / 100
_REALIZATIONS, _CELLS, _LINES = 20, 4000, 150


def rank_correlations(values: Array, weights: Array | None = None) -> Array:
    """Spearman's matrix of (samples, fields), weighted if asked."""
    weights = np.ones(len(values)) if weights is None else weights
    ranks = []
    for column in values.T:
        tie = np.unique(column, return_inverse=True)[1]
        totals = np.bincount(tie, weights)
        ranks.append((np.cumsum(totals) - totals / 2)[tie])
    covariance = np.atleast_2d(np.cov(ranks, aweights=weights))
    return np.asarray(covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance))))


class RealizationCheck:
    """Statistics of the first realizations of each field. They are there once ``raster`` is computed.

    Attributes
    ----------
    values : (fields, realizations, cells) at some random cells, in data units.
    gamma : (fields, realizations, 2, distances) northwards and eastwards, in transformed units.
    layer : with depth, the one in which ``gamma`` is measured, which has the most samples.
    """

    def __init__(self, raster: Raster, samples: Samples, model: Model) -> None:
        self.samples = samples
        self.model = model
        self.lags = Lags.for_samples(samples)
        grid = raster.grid
        fields = len(samples.fields)
        self.count = len(raster.bands) // (fields * len(grid.depths))
        active = np.flatnonzero(grid.active(grid.whole))
        self.cells = np.random.default_rng(0).choice(active, min(_CELLS, len(active)), replace=False)
        # With depth, each cell is read in a random one of the layers that have samples.
        sampled = grid.layers.holding(samples.points[:, DEPTH]) if grid.layers else np.zeros(1, dtype=int)
        self.layer_of_cell = np.random.default_rng(1).choice(np.unique(sampled), len(self.cells))
        self.layer = int(np.bincount(sampled).argmax())
        longest = max(1.0, min(self.lags.cutoff / grid.cell_size, max(grid.shape) - 1))
        self.steps = np.unique(np.geomspace(1, longest, 16).round().astype(int))
        self.distances = self.steps * grid.cell_size
        self.values = np.empty((fields, min(self.count, _REALIZATIONS), len(self.cells)))
        self.gamma = np.full((*self.values.shape[:2], 2, len(self.steps)), np.nan)
        # Some whole columns, and some whole rows, of each realization.
        self._strides = [1 + size // _LINES for size in grid.shape[::-1]]
        self._lines = [
            np.empty((*self.values.shape[:2], -(-size // stride), length), dtype=np.float32)
            for size, length, stride in zip(grid.shape[::-1], grid.shape, self._strides)
        ]
        self.raster = watch(raster, self._see, self._finish)

    def _see(self, tile: Tile) -> None:
        window = tile.window
        rows, columns = np.divmod(self.cells, self.raster.grid.columns)
        rows, columns = rows - window.rows.start, columns - window.columns.start
        inside = (rows >= 0) & (rows < window.shape[0]) & (columns >= 0) & (columns < window.shape[1])
        for band, values in enumerate(tile.values, start=tile.first_band):
            stack, number = divmod(band, self.count)
            field, layer = divmod(stack, len(self.raster.grid.depths))
            if number >= _REALIZATIONS:
                continue
            read = inside & (self.layer_of_cell == layer)
            self.values[field, number, read] = values[rows[read], columns[read]]
            if layer != self.layer:
                continue
            views = ((values.T, window.columns, window.rows), (values, window.rows, window.columns))
            for kept, stride, (lines, across, along) in zip(self._lines, self._strides, views):
                own = lines[-across.start % stride :: stride]
                first = -(-across.start // stride)
                kept[field, number, first : first + len(own), along] = own

    def _finish(self) -> None:
        for field, number, axis in np.ndindex(*self.gamma.shape[:3]):
            lines = self.samples.transforms[field].forward(self._lines[axis][field, number].astype(float))
            lines[np.isinf(lines)] = np.nan  # a floor of 0 has no logarithm
            for index, step in enumerate(self.steps):
                squares = (lines[:, step:] - lines[:, :-step]) ** 2
                if np.isfinite(squares).any():
                    self.gamma[field, number, axis, index] = np.nanmean(squares) / 2

    def data_quantiles(self, field: int) -> Array:
        """The samples' quantiles at `SHARES`, declustered if their normal scores were."""
        transform = self.samples.transforms[field]
        if isinstance(transform, ScoreTable):
            return transform.inverse(ndtri(SHARES))
        return np.asarray(np.nanquantile(self.samples.measured[:, field], SHARES))

    def correlations(self) -> tuple[Array, Array]:
        """The rank correlations of the samples, and the mean of the realizations'."""
        drawn = np.mean([rank_correlations(values.T) for values in np.swapaxes(self.values, 0, 1)], axis=0)
        return rank_correlations(self.samples.measured, self.samples.weights), drawn
