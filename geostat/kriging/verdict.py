"""Judges a cross-validation by the coverage of its prediction intervals and the calibration of its probabilities."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..runtime.arrays import Array
from ..runtime.feedback import counted

INSIDE_90 = 1.6449
_FEWEST_TO_JUDGE = 20
# A miss counts if chance cannot explain it, and if it is large enough to change a decision.
_STANDARD_ERRORS = 2.5
_COVERAGE_MISS, _PROBABILITY_MISS = 0.05, 0.1
# Probabilities are tried for limits at these quantiles of the samples, and grouped as the risk classes are.
_LIMITS, _GROUPS = (0.5, 0.75, 0.9), (0.2, 0.8)
# Intervals that hold too often are too wide only if the mean θ is under this. Otherwise the errors have heavy tails.
_STATED_COVERAGE, _LOW_THETA = 0.9, 0.7


class Verdict(NamedTuple):
    """``finding`` says how the claims held, and ``advice`` what the modeller can do about it."""

    valid: bool
    finding: str
    advice: str = ""

    @property
    def text(self) -> str:
        return f"{self.finding} {self.advice}".strip()


def judge(observed: Array, predicted: Array, variance: Array, remedy: str) -> Verdict:
    """``remedy`` is what to try if the histogram does not suit the model."""
    count = len(observed)
    deviation = np.sqrt(variance)
    if count < _FEWEST_TO_JUDGE:
        return Verdict(
            False, f"The model cannot be judged on {counted(count, 'sample')}: that needs {_FEWEST_TO_JUDGE}."
        )
    coverage = float(np.mean(np.abs(observed - predicted) <= INSIDE_90 * deviation))
    standard_error = math.sqrt(_STATED_COVERAGE * (1 - _STATED_COVERAGE) / count)
    margin = max(_COVERAGE_MISS, _STANDARD_ERRORS * standard_error)
    held = f"its 90% intervals held {coverage:.0%} of the {count:,} samples left out"
    if coverage < _STATED_COVERAGE - margin:
        advice = "The errors are larger than the model says, so it is too sure. Raise the nugget or the sill, or refit."
    elif (
        coverage > _STATED_COVERAGE + margin and np.mean((observed - predicted) ** 2 / variance) < _LOW_THETA
    ):
        advice = "The errors are smaller than the model says, so it is too cautious. Lower the nugget or the sill, or refit."
    elif coverage > _STATED_COVERAGE + margin:
        advice = f"A few large errors make the intervals too wide for all the other samples. {remedy}"
    elif miss := _worst_probability(observed, predicted, deviation):
        held += (
            f", but where it gave a chance of about {miss[0]:.0%} of being over a limit, {miss[1]:.0%} were"
        )
        advice = remedy
    else:
        return Verdict(
            True, f"The model validates: {held}, and its probabilities came true about as often as stated."
        )
    return Verdict(False, f"The model did not validate: {held}.", advice)


def _worst_probability(observed: Array, predicted: Array, deviation: Array) -> tuple[float, float] | None:
    """The stated and the true share of the group of probabilities that misses most, if any clearly does."""
    misses = []
    for limit in np.quantile(observed, _LIMITS):
        # A limit on a tied value would split samples that no map can tell apart.
        higher = observed[observed > limit]
        if not len(higher):
            continue
        edge = (observed[observed <= limit].max() + higher.min()) / 2
        stated = ndtr((predicted - edge) / deviation)
        groups = np.digitize(stated, _GROUPS)
        for own in (groups == group for group in np.unique(groups)):
            said = float(stated[own].mean())
            came = float(np.mean(observed[own] > edge))
            error = math.sqrt(np.sum(stated[own] * (1 - stated[own])) + 1) / own.sum()
            # Nine groups are tried, so each must miss by a little more.
            if abs(said - came) > max(_PROBABILITY_MISS, (_STANDARD_ERRORS + 0.5) * error):
                misses.append((said, came))
    return max(misses, key=lambda miss: abs(miss[0] - miss[1]), default=None)
