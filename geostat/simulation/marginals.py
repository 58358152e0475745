"""Back-transforms from normal fields to one variable's positions on its axis: by one curve, or by a mixture of two."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ..runtime.arrays import Array
from .conditioning import Normal
from .levelling import level, scores_under

_MIXTURE_LEVELS = 60


class Curved(NamedTuple):
    """A weighted sum of the normal fields, through a curve. Draw k reaches ``levels[j]`` at ``heights[k, j]``.

    The first and the last level lie far out in the tails.
    """

    loadings: Array
    levels: Array
    heights: Array

    def positions(self, fields: Sequence[Normal]) -> Array:
        """(draws, cells), free of speckle."""
        normal = self.summed(fields)
        positions = self.drawn(normal)
        level(positions, self.levels, self.scores(normal, self.levels))
        return positions

    def summed(self, fields: Sequence[Normal]) -> Normal:
        used = [(field, weight) for field, weight in zip(fields, self.loadings.tolist()) if weight]
        if len(used) == 1 and used[0][1] == 1:
            return used[0][0]
        total = Normal(*np.zeros((3, *fields[0].value.shape), dtype=np.float32))
        for field, weight in used:
            total.value[:] += weight * field.value
            total.mean[:] += weight * field.mean
            total.variance[:] += weight**2 * field.variance
        return total

    def drawn(self, normal: Normal) -> Array:
        """The positions (draws, cells) as each draw's own curve gives them, before levelling."""
        positions = np.empty(normal.value.shape)
        for row, values, heights in zip(positions, normal.value, self.heights):
            row[:] = np.interp(values, heights, self.levels)
        return positions

    def scores(self, normal: Normal, levels: Array) -> Array:
        """(cells, levels): the normal score of each cell's chance of lying under each level."""
        # The end levels' heights are too skewed to pass for normal. One slope gives the same mean tail.
        heights = self.heights.copy()
        for end, inner in ((0, 1), (-1, -2)):
            heights[:, end] = heights[:, inner] + 1 / np.mean(1 / (heights[:, end] - heights[:, inner]))
        wanted = np.array([np.interp(levels, self.levels, row) for row in heights])
        return scores_under(normal.mean, normal.variance, wanted)


class Switched(NamedTuple):
    """Two populations. Draw k takes ``high`` where the first normal field is over ``edges[k]``, else ``low``.

    ``low`` may be one position: a floor.
    """

    edges: Array
    low: Curved | float
    high: Curved

    def positions(self, fields: Sequence[Normal]) -> Array:
        """(draws, cells), free of speckle."""
        switch = fields[0]
        levels = self._levels()
        upper = self.high.summed(fields)
        is_low = ndtr(scores_under(switch.mean, switch.variance, self.edges))
        under_high = ndtr(self.high.scores(upper, levels))
        if isinstance(self.low, Curved):
            lower = self.low.summed(fields)
            low = self.low.drawn(lower)
            under_low = ndtr(self.low.scores(lower, levels))
        else:
            # Those nearest the edge are the first that levelling lifts off the floor.
            low = self.low + switch.value - self.edges
            under_low = levels >= self.low
        positions = np.where(switch.value > self.edges, self.high.drawn(upper), low)
        chances = is_low * under_low + (1 - is_low) * under_high
        level(positions, levels, ndtri(np.clip(chances, 1e-12, 1 - 1e-12)))
        return positions

    def _levels(self) -> Array:
        """Close together wherever either population has its values."""
        curves = [item for item in (self.low, self.high) if isinstance(item, Curved)]
        steps = np.linspace(-5, 5, _MIXTURE_LEVELS // 2)
        levels = [np.interp(steps, np.median(item.heights, axis=0), item.levels) for item in curves]
        if not isinstance(self.low, Curved):
            levels.append(np.array([self.low - 1e-6, self.low]))
        return np.unique(np.concatenate(levels))
