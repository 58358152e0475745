"""Cell (Deutsch 1989) and moving-window declustering: weights that make a histogram stand for the area."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import Delaunay, cKDTree

from ..runtime.arrays import Array, diagonal, significant
from ..runtime.choices import Choice
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback, plain
from .sites import outlying_locations

# Grid origins, as shares of a cell. The golden ratio spreads them evenly in both axes.
_ORIGINS = np.column_stack([(np.arange(16) + 0.5) / 16, (np.arange(16) * 0.6180339887 + 0.3) % 1])
# Fewer probes land among samples that lie on one line.
_FEWEST_PROBES = 20


class Weighting(Choice):
    """Where samples are counted for declustering: in fixed `CELLS`, or in a `WINDOW` around each."""

    CELLS = "cells"
    WINDOW = "moving window"


class SizeRule(Choice):
    """How the size is found when none is given."""

    SPACING = "the survey's spacing"
    LOWEST_MEAN = "lowest mean"
    HIGHEST_MEAN = "highest mean"


@dataclass(frozen=True, eq=False)
class Declustered:
    """Weights that average 1, the size used, and the weighted mean at each size tried."""

    weights: Array
    size: float
    mean: float
    sizes: Array
    means: Array


@dataclass(frozen=True)
class Declustering:
    """Weighs each sample by 1 / the number of samples in its cell, or in a circle around it.

    Attributes
    ----------
    method : Weighting
        Cells, or a moving window.
    size : float or None
        The cell's side or the circle's diameter.
    rule : SizeRule
        How the size is found when none is given.
    """

    method: Weighting = Weighting.CELLS
    size: float | None = None
    rule: SizeRule = SizeRule.SPACING

    def weigh(self, xy: Array, values: Array, field: str, feedback: Feedback = LOGGING) -> Declustered:
        """A third column of ``xy`` numbers each sample's layer. Each layer is then declustered by itself."""
        sizes = self._sizes(xy[:, :2])
        means = np.empty(len(sizes))
        for index, size in enumerate(sizes):
            feedback.check()
            weights = self._weights(xy, size)
            means[index] = np.average(values, weights=weights)
        best = int(means.argmax() if self.rule is SizeRule.HIGHEST_MEAN else means.argmin())
        if best != len(sizes) - 1:
            weights = self._weights(xy, sizes[best])
        feedback.info(
            f"Declustered by {self.method.value} of {plain(sizes[best])}: the mean of {field} goes from "
            f"{plain(values.mean(), 4)} to {plain(means[best], 4)}."
        )
        return Declustered(
            weights=weights, size=float(sizes[best]), mean=float(means[best]), sizes=sizes, means=means
        )

    def _sizes(self, xy: Array) -> Array:
        if self.size is not None:
            if not 0 < self.size < np.inf:
                raise InputError(f"The declustering size is {self.size:g}: give a size above 0, or none.")
            return np.array([self.size])
        footprint = xy[~outlying_locations(xy)]
        spacing = survey_spacing(footprint)
        if self.rule is SizeRule.SPACING:
            return np.array([significant(spacing, 3)])
        # Sizes near the survey's own would weigh its edges, not its clusters.
        largest = max(min(8 * spacing, diagonal(footprint) / 4), spacing)
        return np.array([significant(size, 3) for size in np.geomspace(spacing / 4, largest, 24)])

    def _weights(self, xy: Array, size: float) -> Array:
        if xy.shape[1] > 2:  # the layers are laid side by side, too far apart to share a cell
            apart = (np.ptp(xy[:, 0]) // size + 3) * size
            xy = np.column_stack([xy[:, 0] + apart * xy[:, 2], xy[:, 1]])
        if self.method is Weighting.WINDOW:
            weights = 1 / cKDTree(xy).query_ball_point(xy, size / 2, return_length=True)
        else:
            weights = np.zeros(len(xy))
            scaled = (xy - xy.min(axis=0)) / size
            for origin in _ORIGINS:
                column, row = np.floor(scaled + origin).T
                cells = column * (row.max() + 1) + row
                _, cell, counts = np.unique(cells, return_inverse=True, return_counts=True)
                weights += 1 / (counts[cell] * len(counts))
        return np.asarray(weights / weights.mean())


def survey_spacing(xy: Array) -> float:
    """The spacing of a square grid that would leave gaps as large as the survey's.

    Clusters hardly change it, and the values play no part.
    """
    points = xy - xy.mean(axis=0)
    low, high = points.min(axis=0), points.max(axis=0)
    probes = np.random.default_rng(0).uniform(low, high, (16000, 2))
    try:
        outline = points[:: -(-len(points) // 5000)]
        probes = probes[Delaunay(outline).find_simplex(probes) >= 0]
    except RuntimeError:  # QhullError, which scipy 1.5 does not export
        probes = probes[:0]
    if len(probes) < _FEWEST_PROBES:
        return diagonal(xy) / max(len(np.unique(xy, axis=0)) - 1, 1)
    # On a square grid of spacing s, half the area is within s / sqrt(2 pi) of a sample.
    return float(np.median(cKDTree(points).query(probes)[0]) * np.sqrt(2 * np.pi))
