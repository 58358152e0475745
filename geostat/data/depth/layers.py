"""The layers in which ground is mapped, in metres below its surface."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Array
from ...runtime.errors import InputError

MAX_LAYERS = 200
_ROUND_THICKNESSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1.0, 2.0, 2.5, 5.0, 10.0, 20.0, 50.0, 100.0)
# Chosen layers are equally thick down to where this share of the samples lies, and at most so many.
_BULK, _MOST_EVEN = 0.9, 10
# Samples that begin within this many metres of the ground speak for all that is above them.
_NEAR_THE_SURFACE = 1.0
_NUMBER = r"-?[0-9.]+(?:e[-+]?[0-9]+)?"


class Layer(NamedTuple):
    """An interval of depth, in metres below the ground."""

    top: float
    bottom: float

    def __str__(self) -> str:
        return f"{self.top:.9g}–{self.bottom:.9g} m"

    @property
    def centre(self) -> float:
        return (self.top + self.bottom) / 2

    @property
    def thickness(self) -> float:
        return self.bottom - self.top


@dataclass(frozen=True)
class Layers:
    """Layers that follow each other downwards. A cell stands for the centre of its layer.

    Attributes
    ----------
    boundaries : tuple of float
        Depths in metres, from the top of the first to the bottom of the last.

    Examples
    --------
    >>> [str(layer) for layer in Layers.of([0, 0.5, 2])]
    ['0–0.5 m', '0.5–2 m']
    """

    boundaries: tuple[float, ...]

    @classmethod
    def of(cls, boundaries: Iterable[float]) -> Layers:
        """From depths in metres, which must rise. They are rounded to a micrometre."""
        depths = tuple(round(float(depth), 6) + 0.0 for depth in boundaries)
        if len(depths) > MAX_LAYERS + 1:
            raise InputError(
                f"There are {len(depths) - 1:,} layers, over the limit of {MAX_LAYERS}: give fewer boundaries."
            )
        if len(depths) < 2 or not np.isfinite(depths).all() or (np.diff(depths) <= 0).any():
            given = ", ".join(f"{depth:g}" for depth in depths[:12])
            raise InputError(
                f"The layers' boundaries are {given or 'missing'}: give two or more depths in metres, each below "
                "the last and with a point for decimals, such as 0, 0.5, 1, 2."
            )
        return cls(depths)

    @classmethod
    def parsed(cls, text: str) -> Layers:
        """From boundaries with commas, semicolons or spaces between them."""
        try:
            boundaries = [float(part) for part in re.split(r"[,;\s]+", text) if part]
        except ValueError:
            raise InputError(
                f"The layers are '{text[:40]}': give their boundaries in metres, such as 0, 0.5, 1, 2."
            ) from None
        return cls.of(boundaries)

    @classmethod
    def suiting(cls, depths: Array, spacing: float) -> Layers:
        """Round layers for samples with these tops and bottoms, which lie about ``spacing`` apart in a hole."""
        tops, bottoms = depths.T
        if len(np.unique(depths, axis=0)) == 1 and bottoms[0] > tops[0]:
            return cls.of(depths[0])
        start = tops.min() if tops.min() > _NEAR_THE_SURFACE else min(tops.min(), 0.0)
        bulk = float(np.quantile(bottoms, _BULK))
        allowed = [size for size in _ROUND_THICKNESSES if size * _MOST_EVEN >= bulk - start - 1e-9]
        step = min(allowed or _ROUND_THICKNESSES[-1:], key=lambda size: abs(math.log(size / spacing)))
        boundaries = [math.floor(start / step + 1e-9) * step]
        # The last layer's centre must be sampled, and every sample's middle mapped.
        end = max(math.floor(bottoms.max() / step + 0.5 + 1e-9) * step, boundaries[0] + step)
        end = end if depths.mean(axis=1).max() <= end + 1e-9 else float(bottoms.max())
        while boundaries[-1] < end - 1e-9:
            # The few samples under the bulk cannot support thin layers.
            steps = 1 + max(math.floor((boundaries[-1] - bulk) / (2 * step)), 0)
            boundaries.append(min(boundaries[-1] + steps * step, end))
        return cls.of(boundaries)

    def __len__(self) -> int:
        return len(self.boundaries) - 1

    def __iter__(self) -> Iterator[Layer]:
        return map(Layer, self.boundaries, self.boundaries[1:])

    def __getitem__(self, index: int) -> Layer:
        return list(self)[index]

    def __str__(self) -> str:
        return ", ".join(f"{depth:.9g}" for depth in self.boundaries)

    @property
    def whole(self) -> Layer:
        return Layer(self.boundaries[0], self.boundaries[-1])

    @property
    def centres(self) -> Array:
        return np.array([layer.centre for layer in self])

    @property
    def thicknesses(self) -> Array:
        return np.diff(self.boundaries)

    def holding(self, depths: Array | float) -> Array:
        """The layer at each depth, or the nearest one. A boundary belongs to the layer below it."""
        layer = np.searchsorted(self.boundaries, depths, side="right") - 1
        return np.asarray(np.clip(layer, 0, len(self) - 1))

    def thickest_across(self, depths: Array) -> Array:
        """For each interval (top, bottom), the thickness of the thickest layer that it enters."""
        first = self.holding(depths[:, 0])
        last = self.holding(depths[:, 1] - 1e-9)
        thickest = self.thicknesses[first]
        for number, layer in enumerate(self):
            enters = (first <= number) & (number <= last)
            thickest[enters] = np.maximum(thickest[enters], layer.thickness)
        return np.asarray(thickest)

    def evidenced(self, deepest: float) -> Array:
        """How much of each layer's thickness samples down to ``deepest`` speak for.

        That is all of it if they reach its centre, and otherwise as much as they enter.
        """
        entered = np.maximum(deepest - np.array(self.boundaries[:-1]), 0.0)
        return np.where(deepest >= self.centres - 1e-9, self.thicknesses, entered)
