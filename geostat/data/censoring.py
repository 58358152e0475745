"""Censored values: results known only to lie below a detection limit (left) or above the measuring range (right)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.arrays import Array
from ..runtime.errors import InputError

LEFT_CENSORED, MEASURED, RIGHT_CENSORED = -1, 0, 1


@dataclass(frozen=True, eq=False)
class Censoring:
    """Which values of a table are non-detects or over-range, as arrays of the table's shape.

    Attributes
    ----------
    sides : `LEFT_CENSORED`, `MEASURED` or `RIGHT_CENSORED`.
    limits : the detection limit, or the top of the range, in data units. NaN for a measured value.
    as_bounds : whether methods take them as censored. If not, the substitutes in the table stand.
    drawn : posterior draws (rows, fields, draws), once `fill_bounds` has drawn them.
    """

    sides: Array
    limits: Array
    as_bounds: bool = True
    drawn: Array | None = None

    @classmethod
    def of(cls, sides: ArrayLike, values: Array) -> Censoring:
        """From the sides of a table of values in which each censored value stands as its limit."""
        marks = np.asarray(sides)
        if marks.size != values.size or not np.isin(marks, (LEFT_CENSORED, MEASURED, RIGHT_CENSORED)).all():
            raise InputError("The sides do not match the values: give -1, 0 or 1 for each value.")
        marks = np.where(np.isnan(values), MEASURED, marks.reshape(values.shape)).astype(np.int8)
        return cls(marks, np.where(marks == MEASURED, np.nan, values))

    def rows(self, keep: Array) -> Censoring:
        """That of the rows that a mask or an index array picks."""
        drawn = None if self.drawn is None else self.drawn[keep]
        return replace(self, sides=self.sides[keep], limits=self.limits[keep], drawn=drawn)

    def columns(self, keep: list[int]) -> Censoring:
        """That of the fields at these positions."""
        drawn = None if self.drawn is None else self.drawn[:, keep]
        return replace(self, sides=self.sides[:, keep], limits=self.limits[:, keep], drawn=drawn)

    def limits_on(self, side: int, column: int = 0) -> Array:
        """A field's detection limits (`LEFT_CENSORED`), or the limits that its over-range values pass (`RIGHT_CENSORED`)."""
        return np.asarray(self.limits[self.sides[:, column] == side, column])
