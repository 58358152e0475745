"""Posterior predictive simulation: realizations with a model each, drawn in sets, a window at a time."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Callable, NamedTuple

import numpy as np

from ..data.depth.layers import Layers
from ..data.depth.points import at_depth
from ..data.grid import Grid, Window
from ..data.raster import Raster, Tile, Tiles, assembled
from ..data.samples import Samples
from ..data.sites import Sites
from ..kriging.mean import Mean
from ..model import Model
from ..runtime.arrays import Array
from ..runtime.cancelling import aside
from ..runtime.feedback import Feedback, counted
from .conditioning import Conditioned, Normal
from .marginals import Curved, Switched
from .realizations import bands_of_fields, check_simulation_size, depth_tags


class Component(NamedTuple):
    """A normal field for each draw: a trend, plus ``deviations`` times a field through the residuals."""

    points: Array
    site: Array
    residuals: Array
    models: Sequence[Model]
    coefficients: Array
    deviations: Array


class Variable(NamedTuple):
    """How the normal fields give positions, and those give values in data units.

    ``at_readings`` (draws, readings) holds its values at the samples, in the order of their ``site``.
    """

    marginal: Curved | Switched
    to_values: Callable[[Array], Array]
    points: Array
    site: Array
    at_readings: Array


class Recipe(NamedTuple):
    """A set of draws of some variables. It serves where ``mean`` has a value."""

    mean: Mean
    components: Sequence[Component]
    variables: Sequence[Variable]


def draw_realizations(
    recipes: Callable[[Feedback], Iterator[Sequence[Recipe]]],
    samples: Samples,
    grid: Grid,
    realizations: int,
    seed: int,
    feedback: Feedback,
) -> Raster:
    """All realizations of the first field, then of the second, and so on, each layer by layer.

    ``recipes`` yields a list for each set. A cell takes the first recipe in it that serves there. Sets are
    always drawn whole, so a realization depends on the seed and its own number alone.
    """
    fields = len(samples.fields)
    grid = grid.for_samples(samples)
    check_simulation_size(grid, realizations, seed, fields)
    grid.check_near(samples, feedback)
    feedback.info(f"Simulating with a plausible model for each realization, and seed {seed}.")

    def tiles() -> Tiles:
        done = 0
        sets = recipes(feedback.muted())
        for number in itertools.count():
            own = aside(lambda _: next(sets), samples, feedback)
            size = len(own[0].components[0].residuals)
            kept = min(size, realizations - done)
            stage = feedback.stage(done / realizations, (done + kept) / realizations)
            # Draws that share a correlation lie side by side, and the first few realizations should not.
            order = np.random.default_rng([seed, number]).permutation(size)[:kept]
            drawer = aside(partial(_Drawer, own, grid, order, [seed, number]), samples, stage.stage(0, 0.15))
            for layer in range(len(grid.depths)):
                tasks = _Tasks([recipe.mean for recipe in own], grid, layer)
                drawing = stage.stage(0.15, 1).step(layer, len(grid.depths))
                for tile in assembled(grid, fields * kept, drawer, tasks, drawing, heavy=True):
                    for field, values in enumerate(np.split(tile.values, fields)):
                        first_band = (field * len(grid.depths) + layer) * realizations + done
                        yield Tile(tile.window, values, first_band)
                if tasks.uncovered and not done and not layer:
                    feedback.warn(
                        f"Drawn without covariates, as they have no value there: {counted(tasks.uncovered, 'cell')}."
                    )
            done += kept
            if done == realizations:
                return

    bands = bands_of_fields(samples, realizations, grid.layers)
    return Raster(
        grid, tuple(band._replace(has_own_model=True) for band in bands), tiles, depth_tags(samples)
    )


def draw_at(recipes: Sequence[Recipe], points: Array, spacing: float, seed: int, feedback: Feedback) -> Array:
    """One set of realizations at some points, as (realizations, points). ``spacing`` is the finest detail wanted."""
    order = np.arange(len(recipes[0].components[0].residuals))
    drawer = _Drawer(recipes, Grid(0.0, 0.0, spacing, 1, 1), order, [seed, 0], feedback.muted())
    result = np.empty((len(order), len(points)))
    for index, (x, y, *depth) in enumerate(points):
        feedback.progress(index / len(points))
        layers = Layers((depth[0] - 0.5, depth[0] + 0.5)) if depth else None
        # Each point is the centre of a cell, in a column of its own, which gives it noise of its own.
        left = x - (index + 0.5) * spacing
        drawer.grid = Grid(left, y + 0.5 * spacing, spacing, 1, len(points), layers=layers)
        tasks = _Tasks([recipe.mean for recipe in recipes], drawer.grid, 0)
        result[:, index] = drawer(tasks(Window(slice(0, 1), slice(index, index + 1))))[:, 0]
    return result


class _WindowTask(NamedTuple):
    """For each recipe, the cells of the window that it serves, and the terms of its mean there."""

    window: Window
    layer: int
    cells: list[Array]
    terms: list[Array]


class _Tasks:
    """Reads the covariates where their files are, so that the drawing can go to other machines."""

    def __init__(self, means: Sequence[Mean], grid: Grid, layer: int) -> None:
        self.means, self.grid, self.layer = means, grid, layer
        self.uncovered = 0

    def __call__(self, window: Window) -> _WindowTask:
        task = _WindowTask(window, self.layer, [], [])
        left = self.grid.active(window).copy()
        centres = at_depth(self.grid.active_centres(window), self.grid.depths[self.layer])
        for mean in self.means:
            terms = mean.terms(centres).astype(np.float32)
            served = ~np.isnan(terms).any(axis=1)
            task.cells.append(left.copy())
            task.cells[-1][left] = served
            task.terms.append(terms[served])
            left = left & ~task.cells[-1]
            centres = centres[~served]
        self.uncovered += sum(map(len, task.terms[1:]))
        return task


class _Drawer:
    def __init__(
        self, recipes: Sequence[Recipe], grid: Grid, order: Array, seed: list[int], feedback: Feedback
    ) -> None:
        self.grid = grid.unmasked
        self.order = order
        self.feedback = feedback
        # The means stay behind, as they may hold open files.
        self.recipes = [recipe._replace(mean=Mean()) for recipe in recipes]
        self.sites = [Sites.of(recipe.variables[0].points) for recipe in recipes]
        self.fields: list[list[Conditioned]] = [[] for _ in recipes]
        for number, recipe in enumerate(recipes):
            for index, (points, site, residuals, models, _, _) in enumerate(recipe.components):
                stage = feedback.step(number, len(recipes)).step(index, len(recipe.components))
                field = Conditioned(points, site, residuals, models, grid, [*seed, index], stage)
                self.fields[number].append(field)

    def __call__(self, task: _WindowTask) -> Array:
        """Values (fields × realizations, active cells)."""
        active = np.any(task.cells, axis=0)
        shape = len(self.recipes[0].variables), len(self.order), int(active.sum())
        result = np.empty(shape, dtype=np.float32)
        for number, cells in enumerate(task.cells):
            if cells.any():
                for field, values in enumerate(self._draw(number, task)):
                    result[field][:, cells[active]] = values[self.order]
        return result.reshape(-1, result.shape[-1])

    def _draw(self, number: int, task: _WindowTask) -> Iterator[Array]:
        recipe = self.recipes[number]
        window = task.window
        cells = task.cells[number]
        parts = [
            _with_trend(field.on(self.grid, window, cells, task.layer), component, task.terms[number])
            for field, component in zip(self.fields[number], recipe.components)
        ]
        rows, columns = np.nonzero(cells)
        centres = self.grid.centres(rows + window.rows.start, columns + window.columns.start)
        site = self.sites[number].at(at_depth(centres, self.grid.depths[task.layer]))
        for variable in recipe.variables:
            self.feedback.check()
            values = variable.marginal.positions(parts)
            for row in values:
                row[:] = variable.to_values(row)
            _honour(values, site, variable)
            yield values


def _with_trend(normal: Normal, component: Component, terms: Array) -> Normal:
    trend = component.coefficients.astype(np.float32) @ terms.T
    deviations = component.deviations.astype(np.float32)
    for values in (normal.value, normal.mean):
        values *= deviations
        values += trend
    normal.variance[:] *= deviations**2
    return normal


def _honour(values: Array, site_of_cell: Array, variable: Variable) -> None:
    """A cell centre on a sample is that sample. Several at one place take turns."""
    cells = np.flatnonzero(site_of_cell >= 0)
    draws = np.arange(len(values))[:, None]
    first, stop = (np.searchsorted(variable.site, site_of_cell[cells], side) for side in ("left", "right"))
    values[:, cells] = variable.at_readings[draws, first + draws % (stop - first)]
