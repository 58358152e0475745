"""Statistics across realizations, read a tile at a time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, slices
from ..errors import InputError
from ..feedback import LOGGING, Feedback, plain
from ..files.raster_file import RasterFile
from ..files.stacks import windowed_raster
from ..grid import Window
from ..labels import split_unit
from ..limits import Limit, hectares
from ..raster import Band, Quantity, Raster
from ..simulation.realizations import realizations_by_field
from .undecided import warn_from_tags

ANY = "any field"
DEFAULT_LEVELS = (0.05, 0.5, 0.95)
_VALUES_AT_ONCE = 30_000_000


def interval_ends(values: Array, is_predictive: bool = True) -> list[Array]:
    """The 5% and the 95% quantile across realizations, which run along the first axis.

    A site's total is predicted only under model uncertainty. Other stacks get the plain sample quantiles.
    """
    ordered = np.sort(np.moveaxis(values, 0, -1), axis=-1)
    return [_quantile(ordered, level, is_predictive) for level in (0.05, 0.95)]


def _quantile(ordered: Array, level: float, is_predictive: bool) -> Array:
    """A further realization falls below a predictive quantile with exactly its probability."""
    count = ordered.shape[-1]
    position = min(max(level * (count + 1) - 1, 0), count - 1) if is_predictive else level * (count - 1)
    below = int(position)
    above = min(below + 1, count - 1)
    return np.asarray(ordered[..., below] + (position - below) * (ordered[..., above] - ordered[..., below]))


class Interval(NamedTuple):
    """A mean across realizations, with the interval that holds 90% of them."""

    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, values: Array, is_predictive: bool) -> Interval:
        return cls(float(values.mean()), *map(float, interval_ends(values, is_predictive)))

    def text(self, unit: str) -> str:
        return f"{plain(self.mean)} {unit}".strip() + f" (90% interval {plain(self.low)}–{plain(self.high)})"


def stack_fields(stack: RasterFile) -> dict[str, list[int]]:
    """Each field's bands, by its name with its unit. A stack from another program counts as one field."""
    fields = realizations_by_field(stack.bands) or {"value": list(range(len(stack.bands)))}
    other_product = stack.is_own and not realizations_by_field(stack.bands)
    if (
        other_product
        or len({len(bands) for bands in fields.values()}) > 1
        or min(map(len, fields.values())) < 2
    ):
        raise InputError(
            f"{stack.path} is no stack of realizations, which has two or more bands for each field: make one with Simulate."
        )
    return fields


def field_names(stack: RasterFile) -> list[str]:
    return [split_unit(title)[0] for title in stack_fields(stack)]


@dataclass(frozen=True, eq=False)
class Summary:
    """One raster, and which of its bands are the "mean", "stddev", "quantiles" and "probability".

    The figures for the whole area are there once the raster is computed.
    """

    raster: Raster
    parts: Mapping[str, list[int]]
    _totals: dict[tuple[int, int], dict[str, Array]]
    _is_predictive: bool

    def _total(self, name: str) -> Array:
        return np.asarray(sum(self._totals[corner][name] for corner in sorted(self._totals)))

    def area(self, unit: str) -> float:
        """The hectares that have values."""
        return float(hectares(self._total("cells") * self.raster.grid.cell_size**2, unit))

    def area_past(self, field: str, unit: str) -> Interval:
        """The hectares past a field's limit, or past any field's for `ANY`."""
        return Interval.of(
            hectares(self._total(f"past {field}") * self.raster.grid.cell_size**2, unit), self._is_predictive
        )

    def mean(self, field: str) -> Interval:
        return Interval.of(self._total(f"sum {field}") / max(self._total("cells"), 1), self._is_predictive)


def summarize(
    stack: RasterFile,
    limits: Mapping[str, Limit] | None = None,
    levels: Sequence[float] = DEFAULT_LEVELS,
    feedback: Feedback = LOGGING,
) -> Summary:
    """Each field's mean, deviation and quantiles, and its probability of passing its limit.

    With several limits, a last band holds the probability that any field passes its own.
    """
    fields, limits = stack_fields(stack), limits or {}
    warn_from_tags(stack.info.tags, limits, feedback)
    if not levels or not all(0 <= level <= 1 for level in levels):
        raise InputError(f"The quantiles are {list(levels)}: give shares from 0 to 1, such as 0.05, 0.95.")
    count = len(next(iter(fields.values())))
    if count < 50:
        feedback.warn(
            f"With {count} realizations, quantiles and probabilities are rough: 100 or more are usual."
        )
    bands: list[tuple[str, Band]] = []
    for title in fields:
        field = split_unit(title)[0]
        bands += [
            ("mean", Band(f"{title}: mean")),
            ("stddev", Band(f"{title}: standard deviation", Quantity.VARIANCE)),
        ]
        bands += [("quantiles", Band(f"{title}: {100 * level:g}% quantile")) for level in levels]
        if field in limits:
            bands.append(
                ("probability", Band(f"Probability that {field} is {limits[field]}", Quantity.PROBABILITY))
            )
    if len(limits) > 1:
        bands.append(
            ("probability", Band("Probability that any field is beyond its limit", Quantity.PROBABILITY))
        )
    totals: dict[tuple[int, int], dict[str, Array]] = {}

    def of_strip(window: Window) -> Array:
        results, sums = [], {}
        valid, any_passed = np.ones(window.shape, dtype=bool), np.zeros((count, *window.shape), dtype=bool)
        for title, numbers in fields.items():
            field, values = split_unit(title)[0], np.empty((count, *window.shape), dtype=np.float32)
            for part in slices(count, 16):
                feedback.check()
                values[part] = stack.read(numbers[part], window)
            mean = values.mean(axis=0, dtype=float)
            known = ~np.isnan(mean)
            valid &= known
            results += [mean, np.sqrt(sum((layer - mean) ** 2 for layer in values) / (count - 1))]
            results += _quantiles(values, known, levels)
            sums[f"sum {field}"] = values.sum(axis=(1, 2), dtype=float, where=known)
            if field in limits:
                passed = limits[field].as_stored.passed_by(values) & known
                results.append(np.where(known, passed.mean(axis=0), np.nan))
                sums[f"past {field}"] = passed.sum(axis=(1, 2))
                any_passed |= passed
        if len(limits) > 1:
            results.append(np.where(valid, any_passed.mean(axis=0), np.nan))
        totals[window.rows.start, window.columns.start] = {
            **sums,
            "cells": valid.sum(),
            f"past {ANY}": any_passed.sum(axis=(1, 2)),
        }
        return np.array(results)

    def of_tile(window: Window) -> Array:
        strips = slices(window.shape[0], _VALUES_AT_ONCE // (count * window.shape[1]))
        start = window.rows.start
        return np.hstack(
            [
                of_strip(Window(slice(start + rows.start, start + rows.stop), window.columns))
                for rows in strips
            ]
        )

    parts = {
        name: [index for index, (part, _) in enumerate(bands) if part == name]
        for name in ("mean", "stddev", "quantiles", "probability")
    }
    return Summary(
        windowed_raster(stack.grid, [band for _, band in bands], of_tile, feedback),
        parts,
        totals,
        stack.bands[0].has_own_model,
    )


def _quantiles(values: Array, known: Array, levels: Sequence[float]) -> list[Array]:
    ordered = np.ascontiguousarray(values[:, known].T)
    ordered.sort(axis=1)
    results = np.full((len(levels), *known.shape), np.nan)
    for result, level in zip(results, levels):
        result[known] = _quantile(ordered, level, is_predictive=True)
    return list(results)
