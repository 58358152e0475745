"""Which samples take part in each estimate."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..runtime.arrays import Array, along_axes
from ..runtime.errors import InputError
from ..runtime.feedback import plain
from .system import System

MAX_GLOBAL = 10_000
DEFAULT_GLOBAL = 1_500
# Narrower sectors would mostly be empty.
MAX_SECTORS = 16


@dataclass(frozen=True)
class Neighbourhood:
    """Which sites of each field take part in an estimate.

    With depth, distances are scaled as the model's ranges are, and one hole gives at most a quarter of the sites.

    Attributes
    ----------
    max_points : int or None
        So many of the nearest. 0 means all, and None leaves the choice to `chosen_for`.
    radius : float or None
        Only those within this distance.
    minor, azimuth : float
        With these, the search is an ellipse whose radius lies along the azimuth.
    sectors : int
        Each of so many gets an equal share.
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
        if not 1 <= self.sectors <= MAX_SECTORS:
            raise InputError(
                f"The search cannot have {self.sectors} sectors: give 1 to {MAX_SECTORS}, usually 4 or 8."
            )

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
            if len(system) > global_up_to or self.sectors > 1:
                count = moving
            else:
                count = 2 * moving if self.radius else 0
        chosen = replace(self, max_points=0 if count >= per_variable else count)
        if chosen.is_global and len(system) > MAX_GLOBAL:
            raise InputError(
                f"Kriging with all {len(system):,} values at once is over the limit of {MAX_GLOBAL:,}: "
                "set a number of neighbours, such as 48."
            )
        return chosen

    def __str__(self) -> str:
        text = f"the nearest {self.max_points} samples" if self.max_points else "all samples"
        if self.radius:
            radii = [plain(radius, 6) for radius in (self.radius, self.minor) if radius]
            text += " within " + " by ".join(radii)
        if self.sectors > 1:
            text += f" in {self.sectors} sectors"
        return text


DEFAULT_NEIGHBOURHOOD = Neighbourhood()
