"""Estimators of the semivariance from the differences d in one lag.

Matheron's (1962) method of moments is γ = mean(d²) / 2. The robust ones take the mean of √|d| (Cressie and
Hawkins 1980), the median of |d| (Dowd 1984), or a quartile of the gaps among the d (Genton 1998).
"""

from __future__ import annotations

import math

import numpy as np

from ..runtime.arrays import Array, ragged_range
from ..runtime.choices import Choice


class Estimator(Choice):
    """How the differences in a lag become a semivariance. `MATHERON` is their mean square, and the others resist
    outliers.
    """

    MATHERON = "Matheron"
    CRESSIE_HAWKINS = "Cressie–Hawkins"
    DOWD = "Dowd"
    GENTON = "Genton"

    def gamma(self, differences: Array) -> float:
        """The semivariance, or NaN from too few differences.

        >>> Estimator.MATHERON.gamma(np.array([1.0, -3.0]))
        2.5
        """
        count = len(differences)
        if count < 1 + (self is Estimator.GENTON):
            return math.nan
        if self is Estimator.MATHERON:
            return float(np.mean(differences**2) / 2)
        if self is Estimator.CRESSIE_HAWKINS:
            bias = 0.457 + 0.494 / count + 0.045 / count**2
            return float(np.mean(np.sqrt(np.abs(differences))) ** 4 / (2 * bias))
        if self is Estimator.DOWD:
            return float(2.198 * np.median(np.abs(differences)) ** 2 / 2)
        return (2.2191 * kth_gap(np.sort(differences), math.comb(count // 2 + 1, 2))) ** 2 / 2

    def cross_gamma(self, first: Array, second: Array, ratio: float) -> float:
        """The cross semivariance, from those of the sum and the difference.

        ``ratio`` brings the second variable to the first one's scale.
        """
        return (self.gamma(first + ratio * second) - self.gamma(first - ratio * second)) / (4 * ratio)


def kth_gap(ordered: Array, k: int) -> float:
    """The k-th smallest of all differences within sorted values, without forming them all.

    It narrows an interval around the answer until few enough differences lie in it to list them.
    """
    count = len(ordered)
    own = np.arange(1, count + 1)

    def ends(gap: float) -> Array:
        return np.searchsorted(ordered, ordered + gap, side="right")

    low = 0.0
    high = 2 * float(ordered[-1] - ordered[0])
    low_ends = ends(low)
    high_ends = np.full(count, count)
    below = int((low_ends - own).sum())
    up_to = count * (count - 1) // 2
    if below >= k:
        return 0.0
    # A sample of the differences brackets the answer. Halving does the rest.
    picks = ordered[np.random.default_rng(0).integers(0, count, (2, count))]
    margin = 1.5 / math.sqrt(count)
    shares = np.clip(k / up_to + np.array([-margin, margin]), 0, 1)
    guesses = list(np.quantile(np.abs(picks[0] - picks[1]), shares))
    while up_to - below > 4 * count:
        trial = float(guesses.pop()) if guesses else (low + high) / 2
        if high - low <= 1e-13 * high:
            return high  # all that is left is one tied difference
        if not low < trial < high:
            continue
        trial_ends = ends(trial)
        reached = int((trial_ends - own).sum())
        if reached >= k:
            high, high_ends, up_to = trial, trial_ends, reached
        else:
            low, low_ends, below = trial, trial_ends, reached
    sizes = high_ends - low_ends
    gaps = ordered[ragged_range(low_ends, sizes)] - np.repeat(ordered, sizes)
    return float(np.partition(gaps, k - below - 1)[k - below - 1])
