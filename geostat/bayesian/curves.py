"""The transform to normal values (the Gaussian anamorphosis), as a rising, piecewise linear curve, and its prior.

The prior is centred near a Box–Cox transform. The more the samples show of a gap or a second peak in the
histogram, the further the posterior bends away from that.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..data.censoring import LEFT_CENSORED, MEASURED, RIGHT_CENSORED
from ..runtime.arrays import Array
from .readings import Readings

# Standard deviations of the log slopes: of their common level, and of their change along the axis (Box–Cox's λ).
_LEVEL_SPREAD, _POWER_SPREAD = 1.5, 0.5
# How far the log slopes may depart from Box–Cox's. The prior is uniform over these.
BENDS = np.geomspace(0.06, 1.6, 11)
# The share of the segments over which a bend lasts.
_BEND_LENGTH = 0.3
# Past the largest sample the curve is expected to steepen. The doubt about its slope would otherwise inflate
# every mean, as a flatter tail adds far more than a steeper one takes away.
_TAIL_STEEPENING = 0.4
_FLATTEST_TAIL = 0.7
# Censored values hide how much the values vary, and concentrations vary at least this much in logs.
_HIDDEN_SPREAD = 0.5
_FEWEST_SEGMENTS, _MOST_SEGMENTS = 4, 20


@dataclass(frozen=True, eq=False)
class Curves:
    """A family of curves. One is given by its slopes: under the first knot, between knots, and past the last.

    Without knots it is a straight line, and the axis alone is the transform.
    """

    knots: Array
    centre: float
    spread: float

    @classmethod
    def of(cls, readings: Readings, flexible: bool) -> Curves:
        """With knots that span the readings, or none unless it is ``flexible``."""
        positions, sides = readings.positions, readings.sides
        measured = positions[sides == MEASURED]
        if not len(measured):
            return cls(np.zeros(0), 0.0, 1.0)
        low = positions[sides != RIGHT_CENSORED].min()
        high = positions[sides != LEFT_CENSORED].max()
        centre = float(np.median(measured))
        spread = float(positions.std())
        if flexible and (sides != MEASURED).any():
            spread = max(spread, _HIDDEN_SPREAD)
        if not flexible or low >= high:
            return cls(np.zeros(0), centre, spread or 1.0)
        count = int(np.clip(1.2 * np.sqrt(len(measured)), _FEWEST_SEGMENTS, _MOST_SEGMENTS))
        # Spaced half by rank and half by distance, knots serve both the peaks and the gaps.
        ordered = np.sort(np.concatenate([[low], measured, [high]]))
        progress = (np.linspace(0, 1, len(ordered)) + (ordered - low) / (high - low)) / 2
        inner = np.interp(np.linspace(0, 1, count + 1), progress, ordered)
        return cls(np.unique(inner), centre, spread)

    @property
    def size(self) -> int:
        return len(self.knots) + 1

    def basis(self, positions: Array) -> Array:
        """(positions, slopes): times the slopes, this gives each position's normal value."""
        edges = np.concatenate([[-np.inf], self.knots, [np.inf]])
        start = np.clip(self.centre, edges[:-1], edges[1:])
        return np.asarray(np.clip(positions[:, None], edges[:-1], edges[1:]) - start)

    def segments(self, positions: Array) -> Array:
        """Which slope holds at each position. The end knots belong to the inner segments."""
        if self.size == 1:
            return np.zeros(len(positions), dtype=int)
        return np.asarray(np.clip(np.searchsorted(self.knots, positions), 1, len(self.knots) - 1))

    def with_sober_tails(self, slopes: Array) -> Array:
        """Slopes (curves, slopes) whose tails are not much flatter than each curve as a whole.

        No sample holds a tail down, and beside a gap it would run on as flat as the gap is.
        """
        if self.size == 1:
            return slopes
        overall = slopes[:, 1:-1] @ np.diff(self.knots) / (self.knots[-1] - self.knots[0])
        sober = slopes.copy()
        sober[:, [0, -1]] = np.maximum(slopes[:, [0, -1]], _FLATTEST_TAIL * overall[:, None])
        return sober

    def positions(self, normal: Array, slopes: Array) -> Array:
        """The way back along one curve."""
        far = 1e4 * self.spread
        points = np.concatenate([[self.centre - far], self.knots, [self.centre + far]])
        return np.asarray(np.interp(normal, self.basis(points) @ slopes, points))

    @cached_property
    def prior_log_slopes(self) -> Array:
        """The prior mean of the log slopes."""
        usual = np.full(self.size, -np.log(self.spread))
        usual[-1] += _TAIL_STEEPENING * bool(len(self.knots))
        return usual

    @cached_property
    def precisions(self) -> Array:
        """The prior inverse covariance of the log slopes, for each of `BENDS`."""
        if self.size == 1:
            return np.full((len(BENDS), 1, 1), _LEVEL_SPREAD**-2)
        tails = self.knots[[0, -1]] + np.array([-0.5, 0.5]) * self.spread
        middles = np.concatenate([tails[:1], (self.knots[:-1] + self.knots[1:]) / 2, tails[1:]]) - self.centre
        box_cox = _LEVEL_SPREAD**2 + _POWER_SPREAD**2 * np.outer(middles, middles)
        steps = np.arange(self.size) / (_BEND_LENGTH * self.size)
        bending = np.exp(-np.abs(steps[:, None] - steps))
        return np.asarray(np.linalg.inv(box_cox + BENDS[:, None, None] ** 2 * bending))
