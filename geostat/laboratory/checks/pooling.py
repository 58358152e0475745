"""Says so when a method is about to treat as one population what is not: depths, dates or analytes."""

from __future__ import annotations

import re

import numpy as np

from ...runtime.arrays import Array
from ...runtime.feedback import Doubt, Feedback, Weight, counted
from ...runtime.labels import first_few
from ..sheets.coded import Cells

# Single depths that differ by less than this, in metres, are one layer of a soil.
_ONE_LAYER = 0.3
# Duplicates are taken at one place in ten or twenty. Many more are something else.
_MANY_COLOCATED = 0.25
_JUDGED = 100_000


def places_with_several(xy: Array, *labels: Array) -> int:
    """The number of places at which the labels differ."""
    located = np.isfinite(xy).all(axis=1)
    if not located.any():
        return 0
    distinct = np.unique(np.column_stack([xy, *labels])[located], axis=0)
    counts = np.unique(distinct[:, : xy.shape[1]], axis=0, return_counts=True)[1]
    return int((counts > 1).sum())


def check_pooled(
    xy: Array, depths: Array, dates: Cells | None, feedback: Feedback, by_depth: bool = False
) -> None:
    """``depths`` holds each sample's top and bottom, with NaN for none. ``by_depth`` says that they are modelled."""
    if dates is not None:
        remedy = "If the ground changed in between, select one date, or give the date as the campaign field."
        places = np.column_stack([xy, depths[:, 0]]) if by_depth else xy
        check_labels(places, dates.as_text().changed(day_of), "dates", remedy, feedback)
    if by_depth:
        return
    if not np.isnan(depths[:, 0]).all():
        _check_depths(xy, depths, feedback)
        return
    start = xy[:_JUDGED][np.isfinite(xy[:_JUDGED]).all(axis=1)]
    counts = np.unique(start[:, 0] + 1j * start[:, 1], return_counts=True)[1]
    if len(counts) and (counts > 1).mean() > _MANY_COLOCATED:
        cause = (
            f"{(counts > 1).mean():.0%} of the locations have several samples, which are pooled as repeats."
        )
        remedy = "If they are depths, run One value per hole. If they are dates, select one."
        feedback.doubt(Doubt(cause, remedy))


def _intervals(xy: Array, depths: Array) -> tuple[Array, Array, Array]:
    """The places, tops and bottoms of the samples that have a depth. A lone top is its own bottom."""
    known = ~np.isnan(depths[:, 0])
    return xy[known], depths[known, 0], np.fmax(*depths[known].T)


def depths_differ(xy: Array, depths: Array) -> bool:
    """Whether the samples are from more than one layer of the ground."""
    places, tops, bottoms = _intervals(xy, depths)
    if len(np.unique(tops + 1j * bottoms)) < 2:
        return False
    lie_apart = tops.max() >= bottoms.min() and np.ptp(tops) > _ONE_LAYER
    return bool(lie_apart or places_with_several(places, tops, bottoms))


def _check_depths(xy: Array, depths: Array, feedback: Feedback) -> None:
    places, tops, bottoms = _intervals(xy, depths)
    count = len(np.unique(tops + 1j * bottoms))
    if count < 2:
        return
    shared = places_with_several(places, tops, bottoms)
    cause = f"The samples come from {count:,} depths, which are pooled as if they were one layer."
    remedy = (
        "Choose the top and bottom fields, where the algorithm takes them. Or run One value per hole for a depth "
        "range or for the maximum, and use its result."
    )
    if shared:
        hidden = (
            f"Clean ground can hide contaminated ground at the {counted(shared, 'location')} with several."
        )
        feedback.doubt(Doubt(f"{cause} {hidden}", remedy, Weight.GRAVE))
    elif depths_differ(xy, depths):
        feedback.doubt(Doubt(cause, remedy))
    else:
        feedback.warn(f"{cause} They lie close together.")


def check_labels(
    xy: Array, labels: Cells, subject: str, remedy: str, feedback: Feedback, weight: Weight = Weight.SERIOUS
) -> None:
    """For dates and the like, which matter only where one place has several."""
    if len(labels.distinct) < 2:
        return
    shared = places_with_several(xy[labels.filled], labels.codes[labels.filled])
    if shared:
        named = first_few(labels.as_text().counts(), 4)
        cause = f"Results of several {subject} ({named}) are pooled at {counted(shared, 'location')}."
        feedback.doubt(Doubt(cause, remedy, weight))


def day_of(date: str) -> str:
    """Without the time of day."""
    return re.sub(r"[T ]+[0-9]{1,2}:[0-9]{2}.*", "", date)
