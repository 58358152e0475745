"""One value for each hole, from its samples at several depths: the length-weighted mean, or the maximum."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..data.sites import Sites
from ..runtime.arrays import Array
from ..runtime.choices import Choice
from ..runtime.errors import InputError
from ..runtime.feedback import Doubt, Feedback, counted
from .tidy import first_rows
from .values.notation import ABOVE, BELOW, MISSING
from .values.numbers import Column, FieldContext, NumberRules, settled


class HoleStatistic(Choice):
    """How a hole's samples become one value."""

    MEAN = "mean, weighted by length"
    MAXIMUM = "maximum"


class Holes(NamedTuple):
    """Each hole's first row among the samples, its values, and the number of samples that they rest on."""

    rows: Array
    columns: dict[str, Column]
    counts: Array


@dataclass(frozen=True)
class ByDepth:
    """One value for each hole, from a range of depths.

    Attributes
    ----------
    start, end : float or None
        Metres below the ground. None leaves that side open.
    statistic : HoleStatistic or str
        "mean" or "maximum".
    """

    start: float | None = None
    end: float | None = None
    statistic: HoleStatistic | str = HoleStatistic.MEAN

    @property
    def _statistic(self) -> HoleStatistic:
        return HoleStatistic.named(self.statistic)

    def combine(
        self, xy: Array, depths: Array, columns: Mapping[str, Column], rules: NumberRules, feedback: Feedback
    ) -> Holes:
        """Samples at one place are a hole. ``depths`` holds each one's top and bottom, or NaN for no bottom."""
        rows = np.flatnonzero(np.isfinite(xy).all(axis=1))
        if len(rows) < len(xy):
            feedback.doubt(Doubt(f"Left out {counted(len(xy) - len(rows), 'sample')} with no location."))
        if not len(rows):
            raise InputError("No sample has a location: check the layer's filter and selection.")
        sites = Sites.of(xy[rows]).of_sample
        holes = np.argsort(np.argsort(first_rows(sites)))[sites]  # in the order of the table
        weights = self._weights(depths[rows], feedback)
        counts = np.bincount(holes, weights > 0).astype(int)
        if not counts.any():
            raise InputError(f"No sample lies {self._range()}: check FROM and TO, which are in metres.")
        feedback.info(
            f"{counted(counts.sum(), 'sample')} {self._range()} gave the {self._statistic.value} "
            f"for {counted((counts > 0).sum(), 'hole')}. Left out: {counted((weights == 0).sum(), 'sample')}."
        )
        if not counts.all():
            feedback.warn(
                f"No sample {self._range()}, and so no value, in {counted((counts == 0).sum(), 'hole')}."
            )
        # A duplicate shares its interval's weight.
        keys = np.column_stack([holes, np.nan_to_num(depths[rows], nan=-1)])
        intervals = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        combined = {}
        for name, column in columns.items():
            feedback.check()
            own = Column(column.values[rows], column.flags[rows], column.limits[rows], column.unit)
            is_used = (weights > 0) & ~(np.isnan(own.values) & np.isnan(own.limits))
            shares = np.where(is_used, weights / np.maximum(np.bincount(intervals, is_used), 1)[intervals], 0)
            combine = _mean if self._statistic is HoleStatistic.MEAN else _maximum
            values, flags = combine(own, holes, shares, feedback.about(name))
            flags[np.isnan(values)] = MISSING
            combined[name] = settled(values, flags, column.unit, FieldContext(name, rules, feedback.muted()))
        return Holes(rows[first_rows(holes)], combined, counts)

    def __str__(self) -> str:
        return f"{self._statistic.name.lower()} {self._range()}"

    def _range(self) -> str:
        if self.end is None:
            return "at any depth" if self.start is None else f"below {self.start:g} m"
        return f"from {self.start or 0:g} to {self.end:g} m"

    def _weights(self, depths: Array, feedback: Feedback) -> Array:
        """The length of each sample that lies in the range. One with only a top counts as of typical length."""
        start = -math.inf if self.start is None else self.start
        end = math.inf if self.end is None else self.end
        if start > end:
            raise InputError(
                f"The range runs from {start:g} m up to {end:g} m: give the shallower depth first."
            )
        tops, bottoms = depths.T
        if self.start is None and self.end is None and self._statistic is HoleStatistic.MAXIMUM:
            return np.ones(len(depths))
        if np.isnan(tops).all():
            raise InputError("The samples have no depths: choose the fields for the top and the bottom.")
        unusable = np.isnan(tops) | (bottoms < tops)
        if unusable.any():
            cause = f"Left out {counted(unusable.sum(), 'sample')} with no depth, or with its bottom above its top."
            feedback.doubt(Doubt(cause, "Correct the depths."))
        is_point = ~(bottoms > tops) | (start == end)
        lengths = np.clip(np.fmin(bottoms, end) - np.fmax(tops, start), 0, None).round(9)
        if start < end:
            is_inside = (tops >= start) & (tops < end)
        else:
            is_inside = (tops == start) | ((tops < start) & (bottoms > start))
        known = lengths[~is_point & (lengths > 0)]
        typical = float(np.median(known)) if len(known) else 1.0
        return np.where(unusable, 0, np.where(is_point, is_inside * typical, lengths))


def _mean(column: Column, holes: Array, weights: Array, feedback: Feedback) -> tuple[Array, Array]:
    """It is censored itself if an over-range value is in it, or if non-detects could make up most of it."""

    def average(values: Array) -> Array:
        totals = np.bincount(holes, weights)
        sums = np.bincount(holes, np.where(weights > 0, values * weights, 0))
        return np.divide(sums, totals, out=np.full(len(totals), np.nan), where=totals > 0)

    below, above = column.flags == BELOW, column.flags == ABOVE
    at_limits = np.where(below | above, column.limits, column.values)
    least = average(np.where(below, 0, at_limits))
    most = average(at_limits)
    substituted = average(np.where(np.isnan(column.values), at_limits / 2, column.values))
    is_above = average(above) > 0
    has_below = average(below) > 0
    is_below = has_below & ~is_above & (least < most / 2)
    mixed = int((has_below & ~is_below & ~is_above).sum())
    if mixed:
        feedback.info(
            f"the mean of {counted(mixed, 'hole')} holds a substitute for a non-detect, as its lesser part."
        )
    values = np.where(is_above, least, np.where(is_below, most, substituted))
    return values, np.where(is_above, ABOVE, np.where(is_below, BELOW, "")).astype(object)


def _maximum(column: Column, holes: Array, weights: Array, feedback: Feedback) -> tuple[Array, Array]:
    """It is a non-detect itself if some detection limit is higher than all that was measured."""

    def highest(values: Array, among: Array) -> Array:
        result = np.full(holes.max() + 1, np.nan)
        np.fmax.at(result, holes[among & (weights > 0)], values[among & (weights > 0)])
        return result

    measured = highest(column.values, column.flags == "")
    below, above = (highest(column.limits, column.flags == side) for side in (BELOW, ABOVE))
    is_above = ~np.isnan(above)
    is_below = ~is_above & ~np.isnan(below) & ~(measured >= below)
    hidden = int((is_below & ~np.isnan(measured)).sum())
    if hidden:
        feedback.warn(
            f"in {counted(hidden, 'hole')} a detection limit is above the highest result, so the maximum is known only to lie under it."
        )
    values = np.where(is_below, below, np.fmax(measured, above))
    return values, np.where(is_above, ABOVE, np.where(is_below, BELOW, "")).astype(object)
