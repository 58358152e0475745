"""Greedy sequential design with one pass of exchanges: each hole most lowers the expected misclassified ground.

On a flat survey a hole is one sample.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..runtime.algebra import product
from ..runtime.arrays import CACHE_SIZE, Array, norms, slices
from ..runtime.feedback import Feedback
from .point_posterior import GaussianPosterior, PointPosterior, misclassified_share

# The holes whose gain is worked out in full, after a quick estimate has ranked them all.
_SHORTLIST = 40
# A point's chance of the wrong class is tabulated against the root of its resolved variance.
_KNOTS = 24


class Gains:
    """One field's errors at points that stand for the ground, and at the samples that each possible hole would give.

    ``taken`` (holes, levels) says which levels each hole samples. ``weights`` is the ground that each point stands for.
    """

    def __init__(
        self,
        posterior: GaussianPosterior,
        ground: PointPosterior,
        weights: Array,
        possible: PointPosterior,
        taken: Array,
    ) -> None:
        self.posterior = posterior
        self.possible = possible
        self.taken = taken
        self.size = taken.shape[1]
        towards = posterior.covariance(possible, ground) / np.sqrt(ground.variance)
        towards *= taken.reshape(-1, 1)
        self.first = towards.astype(np.float32).reshape(*taken.shape, -1)
        self.first_within = self._within_holes()
        roots = np.linspace(0, 1, _KNOTS + 1)
        self.table = (weights[:, None] * misclassified_share(ground.score[:, None], roots**2)).astype(
            np.float32
        )
        self.starts = np.arange(len(weights)) * (_KNOTS + 1)
        # Each chosen hole's first covariances with all possible samples.
        self.among: dict[int, Array] = {}
        self.start_over()

    def _within_holes(self) -> Array:
        """(holes, levels, levels) the covariance of each hole's own samples. Those not taken stand alone."""
        first = self.possible.points[: self.size] - self.posterior.system.origin
        within = np.tile(self.posterior.model.spatial_covariance(first, first), (len(self.taken), 1, 1))
        for sign, factor in ((-1, self.possible.explained), (1, self.possible.from_mean)):
            by_hole = factor.reshape(*self.taken.shape, factor.shape[1])
            within += sign * by_hole @ by_hole.swapaxes(1, 2)
        within *= self.taken[:, :, None] & self.taken[:, None, :]
        return np.asarray(within + np.eye(self.size) * self.posterior.noise)

    def start_over(self) -> None:
        self.towards = self.first.copy()
        self.within = self.first_within.copy()
        self.resolved = np.zeros(self.first.shape[-1], dtype=np.float32)
        self.chosen: list[int] = []

    def wrong(self, resolved: Array) -> Array:
        """The wrongly classed ground at each point, for shares (..., points) of their variance resolved."""
        position = np.sqrt(np.clip(resolved, 0, 0.9999)) * _KNOTS
        knot = position.astype(np.intp)
        below = self.table.take(self.starts + knot)
        return np.asarray(below + (position - knot) * (self.table.take(self.starts + knot + 1) - below))

    def _parts(self) -> Iterator[slice]:
        """The holes, so many at a time that their covariances stay in the cache."""
        return slices(len(self.towards), CACHE_SIZE // self.towards[0].size)

    def _newly_resolved(self, holes: Array | slice) -> Array:
        """(holes, points)"""
        if self.size == 1:
            return np.asarray(self.towards[holes, 0] ** 2 * (1 / self.within[holes, 0]).astype(np.float32))
        whitening = np.linalg.inv(np.linalg.cholesky(self.within[holes])).astype(np.float32)
        whitened = whitening @ self.towards[holes]
        return np.asarray(np.einsum("ijk,ijk->ik", whitened, whitened))

    def rough_gains(self) -> Array:
        """Of every hole, taking each point's gain as in proportion to the variance resolved."""
        slopes = (self.wrong(self.resolved) - self.wrong(self.resolved + 0.15)).astype(np.float32)
        return np.concatenate([product(self._newly_resolved(part), slopes) for part in self._parts()])

    def gains(self, holes: Array) -> Array:
        """The misclassified ground that each of these holes would put right, given those chosen."""
        after = self.wrong(self.resolved + self._newly_resolved(holes))
        return np.asarray((self.wrong(self.resolved) - after).sum(axis=1))

    def add(self, hole: int) -> None:
        """Condition on a hole's samples."""
        self.chosen.append(hole)
        self._shift(hole, -1)

    def remove(self, hole: int) -> None:
        """Undo `add` for any of the chosen holes."""
        self._shift(hole, 1)
        self.chosen.remove(hole)

    def _shift(self, hole: int, sign: int) -> None:
        """Take away, or give back, what one of the chosen holes adds to all the others."""
        if hole not in self.among:
            own = self.possible.take(hole * self.size + np.arange(self.size))
            both_taken = np.outer(self.taken[hole], self.taken)
            self.among[hole] = self.posterior.covariance(own, self.possible) * both_taken
        order = [*(other for other in self.chosen if other != hole), hole]
        among = np.vstack([self.among[other] for other in order])
        columns = np.add.outer(self.size * np.array(order), np.arange(self.size)).ravel()
        factor = np.linalg.cholesky(among[:, columns] + self.posterior.noise * np.eye(len(columns)))
        # The last rows of the inverse factor give what the last hole says that the others do not.
        news = np.linalg.inv(factor)[-self.size :]
        at_holes = (news @ among).T.reshape(*self.taken.shape, self.size)
        at_points = (news @ self.first[order].reshape(len(columns), -1)).astype(np.float32)
        signed = (sign * at_holes).astype(np.float32)
        for part in self._parts():
            # For one level, numpy's matrix product is many times slower than this.
            self.towards[part] += signed[part] * at_points if self.size == 1 else signed[part] @ at_points
        self.within += sign * at_holes @ at_holes.swapaxes(1, 2)
        self.resolved -= sign * (at_points**2).sum(axis=0)


class Chooser:
    """Picks holes at ``xy`` that lie at least ``spacing`` apart, for the sum of several fields' gains."""

    def __init__(self, fields: Sequence[Gains], xy: Array, spacing: float, feedback: Feedback) -> None:
        self.fields = fields
        self.xy = xy
        self.spacing = spacing
        self.feedback = feedback
        self.gained: list[float] = []

    @property
    def chosen(self) -> list[int]:
        return list(self.fields[0].chosen)

    def _free(self) -> Array:
        free = np.ones(len(self.xy), dtype=bool)
        for hole in self.chosen:
            free &= norms(self.xy - self.xy[hole]) >= max(self.spacing, 1e-9)
        return np.flatnonzero(free)

    def add_best(self, among: Array | None = None, incumbent: int | None = None) -> bool:
        """Returns whether there was room for one. It is no worse than the ``incumbent``."""
        self.feedback.check()
        holes = self._free() if among is None else among
        if not len(holes):
            return False
        if len(holes) > _SHORTLIST:
            rough = sum(field.rough_gains() for field in self.fields)
            holes = holes[np.argsort(-np.asarray(rough)[holes], kind="stable")[:_SHORTLIST]]
        holes = holes if incumbent is None else np.append(incumbent, holes)
        gains = np.sum([field.gains(holes) for field in self.fields], axis=0)
        self.gained.append(float(gains.max()))
        for field in self.fields:
            field.add(int(holes[gains.argmax()]))
        return True

    def grow_to(self, count: int) -> None:
        """Add the best hole until there are so many, or no room is left."""
        while len(self.chosen) < count and self.add_best():
            pass

    def improve(self) -> None:
        """Move each hole to the best place given all the others, as the early ones were chosen without them."""
        for hole in self.chosen:
            for field in self.fields:
                field.remove(hole)
            self.add_best(incumbent=hole)

    def rank(self, holes: Sequence[int]) -> None:
        """Start again with these holes, the most useful first."""
        self.gained = []
        for field in self.fields:
            field.start_over()
        while left := [hole for hole in holes if hole not in self.chosen]:
            self.add_best(np.array(left))
