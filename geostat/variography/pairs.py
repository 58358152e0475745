"""Walks over the pairs of samples in cache-sized blocks, and skips those past the cutoff."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array, compact_groups, slices
from ..runtime.feedback import Feedback
from .lags import Classes

# Smaller blocks fit the cache better, but threads then wait for Python between them.
_TAILS, _HEADS = 192, 1536


class Located(NamedTuple):
    """What pairs are formed from: ``values`` is (samples, variables)."""

    xy: Array
    values: Array
    strata: Array | None = None


class Pairs:
    """Each pair within a cutoff, once. Past ``most`` pairs, a seeded random share of them.

    With ``strata``, a number for each sample, only samples with the same number pair up.
    ``order`` sorts the samples into the compact groups that the blocks' indices refer to.
    """

    def __init__(
        self, xy: Array, strata: Array | None, classes: Classes, most: float, feedback: Feedback
    ) -> None:
        by_location = np.lexsort(xy.T)
        groups = compact_groups(xy[by_location], _TAILS)
        self.order = by_location[np.concatenate(groups)]
        self.xy = xy[self.order] - xy.min(axis=0)
        self.classes, self.feedback = classes, feedback
        self.strata = None if strata is None else strata[self.order]
        stops = np.cumsum([len(group) for group in groups])
        self.groups = [slice(stop - len(group), stop) for stop, group in zip(stops.tolist(), groups)]
        self.share = self._share(most)
        if self.share < 1:
            feedback.info(
                f"There are too many pairs to use all: a seeded random {100 * self.share:.2g}% is used."
            )

    def _share(self, most: float) -> float:
        count = len(self.xy)
        if count * (count - 1) / 2 <= most:
            return 1.0
        probe = cKDTree(self.xy[:: -(-count // 2000)])
        within = probe.count_neighbors(probe, self.classes.cutoff) / probe.n**2
        return min(1.0, float(most / (within * count**2 / 2)))

    def blocks(self, tails: slice) -> Iterator[tuple[Array, Array, Array]]:
        """A group's pairs with itself and all later samples: some heads, and what `classify` gives for them."""
        own = self.xy[tails]
        heads = self._heads_in_reach(tails)
        for part in slices(len(heads), _HEADS):
            self.feedback.check()
            some = heads[part]
            distance, slot = self.classes.classify(own, self.xy.take(some, axis=0))
            if some[0] < tails.stop:
                inside = some[some < tails.stop]
                slot[: len(inside)][inside[:, None] <= np.arange(tails.start, tails.stop)] = 0
            if self.strata is not None:
                slot *= self.strata[some, None] == self.strata[tails]
            yield some, distance, slot

    def _heads_in_reach(self, tails: slice) -> Array:
        heads = np.arange(tails.start, len(self.xy)) if self.share == 1 else self._drawn_heads(tails.start)
        squares = np.zeros(len(heads))
        for axis in self.xy.T:
            places = axis[tails.start :] if self.share == 1 else axis[heads]
            squares += (places - places.clip(axis[tails].min(), axis[tails].max())) ** 2
        return np.asarray(heads[squares <= (self.classes.cutoff * (1 + 1e-6)) ** 2])

    def _drawn_heads(self, start: int) -> Array:
        generator = np.random.default_rng(start)
        remaining = len(self.xy) - start
        drawn = generator.choice(remaining, generator.binomial(remaining, self.share), replace=False)
        return np.asarray(start + np.sort(drawn))
