"""A truncated Gaussian model of two classes, fitted by the pairwise likelihood that neighbours differ."""

from __future__ import annotations

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import cKDTree
from scipy.special import log_ndtr, ndtri, owens_t

from ..data.depth.points import evened_out
from ..model import Model
from ..runtime.arrays import Array

_NEIGHBOURS = 12
# A reading's pairs overlap so much that they are worth about this many independent ones.
_PAIRS_WORTH = 2.0
# It keeps the edge finite at depths that hold one class alone.
_COEFFICIENT_SPREAD = 10.0


class ClassPairs:
    """``sides`` is -1 or 1: the side of one edge on which the field lies at each point. ``terms`` are its mean's."""

    def __init__(self, points: Array, sides: Array, terms: Array) -> None:
        count = min(_NEIGHBOURS, len(points) - 1)
        self.evened = evened_out(points)
        others = cKDTree(self.evened).query(self.evened, count + 1)[1][:, 1:]
        self.points = points
        self.sides = sides
        self.weight = _PAIRS_WORTH / count
        self.lags = (points[others] - points[:, None]).reshape(-1, points.shape[1])
        self.differ = (sides[others] != sides[:, None]).ravel()
        edges = _edges(sides, terms)
        edges[edges == 0] = 1e-9  # Owen's formula divides by them
        self.edges = np.repeat(edges, count), edges[others].ravel()

    def log_likelihood(self, model: Model) -> float:
        """For a model with a sill of 1."""
        gamma = np.clip(model.gamma_at(self.lags) + model.error * ~self.lags.any(axis=1), 1e-9, 1.0)
        own, other = self.edges
        spread = np.sqrt(gamma * (2 - gamma))
        halves = (owens_t(a, (b - a + gamma * a) / (a * spread)) for a, b in ((own, other), (other, own)))
        differing = np.clip(2 * sum(halves) + (own * other < 0), 1e-12, 1 - 1e-12)
        return float(self.weight * np.log(np.where(self.differ, differing, 1 - differing)).sum())

    def depths(self, model: Model) -> Array:
        """A first guess at how far past the edge each point is, from the nearest point of the other class."""
        depths = np.empty(len(self.points))
        for side in (-1, 1):
            own = self.sides == side
            nearest = cKDTree(self.evened[~own]).query(self.evened[own])[1]
            lags = self.points[own] - self.points[~own][nearest]
            depths[own] = side * np.sqrt(2 * model.gamma_at(lags) + 1e-3)
        return depths


def _edges(sides: Array, terms: Array) -> Array:
    """How far the edge lies above the field's mean at each point, by probit regression."""
    start = np.zeros(terms.shape[1])
    start[0] = ndtri(np.mean(sides < 0))

    def misfit(coefficients: Array) -> float:
        doubt = 0.5 * np.sum((coefficients[1:] / _COEFFICIENT_SPREAD) ** 2)
        return float(doubt - log_ndtr(-sides * (terms @ coefficients)).sum())

    return np.asarray(terms @ (minimize(misfit, start).x.round(3) if len(start) > 1 else start))
