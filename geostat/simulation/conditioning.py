"""Conditioning by kriging (Journel and Huijbregts 1978), under many models at once.

A conditional field is an unconditional one from `spectral`, plus the simple kriging of what that misses at the samples.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy import linalg
from scipy.spatial import cKDTree

from ..data.depth.points import (
    DEPTH,
    at_depth,
    gaps_across,
    gaps_down,
    has_depth,
    on_surface,
    plan,
    stretched,
)
from ..data.grid import Grid, Window
from ..model import Model
from ..runtime.algebra import cholesky, product
from ..runtime.arrays import Array, along_axes, norms
from ..runtime.feedback import Feedback
from ..runtime.parallel import ordered_map
from .spectral import SpectralField

# Up to this many readings, every cell is kriged from all of them.
_ALL_UP_TO = 1500
# A patch of cells shares its nearest readings: fewer where all the others count too.
_NEAR, _NEAR_AMONG_ALL = 128, 64
# A patch reaches at most this share of the way to the farthest of them, so that its edges do not show.
_PATCH_REACH = 0.55
_LARGEST_PATCH, _NODES = 64, 6
# The search follows an anisotropy up to this ratio.
_LONGEST_SEARCH = 20.0


class Normal(NamedTuple):
    """Each draw's value at some cells, and the mean and variance that it was drawn with, as (draws, cells)."""

    value: Array
    mean: Array
    variance: Array


class _Patch(NamedTuple):
    """Cells of one layer, counted sideways from their centre.

    What far readings add is smooth across them. It is computed at a few ``nodes``, and ``spreading``
    (nodes, cells) interpolates it.
    """

    centre: Array
    cells: Array
    nodes: Array
    spreading: Array

    @classmethod
    def of(cls, eastings: Array, northings: Array, active: Array, depth: float | None) -> _Patch:
        centre = np.array([eastings.mean(), northings.mean()])
        across, down = eastings - centre[0], northings - centre[1]
        node_x, weights_x = _interpolation(across)
        node_y, weights_y = _interpolation(down)
        row, column = np.nonzero(active)
        cells = np.column_stack([across[column], down[row]])
        nodes = np.column_stack([np.tile(node_x, len(node_y)), np.repeat(node_y, len(node_x))])
        spreading = (weights_y[:, None, row] * weights_x[:, column]).reshape(-1, len(row))
        return cls(
            centre=on_surface(at_depth(centre[None], depth)),
            cells=at_depth(cells, depth).astype(np.float32),
            nodes=at_depth(nodes, depth).astype(np.float32),
            spreading=spreading.astype(np.float32),
        )

    def around(self, points: Array) -> Array:
        """Points counted from its centre, in single precision."""
        return np.asarray(points - self.centre, dtype=np.float32)


def _interpolation(places: Array) -> tuple[Array, Array]:
    """Chebyshev nodes among places that are centred on 0, and their weights (nodes, places)."""
    if len(places) <= _NODES:
        return places, np.eye(len(places))
    nodes = chebyshev.chebpts1(_NODES)
    at_nodes, at_places = (chebyshev.chebvander(item, _NODES - 1) for item in (nodes, places / places[0]))
    return nodes * places[0], np.linalg.solve(at_nodes.T, at_places.T)


class Conditioned:
    """Fields with a mean of 0 that pass through given residuals (draws, readings).

    The draws are shared out evenly among the models, in order. A cell stands for a new sample taken
    there, so it has both the nugget and the error.
    """

    def __init__(
        self,
        points: Array,
        site: Array,
        residuals: Array,
        models: Sequence[Model],
        grid: Grid,
        seed: Sequence[int],
        feedback: Feedback,
    ) -> None:
        self.models = models
        self.seed = tuple(seed)
        self.feedback = feedback
        self.origin = on_surface((points.min(axis=0) + points.max(axis=0)) / 2)
        self.points = points - self.origin
        self.site = site
        self.residuals = residuals
        self.axes = _search_axes(models[0])
        self.stretch = models[0].stretch
        self.tree = cKDTree(self._scaled(self.points))
        self.each = len(residuals) // len(models)
        finest = _finest(self.points, grid)
        self.unconditional: list[SpectralField] = []
        self.at_readings = np.empty(residuals.shape, dtype=np.float32)
        tasks = [(draw, finest) for draw in range(len(residuals))]
        for draw, (field, values) in enumerate(ordered_map(self._unconditional, tasks, feedback)):
            self.unconditional.append(field)
            self.at_readings[draw] = values
        self.duals: list[Array] = []
        if len(points) <= _ALL_UP_TO:
            self.duals = list(ordered_map(self._dual_of_all, range(len(models)), feedback.muted()))

    def _scaled(self, points: Array) -> Array:
        """Coordinates in which the search is round."""
        scaled = stretched(points, self.stretch).copy()
        scaled[:, :DEPTH] = plan(points) @ self.axes
        return scaled

    def _unconditional(self, task: tuple[int, list[float]]) -> tuple[SpectralField, Array]:
        draw, finest = task
        model = self.models[draw // self.each]
        generator = np.random.default_rng([*self.seed, 0, draw])
        field = SpectralField.of(model, finest, generator)
        shared = np.sqrt(model.nugget + field.rest) * generator.standard_normal(self.site.max() + 1)
        own = np.sqrt(model.error) * generator.standard_normal(len(self.site))
        return field, field.at(self.points) + shared[self.site] + own

    def _draws_of(self, number: int) -> slice:
        return slice(number * self.each, (number + 1) * self.each)

    def _factor(self, number: int, rows: Array) -> Array:
        return np.asarray(cholesky(self.models[number].covariance_among(self.points[rows], self.site[rows])))

    def _dual(self, number: int, rows: Array, factor: Array) -> Array:
        """Weights on the covariances that give the kriged residuals, and then the kriged unconditional fields."""
        draws = self._draws_of(number)
        values = np.vstack([self.residuals[draws, rows], self.at_readings[draws, rows]])
        return np.asarray(linalg.cho_solve((factor, True), values.T, check_finite=False).T, dtype=np.float32)

    def _dual_of_all(self, number: int) -> Array:
        rows = np.arange(len(self.points))
        return self._dual(number, rows, self._factor(number, rows))

    def on(self, grid: Grid, window: Window, active: Array, layer: int = 0) -> Normal:
        """At the window's active cells in one of the grid's layers."""
        depth = grid.depths[layer]
        rows, columns = (np.arange(span.start, span.stop) for span in window)
        eastings = grid.centres(0 * columns, columns)[:, 0] - self.origin[0]
        northings = grid.centres(rows, 0 * rows)[:, 1] - self.origin[1]
        value, mean, variance = np.empty((3, len(self.unconditional), int(active.sum())), dtype=np.float32)
        generator = np.random.default_rng([*self.seed, 1 + layer, window.rows.start, window.columns.start])
        for draw, field in enumerate(self.unconditional):
            self.feedback.check()
            model = self.models[draw // self.each]
            noise = generator.standard_normal(window.shape, dtype=np.float32)
            noise *= np.sqrt(model.nugget + model.error + field.rest)
            value[draw] = (field.on(eastings, northings, depth) + noise)[active]
        place = np.cumsum(active).reshape(active.shape) - 1
        whole = Window(slice(0, len(rows)), slice(0, len(columns)))
        for patch, near in self._patches(whole, eastings, northings, active, depth):
            cells = place[patch][active[patch]]
            points = _Patch.of(eastings[patch.columns], northings[patch.rows], active[patch], depth)
            for number in range(len(self.models)):
                self.feedback.check()
                kriged, spread = self._krige(number, points, near)
                draws = self._draws_of(number)
                mean[draws, cells] = kriged[: self.each]
                variance[draws, cells] = spread
                value[draws, cells] += kriged[: self.each] - kriged[self.each :]
        return Normal(value, mean, variance)

    def _patches(
        self, window: Window, eastings: Array, northings: Array, active: Array, depth: float | None
    ) -> Iterator[tuple[Window, Array]]:
        """Rectangles that are small beside the circle of their nearest readings, each with those readings."""
        count = min(_NEAR_AMONG_ALL if self.duals else _NEAR, len(self.points))
        pending = window.split(_LARGEST_PATCH)
        while pending:
            patch = pending.pop()
            if not active[patch].any():
                continue
            left, right = eastings[patch.columns][[0, -1]]
            top, bottom = northings[patch.rows][[0, -1]]
            corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
            corners = self._scaled(at_depth(corners, depth))
            distances, near = self.tree.query(corners.mean(axis=0), count)
            reach = norms(corners - corners.mean(axis=0)).max()
            if count == len(self.points) or reach <= _PATCH_REACH * distances[-1]:
                yield patch, np.sort(near)
            else:
                pending += patch.split(-(-max(patch.shape) // 2))

    def _krige(self, number: int, patch: _Patch, near: Array) -> tuple[Array, Array]:
        """The kriged residuals and unconditional fields of one model's draws, and the kriging variance."""
        model = self.models[number]
        factor = self._factor(number, near)
        covariances = model.spatial_covariance(patch.around(self.points[near]), patch.cells)
        whitened = product(linalg.lapack.dtrtri(factor.T)[0].T.astype(np.float32), covariances)
        variance = sum(item.sill for item in model.structures) - np.einsum("ij,ij->j", whitened, whitened)
        dual = self.duals[number][:, near] if self.duals else self._dual(number, near, factor)
        kriged = product(dual, covariances)
        if self.duals and len(near) < len(self.points):
            far = np.delete(np.arange(len(self.points)), near)
            towards_nodes = model.spatial_covariance(patch.around(self.points[far]), patch.nodes)
            kriged += product(product(self.duals[number][:, far], towards_nodes), patch.spreading)
        return kriged, np.maximum(variance, 1e-6)


def _finest(points: Array, grid: Grid) -> list[float]:
    """The shortest distance at which a field is read across and, with depth, down."""
    gaps = gaps_across(points)
    across = min(grid.cell_size, float(np.quantile(gaps[gaps > 0], 0.1)) if gaps.any() else np.inf)
    if not has_depth(points):
        return [across]
    thinnest = float(grid.layers.thicknesses.min()) if grid.layers else np.inf
    return [across, min(thinnest, float(np.quantile(gaps_down(points), 0.1)))]


def _search_axes(model: Model) -> Array:
    """What turns points so that the main structure is about as long one way as another."""
    main = max(model.spatial, key=lambda item: item.sill, default=None)
    if main is None or main.minor is None:
        return np.eye(2)
    return along_axes(np.eye(2), main.azimuth, min(main.range / main.minor, _LONGEST_SEARCH), 1.0)
