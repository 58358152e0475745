"""The colours of maps, shared by QGIS layers and reports.

Every ramp darkens steadily, so it can be read in grey and by the colour-blind. Most are from Cynthia Brewer's ColorBrewer.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...data.raster import Band, Quantity
from ...runtime.arrays import Array, significant
from ...runtime.feedback import plain

RAMPS = {
    Quantity.LEVEL: ("#ffffe5", "#fee391", "#fec44f", "#fe9929", "#ec7014", "#b24202", "#662506"),
    Quantity.DEVIATION: ("#eaf6ff", "#bfe1f7", "#a3c4dc", "#a6a6a6", "#b9774f", "#a13a1d", "#5c0a0a"),
    Quantity.VARIANCE: ("#fcfbfd", "#dadaeb", "#9e9ac8", "#6a51a3", "#3f007d"),
    Quantity.EXCESS: ("#fa9fb5", "#f768a1", "#dd3497", "#ae017e", "#49006a"),
    Quantity.PROBABILITY: ("#fff5f0", "#fcbba1", "#fb6a4a", "#cb181d", "#67000d"),
    Quantity.DEPTH: ("#f7fbff", "#c6dbef", "#6baed6", "#2171b5", "#08306b"),
    Quantity.CLASS: ("#e8f6fa", "#fdd26a", "#fd9f4c", "#d7301f", "#67000d"),
}
RAMPS[Quantity.TRANSFORMED] = RAMPS[Quantity.LEVEL]


class Stop(NamedTuple):
    value: float
    colour: str
    label: str
    unit: str = ""

    @property
    def full_label(self) -> str:
        return f"{self.label} {self.unit}".strip()


def blend(ramp: tuple[str, ...], position: float) -> str:
    """The colour at a share of the way along a ramp."""
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in ramp]).T
    mixed = (round(float(np.interp(position, np.linspace(0, 1, len(ramp)), channel))) for channel in channels)
    return "#" + bytes(mixed).hex()


def colour_stops(values: Array, band: Band) -> list[Stop]:
    """Rising values with their colours, for a band that holds these values."""
    ramp = RAMPS[band.quantity]
    if band.quantity is Quantity.CLASS:
        last = max(len(band.classes) - 1, 1)
        return [Stop(index + 1, blend(ramp, index / last), name) for index, name in enumerate(band.classes)]
    if band.quantity is Quantity.PROBABILITY:
        return [
            Stop(value, colour, f"{value:.0%}") for value, colour in zip(np.linspace(0, 1, 5).tolist(), ramp)
        ]
    known = values[np.isfinite(values) & ((values > 0) | (band.quantity is not Quantity.EXCESS))]
    if band.quantity is Quantity.DEVIATION:
        sizes = np.abs(known[known != 0])
        limit = significant(np.quantile(sizes, 0.995) / 3, 2) * 3 if len(sizes) else 1.0
        levels = np.arange(-3, 4) * limit / 3
    else:
        levels = _sequential_levels(known if len(known) else np.array([1.0]), len(ramp))
    digits = next(
        (count for count in range(3, 12) if len({plain(level, count) for level in levels}) == len(ramp)), 12
    )
    return [
        Stop(significant(level, digits), colour, plain(level, digits), band.unit)
        for level, colour in zip(levels, ramp)
    ]


def depth_label(depth: float) -> str:
    """The legend of a pit of this depth, which is NaN in a flat plan."""
    return "Dig" if math.isnan(depth) else f"Dig to {depth:g} m"


def pit_colours(depths: Iterable[float]) -> dict[str, str]:
    """A colour for the `depth_label` of each distinct depth: the deeper, the darker."""
    labels = list(dict.fromkeys(map(depth_label, sorted(depths))))
    return {
        label: blend(RAMPS[Quantity.LEVEL], (index + 1) / (len(labels) + 1))
        for index, label in enumerate(labels)
    }


def _sequential_levels(values: Array, count: int) -> Array:
    """Equal steps, or equal ratios for skewed values, from the lowest value to the highest."""
    low, high = float(values.min()), float(values.max())
    if high - low <= 1e-7 * abs(high):
        return np.asarray(low + np.arange(count) * (abs(low) or 1.0) / 10)
    first, median = np.quantile(values, [0.02, 0.5])
    if first > 0 and high - median > 4 * (median - low):
        return np.geomspace(max(low, first / 2), high, count)
    return np.linspace(low, high, count)
