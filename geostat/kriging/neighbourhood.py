"""Which samples take part in each estimate."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, along_axes
from ..errors import InputError
from ..feedback import plain
from .system import System

MAX_GLOBAL = 10_000
MAX_NEIGHBOURS = 1_000
DEFAULT_GLOBAL = 1_500
# Sectors are filled from this many times as many nearest samples as are wanted.
_SECTOR_POOL = 8


@dataclass(frozen=True)
class Neighbourhood:
    """The nearest ``max_points`` sites of each variable within ``radius``.

    ``max_points`` 0 means all, and None leaves the choice to `chosen_for`. With ``minor``, the search
    is an ellipse whose ``radius`` lies along ``azimuth``. With ``sectors``, each gets an equal share.
    """

    max_points: int | None = None
    radius: float | None = None
    minor: float | None = None
    azimuth: float = 0.0
    sectors: int = 1

    def __post_init__(self) -> None:
        if self.max_points is not None and self.max_points < 0:
            raise InputError(f"The number of neighbours is {self.max_points}: give 1 or more, or 0 for all.")
        if self.radius is not None and not self.radius > 0:
            raise InputError(f"The search radius is {self.radius:g}: give a distance above 0, or none.")

        if self.minor is not None and not 0 < self.minor <= (self.radius or 0):
            raise InputError(
                f"The minor search radius is {self.minor:g}: give one above 0, and a longer radius."
            )
        if not 1 <= self.sectors <= 16:
            raise InputError(f"The search cannot have {self.sectors} sectors: give 1 to 16, usually 4 or 8.")

    def rounded_out(self, xy: Array) -> Array:
        """Coordinates in which the search is a circle of ``radius``."""
        if self.minor is None or self.radius is None:
            return xy
        return along_axes(xy, self.azimuth, 1.0, self.minor / self.radius)

    @property
    def is_global(self) -> bool:
        return self.max_points == 0 and self.radius is None

    def chosen_for(self, system: System, global_up_to: int = DEFAULT_GLOBAL) -> Neighbourhood:
        """This neighbourhood with its size settled, and checked against the limits."""
        per_variable = int(np.bincount(system.variable).max())
        count = self.max_points
        if count is None:
            moving = max(16, 48 // system.model.variables)
            count = (
                moving if len(system) > global_up_to or self.sectors > 1 else 2 * moving if self.radius else 0
            )
        chosen = replace(self, max_points=0 if count >= per_variable else count)
        if chosen.is_global and len(system) > MAX_GLOBAL:
            raise InputError(
                f"Kriging with all {len(system):,} values at once is over the limit of {MAX_GLOBAL:,}: "
                "set a number of neighbours, such as 48."
            )
        return chosen

    def __str__(self) -> str:
        count = f"the nearest {self.max_points} samples" if self.max_points else "all samples"
        reach = " by ".join(plain(radius, 6) for radius in (self.radius, self.minor) if radius)
        return count + f" within {reach}" * bool(reach) + f" in {self.sectors} sectors" * (self.sectors > 1)


DEFAULT_NEIGHBOURHOOD = Neighbourhood()


class Search:
    """Finds each target's neighbours among a system's observations."""

    def __init__(self, system: System, neighbourhood: Neighbourhood) -> None:
        self.neighbourhood, self.missing = neighbourhood, len(system)
        self.members = [np.flatnonzero(system.variable == item) for item in range(system.model.variables)]
        self.trees = [
            cKDTree(neighbourhood.rounded_out(system.site_xy[system.site[members]]))
            for members in self.members
        ]

    def __call__(self, xy: Array, skip_nearest: bool = False) -> Array:
        """Indices (targets, k) of observations. Empty places hold the number of observations."""
        radius, xy = self.neighbourhood.radius, self.neighbourhood.rounded_out(xy)
        # The tree's bound is exclusive, and a sample exactly at the radius counts.
        bound = np.inf if radius is None else radius * (1 + 1e-12)
        skipped, found = int(skip_nearest), []
        for members, tree in zip(self.members, self.trees):
            count = (self.neighbourhood.max_points or len(members)) + skipped
            if radius is not None:
                count = min(count, int(tree.query_ball_point(xy, bound, return_length=True).max()))
            if count - skipped > MAX_NEIGHBOURS:
                raise InputError(
                    f"A moving neighbourhood of {count - skipped:,} samples is over the limit of "
                    f"{MAX_NEIGHBOURS:,}: use fewer neighbours, a smaller radius, or all samples and no radius."
                )
            count = max(min(count, len(members)), skipped + 1)
            by_sector = self.neighbourhood.sectors > 1 and self.neighbourhood.max_points
            asked = min(count * _SECTOR_POOL, len(members)) if by_sector else count
            nearest = tree.query(xy, asked, distance_upper_bound=bound)[1].reshape(len(xy), asked)[
                :, skipped:
            ]
            found.append(
                np.append(members, self.missing)[
                    self._shared_out(tree, xy, nearest) if by_sector else nearest
                ]
            )
        return np.hstack(found)

    def _shared_out(self, tree: cKDTree, xy: Array, nearest: Array) -> Array:
        """Of the candidates, nearest first, those within their sector's share."""
        sectors = self.neighbourhood.sectors
        share = -(-(self.neighbourhood.max_points or 0) // sectors)
        lags = tree.data[np.minimum(nearest, tree.n - 1)] - xy[:, None, :]
        sector = np.floor(np.arctan2(lags[..., 0], lags[..., 1]) * (sectors / (2 * np.pi))) % sectors
        kept = np.zeros(nearest.shape, dtype=bool)
        for number in range(sectors):
            kept |= (sector == number) & (np.cumsum(sector == number, axis=1) <= share)
        order = np.argsort(~kept, axis=1, kind="stable")[:, : share * sectors]
        return np.take_along_axis(np.where(kept, nearest, tree.n), order, axis=1)
