"""Single pairs of samples, for the variogram cloud and the h-scatter plot."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..data.samples import Samples
from ..runtime.arrays import Array
from ..runtime.feedback import LOGGING, Feedback
from .experimental import located
from .lags import Lags
from .pairs import Pairs

MOST_PAIRS = 20_000
EXTREME_PAIRS = 200
# The search for them compares at most so many pairs.
_MOST_COMPARED = 30_000_000


class Cloud(NamedTuple):
    """Indices of each pair's samples, its distance and its lag from 0. ``share`` of all pairs are held."""

    tails: Array
    heads: Array
    distance: Array
    lag: Array
    share: float


def variogram_cloud(samples: Samples, lags: Lags, feedback: Feedback = LOGGING) -> Cloud:
    """The pairs within the lags, or a seeded random share of them that is small enough to draw.

    The pairs that differ most are always among them.
    """
    xy, values, strata = located(samples, samples.values, lags)
    lags = Lags(lags.width, lags.count)  # the cloud takes every direction
    pairs = Pairs(xy, strata, lags, MOST_PAIRS, feedback)
    parts: list[tuple[Array, ...]] = []
    for tails in pairs.groups:
        for heads, distance, slot in pairs.blocks(tails):
            head, tail = np.nonzero((slot > 0) & (slot <= lags.count))
            first, second = pairs.order[tail + tails.start], pairs.order[heads[head]]
            parts.append((first, second, distance[head, tail], slot[head, tail] - 1))
    if pairs.share < 1:
        parts.append(_extreme_pairs(xy, values[:, 0], strata, lags, feedback))
    first, second, distances, numbers = map(np.concatenate, zip(*parts))
    keys = np.minimum(first, second) * len(xy) + np.maximum(first, second)
    once = np.sort(np.unique(keys, return_index=True)[1])
    return Cloud(
        tails=first[once], heads=second[once], distance=distances[once], lag=numbers[once], share=pairs.share
    )


def _extreme_pairs(
    xy: Array, z: Array, strata: Array | None, lags: Lags, feedback: Feedback
) -> tuple[Array, ...]:
    """Samples are paired from both ends of their order inwards, until those left can no longer differ by enough."""
    order = np.argsort(z)
    best = np.zeros((0, 5))
    xy = xy - xy.min(axis=0)
    for turn in range(min(len(z) - 1, _MOST_COMPARED // len(z))):
        feedback.check()
        if len(best) == EXTREME_PAIRS and z[order[-1]] - z[order[0]] <= best[-1, 0]:
            break
        tail, order = (order[0], order[1:]) if turn % 2 else (order[-1], order[:-1])
        distance, slot = (part[:, 0] for part in lags.classify(xy[[tail]], xy[order]))
        gap = np.abs(z[order] - z[tail])
        least = best[-1, 0] if len(best) == EXTREME_PAIRS else -1
        useful = (slot > 0) & (slot <= lags.count) & (gap > least)
        useful &= True if strata is None else strata[order] == strata[tail]
        rows = np.column_stack([gap, np.full(len(order), tail), order, distance, slot - 1])
        best = np.vstack([best, rows[useful]])
        best = best[np.argsort(-best[:, 0], kind="stable")[:EXTREME_PAIRS]]
    return best[:, 1].astype(int), best[:, 2].astype(int), best[:, 3], best[:, 4].astype(int)
