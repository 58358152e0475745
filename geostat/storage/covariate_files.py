"""Covariates from polygons and from raster files."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ..bayesian.covariates import Covariate
from ..data.projection import Crs, Projector
from ..kriging.trends import Surface
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.labels import in_natural_order
from .raster_file import RasterFile
from .rings import rows_inside

OUTSIDE = "outside the polygons"


def raster_surface(raster: RasterFile, crs: Crs | None, working: Crs | None, projector: Projector) -> Surface:
    """A raster's first band, as a function of points in the working CRS."""

    def at(xy: Array) -> Array:
        values = raster.at(projector.transform(xy, working, crs) if crs and working and len(xy) else xy)
        return np.where(np.isfinite(values), values, np.nan)

    return at


def strata(name: str, polygons: Iterable[tuple[str, Sequence]]) -> Covariate:
    """Classes of ground, such as land use or geology, as a covariate.

    Parameters
    ----------
    name : str
        What reports call it.
    polygons : iterable
        Each one's class and rings, the outer one first. Where they overlap, the last counts. Ground in none of
        them, or in one whose class is "", is a class of its own.

    Returns
    -------
    Covariate
        For `plausible_models` or `assess`.

    Examples
    --------
    >>> fill = strata("Ground", [("fill", [[(0, 0), (10, 0), (10, 10), (0, 10)]])])
    >>> [fill.classes[int(number)] for number in fill.surface(np.array([(5.0, 5.0), (15.0, 5.0)]))]
    ['fill', 'outside the polygons']
    """
    shapes = [
        (label, [np.array(ring, dtype=float)[:, :2] for ring in rings]) for label, rings in polygons if label
    ]
    if not shapes:
        raise InputError(f"{name} has no polygon with a class: check its class field, filter and selection.")
    classes = (*in_natural_order(label for label, _ in shapes), OUTSIDE)
    numbers = {label: number for number, label in enumerate(classes)}
    lows = np.array([rings[0].min(axis=0) for _, rings in shapes])
    highs = np.array([rings[0].max(axis=0) for _, rings in shapes])

    def at(xy: Array) -> Array:
        found = np.full(len(xy), float(numbers[OUTSIDE]))
        near = (lows <= xy.max(axis=0, initial=-np.inf)) & (highs >= xy.min(axis=0, initial=np.inf))
        for index in np.flatnonzero(near.all(axis=1)):
            label, rings = shapes[index]
            found[rows_inside(rings, xy)] = numbers[label]
        return found

    return Covariate(name, at, classes)
