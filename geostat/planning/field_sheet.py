"""Numbered points with both kinds of coordinates, for a field sheet or a GPS."""

from __future__ import annotations

from typing import Any, Callable, Optional

import numpy as np

from ..runtime.arrays import Array
from ..runtime.feedback import Feedback

# Turns the site's coordinates into longitude and latitude. There is none without a CRS.
ToDegrees = Optional[Callable[[Array], Array]]
# Seven decimals of a degree are a centimetre.
_DECIMALS = 7


def field_sheet(
    xy: Array, number: str, prefix: str, to_degrees: ToDegrees, feedback: Feedback
) -> dict[str, Any]:
    """Columns with each point's ``number``, its name, and its coordinates on the site and in WGS 84."""
    degrees = to_degrees(xy) if to_degrees and len(xy) else np.full(xy.shape, np.nan)
    if np.isnan(degrees).any():
        feedback.warn(
            "The points have no longitude and latitude, as their CRS is missing or cannot be converted."
        )
    numbers = np.arange(1, len(xy) + 1)
    width = max(len(str(len(xy))), 2)
    return {
        number: numbers,
        "name": np.array([f"{prefix}{own:0{width}}" for own in numbers], dtype=object),
        "x": xy[:, 0],
        "y": xy[:, 1],
        "longitude": degrees[:, 0].round(_DECIMALS),
        "latitude": degrees[:, 1].round(_DECIMALS),
    }
