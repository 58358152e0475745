"""Samples the posterior of a Bayesian transformed-Gaussian model, by Metropolis-within-Gibbs MCMC.

After De Oliveira, Kedem and Short (1997), with a freer transform and with censored values. The variogram's
Metropolis proposals follow a normal (Laplace) approximation around the posterior mode.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Callable, Union

import numpy as np
from scipy.optimize import minimize

from ..data.censoring import MEASURED
from ..data.depth.points import plan
from ..model import Model
from ..runtime.arrays import Array
from ..runtime.feedback import Feedback
from .block_likelihood import Factored, ReadingBlocks, learning_groups
from .class_pairs import ClassPairs
from .correlation_prior import Automatic, Given
from .curves import Curves
from .mcmc import CHAINS, MarkovChains, redraw_censored
from .readings import Readings

Family = Union[Automatic, Given]

# The more readings, the less their models differ and the more each costs: (up to so many readings, models).
_MODEL_COUNTS = ((200, 20), (1000, 10), (np.inf, 5))
_ROUNDS, _LATER_ROUNDS = 10, 4
# A proposed model keeps this share of its distance from the mode, and is spread this much wider than the posterior.
_MEMORY, _WIDENING = 0.6, 1.15
_SWEEPS, _CENSORED_SWEEPS = 3, 5
_LOCAL_SWEEPS = 12


@dataclass(frozen=True, eq=False)
class Draws:
    """`CHAINS` posterior draws. Draw k has the correlation ``models[k * len(models) // CHAINS]``.

    Attributes
    ----------
    slopes : (draws, slopes) of each one's curve.
    coefficients : (draws, terms) of each one's mean.
    normal : (draws, readings) each one's normal values, the censored ones included.
    scores : how well the other readings predict each of those that the models were learnt from, in logs.
    """

    models: tuple[Model, ...]
    slopes: Array
    coefficients: Array
    normal: Array
    scores: Array


class Sampler:
    """Runs the MCMC."""

    def __init__(
        self, readings: Readings, curves: Curves, family: Family, terms: Array, feedback: Feedback
    ) -> None:
        self.readings, self.curves, self.family, self.terms = readings, curves, family, terms
        self.generator = np.random.default_rng(0)
        learning, self.other_groups = learning_groups(plan(readings.points))
        self.blocks = ReadingBlocks.of(learning, readings, terms)
        self.chains = MarkovChains(readings, curves, self.blocks, self.generator)
        is_measured = (readings.sides == MEASURED).any()
        find_mode = self._find_mode if is_measured else self._find_mode_of_classes
        self.mode, self.root = find_mode(feedback)
        count = next(models for most, models in _MODEL_COUNTS if len(readings) <= most)
        self.offsets = self.generator.standard_normal((count, family.size)) / _WIDENING
        self.rounds = _ROUNDS

    @property
    def likeliest(self) -> Model:
        return self.family.model(self.mode)

    def _factored(self, vector: Array) -> Factored:
        return Factored(self.family.model(vector), self.blocks)

    def _sweep(self, feedback: Feedback) -> None:
        for _ in range(_CENSORED_SWEEPS if self.chains.is_censored else _SWEEPS):
            feedback.check()
            self.chains.sweep()

    def _find_mode(self, feedback: Feedback) -> tuple[Array, Array]:
        """The variogram's posterior mode, found in turn with the curve, and a root of the covariance there."""
        mode = np.zeros(self.family.size)
        turns = 3 if self.chains.is_censored else 2

        def misfit(vector: Array) -> float:
            feedback.check()
            return float(0.5 * vector @ vector - self._factored(vector).log_likelihood(normal))

        for turn in range(turns):
            feedback.progress(turn / turns)
            self.chains.use([self._factored(mode).precisions()])
            for _ in range(3):
                self.chains.climb()
            self._sweep(feedback)
            normal = self.chains.normal[:8].T
            start = mode if turn else min(self.family.starts(plan(self.blocks.points)), key=misfit)
            mode = _descend(misfit, start, len(normal))
        return mode, _root_around(misfit, mode)

    def _find_mode_of_classes(self, feedback: Feedback) -> tuple[Array, Array]:
        """The same for readings that are all censored. Drawn values would only echo the model that drew them."""
        pairs = ClassPairs(self.blocks.points, self.readings.sides[self.blocks.rows], self.blocks.terms)

        def misfit(vector: Array) -> float:
            feedback.check()
            return float(0.5 * vector @ vector - pairs.log_likelihood(self.family.model(vector)))

        start = min(self.family.starts(plan(self.blocks.points)), key=misfit)
        mode = _descend(misfit, start, len(self.blocks.rows))
        self.chains.overshoot[:] = pairs.depths(self.family.model(mode))
        self.chains.use([self._factored(mode).precisions()])
        for _ in range(_ROUNDS):
            self._sweep(feedback)
        return mode, _root_around(misfit, mode)

    def draw(self, feedback: Feedback) -> Draws:
        """The next set of posterior draws. The first call burns in, and later ones go on from there."""
        current = [self._factored(self.mode + self.root @ offset) for offset in self.offsets]
        precisions = [item.precisions() for item in current]
        for done in range(self.rounds):
            feedback.progress(done / self.rounds)
            self.chains.use(precisions)
            self._sweep(feedback)
            leaders = self.chains.normal[:: CHAINS // len(current)]
            for index, normal in enumerate(leaders):
                feedback.check()
                if moved := self._move(index, current[index], normal[:, None]):
                    current[index] = moved
                    precisions[index] = moved.precisions()
        self.chains.use(precisions)
        self._sweep(feedback)
        self.rounds = _LATER_ROUNDS
        models = tuple(item.model for item in current)
        slopes = self.curves.with_sober_tails(np.exp(self.chains.log_slopes))
        coefficients = self.chains.coefficients
        normal = self._everywhere(models, slopes, coefficients, feedback)
        return Draws(models, slopes, coefficients, normal, scores=self.chains.held_out_scores())

    def _move(self, index: int, current: Factored, normal: Array) -> Factored | None:
        """A Metropolis step of one correlation model. Its proposal alone would keep the Laplace approximation."""

        def log_weight(offset: Array, factored: Factored) -> float:
            vector = self.mode + self.root @ offset
            return float(factored.log_likelihood(normal) - 0.5 * vector @ vector + 0.5 * offset @ offset)

        fresh = self.generator.standard_normal(self.family.size)
        offset = _MEMORY * self.offsets[index] + np.sqrt(1 - _MEMORY**2) * fresh
        proposed = self._factored(self.mode + self.root @ offset)
        log_odds = log_weight(offset, proposed) - log_weight(self.offsets[index], current)
        if log_odds < -self.generator.exponential():
            return None
        self.offsets[index] = offset
        return proposed

    def _everywhere(
        self, models: tuple[Model, ...], slopes: Array, coefficients: Array, feedback: Feedback
    ) -> Array:
        """The normal values at all readings, also those that the models were not learnt from."""
        readings = self.readings
        normal = np.empty((CHAINS, len(readings)), dtype=np.float32)
        normal[:, self.blocks.rows] = self.chains.normal
        for rows in self.other_groups:
            feedback.check()
            values = slopes @ self.curves.basis(readings.positions[rows]).T
            sides = readings.sides[rows]
            if (sides != MEASURED).any():
                block = ReadingBlocks.of([rows], readings, self.terms)
                mean = coefficients @ self.terms[rows].T
                precisions = np.array([Factored(model, block).precisions()[0] for model in models])
                residuals = values - mean
                for _ in range(_LOCAL_SWEEPS):
                    redraw_censored(precisions, residuals, values - mean, sides, self.generator)
                values = residuals + mean
            normal[:, rows] = values
        return normal


def _descend(misfit: Callable[[Array], float], start: Array, readings: int) -> Array:
    # Scaled so that the first step, which follows the gradient, stays short.
    scale = max(readings / 10, 1.0)
    first = misfit(start)
    options = {"ftol": 0.05 / scale, "gtol": 0.1 / scale, "eps": 1e-3, "maxiter": 25}
    bounds = [(-4.0, 4.0)] * len(start)

    def height(vector: Array) -> float:
        return (misfit(vector) - first) / scale

    found = minimize(height, start, method="L-BFGS-B", bounds=bounds, options=options)
    # Rounded, so that the last digits of one machine's arithmetic do not send the chains another way.
    return np.asarray(found.x).round(2)


def _root_around(misfit: Callable[[Array], float], mode: Array) -> Array:
    values, axes = np.linalg.eigh(_hessian(misfit, mode))
    # The posterior is never wider than the prior.
    return np.asarray(_WIDENING * np.linalg.cholesky((axes / np.maximum(values, 1.0)) @ axes.T))


def _hessian(misfit: Callable[[Array], float], mode: Array) -> Array:
    """By differences that are wide enough to see the posterior's whole shape."""
    step = 0.3
    steps = step * np.eye(len(mode))
    centre = misfit(mode)

    def curvature(direction: Array) -> float:
        return (misfit(mode + direction) + misfit(mode - direction) - 2 * centre) / step**2

    hessian = np.diag([curvature(direction) for direction in steps])
    for i, j in itertools.combinations(range(len(mode)), 2):
        hessian[i, j] = hessian[j, i] = (curvature(steps[i] + steps[j]) - hessian[i, i] - hessian[j, j]) / 2
    return hessian
