"""Sums over the pairs of each class, from which the moment statistics follow."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_matrix

from ..runtime.arrays import Array
from ..runtime.feedback import Feedback
from ..runtime.parallel import ordered_map
from .lags import Classes
from .pairs import Located, Pairs

PAIR_LIMIT = 5e8


class Moments(NamedTuple):
    """Statistics of two variables in each class. NaN where it has no pair.

    ``gamma`` is Matheron's cross-variogram. ``gamma_first`` and ``gamma_second`` are the direct
    variograms over the same pairs.
    """

    pairs: Array
    distance: Array
    gamma: Array
    gamma_first: Array
    gamma_second: Array
    covariance: Array
    correlogram: Array


def pair_moments(
    data: Located, couples: Sequence[tuple[int, int]], classes: Classes, feedback: Feedback
) -> list[Moments]:
    """The moments of each couple of columns of ``values``, over the samples that have both."""
    results: dict[tuple[int, int], Moments] = {}
    known = ~np.isnan(data.values)
    by_pattern: dict[bytes, list[tuple[int, int]]] = {}
    for first, second in couples:
        pattern = np.packbits(known[:, first] & known[:, second]).tobytes()
        by_pattern.setdefault(pattern, []).append((first, second))
    for done, group in enumerate(by_pattern.values()):
        rows = known[:, group[0][0]] & known[:, group[0][1]]
        stage = feedback.step(done, len(by_pattern))
        complete = Located(
            data.xy[rows], data.values[rows], None if data.strata is None else data.strata[rows]
        )
        results.update(zip(group, _complete_moments(complete, group, classes, stage)))
    return [results[couple] for couple in couples]


def _complete_moments(
    data: Located, couples: Sequence[tuple[int, int]], classes: Classes, feedback: Feedback
) -> list[Moments]:
    xy, values, strata = data
    if len(xy) < 2:
        empty = Moments(np.zeros(classes.count, dtype=int), *np.full((6, classes.count), np.nan))
        return [empty] * len(couples)
    pairs = Pairs(xy, strata, classes, PAIR_LIMIT, feedback)
    used = sorted({variable for couple in couples for variable in couple})
    products = sorted({*couples, *((variable, variable) for variable in used)})
    # The median is a value of the data, so that equal values give sums of exactly 0.
    centred = {item: values[pairs.order, item] - np.sort(values[:, item])[len(xy) // 2] for item in used}
    columns: dict[object, Array] = {"one": np.ones(len(xy))}
    columns.update(centred.items())
    columns.update(((u, v), centred[u] * centred[v]) for u, v in products)
    at = {name: position for position, name in enumerate(columns)}
    sums, lengths = _feature_sums(pairs, np.column_stack(list(columns.values())), feedback)
    count = np.rint(sums[:, 0, 0]).astype(np.int64)
    per_pair = np.divide(1.0, count, out=np.full(len(count), np.nan), where=count > 0)
    means = sums * per_pair[:, None, None]
    if not classes.oriented:  # each sample of a pair is both its head and its tail
        means = (means + np.swapaxes(means, 1, 2)) / 2

    def gamma(u: int, v: int) -> Array:
        uv = at[(u, v)]
        total = means[:, uv, 0] + means[:, 0, uv] - means[:, at[u], at[v]] - means[:, at[v], at[u]]
        return np.asarray(np.maximum(total, 0) if u == v else total) / 2

    def moments(u: int, v: int) -> Moments:
        tail_mean, head_mean = means[:, at[u], 0], means[:, 0, at[v]]
        covariance = means[:, at[u], at[v]] - tail_mean * head_mean
        tail_square, head_square = means[:, at[(u, u)], 0], means[:, 0, at[(v, v)]]
        tail_variance = tail_square - tail_mean**2
        head_variance = head_square - head_mean**2
        varies = (tail_variance > 1e-12 * tail_square) & (head_variance > 1e-12 * head_square)
        correlogram = covariance / np.sqrt(np.where(varies, tail_variance * head_variance, np.nan))
        return Moments(
            pairs=count,
            distance=lengths * per_pair,
            gamma=gamma(u, v),
            gamma_first=gamma(u, u),
            gamma_second=gamma(v, v),
            covariance=covariance,
            correlogram=correlogram,
        )

    return [moments(*couple) for couple in couples]


def _feature_sums(pairs: Pairs, features: Array, feedback: Feedback) -> tuple[Array, Array]:
    """Per class, the sums of tail feature × head feature (classes, features, features), and of distance."""
    count, oriented = pairs.classes.count, pairs.classes.oriented
    slots = 2 * (count + 2) if oriented else count + 2

    def of_group(tails: slice) -> tuple[Array, Array]:
        size = tails.stop - tails.start
        totals = np.zeros((size * slots, features.shape[1]))
        lengths = np.zeros(size * slots)
        offsets = np.arange(size, dtype=np.int32) * np.int32(slots)
        ones = np.ones(0)
        for heads, distance, slot in pairs.blocks(tails):
            # One sparse product adds each head's features to every tail's own slot.
            slot += offsets
            starts = np.arange(0, slot.size + 1, size, dtype=np.int32)
            matrix = csc_matrix((distance.ravel(), slot.ravel(), starts), shape=(size * slots, len(heads)))
            ones = ones if len(ones) >= slot.size else np.ones(slot.size)
            lengths += matrix @ ones[: len(heads)]
            matrix.data = ones[: slot.size]
            totals += matrix @ features.take(heads, axis=0)
        products = (features[tails].T @ totals.reshape(size, -1)).reshape(features.shape[1], slots, -1)
        return np.swapaxes(products, 0, 1), lengths.reshape(size, slots).sum(axis=0)

    sums = np.zeros((slots, features.shape[1], features.shape[1]))
    lengths = np.zeros(slots)
    for group_sums, group_lengths in ordered_map(of_group, pairs.groups, feedback):
        sums += group_sums
        lengths += group_lengths
    if oriented:
        sums = sums[: count + 2] + np.swapaxes(sums[count + 2 :], 1, 2)
        lengths = lengths[: count + 2] + lengths[count + 2 :]
    return sums[1:-1], lengths[1:-1]
