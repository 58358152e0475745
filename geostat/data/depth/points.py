"""The engine's points.

On a flat survey a point is (x, y). With depth it is (x, y, depth, length): the mean over ``length`` metres
of a hole around ``depth``. The length is 0 but for intervals that are much thicker than a layer.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...runtime.arrays import Array

DEPTH, LENGTH = 2, 3
# A long interval is the mean of its four quarters' centres. These are their offsets, as shares of its length.
NODES = np.array([-0.375, -0.125, 0.125, 0.375])
_MOST_PROBED = 5000


def has_depth(points: Array) -> bool:
    """Whether points (..., coordinates) have more than x and y."""
    return bool(points.shape[-1] > DEPTH)


def has_lengths(points: Array) -> bool:
    """Whether any of the points is the mean over a long interval."""
    return bool(points.shape[-1] > LENGTH and points[..., LENGTH].any())


def plan(points: Array) -> Array:
    """The x and y alone."""
    return points[..., :DEPTH]


def at_depth(xy: Array, depth: Array | float | None) -> Array:
    """Places (n, 2) as points at a depth. None leaves them flat."""
    if depth is None:
        return xy
    points = np.zeros((len(xy), LENGTH + 1), dtype=xy.dtype)
    points[:, :DEPTH] = xy
    points[:, DEPTH] = depth
    return points


def on_surface(points: Array) -> Array:
    """Points with no depth and no length. Taken from others, these move them sideways only."""
    moved = points.copy()
    moved[..., DEPTH:] = 0
    return moved


def nodes(points: Array) -> list[Array]:
    """The plain points whose mean each of these stands for."""
    if not has_lengths(points):
        return [points]
    parts = [points.copy() for _ in NODES]
    for part, offset in zip(parts, NODES):
        part[..., DEPTH] += offset * points[..., LENGTH]
        part[..., LENGTH] = 0
    return parts


def stretched(points: Array, ratio: float) -> Array:
    """Coordinates for a search in which a metre downwards counts as ``ratio`` across."""
    if not has_depth(points):
        return points
    return np.concatenate([plan(points), ratio * points[..., DEPTH, None]], axis=-1)


def gaps_across(points: Array) -> Array:
    """The distances from holes to their nearest neighbours."""
    holes = np.unique(plan(points), axis=0) if has_depth(points) else points
    return np.asarray(cKDTree(holes).query(holes[:: 1 + len(holes) // _MOST_PROBED], 2)[0][:, 1])


def gaps_down(points: Array) -> Array:
    """The distances between depths that follow each other in a hole. If no hole has two, one guess stands in."""
    ordered = points[np.lexsort((points[:, DEPTH], points[:, 1], points[:, 0]))]
    steps = np.diff(ordered[:, DEPTH])
    within = steps[(np.diff(plan(ordered), axis=0) == 0).all(axis=1) & (steps > 0)]
    return within if len(within) else np.array([float(np.ptp(points[:, DEPTH])) / 4 or 1.0])


def evened_out(points: Array) -> Array:
    """Coordinates in which neighbours down a hole are as far apart as neighbouring holes. They need no model."""
    if not has_depth(points):
        return points
    return stretched(points, float(np.median(gaps_across(points)) / np.median(gaps_down(points))))
