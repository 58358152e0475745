"""Markov chain Monte Carlo (MCMC) over the transform, the mean and the censored values, under given variograms.

The transform moves by Hamiltonian Monte Carlo (Duane et al. 1987), and the mean and the censored values by Gibbs
sampling. The normal values have a sill of 1, so a curve's steepness carries the sill. A censored value is kept as
its distance past its limit, which lets the curve move without ever crossing it.
"""

from __future__ import annotations

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri

from ..data.censoring import MEASURED
from ..runtime.algebra import product
from ..runtime.arrays import Array
from .block_likelihood import ReadingBlocks
from .curves import BENDS, Curves
from .readings import Readings

CHAINS = 100
_LEAPS = 4
_STEP_SIZES = (0.2, 0.6)


def _times(matrices: Array, vectors: Array) -> Array:
    return np.asarray((matrices @ vectors[..., None])[..., 0])


def _dot(a: Array, b: Array) -> Array:
    return np.asarray((a * b).sum(axis=-1))


def redraw_censored(
    precisions: Array, residuals: Array, limits: Array, sides: Array, generator: np.random.Generator
) -> None:
    """One Gibbs sweep, in place: each censored residual from its conditional normal, truncated at its limit.

    ``precisions`` is (models, readings, readings). The chains (chains, readings) are shared out among the models.
    """
    by_model = residuals.reshape(len(precisions), -1, residuals.shape[1])
    censored = np.flatnonzero(sides != MEASURED)
    for row, chance in zip(censored, 1 - generator.random((len(censored), *by_model.shape[:2]))):
        own = precisions[:, row, row, None]
        mean = by_model[:, :, row] - product(by_model, precisions[:, row, :, None])[..., 0] / own
        limit = limits[:, row].reshape(mean.shape)
        root = np.sqrt(own) * sides[row]
        # Further than 30 deviations from its mean, a value simply sits at its limit.
        room = np.maximum((mean - limit) * root, -30.0)
        by_model[:, :, row] = limit + (room - ndtri(chance * ndtr(room))) / root


class MarkovChains:
    """`CHAINS` chains, shared out evenly among the models that `use` was last given."""

    def __init__(
        self, readings: Readings, curves: Curves, blocks: ReadingBlocks, generator: np.random.Generator
    ) -> None:
        self.curves, self.blocks, self.generator = curves, blocks, generator
        positions = readings.positions[blocks.rows]
        self.sides = readings.sides[blocks.rows]
        self.basis = curves.basis(positions)
        self.is_censored = bool(self.sides.any())
        self.segments = curves.segments(positions)
        counts = np.bincount(self.segments[self.sides == MEASURED], minlength=curves.size)
        # Each coefficient of the mean uses up one measurement's worth of evidence on the sill.
        self.counts = counts * max(1 - blocks.terms.shape[1] / max(counts.sum(), 1), 0)
        self.log_slopes = np.full((CHAINS, curves.size), curves.prior_log_slopes)
        self.bend = np.full(CHAINS, 2 * len(BENDS) // 3)
        self.prior_volumes = np.linalg.slogdet(curves.precisions)[1]
        self.overshoot = self.sides * np.abs(generator.standard_normal((CHAINS, len(positions))))
        self.coefficients = np.zeros((CHAINS, blocks.terms.shape[1]))

    @property
    def normal(self) -> Array:
        """Each chain's normal values, as (chains, readings)."""
        return np.asarray(product(np.exp(self.log_slopes), self.basis.T) + self.overshoot)

    def use(self, precisions: list[list[Array]]) -> None:
        """Go on under these models: for each, `Factored.precisions`."""
        self.precisions = [np.array(own) for own in zip(*precisions)]
        terms = self.blocks.terms
        self.weighted_terms = self._weighted(terms)
        information = terms.T @ self.weighted_terms + self.blocks.prior_precision
        self.coefficient_covariance = np.linalg.inv(information)
        through_mean = self.coefficient_covariance @ (self.weighted_terms.swapaxes(1, 2) @ self.basis)
        self.weighted_basis = self._weighted(self.basis) - self.weighted_terms @ through_mean
        self.gram = np.repeat(product(self.basis.T, self.weighted_basis), CHAINS // len(precisions), axis=0)

    def _weighted(self, columns: Array) -> Array:
        parts = zip(self.precisions, self.blocks.parts)
        weighted = [product(precision, columns[..., part, :]) for precision, part in parts]
        return np.concatenate(weighted, axis=1)

    def _by_model(self, rows: Array) -> Array:
        return rows.reshape(len(self.weighted_terms), -1, rows.shape[-1])

    def climb(self) -> None:
        """Newton steps towards the likeliest curve, to start from."""
        pull = self._pull()
        for _ in range(6):
            gradient = self._gradient(self.log_slopes, pull)
            step = np.linalg.solve(self._curvatures()[self.bend[0]], gradient.T).T
            self.log_slopes += np.clip(step, -0.7, 0.7)
        self._draw_mean_and_censored()

    def sweep(self) -> None:
        """One MCMC iteration of every chain: the sill, the curve, the mean and the censored values."""
        self._draw_sill()
        if self.curves.size > 1:
            self._draw_curve()
            self._draw_bend()
        self._draw_mean_and_censored()

    def held_out_scores(self) -> Array:
        """Log conditional predictive ordinates: how well all the others predict each reading."""
        normal = self.normal
        residuals = self._by_model(normal - self.coefficients @ self.blocks.terms.T)
        roots = np.sqrt(np.hstack([np.einsum("ijj->ij", item) for item in self.precisions]))[:, None, :]
        errors = self._weighted(residuals.swapaxes(1, 2)).swapaxes(1, 2) / roots
        log_jacobians = self._by_model(self.log_slopes[:, self.segments])
        densities = np.log(roots / np.sqrt(2 * np.pi)) - errors**2 / 2 + log_jacobians
        masses = log_ndtr(self.sides * (self._by_model(self.overshoot) * roots - errors))
        scores = np.where(self.sides == MEASURED, densities, masses).reshape(normal.shape)
        # The harmonic mean takes each reading's own pull out of the draws (Gelfand, Dey and Chang 1992).
        return np.asarray(np.log(CHAINS) - logsumexp(-scores, axis=0))

    def _pull(self) -> Array:
        """What the censored values' overshoots add to the quadratic form's gradient."""
        return product(self._by_model(self.overshoot), self.weighted_basis).reshape(CHAINS, -1)

    def _log_prior(self, log_slopes: Array) -> Array:
        offsets = log_slopes - self.curves.prior_log_slopes
        return -0.5 * _dot(offsets, _times(self.curves.precisions[self.bend], offsets))

    def _log_density(self, log_slopes: Array, pull: Array) -> Array:
        slopes = np.exp(log_slopes)
        misfit = _dot(slopes, 0.5 * _times(self.gram, slopes) + pull)
        return np.asarray(log_slopes @ self.counts - misfit + self._log_prior(log_slopes))

    def _gradient(self, log_slopes: Array, pull: Array) -> Array:
        slopes = np.exp(log_slopes)
        prior = _times(self.curves.precisions[self.bend], log_slopes - self.curves.prior_log_slopes)
        return np.asarray(self.counts - slopes * (_times(self.gram, slopes) + pull) - prior)

    def _curvatures(self) -> Array:
        """About the Hessian at the chains' centre, for each bend."""
        slopes = np.exp(self.log_slopes)
        misfit = np.einsum("ci,cij,cj->ij", slopes, self.gram, slopes) / CHAINS
        return np.asarray(misfit + np.diag(self.counts) + self.curves.precisions)

    def _draw_curve(self) -> None:
        """One Hamiltonian move of the log slopes."""
        pull = self._pull()
        whiten = np.linalg.inv(np.linalg.cholesky(self._curvatures()))[self.bend]
        size = self.generator.uniform(*_STEP_SIZES, (CHAINS, 1))
        first = self.generator.standard_normal(self.log_slopes.shape)
        trial = self.log_slopes
        momentum = first
        for leap in range(_LEAPS):
            momentum = momentum + size * (1.0 if leap else 0.5) * _times(whiten, self._gradient(trial, pull))
            step = size * _times(whiten.swapaxes(1, 2), momentum)
            trial = np.clip(trial + step, self.log_slopes - 20, self.log_slopes + 20)
        momentum = momentum + size * 0.5 * _times(whiten, self._gradient(trial, pull))
        gain = self._log_density(trial, pull) - self._log_density(self.log_slopes, pull)
        taken = self._accepts(gain - 0.5 * (_dot(momentum, momentum) - _dot(first, first)))
        self.log_slopes[taken] = trial[taken]

    def _draw_bend(self) -> None:
        offsets = self.log_slopes - self.curves.prior_log_slopes
        scores = 0.5 * (self.prior_volumes[:, None] - _dot(offsets @ self.curves.precisions, offsets))
        self.bend = np.argmax(scores + self.generator.gumbel(size=scores.shape), axis=0)

    def _draw_sill(self) -> None:
        """Stretch each chain's normal values, censored ones too."""
        normal = self._by_model(self.normal)
        projected = normal @ self.weighted_terms
        squares = _dot(normal, self._weighted(normal.swapaxes(1, 2)).swapaxes(1, 2))
        squares = (squares - _dot(projected @ self.coefficient_covariance, projected)).ravel()
        freedom = max(self.counts.sum() + np.count_nonzero(self.sides), 1)
        factor = np.sqrt(self.generator.chisquare(freedom, CHAINS) / np.maximum(squares, 1e-12))[:, None]
        stretched = self.log_slopes + np.log(factor)
        taken = self._accepts(self._log_prior(stretched) - self._log_prior(self.log_slopes))
        self.log_slopes[taken] = stretched[taken]
        self.overshoot[taken] *= factor[taken]

    def _draw_mean_and_censored(self) -> None:
        normal = self.normal
        best = self._by_model(normal) @ self.weighted_terms @ self.coefficient_covariance
        roots = np.linalg.cholesky(self.coefficient_covariance).swapaxes(1, 2)
        self.coefficients = (best + self.generator.standard_normal(best.shape) @ roots).reshape(CHAINS, -1)
        if not self.is_censored:
            return
        residuals = normal - self.coefficients @ self.blocks.terms.T
        limits = residuals - self.overshoot
        for precision, part in zip(self.precisions, self.blocks.parts):
            own = np.ascontiguousarray(residuals[:, part])
            redraw_censored(precision, own, limits[:, part], self.sides[part], self.generator)
            self.overshoot[:, part] = own - limits[:, part]

    def _accepts(self, log_odds: Array) -> Array:
        return np.asarray(log_odds > -self.generator.exponential(size=CHAINS))
