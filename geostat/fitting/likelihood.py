"""The restricted likelihood (REML) of a model, for Gaussian values (Patterson and Thompson 1971).

With covariances K, terms X of the mean and residuals r, the deviance is log|K| + log|X'K⁻¹X| + r'K⁻¹r.
Large surveys use Vecchia's approximation in blocks (Stein, Chi and Welty 2004): in a coarse-to-fine
order, each group of nearby sites is conditioned on its nearest earlier sites only.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..data.depth.points import DEPTH, evened_out, has_depth, has_lengths, on_surface, plan
from ..data.samples import Samples
from ..kriging.mean import Mean
from ..model import Structure
from ..runtime.arrays import CACHE_SIZE, Array, compact_groups, slices
from ..runtime.packed import whiten
from .vertical import vertical_search

EXACT_UP_TO = 400
_GROUP, _NEIGHBOURS = 32, 48
# A few thousand sites pin the parameters down. Each scale keeps this many groups at most.
_GROUPS_PER_SCALE, _GROUPS = 16, 80
_JITTER = 1e-8
FAILED = 1e12
# Enough correlations for the slope of a model with several structures.
_CACHED = 10
# Past so many scales, they share `_GROUPS` equally.
_FEW_SCALES = 6


class Score(NamedTuple):
    """-2 log likelihood, up to a constant, and the factor on all sills that it assumes.

    ``errors`` holds each site's whitened error given the earlier sites.
    """

    deviance: float
    scale: float
    errors: Array


class Likelihood:
    """Scores models of one field. Co-located samples count as their mean."""

    def __init__(self, samples: Samples, mean: Mean) -> None:
        sites = samples.sites
        values, counts = sites.means(samples.z)
        values = values - mean.known(sites.points)[:, 0]
        terms = mean.terms(sites.points)
        centred = values - terms @ np.linalg.lstsq(terms, values, rcond=None)[0] if terms.size else values
        self.variance = float(centred.var()) or float(samples.z.var())
        orthonormal = np.linalg.qr(terms)[0] if terms.size else terms
        columns = np.column_stack([orthonormal, centred / math.sqrt(self.variance)])
        blocks, self.scored = _blocks(evened_out(sites.points))
        self.count = int(self.scored.sum()) - terms.shape[1]
        self.points = (sites.points - on_surface(sites.points.mean(axis=0)))[blocks]
        self.columns = columns[blocks]
        self.replicates = counts[blocks]
        # Matrices are packed, as upper triangles.
        self.first, self.second = np.triu_indices(blocks.shape[1])
        self.diagonal = np.flatnonzero(self.first == self.second)
        by_axis = np.moveaxis(self.points, 2, 0)
        lags = by_axis.take(self.first, axis=2) - by_axis.take(self.second, axis=2)
        self.distance = np.sqrt(lags[0] ** 2 + lags[1] ** 2)
        # Any structure's squared distance is a weighted sum of these products.
        couples = [(0, 0), (0, 1), (1, 1)] + ([(DEPTH, DEPTH)] if has_depth(self.points) else [])
        self.unit_lags = np.eye(len(lags))
        self.axis_pairs = tuple(np.array(couples).T)
        self.lag_products = np.array([(1 if i == j else 2) * (lags[i] * lags[j]).ravel() for i, j in couples])
        gaps = samples.holes.tree.query(plan(sites.points[blocks.ravel()]), 2)[0][:, 1]
        self.spacing = float(np.quantile(gaps, 0.25))
        self.vertical_search = vertical_search(samples)
        if has_depth(self.points):  # a range under the holes' spacing still shows within each of them
            self.spacing /= 3

    def correlation(self, structure: Structure) -> Array:
        """(blocks, packed entries)"""
        if has_lengths(self.points):
            return structure.correlation(self.points, self.points)[:, self.first, self.second]
        if structure.minor is None and not has_depth(self.points):
            return structure.correlation_at(self.distance * (1 / structure.range))
        axes = structure.reduce(self.unit_lags)
        squares = ((axes @ axes.T)[self.axis_pairs] @ self.lag_products).reshape(self.distance.shape)
        return structure.correlation_at(np.sqrt(np.abs(squares, out=squares), out=squares))

    def scores(self, models: Sequence[Sequence[Structure]], rescale: bool, cache: dict) -> Iterator[Score]:
        """With ``rescale``, a model's sills are multiplied by the best factor. ``cache`` keeps recent correlations."""
        # Small matrices cost less than the calls that handle them, so they go several at a time.
        for part in slices(len(models), CACHE_SIZE // self.distance.size):
            whitened, deviations = whiten(self._covariances(models[part], cache), self.columns)
            with np.errstate(all="ignore"):  # a matrix that is not positive definite leaves NaN
                errors, log_determinants = _without_terms(self._scored(whitened))
                log_deviations = np.log(self._scored(deviations))
                squares = _products(errors, errors)
                scales = squares / self.count if rescale else np.ones(len(squares))
                deviances = 2 * log_deviations.sum(axis=1) + log_determinants
                deviances += self.count * np.log(scales) + squares / scales
            for deviance, scale, own in zip(deviances.tolist(), scales.tolist(), errors):
                yield Score(deviance if math.isfinite(deviance) else FAILED, scale, own)

    def _scored(self, values: Array) -> Array:
        """From (models, blocks, size, ...) to (models, scored sites, ...)."""
        return values[:, 0] if len(self.scored) == 1 else values[:, self.scored]

    def dispersion(self, structures: Sequence[Structure]) -> float:
        """By how much heavy tails inflate differences in deviance: (kurtosis - 1) / 2, which is 1 for normal errors."""
        (score,) = self.scores([structures], False, {})
        if score.deviance == FAILED:
            return 1.0
        return float(max(1.0, (np.mean(score.errors**4) / np.mean(score.errors**2) ** 2 - 1) / 2))

    def _covariances(self, models: Sequence[Sequence[Structure]], cache: dict) -> Array:
        """(models, blocks, packed entries)"""
        totals = np.empty((len(models), *self.distance.shape))
        noise = np.zeros((2, len(models), 1, 1))
        for number, structures in enumerate(models):
            is_empty = True
            for structure in structures:
                sill = structure.sill / self.variance
                if not structure.is_spatial:
                    noise[int(structure.shape == "error"), number] += sill
                elif is_empty:
                    np.multiply(self._cached(structure, cache), sill, out=totals[number])
                    is_empty = False
                else:
                    totals[number] += sill * self._cached(structure, cache)
            if is_empty:
                totals[number] = 0.0
        nuggets, errors = noise
        variances = totals.take(self.diagonal, axis=2) + nuggets + errors / self.replicates
        totals[:, :, self.diagonal] = variances * (1 + _JITTER)
        return totals

    def _cached(self, structure: Structure, cache: dict) -> Array:
        key = (structure.shape, *structure.geometry.values())
        correlation = cache[key] = cache.pop(key) if key in cache else self.correlation(structure)
        if len(cache) > _CACHED:
            del cache[next(iter(cache))]
        return np.asarray(correlation)


def _products(first: Array, second: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", first, second))


def _without_terms(columns: Array) -> tuple[Array, Array]:
    """Of (models, sites, columns): the last less its fit to the others, and the log determinant of their products."""
    *terms, values = columns.transpose(2, 0, 1).copy()
    log_determinants = np.zeros(len(values))
    for number, term in enumerate(terms):
        squares = _products(term, term)
        log_determinants += np.log(squares)
        for later in (*terms[number + 1 :], values):
            later -= term * (_products(term, later) / squares)[:, None]
    return values, log_determinants


def _blocks(xy: Array) -> tuple[Array, Array]:
    """Site indices (blocks, size), conditioning sites first, and which of them each block scores."""
    count = len(xy)
    size = _GROUP + _NEIGHBOURS
    if count <= EXACT_UP_TO:
        return np.arange(count)[None, :], np.ones((1, count), dtype=bool)
    generator = np.random.default_rng(0)
    order = generator.permutation(count)
    blocks = [order[:size]]
    scored = [size]
    start = size
    scales = math.ceil(math.log2(count / size))
    while start < count:
        stop = min(2 * start, count)
        groups = [start + group for group in compact_groups(xy[order[start:stop]], _GROUP)]
        ranked = order[np.concatenate([np.arange(start), *groups])]
        order[:stop] = ranked
        tree = cKDTree(xy[ranked], balanced_tree=False)
        allowed = max(_GROUPS_PER_SCALE if scales <= _FEW_SCALES else 0, _GROUPS // scales)
        for number in np.sort(generator.permutation(len(groups))[:allowed]):
            first = start + number * _GROUP
            members = np.arange(first, first + len(groups[number]))
            blocks.append(ranked[np.append(_earlier(tree, members, size - len(members)), members)])
            scored.append(len(members))
        start = stop
    return np.array(blocks), np.arange(size) >= size - np.array(scored)[:, None]


def _earlier(tree: cKDTree, members: Array, wanted: int) -> Array:
    """The earlier sites nearest to any of the members."""
    count = 2 * wanted
    while True:
        _, nearest = tree.query(tree.data[members], min(count, tree.n))
        # Each member's nearest comes first, then each one's second nearest, and so on.
        candidates = nearest.T[nearest.T < members[0]]
        distinct = candidates[np.sort(np.unique(candidates, return_index=True)[1])]
        if len(distinct) >= wanted:
            return np.asarray(distinct[:wanted])
        count *= 4
