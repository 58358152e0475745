"""Finds each target's neighbours among a system's observations."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...data.depth.points import DEPTH, has_depth, plan
from ...runtime.arrays import Array
from ...runtime.errors import InputError
from ..neighbourhood import Neighbourhood
from ..system import System

MAX_NEIGHBOURS = 1_000
# Sectors are filled from this many times as many nearest samples as are wanted.
_SECTOR_POOL = 8
# A neighbourhood draws on at least this many holes, if there are so many.
_FEWEST_HOLES = 4
# Targets at more depths than this share their candidates with those at nearly the same depth.
_MOST_LEVELS = 64


class Search:
    """The search of a moving neighbourhood. Call it with the targets' points, measured from the system's origin."""

    def __init__(self, system: System, neighbourhood: Neighbourhood) -> None:
        self.neighbourhood = neighbourhood
        self.missing = len(system)
        self.stretch = system.model.stretch
        self.points = system.site_points[system.site]
        self.hole = system.hole_of_site[system.site]
        self.members = [np.flatnonzero(system.variable == item) for item in range(system.model.variables)]
        self.per_hole = int(np.bincount(system.hole_of_site).max())
        if neighbourhood.max_points:
            self.per_hole = min(self.per_hole, -(-neighbourhood.max_points // _FEWEST_HOLES))
        self._flat = [] if has_depth(self.points) else list(map(self._with_tree, self.members))

    def scaled(self, points: Array) -> Array:
        """Coordinates in which the search is round."""
        across = self.neighbourhood.rounded_out(plan(points))
        return np.column_stack([across, self.stretch * points[:, DEPTH]]) if has_depth(points) else across

    def candidates(self, variable: int, depth: float | None) -> tuple[Array, cKDTree]:
        """The observations that may serve a target at a depth, which are each hole's nearest, and their tree."""
        if depth is None:
            return self._flat[variable]
        members = self.members[variable]
        members = members[np.lexsort((np.abs(self.points[members, DEPTH] - depth), self.hole[members]))]
        rank = np.arange(len(members)) - np.searchsorted(self.hole[members], self.hole[members])
        return self._with_tree(np.sort(members[rank < self.per_hole]))

    def _with_tree(self, members: Array) -> tuple[Array, cKDTree]:
        return members, cKDTree(self.scaled(self.points[members]))

    def __call__(self, points: Array, without: Array | None = None) -> Array:
        """Indices (targets, k) of observations. Empty places hold the number of observations.

        ``without`` gives each target's own hole, whose observations it may not use.
        """
        if not has_depth(points):
            return self._at_level(points, None, without)
        levels = _levels(points[:, DEPTH])
        parts = []
        for level in np.unique(levels).tolist():
            own = levels == level
            parts.append((own, self._at_level(points[own], level, None if without is None else without[own])))
        neighbours = np.full((len(points), max(part.shape[1] for _, part in parts)), self.missing)
        for own, part in parts:
            neighbours[own, : part.shape[1]] = part
        return neighbours

    def _at_level(self, points: Array, depth: float | None, without: Array | None) -> Array:
        radius = self.neighbourhood.radius
        scaled = self.scaled(points)
        # The tree's bound is exclusive, and a sample exactly at the radius counts.
        bound = np.inf if radius is None else radius * (1 + 1e-12)
        skipped = 0 if without is None else self.per_hole
        found = []
        for variable in range(len(self.members)):
            members, tree = self.candidates(variable, depth)
            count = min(self.neighbourhood.max_points or len(members), len(members))
            if radius is not None:
                within = int(tree.query_ball_point(scaled, bound, return_length=True).max())
                count = max(min(count, within), 1)
            if count > MAX_NEIGHBOURS:
                raise InputError(
                    f"A moving neighbourhood of {count:,} samples is over the limit of "
                    f"{MAX_NEIGHBOURS:,}: use fewer neighbours, a smaller radius, or all samples and no radius."
                )
            by_sector = self.neighbourhood.sectors > 1 and self.neighbourhood.max_points
            asked = min((count + skipped) * (_SECTOR_POOL if by_sector else 1), len(members))
            nearest = tree.query(scaled, asked, distance_upper_bound=bound)[1].reshape(len(points), asked)
            if without is not None:
                is_other = np.append(self.hole[members], -1)[nearest] != without[:, None]
                nearest = _first(nearest, is_other, asked if by_sector else count, tree.n)
            nearest = self._shared_out(tree, scaled, nearest) if by_sector else nearest
            found.append(np.append(members, self.missing)[nearest])
        return np.hstack(found)

    def _shared_out(self, tree: cKDTree, scaled: Array, nearest: Array) -> Array:
        """Of the candidates, nearest first, those within their sector's share."""
        sectors = self.neighbourhood.sectors
        share = -(-(self.neighbourhood.max_points or 0) // sectors)
        lags = tree.data[np.minimum(nearest, tree.n - 1)] - scaled[:, None, :]
        sector = np.floor(np.arctan2(lags[..., 0], lags[..., 1]) * (sectors / (2 * np.pi))) % sectors
        kept = np.zeros(nearest.shape, dtype=bool)
        for number in range(sectors):
            kept |= (sector == number) & (np.cumsum(sector == number, axis=1) <= share)
        return _first(nearest, kept, share * sectors, tree.n)


def _first(nearest: Array, kept: Array, count: int, missing: int) -> Array:
    """The first ``count`` of each row that are kept."""
    order = np.argsort(~kept, axis=1, kind="stable")[:, :count]
    return np.take_along_axis(np.where(kept, nearest, missing), order, axis=1)


def _levels(depths: Array) -> Array:
    distinct = np.unique(depths)
    if len(distinct) <= _MOST_LEVELS:
        return depths
    levels = np.quantile(distinct, (np.arange(_MOST_LEVELS) + 0.5) / _MOST_LEVELS)
    return np.asarray(levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, depths)])
