"""The normal-score transform, y = Φ⁻¹(F(z)), and its back-transform (Deutsch and Journel 1998).

F is the samples' cumulative histogram, declustered if asked, and Φ is that of the standard normal distribution.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import ndtr, ndtri

from ..runtime.arrays import Array
from ..runtime.choices import Choice
from ..runtime.errors import InputError
from ..runtime.feedback import Feedback, counted, plain
from .declustering import Declustering
from .hermite import hermite_table
from .transforms import Transform, ValueTransform

# The table reaches this far, where about 1 value in 30 million lies beyond.
_LAST_SCORE = 5.5
# Equal steps suit a kinked function better than Gauss-Hermite points do.
_NODES = np.linspace(-5, 5, 81)
_NODE_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()


class Ties(Choice):
    """How samples with equal values are ranked."""

    RANDOM = "random order"
    NEIGHBOURS = "by their neighbours"
    SHARED = "one shared score"


@dataclass(frozen=True)
class Scoring:
    """Options for normal scores.

    Attributes
    ----------
    declustering : Declustering or None
        How to weigh the samples, or None for equal weights.
    minimum, maximum : float or None
        Where the tails end. By default, one typical gap past the extreme samples.
    ties, seed
        How equal values are ranked, and the seed if that is at random.
    hermite, terms
        Whether a Hermite anamorphosis smooths the table, and its terms. None takes as many as are needed.
    """

    declustering: Declustering | None = None
    minimum: float | None = None
    maximum: float | None = None
    ties: Ties = Ties.RANDOM
    seed: int = 0
    hermite: bool = False
    terms: int | None = None


@dataclass(frozen=True, eq=False)
class ScoreTable(ValueTransform):
    """A normal-score transform. It is linear between rows, and constant beyond the ends.

    Attributes
    ----------
    scores, values : ndarray
        Rising scores, and their values in data units.
    """

    scores: Array
    values: Array
    kind = Transform.NORMAL_SCORES

    def forward(self, values: Array) -> Array:
        """The score of each value. A tied value gets the middle of its scores."""
        return (self.edge(values, upper=False) + self.edge(values, upper=True)) / 2

    def edge(self, values: Array, upper: bool) -> Array:
        if upper:
            return np.asarray(np.interp(values, self.values, self.scores))
        return np.asarray(np.interp(np.negative(values), -self.values[::-1], self.scores[::-1]))

    def inverse(self, values: Array) -> Array:
        """The value of each score, in data units."""
        return np.asarray(np.interp(values, self.scores, self.values))

    def expectation(self, mean: Array, variance: Array) -> Array:
        """The mean in data units of normally distributed scores, by numerical integration."""
        deviation = np.sqrt(variance)
        total = np.zeros(np.shape(mean))
        for node, weight in zip(_NODES, _NODE_WEIGHTS):
            total += weight * self.inverse(mean + node * deviation)
        return total


@dataclass(frozen=True, eq=False)
class CampaignScores(ValueTransform):
    """A table for each campaign. A score has no one value."""

    tables: Mapping[str, ValueTransform]
    kind = Transform.NORMAL_SCORES

    def inverse(self, values: Array) -> Array:
        """Always refused: take one campaign's table from ``tables``."""
        raise InputError(f"Each campaign has its own scores: choose one of {', '.join(self.tables)}.")

    forward = inverse

    def expectation(self, mean: Array, variance: Array) -> Array:
        return self.inverse(mean)


def normal_scores(
    xy: Array, values: Array, weights: Array | None, field: str, scoring: Scoring | None, feedback: Feedback
) -> tuple[ScoreTable, Array]:
    """The table, and each sample's score: the normal quantile at the middle of its weight."""
    scoring = scoring or Scoring()
    if weights is None and scoring.declustering:
        weights = scoring.declustering.weigh(xy, values, field, feedback).weights
    weights = np.ones(len(values)) if weights is None else weights
    tie_keys = _tie_keys(xy, values, scoring)
    order = np.lexsort((*tie_keys, values))
    ranked = values[order]
    shares = weights[order] / weights.sum()
    quantiles = ndtri(np.cumsum(shares) - shares / 2)
    table = _with_tails(quantiles, ranked, _limits(ranked, scoring, field))

    _, tie, sizes = np.unique(ranked, return_inverse=True, return_counts=True)
    if sizes.max() > 1:
        tied = counted(int(sizes[sizes > 1].sum()), "sample")
        feedback.info(f"Normal scores of {field}: {tied} share a value with another ({scoring.ties.value}).")
    if scoring.ties is Ties.SHARED:
        blocks = np.bincount(tie, shares)
        quantiles = ndtri(np.cumsum(blocks) - blocks / 2)[tie]
    scores = np.empty(len(values))
    scores[order] = quantiles
    if scoring.hermite:
        table = ScoreTable(*hermite_table(ranked, shares, table.values[[0, -1]], scoring.terms, feedback))
        # Where the smooth table is flat or does not reach, a value has no one score: the rank decides.
        inside = (sizes[tie] == 1) & (ranked > table.values[0]) & (ranked < table.values[-1])
        scores[order[inside]] = table.forward(ranked[inside])
    return table, scores


def _tie_keys(xy: Array, values: Array, scoring: Scoring) -> list[Array]:
    # Drawn in order of location, so that the order of rows changes nothing.
    draws = np.empty(len(values))
    draws[np.lexsort((values, *xy.T))] = np.random.default_rng(scoring.seed).random(len(values))
    if scoring.ties is not Ties.NEIGHBOURS:
        return [draws]
    ordered = np.sort(values)
    ranks = np.searchsorted(ordered, values)
    tied = np.searchsorted(ordered, values, side="right") - ranks > 1
    nearest = cKDTree(xy).query(xy[tied], min(64, len(values)))[1]
    # Inside a patch of equal values the nearest neighbours tie too, and a wider circle decides.
    sums = np.zeros((3, len(values)))
    sums[:, tied] = [ranks[nearest[:, :count]].sum(axis=1) for count in (64, 24, 8)]
    return [draws, *sums]


def _limits(ranked: Array, scoring: Scoring, field: str) -> tuple[float, float]:
    distinct = np.unique(ranked)
    low = distinct[0] - np.diff(distinct[:5]).mean()
    high = distinct[-1] + np.diff(distinct[-5:]).mean()
    if distinct[0] >= 0:
        low = max(low, 0.0)
    low = low if scoring.minimum is None else scoring.minimum
    high = high if scoring.maximum is None else scoring.maximum
    check_tail_limits(low, high, distinct[0], distinct[-1], field)
    return float(low), float(high)


def check_tail_limits(low: float, high: float, smallest: float, largest: float, field: str) -> None:
    """Refuse ends of the tails that are not finite, or do not enclose the smallest and the largest sample."""
    if not (low <= smallest and largest <= high and np.isfinite([low, high]).all()):
        raise InputError(
            f"The tail limits {plain(low, 6)} to {plain(high, 6)} do not enclose the samples of {field} "
            f"({plain(smallest, 6)} to {plain(largest, 6)}): widen the limits, or leave them unset."
        )


def _with_tails(scores: Array, values: Array, limits: tuple[float, float]) -> ScoreTable:
    """Add rows in which the values run to the limits, linearly in probability."""

    def tail(score: float, value: float, limit: float) -> tuple[Array, Array]:
        knots = np.linspace(score, max(_LAST_SCORE, score + 1), 25)[1:]
        left = (ndtr(-knots) - ndtr(-knots[-1])) / (ndtr(-score) - ndtr(-knots[-1]))
        return knots, limit + (value - limit) * left

    lower, low_values = tail(-scores[0], values[0], limits[0])
    upper, high_values = tail(scores[-1], values[-1], limits[1])
    return ScoreTable(
        np.concatenate([-lower[::-1], scores, upper]), np.concatenate([low_values[::-1], values, high_values])
    )
