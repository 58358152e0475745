"""Catches coordinates that cannot be right, in tables and layers alike."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...data.projection import Crs, Projector, check_degrees, looks_like_degrees, looks_swapped, unwrapped
from ...data.sites import OUTLYING_RATIO, outlying_locations
from ...runtime.arrays import Array, diagonal
from ...runtime.errors import InputError
from ...runtime.feedback import Doubt, Feedback, Weight, counted, plain
from ...runtime.labels import first_few

# In metres. No site is smaller than the first, and few are smaller than the second.
_NO_SITE, _TINY_SITE = 1.0, 10.0
# Two versions of one grid, such as the Irish of 1965 and of 1975, differ by fewer metres than this.
_SAME_GRID = 50.0
_METRES_PER_DEGREE = 111_195.0


def checked_places(
    xy: Array, crs: Crs | None, name_of: Callable[[int], str], projector: Projector, feedback: Feedback
) -> Array:
    """The coordinates, with NaN for those that only stand for "none". ``name_of`` names a row."""
    xy = _without_zeros(xy, name_of, feedback)
    rows = np.flatnonzero(np.isfinite(xy).all(axis=1))
    if not len(rows):
        return xy
    is_geographic = bool(crs and crs.is_geographic)
    is_outlying = outlying_locations(unwrapped(xy[rows]) if is_geographic else xy[rows])
    rest = xy[rows[~is_outlying]]
    if is_geographic:
        check_degrees(rest)
    elif crs:
        _check_size(rest, crs, feedback)
    if crs and looks_swapped(rest, crs, projector):
        cause = f"X and Y look swapped: the samples lie outside the area of {crs.name}, and inside it with the two exchanged."
        remedy = "Give the columns the other way round as X and Y, or use Swap X and Y coordinates."
        feedback.doubt(Doubt(cause, remedy, Weight.GRAVE))
    if is_outlying.any():
        _name_outlying(xy, rows[is_outlying], rest, name_of, feedback)
    return xy


def check_stated_crs(xy: Array, crs: Crs, stated: Crs, projector: Projector, feedback: Feedback) -> None:
    """Doubt a CRS that puts the samples elsewhere than the one that their file states."""
    first = xy[np.isfinite(xy).all(axis=1)][:1]
    if not len(first):
        return
    shift = np.hypot(*(projector.transform(first, stated, crs) - first)[0]) * crs.metres
    if not shift < _SAME_GRID:
        cause = f"The file says that its coordinates are in {stated.name}, but they are placed in {crs.name}."
        feedback.doubt(Doubt(cause, "Leave the CRS unset to use the file's own.", Weight.GRAVE))


def moved(xy: Array, metres: Array, crs: Crs) -> Array:
    """Points that lie so many metres east and north of these."""
    if not crs.is_geographic:
        return np.asarray(xy + metres / crs.metres)
    shrinking = np.column_stack([np.cos(np.radians(xy[:, 1])), np.ones(len(xy))])
    return np.asarray(xy + metres / (_METRES_PER_DEGREE * shrinking))


def _without_zeros(xy: Array, name_of: Callable[[int], str], feedback: Feedback) -> Array:
    """On a local grid, 0 is a place like any other. Far from the survey, it is an empty cell."""
    has_zero = (xy == 0).any(axis=1)
    rest = xy[~has_zero & np.isfinite(xy).all(axis=1)]
    if not has_zero.any() or len(np.unique(rest[:1000], axis=0)) < 2:
        return xy
    centre = np.median(rest, axis=0)
    radius = np.quantile(np.hypot(*(rest - centre).T), 0.9)
    is_none = has_zero & (np.hypot(*(xy - centre).T) > 2 * OUTLYING_RATIO * radius)
    if not is_none.any():
        return xy
    x, y = xy[is_none][0]
    names = first_few(map(name_of, np.flatnonzero(is_none)[:1000]))
    cause = f"A coordinate of 0 is taken as no location for {counted(int(is_none.sum()), 'sample')}, such as at ({x:.10g}, {y:.10g}): {names}."
    feedback.doubt(Doubt(cause, "Add the true coordinates."))
    return np.where(is_none[:, None], np.nan, xy)


def _check_size(xy: Array, crs: Crs, feedback: Feedback) -> None:
    width = diagonal(xy) * crs.metres
    if not (0 < width < _TINY_SITE and looks_like_degrees(xy)):
        return
    across = f"{plain(1000 * width, 1)} mm" if width < _NO_SITE else f"{plain(width, 2)} m"
    cause = f"The survey is only {across} wide in {crs.name}, so its coordinates are probably degrees"
    remedy = "choose a CRS such as EPSG:4326, and check that X is the longitude"
    if width < _NO_SITE:
        raise InputError(f"{cause}: {remedy}.")
    feedback.doubt(Doubt(f"{cause}.", f"If so, {remedy}.", Weight.GRAVE))


def _name_outlying(
    xy: Array, rows: Array, rest: Array, name_of: Callable[[int], str], feedback: Feedback
) -> None:
    places = first_few(
        (f"{name_of(row)} at ({xy[row, 0]:.10g}, {xy[row, 1]:.10g})" for row in rows[:1000]), 5
    )
    exchanged = np.hypot(*(xy[rows, ::-1] - np.median(rest, axis=0)).T)
    hint = " X and Y look swapped there." if (exchanged <= diagonal(rest)).all() else ""
    cause = f"{places}: very far from the rest of the samples.{hint} The default map does not reach there."
    remedy = "Check the coordinates. If they are right, give an extent or a mask that covers them."
    feedback.doubt(Doubt(cause, remedy, Weight.GRAVE))
