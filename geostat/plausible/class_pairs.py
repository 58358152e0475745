"""Fits the normal field behind two classes, by how often neighbours differ."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import ndtri, owens_t

from ..arrays import Array
from ..model import Model

_NEIGHBOURS = 12
# A reading's pairs overlap so much that they are worth about this many independent ones.
_PAIRS_WORTH = 2.0


class ClassPairs:
    """``sides`` is -1 or 1: the side of one edge on which the field lies at each point."""

    def __init__(self, xy: Array, sides: Array) -> None:
        count = min(_NEIGHBOURS, len(xy) - 1)
        others = cKDTree(xy).query(xy, count + 1)[1][:, 1:]
        self.xy, self.sides, self.weight = xy, sides, _PAIRS_WORTH / count
        self.lags = (xy[others] - xy[:, None]).reshape(-1, 2)
        self.differ = (sides[others] != sides[:, None]).ravel()
        self.edge = float(ndtri(np.mean(sides < 0)))

    def log_likelihood(self, model: Model) -> float:
        """For a model with a sill of 1."""
        gamma = np.clip(model.gamma_at(self.lags) + model.error * ~self.lags.any(axis=1), 1e-9, 1.0)
        differing = 4 * owens_t(self.edge, np.sqrt(gamma / (2 - gamma)))
        return float(self.weight * np.log(np.where(self.differ, differing, 1 - differing)).sum())

    def depths(self, model: Model) -> Array:
        """A first guess at how far past the edge each point is, from the nearest point of the other class."""
        depths = np.empty(len(self.xy))
        for side in (-1, 1):
            own, other = self.xy[self.sides == side], self.xy[self.sides != side]
            lags = own - other[cKDTree(other).query(own)[1]]
            depths[self.sides == side] = side * np.sqrt(2 * model.gamma_at(lags) + 1e-3)
        return depths
