"""Data frames as deliveries. A GeoDataFrame is known by what it has, so geopandas is not needed."""

from __future__ import annotations

import datetime
import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...data.sample_arrays import check_sample_count
from ...runtime.errors import InputError
from ...runtime.feedback import Feedback
from ...runtime.labels import unique_name
from ..sheets.coded import Cells, trimmed
from ..tables.headers import Heading
from ..tables.table import Table
from ..tidy import pandas

SOURCE = "the data frame"


def is_frame(source: Any) -> bool:
    """Whether it behaves like a pandas data frame."""
    return hasattr(source, "iloc") and hasattr(source, "columns")


def as_cell(value: Any) -> Any:
    """A float or trimmed text. A date becomes ISO text, and None or NaN ""."""
    if type(value) is float and math.isfinite(value):
        return value
    if isinstance(value, (numbers.Real, np.bool_)):
        return float(value) if math.isfinite(value) else ""
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return "" if value is None else trimmed(str(value))


def frame_table(frame: Any, feedback: Feedback) -> tuple[Table, tuple[str, ...], str]:
    """Its table, the columns that were made of its points, and its CRS."""
    pd = pandas("Reading a data frame")
    check_sample_count(len(frame))
    if not len(frame):
        raise InputError("The data frame has no rows: check how it was filtered.")
    may_have_points = hasattr(frame, "crs") or "geometry" in frame.columns
    shapes: Any = getattr(frame, "geometry", None) if may_have_points else None
    has_points = shapes is not None and any(hasattr(own, "geom_type") or hasattr(own, "x") for own in shapes)
    levels = [name for name in frame.index.names if name and name not in frame.columns]
    named = [(name, frame.index.get_level_values(name)) for name in levels]
    for index, name in enumerate(frame.columns):
        if not (has_points and name == shapes.name):
            named.append((name, frame.iloc[:, index]))
    headings, columns = [], []
    for name, column in named:
        codes, distinct = pd.factorize(column)
        headings.append(Heading.of(" ".join(map(str, name)) if isinstance(name, tuple) else str(name)))
        columns.append(Cells.of([*map(as_cell, distinct), ""]).take(codes))
    axes: tuple[str, ...] = ()
    definition = ""
    if has_points:
        axes = tuple(unique_name(axis, (heading.name for heading in headings)) for axis in "xy")
        headings += map(Heading.of, axes)
        columns += [Cells.of(cells) for cells in zip(*map(_point, shapes))]
        if (crs := getattr(frame, "crs", None)) is not None:
            definition = crs.to_wkt() if hasattr(crs, "to_wkt") else str(crs)
    return Table.of(SOURCE, headings, columns, np.arange(1, len(frame) + 1), feedback), axes, definition


def _point(shape: Any) -> tuple[Any, Any]:
    if shape is None or isinstance(shape, float) or getattr(shape, "is_empty", False):
        return "", ""
    if not hasattr(shape, "x"):
        raise InputError(
            f"The data frame holds a {getattr(shape, 'geom_type', 'geometry that is no point')}: give points, such as centroids."
        )
    return as_cell(shape.x), as_cell(shape.y)


def to_frame(result: Any) -> Any:
    """Make a pandas data frame of a result.

    Parameters
    ----------
    result : object
        Samples, a delivery, a screening, a validation, a split, or any columns by name.

    Returns
    -------
    pandas.DataFrame
        With a row for each sample, lag or analyte.

    Examples
    --------
    >>> to_frame({"Pb": [12.0, 30.0]}).shape
    (2, 1)
    """
    if not isinstance(result, Mapping) and not hasattr(result, "table"):
        raise InputError(f"A {type(result).__name__} is no table: give a result that has rows.")
    return pandas("A data frame").DataFrame(result if isinstance(result, Mapping) else result.table())
