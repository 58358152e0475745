"""Fits a model to experimental variograms by weighted least squares: it minimizes Σ N(h) / h² · (γ̂(h) - γ(h))².

N(h) is a lag's number of pairs, and the weights are gstat's. For given ranges the best sills have a
direct solution, so only the ranges and shapes are searched.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable, NamedTuple

import numpy as np
from scipy.optimize import least_squares, lsq_linear, nnls

from ..data.depth.points import DEPTH, plan
from ..model import Model, Structure
from ..runtime.arrays import Array, norms
from ..runtime.errors import InputError
from ..runtime.feedback import Feedback, counted
from ..variography.experimental import Variogram
from ..variography.lags import Direction
from .unknowns import Unknowns, spread

# Directions for fitting an anisotropic model. Together they hold every pair.
FIT_DIRECTIONS = tuple(Direction(22.5 * step, 11.25) for step in range(8))


class Candidate(NamedTuple):
    """A fitted model, its score (the lowest wins), whether a range hit its upper limit, and its penalized unknowns."""

    model: Model
    score: float
    unbounded: bool = False
    unknowns: int = 0


class FittedLags(NamedTuple):
    """The lags of some variograms, as vectors, with their semivariances and weights."""

    lags: Array
    gamma: Array
    weights: Array

    @classmethod
    def of(cls, variograms: Sequence[Variogram]) -> FittedLags:
        """Lags across come first in ``variograms``, as they set the scale of the weights."""

        def weights(item: Variogram) -> Array:
            # A lag down a hole counts as much as the lag of the same number across.
            scale = variograms[0].lags.width / item.lags.width if item.lags.downwards else 1.0
            # The floor keeps a few almost co-located samples from deciding the whole fit.
            return np.asarray(item.pairs / (scale * np.maximum(item.distance, item.lags.width / 4)) ** 2)

        return cls(
            lags=np.vstack([item.vectors() for item in variograms]),
            gamma=np.concatenate([item.gamma for item in variograms]),
            weights=np.concatenate([weights(item) for item in variograms]),
        )

    def misfit(self, model: Model) -> float:
        """The weighted root mean square of the residuals, as a share of the semivariances' own."""
        residuals = model.gamma_at(self.lags) - self.gamma
        return float(np.sqrt(self.weights @ residuals**2 / max(self.weights @ self.gamma**2, 1e-300)))

    def unknowns(self, template: Model) -> Unknowns:
        """The template's unknowns, with ranges searched from the shortest lag to well past the longest."""
        depth = self.lags[:, DEPTH]
        across = norms(plan(self.lags[depth == 0]))
        down = depth[depth > 0]
        downwards = (down.min() / 2, 20 * down.max()) if len(down) else (1.0, 1.0)
        return Unknowns(template, across.min(), 8 * across.max(), downwards)


def unknown_count(template: Model) -> int:
    """How many ``?`` a one-variable template has."""
    return sum(int(np.isnan([item.sill, *item.geometry.values()]).sum()) for item in template.structures)


def fit_least_squares(
    template: Model, variograms: Sequence[Variogram], feedback: Feedback, *, relative: bool = False
) -> Candidate:
    """Fill a one-variable template's unknowns. The score is the misfit.

    ``relative`` weighs a lag by its pairs over its squared semivariance, which suits lags of unequal width.
    """
    points = FittedLags.of(variograms)
    if len(points.gamma) < unknown_count(template):
        raise InputError(
            f"The model has {unknown_count(template)} unknowns, but the variogram has only "
            f"{counted(len(points.gamma), 'lag')} with pairs: use more lags or samples, or hold some values."
        )
    scale = points.gamma.max()
    if scale <= 0:
        raise InputError(
            f"The {variograms[0].estimator.value} variogram is 0 in every lag, as most nearby values are "
            "equal: use the Matheron estimator, or longer lags."
        )
    if relative:
        pairs = np.concatenate([item.pairs for item in variograms])
        points = points._replace(weights=pairs / np.maximum(points.gamma / scale, 0.01) ** 2)
    unknowns = points.unknowns(template)
    root = np.sqrt(points.weights / points.weights.sum())
    target = root * points.gamma / scale
    given = np.array([structure.sill for structure in template.structures]) / scale
    free = np.isnan(given)

    def solve(vector: Array) -> tuple[list[Structure], Array, Array]:
        structures = unknowns.structures(vector)
        curves = np.column_stack([structure.unit_gamma(points.lags) for structure in structures])
        design = curves * root[:, None]
        sills = np.where(free, 0.0, given)
        if free.any():
            sills[free] = non_negative(design[:, free], target - design @ sills)
        return structures, sills * scale, design @ sills - target

    best = minimize_residuals(lambda vector: solve(vector)[2], unknowns, feedback)
    structures, sills, _ = solve(best)
    model = unknowns.rounded([structure.updated(sill=sill) for structure, sill in zip(structures, sills)])
    return Candidate(model, points.misfit(model), unknowns.unbounded(best))


def minimize_residuals(residuals: Callable[[Array], Array], unknowns: Unknowns, feedback: Feedback) -> Array:
    """The vector with the least sum of squares: a wide scan, then descents from its best points."""
    if not len(unknowns):
        return np.zeros(0)

    def checked(vector: Array) -> Array:
        feedback.check()
        return residuals(vector)

    starts = spread(24 * len(unknowns), unknowns.limits)
    costs = [np.sum(checked(start) ** 2) for start in starts]
    bounds = tuple(np.array(unknowns.bounds).T)
    descents = [
        least_squares(checked, start, bounds=bounds, ftol=1e-10, gtol=1e-12, xtol=1e-7, max_nfev=60)
        for start in starts[np.argsort(costs, kind="stable")[: 1 + min(len(unknowns), 4)]]
    ]
    return np.asarray(min(descents, key=lambda descent: descent.cost).x)


def non_negative(design: Array, target: Array) -> Array:
    """The least-squares coefficients of the columns of ``design``, with none under 0."""
    if not design.size:
        return np.zeros(0)
    norms = np.maximum(np.linalg.norm(design, axis=0), 1e-300)
    try:
        return np.asarray(nnls(design / norms, target)[0] / norms)
    except (RuntimeError, np.linalg.LinAlgError):  # scipy 1.12 to 1.14 give up on equal columns
        return np.asarray(lsq_linear(design / norms, target, (0, np.inf), method="bvls").x / norms)
