"""Quantiles and 90% intervals across realizations, interpolated between order statistics.

Of n sorted values, the sample quantile p lies at rank 1 + p (n − 1). The predictive quantile lies at rank p (n + 1),
Weibull's plotting position. They are Hyndman and Fan's (1996) types 7 and 6.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array
from ..runtime.feedback import plain


def interval_ends(values: Array, is_predictive: bool = True) -> list[Array]:
    """The 5% and the 95% quantile across realizations, which run along the first axis.

    A site's total is predicted only under model uncertainty. Other stacks get the plain sample quantiles.
    """
    ordered = np.sort(np.moveaxis(values, 0, -1), axis=-1)
    return [quantile_of(ordered, level, is_predictive) for level in (0.05, 0.95)]


def interval_columns(name: str, values: Array, is_predictive: bool) -> dict[str, Array]:
    """The mean across realizations and the ends of its 90% interval, as three columns of a table."""
    low, high = interval_ends(values, is_predictive)
    return {name: values.mean(axis=0), f"{name}_low": low, f"{name}_high": high}


def quantile_of(ordered: Array, level: float, is_predictive: bool) -> Array:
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
        """The mean and the 90% interval of one figure across realizations."""
        return cls(float(values.mean()), *map(float, interval_ends(values, is_predictive)))

    def text(self, unit: str) -> str:
        """Rounded for prose, with the interval in brackets."""
        return f"{plain(self.mean)} {unit}".strip() + f" (90% interval {plain(self.low)}–{plain(self.high)})"
