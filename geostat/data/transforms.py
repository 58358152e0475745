"""Transforms of a variable, and the way back to data units."""

from __future__ import annotations

import numpy as np

from ..runtime.arrays import Array
from ..runtime.choices import Choice
from ..runtime.errors import InputError
from ..runtime.feedback import Feedback, counted, plain


class Transform(Choice):
    """What values are turned into before they are modelled: `LOG`, `NORMAL_SCORES` or `NONE`."""

    NONE = "none"
    LOG = "log"
    NORMAL_SCORES = "normal scores"

    def label(self, field: str) -> str:
        """The name of a field under this transform, such as "log Zn"."""
        return {"NONE": field, "LOG": f"log {field}", "NORMAL_SCORES": f"{field} normal scores"}[self.name]


class Statistic(Choice):
    """What a map of transformed values shows."""

    MEDIAN = "median"
    MEAN = "mean"
    TRANSFORMED = "transformed"


class ValueTransform:
    """A monotone map from data units to the units that a model describes. This one changes nothing."""

    kind = Transform.NONE

    def forward(self, values: Array) -> Array:
        """From data units to transformed units."""
        return values

    def edge(self, values: Array, upper: bool) -> Array:
        """`forward`, taking the highest or the lowest result of a tied value."""
        return self.forward(values)

    def inverse(self, values: Array) -> Array:
        """Back to data units. Applied to a kriged value, this gives a median."""
        return values

    def expectation(self, mean: Array, variance: Array) -> Array:
        """The mean in data units of a normal distribution in transformed units."""
        return mean


class Logarithm(ValueTransform):
    """The natural logarithm."""

    kind = Transform.LOG

    def forward(self, values: Array) -> Array:
        """Values of 0 or under give -inf."""
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(values, 0.0))

    def inverse(self, values: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(values)

    def expectation(self, mean: Array, variance: Array) -> Array:
        """The lognormal mean."""
        return self.inverse(mean + variance / 2)


def refuse_negatives(values: Array, field: str) -> None:
    """Refuse values under 0, which have no logarithm."""
    negative = int((values < 0).sum())
    if negative:
        raise InputError(
            f"{field} has {counted(negative, 'negative value')} (down to {values.min():g}), which have no "
            "logarithm: correct them if they are codes, or choose another transform."
        )


def take_logs(values: Array, field: str, feedback: Feedback) -> tuple[ValueTransform, Array]:
    """Logs of the values. A zero counts as half the smallest positive value."""
    refuse_negatives(values, field)
    zero = int((values == 0).sum())
    if zero:
        floor = values[values > 0].min() / 2
        feedback.warn(
            f"{field} is 0 at {counted(zero, 'sample')}. Zero has no logarithm, so half the smallest "
            f"positive value ({plain(floor)}) is used there."
        )
        values = np.maximum(values, floor)
    return Logarithm(), np.log(values)
