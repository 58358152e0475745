"""A raster's bands as steps through depth and realizations, and all realizations of one place."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..data.grid import Window
from ..data.limit import Limit
from ..data.raster import Band
from ..runtime.arrays import Array
from ..runtime.feedback import plain
from ..simulation.realizations import realizations_by_field
from ..storage.raster_file import RasterFile


def steps_around(bands: Sequence[Band], shown: int) -> Array:
    """The bands that show the same thing as this one, as (depth layers, realizations)."""
    alike = next((own for own in realizations_by_field(bands).values() if shown in own), None)
    alike = alike or [index for index, band in enumerate(bands) if band.subject == bands[shown].subject]
    by_layer: dict[object, list[int]] = {}
    for index in alike:
        by_layer.setdefault(bands[index].layer, []).append(index)
    is_regular = len(set(map(len, by_layer.values()))) == 1
    return np.array(list(by_layer.values()) if is_regular else [[shown]])


def values_at(raster: RasterFile, x: float, y: float, bands: Sequence[int]) -> Array:
    """Each band's value in the cell under a point. Empty where nothing is mapped."""
    grid = raster.grid
    row = int((grid.top - y) // grid.cell_size)
    column = int((x - grid.left) // grid.cell_size)
    if not (0 <= row < grid.rows and 0 <= column < grid.columns):
        return np.zeros(0)
    values = raster.read(bands, Window(slice(row, row + 1), slice(column, column + 1))).ravel()
    return np.asarray(values[~np.isnan(values)])


def describe_place(values: Array, limit: Limit | None, unit: str) -> str:
    """One cell's realizations in words: the chance of passing the limit, the median and the 90% interval."""
    low, median, high = map(plain, np.quantile(values, [0.05, 0.5, 0.95]))
    spread = f"The median is {f'{median} {unit}'.strip()} (90% interval {low}–{high})."
    if limit is None:
        return spread
    passing = int(limit.as_stored.passed_by(values).sum())
    return f"{passing:,} of {len(values):,} realizations are {limit.text(unit)}: a chance of {passing / len(values):.0%}. {spread}"
