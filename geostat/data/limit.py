"""Action levels (limits that a value should not pass), and areas in the units that people use."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..runtime.arrays import Array
from ..runtime.choices import Choice
from ..runtime.feedback import plain
from .projection import metres_per_unit
from .transforms import ValueTransform

SQUARE_METRES_PER_HECTARE = 10_000
TYPED = "typed"


class Side(Choice):
    """Whether a limit is passed by values above it (`UPPER`) or below it (`LOWER`)."""

    UPPER = "upper limit"
    LOWER = "lower limit"


class _Threshold(NamedTuple):
    value: float
    side: Side = Side.UPPER


class Limit(_Threshold):
    """A concentration that matters.

    Attributes
    ----------
    value : float
        The concentration itself.
    side : Side
        A value passes an upper limit by being above it, and a lower one by being below it.
    unit : str
        Such as "mg/kg". Without one, the limit is in its field's unit.
    source : str
        The table that it is from. A limit that was typed has none.
    """

    # Scripts unpack a limit as a pair, so these two stand beside the tuple.
    unit = source = ""

    def __new__(cls, value: float, side: Side = Side.UPPER, unit: str = "", source: str = "") -> Limit:
        limit = super().__new__(cls, value, side)
        limit.unit, limit.source = unit, source
        return limit

    def _replace(self, **changes: Any) -> Limit:
        return Limit(**{**self._asdict(), **vars(self), **changes})

    def __str__(self) -> str:
        return f"{'over' if self.side is Side.UPPER else 'under'} {plain(self.value, 6)}"

    def text(self, unit: str) -> str:
        """Such as "over 50 mg/kg"."""
        return f"{self} {unit or self.unit}".strip()

    @property
    def origin(self) -> str:
        return self.source or TYPED

    @property
    def with_source(self) -> str:
        """Such as "over 50 mg/kg (limit: typed)"."""
        return f"{self.text('')} (limit: {self.origin})"

    @property
    def classes(self) -> tuple[str, str]:
        """Names for the values that do not pass it, and for those that do."""
        return f"Not {self}", str(self).capitalize()

    @property
    def as_stored(self) -> Limit:
        """Rounded as a raster's values are, so that a sample at the limit does not pass it."""
        return self._replace(value=float(np.float32(self.value)))

    def passed_by(self, values: Array) -> Array:
        """Which values lie beyond it. One that equals it does not, and neither does NaN."""
        return values > self.value if self.side is Side.UPPER else values < self.value

    def passing(self, values: Array) -> Array:
        """1 where passed and 0 where not, keeping NaN."""
        return np.where(np.isnan(values), np.nan, self.passed_by(values))

    def transformed(self, transform: ValueTransform) -> Limit:
        """In transformed units, so that values tied at the limit still do not pass it. It has no unit or source."""
        return Limit(float(transform.edge(np.array(self.value), self.side is Side.UPPER)), self.side)


def hectares(area: Array | float, crs_unit: str) -> Array:
    """An area in squared CRS units, in hectares. An unknown unit counts as metres."""
    return np.asarray(area) * (metres_per_unit(crs_unit) or 1.0) ** 2 / SQUARE_METRES_PER_HECTARE
