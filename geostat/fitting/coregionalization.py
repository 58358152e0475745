"""Fits a linear model of coregionalization (LMC): Γ(h) = Σ Bₖ gₖ(h), with positive semi-definite Bₖ.

The criterion is Goulard and Voltz's (1992) weighted least squares, on standardized variables. Their
iteration needs equal weights within a lag, so the sills are found by alternating directions (ADMM) instead.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy
from scipy.optimize import minimize

from ..data.field_checks import check_fields
from ..data.samples import Samples
from ..model import Model, Structure, as_model, parse_model
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback, counted, plain
from ..variography.estimators import Estimator
from ..variography.experimental import Variogram
from ..variography.lags import Lags
from .fit import variograms_for, warn_if_weak
from .least_squares import Candidate, FittedLags, minimize_residuals, non_negative
from .selection import DISTINCT_RANGES, SPHERICAL, TWO_SCALES, by_scale

CROSS_WEIGHT = 0.5

_SIMPLEX_TAKES_BOUNDS = np.lib.NumpyVersion(scipy.__version__) >= "1.7.0"
# A second scale must hold this share of the variance, and cut the misfit to this share.
_LEAST_SHARE, _CLEAR_GAIN = 0.03, 0.95
# So many sites have pairs enough for finer lags.
_MANY_SITES = 200


def coregionalization_lags(samples: Samples, width: float | None = None, count: int | None = None) -> Lags:
    """Finer lags than usual where the survey allows, so that a short scale shows."""
    if width is None and count is None and len(samples.sites) >= _MANY_SITES:
        count = 30
    return Lags.for_samples(samples, width, count)


def fit_coregionalization(
    samples: Samples,
    model: Model | str | None = None,
    *,
    lags: Lags | None = None,
    estimator: Estimator | str = Estimator.MATHERON,
    cross_weight: float = CROSS_WEIGHT,
    feedback: Feedback = LOGGING,
) -> Model:
    """Fit a linear model of coregionalization to several fields.

    Parameters
    ----------
    samples : Samples
        The located values.
    model : Model or str, optional
        A template, in which a ``?`` as a sill stands for a whole matrix. By default, one or two scales are fitted.
    lags : Lags, optional
        The classes of distance. By default they suit the survey.
    estimator : Estimator or str
        How differences become a semivariance. All but Matheron's resist outliers.
    cross_weight : float
        What a cross-variogram weighs against a direct one.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    Model
        Its sills are matrices.
    """
    template = as_model(model) if model else parse_model(TWO_SCALES)
    names = ", ".join(samples.fields)
    sizes = {len(item.sills) for item in template.structures if item.is_complete}
    if sizes - {len(samples.fields)} or template.variables not in (1, len(samples.fields)):
        raise InputError(
            f"The model's sills do not match the fields {names}: give each a row per field, or a '?'."
        )
    if template.is_complete:
        feedback.info(f"Model of {names}: {template}")
        return template
    if not 0 < cross_weight <= 2:
        raise InputError(f"The weight of cross-variograms is {cross_weight:g}: give more than 0, up to 2.")
    check_fields(samples, feedback)
    warn_if_weak(samples, feedback)
    lags = lags or coregionalization_lags(samples)
    variograms = variograms_for(template, samples, lags, Estimator.named(estimator), feedback.stage(0, 0.3))
    problem = SillProblem(samples, variograms, cross_weight)
    fitted = problem.fit(template, feedback)
    if not model:
        short, long = by_scale(fitted.model).spatial
        least = min(np.mean(np.diag(item.sills) / np.diag(fitted.model.sills_of())) for item in (short, long))
        single = problem.fit(parse_model(SPHERICAL), feedback)
        is_alike = long.range < DISTINCT_RANGES * short.range
        if is_alike or least < _LEAST_SHARE or fitted.score > _CLEAR_GAIN * single.score:
            feedback.warn(
                f"The variograms do not support two scales. To force two, give the model {TWO_SCALES}."
            )
            fitted = single
        fitted = fitted._replace(model=by_scale(fitted.model))
    feedback.progress(1.0)
    ranges = ", ".join(plain(item.reach) for item in fitted.model.spatial)
    feedback.info(
        f"Model of {names}, with ranges {ranges} and a misfit of {fitted.score:.1%}: {fitted.model}"
    )
    if fitted.unbounded:
        feedback.info(
            "The variograms do not level off within the survey, so the longest range is a lower bound."
        )
    return fitted.model


class SillProblem:
    """The standardized variograms of every couple of fields, with their weights."""

    def __init__(self, samples: Samples, variograms: Sequence[Variogram], cross_weight: float) -> None:
        deviations = np.nanstd(samples.values, axis=0, ddof=1)
        self.scale = np.outer(deviations, deviations)
        self.rows, self.columns = np.triu_indices(len(deviations))
        couples = [(samples.fields[u], samples.fields[v]) for u, v in zip(self.rows, self.columns)]
        points = [
            FittedLags.of([item for item in variograms if (item.first, item.second) == couple])
            for couple in couples
        ]
        for (first, second), item in zip(couples, points):
            if len(item.gamma) < 3:
                raise InputError(
                    f"The variogram of {first} with {second} has {counted(len(item.gamma), 'lag')} with pairs, as "
                    "too few samples have both: leave one of them out, or use more lags."
                )
        self.first = max(points, key=lambda item: len(item.gamma))
        # Shorter rows are filled up with lags of no weight.
        self.lags = np.array([np.resize(item.lags, self.first.lags.shape) for item in points])
        self.gamma, self.weights = np.zeros((2, *self.lags.shape[:2]))
        for row, item in enumerate(points):
            self.gamma[row, : len(item.gamma)] = item.gamma
            self.weights[row, : len(item.gamma)] = item.weights
        self.gamma /= self.scale[self.rows, self.columns, None]
        self.direct = self.rows == self.columns
        self.weights *= np.where(self.direct, 1.0, cross_weight)[:, None] / self.first.weights.sum()

    def misfit(self, model: Model) -> float:
        """The weighted root mean square of the residuals, as a share of the semivariances' own."""
        return self._misfit(self._design(model.structures)[1])

    def _misfit(self, residuals: Array) -> float:
        return float(np.sqrt(np.sum(self.weights * residuals**2) / np.sum(self.weights * self.gamma**2)))

    def _design(self, structures: Sequence[Structure]) -> tuple[Array, Array]:
        """The curves (couples, lags, unknown sills), and what the given sills leave for them to explain."""
        curves = []
        target = self.gamma.copy()
        for structure in structures:
            curve = structure.unit_gamma(self.lags.reshape(-1, self.lags.shape[-1])).reshape(target.shape)
            if np.isnan(structure.sill):
                curves.append(curve)
            else:
                target -= (structure.sills / self.scale)[self.rows, self.columns, None] * curve
        return np.moveaxis(np.reshape(curves, (len(curves), *target.shape)), 0, -1), target

    def fit(self, template: Model, feedback: Feedback) -> Candidate:
        """Fill the template's unknown ranges and sill matrices. The score is the `misfit`."""
        unknowns = self.first.unknowns(template)

        def direct_residuals(vector: Array) -> Array:
            curves, target = self._design(unknowns.structures(vector))
            root = np.sqrt(self.weights[self.direct])
            pairs = zip(curves[self.direct] * root[:, :, None], target[self.direct] * root)
            residuals = [design @ non_negative(design, wanted) - wanted for design, wanted in pairs]
            return np.concatenate(residuals)

        def within_bounds(vector: Array) -> Array:
            return np.asarray(np.clip(vector, *np.reshape(unknowns.bounds, (-1, 2)).T))

        def misfit(vector: Array) -> float:
            feedback.check()
            return self._sills(unknowns.structures(within_bounds(vector)), 1e-5)[1]

        # The direct variograms find the ranges cheaply. All variograms together then refine them.
        best = minimize_residuals(direct_residuals, unknowns, feedback)
        if len(unknowns):
            simplex = best - np.vstack([np.zeros(len(best)), 0.1 * np.eye(len(best))])
            options = {"initial_simplex": simplex, "maxfev": 20 * len(best), "xatol": 0.005, "fatol": 1e-5}
            bounds = unknowns.bounds if _SIMPLEX_TAKES_BOUNDS else None
            found = minimize(misfit, best, method="Nelder-Mead", bounds=bounds, options=options)
            best = within_bounds(found.x)
        model = unknowns.rounded(self._sills(unknowns.structures(best), 1e-10)[0])
        return Candidate(model, self.misfit(model), unknowns.unbounded(best))

    def _sills(self, structures: Sequence[Structure], tolerance: float) -> tuple[list[Structure], float]:
        """The structures with their best positive semi-definite sills, and the misfit."""
        curves, target = self._design(structures)
        if not curves.size:
            return list(structures), self._misfit(target)
        norms = np.sqrt(np.einsum("cl,clk->k", self.weights, curves**2) / len(curves))
        curves = curves / norms
        gram = np.einsum("cl,clk,clm->ckm", self.weights, curves, curves)
        right = np.einsum("cl,clk,cl->ck", self.weights, curves, target)
        eigenvalues = np.linalg.eigvalsh(gram.mean(axis=0))
        # A cross sill stands twice in its matrix, so the pull towards validity counts it twice.
        pull = np.sqrt(max(eigenvalues[0], 1e-4) * eigenvalues[-1]) * np.where(self.direct, 0.5, 1.0)[:, None]
        inverse = np.linalg.inv(gram + pull[:, :, None] * np.eye(len(norms)))
        valid, debt = np.zeros((2, *right.shape))
        for _ in range(3000):
            free = np.einsum("ckm,cm->ck", inverse, right + pull * (valid - debt))
            previous = valid
            valid = _nearest_valid(self._matrices(free + debt))[:, self.rows, self.columns].T
            debt += free - valid
            if max(np.abs(free - valid).max(), np.abs(valid - previous).max()) < tolerance:
                break
        sills = iter(self._matrices(valid / norms) * self.scale)
        filled = [item.updated(sill=next(sills)) if np.isnan(item.sill) else item for item in structures]
        return filled, self._misfit(np.einsum("clk,ck->cl", curves, valid) - target)

    def _matrices(self, entries: Array) -> Array:
        matrices = np.empty((entries.shape[1], *self.scale.shape))
        matrices[:, self.rows, self.columns] = matrices[:, self.columns, self.rows] = entries.T
        return matrices


def _nearest_valid(matrices: Array) -> Array:
    eigenvalues, eigenvectors = np.linalg.eigh(matrices)
    scaled = eigenvectors * np.maximum(eigenvalues, 0)[:, None, :]
    return np.asarray(scaled @ np.swapaxes(eigenvectors, 1, 2))
