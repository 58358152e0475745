"""The vertical trend: a piecewise linear change of the mean with depth, as terms of the mean."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..data.depth.intervals import FEW_HOLES
from ..data.depth.points import DEPTH, has_depth, nodes, plan
from ..kriging.mean import Mean
from ..runtime.arrays import Array

_SAMPLES_PER_STEP, _MOST_STEPS = 12, 8
# The size of a column. With it, the mean is expected to change by about two residual deviations in a step.
_STEP_SIZE = 0.2


@dataclass(frozen=True, eq=False)
class DepthProfile(Mean):
    """A mean that is straight between some depths, and level above and below them."""

    knots: Array
    description = "kriging around a depth profile"
    trend = "a depth profile"

    def terms(self, xy: Array) -> Array:
        steps = [
            np.clip((part[:, DEPTH, None] - self.knots[:-1]) / np.diff(self.knots), 0, 1)
            for part in nodes(xy)
        ]
        return np.column_stack([np.ones(len(xy)), _STEP_SIZE * np.mean(steps, axis=0)])

    def change(self, coefficients: Array) -> float:
        """From the mean's lowest value to its highest."""
        return float(np.ptp(np.cumsum([0.0, *(_STEP_SIZE * coefficients[1:])])))


def profile_of(points: Array) -> Mean:
    """As free a profile as these points support. That is a constant for a flat survey."""
    if not has_depth(points):
        return Mean()
    depths = points[:, DEPTH]
    holes = np.unique(plan(points), axis=0, return_inverse=True)[1].ravel()
    ordered = np.sort(depths)
    if not np.ptp(ordered):
        return Mean()
    # Spaced half by rank and half by depth, knots serve both the many shallow samples and the few deep ones.
    progress = (np.linspace(0, 1, len(ordered)) + (ordered - ordered[0]) / np.ptp(ordered)) / 2
    steps = int(np.clip(len(points) // _SAMPLES_PER_STEP, 1, _MOST_STEPS))
    places = np.searchsorted(progress, np.linspace(0, 1, steps + 1) - 1e-9)
    knots = np.unique(ordered[places])
    while len(knots) > 1:
        nearest = np.searchsorted((knots[1:] + knots[:-1]) / 2, depths)
        support = np.bincount(np.unique(nearest * len(points) + holes) // len(points), minlength=len(knots))
        if support.min() >= FEW_HOLES:
            return DepthProfile(knots)
        knots = np.delete(knots, support.argmin())
    return Mean()


@dataclass(frozen=True, eq=False)
class JoinedMeans(Mean):
    """The terms of several means side by side, for fields that are drawn together."""

    means: Sequence[Mean]

    def terms(self, xy: Array) -> Array:
        return np.hstack([mean.terms(xy) for mean in self.means])
