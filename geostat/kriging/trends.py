"""Means that vary in space: universal kriging, kriging with external drift, and simple kriging with local means."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..data.depth.points import plan
from ..data.samples import Samples
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import Feedback, plain
from .mean import Mean

# Gives a value at each point (n, 2), or NaN where it has none.
Surface = Callable[[Array], Array]
# Huber's weights find a start, and Tukey's then ignore outliers. Both constants keep 95% efficiency.
_HUBER, _BISQUARE, _STEPS = 1.345, 4.685, 60


@dataclass(frozen=True, eq=False)
class PolynomialTrend(Mean):
    """Universal kriging, with all powers of x and y up to a degree. Make one with `PolynomialTrend.of`.

    Attributes
    ----------
    degree : int
        The highest power.
    centre, scale
        What standardizes the coordinates.
    """

    degree: int
    centre: Array
    scale: float
    description = "kriging with a polynomial trend"
    trend = "a polynomial trend"

    @classmethod
    def of(cls, samples: Samples, degree: int = 1) -> PolynomialTrend:
        """A trend of degree 1 to 3, in coordinates that are standardized to the survey."""
        if not 1 <= degree <= 3:
            raise InputError(f"The degree of the trend is {degree}: give 1, 2 or 3.")
        return cls(degree, samples.xy.mean(axis=0), samples.diagonal / 2)

    def terms(self, xy: Array) -> Array:
        x, y = ((plan(xy) - self.centre) / self.scale).T
        powers = ((total - of_y, of_y) for total in range(self.degree + 1) for of_y in range(total + 1))
        return np.column_stack([x**of_x * y**of_y for of_x, of_y in powers])


@dataclass(frozen=True, eq=False)
class ExternalDrift(Mean):
    """A mean that is linear in some covariates. Make one with `ExternalDrift.of`.

    Attributes
    ----------
    covariates : sequence of callable
        Functions that give a value at points (n, 2).
    centres, scales : ndarray
        What standardizes each of them.
    """

    covariates: Sequence[Surface]
    centres: Array
    scales: Array
    description = "kriging with external drift"
    trend = "external drift"

    @classmethod
    def of(cls, samples: Samples, covariates: Sequence[Surface]) -> ExternalDrift:
        """The covariates are standardized over the samples that have them all."""
        if not covariates:
            raise InputError("External drift needs a covariate: give at least one raster.")
        values = np.column_stack([covariate(samples.xy) for covariate in covariates])
        values = values[~np.isnan(values).any(axis=1)]
        if not len(values):
            raise InputError(
                "The covariates have no value at any sample: check the rasters' extents and CRSs."
            )
        scales = np.where(np.ptp(values, axis=0) > 0, values.std(axis=0), 1.0)
        return cls(covariates, values.mean(axis=0), scales)

    def terms(self, xy: Array) -> Array:
        values = np.column_stack([covariate(plan(xy)) for covariate in self.covariates])
        return np.column_stack([np.ones(len(xy)), (values - self.centres) / self.scales])


@dataclass(frozen=True, eq=False)
class SurfaceMean(Mean):
    """A mean that is known everywhere.

    Attributes
    ----------
    surface : callable
        Gives it at points (n, 2), in transformed units.
    """

    surface: Surface
    description = "simple kriging with local means"
    trend = "local means"

    def covered(self, samples: Samples, feedback: Feedback) -> Samples:
        """The samples on the surface. One whose level is far from theirs is refused."""
        samples = super().covered(samples, feedback)
        if len(samples) and abs(self.residuals(samples).z.mean()) > samples.z.std():
            raise InputError(
                f"The local means average {plain(float(self.known(samples.xy).mean()))}, but {samples.label()} averages "
                f"{plain(samples.z.mean())}: give local means of the same field and transform."
            )
        return samples

    def known(self, xy: Array) -> Array:
        return self.surface(plan(xy))[:, None]

    def terms(self, xy: Array) -> Array:
        return np.zeros((len(xy), 0))


@dataclass(frozen=True, eq=False)
class RobustTrend(Mean):
    """A trend that outliers did not pull, with ordinary kriging of its residuals."""

    basis: Mean
    coefficients: Array
    description = "ordinary kriging around a robust trend"

    @classmethod
    def of(cls, samples: Samples, trend: Mean) -> RobustTrend:
        """Fit by Huber's weights, and from there by Tukey's bisquare, which ignores far outliers."""
        terms = trend.terms(samples.xy)
        weights = np.ones(len(samples))
        for step in range(_STEPS):
            root = np.sqrt(weights)
            coefficients = np.linalg.lstsq(terms * root[:, None], samples.z * root, rcond=None)[0]
            sizes = np.abs(samples.z - terms @ coefficients)
            sizes /= max(1.4826 * float(np.median(sizes)), 1e-9 * samples.z.std())
            if step < _STEPS // 2:
                weights = _HUBER / np.maximum(sizes, _HUBER)
            else:
                weights = np.maximum(1 - (sizes / _BISQUARE) ** 2, 0) ** 2
        return cls(trend, coefficients)

    def known(self, xy: Array) -> Array:
        return np.asarray(self.basis.terms(xy) @ self.coefficients)[:, None]
