"""The restricted likelihood (REML) of a model, for Gaussian values.

Large surveys use Vecchia's approximation in blocks (Stein, Chi and Welty 2004): in a coarse-to-fine
order, each group of nearby sites is conditioned on its nearest earlier sites only.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..algebra import cholesky
from ..arrays import Array, compact_groups
from ..depth.points import evened_out, has_depth, on_surface, plan
from ..kriging.mean import Mean
from ..model import Structure
from ..model.structure import distances
from ..samples import Samples
from .vertical import vertical_search

EXACT_UP_TO = 400
_GROUP, _NEIGHBOURS = 32, 48
# A few thousand sites pin the parameters down. Each scale keeps this many groups at most.
_GROUPS_PER_SCALE, _GROUPS = 16, 80
_JITTER = 1e-8
FAILED = 1e12


class Likelihood:
    """Scores models of one field. Twins count as their mean."""

    def __init__(self, samples: Samples, mean: Mean) -> None:
        sites = samples.sites
        values, counts = sites.means(samples.z)
        values = values - mean.known(sites.points)[:, 0]
        terms = mean.terms(sites.points)
        centred = values - terms @ np.linalg.lstsq(terms, values, rcond=None)[0] if terms.size else values
        self.variance = float(centred.var()) or float(samples.z.var())
        columns = np.column_stack([terms, centred / math.sqrt(self.variance)])
        blocks, self.scored = _blocks(evened_out(sites.points))
        self.count = int(self.scored.sum()) - terms.shape[1]
        self.points = (sites.points - on_surface(sites.points.mean(axis=0)))[blocks]
        self.distance = distances(plan(self.points), plan(self.points))
        self.columns, self.replicates = np.swapaxes(columns[blocks], 1, 2), counts[blocks]
        gaps = samples.holes.tree.query(plan(sites.points[blocks.ravel()]), 2)[0][:, 1]
        self.spacing, self.vertical_search = float(np.quantile(gaps, 0.25)), vertical_search(samples)
        if has_depth(self.points):  # a range under the holes' spacing still shows within each of them
            self.spacing /= 3

    def correlation(self, structure: Structure) -> Array:
        if structure.minor is None and not has_depth(self.points):
            return structure.correlation_at(self.distance * (1 / structure.range))
        return structure.correlation(self.points, self.points)

    def deviance(self, structures: Sequence[Structure], rescale: bool, cache: dict) -> tuple[float, float]:
        """-2 log likelihood, up to a constant, and the factor on all sills that it assumes.

        With ``rescale`` that is the best factor, and otherwise 1. ``cache`` keeps recent correlations.
        """
        solved = self._whitened(structures, cache)
        triangle = np.abs(np.diag(np.linalg.qr(solved[0], mode="r"))) if solved else np.zeros(1)
        if not (solved and triangle.all()):
            return FAILED, 1.0
        squares = triangle[-1] ** 2
        scale = squares / self.count if rescale else 1.0
        log_determinants = 2 * np.log(solved[1]).sum() + 2 * np.log(triangle[:-1]).sum()
        return float(log_determinants + self.count * math.log(scale) + squares / scale), float(scale)

    def dispersion(self, structures: Sequence[Structure]) -> float:
        """By how much heavy tails inflate differences in deviance: (kurtosis - 1) / 2, which is 1 for normal errors."""
        solved = self._whitened(structures, {})
        if not solved:
            return 1.0
        terms, values = solved[0][:, :-1], solved[0][:, -1]
        errors = values - terms @ np.linalg.lstsq(terms, values, rcond=None)[0] if terms.size else values
        return float(max(1.0, (np.mean(errors**4) / np.mean(errors**2) ** 2 - 1) / 2))

    def _whitened(self, structures: Sequence[Structure], cache: dict) -> tuple[Array, Array] | None:
        """The terms and values with their correlation removed, and each site's conditional deviation."""
        blocks, width, size = self.columns.shape
        matrix = np.zeros((blocks, size + width, size + width))
        diagonal = np.einsum("ijj->ij", matrix)
        for structure in structures:
            sill = structure.sill / self.variance
            if not structure.is_spatial:
                diagonal[:, :size] += sill / self.replicates if structure.shape == "error" else sill
                continue
            key = (structure.shape, *structure.geometry.values())
            cache[key] = cache.pop(key) if key in cache else self.correlation(structure)
            matrix[:, :size, :size] += sill * cache[key]
        for key in list(cache)[: -4 * len(structures)]:
            del cache[key]
        diagonal[:, :size] *= 1 + _JITTER
        # Under a huge corner, the factor's last rows are the whitened columns: numpy has no batched
        # triangular solve.
        matrix[:, size:, :size], diagonal[:, size:] = self.columns, 1e30
        try:
            factor = cholesky(matrix)
        except np.linalg.LinAlgError:
            return None
        return np.swapaxes(factor[:, size:, :size], 1, 2)[self.scored], np.einsum("ijj->ij", factor)[
            :, :size
        ][self.scored]


def _blocks(xy: Array) -> tuple[Array, Array]:
    """Site indices (blocks, size), conditioning sites first, and which of them each block scores."""
    count, size = len(xy), _GROUP + _NEIGHBOURS
    if count <= EXACT_UP_TO:
        return np.arange(count)[None, :], np.ones((1, count), dtype=bool)
    generator = np.random.default_rng(0)
    order = generator.permutation(count)
    blocks, scored = [order[:size]], [size]
    start, scales = size, math.ceil(math.log2(count / size))
    while start < count:
        stop = min(2 * start, count)
        groups = [start + group for group in compact_groups(xy[order[start:stop]], _GROUP)]
        ranked = order[np.concatenate([np.arange(start), *groups])]
        order[:stop] = ranked
        tree = cKDTree(xy[ranked], balanced_tree=False)
        allowed = max(_GROUPS_PER_SCALE if scales <= 6 else 0, _GROUPS // scales)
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
