"""Results whose own limit leaves open which side of an action level they are on."""

from __future__ import annotations

import json
from collections.abc import Mapping

import numpy as np

from ..arrays import Array
from ..feedback import Feedback, counted, plain
from ..limits import Limit
from ..plausible.censoring import ABOVE, BELOW, Censoring
from ..samples import Samples

BOUNDS_TAG = "SOILTRACE_BOUNDS"
# A raster's tag keeps this many of each field's highest detection limits, and of its lowest range tops.
_MOST_TAGGED = 500


def undecided(samples: Samples, limit: Limit) -> Array:
    """Which of one field's results may lie on either side of the limit."""
    if samples.censoring is None:
        return np.zeros(len(samples), dtype=bool)
    sides, limits = samples.censoring.sides[:, 0], samples.censoring.limits[:, 0]
    return np.asarray(
        ((sides == BELOW) & (limits > limit.value)) | ((sides == ABOVE) & (limits < limit.value))
    )


def undecided_lines(field: str, censoring: Censoring | None, column: int, limit: Limit | None) -> list[str]:
    if censoring is None or limit is None:
        return []
    return _lines(field, censoring.limits_on(BELOW, column), censoring.limits_on(ABOVE, column), limit)


def _lines(field: str, detection_limits: Array, range_tops: Array, limit: Limit) -> list[str]:
    too_high, too_low = detection_limits[detection_limits > limit.value], range_tops[range_tops < limit.value]
    lines = []
    if len(too_high):
        lines.append(
            f"{field}: the detection limit is above the action level of {plain(limit.value, 6)} for "
            f"{counted(len(too_high), 'non-detect')} (up to {plain(too_high.max(), 6)}), which cannot tell clean "
            "from contaminated. Ask the laboratory for a lower limit."
        )
    if len(too_low):
        lines.append(
            f"{field}: {counted(len(too_low), 'over-range result')}, known only to be over {plain(too_low.min(), 6)}, "
            f"may be above the action level of {plain(limit.value, 6)}. Ask the laboratory to dilute and measure again."
        )
    return lines


def bounds_tags(samples: Samples) -> dict[str, str]:
    """What realizations record of the samples' bounds, as the action level is given only later."""
    censoring = samples.censoring
    if censoring is None or not censoring.sides.any():
        return {}
    bounds = {
        field: {
            "below": np.sort(censoring.limits_on(BELOW, column))[-_MOST_TAGGED:].tolist(),
            "above": np.sort(censoring.limits_on(ABOVE, column))[:_MOST_TAGGED].tolist(),
        }
        for column, field in enumerate(samples.fields)
    }
    return {BOUNDS_TAG: json.dumps(bounds)}


def warn_from_tags(tags: Mapping[str, str], limits: Mapping[str, Limit], feedback: Feedback) -> None:
    try:
        bounds = json.loads(tags.get(BOUNDS_TAG, "{}"))
        lines = [
            line
            for field, limit in limits.items()
            if field in bounds
            for line in _lines(
                field, np.array(bounds[field]["below"]), np.array(bounds[field]["above"]), limit
            )
        ]
    except (ValueError, TypeError, KeyError):
        lines = [
            "The raster's record of its non-detects is damaged: compare their limits with the action level yourself."
        ]
    for line in lines:
        feedback.warn(line)
