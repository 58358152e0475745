"""Distinct locations (sites), the co-located samples that share one, and outlying locations."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..runtime.arrays import Array, diagonal, distinct_rows
from .depth.points import has_depth, plan

# Points closer than this share of the survey's size are one location: 0.1 mm in 10 km.
_SAME_PLACE = 1e-8
# An outlying location lies this many times as far from the survey's middle as any other sample.
# Few samples vary more by chance.
OUTLYING_RATIO, _RATIO_AMONG_FEW, _FEW = 4, 20, 10
# A survey a hundredth as wide as it is long is a transect. This is the ratio of the variances.
_LINE_LIKE = 1e-4


def outlying_locations(xy: Array) -> Array:
    """Which points lie far from all the rest, as a slip in a coordinate puts them. Many together are no slip."""
    none = np.zeros(len(xy), dtype=bool)
    if len(xy) < 4:
        return none
    distances = np.hypot(*(xy - np.median(xy, axis=0)).T)
    outer = np.sort(distances[distances >= np.median(distances)])
    gaps = np.flatnonzero((outer[1:] > OUTLYING_RATIO * outer[:-1]) & (outer[:-1] > 0))
    places = xy[:, 0] + 1j * xy[:, 1]
    for gap in gaps:
        is_far = distances > outer[gap]
        far = len(np.unique(places[is_far]))
        near = len(np.unique(places[~is_far]))
        is_clear = near >= _FEW or outer[gap + 1] > _RATIO_AMONG_FEW * outer[gap]
        if is_clear and far <= min(near // 4, max(_FEW - 1, near // 100)):
            return is_far
    return none


@dataclass(frozen=True, eq=False)
class Sites:
    """The distinct ``points`` of a survey, with or without depth, and the index of each sample's own."""

    points: Array
    of_sample: Array
    tolerance: float

    @classmethod
    def of(cls, given: Array) -> Sites:
        """Points closer than a tiny share of the survey's size are one site. The sites are sorted by location."""
        tolerance = _SAME_PLACE * diagonal(plan(given))
        # Sorted by location, so that the order of rows never decides between equal distances.
        if has_depth(given):
            points, of_sample = distinct_rows(given)
        else:  # far quicker as complex numbers
            distinct, of_sample = np.unique(given[:, 0] + 1j * given[:, 1], return_inverse=True)
            points = np.column_stack([distinct.real, distinct.imag])
        close = cKDTree(points, balanced_tree=False).query_pairs(tolerance, output_type="ndarray")
        if len(close):
            links = coo_matrix((np.ones(len(close)), close.T), shape=(len(points), len(points)))
            _, group = connected_components(links, directed=False)
            points = points[np.unique(group, return_index=True)[1]]
            of_sample = group[of_sample]
        return cls(points, of_sample.ravel(), tolerance)

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def tree(self) -> cKDTree:
        return cKDTree(self.points)

    @cached_property
    def _eastings(self) -> Array:
        return np.sort(self.points[:, 0])

    @property
    def lie_on_a_line(self) -> bool:
        across, along = np.linalg.eigvalsh(np.cov(plan(self.points - self.points[0]).T))
        return bool(across < _LINE_LIKE * along)

    def at(self, points: Array) -> Array:
        """The index of the site at each point, or -1."""
        result = np.full(len(points), -1)
        eastings = self._eastings
        # Few points share an easting with any site, and that is far quicker to test.
        first = np.minimum(np.searchsorted(eastings, points[:, 0] - self.tolerance), len(self) - 1)
        possible = np.abs(eastings[first] - points[:, 0]) <= self.tolerance
        site = self.tree.query(points[possible], distance_upper_bound=self.tolerance)[1]
        result[possible] = np.where(site < len(self), site, -1)
        return result

    def means(self, values: Array) -> tuple[Array, Array]:
        """Each site's mean of the samples' values (NaN without any), and their number."""
        known = ~np.isnan(values)
        counts = np.bincount(self.of_sample[known], minlength=len(self))
        sums = np.bincount(self.of_sample[known], values[known], minlength=len(self))
        return np.divide(sums, counts, out=np.full(len(self), np.nan), where=counts > 0), counts
