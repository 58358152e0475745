"""Single pairs of samples, for the variogram cloud and the h-scatter plot."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..feedback import LOGGING, Feedback
from ..samples import Samples
from .experimental import located
from .lags import Lags
from .pairs import Pairs

MOST_PAIRS = 20_000


class Cloud(NamedTuple):
    """Indices of each pair's samples, its distance and its lag from 0. ``share`` of all pairs are held."""

    tails: Array
    heads: Array
    distance: Array
    lag: Array
    share: float


def variogram_cloud(samples: Samples, lags: Lags, feedback: Feedback = LOGGING) -> Cloud:
    """The pairs within the lags, or a seeded random share of them that is small enough to draw."""
    xy, _, strata = located(samples, samples.values, lags)
    pairs = Pairs(xy, strata, Lags(lags.width, lags.count), MOST_PAIRS, feedback)
    parts = []
    for group in pairs.groups:
        for tails, heads, distance, slot in pairs.blocks(group):
            head, tail = np.nonzero((slot > 0) & (slot <= lags.count))
            parts.append(
                (
                    pairs.order[tail + tails.start],
                    pairs.order[heads[head]],
                    distance[head, tail],
                    slot[head, tail] - 1,
                )
            )
    first, second, distances, numbers = map(np.concatenate, zip(*parts))
    return Cloud(first, second, distances, numbers, pairs.share)
