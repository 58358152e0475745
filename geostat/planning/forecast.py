"""How much doubt is expected to be left after some new samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg
from scipy.special import ndtr

from ..data.depth.points import DEPTH, at_depth, has_depth
from ..kriging.verdict import INSIDE_90
from ..runtime.arrays import Array
from .belief import Belief, Knowledge, doubtful_share, share_variance, wrong_share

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
    field: str,
    belief: Belief,
    ground: Knowledge,
    new: Knowledge,
    ends: Sequence[int],
    counts: Sequence[int],
    spacing: float,
    cells: int,
) -> Forecast:
    """``ground`` is an even sample of it. The first ``ends[k]`` of the ``new`` samples are those of ``counts[k]`` holes.

    ``spacing`` is today's, and ``cells`` the number that are mapped.
    """
    news = np.zeros((0, len(ground.points)))
    settled = np.zeros(len(ends))
    if len(new.points):
        among = belief.covariance(new, new)
        factor = np.linalg.cholesky(among + belief.noise * np.eye(len(among)))
        news = linalg.solve_triangular(factor, belief.covariance(new, ground), lower=True)
        # A sampled cell is known, nugget and all. That counts on a coarse grid.
        own = linalg.solve_triangular(factor, among, lower=True) ** 2 / new.variance
        settled = (
            np.array([wrong_share(new.score[:end], own[:end, :end].sum(axis=0)).sum() for end in ends])
            / cells
        )
    news /= np.sqrt(ground.variance)
    resolved = [(news[:end] ** 2).sum(axis=0) for end in ends]
    few = np.arange(len(ground.points))[:: 1 + len(ground.points) // _POINTS_FOR_INTERVAL]
    some = ground.take(few)
    today = share_variance(
        some.score, belief.covariance(some, some) / np.sqrt(np.outer(some.variance, some.variance))
    )
    today += float(np.mean(ndtr(ground.score) * ndtr(-ground.score))) / cells  # each cell's own share
    learnt = np.array([share_variance(some.score, news[:end, few].T @ news[:end, few]) for end in ends])
    densest = 1 - _variance_on_a_grid(belief, ground.points, _DENSEST * spacing) / ground.variance
    return Forecast(
        field=field,
        counts=np.array(counts),
        wrong=np.maximum([wrong_share(ground.score, share).mean() for share in resolved] - settled, 0),
        doubtful=np.array([doubtful_share(ground.score, share).mean() for share in resolved]),
        interval=2 * INSIDE_90 * np.sqrt(np.maximum(today - learnt, 0)),
        past=float(ndtr(ground.score).mean()),
        least_wrong=float(wrong_share(ground.score, densest).mean()),
    )


def _variance_on_a_grid(belief: Belief, points: Array, spacing: float) -> float:
    """The kriging variance at a typical place among 4 × 4 samples of a square grid."""
    depth = float(points[0, DEPTH]) if has_depth(points) else None
    steps = spacing * (np.arange(4) - 1.3)
    nodes = at_depth(np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2), depth)
    model = belief.model
    towards = model.spatial_covariance(nodes, at_depth(np.zeros((1, 2)), depth))[:, 0]
    among = model.spatial_covariance(nodes, nodes) + belief.noise * np.eye(len(nodes))
    return float(model.sill - towards @ np.linalg.solve(among, towards))


def forecast_table(forecasts: Sequence[Forecast], whole: float) -> dict[str, Any]:
    """Columns with a row for each field and number of holes. ``whole`` is all the ground, in hectares or m³."""
    return {
        "field": [item.field for item in forecasts for _ in item.counts],
        "samples": np.concatenate([item.counts for item in forecasts]),
        **{
            name: whole * np.concatenate([getattr(item, name) for item in forecasts])
            for name in ("wrong", "doubtful", "interval")
        },
    }
