"""Systematic sampling on a square or triangular grid, and spatial coverage sampling by k-means.

The last is that of Walvoort, Brus and de Gruijter (2010).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array, along_axes, norms
from ..runtime.choices import Choice
from ..runtime.errors import InputError
from ..runtime.feedback import Feedback
from .polygons import inside

_OFFSETS = 6
_STRETCHES = np.linspace(0.9, 1.1, 9)
_REGROUPINGS = 25
# A site must fill this share of its bounding box, or finding points in it would take too long.
_MOST_TRIED = 20_000_000


class Pattern(Choice):
    """How a first survey is laid out: on a `SQUARE` or `TRIANGULAR` grid, or spread `EVEN`ly over any shape."""

    SQUARE = "square grid"
    TRIANGULAR = "triangular grid"
    EVEN = "evenly spread"


class PointPattern(NamedTuple):
    """Points, the last ``fillers`` of which lie in gaps of a grid, and the distance between neighbours."""

    xy: Array
    spacing: float
    fillers: int = 0


def probes_in(site: Any, count: int) -> Array:
    """About so many points that stand for equal parts of a site: one at random in each cell of a fine grid."""
    left, bottom, right, top = site.bounds
    step = math.sqrt(site.area / count)
    if (right - left) * (top - bottom) / step**2 > _MOST_TRIED:
        raise InputError(
            "The site's polygons are tiny beside the distances between them: plan each one by itself."
        )
    mesh = np.meshgrid(np.arange(left, right, step), np.arange(bottom, top, step))
    corners = np.stack(mesh, axis=-1).reshape(-1, 2)
    points = corners + step * np.random.default_rng(0).random(corners.shape)
    return np.asarray(points[inside(site, points)])


def lay_out(
    site: Any, probes: Array, count: int, pattern: Pattern, azimuth: float, seed: int, feedback: Feedback
) -> PointPattern:
    """Exactly ``count`` points in a site. ``probes`` are `probes_in` it."""
    generator = np.random.default_rng(seed)
    rows_apart = 1.0 if pattern is Pattern.SQUARE else math.sqrt(3) / 2
    spacing = math.sqrt(site.area / count / rows_apart)
    few = probes[generator.permutation(len(probes))[: max(40 * count, 2000)]]
    if pattern is Pattern.EVEN:
        return PointPattern(_spread_evenly(site, few, count, feedback), spacing)
    best = PointPattern(probes[:0], spacing)
    least = math.inf
    for layout in _grids(site, spacing, rows_apart, azimuth, generator):
        feedback.check()
        if 0 < len(layout.xy) <= count:
            gaps = float(np.mean(cKDTree(layout.xy).query(few[:4000])[0] ** 2))
            # A whole grid is worth slightly larger gaps.
            gaps *= (count / len(layout.xy)) ** 2
            if gaps < least:
                best, least = layout, gaps
    return PointPattern(with_gaps_filled(best.xy, few, count), best.spacing, count - len(best.xy))


def _grids(
    site: Any, spacing: float, rows_apart: float, azimuth: float, generator: np.random.Generator
) -> Iterator[PointPattern]:
    """Grids of about this spacing, each from an origin of its own."""
    left, bottom, right, top = site.bounds
    centre = np.array([left + right, bottom + top]) / 2
    # Its rows are the directions along the azimuth and across it.
    axes = along_axes(np.eye(2), azimuth, 1.0, 1.0).T
    reach = np.abs(axes) @ (right - left, top - bottom) / 2
    for size in spacing * _STRETCHES:
        steps = np.array([size * rows_apart, size])
        row, column = np.meshgrid(*(np.arange(-last - 2, last + 3) for last in reach // steps), indexing="ij")
        shift = 0.0 if rows_apart == 1 else row % 2 / 2
        nodes = np.column_stack([row.ravel(), (column + shift).ravel()])
        # The first origins centre the grid on the site.
        for origin in ((0, 0), (0.5, 0.5), (0, 0.5), (0.5, 0), *generator.random((_OFFSETS, 2))):
            xy = centre + ((nodes + origin) * steps) @ axes
            yield PointPattern(xy[inside(site, xy)], float(size))


def with_gaps_filled(xy: Array, probes: Array, count: int) -> Array:
    """With further points, each at the probe that is farthest from all before it."""
    gaps = cKDTree(xy).query(probes)[0] if len(xy) else -norms(probes - probes.mean(axis=0))
    added: list[Array] = []
    while len(xy) + len(added) < count:
        added.append(probes[gaps.argmax()])
        distances = norms(probes - added[-1])
        gaps = np.minimum(gaps, distances) if len(xy) + len(added) > 1 else distances
    return np.vstack([xy, *added])


def _spread_evenly(site: Any, probes: Array, count: int, feedback: Feedback) -> Array:
    """The centres of compact parts of the site, by k-means."""
    centres = with_gaps_filled(probes[:0], probes[: 10 * count], count)
    for _ in range(_REGROUPINGS):
        feedback.check()
        part = cKDTree(centres).query(probes)[1]
        sizes = np.bincount(part, minlength=count)[:, None]
        sums = np.column_stack([np.bincount(part, axis, count) for axis in probes.T])
        centres = np.where(sizes > 0, sums / np.maximum(sizes, 1), centres)
    # The centre of a bent part can lie outside it.
    outside = ~inside(site, centres)
    centres[outside] = probes[cKDTree(probes).query(centres[outside])[1]]
    return centres
