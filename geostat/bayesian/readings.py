"""The observations (readings) of one field, as positions on a log-like axis, each either exact or censored."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..data.censoring import LEFT_CENSORED, MEASURED, RIGHT_CENSORED
from ..data.samples import Samples
from ..data.scores import Scoring, check_tail_limits
from ..data.transforms import Transform, ValueTransform, refuse_negatives
from ..runtime.arrays import Array, distinct_rows
from ..runtime.errors import InputError
from ..runtime.feedback import Feedback, counted, plain

# Nothing is drawn above this many times the largest result: no survey speaks for such ground.
CEILING = 10.0
# This share of the samples at exactly the lowest value is a floor, such as zero, and no accident of rounding.
_FLOOR_SHARE = 0.1


@dataclass(frozen=True)
class _ShiftedLog(ValueTransform):
    shift: float
    kind = Transform.LOG

    def forward(self, values: Array) -> Array:
        return np.asarray(np.log(values + self.shift))

    def inverse(self, values: Array) -> Array:
        return np.asarray(np.exp(np.minimum(values, 80.0)) - self.shift)


@dataclass(frozen=True)
class _Asinh(ValueTransform):
    """Like a logarithm in both tails, for values of either sign."""

    centre: float
    scale: float

    def forward(self, values: Array) -> Array:
        return np.asarray(np.arcsinh((values - self.centre) / self.scale))

    def inverse(self, values: Array) -> Array:
        return np.asarray(self.centre + self.scale * np.sinh(np.clip(values, -80.0, 80.0)))


@dataclass(frozen=True)
class Axis:
    """The scale on which the histogram is modelled, and the values that are possible.

    Every position under ``floor_edge`` stands for the one value ``floor``.
    """

    scale: ValueTransform
    lowest: float
    highest: float
    floor: float = 0.0
    floor_edge: float = -np.inf

    def values(self, positions: Array) -> Array:
        """From positions back to data units, within ``lowest`` and ``highest``."""
        values = np.where(positions < self.floor_edge, self.floor, self.scale.inverse(positions))
        return np.asarray(np.clip(values, self.lowest, self.highest))


@dataclass(frozen=True, eq=False)
class Readings:
    """Results in an order that does not depend on the table's.

    Attributes
    ----------
    values : the measurement or the censoring limit, in data units, and ``positions`` the same on the axis.
    sides : `LEFT_CENSORED` or `RIGHT_CENSORED` where the position is censored.
    exact : whether the value is a measurement. One on the floor is exact, though its position is censored.
    site : a number that co-located samples share.
    of_sample : each sample's reading. Rows that repeat one result share a reading.
    """

    points: Array
    values: Array
    positions: Array
    sides: Array
    exact: Array
    site: Array
    of_sample: Array
    axis: Axis

    @classmethod
    def of(cls, samples: Samples, transform: Transform, scoring: Scoring, feedback: Feedback) -> Readings:
        """Those of the first field. Co-located samples with the same result become one reading."""
        field = samples.fields[0]
        values = samples.measured[:, 0]
        sides = np.full(len(samples), MEASURED)
        if samples.censoring and samples.censoring.as_bounds:
            # No concentration lies under a detection limit of 0, so that is a measurement.
            sides = np.where(samples.censoring.limits[:, 0] == 0, MEASURED, samples.censoring.sides[:, 0])
            values = np.where(sides == MEASURED, values, samples.censoring.limits[:, 0])
        _require_a_measurement(field, values, sides)
        if transform is Transform.LOG:
            refuse_negatives(values, field)
        table = np.column_stack([samples.sites.of_sample, values, sides])
        distinct, of_sample = distinct_rows(table)
        if len(distinct) < len(table):
            repeats = counted(len(table) - len(distinct), "sample")
            feedback.info(f"{field}: {repeats} with another's place and result, so each result counts once.")
        site = distinct[:, 0].astype(int)
        values = distinct[:, 1]
        sides = distinct[:, 2].astype(int)
        exact = sides == MEASURED
        axis = _axis(values, sides, transform, scoring, field)
        positions = axis.scale.forward(values)
        if isinstance(axis.scale, _ShiftedLog) and axis.scale.shift:
            feedback.info(
                f"{field} is 0 at {counted(int((values == 0).sum()), 'sample')}. Zero has no logarithm, so logs are "
                f"taken of the value plus {plain(axis.scale.shift)}."
            )
        on_floor = _on_floor(values, sides)
        if on_floor.any():
            edge = _floor_edge(positions, on_floor)
            axis = replace(axis, floor=float(values[on_floor][0]), floor_edge=edge)
            positions = np.maximum(positions, axis.floor_edge)
            sides = np.where(on_floor, LEFT_CENSORED, sides)
            feedback.info(
                f"{field} is exactly {plain(axis.floor)} at {counted(int(on_floor.sum()), 'sample')}, so that is "
                "taken as a floor on which ground can lie."
            )
        return cls(
            points=samples.sites.points[site],
            values=values,
            positions=_unrounded(positions, sides == MEASURED),
            sides=sides,
            exact=exact,
            site=site,
            of_sample=of_sample.ravel(),
            axis=axis,
        )

    def __len__(self) -> int:
        return len(self.points)

    def subset(self, keep: Array) -> Readings:
        """Some readings, on the same axis. They stand for no samples."""
        names = ("points", "values", "positions", "sides", "exact", "site")
        kept = {name: getattr(self, name)[keep] for name in names}
        return replace(self, of_sample=np.zeros(0, dtype=int), **kept)

    def as_classes(self, is_high: Array) -> Readings:
        """Only which side of 0 each reading is on."""
        sides = np.where(is_high, RIGHT_CENSORED, LEFT_CENSORED)
        return replace(self, positions=np.zeros(len(self)), sides=sides)

    @property
    def has_colocated(self) -> bool:
        return bool((np.diff(self.site) == 0).any())


def _require_a_measurement(field: str, values: Array, sides: Array) -> None:
    if (sides == LEFT_CENSORED).all():
        raise InputError(
            f"Every result for {field} is a non-detect, under limits of at most {plain(values.max())}, so there "
            "is nothing to map: compare those limits with the action level."
        )
    if not (sides == MEASURED).any():
        raise InputError(
            f"No result for {field} is a measurement, as each is a non-detect or over-range: "
            "choose a substitute for non-detects, or have the samples measured again."
        )


def _axis(values: Array, sides: Array, transform: Transform, scoring: Scoring, field: str) -> Axis:
    if transform is Transform.NONE:
        return Axis(ValueTransform(), -np.inf, np.inf)
    reached = values[sides != LEFT_CENSORED]
    scale: ValueTransform
    if values.min() >= 0:
        positive = values[values > 0]
        scale = _ShiftedLog(float(np.quantile(positive, 0.1)) / 2 if values.min() == 0 else 0.0)
        lowest = 0.0
        highest = max(CEILING * reached.max(), values.max())
    else:
        centre = float(np.median(values))
        scale = _Asinh(centre, 2 * float(np.abs(values - centre).mean()))
        lowest = centre + CEILING * (values.min() - centre)
        highest = centre + CEILING * (values.max() - centre)
    if transform is Transform.NORMAL_SCORES:
        lowest = lowest if scoring.minimum is None else scoring.minimum
        highest = highest if scoring.maximum is None else scoring.maximum
        check_tail_limits(lowest, highest, values[sides != RIGHT_CENSORED].min(), reached.max(), field)
    return Axis(scale, float(lowest), float(highest))


def _on_floor(values: Array, sides: Array) -> Array:
    lowest = values == values.min()
    many = lowest.sum() >= max(3, _FLOOR_SHARE * len(values))
    is_floor = many and (sides[lowest] == MEASURED).all() and not lowest.all()
    return np.asarray(lowest & is_floor)


def _floor_edge(positions: Array, on_floor: Array) -> float:
    """One typical gap under the lowest of the other results."""
    others = np.unique(positions[~on_floor])[:5]
    half_way = (others[0] - positions[on_floor][0]) / 2
    return float(others[0] - min(half_way, np.diff(others).mean() if len(others) > 1 else np.inf))


def _unrounded(positions: Array, measured: Array) -> Array:
    """Spread equal results over the interval that rounds to them, or they would look perfectly correlated."""
    distinct, tie, sizes = np.unique(positions[measured], return_inverse=True, return_counts=True)
    if len(distinct) < 2:
        return positions
    gaps = np.diff(distinct)
    widths = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps)) * (sizes > 1)
    spread = positions.copy()
    spread[measured] += widths[tie] * np.random.default_rng(0).uniform(-0.5, 0.5, len(tie))
    return spread
