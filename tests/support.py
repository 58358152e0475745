"""Data and helpers that tests share."""

import csv
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from soiltrace import geostat
from soiltrace.geostat.runtime.feedback import Transcript

ROOT = Path(__file__).parents[1]
DATA = ROOT / "resources" / "data"
REFERENCE = ROOT / "tests" / "reference"
CASES = ROOT / "tests" / "cases"
METALS = ["Cd", "Co", "Cr", "Cu", "Ni", "Pb", "Zn"]
# The grid and the first model of make_gstat.R.
MEUSE_GRID = geostat.Grid.covering((178600, 329700, 181600, 333700), 500)
MEUSE_MODEL = "nugget(0.05) + spherical(0.59, 900)"


class Log(Transcript):
    def __init__(self):
        super().__init__()
        self.fractions = []

    def show_progress(self, fraction):
        self.fractions.append(fraction)

    @property
    def text(self):
        return "\n".join(self.notes + self.warnings)


def columns(path, case=None):
    with Path(path).open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if case is None or row["case"] == case]
    assert rows

    def column(name):
        try:
            return np.array([float(row[name] or "nan") for row in rows])
        except ValueError:
            return np.array([row[name] for row in rows])

    return {name: column(name) for name in rows[0]}


def gstat(name, case=None):
    return columns(REFERENCE / f"gstat_{name}.csv", case)


def survey(name, *fields):
    table = columns(DATA / f"{name}.csv")
    values = np.column_stack([table[field] for field in fields])
    return geostat.Samples.of(np.column_stack([table["x"], table["y"]]), values, fields, unit="metres")


def log_zinc():
    return survey("meuse", "zinc").transformed("log")


def scattered(count, seed=0, size=1000.0):
    return np.random.default_rng([seed, 1]).uniform(0, size, (count, 2))


def spherical(xy, sill, distance):
    """A covariance matrix, written out apart from the engine."""
    r = np.minimum(cdist(xy, xy) / distance, 1)
    return sill * (1 - 1.5 * r + 0.5 * r**3)


def gaussian_field(covariances, seed=0, count=None):
    """Exact draws, by Cholesky."""
    size = len(covariances)
    noise = np.random.default_rng([seed, 2]).normal(size=size if count is None else (size, count))
    return np.linalg.cholesky(covariances + 1e-10 * np.eye(size)) @ noise


def simulated(count, seed=0, nugget=0.1, distance=300):
    xy = scattered(count, seed)
    return geostat.Samples.of(
        xy, gaussian_field(spherical(xy, 1 - nugget, distance) + nugget * np.eye(count), seed), "z"
    )


def boreholes(count=20, seed=0, vertical=1.5, fall=0.8):
    """Lognormal lead in holes of 3 to 6 half-metre intervals. Its log falls by ``fall`` in each metre."""
    lengths = np.random.default_rng([seed, 3]).integers(3, 7, count)
    xy, tops = (
        np.repeat(scattered(count, seed, 160), lengths, axis=0),
        np.hstack([np.arange(n) / 2 for n in lengths]),
    )
    covariances = spherical(np.column_stack([xy / 70, tops / vertical]), 0.9, 1) + 0.1 * np.eye(len(xy))
    lead = np.exp(5 - fall * tops + gaussian_field(covariances, seed))
    samples = geostat.Samples.of(xy, lead, "Pb", unit="metres")
    return samples.at_depths(np.column_stack([tops, tops + 0.5]), feedback=Log())


def centres(grid):
    return grid.active_centres(grid.whole)


def meuse_drift(xy):
    """The covariate of make_gstat.R."""
    return np.sin(np.floor((xy[:, 0] - 178600) / 250) / 3) + np.cos(np.floor((333700 - xy[:, 1]) / 250) / 5)
