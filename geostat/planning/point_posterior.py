"""The conditional (posterior) distribution of a Gaussian field, and the chance that ground is misclassified.

Kriging gives its mean and covariance. Where the estimate lies z standard deviations from the action level, new
samples that resolve a share r of the variance leave an expected chance of misclassification of
2 T(z, √((1 − r) / r)), with Owen's T function.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.spatial import cKDTree
from scipy.special import ndtr, ndtri, owens_t

from ..data.depth.points import plan
from ..data.limit import Limit, Side
from ..data.samples import Samples
from ..kriging.kriger import usable_model
from ..kriging.mean import Mean
from ..kriging.solvers.global_solver import GlobalSolver
from ..kriging.system import System
from ..model import Model
from ..risk.classes import HIGH_RISK
from ..runtime.algebra import product
from ..runtime.arrays import CACHE_SIZE, Array, slices
from ..runtime.errors import InputError
from ..runtime.feedback import Feedback

MAX_SITES = 4000
# Past this many deviations from the limit, no sample changes the class.
_SURE = 8.0
# As a share of the sill. Without any, new samples side by side would make the algebra singular.
_LEAST_NOISE = 1e-5


class Field(NamedTuple):
    """One contaminant, as `next_samples` needs it.

    Attributes
    ----------
    samples : Samples
        The transformed samples.
    model, mean
        What describes them.
    limit : Limit
        The limit, in data units.
    """

    samples: Samples
    model: Model
    limit: Limit
    mean: Mean = Mean()


@dataclass(frozen=True, eq=False)
class PointPosterior:
    """A field at some points, given the samples so far.

    Attributes
    ----------
    score : how many deviations the estimate lies past the limit.
    variance : of a new sample taken there.
    explained, from_mean : factors of what the samples take from the covariance, and what the unknown mean adds.
    """

    points: Array
    score: Array
    variance: Array
    explained: Array
    from_mean: Array

    def take(self, index: Array) -> PointPosterior:
        """At some of its points."""
        parts = (self.points, self.score, self.variance, self.explained, self.from_mean)
        return PointPosterior(*(part[index] for part in parts))


class GaussianPosterior:
    """Kriging with all samples and a known model, which also gives the covariance of its errors."""

    def __init__(self, field: Field, probes: Array, feedback: Feedback) -> None:
        """``probes`` cover the ground in question. Of a large survey, only the samples nearest to them are used."""
        samples = _nearest_to(field.samples, probes)
        if not field.model.is_bounded:
            raise InputError(
                "Power and linear models have no sill, which planning needs: use a shape such as spherical."
            )
        self.model = usable_model(field.model, samples, field.mean, feedback.muted())
        self.system = System(samples, self.model, field.mean)
        self.solver = GlobalSolver(self.system, feedback)
        self.feedback = feedback
        self.name = samples.fields[0]
        self.limit = field.limit.transformed(samples.transforms[0])
        self.noise = max(self.model.nugget + self.model.error, _LEAST_NOISE * self.model.sill)

    def at(self, points: Array) -> PointPosterior:
        """The estimate's score, its variance and the factors of its covariance at these points."""
        system, solver = self.system, self.solver
        parts = []
        for rows in slices(len(points), 8 * CACHE_SIZE // len(system)):
            self.feedback.check()
            own = points[rows]
            towards = self.model.spatial_covariance(own - system.origin, system.site_points[system.site])
            terms = system.mean.terms(own)
            estimate = towards @ solver.dual[system.site, 0] + terms @ solver.coefficients
            estimate += system.mean.known(own)[:, 0]
            explained = linalg.solve_triangular(solver.factor, towards.T, lower=True, check_finite=False).T
            from_mean = terms - product(towards, solver.drift_weights)
            if terms.size:
                from_mean = from_mean @ np.linalg.cholesky(solver.mean_covariance)
            parts.append((estimate, explained, from_mean))
        estimate, explained, from_mean = map(np.concatenate, zip(*parts))
        variance = self.model.sill - (explained**2).sum(axis=1) + (from_mean**2).sum(axis=1)
        variance = np.maximum(variance, self.noise)
        sign = 1 if self.limit.side is Side.UPPER else -1
        score = sign * (estimate - self.limit.value) / np.sqrt(variance)
        # A point on a sample is that sample.
        site = system.sites.at(points)
        sampled = system.values + system.mean.known(system.sites.points)[:, 0]
        score[site >= 0] = np.where(self.limit.passed_by(sampled[site[site >= 0]]), _SURE, -_SURE)
        return PointPosterior(points, np.clip(score, -_SURE, _SURE), variance, explained, from_mean)

    def covariance(self, a: PointPosterior, b: PointPosterior) -> Array:
        """Of the errors at two sets of points, without the nugget."""
        prior = self.model.spatial_covariance(a.points - self.system.origin, b.points - self.system.origin)
        return np.asarray(prior - product(a.explained, b.explained.T) + product(a.from_mean, b.from_mean.T))


def _nearest_to(samples: Samples, probes: Array) -> Samples:
    if len(samples.sites) <= MAX_SITES:
        return samples
    tree = cKDTree(plan(probes))
    distances = tree.query(samples.xy)[0]
    spacing = float(np.median(tree.query(tree.data, 2)[0][:, 1]))
    reach = np.partition(distances, MAX_SITES)[MAX_SITES]
    if reach < spacing:
        raise InputError(
            f"Over {MAX_SITES:,} samples lie in the area, which is the limit for planning: plan one part at a time, "
            "with a mask or an extent."
        )
    return samples.subset(distances < reach)


def misclassified_share(score: Array, resolved: Array | float) -> Array:
    """The chance of the wrong class, expected once new samples have ``resolved`` this share of the variance."""
    resolved = np.clip(resolved, 1e-12, 1.0)
    return np.asarray(2 * owens_t(score, np.sqrt((1 - resolved) / resolved)))


def uncertain_share(score: Array, resolved: Array | float) -> Array:
    """Likewise, the chance that the ground will be classed as uncertain."""
    resolved = np.clip(resolved, 1e-12, 1.0)
    edge = ndtri(HIGH_RISK) * np.sqrt(1 - resolved)
    return np.asarray(ndtr((edge - score) / np.sqrt(resolved)) - ndtr((-edge - score) / np.sqrt(resolved)))


def share_variance(score: Array, correlation: Array, terms: int = 8) -> float:
    """The variance of the share of some points that pass a limit, from their scores' correlation (Mehler's formula).

    Each point stands for many others like it, so its correlation with itself is left out.
    """
    density = np.exp(-(score**2) / 2) / math.sqrt(2 * math.pi)
    power = np.ones_like(correlation)
    np.fill_diagonal(power, 0.0)
    total = 0.0
    before = np.zeros_like(score)
    hermite = np.ones_like(score)
    for order in range(1, terms + 1):
        power *= correlation
        total += float((density * hermite) @ power @ (density * hermite)) / math.factorial(order)
        before, hermite = hermite, score * hermite - (order - 1) * before
    return total / max(len(score) * (len(score) - 1), 1)
