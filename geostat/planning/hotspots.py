"""The chance that a set of samples hits an elliptical hotspot (Singer 1972; Gilbert 1987, chapter 10)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import plain

_TURNS = 12
_NEAREST = 24
_THINNEST = 0.1


@dataclass(frozen=True)
class Hotspot:
    """An ellipse of contamination that may lie anywhere and point any way.

    Attributes
    ----------
    radius : float
        Half its length.
    shape : float
        Its width over its length.
    """

    radius: float
    shape: float = 1.0

    def __post_init__(self) -> None:
        if not 0 < self.radius < math.inf:
            raise InputError(f"The hotspot's radius is {self.radius:g}: give a distance above 0.")
        if not _THINNEST <= self.shape <= 1:
            raise InputError(f"The hotspot's width is {self.shape:g} of its length: give {_THINNEST:g} to 1.")

    @property
    def area(self) -> float:
        return math.pi * self.radius**2 * self.shape

    def __str__(self) -> str:
        if self.shape == 1:
            return f"a round hotspot of radius {plain(self.radius)}"
        return f"a hotspot of {plain(2 * self.radius)} by {plain(2 * self.radius * self.shape)}"

    def chance(self, samples: Array, centres: Array) -> float:
        """Of holding at least one of the samples, if its centre is equally likely at each of ``centres``."""
        return float(np.mean(smallest_radii(samples, centres, self.shape) <= self.radius))


def smallest_radii(samples: Array, centres: Array, shape: float) -> Array:
    """For hotspots of one shape at each centre, in several directions, the smallest radius that reaches a sample."""
    tree = cKDTree(samples)
    if shape == 1:
        return np.asarray(tree.query(centres)[0])
    count = min(_NEAREST, len(samples))
    nearest = tree.query(centres, count)[1].reshape(len(centres), count)
    lags = (samples[nearest] - centres[:, None]).astype(np.float32)
    # Each centre's directions start at an angle of its own, so that none lines up with a grid.
    starts = np.random.default_rng(0).random((len(centres), 1))
    radii = []
    for turn in range(_TURNS):
        angles = (math.pi * (turn + starts) / _TURNS).astype(np.float32)
        across = lags[..., 0] * np.cos(angles) - lags[..., 1] * np.sin(angles)
        along = lags[..., 0] * np.sin(angles) + lags[..., 1] * np.cos(angles)
        radii.append(np.sqrt((along**2 + (across / shape) ** 2).min(axis=1)))
    return np.concatenate(radii)
