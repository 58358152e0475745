"""Preposterior analysis: the uncertainty that is expected to be left after new samples, before they are taken.

In a Gaussian field, the variance that a sample resolves depends on its place and not on its result.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.special import ndtr

from ..data.depth.points import DEPTH, at_depth, has_depth
from ..kriging.verdict import INSIDE_90
from ..runtime.arrays import Array
from .point_posterior import (
    GaussianPosterior,
    PointPosterior,
    misclassified_share,
    share_variance,
    uncertain_share,
)

_POINTS_FOR_INTERVAL = 500
# The densest practical survey has this share of today's spacing, and so four times the samples.
_DENSEST = 0.5


@dataclass(frozen=True, eq=False)
class Forecast:
    """What is expected of one field after each of ``counts`` new holes, the first of which is 0.

    All are shares of the ground that is mapped.

    Attributes
    ----------
    wrong : on the other side of the limit than the map says.
    doubtful : classed as uncertain.
    interval : the width of the 90% interval of the ground past the limit.
    past : the ground past the limit, as it is estimated today.
    least_wrong : what would still be wrong after a survey of four times as many samples.
    """

    field: str
    counts: Array
    wrong: Array
    doubtful: Array
    interval: Array
    past: float
    least_wrong: float

    def after(self, count: int) -> dict[str, float]:
        """The share of each of today's figures that so many holes are expected to remove."""
        row = int(np.searchsorted(self.counts, count))
        figures = {"wrong": self.wrong, "doubtful": self.doubtful, "interval": self.interval}
        return {name: float(1 - own[row] / own[0]) if own[0] else 0.0 for name, own in figures.items()}


def forecast(
    posterior: GaussianPosterior,
    ground: PointPosterior,
    new: PointPosterior,
    stages: Mapping[int, int],
    spacing: float,
    cells: int,
) -> Forecast:
    """One field's forecast at each of the ``stages``: a number of holes, and how many ``new`` samples they hold.

    ``ground`` is an even sample of the site, ``spacing`` today's, and ``cells`` the number that are mapped.
    """
    ends = list(stages.values())
    news = np.zeros((0, len(ground.points)))
    settled = np.zeros(len(ends))
    if len(new.points):
        among = posterior.covariance(new, new)
        factor = np.linalg.cholesky(among + posterior.noise * np.eye(len(among)))
        news = linalg.solve_triangular(factor, posterior.covariance(new, ground), lower=True)
        # A sampled cell is known, nugget and all. That counts on a coarse grid.
        own = linalg.solve_triangular(factor, among, lower=True) ** 2 / new.variance
        at_samples = [misclassified_share(new.score[:end], own[:end, :end].sum(axis=0)).sum() for end in ends]
        settled = np.array(at_samples) / cells
    news /= np.sqrt(ground.variance)
    resolved = [(news[:end] ** 2).sum(axis=0) for end in ends]
    few = np.arange(len(ground.points))[:: 1 + len(ground.points) // _POINTS_FOR_INTERVAL]
    some = ground.take(few)
    correlation = posterior.covariance(some, some) / np.sqrt(np.outer(some.variance, some.variance))
    today = share_variance(some.score, correlation)
    today += float(np.mean(ndtr(ground.score) * ndtr(-ground.score))) / cells  # each cell's own share
    learnt = np.array([share_variance(some.score, news[:end, few].T @ news[:end, few]) for end in ends])
    densest = 1 - _variance_on_a_grid(posterior, ground.points, _DENSEST * spacing) / ground.variance
    wrong = np.array([misclassified_share(ground.score, share).mean() for share in resolved])
    return Forecast(
        field=posterior.name,
        counts=np.array(list(stages)),
        wrong=np.maximum(wrong - settled, 0),
        doubtful=np.array([uncertain_share(ground.score, share).mean() for share in resolved]),
        interval=2 * INSIDE_90 * np.sqrt(np.maximum(today - learnt, 0)),
        past=float(ndtr(ground.score).mean()),
        least_wrong=float(misclassified_share(ground.score, densest).mean()),
    )


def _variance_on_a_grid(posterior: GaussianPosterior, points: Array, spacing: float) -> float:
    """The kriging variance at a typical place among 4 × 4 samples of a square grid."""
    depth = float(points[0, DEPTH]) if has_depth(points) else None
    steps = spacing * (np.arange(4) - 1.3)
    nodes = at_depth(np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2), depth)
    model = posterior.model
    towards = model.spatial_covariance(nodes, at_depth(np.zeros((1, 2)), depth))[:, 0]
    among = model.spatial_covariance(nodes, nodes) + posterior.noise * np.eye(len(nodes))
    return float(model.sill - towards @ np.linalg.solve(among, towards))
