"""Sequential Gaussian simulation (SGS; Deutsch and Journel 1998), along one path that all realizations share.

Each cell is drawn from the normal distribution that simple kriging gives it from the samples and the earlier cells.
The kriging weights are solved once. A realization is then one pass of sparse products.
"""

from __future__ import annotations

import threading
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from ..data.depth.points import at_depth, on_surface, stretched
from ..data.grid import Grid
from ..data.samples import Samples
from ..kriging.kriger import Kriger
from ..kriging.neighbourhood import DEFAULT_GLOBAL
from ..kriging.solvers.solver import singular_system
from ..kriging.stability import safe_eigenvalue
from ..model import Model
from ..runtime.arrays import CACHE_SIZE, Array, slices, summed
from ..runtime.feedback import Feedback
from ..runtime.packed import last_regression
from ..runtime.parallel import ordered_map
from .path import coarse_to_fine, earlier_neighbours, growing_prefixes, layer_lattices

# A nugget of this share of the sill dwarfs the rounding of single precision, which costs half as much.
_HIDES_ROUNDING = 0.01
# Weights are solved for many nodes side by side, and fewer would leave numpy's loops too short.
_FEWEST_NODES = 128


class PathSearch(NamedTuple):
    """How many samples and earlier cells condition each cell, and within what distance in CRS units."""

    neighbours: int
    radius: float | None


class Simulator:
    """Draws fields of one variable around a known mean, in transformed units.

    Its points are the sample sites, at their own locations, and then the path's cells. Cells are
    counted layer by layer.
    """

    def __init__(
        self,
        samples: Samples,
        model: Model,
        grid: Grid,
        mean: float,
        search: PathSearch,
        seed: Sequence[int],
        feedback: Feedback,
        alternatives: Array | None = None,
    ) -> None:
        """Realizations take turns to pass through ``alternatives`` (draws, samples), if there are any."""
        self.model, self.search = model, search
        self.seed = tuple(seed)
        self.feedback = feedback
        sites = samples.sites
        values, counts = sites.means(samples.z)
        self.residuals = values - mean
        self.site_error = model.error / counts
        own = [samples.z] if alternatives is None else alternatives
        self.shifts = np.column_stack([sites.means(row)[0] - values for row in own])

        rows, columns = np.nonzero(grid.active(grid.whole))
        centres = np.vstack([at_depth(grid.centres(rows, columns), depth) for depth in grid.depths])
        site_of_cell = _cells_on_sites(grid, samples, rows * grid.columns + columns, centres)
        feedback.check()
        path = self._path(grid, rows, columns)
        feedback.check()
        if not model.error:  # a cell centre on a sample is that sample
            path = path[site_of_cell[path] < 0]
        on_site = site_of_cell >= 0
        self.overlap = bool(on_site[path].any())
        centres[on_site] = sites.points[site_of_cell[on_site]]
        self.point_of_cell = site_of_cell.astype(np.int32)
        self.point_of_cell[path] = len(sites) + np.arange(len(path))
        points = np.vstack([sites.points, centres[path]]) - on_surface(np.round(sites.points.mean(axis=0)))
        self.centre: Array | float = mean
        if search.radius is None and len(sites) <= DEFAULT_GLOBAL:
            # The path then draws only the kriging error, and the ensemble's mean is exact.
            kriger = Kriger(samples, model, mean=mean, feedback=feedback.muted())
            self.centre = _kriged(kriger, centres, feedback.muted())
            self.residuals = np.zeros(len(sites))
        del rows, columns, centres, path, site_of_cell
        self.deviation = np.zeros(len(points), dtype=np.float32)
        self.steps: list[tuple[slice, csr_matrix]] = []
        self._plan(points)

    def _generator(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([*self.seed, stream])

    def _path(self, grid: Grid, rows: Array, columns: Array) -> Array:
        if grid.layers is None:
            return coarse_to_fine(rows, columns, self._generator(0))
        count = len(grid.layers)
        thickness = float(grid.layers.thicknesses.mean())
        lattices = layer_lattices(count, self.model.stretch * thickness / grid.cell_size)
        return coarse_to_fine(
            np.tile(rows, count), np.tile(columns, count), self._generator(0), np.repeat(lattices, len(rows))
        )

    def _plan(self, points: Array) -> None:
        scaled = stretched(points, self.model.stretch)
        size = max(_FEWEST_NODES, CACHE_SIZE * 16 // (self.search.neighbours + 1) ** 2)
        lock = threading.Lock()
        tasks = [
            (stretch.stop, slice(stretch.start + part.start, stretch.start + part.stop))
            for stretch in growing_prefixes(len(self.residuals), len(points))
            for part in slices(stretch.stop - stretch.start, size)
        ]

        @lru_cache(maxsize=2)
        def tree_of(prefix: int) -> cKDTree:
            return cKDTree(scaled[:prefix], balanced_tree=False, compact_nodes=False)

        def steps_of(task: tuple[int, slice]) -> list[tuple[slice, csr_matrix]]:
            with lock:
                tree = tree_of(task[0])
            return self._steps(points, tree, task[1])

        for steps in ordered_map(steps_of, tasks, self.feedback):
            self.steps += steps

    def _steps(self, points: Array, tree: cKDTree, nodes: slice) -> list[tuple[slice, csr_matrix]]:
        """The nodes' weights, cut into runs in which no node depends on another."""
        count, radius = self.search
        neighbours = earlier_neighbours(tree, nodes, count, radius)
        own = np.arange(nodes.start, nodes.stop)
        weights = np.empty(neighbours.shape, dtype=np.float32)
        for part in slices(len(own), max(_FEWEST_NODES, 4 * CACHE_SIZE // (count + 1) ** 2)):
            weights[part], self.deviation[own[part]] = self._weights(points, neighbours[part], own[part])
        latest = np.maximum.accumulate(neighbours.max(axis=1))
        np.maximum(neighbours, 0, out=neighbours)
        steps = []
        start = 0
        while start < len(own):
            stop = int(np.searchsorted(latest, own[start]))
            starts = np.arange(0, (stop - start) * count + 1, count, dtype=np.int32)
            arrays = weights[start:stop].ravel(), neighbours[start:stop].ravel(), starts
            run = slice(nodes.start + start, nodes.start + stop)
            steps.append((run, csr_matrix(arrays, shape=(stop - start, len(self.deviation)))))
            start = stop
        return steps

    def _weights(self, points: Array, neighbours: Array, own: Array) -> tuple[Array, Array]:
        """Simple kriging weights and standard deviations."""
        index = np.vstack([neighbours.T, own])
        first, second = np.tril_indices(len(index))
        diagonal = np.flatnonzero(first == second)
        near = points.take(index, axis=0)
        near = near - near[-1]
        if self.model.nugget > _HIDES_ROUNDING * self.model.sill:
            near = near.astype(np.float32)
        covariances = summed(
            (item.correlation_of_pairs(near, first, second), item.sill) for item in self.model.spatial
        )
        if covariances is None:
            covariances = np.zeros((len(first), len(own)))
        # Cells lie closer than any samples, so smooth shapes come near singular.
        floor = sum(item.sill * max(safe_eigenvalue(item) / 10, 1e-9) for item in self.model.spatial)
        covariances[diagonal] += max(floor, self.model.nugget)
        if self.overlap:
            coincide = (near[first] == near[second]).all(axis=-1) & (first != second)[:, None]
            covariances += self.model.nugget * coincide
        if self.model.error:
            covariances[diagonal] += np.append(self.site_error, 0.0)[np.minimum(index, len(self.site_error))]
        if (is_empty := index < 0).any():
            covariances *= ~(is_empty[first] | is_empty[second])
            covariances[diagonal] += is_empty
        weights, deviations = last_regression(covariances, len(index))
        if not (deviations > 0).all():
            raise singular_system()
        return weights, deviations

    def realize(self, numbers: range) -> Array:
        """These realizations at the grid's active cells, as (realizations, cells).

        Each has its own random stream, so it does not depend on which others are drawn.
        """
        noise = np.empty((len(numbers), len(self.deviation)), dtype=np.float32)
        for row, number in zip(noise, numbers):
            self.feedback.check()
            self._generator(number + 1).standard_normal(dtype=np.float32, out=row)
            row *= self.deviation
        state = np.ascontiguousarray(noise.T)
        del noise
        turns = np.array(numbers) % self.shifts.shape[1]
        state[: len(self.residuals)] = self.residuals[:, None] + self.shifts[:, turns]
        for done, (run, weights) in enumerate(self.steps):
            if done % 256 == 0:
                self.feedback.check()
            state[run] += weights @ state
        result = np.empty((len(numbers), len(self.point_of_cell)), dtype=np.float32)
        for part in slices(len(self.point_of_cell), CACHE_SIZE // len(numbers)):
            result[:, part] = state[self.point_of_cell[part]].T
        result += self.centre
        return result


def _kriged(kriger: Kriger, xy: Array, feedback: Feedback) -> Array:
    batches = [xy[part] for part in slices(len(xy), 4096)]
    parts = ordered_map(partial(kriger.predict, variance=False), batches, feedback)
    return np.concatenate([part.estimate[0].astype(np.float32) for part in parts])


def _cells_on_sites(grid: Grid, samples: Samples, cells: Array, centres: Array) -> Array:
    """For each active cell, the site at its centre, or -1."""
    rows, columns, inside = grid.locate(samples.holes.points)
    holding = np.minimum(np.searchsorted(cells, (rows * grid.columns + columns)[inside]), len(cells) - 1)
    holding = np.add.outer(len(cells) * np.arange(len(grid.depths)), holding).ravel()
    result = np.full(len(centres), -1)
    result[holding] = samples.sites.at(centres[holding])
    return result
