"""Sites whose whole truth is known, and surveys of them. The tests use these too."""

from __future__ import annotations

import functools

import numpy as np
from scipy.spatial.distance import cdist

from soiltrace import geostat

CELLS = 48
GRID = geostat.Grid.covering((0, 0, 480, 480), 10)
CENTRES = GRID.active_centres(GRID.whole)
DESIGNS = ("random", "gridded", "follow-up")


@functools.cache
def _root(shape: str, reach: float, stretch: float) -> np.ndarray:
    points = CENTRES @ np.array([[0.8, -0.6], [0.6, 0.8]]) * (stretch**-0.5, stretch**0.5)
    r = cdist(points, points) / reach
    correlation = {
        "spherical": lambda: np.where(r < 1, 1 - 1.5 * r + 0.5 * r**3, 0),
        "exponential": lambda: np.exp(-3 * r),
        "gaussian": lambda: np.exp(-3 * r**2),
    }[shape]()
    return np.linalg.cholesky(correlation + 1e-6 * np.eye(len(r)))


def normal_field(
    generator: np.random.Generator, shape: str, reach: float, stretch: float = 1.0
) -> np.ndarray:
    """An exact draw with variance 1, made apart from the engine."""
    return _root(shape, reach, stretch) @ generator.normal(size=len(CENTRES))


def _noise(generator: np.random.Generator, deviation: float) -> np.ndarray:
    return generator.normal(0, deviation, len(CENTRES))


def lognormal(generator: np.random.Generator) -> np.ndarray:
    return np.exp(4 + normal_field(generator, "spherical", 180) + _noise(generator, 0.4))


def plumes(generator: np.random.Generator) -> np.ndarray:
    """Two elongated plumes on a background."""
    values = 30 * np.exp(0.3 * normal_field(generator, "exponential", 150))
    for _ in range(2):
        angle, (along, across) = generator.uniform(0, np.pi), generator.uniform((50, 25), (90, 45))
        x, y = (CENTRES - generator.uniform(80, 400, 2)).T
        u, v = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
        values += generator.uniform(300, 1200) * np.exp(-((u / along) ** 2 + (v / across) ** 2) / 2)
    return values * np.exp(_noise(generator, 0.3))


def two_populations(generator: np.random.Generator) -> np.ndarray:
    """Patches of fill, with sharp edges, in natural soil."""
    is_fill = normal_field(generator, "gaussian", 160) > 0.45
    natural = 3 + 0.25 * normal_field(generator, "exponential", 150) + _noise(generator, 0.2)
    fill = 5.8 + 0.5 * normal_field(generator, "spherical", 100) + _noise(generator, 0.4)
    return np.exp(np.where(is_fill, fill, natural))


def many_zeros(generator: np.random.Generator) -> np.ndarray:
    """Nothing on about half of the site, and a long tail on the rest."""
    latent = 0.95 * normal_field(generator, "exponential", 200) + _noise(generator, 0.3)
    return 100 * np.maximum(latent, 0) ** 2 * np.exp(_noise(generator, 0.3))


def streaks(generator: np.random.Generator) -> np.ndarray:
    """Gamma-like values at two scales, one of them stretched four to one."""
    long, short = normal_field(generator, "spherical", 200, 4.0), normal_field(generator, "spherical", 40)
    return 20 + 40 * (long + 1.2) ** 2 + 15 * (short + _noise(generator, 0.5)) ** 2


def hot_spots(generator: np.random.Generator) -> np.ndarray:
    """A regional slope, with a dozen small spills."""
    values = np.exp(3 + CENTRES[:, 0] / 400 + 0.3 * normal_field(generator, "exponential", 150))
    for distances in cdist(generator.uniform(0, 480, (12, 2)), CENTRES):
        values += generator.lognormal(5.5, 0.6) * np.exp(-distances / generator.uniform(8, 20))
    return values * np.exp(_noise(generator, 0.25))


# The method was settled on the first four. The last two were first run when it was finished.
TRUTHS = {
    "Lognormal": lognormal,
    "Plumes": plumes,
    "Two populations": two_populations,
    "Many zeros": many_zeros,
    "Streaks": streaks,
    "Hot spots": hot_spots,
}


def sampled_cells(truth: np.ndarray, count: int, design: str, generator: np.random.Generator) -> np.ndarray:
    """A follow-up survey puts its last third near the highest fifth of the first results."""
    if design == "gridded":
        side = int(np.ceil(np.sqrt(count)))
        rows, columns = (
            ((np.arange(side) + generator.random()) * CELLS / side).astype(int) for _ in range(2)
        )
        return generator.permutation((rows[:, None] * CELLS + columns).ravel())[:count]
    shuffled = generator.permutation(len(truth))
    if design == "random":
        return shuffled[:count]
    first, rest = np.split(shuffled, [2 * count // 3])
    highest = first[np.argsort(-truth[first], kind="stable")[: len(first) // 5]]
    near = cdist(CENTRES[rest], CENTRES[highest]).min(axis=1) + generator.uniform(0, 40, len(rest))
    return np.concatenate([first, rest[np.argsort(near)[: count - len(first)]]])


def survey(truth: np.ndarray, cells: np.ndarray) -> geostat.Samples:
    """Samples lie a little off their cells' centres, as in the field, so that no cell is known for sure."""
    return geostat.Samples.of(CENTRES[cells] + (0.5, 0.5), truth[cells], "z")


def censored_survey(
    truth: np.ndarray, cells: np.ndarray, limit: float, generator: np.random.Generator
) -> geostat.Samples:
    """Half of the site is under the detection limit, and a fifth of the samples are diluted to 2.5 times ``limit``."""
    usual = max(np.median(truth), np.quantile(truth[truth > 0], 0.05))
    limits = np.where(generator.random(len(cells)) < 0.2, 2.5 * limit, usual)
    below = truth[cells] < limits
    values = np.where(below, limits, truth[cells])
    return geostat.Samples.of(CENTRES[cells] + (0.5, 0.5), values, "z", sides=-below.astype(int))


def planted_survey(generator: np.random.Generator, count: int, sources: int) -> geostat.Samples:
    """A lognormal field at scattered places. The first ``sources`` samples are raised by 2 to 3 log units."""
    xy = generator.uniform(0, 1000, (count, 2))
    r = np.minimum(cdist(xy, xy) / 400, 1)
    covariance = 0.5 * (1 - 1.5 * r + 0.5 * r**3) + 0.04 * np.eye(count)
    logs = 3 + np.linalg.cholesky(covariance) @ generator.normal(size=count)
    logs[:sources] += generator.uniform(2, 3, sources)
    return geostat.Samples.of(xy, np.exp(logs), "z")


def surface_of(values: np.ndarray) -> geostat.Covariate:
    """A covariate with a value in each cell."""

    def at(xy: np.ndarray) -> np.ndarray:
        rows, columns, _ = GRID.locate(xy)
        return values[rows * CELLS + columns]

    return geostat.Covariate("covariate", at)


def with_covariates(
    generator: np.random.Generator,
) -> tuple[np.ndarray, geostat.Covariate, geostat.Covariate]:
    """A truth, a covariate that explains four fifths of the variance of its logs, and one that explains nothing."""
    strong, useless = (normal_field(generator, "spherical", 100) for _ in range(2))
    rest = 0.4 * normal_field(generator, "exponential", 150) + _noise(generator, 0.3)
    return np.exp(4 + strong + rest), surface_of(strong), surface_of(useless)
