"""Sites whose whole truth is known in three dimensions, and boreholes in them. The tests use these too."""

from __future__ import annotations

import functools

import numpy as np

from soiltrace import geostat

CELLS, CELL, COUNT, THICKNESS = 32, 5.0, 8, 0.5
LAYERS = geostat.Layers.of(THICKNESS * np.arange(COUNT + 1))
GRID = geostat.Grid.covering((0, 0, CELLS * CELL, CELLS * CELL), CELL, LAYERS)
SHAPE = (COUNT, CELLS, CELLS)
CENTRES = GRID.active_centres(GRID.whole)
X, Y = CENTRES.T.reshape(2, 1, CELLS, CELLS)
DEPTH = LAYERS.centres[:, None, None]


@functools.cache
def _spectrum(shape: str, across: float, down: float) -> np.ndarray:
    def lags(count: int, step: float) -> np.ndarray:
        return np.minimum(np.arange(4 * count), np.arange(4 * count, 0, -1)) * step

    z, y, x = np.meshgrid(lags(COUNT, THICKNESS / down), *[lags(CELLS, CELL / across)] * 2, indexing="ij")
    r = np.sqrt(x**2 + y**2 + z**2)
    correlation = {
        "spherical": np.where(r < 1, 1 - 1.5 * r + 0.5 * r**3, 0),
        "exponential": np.exp(-3 * r),
        "gaussian": np.exp(-3 * r**2),
    }[shape]
    return np.sqrt(np.maximum(np.fft.rfftn(correlation).real, 0))


def normal_field(generator: np.random.Generator, shape: str, across: float, down: float) -> np.ndarray:
    """A draw with variance 1 by circulant embedding, made apart from the engine."""
    noise = generator.normal(size=4 * np.array(SHAPE))
    return np.fft.irfftn(np.fft.rfftn(noise) * _spectrum(shape, across, down))[:COUNT, :CELLS, :CELLS]


def _noise(generator: np.random.Generator, deviation: float) -> np.ndarray:
    return generator.normal(0, deviation, SHAPE)


def fading(generator: np.random.Generator) -> np.ndarray:
    """Lognormal, with a mean that falls with depth."""
    return np.exp(
        5 - 0.6 * DEPTH + 0.95 * normal_field(generator, "spherical", 60, 1.5) + _noise(generator, 0.3)
    )


def made_ground(generator: np.random.Generator) -> np.ndarray:
    """Patchy fill, with a sharp and undulating base, on natural soil."""
    base = 1.5 + 0.7 * normal_field(generator, "gaussian", 70, 1.0)[0]
    fill = 5.6 + 0.8 * normal_field(generator, "exponential", 50, 2.0) + _noise(generator, 0.4)
    natural = 3 + 0.25 * normal_field(generator, "exponential", 80, 2.0) + _noise(generator, 0.2)
    return np.exp(np.where(base > DEPTH, fill, natural))


def spills(generator: np.random.Generator) -> np.ndarray:
    """Three spills that sink and drift, on a background."""
    values = 25 * np.exp(0.3 * normal_field(generator, "exponential", 60, 2.0))
    for _ in range(3):
        (x, y), (east, north) = generator.uniform(25, 135, 2), generator.normal(0, 5, 2)
        squares = (X - x - east * DEPTH) ** 2 + (Y - y - north * DEPTH) ** 2
        fall = squares / generator.uniform(14, 24) ** 2 / 2 + DEPTH / generator.uniform(0.7, 1.6)
        values = values + generator.uniform(500, 2500) * np.exp(-fall)
    return values * np.exp(_noise(generator, 0.3))


def buried_layer(generator: np.random.Generator) -> np.ndarray:
    """Waste under a clean cover, at a depth that wanders."""
    middle = 1.6 + 0.4 * normal_field(generator, "spherical", 90, 1.0)[0]
    peak = 2.5 * np.exp(-(((DEPTH - middle) / 0.7) ** 2))
    return np.exp(3 + peak + 0.6 * normal_field(generator, "spherical", 45, 1.5) + _noise(generator, 0.3))


def pockets(generator: np.random.Generator) -> np.ndarray:
    """A broad pattern, with pockets so narrow that each belongs to one hole."""
    broad, narrow = (
        normal_field(generator, "gaussian", 100, 3.0),
        normal_field(generator, "spherical", 10, 2.0),
    )
    return np.exp(4.5 - 0.3 * DEPTH + 0.7 * broad + 0.7 * narrow + _noise(generator, 0.25))


# The method was settled on the first three. The last two were first run when it was finished.
TRUTHS = {
    "Fading": fading,
    "Made ground": made_ground,
    "Spills": spills,
    "Buried layer": buried_layer,
    "Pockets": pockets,
}


def drilled(truth: np.ndarray, holes: int, limit: float, generator: np.random.Generator) -> np.ndarray:
    """The layer and the cell of each sample.

    A third of the holes go all the way, a third stop early at random, and a third stop at their first clean
    sample below 1 m.
    """
    samples = []
    for number, cell in enumerate(generator.permutation(CELLS * CELLS)[:holes]):
        clean = np.flatnonzero(truth.reshape(COUNT, -1)[2:, cell] <= limit)
        lengths = COUNT, generator.integers(2, COUNT), 3 + clean[0] if len(clean) else COUNT
        samples += [(layer, cell) for layer in range(lengths[number % 3])]
    return np.array(samples)


def survey(truth: np.ndarray, taken: np.ndarray, limits: np.ndarray | float = 0.0) -> geostat.Samples:
    """Holes lie a little off their cells' centres. Results under their ``limits`` are non-detects."""
    layer, cell = taken.T
    values = truth.reshape(COUNT, -1)[layer, cell]
    below = values < limits
    samples = geostat.Samples.of(
        CENTRES[cell] + 0.3, np.where(below, limits, values), "z", unit="metres", sides=-below.astype(int)
    )
    depths = THICKNESS * np.column_stack([layer, layer + 1])
    return samples.at_depths(depths, LAYERS, geostat.Feedback().muted())
