"""The kriging system: K λ + F μ = k and F'λ = f, which give the estimate λ'z (Chilès and Delfiner 2012).

K holds the covariances among the observations z, and k those with the target. F and f hold the terms of the
mean at each: none for simple kriging, a 1 for ordinary kriging, and more for a trend.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..data.depth.points import DEPTH, LENGTH, has_lengths, on_surface
from ..data.samples import Samples
from ..model import Model
from ..runtime.arrays import Array, norms, summed
from .estimand import Estimand
from .mean import Mean


class Targets(NamedTuple):
    """Where to estimate. Arrays share their leading axes.

    Attributes
    ----------
    points : measured from the system's origin.
    site : the sample site that each coincides with, or -1.
    terms : the mean's terms.
    block : offsets of the points that make up a block, or None for points.
    """

    points: Array
    site: Array
    terms: Array
    block: Array | None = None

    def take(self, index: Array | slice) -> Targets:
        """Some of them. An index array gives the result its own leading axes."""
        return Targets(self.points[index], self.site[index], self.terms[index], self.block)


class System:
    """The observations, one for each variable at each site that has it, with their covariances.

    Co-located samples are averaged. With a measurement error that is exact, as the error of their mean
    shrinks with their number.
    """

    def __init__(self, samples: Samples, model: Model, mean: Mean) -> None:
        self.model = model
        self.mean = mean
        self.sites = samples.sites
        # Small coordinates keep their precision when they are rotated and scaled.
        self.origin = on_surface(np.round(self.sites.points.mean(axis=0)))
        self.site_points = self.sites.points - self.origin
        self.hole_of_site = np.empty(len(self.sites), dtype=int)
        self.hole_of_site[self.sites.of_sample] = samples.holes.of_sample
        residuals = samples.values - mean.known(self.sites.points)[self.sites.of_sample]
        means, counts = map(np.array, zip(*(self.sites.means(column) for column in residuals.T)))
        self.variable, self.site = np.nonzero(counts)
        self.values, self.counts = means[counts > 0], counts[counts > 0]
        terms = mean.terms(self.sites.points)[self.site]
        self.drift = self.constraints(terms, np.eye(len(counts))[self.variable])

    def __len__(self) -> int:
        return len(self.site)

    def targets(self, points: Array, block: Array | None = None) -> Targets:
        """From points in map coordinates. A block takes the mean of its points' terms, and coincides with no site."""
        if block is None:
            return Targets(points - self.origin, self.sites.at(points), self.mean.terms(points))
        terms = np.mean([self.mean.terms(points + offset) for offset in block], axis=0)
        return Targets(points - self.origin, np.full(len(points), -1), terms, block)

    @staticmethod
    def constraints(terms: Array, shares: Array) -> Array:
        """Each term (..., terms) times each variable's share (..., variables), as (..., constraints)."""
        products = shares[..., :, None] * terms[..., None, :]
        return products.reshape(*products.shape[:-2], products.shape[-2] * products.shape[-1])

    def among(self, index: Array, other: Array | None = None) -> Array:
        """Covariances among the observations (..., k), or between them and others (..., m)."""
        other = index if other is None else other
        rows, columns = index[..., :, None], other[..., None, :]
        pairs = (self.variable[rows], self.variable[columns]) if self.model.variables > 1 else (0, 0)
        points = self.site_points[self.site[index]]
        other_points = self.site_points[self.site[other]]
        total = summed(
            (item.correlation(points, other_points), item.sills[pairs]) for item in self.model.spatial
        )
        total = np.zeros((*index.shape, other.shape[-1])) if total is None else total
        *batch, row, column = same_site = np.nonzero(self.site[rows] == self.site[columns])
        first, second = index[(*batch, row)], other[(*batch, column)]
        variables = self.variable[first], self.variable[second]
        replicates = np.maximum(self.counts[first], self.counts[second])
        total[same_site] += self.model.sills_of("nugget")[variables]
        total[same_site] += self.model.sills_of("error")[variables] / replicates
        return total

    def among_sets(self, sets: Array) -> Array:
        """`among` for sets (n, k) that may overlap, where looking covariances up beats computing them again."""
        distinct, position = np.unique(sets, return_inverse=True)
        if len(distinct) ** 2 > sets.size * sets.shape[1] / 2:
            return self.among(sets)
        position = position.reshape(sets.shape)
        return self.among(distinct).take((position * len(distinct))[:, :, None] + position[:, None, :])

    def sites_in_reach(self, targets: Targets) -> Array:
        """The sites that may covary with any of the targets. For shapes that end at their range, few do."""
        ends = all(item.shape in ("spherical", "cubic") for item in self.model.spatial)
        if not ends or has_lengths(targets.points):
            return np.arange(len(self.sites))
        near = np.zeros(len(self.sites), dtype=bool)
        near[targets.site[targets.site >= 0]] = True
        for structure in self.model.spatial:
            sites = structure.reduce(self.site_points)
            own = structure.reduce(targets.points)
            margin = 0 if targets.block is None else np.abs(structure.reduce(targets.block)).max(axis=0)
            gaps = np.maximum(np.maximum(own.min(axis=0) - sites, sites - own.max(axis=0)) - margin, 0)
            if has_lengths(self.site_points):  # a long interval reaches further than its middle does
                gaps[self.site_points[:, LENGTH] > 0, DEPTH] = 0
            near |= norms(gaps) < 1
        return np.flatnonzero(near)

    def correlations(self, targets: Targets, sites: Array, wanted: Array) -> Iterator[tuple[int, Array]]:
        """Each wanted structure's index and its correlation (..., targets, sites), where there is any."""
        points = self.site_points[sites]
        for index in np.flatnonzero(wanted).tolist():
            structure = self.model.structures[index]
            if not structure.is_spatial:
                if (targets.site >= 0).any():
                    yield index, (targets.site[..., :, None] == sites[..., None, :]).astype(float)
            elif targets.block is None:
                yield index, structure.correlation(targets.points, points)
            else:
                parts = (structure.correlation(targets.points + offset, points) for offset in targets.block)
                yield index, np.asarray(sum(parts) / len(targets.block))

    def towards(self, targets: Targets, index: Array, estimand: Estimand) -> Array:
        """Covariances (..., targets, k) between an estimand and the observations (..., k)."""
        variables = self.variable[index][..., None, :] if self.model.variables > 1 else 0
        parts = self.correlations(targets, self.site[index], np.any(estimand.loadings, axis=1))
        total = summed((part, estimand.loadings[structure][variables]) for structure, part in parts)
        return np.zeros((*targets.site.shape, index.shape[-1])) if total is None else total

    def prior_variance(self, estimand: Estimand, targets: Targets) -> Array | float:
        """The estimand's variance before any sample is seen. A block averages the nugget away."""
        pairs = list(zip(estimand.variances, self.model.structures))
        block = targets.block
        points = targets.points
        if block is not None:
            parts = (own * item.correlation(block, block).mean() for own, item in pairs if item.is_spatial)
            return float(sum(parts))
        if has_lengths(points):
            return sum(
                own * (item.paired_correlation(points, points) if item.is_spatial else 1.0)
                for own, item in pairs
            )
        return float(estimand.variances.sum())
