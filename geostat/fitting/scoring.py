"""Minimizes a deviance within bounds, by Fisher's scoring with Marquardt's damping.

The evaluations that give the slope give the expected curvature too, so a few steps suffice.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ..arrays import Array
from .likelihood import FAILED, Score

_NUDGE = 1e-5
_MOST_STEPS = 40
# A smaller gain in deviance changes no choice of model, and no map.
_NEGLIGIBLE = 0.01
# Unknowns are logs and radians, and the curvature does not hold much further than this.
_LONGEST_STEP = 1.0
# The best length along a step, as a multiple of it, is tried only if it lies outside these.
_ABOUT_RIGHT, _MOST_STRETCH = (0.7, 1.5), 4.0
_LEAST_DAMPING, _MOST_DAMPING = 0.01, 1e6


def descend(
    scores_at: Callable[[Array], list[Score]],
    start: Array,
    score: Score,
    bounds: Sequence[tuple[float, float]],
) -> tuple[Array, Score]:
    """The nearest minimum from a start and its score."""
    (low, high), vector, damping = np.array(bounds).T, start, _LEAST_DAMPING
    for _ in range(_MOST_STEPS):
        nudged = scores_at(vector + _NUDGE * np.eye(len(vector)))
        if any(item.deviance >= FAILED for item in (score, *nudged)):
            break
        slope, curvature = _derivatives(score, nudged)
        is_free = ~(((vector <= low) & (slope > 0)) | ((vector >= high) & (slope < 0)))
        while True:
            step = np.clip(vector + _step(slope, curvature, is_free, damping), low, high) - vector
            fall = -float(slope @ step)
            if 0 <= fall < _NEGLIGIBLE or damping > _MOST_DAMPING:
                return vector, score
            (tried,) = scores_at((vector + step)[None])
            # The expected curvature can be far from the real one, which this step has just shown.
            length = min(fall / max(2 * (tried.deviance - score.deviance + fall), 1e-12), _MOST_STRETCH)
            if length > 0 and not _ABOUT_RIGHT[0] < length < _ABOUT_RIGHT[1]:
                other = np.clip(vector + length * step, low, high)
                (again,) = scores_at(other[None])
                if again.deviance < tried.deviance:
                    step, tried = other - vector, again
            if tried.deviance < score.deviance:
                break
            damping = max(10 * damping, 1.0)
        gain, vector, score = score.deviance - tried.deviance, vector + step, tried
        if gain < _NEGLIGIBLE:
            break
        damping = max(2 * damping, 0.5) if length < _ABOUT_RIGHT[0] else max(damping / 4, _LEAST_DAMPING)
    return vector, score


def _derivatives(score: Score, nudged: Sequence[Score]) -> tuple[Array, Array]:
    """The deviance's slope and expected curvature, from how each site's conditional mean and deviation move."""
    slope = (np.array([item.deviance for item in nudged]) - score.deviance) / _NUDGE
    widening = (np.array([item.log_deviations for item in nudged]) - score.log_deviations) / _NUDGE
    shift = (np.array([item.errors for item in nudged]) - score.errors) / _NUDGE + score.errors * widening
    return slope, 2 * shift @ shift.T + 4 * widening @ widening.T


def _step(slope: Array, curvature: Array, is_free: Array, damping: float) -> Array:
    step = np.zeros(len(slope))
    damped = (curvature + damping * np.eye(len(slope)))[is_free][:, is_free]
    step[is_free] = -np.linalg.solve(damped, slope[is_free])
    return np.asarray(step / max(np.abs(step).max() / _LONGEST_STEP, 1.0))
