"""Which points lie in a polygon. It needs no GIS library."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..runtime.arrays import Array


def rows_inside(rings: Sequence[Array], xy: Array) -> Array:
    """The rows of the points that lie in the first ring, and in none of the others."""
    from matplotlib.path import Path  # slow to import, and most runs never need it

    outer, *holes = rings
    rows = np.flatnonzero(((xy >= outer.min(axis=0)) & (xy <= outer.max(axis=0))).all(axis=1))
    rows = rows[Path(outer).contains_points(xy[rows])]
    for hole in holes:
        rows = rows[~Path(hole).contains_points(xy[rows])]
    return rows
