"""Fills a model's unknowns by maximizing the restricted likelihood."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize

from ..arrays import Array
from ..errors import InputError
from ..feedback import Feedback
from ..model import Model, Structure
from .least_squares import Fitted
from .likelihood import FAILED, Likelihood
from .unknowns import Unknowns, spread


def fit_reml(
    template: Model, likelihood: Likelihood, span: float, feedback: Feedback, near: Model | None = None
) -> Fitted:
    """Fill a one-variable template's unknowns. The score is the deviance.

    ``span`` is the survey's size. ``near`` is a fitted model with the same structures to start from.
    """
    if not template.is_bounded:
        raise InputError("A likelihood needs a model with a sill: fit power and linear by least squares.")
    unknowns = Unknowns(template, likelihood.spacing, 3 * span, likelihood.vertical_search)
    sills = _Sills(template, likelihood.variance)
    cache: dict = {}

    def structures(vector: Array) -> list[Structure]:
        pairs = zip(unknowns.structures(vector[: len(unknowns)]), sills.values(vector[len(unknowns) :]))
        return [structure.updated(sill=sill) for structure, sill in pairs]

    def deviance(vector: Array) -> float:
        feedback.check()
        return likelihood.deviance(structures(vector), sills.rescale, cache)[0]

    def vector_of(model: Model) -> Array:
        return np.concatenate([unknowns.vector(model), sills.vector(model)])

    limits = [(item.low, item.high) for item in unknowns.items] + sills.starts
    starts = spread(min(8 * len(limits), 32), limits)
    if near is not None:
        known = vector_of(near)
        starts = np.where(np.isnan(known), starts, known)[:: 2 if np.isnan(known).any() else len(starts)]
    best = min(starts, key=deviance)

    def descend(start: Array) -> Array:
        # Scaled so that the first step, which follows the gradient, stays short.
        scale = max(likelihood.count / 10, 1.0)
        first = deviance(start)
        options = {"ftol": 0.005 / scale, "gtol": 0.02 / scale, "eps": 1e-5, "maxiter": 40}
        bounds = unknowns.bounds + sills.bounds
        result = minimize(
            lambda vector: (deviance(vector) - first) / scale,
            start,
            method="L-BFGS-B",
            bounds=bounds,
            options=options,
        )
        return np.asarray(result.x)

    if limits:
        best = descend(best)
        leaps = [vector_of(model) for model in _other_ranges(template, structures(best))]
        leap = min([best, *leaps], key=deviance)
        best = best if leap is best else descend(leap)
    score, factor = likelihood.deviance(structures(best), sills.rescale, cache)
    if score >= FAILED:
        raise InputError(f"The likelihood of {template} cannot be computed for these samples: add a nugget.")
    model = unknowns.rounded([item.updated(sill=item.sill * factor) for item in structures(best)])
    return Fitted(model, score, unknowns.unbounded(best))


def _other_ranges(template: Model, fitted: list[Structure]) -> Iterator[Model]:
    """Models with one range changed and the same slope at the origin.

    The likelihood of a shape that ends at its range has several peaks along that line.
    """
    for index, (given, structure) in enumerate(zip(template.structures, fitted)):
        if structure.shape in ("spherical", "cubic") and math.isnan(given.range):
            for factor in np.geomspace(0.1, 3, 16):
                lengths = {
                    name: value * factor for name, value in structure.geometry.items() if name != "azimuth"
                }
                sill = structure.sill * factor ** (1 + (structure.shape == "cubic"))
                yield Model((*fitted[:index], structure.updated(sill=sill, **lengths), *fitted[index + 1 :]))


class _Sills:
    """The unknown sills, as square roots, which can reach 0.

    When every sill is unknown, their common factor has a direct solution, and the last is held at 1. That is
    never a profile, which may well have no sill.
    """

    def __init__(self, template: Model, variance: float) -> None:
        self.given = np.array([structure.sill for structure in template.structures])
        self.variance = variance
        self.rescale = bool(np.isnan(self.given).all())
        self.held = max(index for index, item in enumerate(template.structures) if not item.is_profile)
        self.free = np.flatnonzero(np.isnan(self.given))
        if self.rescale:
            self.free = self.free[self.free != self.held]
        self.starts = [(math.asinh(0.15), math.asinh(1.3))] * len(self.free)
        self.bounds = [(0.01, 5.0)] * len(self.free)

    def values(self, vector: Array) -> Array:
        sills = np.where(np.isnan(self.given), self.variance, self.given)
        sills[self.free] *= np.sinh(vector) ** 2
        return sills

    def vector(self, model: Model) -> Array:
        sills = np.array([structure.sill for structure in model.structures])
        unit = max(sills[self.held], 1e-4 * sills.sum()) if self.rescale else self.variance
        return np.asarray(np.clip(np.arcsinh(np.sqrt(sills[self.free] / unit)), 0.1, 5.0))
