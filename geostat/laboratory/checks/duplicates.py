"""How well field duplicates agree, as the relative percent difference: RPD = 200 |a − b| / (a + b)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...runtime.arrays import Array
from ...runtime.feedback import Doubt, Feedback, counted, plain
from ...runtime.labels import first_few
from ..sheets.coded import Cells
from ..values.numbers import Column

# In percent. Field programmes commonly accept this much between two portions of one soil.
_POOR = 50
_MOST_LOGGED = 30


class _Difference(NamedTuple):
    sample: str
    duplicate: str
    analyte: str
    value: float
    duplicate_value: float
    rpd: float


def relative_differences(
    names: Cells, parents: Array, columns: Mapping[str, Column], feedback: Feedback
) -> dict[str, Any]:
    """Columns with a row for each analyte that was detected in a sample and its duplicate.

    ``rpd`` is their difference over their mean, in percent. ``parents`` holds the sample that each repeats, or -1.
    """
    rows = []
    for done, duplicate in enumerate(np.flatnonzero(parents >= 0).tolist()):
        pair = [parents[duplicate], duplicate]
        own = []
        for analyte, column in columns.items():
            first, second = column.values[pair]
            if (column.flags[pair] == "").all() and first + second > 0:
                rpd = 200 * abs(first - second) / (first + second)
                own.append(_Difference(names[pair[0]], names[duplicate], analyte, first, second, rpd))
        if own and done < _MOST_LOGGED:
            worst = (
                f"{row.analyte} {row.rpd:.1f}% ({plain(row.value, 4)} and {plain(row.duplicate_value, 4)})"
                for row in sorted(own, key=lambda row: -row.rpd)
            )
            feedback.info(
                f"Field duplicate {names[duplicate]} of {names[pair[0]]}, relative difference: {first_few(worst, 4)}."
            )
        rows += own
    for analyte in dict.fromkeys(row.analyte for row in rows if row.rpd > _POOR):
        poor = [
            f"{row.sample} by {row.rpd:.0f}%" for row in rows if row.analyte == analyte and row.rpd > _POOR
        ]
        cause = f"{counted(len(poor), 'field duplicate')} differed by over {_POOR}% ({first_few(poor, 4)})."
        remedy = "One sample says little of its place, so sample again where a decision is close."
        feedback.doubt(Doubt(cause, remedy).about(analyte))
    return {
        name: np.array([row[index] for row in rows], dtype=object if index < 3 else float)
        for index, name in enumerate(_Difference._fields)
    }
