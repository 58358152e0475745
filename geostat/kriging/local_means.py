"""Moving averages in a rotated ellipse, as a map and as the mean for kriging (Vanderlinden et al. 2006)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..data.declustering import survey_spacing
from ..data.grid import Grid
from ..data.raster import Band, Raster, count_cells, evaluate_raster, level_of
from ..data.samples import Samples
from ..runtime.arrays import CACHE_SIZE, Array, along_axes, significant, slices
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback, counted, plain
from .leave_one_out import LeaveOneOut
from .mean import Mean

_EDGE = 1 + 1e-9


@dataclass(frozen=True)
class Ellipse:
    """The window of a local mean.

    Attributes
    ----------
    radius, minor : float
        Its half-lengths along the azimuth and across it.
    azimuth : float
        The direction, in degrees clockwise from north.
    """

    radius: float
    minor: float
    azimuth: float = 0.0

    def __post_init__(self) -> None:
        if not (0 < self.minor <= self.radius and math.isfinite(self.minor)):
            raise InputError(
                f"The averaging ellipse has radii {self.radius:g} and {self.minor:g}: give two above 0, the longer first."
            )

    @classmethod
    def for_samples(
        cls, samples: Samples, radius: float | None = None, minor: float | None = None, azimuth: float = 0.0
    ) -> Ellipse:
        """Without a radius, three times the survey's spacing: a circle then holds about 28 samples."""
        if radius is None:
            radius = max(significant(3 * survey_spacing(samples.footprint), 2), minor or 0.0)
        return cls(radius, radius if minor is None else minor, azimuth)

    def __str__(self) -> str:
        if self.minor == self.radius:
            return f"a circle of radius {plain(self.radius, 6)}"
        return f"an ellipse with radii {plain(self.radius, 6)} and {plain(self.minor, 6)} at azimuth {self.azimuth:g}"


class LocalMeans(Mean):
    """The mean of the locations in an ellipse around each point, or of all where it holds none.

    Parameters
    ----------
    samples : Samples
        The located values.
    ellipse : Ellipse
        The window.
    """

    trend = "local means"

    def __init__(self, samples: Samples, ellipse: Ellipse) -> None:
        samples.require()
        if samples.depths is not None:
            raise InputError(
                "Local means in an ellipse are two-dimensional: choose another method, or map one depth range "
                "from One value per hole."
            )
        self.ellipse = ellipse
        self.origin = samples.sites.points.mean(axis=0)
        self.description = (
            f"simple kriging with local means in {ellipse} (the overall mean where that is empty)"
        )
        self.values = samples.sites.means(samples.z)[0]
        self.tree = cKDTree(self._reduce(samples.sites.points))

    def _reduce(self, xy: Array) -> Array:
        return along_axes(xy - self.origin, self.ellipse.azimuth, self.ellipse.radius, self.ellipse.minor)

    def totals(self, xy: Array) -> Array:
        """The sum and the number of the values in each point's ellipse, as (2, points)."""
        points = self._reduce(xy)
        result = np.empty((2, len(xy)))
        typical = self.tree.query_ball_point(points[:: 1 + len(xy) // 16], _EDGE, return_length=True).max()
        for part in slices(len(xy), 8 * CACHE_SIZE // (int(typical) + 16)):
            pairs = cKDTree(points[part]).sparse_distance_matrix(self.tree, _EDGE, output_type="ndarray")
            size = part.stop - part.start
            result[0, part] = np.bincount(pairs["i"], self.values[pairs["j"]], size)
            result[1, part] = np.bincount(pairs["i"], None, size)
        return result

    def averages(self, xy: Array) -> Array:
        """The local means as (1, points), with NaN where the ellipse is empty."""
        sums, counts = self.totals(xy)
        return np.asarray(sums / np.where(counts > 0, counts, np.nan))[None]

    def known(self, xy: Array) -> Array:
        return np.nan_to_num(self.averages(xy), nan=self.values.mean()).T

    def terms(self, xy: Array) -> Array:
        return np.zeros((len(xy), 0))

    def for_samples(self, samples: Samples) -> LocalMeans:
        return LocalMeans(samples, self.ellipse)

    def leave_one_out(self, others: LeaveOneOut, xy: Array, values: Array) -> Array:
        """The site is left out of its own local mean, and out of its neighbours'."""
        sums, counts = self.totals(xy)
        of_rest = (values.sum() - values) / (len(values) - 1)
        predicted = np.where(counts > 1, (sums - values) / np.maximum(counts - 1, 1), of_rest)
        points = self._reduce(xy)
        for part in slices(len(xy), CACHE_SIZE // others.weights.shape[1]):
            near = others.neighbours[part]
            inside = np.linalg.norm(points[near] - points[part, None], axis=2) <= _EDGE
            means = (sums[near] - inside * values[part, None]) / np.maximum(counts[near] - inside, 1)
            predicted[part] += np.einsum("ij,ij->i", others.weights[part], values[near] - means)
        return np.where(np.isnan(others.variance), np.nan, predicted)


def local_mean_raster(samples: Samples, ellipse: Ellipse, grid: Grid, feedback: Feedback = LOGGING) -> Raster:
    """Map the moving average.

    Parameters
    ----------
    samples : Samples
        The located values.
    ellipse : Ellipse
        The window.
    grid : Grid
        The cells to compute.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    Raster
        In transformed units.
    """
    grid.check_near(samples, feedback)
    feedback.info(f"Averaging in {ellipse}.")
    band = Band(f"Local mean of {samples.label()}", level_of(samples))
    raster = evaluate_raster(grid, [band], LocalMeans(samples, ellipse).averages, feedback)
    return count_cells(
        raster,
        lambda values: np.isnan(values[0]),
        lambda count: feedback.warn(f"No-data in {counted(count, 'cell')} with no sample in the ellipse."),
    )
