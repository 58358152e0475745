"""Which fields an assessment maps, and against which limits."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ..decision.matching import Match, match_levels
from ..decision.screening import Screening, Status, screen_columns
from ..errors import InputError
from ..feedback import Doubt, Feedback, Weight
from ..files.action_levels import ActionLevels
from ..files.numbers import Column
from ..limits import Limit

# Fewer detections than this cannot be given a model.
_FEWEST_TO_MAP = 5


def fields_with_limits(
    columns: Mapping[str, Column],
    numbers: Mapping[str, str],
    levels: ActionLevels | None,
    typed: Mapping[str, Limit],
    are_chosen: bool,
    feedback: Feedback,
) -> tuple[list[str], dict[str, Limit]]:
    """All columns if they ``are_chosen``, or else those that have a limit, in order of concern.

    ``numbers`` holds their CAS numbers. ``typed`` limits overrule the table.
    """
    if not are_chosen and levels is None and (not typed or len(typed) == len(columns) > 1):
        raise InputError("No field is chosen: choose some, or give a limit table or limits by name.")
    units = {name: column.unit for name, column in columns.items() if name not in typed}
    matches = match_levels(units, numbers, levels, feedback) if levels else {}
    fields = list(columns)
    if not are_chosen:
        names = [""] * len(columns[fields[0]].values)
        fields = _worth_mapping(
            screen_columns(columns, numbers, names, levels, typed, feedback.muted()), feedback
        )
    matches = {name: match for name, match in matches.items() if name in fields}
    if levels:
        _state_conditions(matches, levels, feedback)
        for name in (name for name in fields if name not in matches and name not in typed):
            feedback.doubt(
                Doubt(f"{name} has no limit in the table ({levels}).", "Type one, if it needs one.")
            )
    limits = {name: match.limit for name, match in matches.items()}
    return fields, {**limits, **{name: limit for name, limit in typed.items() if name in fields}}


def _worth_mapping(screening: Screening, feedback: Feedback) -> list[str]:
    few = [item for item in screening.analytes if (item.column.flags == "").sum() < _FEWEST_TO_MAP]
    if len(few) == len(screening.analytes):
        raise InputError(
            f"No analyte that has a limit was detected in {_FEWEST_TO_MAP} samples: use Screen against limits."
        )
    for item in few:
        cause = f"{item.name} is not mapped, as it was detected in under {_FEWEST_TO_MAP} samples."
        if item.statuses.max() > Status.WITHIN:
            counts = f"{item.count(Status.EXCEEDS):,} pass the limit, and {item.count(Status.CANNOT_TELL):,} cannot tell."
            feedback.doubt(Doubt(f"{cause} Yet {counts}", "See them with Screen against limits."))
        else:
            feedback.info(f"{cause} No result passes its limit.")
    return [item.name for item in screening.analytes if item not in few]


def _state_conditions(matches: Mapping[str, Match], levels: ActionLevels, feedback: Feedback) -> None:
    """A map has one limit, so what the limit depends on becomes a doubt."""
    feedback.doubt(
        Doubt(f"The limits are from a table: {levels}.", " ".join(levels.conditions), Weight.CAUTION)
    )
    for name, match in matches.items():
        if match.sure != match.limit.value:
            feedback.doubt(
                Doubt(f"{name}: {match.note} The lowest is mapped.", "Measure the forms one by one.")
            )
        elif not math.isnan(match.acid_ph):
            feedback.doubt(Doubt(f"{name}: {match.note}", "If the soil is so acid, type that limit."))
        elif match.note:
            feedback.doubt(Doubt(f"{name}: {match.note}", weight=Weight.CAUTION))
