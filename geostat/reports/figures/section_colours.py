"""The colours of cross-sections, shared by QGIS layers and figures."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...data.limit import Limit
from ...data.raster import Quantity
from ...risk.cross_section import Section
from .colours import Stop, colour_stops


def section_stops(sections: Sequence[Section], limit: Limit | None) -> list[Stop]:
    """One set of colours for all sections and, unless a limit marks them, for their samples."""
    values = [item.values.ravel() for item in sections]
    values += [
        item.holes.samples.measured[:, 0] for item in sections if item.holes and shares_colours(item, limit)
    ]
    return colour_stops(np.concatenate(values), sections[0].band)


def shares_colours(section: Section, limit: Limit | None) -> bool:
    """Whether the samples take the section's own colours, in place of marks against a limit."""
    return limit is None and section.band.quantity is Quantity.LEVEL
