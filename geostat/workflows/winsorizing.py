"""Caps each sample near what its neighbours predict (Hawkins and Cressie 1984)."""

from __future__ import annotations

import numpy as np

from ..kriging.leave_one_out import LeaveOneOut
from ..runtime.arrays import CACHE_SIZE, Array, slices
from ..runtime.feedback import LOGGING, Feedback


def weighted_medians(others: LeaveOneOut, values: Array, feedback: Feedback = LOGGING) -> Array:
    """For each site, the m at which Σ λⱼ sign(m - zⱼ) changes sign.

    Negative weights can give several such roots, always an odd number: this is their median.
    """
    medians = np.empty(len(values))
    for part in slices(len(values), CACHE_SIZE // others.weights.shape[1]):
        feedback.check()
        neighbours = values[others.neighbours[part]]
        order = np.argsort(neighbours, axis=1, kind="stable")
        ordered = np.take_along_axis(neighbours, order, axis=1)
        below = np.cumsum(np.take_along_axis(others.weights[part], order, axis=1), axis=1)
        # Equal values pass together, so the sign is read after the last of them.
        is_last = np.diff(ordered, axis=1, append=np.inf) > 0
        read_at = np.maximum.accumulate(np.where(is_last, np.arange(ordered.shape[1]), -1), axis=1)
        positive = np.take_along_axis(below >= below[:, -1:] / 2, read_at, axis=1) & (read_at >= 0)
        roots = np.cumsum(np.diff(positive, axis=1, prepend=False), axis=1)
        middle = np.argmax(2 * roots > roots[:, -1:], axis=1)
        medians[part] = ordered[np.arange(len(ordered)), middle]
    return medians
