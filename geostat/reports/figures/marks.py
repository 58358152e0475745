"""How a sample is marked on a map, in reports and in QGIS alike."""

from __future__ import annotations

from typing import Any, NamedTuple

from ...screening.verdicts import Status

_MATPLOTLIB_MARKERS = {"circle": "o", "diamond": "D", "square": "s", "triangle": "^"}


class Mark(NamedTuple):
    """``shape`` is by QGIS's name for it, and ``size`` in millimetres."""

    colour: str
    shape: str
    size: float
    outline: str = "#ffffff"

    @property
    def look(self) -> dict[str, Any]:
        """The same as arguments of matplotlib's ``scatter``."""
        marker = _MATPLOTLIB_MARKERS[self.shape]
        return {"c": self.colour, "marker": marker, "edgecolors": self.outline, "linewidths": 0.4}


# On a coloured map or section, by how a result stands to the action level. "" is for no action level.
RESULT_MARKS = {
    "exceeds": Mark("#000000", "triangle", 3.2),
    "cannot tell": Mark("#9e9e9e", "square", 2.0, "#000000"),
    "within": Mark("#ffffff", "circle", 1.8, "#000000"),
    "": Mark("#ffffff", "circle", 1.8, "#000000"),
}
# With nothing under them.
SCREENING_MARKS = {
    Status.NO_RESULT: Mark("#999999", "circle", 1.2),
    Status.WITHIN: Mark("#2166ac", "circle", 2.0),
    Status.CANNOT_TELL: Mark("#e69f00", "diamond", 3.2),
    Status.EXCEEDS: Mark("#b2182b", "triangle", 4.0),
}
