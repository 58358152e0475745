"""Stratified sampling of each cell, which takes the Monte Carlo speckle out of a set of realizations.

A cell's distribution is known in closed form. Its values are moved onto that distribution's evenly spaced
quantiles, and keep their order, as in a Latin hypercube. Each realization keeps its pattern, and the share of
them over any limit is the cell's probability.
"""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from ..runtime.algebra import product
from ..runtime.arrays import CACHE_SIZE, Array, slices


def level(positions: Array, levels: Array, scores: Array) -> None:
    """Move positions (draws, cells) onto each cell's quantiles, in place.

    ``scores`` (cells, levels) holds the normal score of each cell's chance of lying under each level.
    """
    count = len(positions)
    targets = ndtri((np.arange(count) + 0.5) / count)
    # The highest and the lowest value stay where they are if they lie far enough out, so the tails go on.
    targets[[0, -1]] = ndtri(np.array([1, count - 1]) / count)
    for part in slices(positions.shape[1], CACHE_SIZE // count):
        own = np.ascontiguousarray(positions[:, part].T)
        order = np.argsort(own, axis=1)
        cells = np.arange(len(own))
        quantiles = _quantiles(scores[part], levels, targets)
        quantiles[:, 0] = np.minimum(quantiles[:, 0], own[cells, order[:, 0]])
        quantiles[:, -1] = np.maximum(quantiles[:, -1], own[cells, order[:, -1]])
        own[cells[:, None], order] = quantiles
        positions[:, part] = own.T


def scores_under(mean: Array, variance: Array, heights: Array) -> Array:
    """(cells, levels): the normal score of each cell's chance of lying under each level, over all draws.

    Draw k is normal with ``mean[k]`` and ``variance[k]``, and reaches level j at ``heights[k, j]``. Over the
    draws, the distance to a level is taken as normal too.
    """
    centre, height = mean.mean(axis=0), heights.mean(axis=0)
    own = mean - centre
    together = product(own.T, (heights - height).astype(own.dtype)) / len(mean)
    spread = variance.mean(axis=0) + np.einsum("ij,ij->j", own, own) / len(mean)
    spread = spread[:, None] + heights.var(axis=0) - 2 * together
    scores = (height - centre[:, None]) / np.sqrt(np.maximum(spread, 1e-12))
    # Far out in the tails the draws disagree ever more, which must not turn the scores back.
    below = np.minimum.accumulate(np.minimum(scores, 0)[:, ::-1], axis=1)[:, ::-1]
    return np.asarray(below + np.maximum.accumulate(np.maximum(scores, 0), axis=1))


def _quantiles(scores: Array, levels: Array, targets: Array) -> Array:
    """Interpolate each cell's levels at the target scores, as (cells, targets)."""
    # Set far apart on one line, all cells are served by one interpolation.
    reach = 1000.0
    offsets = 4 * reach * np.arange(len(scores))[:, None]
    padded = np.pad(np.clip(scores, 1 - reach, reach - 1), ((0, 0), (1, 1)), constant_values=(-reach, reach))
    ends = np.tile(np.pad(levels, 1, mode="edge"), len(scores))
    return np.asarray(np.interp(targets + offsets, (padded + offsets).ravel(), ends))
