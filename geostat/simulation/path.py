"""The random multiple-grid path of sequential simulation (Tran 1994), and each cell's earlier neighbours."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array

_COARSEST = 1 << 14


def coarse_to_fine(
    rows: Array, columns: Array, generator: np.random.Generator, layer_spacing: Array | None = None
) -> Array:
    """A random order of cells that takes ever finer lattices, so that long ranges are laid down first.

    ``layer_spacing`` gives the coarsest lattice that each cell's layer belongs to.
    """
    spacing = _lattice(rows | columns)
    if layer_spacing is not None:
        spacing = np.minimum(spacing, layer_spacing)
    shuffled = generator.permutation(len(rows))
    return np.asarray(shuffled[np.argsort(-spacing[shuffled], kind="stable")])


def layer_lattices(count: int, thickness: float) -> Array:
    """The coarsest lattice of each layer, in cells. A layer counts as ``thickness`` cells thick."""
    spacing = _lattice(np.abs(np.arange(count) - count // 2)) * 2.0 ** round(math.log2(thickness))
    return np.asarray(np.clip(spacing, 1, _COARSEST).astype(np.int16))


def _lattice(indices: Array) -> Array:
    """The largest power of two that divides each."""
    capped = indices | _COARSEST
    return np.asarray((capped & -capped).astype(np.int16))


def growing_prefixes(first: int, total: int) -> Iterator[slice]:
    """Stretches of the path that are short beside all that comes before them."""
    while first < total:
        stop = min(total, max(first + 64, math.ceil(first * 1.2)))
        yield slice(first, stop)
        first = stop


def earlier_neighbours(tree: cKDTree, nodes: slice, count: int, radius: float | None) -> Array:
    """For each of the tree's points ``nodes``, its nearest points with a lower index. -1 fills the rest."""
    own = np.arange(nodes.start, nodes.stop)
    result = np.full((len(own), count), -1, dtype=np.int32)
    pending = np.arange(len(own))
    later = tree.n / nodes.start - 1
    asked = count + 1 + math.ceil(count * later + 1.5 * math.sqrt(count * later))
    while len(pending):
        asked = min(asked, tree.n)
        found = tree.query(tree.data[own[pending]], asked, distance_upper_bound=radius or np.inf)[1]
        earlier = found < own[pending, None]
        place = np.cumsum(earlier, axis=1)
        row, column = np.nonzero(earlier & (place <= count))
        result[pending[row], place[row, column] - 1] = found[row, column]
        # A node goes round again if later points crowded out the earlier ones.
        pending = pending[(place[:, -1] < count) & (found[:, -1] < tree.n) & (asked < tree.n)]
        asked *= 2
    return result
