"""Restricted maximum likelihood (REML): fills a model's unknowns by minimizing the deviance of `likelihood`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Callable

import numpy as np
from scipy.optimize import minimize

from ..model import Model, Structure
from ..runtime.arrays import Array
from ..runtime.blas import single_threaded_blas
from ..runtime.errors import InputError
from ..runtime.feedback import Feedback
from .least_squares import Candidate
from .likelihood import FAILED, Likelihood, Score
from .unknowns import Unknowns, spread

# The descent starts from the best of these. More find a better peak too seldom to pay.
_STARTS_PER_UNKNOWN, _MOST_STARTS = 8, 32
# A smaller gain or slope in deviance changes no choice of model, and no map.
_LEAST_GAIN, _LEAST_SLOPE, _MOST_STEPS = 0.005, 0.02, 40
_NUDGE = 1e-5
# Factors on a fitted range at which to look for another peak.
_LEAPS = np.geomspace(0.1, 3, 16)


@single_threaded_blas()
def fit_reml(
    template: Model, likelihood: Likelihood, span: float, feedback: Feedback, near: Model | None = None
) -> Candidate:
    """Fill a one-variable template's unknowns. The score is the deviance.

    ``span`` is the survey's size. ``near`` is a fitted model with the same structures to start from.
    """
    if not template.is_bounded:
        raise InputError("A likelihood needs a model with a sill: fit power and linear by least squares.")
    unknowns = Unknowns(template, likelihood.spacing, 3 * span, likelihood.vertical_search)
    sills = _Sills(template, likelihood.variance)
    cache: dict = {}

    def structures(vector: Array) -> list[Structure]:
        numbers = vector.tolist()
        pairs = zip(unknowns.structures(numbers[: len(unknowns)]), sills.values(numbers[len(unknowns) :]))
        return [structure.updated(sill=sill) for structure, sill in pairs]

    def scores_at(vectors: Sequence[Array] | Array) -> list[Score]:
        scores = []
        for score in likelihood.scores([structures(vector) for vector in vectors], sills.rescale, cache):
            feedback.check()
            scores.append(score)
        return scores

    def best_of(vectors: Sequence[Array] | Array) -> tuple[Array, Score]:
        return min(zip(vectors, scores_at(vectors)), key=lambda pair: pair[1].deviance)

    def vector_of(model: Model) -> Array:
        return np.concatenate([unknowns.vector(model), sills.vector(model)])

    limits = unknowns.limits + sills.starts
    starts = spread(min(_STARTS_PER_UNKNOWN * len(limits), _MOST_STARTS), limits)
    if near is not None:
        known = vector_of(near)
        starts = np.where(np.isnan(known), starts, known)[::2] if np.isnan(known).any() else known[None]
    best, score = best_of(starts)
    if limits:
        bounds = unknowns.bounds + sills.bounds
        best, score = best_of([_descend(scores_at, best, score, bounds, likelihood.count)])
        leaps = [vector_of(model) for model in _other_ranges(template, structures(best))]
        leap, leap_score = best_of(leaps) if leaps else (best, score)
        if leap_score.deviance < score.deviance:
            best, score = best_of([_descend(scores_at, leap, leap_score, bounds, likelihood.count)])
    if score.deviance >= FAILED:
        raise InputError(f"The likelihood of {template} cannot be computed for these samples: add a nugget.")
    model = unknowns.rounded([item.updated(sill=item.sill * score.scale) for item in structures(best)])
    return Candidate(model, score.deviance, unknowns.unbounded(best))


def _descend(
    scores_at: Callable[[Array], list[Score]],
    start: Array,
    first: Score,
    bounds: Sequence[tuple[float, float]],
    sites: int,
) -> Array:
    """The nearest minimum of the deviance. Each point is scored together with those that give its slope."""
    # Scaled so that the first step, which follows the slope, stays short.
    scale = max(sites / 10, 1.0)
    highest = np.array(bounds)[:, 1]

    def height_and_slope(vector: Array) -> tuple[float, Array]:
        nudges = np.where(vector + _NUDGE > highest, -_NUDGE, _NUDGE)
        scores = scores_at(np.vstack([vector, vector + np.diag(nudges)]))
        heights = (np.array([score.deviance for score in scores]) - first.deviance) / scale
        return float(heights[0]), (heights[1:] - heights[0]) / nudges

    options = {"ftol": _LEAST_GAIN / scale, "gtol": _LEAST_SLOPE / scale, "maxiter": _MOST_STEPS}
    result = minimize(height_and_slope, start, method="L-BFGS-B", jac=True, bounds=bounds, options=options)
    return np.asarray(result.x)


def _other_ranges(template: Model, fitted: list[Structure]) -> Iterator[Model]:
    """Models with one range changed and the same slope at the origin.

    The likelihood of a shape that ends at its range has several peaks along that line.
    """
    for index, (given, structure) in enumerate(zip(template.structures, fitted)):
        if structure.shape in ("spherical", "cubic") and math.isnan(given.range):
            for factor in _LEAPS:
                lengths = {
                    name: size * factor for name, size in structure.geometry.items() if name != "azimuth"
                }
                sill = structure.sill * (factor**2 if structure.shape == "cubic" else factor)
                yield Model((*fitted[:index], structure.updated(sill=sill, **lengths), *fitted[index + 1 :]))


class _Sills:
    """The unknown sills, as square roots, which can reach 0.

    When every sill is unknown, their common factor has a direct solution, and the last is held at 1. That is
    never a profile, which may well have no sill.
    """

    def __init__(self, template: Model, variance: float) -> None:
        self.given = [structure.sill for structure in template.structures]
        self.variance = variance
        self.rescale = bool(np.isnan(self.given).all())
        self.held = max(index for index, item in enumerate(template.structures) if not item.is_profile)
        self.free = np.flatnonzero(np.isnan(self.given))
        if self.rescale:
            self.free = self.free[self.free != self.held]
        self.starts = [(math.asinh(0.15), math.asinh(1.3))] * len(self.free)
        self.bounds = [(0.01, 5.0)] * len(self.free)

    def values(self, numbers: Sequence[float]) -> list[float]:
        sills = [self.variance if math.isnan(sill) else sill for sill in self.given]
        for index, number in zip(self.free.tolist(), numbers):
            sills[index] *= math.sinh(number) ** 2
        return sills

    def vector(self, model: Model) -> Array:
        sills = np.array([structure.sill for structure in model.structures])
        unit = max(sills[self.held], 1e-4 * sills.sum()) if self.rescale else self.variance
        return np.asarray(np.clip(np.arcsinh(np.sqrt(sills[self.free] / unit)), 0.1, 5.0))
