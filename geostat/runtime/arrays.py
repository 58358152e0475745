"""Array types and index helpers that the whole engine shares."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Array = NDArray[Any]
else:  # numpy 1.20 has no NDArray
    Array = np.ndarray

# Numbers in a working array that still fits a core's cache.
CACHE_SIZE = 1 << 17


def slices(total: int, size: int) -> Iterator[slice]:
    """Cut ``range(total)`` into pieces of at most ``size``."""
    size = max(1, size)
    return (slice(start, min(start + size, total)) for start in range(0, total, size))


def ragged_range(starts: Array, counts: Array) -> Array:
    """Join ``arange(start, start + count)`` for each pair."""
    offsets = np.cumsum(counts) - counts
    return np.arange(counts.sum()) + np.repeat(starts - offsets, counts)


def distinct_rows(table: Array) -> tuple[Array, Array]:
    """The distinct rows in order, and each row's position among them. np.unique is slower, and blocks other threads."""
    order = np.lexsort(table.T[::-1])
    ordered = table[order]
    is_new = np.ones(len(table), dtype=bool)
    is_new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    positions = np.empty(len(table), dtype=np.intp)
    positions[order] = np.cumsum(is_new) - 1
    return ordered[is_new], positions


def compact_groups(xy: Array, size: int) -> list[Array]:
    """Indices of the points, in spatially compact groups of at most ``size``."""
    pending = [np.arange(len(xy))]
    groups = []
    while pending:
        members = pending.pop()
        if len(members) <= size:
            groups.append(members)
            continue
        points = xy[members]
        members = members[np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")]
        # Cutting at a multiple of the size keeps all groups but one full.
        cut = size * (-(-len(members) // size) // 2)
        pending += [members[cut:], members[:cut]]
    return groups


def diagonal(xy: Array) -> float:
    """Length of the diagonal of the points' bounding box."""
    return float(norms(np.ptp(xy, axis=0)))


def norms(vectors: Array) -> Array:
    """The lengths of vectors along the last axis."""
    return np.asarray(np.hypot.reduce(vectors, axis=-1))


def significant(value: float, digits: int) -> float:
    """Round to a number of significant digits."""
    return float(f"{value:.{digits}g}")


def along_axes(xy: Array, azimuth: float, major: float, minor: float) -> Array:
    """Points or lags (..., 2) along an azimuth and across it, in units of an ellipse's two radii."""
    sine, cosine = math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))
    x, y = xy[..., 0], xy[..., 1]
    return np.stack([(x * sine + y * cosine) / major, (x * cosine - y * sine) / minor], axis=-1)


def summed(terms: Iterable[tuple[Array, Array | float]]) -> Array | None:
    """The sum of arrays times their factors, made in their own memory. None if there are none."""
    total = None
    for values, factor in terms:
        values *= factor
        total = values if total is None else np.add(total, values, out=total)
    return total


def round_length(most: float) -> float:
    """The largest 1, 2 or 5 times a power of ten that is no more than this."""
    power = 10 ** math.floor(math.log10(most))
    return float(max(step * power for step in (1, 2, 5) if step * power <= most or step == 1))
