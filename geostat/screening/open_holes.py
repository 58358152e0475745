"""Holes that ended in ground that was still past the limit."""

from __future__ import annotations

import numpy as np

from ..data.limit import Limit
from ..data.samples import Samples
from ..runtime.arrays import Array
from ..runtime.feedback import Doubt, counted, plain
from ..runtime.labels import first_few
from .undecided import known_to_pass

_MOST_NAMED = 15


def open_holes(samples: Samples, limit: Limit) -> Array:
    """The last sample of each such hole, the worst first."""
    if samples.depths is None:
        return np.zeros(0, dtype=int)
    holes = samples.holes.of_sample
    bottoms = samples.depths[:, 1]
    ends = np.full(len(samples.holes), -np.inf)
    np.maximum.at(ends, holes, bottoms)
    last = np.flatnonzero((bottoms == ends[holes]) & known_to_pass(samples, limit))
    last = last[np.argsort(-np.abs(samples.measured[last, 0] - limit.value), kind="stable")]
    return np.asarray(last[np.sort(np.unique(holes[last], return_index=True)[1])])


def open_holes_doubt(samples: Samples, limit: Limit) -> Doubt | None:
    """A doubt that names those holes, if there are any."""
    last = open_holes(samples, limit)
    if samples.depths is None or not len(last):
        return None
    named = first_few(
        (f"{samples.name_of(row)} ({samples.result_text(row)})" for row in last.tolist()), _MOST_NAMED
    )
    return Doubt(
        f"{samples.fields[0]}: {counted(len(last), 'hole')} of {len(samples.holes):,} ended while still {limit.text(samples.value_unit)}: {named}.",
        f"How deep it goes there is estimated, and nothing below {plain(samples.depths.max())} m is counted. "
        "Drill deeper beside them.",
    )
