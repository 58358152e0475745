"""Which samples take part in each estimate."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..errors import InputError
from ..feedback import plain
from .system import System

MAX_GLOBAL = 10_000
MAX_NEIGHBOURS = 1_000
DEFAULT_GLOBAL = 1_500


@dataclass(frozen=True)
class Neighbourhood:
    """The nearest ``max_points`` sites of each variable within ``radius``.

    ``max_points`` 0 means all, and None leaves the choice to `chosen_for`.
    """

    max_points: int | None = None
    radius: float | None = None

    def __post_init__(self) -> None:
        if self.max_points is not None and self.max_points < 0:
            raise InputError(f"The number of neighbours is {self.max_points}: give 1 or more, or 0 for all.")
        if self.radius is not None and not self.radius > 0:
            raise InputError(f"The search radius is {self.radius:g}: give a distance above 0, or none.")

    @property
    def is_global(self) -> bool:
        return self.max_points == 0 and self.radius is None

    def chosen_for(self, system: System, global_up_to: int = DEFAULT_GLOBAL) -> Neighbourhood:
        """This neighbourhood with its size settled, and checked against the limits."""
        per_variable = int(np.bincount(system.variable).max())
        count = self.max_points
        if count is None:
            moving = max(12, 48 // system.model.variables)
            count = moving if len(system) > global_up_to else 2 * moving if self.radius else 0
        chosen = replace(self, max_points=0 if count >= per_variable else count)
        if chosen.is_global and len(system) > MAX_GLOBAL:
            raise InputError(
                f"Kriging with all {len(system):,} values at once is over the limit of {MAX_GLOBAL:,}: "
                "set a number of neighbours, such as 48."
            )
        return chosen

    def __str__(self) -> str:
        count = f"the nearest {self.max_points} samples" if self.max_points else "all samples"
        return count if self.radius is None else f"{count} within {plain(self.radius, 6)}"


DEFAULT_NEIGHBOURHOOD = Neighbourhood()


class Search:
    """Finds each target's neighbours among a system's observations."""

    def __init__(self, system: System, neighbourhood: Neighbourhood) -> None:
        self.neighbourhood, self.missing = neighbourhood, len(system)
        self.members = [np.flatnonzero(system.variable == item) for item in range(system.model.variables)]
        self.trees = [cKDTree(system.site_xy[system.site[members]]) for members in self.members]

    def __call__(self, xy: Array, skip_nearest: bool = False) -> Array:
        """Indices (targets, k) of observations. Empty places hold the number of observations."""
        radius = self.neighbourhood.radius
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
            nearest = tree.query(xy, count, distance_upper_bound=bound)[1].reshape(len(xy), count)
            found.append(np.append(members, self.missing)[nearest[:, skipped:]])
        return np.hstack(found)
