"""Kriging in a moving neighbourhood: batches of small systems."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...data.depth.points import DEPTH, has_depth, plan
from ...runtime.arrays import CACHE_SIZE, Array, slices
from ...runtime.feedback import Feedback
from ...runtime.parallel import ordered_map
from ..estimand import Estimand
from ..leave_one_out import LeaveOneOut
from ..neighbourhood import Neighbourhood
from ..system import System, Targets
from .patches import Patches, find_patches, solve_patches, suits_patches
from .search import Search
from .solver import Prediction, singular_system

_TARGETS_AT_ONCE = 4096


class LocalSolver:
    """Nearby targets often have the same neighbours, and then share one factorization."""

    def __init__(self, system: System, neighbourhood: Neighbourhood, feedback: Feedback) -> None:
        self.system, self.feedback = system, feedback
        self.search = Search(system, neighbourhood)
        # The sum of its members' keys identifies a set, whatever their order.
        self.keys = np.random.default_rng(0).integers(0, 2**64, len(system) + 1, dtype=np.uint64)

    def predict(self, targets: Targets, estimands: Sequence[Estimand], variance: bool) -> Prediction:
        """As `GlobalSolver.predict`. A target with no neighbour gets NaN."""
        estimates, explained = np.empty((2, len(estimands), len(targets.points)))
        left = np.ones(len(targets.points), dtype=bool)
        neighbourhood = self.search.neighbourhood
        if suits_patches(self.system, neighbourhood) and len(left):
            for patches in self._patches(targets):
                self.feedback.check()
                members = patches.members
                solved = solve_patches(self.system, patches, targets, estimands)
                estimates[:, members], explained[:, members] = solved
                left[members] = False
        rest = np.flatnonzero(left)
        for part in slices(len(rest), _TARGETS_AT_ONCE):
            own = rest[part]
            estimates[:, own], explained[:, own] = self._by_sets(targets.take(own), estimands, variance)
        if not variance:
            return Prediction(estimates, None)
        unexplained = [
            self.system.prior_variance(estimand, targets) - own for estimand, own in zip(estimands, explained)
        ]
        return Prediction(estimates, np.where(np.isnan(estimates), np.nan, unexplained))

    def _patches(self, targets: Targets) -> Iterator[Patches]:
        """The cells of one layer have them."""
        points = targets.points
        search = self.search
        if has_depth(points) and np.ptp(points[:, DEPTH]):
            return
        members, tree = search.candidates(0, float(points[0, DEPTH]) if has_depth(points) else None)
        for patches in find_patches(plan(points), search.scaled(points), tree, search.neighbourhood):
            yield patches._replace(neighbours=members[patches.neighbours])

    def _by_sets(
        self, targets: Targets, estimands: Sequence[Estimand], variance: bool
    ) -> tuple[Array, Array]:
        """The estimates and, with ``variance``, the variances that they explain."""
        neighbours = self.search(targets.points)
        estimates, explained = np.zeros((2, len(estimands), len(targets.points)))
        for members in self._batches(neighbours, len(estimands)):
            self.feedback.check()
            batch = _LocalSystems(self.system, neighbours[members[:, 0]])
            own = targets.take(members)
            right = np.concatenate([batch.right_side(own, estimand) for estimand in estimands], axis=1)
            values = batch.values()
            if variance:
                weights = batch.solve(right)
                estimate = (weights @ values[:, :, None])[..., 0]
                products = np.einsum("ijk,ijk->ij", weights, right).reshape(len(members), len(estimands), -1)
                explained[:, members] = np.swapaxes(products, 0, 1)
            else:
                estimate = (right @ np.swapaxes(batch.solve(values[:, None, :]), 1, 2))[..., 0]
            estimate = estimate.reshape(len(members), len(estimands), -1)
            for row, estimand in enumerate(estimands):
                estimate[batch.cannot_estimate(estimand), row] = np.nan
            estimates[:, members] = np.swapaxes(estimate, 0, 1)
        return estimates, explained

    def _batches(self, neighbours: Array, estimands: int) -> Iterator[Array]:
        """Targets as (sets, width), where a row shares its neighbours. Short rows repeat their last."""
        keys = self.keys[neighbours].sum(axis=1)
        order = np.argsort(keys, kind="stable")
        _, starts, counts = np.unique(keys[order], return_index=True, return_counts=True)
        widths = 2 ** np.ceil(np.log2(counts)).astype(int)
        size = neighbours.shape[1]
        for width in np.unique(widths):
            sets = np.flatnonzero(widths == width)
            for part in slices(len(sets), 2 * CACHE_SIZE // (size * max(size, width * estimands))):
                chosen = sets[part, None]
                yield order[starts[chosen] + np.minimum(np.arange(width), counts[chosen] - 1)]

    def leave_one_out(self) -> LeaveOneOut:
        """The weights of each site's neighbours outside its own hole, for one variable."""
        system = self.system
        estimand = Estimand.of_variable(system.model)
        targets = system.targets(system.sites.points)
        neighbours = self.search(targets.points, without=system.hole_of_site)
        size = neighbours.shape[1]

        def solve(part: slice) -> tuple[Array, Array]:
            batch = _LocalSystems(system, neighbours[part])
            right = batch.right_side(targets.take(np.arange(part.start, part.stop)[:, None]), estimand)
            weights = batch.solve(right)
            explained = np.einsum("ijk,ijk->i", weights, right)
            variance = system.prior_variance(estimand, targets.take(part)) - explained
            return weights[:, 0, :size], np.where(batch.cannot_estimate(estimand), np.nan, variance)

        parts = list(slices(len(system), 2 * CACHE_SIZE // size**2))
        weights, variance = map(np.concatenate, zip(*ordered_map(solve, parts, self.feedback)))
        return LeaveOneOut(np.minimum(neighbours, len(system) - 1), weights, variance)


class _LocalSystems:
    """The bordered systems of some sets of neighbours. Empty places get a weight of 0."""

    def __init__(self, system: System, neighbours: Array) -> None:
        self.system = system
        self.present = neighbours < len(system)
        self.index = np.minimum(neighbours, len(system) - 1)
        sets, size = neighbours.shape
        drift = system.drift[self.index] * self.present[:, :, None]
        self.basis = _orthonormalizer(drift) if drift.shape[2] > system.model.variables else None
        if self.basis is not None:
            drift = drift @ self.basis
        self.matrix = np.zeros((sets, size + drift.shape[2], size + drift.shape[2]))
        self.matrix[:, :size, :size] = system.among_sets(self.index)
        self.matrix[:, :size, size:] = drift
        self.matrix[:, size:, :size] = np.swapaxes(drift, 1, 2)
        self.constrained: Array = np.any(drift, axis=1)
        batch, place = np.nonzero(~np.hstack([self.present, self.constrained]))
        self.matrix[batch, place, :] = self.matrix[batch, :, place] = 0.0
        self.matrix[batch, place, place] = 1.0

    def values(self) -> Array:
        return np.hstack([self.system.values[self.index] * self.present, np.zeros(self.constrained.shape)])

    def right_side(self, targets: Targets, estimand: Estimand) -> Array:
        """(sets, targets, unknowns)"""
        covariances = self.system.towards(targets, self.index, estimand) * self.present[:, None, :]
        constraints = self.system.constraints(targets.terms, estimand.means)
        if self.basis is not None:
            constraints = constraints @ self.basis
        return np.concatenate([covariances, constraints * self.constrained[:, None, :]], axis=2)

    def solve(self, right: Array) -> Array:
        try:
            return np.swapaxes(np.linalg.solve(self.matrix, np.swapaxes(right, 1, 2)), 1, 2)
        except np.linalg.LinAlgError:
            raise singular_system() from None

    def cannot_estimate(self, estimand: Estimand) -> Array:
        """The sets with no neighbour, or none of a variable whose unknown mean is wanted."""
        lacking: Array = ~np.any(self.present, axis=1)
        if self.constrained.size:
            has_mean = self.constrained.reshape(len(lacking), len(estimand.means), -1)[:, :, 0]
            lacking |= (~has_mean & (estimand.means != 0)).any(axis=1)
        return np.asarray(lacking)


def _orthonormalizer(drift: Array) -> Array:
    """For each set, the change of basis that makes its drift terms orthonormal, by Gram and Schmidt.

    Among a few neighbours a term can repeat the earlier ones, as a flat covariate does. It is then dropped.
    """
    sets, _, count = drift.shape
    basis = np.tile(np.eye(count), (sets, 1, 1))
    for term in range(count):
        for _ in range(2):  # the second pass removes the first one's rounding
            column = (drift @ basis[:, :, term, None])[..., 0]
            overlaps = np.einsum("ijk,ij->ik", drift @ basis[:, :, :term], column)
            basis[:, :, term] -= np.einsum("ijk,ik->ij", basis[:, :, :term], overlaps)
        length = np.linalg.norm(drift @ basis[:, :, term, None], axis=1)
        basis[:, :, term] *= np.divide(1.0, length, out=np.zeros_like(length), where=length > 1e-7)
    return basis
