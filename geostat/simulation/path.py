"""The order in which cells are simulated, and the earlier points that each is conditioned on."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array


def coarse_to_fine(rows: Array, columns: Array, generator: np.random.Generator) -> Array:
    """A random order of cells that takes ever finer lattices, so that long ranges are laid down first."""
    both = rows | columns | (1 << 14)
    spacing = (both & -both).astype(np.int16)
    shuffled = generator.permutation(len(rows))
    return np.asarray(shuffled[np.argsort(-spacing[shuffled], kind="stable")])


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
