"""An AGS file's holes: where they are, on which grid, and how they lean."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....runtime.arrays import Array
from ....runtime.feedback import Doubt, Feedback, Weight, counted
from ....runtime.labels import first_few
from ...sheets.coded import Cells
from ...tables.headers import Heading
from ...tables.table import Table
from ...values.notation import number_in
from .groups import Groups, Row

_GRIDS = {
    **dict.fromkeys(("OSGB", "OSGB36", "BNG"), "EPSG:27700"),
    **dict.fromkeys(("OSI", "OSNI", "IG", "IRISH GRID"), "EPSG:29902"),
    "ITM": "EPSG:2157",
}
_FLAT = (("LOCA_NATE", "LOCA_NATN"), ("LOCA_LOCX", "LOCA_LOCY"))
_DEGREES = (("LOCA_LON", "LOCA_LAT"),)
# In degrees from the horizontal. A flatter hole is a slip, or a 0 that stands for "not recorded".
_FLATTEST = 15


class Leg(NamedTuple):
    """A stretch of a hole: where it begins along the hole, its bearing, and its dip below the horizontal in degrees."""

    start: float
    bearing: float
    dip: float


def locations_table(
    groups: Groups, wants_degrees: bool, source: str, feedback: Feedback
) -> tuple[Table | None, str]:
    """The holes' names and coordinates if there are any, and the CRS if the file states it."""

    def placed(pair: tuple[str, str]) -> list[Row]:
        return [row for row in groups["LOCA"] if all(map(row.get, ("LOCA_ID", *pair)))]

    pair = next(filter(placed, _DEGREES + _FLAT if wants_degrees else _FLAT + _DEGREES), None)
    if pair is None:
        return None, ""
    rows = placed(pair)
    titles = ("longitude", "latitude") if pair in _DEGREES else ("x", "y")
    headings = [
        Heading.of("location"),
        *(replace(Heading.of(title), unit=groups.units.get(name, "")) for title, name in zip(titles, pair)),
    ]
    columns = [Cells.of([row[name] for row in rows]) for name in ("LOCA_ID", *pair)]
    table = Table.of(source, headings, columns, np.array([row["line"] for row in rows]), feedback)
    return table, _stated_grid(rows, feedback) if pair == _FLAT[0] else ""


def _stated_grid(rows: list[Row], feedback: Feedback) -> str:
    names = sorted({row.get("LOCA_GREF", "").upper() for row in rows} - {""})
    grids = {_GRIDS.get(name, "") for name in names}
    if len(grids) > 1:
        cause = f"The holes are on several grids ({first_few(names)}), but all are placed in one CRS."
        feedback.doubt(Doubt(cause, "Ask for the coordinates on one grid.", Weight.GRAVE))
    return grids.pop() if len(grids) == 1 else ""


def inclined_holes(groups: Groups) -> dict[str, list[Leg]]:
    """The legs of each hole that is not vertical, from the top down."""
    legs = defaultdict(list)
    for group in ("LOCA", "HORN"):
        for row in groups[group]:
            start, bearing, dip = (
                number_in(row.get(f"{group}_{ending}", "")) for ending in ("TOP", "ORNT", "INCL")
            )
            if _FLATTEST <= abs(dip) <= 90:
                leg = Leg(0.0 if math.isnan(start) else start, bearing, abs(dip))
                legs[row.get("LOCA_ID", "")].append(leg)
    return {hole: sorted(own) for hole, own in legs.items() if any(leg.dip < 90 for leg in own)}


def along_holes(
    holes: Cells, lengths: Array, inclined: dict[str, list[Leg]], feedback: Feedback
) -> tuple[Array, Array]:
    """Each sample's offset east and north of its hole's top, and its true depths, from its lengths along the hole."""
    offsets = np.zeros((len(holes), 2))
    depths = lengths.copy()
    sampled = [hole for hole in holes.distinct if hole in inclined]
    for hole in sampled:
        rows = np.flatnonzero(holes.equal_to(hole))
        legs = inclined[hole]
        middles = np.nan_to_num(np.fmax(lengths[rows].mean(axis=1), lengths[rows, 0]))
        for leg, end in zip(legs, [*(leg.start for leg in legs[1:]), math.inf]):
            bearing = math.radians(leg.bearing)
            dip = math.radians(leg.dip)
            depths[rows] -= (1 - math.sin(dip)) * np.clip(lengths[rows] - leg.start, 0, end - leg.start)
            across = math.cos(dip) * np.clip(middles - leg.start, 0, end - leg.start)
            offsets[rows] += np.outer(across, np.nan_to_num([math.sin(bearing), math.cos(bearing)]))
    if sampled:
        feedback.warn(
            f"The samples of {counted(len(sampled), 'inclined hole')} are given their true places and depths: {first_few(sampled)}."
        )
    return offsets, depths.round(3)
