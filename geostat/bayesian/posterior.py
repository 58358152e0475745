"""The posterior of one field's model under one form of the mean, and the pieces that the simulator needs."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..data.samples import Samples
from ..data.scores import ScoreTable
from ..kriging.mean import Mean
from ..model import Model, Structure
from ..runtime.arrays import Array, significant
from ..runtime.blas import single_threaded_blas
from ..runtime.feedback import Feedback
from ..simulation.marginals import Curved, Switched
from ..simulation.recipes import Component, Recipe, Variable
from .curves import Curves
from .readings import Readings
from .sampler import Draws, Family, Sampler

KEPT_DRAWS = 20
# Past the end knots, levels lie this many spreads out. The curves are straight there.
_FAR = 30.0
# Less than this is left out of a model's text: a share of the sill, and a ratio of ranges.
_LEAST_SHARE, _LEAST_ANISOTROPY = 0.02, 1.25


class Posterior:
    """Posterior draws of the model of some readings. With a ``flexible`` curve, their histogram is free."""

    def __init__(
        self, readings: Readings, family: Family, flexible: bool, mean: Mean, feedback: Feedback
    ) -> None:
        self.readings, self.family, self.flexible, self.mean = readings, family, flexible, mean
        self.curves = Curves.of(readings, flexible)
        self.terms = mean.terms(readings.points)
        # The matrices are too small to gain from threads, whose number must not change the draws.
        with single_threaded_blas():
            self._sampler = Sampler(readings, self.curves, family, self.terms, feedback.stage(0, 0.5))
            self.first = self._sampler.draw(feedback.stage(0.5, 1))

    def sets(self, feedback: Feedback) -> Iterator[Draws]:
        """Ever more draws, the same on every call."""
        yield self.first
        sampler = copy.deepcopy(self._sampler)
        while True:
            with single_threaded_blas():
                draws = sampler.draw(feedback)
            yield draws

    def recipes(self, feedback: Feedback) -> Iterator[Recipe]:
        """Each of `sets`, as the simulator takes it."""
        for draws in self.sets(feedback):
            variable = self.variable(draws, self.curved(draws, np.ones(1)))
            yield Recipe(self.mean, [self.component(draws)], [variable])

    def component(self, draws: Draws, standard: Array | None = None) -> Component:
        """The field in standard units, in which each draw's readings have a mean of 0 and a variance of 1.

        ``standard`` holds other values (draws, readings) to pass through.
        """
        centre, scale = _standardizing(draws)
        normal = draws.normal if standard is None else centre + scale * standard
        coefficients = draws.coefficients.copy()
        coefficients[:, :1] -= centre
        return Component(
            points=self.readings.points,
            site=self.readings.site,
            residuals=(normal - draws.coefficients @ self.terms.T).astype(np.float32),
            models=draws.models,
            coefficients=coefficients / scale,
            deviations=1 / scale,
        )

    def standard(self, draws: Draws) -> Array:
        """Each draw's values (draws, readings) in standard units."""
        centre, scale = _standardizing(draws)
        return np.asarray((draws.normal - centre) / scale)

    def curved(self, draws: Draws, loadings: Array) -> Curved:
        """The way from standard units, as these loadings give them, to positions."""
        curves = self.curves
        centre, scale = _standardizing(draws)
        knots = curves.knots if len(curves.knots) else np.array([curves.centre])
        far = _FAR * curves.spread
        levels = np.concatenate([[knots[0] - far], knots, [knots[-1] + far]])
        return Curved(loadings, levels, (draws.slopes @ curves.basis(levels).T - centre) / scale)

    def variable(self, draws: Draws, marginal: Curved | Switched) -> Variable:
        """The way from normal fields through ``marginal`` to data units, with each draw's values at the readings."""
        readings = self.readings
        return Variable(marginal, readings.axis.values, readings.points, readings.site, self.values(draws))

    def values(self, draws: Draws, count: int | None = None) -> Array:
        """The readings in data units, as (draws, readings), with a posterior draw for each censored value."""
        readings = self.readings
        slopes = draws.slopes[:count]
        values = np.tile(readings.values.astype(np.float32), (len(slopes), 1))
        censored = np.flatnonzero(~readings.exact)
        for row, own, normal in zip(values, slopes, draws.normal):
            row[censored] = readings.axis.values(self.curves.positions(normal[censored], own))
        return values

    def filled(self) -> tuple[Array, Array]:
        """Each sample's median in data units, and `KEPT_DRAWS` posterior draws (samples, draws)."""
        readings = self.readings
        values = self.values(self.first)
        medians = np.where(readings.exact, readings.values, np.median(values, axis=0))
        return medians[readings.of_sample], values[:: len(values) // KEPT_DRAWS, readings.of_sample].T

    def scores(self, samples: Samples) -> Samples:
        """The readings' samples under the central curve, with one posterior draw for each censored value."""
        draws, readings = self.first, self.readings
        measured = np.where(readings.exact, readings.values, self.values(draws, 1)[0])
        samples = replace(samples, measured=measured[readings.of_sample, None], censoring=None)
        if not self.flexible:
            positions = self.curves.centre + draws.normal[0] / draws.slopes[0, 0]
            values = np.where(readings.sides == 0, readings.positions, positions)
            transform = readings.axis.scale
        else:
            standard = self.standard(draws)
            marginal = self.curved(draws, np.ones(1))
            values = np.where(readings.sides == 0, standard.mean(axis=0), standard[0])
            steps = np.linspace(-6, 6, 241)
            positions = np.interp(steps, marginal.heights.mean(axis=0), marginal.levels)
            transform = ScoreTable(steps, readings.axis.values(positions))
        values = values[readings.of_sample, None].astype(float)
        return replace(samples, values=values, transforms=(transform,))

    @cached_property
    def model(self) -> Model:
        """The posterior mode of the variogram of `scores`, rounded."""
        return _tidied(self._sampler.likeliest, self._unit**-2)

    @property
    def coefficients(self) -> Array:
        """The mean's central coefficients, in the units of `scores`."""
        return np.asarray(self.first.coefficients.mean(axis=0) / self._unit)

    @property
    def _unit(self) -> float:
        return float(np.median(_standardizing(self.first)[1] if self.flexible else self.first.slopes))


def _standardizing(draws: Draws) -> tuple[Array, Array]:
    normal = draws.normal
    return normal.mean(axis=1, keepdims=True, dtype=float), normal.std(axis=1, keepdims=True).astype(float)


def _tidied(model: Model, sill: float) -> Model:
    def rounded(item: Structure) -> Structure:
        if item.minor is not None and item.range < _LEAST_ANISOTROPY * item.minor:
            item = item.updated(range=(item.range * item.minor) ** 0.5, minor=None, azimuth=0.0)
        geometry = {name: significant(value, 3) for name, value in item.geometry.items()}
        return item.updated(sill=significant(item.sill * sill, 3), **geometry)

    kept = (item for item in model.structures if not item.is_spatial or item.sill >= _LEAST_SHARE)
    return Model(tuple(map(rounded, kept)))
