"""Fields that number the samples, and so measure nothing."""

from __future__ import annotations

import numpy as np

from ...chemistry.analytes import is_concentration
from ...runtime.arrays import Array
from ...runtime.feedback import Doubt, Feedback, Weight
from ...runtime.labels import naming_column
from ..formats.wide import is_identifier

# So many whole numbers hardly follow each other by chance.
_FEWEST = 10
# A count may have a few gaps, as where samples were lost.
_MOST_GAPS = 0.1


def doubt_identifier(name: str, values: Array, unit: str, feedback: Feedback) -> None:
    """Raise a grave doubt about a field that is named like an id, or whose values count up."""
    known = np.sort(values[~np.isnan(values)])
    if is_concentration(name, unit) or not len(known):
        return
    counts_up = (
        len(known) >= _FEWEST and np.diff(known).min() >= 1 and (np.diff(known) != 1).mean() <= _MOST_GAPS
    )
    if counts_up or is_identifier(name) or naming_column([name]):
        cause = f"{name} looks like an id, which numbers the samples and measures nothing. Any pattern in it is only the order of sampling."
        feedback.doubt(Doubt(cause, "Choose a field of results.", Weight.GRAVE))
