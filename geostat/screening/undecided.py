"""Censored values whose detection limit, or top of range, leaves open which side of an action level they are on."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping

import numpy as np

from ..data.censoring import LEFT_CENSORED, MEASURED, RIGHT_CENSORED, Censoring
from ..data.limit import Limit
from ..data.samples import Samples
from ..runtime.arrays import Array
from ..runtime.feedback import Doubt, Feedback, counted, plain

CENSORING_TAG = "SOILTRACE_BOUNDS"
# A raster's tag keeps this many of each field's highest detection limits, and of its lowest range tops.
_MOST_TAGGED = 500


def undecided(samples: Samples, limit: Limit) -> Array:
    """Which of one field's results may lie on either side of the limit."""
    if samples.censoring is None:
        return np.zeros(len(samples), dtype=bool)
    sides = samples.censoring.sides[:, 0]
    censored_at = samples.censoring.limits[:, 0]
    is_too_high = (sides == LEFT_CENSORED) & (censored_at > limit.value)
    return np.asarray(is_too_high | ((sides == RIGHT_CENSORED) & (censored_at < limit.value)))


def known_to_pass(samples: Samples, limit: Limit) -> Array:
    """Which of one field's results pass the limit, whatever a censored one among them really is."""
    values = samples.measured[:, 0]
    if samples.censoring is not None:
        sides = samples.censoring.sides[:, 0]
        away = np.where(sides == RIGHT_CENSORED, np.inf, -np.inf)
        values = np.where(sides == MEASURED, values, np.nextafter(samples.censoring.limits[:, 0], away))
    return np.asarray(limit.passed_by(values) & ~undecided(samples, limit))


def statuses(samples: Samples, limit: Limit | None) -> Array:
    """How each of one field's results stands to a limit, or "" without one."""
    standing = np.full(len(samples), "" if limit is None else "within", dtype=object)
    if limit is not None:
        standing[undecided(samples, limit)] = "cannot tell"
        standing[known_to_pass(samples, limit)] = "exceeds"
    return standing


def doubt_undecided(
    field: str, censoring: Censoring | None, column: int, limit: Limit | None, feedback: Feedback
) -> None:
    """Raise a doubt for each kind of such result in one column of the ``censoring``."""
    if censoring is not None and limit is not None:
        detection_limits = censoring.limits_on(LEFT_CENSORED, column)
        range_tops = censoring.limits_on(RIGHT_CENSORED, column)
        for doubt in _doubts(field, detection_limits, range_tops, limit):
            feedback.doubt(doubt)


def _doubts(field: str, detection_limits: Array, range_tops: Array, limit: Limit) -> Iterator[Doubt]:
    too_high = detection_limits[detection_limits > limit.value]
    too_low = range_tops[range_tops < limit.value]
    level = f"{plain(limit.value, 6)} {limit.unit}".strip()
    if len(too_high):
        yield Doubt(
            f"the detection limit is above the action level of {level} for "
            f"{counted(len(too_high), 'non-detect')} (up to {plain(too_high.max(), 6)}), which cannot tell clean "
            "from contaminated.",
            "Ask the laboratory for a lower limit.",
        ).about(field)
    if len(too_low):
        yield Doubt(
            f"{counted(len(too_low), 'over-range result')}, known only to be over {plain(too_low.min(), 6)}, "
            f"may be above the action level of {level}.",
            "Ask the laboratory to dilute and measure again.",
        ).about(field)


def censoring_tags(samples: Samples) -> dict[str, str]:
    """What realizations record of the samples' censored values, as the action level is given only later."""
    censoring = samples.censoring
    if censoring is None or not censoring.sides.any():
        return {}
    censored = {
        field: {
            "below": np.sort(censoring.limits_on(LEFT_CENSORED, column))[-_MOST_TAGGED:].tolist(),
            "above": np.sort(censoring.limits_on(RIGHT_CENSORED, column))[:_MOST_TAGGED].tolist(),
        }
        for column, field in enumerate(samples.fields)
    }
    return {CENSORING_TAG: json.dumps(censored)}


def warn_from_tags(tags: Mapping[str, str], limits: Mapping[str, Limit], feedback: Feedback) -> None:
    """The same doubts, from what `censoring_tags` recorded in a raster."""
    doubts: list[Doubt] = []
    try:
        censored = json.loads(tags.get(CENSORING_TAG, "{}"))
        for field, limit in limits.items():
            if field in censored:
                below, above = (np.array(censored[field][side]) for side in ("below", "above"))
                doubts += _doubts(field, below, above, limit)
    except (ValueError, TypeError, KeyError):
        remedy = "Compare their limits with the action level yourself."
        doubts = [Doubt("The raster's record of its non-detects is damaged.", remedy)]
    for doubt in doubts:
        feedback.doubt(doubt)
