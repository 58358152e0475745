"""Checks the arrays that samples are made from."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import Doubt, Feedback, Weight, counted

MAX_SAMPLES = 10_000_000


def checked_arrays(
    xy: ArrayLike, values: ArrayLike, fields: Sequence[str] | str | None
) -> tuple[Array, Array, tuple[str, ...]]:
    """The points, the values (rows, fields) with NaN for none, and the fields' names."""
    if fields is None and hasattr(values, "iloc"):  # a data frame or a series
        titles = getattr(values, "columns", [getattr(values, "name", None) or "value"])
        fields = [str(title) for title in titles]
    points, table = np.array(xy, dtype=float), np.array(values, dtype=float)
    table = table[:, None] if table.ndim == 1 else table
    if not points.size:
        raise InputError("There are no samples: check the layer's filter and selection.")
    if table.ndim != 2 or points.shape != (len(table), 2):
        raise InputError(
            f"Coordinates of shape {points.shape} do not match values of shape {table.shape}: "
            "give one x and y for each row of values."
        )
    check_sample_count(len(table))
    names = _field_names(fields, table.shape[1])
    table[~np.isfinite(table)] = np.nan
    return points, table, names


def usable_rows(points: Array, table: Array, names: Sequence[str], feedback: Feedback) -> Array:
    """Those with a location and a value. The others are counted."""
    located = np.isfinite(points).all(axis=1)
    if not located.all():
        cause = f"Left out {counted(int((~located).sum()), 'sample')} with no location."
        weight = Weight.CAUTION if np.isnan(table[~located]).all() else Weight.SERIOUS
        feedback.doubt(Doubt(cause, weight=weight))
    for name, missing in zip(names, np.isnan(table[located]).sum(axis=0)):
        if missing:
            feedback.warn(f"Left out {counted(missing, 'sample')} with no value (NULL) for {name}.")
    return np.flatnonzero(located & ~np.isnan(table).all(axis=1))


def check_sample_count(count: int) -> None:
    """Refuse more than `MAX_SAMPLES`."""
    if count > MAX_SAMPLES:
        raise InputError(f"There are over {MAX_SAMPLES:,} samples, which is the limit: filter or thin them.")


def _field_names(fields: Sequence[str] | str | None, count: int) -> tuple[str, ...]:
    if fields is None:
        return ("value",) if count == 1 else tuple(f"value {number + 1}" for number in range(count))
    names = (fields,) if isinstance(fields, str) else tuple(fields)
    if len(set(names)) != count or len(names) != count:
        raise InputError(f"The fields are {', '.join(names)}: give {counted(count, 'distinct name')}.")
    return names
