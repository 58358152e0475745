"""How pairs of samples are sorted into classes of distance and direction."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Union

import numpy as np
from scipy.spatial.distance import cdist

from ..data.depth.points import DEPTH, gaps_down
from ..data.samples import Samples
from ..runtime.algebra import product
from ..runtime.arrays import Array, significant
from ..runtime.errors import InputError

MAX_LAGS = 500
DEFAULT_LAGS = 15
# Keeps a distance that is a whole number of lags in its class, whatever the rounding.
_EDGE = 1e-9
# A head so many times farther from the first tail than any other tail is has no short pair.
_CLEAR_OF_TAILS = 1.1
# Lags down a hole reach this share of the depth sampled.
_HOLE_SHARE = 0.6
# A small survey needs its long pairs too, and a tiny one all of them.
_SMALL_SURVEY, _TINY_SURVEY = 50, 15


@dataclass(frozen=True)
class Direction:
    """The pairs of samples that lie along an axis.

    Attributes
    ----------
    azimuth : float
        The axis, in degrees clockwise from north.
    tolerance : float
        How many degrees a pair may turn from it.
    bandwidth : float or None
        How far a pair may lie from it sideways.
    """

    azimuth: float
    tolerance: float = 22.5
    bandwidth: float | None = None

    def __post_init__(self) -> None:
        if not math.isfinite(self.azimuth):
            raise InputError(f"The azimuth is {self.azimuth}: give degrees clockwise from north.")
        if not 0 < self.tolerance <= 90:
            raise InputError(
                f"The angle tolerance is {self.tolerance:g}: give more than 0, up to 90 degrees."
            )
        if self.bandwidth is not None and not self.bandwidth > 0:
            raise InputError(f"The bandwidth is {self.bandwidth:g}: give a distance above 0, or none.")


@dataclass(frozen=True)
class Lags:
    """Classes of distance: lag k holds the pairs with k·width < h ≤ (k + 1)·width.

    Samples with depths pair up within a layer.

    Attributes
    ----------
    width, count
        Of the lags.
    direction : Direction or None
        The only one in which samples pair up, or None for all.
    downwards : bool
        Whether samples pair up within a hole instead.
    """

    width: float
    count: int = DEFAULT_LAGS
    direction: Direction | None = None
    downwards: bool = False

    def __post_init__(self) -> None:
        if not 1 <= self.count <= MAX_LAGS:
            raise InputError(f"The number of lags is {self.count}: give 1 to {MAX_LAGS}.")
        if not 0 < self.width < math.inf:
            raise InputError(f"The lag width is {self.width:g}: give a distance above 0, or none.")

    @classmethod
    def for_samples(cls, samples: Samples, width: float | None = None, count: int | None = None) -> Lags:
        """Fill in what is not given, so that the lags reach a third of the survey's diagonal."""
        samples.require()
        cutoff = samples.diagonal / 3
        if len(samples.holes) < _SMALL_SURVEY:
            cutoff = samples.diagonal * (1.001 if len(samples.holes) < _TINY_SURVEY else 0.5)
        if count is None and width and width > 0:
            count = int(np.clip(np.ceil(cutoff / width), 3, 50))
        elif count is None:
            count = int(np.clip(len(samples.holes) // 4, 4, DEFAULT_LAGS))
        return cls(significant(cutoff / max(count, 1), 3) if width is None else width, count)

    @classmethod
    def down_holes(cls, samples: Samples) -> Lags | None:
        """Lags as wide as the samples' spacing in a hole. None if no hole has two depths."""
        if len(samples.sites) == len(samples.holes) or not np.ptp(samples.points[:, DEPTH]):
            return None
        cutoff = _HOLE_SHARE * float(np.ptp(samples.points[:, DEPTH]))
        width = significant(max(float(np.median(gaps_down(samples.points))), cutoff / DEFAULT_LAGS), 2)
        return cls(width, int(np.clip(np.ceil(cutoff / width), 3, DEFAULT_LAGS)), downwards=True)

    @property
    def cutoff(self) -> float:
        return self.width * self.count

    @property
    def oriented(self) -> bool:
        return self.direction is not None

    def classify(self, tails: Array, heads: Array) -> tuple[Array, Array]:
        """The distance and the slot of each pair, as (heads, tails).

        Class k has slot k + 1. Slots 0 and ``count`` + 1 take the pairs that belong to none.
        With a direction the classes are `oriented`, and add ``count`` + 2 for a pair that points backwards.
        """
        distance = _distances(tails, heads)
        scaled = distance * (1 / self.width)
        scaled += 1 - _EDGE
        # No tail lies farther from a head than the first does, plus its way to that one.
        longest = scaled[:, 0].max(initial=0) + math.hypot(*np.ptp(tails, axis=0)) / self.width
        if longest >= self.count + 2:
            np.minimum(scaled, self.count + 1, out=scaled)
        slot = scaled.astype(np.int32)
        if self.direction is not None:
            along, across = _project(tails, heads, self.direction.azimuth)
            widest = distance * (math.sin(math.radians(self.direction.tolerance)) + _EDGE)
            if self.direction.bandwidth is not None:
                np.minimum(widest, self.direction.bandwidth * (1 + _EDGE), out=widest)
            slot *= np.abs(across) <= widest
            # The small turn settles pairs at right angles, which a tolerance of 90 lets in.
            slot += (along + _EDGE * across < 0) * np.int32(self.count + 2)
        return distance, slot


@dataclass(frozen=True)
class LagCells:
    """Square cells of lag vectors, ``reach`` to each side of the origin, as a variogram map has.

    Classes count along rows from the north-west corner, up to the centre. The rest mirrors them.
    """

    size: float
    reach: int
    oriented = True

    @property
    def side(self) -> int:
        return 2 * self.reach + 1

    @property
    def count(self) -> int:
        return self.side**2 // 2 + 1

    @property
    def cutoff(self) -> float:
        return (self.reach + 0.5) * self.size * math.sqrt(2)

    def classify(self, tails: Array, heads: Array) -> tuple[Array, Array]:
        """As `Lags.classify`, with a class for each cell."""
        north, east = _project(tails, heads, 0.0)
        distance = np.sqrt(east * east + north * north)
        column = np.rint(east / self.size)
        row = -np.rint(north / self.size)
        inside = (np.abs(column) <= self.reach) & (np.abs(row) <= self.reach) & (distance > 0)
        from_centre = row * self.side + column
        slot = np.where(inside, self.count - np.abs(from_centre), 0) + (from_centre > 0) * (self.count + 2)
        return distance, slot.astype(np.int32)


Classes = Union[Lags, LagCells]


def _distances(tails: Array, heads: Array) -> Array:
    """As (heads, tails). One product gives their squares far sooner, but rounding would spoil the short ones."""
    own, others = tails - tails[0], heads - tails[0]
    own_squares, other_squares = (points[:, 0] ** 2 + points[:, 1] ** 2 for points in (own, others))
    left = np.ones((len(heads), 4))
    right = np.ones((4, len(tails)))
    left[:, :2] = others
    left[:, 2] = other_squares
    right[:2] = -2 * own.T
    right[3] = own_squares
    squares = product(left, right)
    is_near = other_squares < _CLEAR_OF_TAILS**2 * own_squares.max()
    if is_near.any():
        squares[is_near] = cdist(heads[is_near], tails, "sqeuclidean")
    return np.asarray(np.sqrt(squares, out=squares))


def _project(tails: Array, heads: Array, azimuth: float) -> tuple[Array, Array]:
    """Each pair's lag along an azimuth and across it, as (heads, tails)."""
    sine, cosine = math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))
    along, across = (sine, cosine), (cosine, -sine)
    return np.subtract.outer(heads @ along, tails @ along), np.subtract.outer(heads @ across, tails @ across)
