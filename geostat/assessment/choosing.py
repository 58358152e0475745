"""Which fields an assessment maps, against which limits, and what its maps leave unsaid."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..data.limit import Limit, Side
from ..laboratory.delivery import Delivery
from ..laboratory.values.words import doubt_asbestos
from ..runtime.errors import InputError
from ..runtime.feedback import Doubt, Feedback, Weight, counted
from ..runtime.labels import first_few
from ..screening.action_levels import ActionLevels
from ..screening.comparing import doubt_unscreened, screen_delivery
from ..screening.matching import Label, mapped_limits, match_limits
from ..screening.screening_result import Screening
from ..screening.verdicts import Status

# Fewer detections than this cannot be given a model.
_FEWEST_TO_MAP = 5


class Subject(NamedTuple):
    """The fields to map and their limits, and the screening of the whole delivery."""

    fields: list[str]
    limits: dict[str, Limit]
    screening: Screening


def choose_fields(
    delivery: Delivery,
    chosen: Sequence[str],
    levels: ActionLevels | None,
    typed: str,
    side: Side,
    feedback: Feedback,
) -> Subject:
    """The ``chosen`` fields, or else those that have a limit, in order of concern. ``typed`` limits overrule the table."""
    quiet = delivery.quietly()
    fields = list(chosen)
    is_named = any(sign in typed for sign in "<>=") or (typed and len(delivery.measurements()) == 1)
    if not (fields or levels or is_named):
        raise InputError("No field is chosen: choose some, or give a limit table or limits by name.")
    screening = None if fields else screen_delivery(quiet, levels, typed, side)
    candidates = fields if screening is None else [item.name for item in screening.analytes]
    fields = fields if screening is None else _worth_mapping(screening, feedback)
    labels = {name: Label(quiet.column(name).unit, quiet.cas(name)) for name in candidates}
    matches = match_limits(labels, typed, levels, feedback, side)
    limits = mapped_limits({name: matches[name] for name in fields if name in matches}, levels, feedback)
    for name in (name for name in fields if levels and name not in limits):
        feedback.doubt(
            Doubt(f"{name} has no limit in the table ({levels}).", "Type one, if it needs one.", subject=name)
        )
    if screening is None:
        own = {
            name: limit for name, limit in limits.items() if not limit.source and name in delivery.analytes
        }
        screening = screen_delivery(quiet, levels, own)
    _doubt_what_maps_miss(screening, fields, feedback)
    return Subject(fields, limits, screening)


def _worth_mapping(screening: Screening, feedback: Feedback) -> list[str]:
    few = [item for item in screening.analytes if (item.column.flags == "").sum() < _FEWEST_TO_MAP]
    if len(few) == len(screening.analytes):
        raise InputError(
            f"No analyte that has a limit was detected in {_FEWEST_TO_MAP} samples: use Screen against limits."
        )
    for item in few:
        cause = f"{item.name} is not mapped, as it was detected in under {_FEWEST_TO_MAP} samples."
        if item.status > Status.WITHIN:
            counts = f"{item.count(Status.EXCEEDS):,} pass the limit, and {item.count(Status.CANNOT_TELL):,} cannot tell."
            feedback.doubt(
                Doubt(f"{cause} Yet {counts}", "See them with Screen against limits.", subject=item.name)
            )
        else:
            feedback.info(f"{cause} No result passes its limit.")
    return [item.name for item in screening.analytes if item not in few]


def _doubt_what_maps_miss(screening: Screening, fields: Sequence[str], feedback: Feedback) -> None:
    doubt_asbestos(screening.findings, feedback)
    doubt_unscreened(screening, feedback)
    for item in (item for item in screening.analytes if item.name in fields):
        if unplaced := screening.unplaced_exceedances(item):
            cause = f"no place is known for {counted(len(unplaced), 'result')} past the limit, which no map or amount includes: {first_few(unplaced, 4)}."
            feedback.doubt(Doubt(cause, "Find out where they were taken.", Weight.GRAVE).about(item.name))
