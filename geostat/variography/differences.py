"""The differences themselves, which the robust estimators need."""

from __future__ import annotations

import numpy as np

from ..runtime.arrays import Array
from ..runtime.feedback import Feedback
from ..runtime.parallel import ordered_map
from .lags import Classes
from .pairs import Located, Pairs

# Differences held in memory at once. A million per lag leaves a sampling error near 0.2%.
DIFFERENCE_LIMIT = 1.6e7


def class_differences(data: Located, classes: Classes, feedback: Feedback) -> list[Array]:
    """For each class, head minus tail of every pair, as (pairs, variables).

    Without a direction, heads lie north of their tails (or due east), whatever the order of rows.
    """
    pairs = Pairs(data.xy, data.strata, classes, DIFFERENCE_LIMIT / data.values.shape[1], feedback)
    values = data.values[pairs.order]
    count = classes.count

    def of_group(tails: slice) -> list[Array]:
        numbers = [np.zeros(0, dtype=np.int32)]
        differences = [values[:0]]
        for heads, _, slot in pairs.blocks(tails):
            number = slot % (count + 2) if classes.oriented else slot
            head, tail = np.nonzero((number > 0) & (number <= count))
            first, second = tail + tails.start, heads[head]
            backwards = slot[head, tail] > count + 1 if classes.oriented else rank[second] < rank[first]
            numbers.append(number[head, tail])
            differences.append((values[second] - values[first]) * np.where(backwards, -1.0, 1.0)[:, None])
        joined = np.concatenate(numbers)
        stops = np.cumsum(np.bincount(joined, minlength=count + 1))
        order = np.argsort(joined.astype(np.min_scalar_type(count)), kind="stable")
        return np.split(np.concatenate(differences)[order], stops[1:-1])

    rank = np.argsort(np.lexsort(pairs.xy.T))
    return [np.concatenate(parts) for parts in zip(*ordered_map(of_group, pairs.groups, feedback))]
