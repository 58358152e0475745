"""Holds every result against a limit table: a consultant's first table."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..feedback import Doubt, Feedback, Weight, counted, plain
from ..files.action_levels import ActionLevels
from ..files.analytes import words_of
from ..files.delivery.delivery import Delivery
from ..files.depths import named_with_depths
from ..files.notation import ABOVE, BELOW
from ..files.numbers import Column
from ..labels import first_few, listed
from ..limits import Limit, Side
from .matching import Match, match_levels


class Status(IntEnum):
    """In rising order of concern."""

    NO_RESULT = 0
    WITHIN = 1
    CANNOT_TELL = 2
    EXCEEDS = 3

    def __str__(self) -> str:
        return ("no result", "within limits", "cannot tell", "exceeds")[self]


# Each one's colour, shape and size in millimetres on a map.
SCREENING_MARKS = {
    Status.NO_RESULT: ("#999999", "circle", 1.2),
    Status.WITHIN: ("#2166ac", "circle", 2.0),
    Status.CANNOT_TELL: ("#e69f00", "diamond", 3.2),
    Status.EXCEEDS: ("#b2182b", "triangle", 4.0),
}


@dataclass(frozen=True, eq=False)
class Screened:
    """One analyte. ``ratios`` holds each result over its limit, and NaN for a non-detect."""

    name: str
    column: Column
    match: Match
    statuses: Array
    ratios: Array

    def count(self, status: Status) -> int:
        return int((self.statuses == status).sum())

    @property
    def highest_ratio(self) -> float:
        return math.nan if np.isnan(self.ratios).all() else float(np.nanmax(self.ratios))


@dataclass(frozen=True, eq=False)
class Screening:
    """What `screen` found.

    Attributes
    ----------
    analytes : sequence of Screened
        Those that have a limit, in order of concern.
    others : dict
        The fields that have none.
    names : sequence of str
        The name of each sample.
    levels : ActionLevels or None
        The limit table, if one was used.
    """

    analytes: Sequence[Screened]
    others: Mapping[str, Column]
    names: Sequence[str]
    levels: ActionLevels | None

    @property
    def statuses(self) -> Array:
        """Each sample's worst."""
        return np.max([item.statuses for item in self.analytes], axis=0)

    def table(self) -> dict[str, Any]:
        """Columns with a row for each analyte."""
        worst = [
            None if np.isnan(item.highest_ratio) else int(np.nanargmax(item.ratios)) for item in self.analytes
        ]
        return {
            "rank": np.arange(1, len(self.analytes) + 1),
            "analyte": [item.name for item in self.analytes],
            "status": [str(Status(item.statuses.max())) for item in self.analytes],
            "unit": [item.column.unit for item in self.analytes],
            "limit": [item.match.limit.value for item in self.analytes],
            "results": [int(np.count_nonzero(item.statuses)) for item in self.analytes],
            "non_detects": [int((item.column.flags == BELOW).sum()) for item in self.analytes],
            "exceeding": [item.count(Status.EXCEEDS) for item in self.analytes],
            "cannot_tell": [item.count(Status.CANNOT_TELL) for item in self.analytes],
            "worst_value": [
                math.nan if row is None else float(item.column.values[row])
                for item, row in zip(self.analytes, worst)
            ],
            "worst_ratio": [item.highest_ratio for item in self.analytes],
            "worst_sample": ["" if row is None else self.names[row] for row in worst],
            "note": [item.match.note for item in self.analytes],
        }

    def by_sample(self) -> dict[str, Any]:
        """Columns with a row for each sample."""
        statuses = np.column_stack([item.statuses for item in self.analytes])
        ratios = np.nan_to_num(np.column_stack([item.ratios for item in self.analytes]), nan=-1)
        names, is_known = (
            np.array([item.name for item in self.analytes], dtype=object),
            ratios.max(axis=1) >= 0,
        )
        return {
            "status": [str(Status(status)) for status in self.statuses],
            "exceeded": ["; ".join(names[row == Status.EXCEEDS]) or None for row in statuses],
            "undecided": ["; ".join(names[row == Status.CANNOT_TELL]) or None for row in statuses],
            "worst": np.where(is_known, names[ratios.argmax(axis=1)], None),
            "ratio": np.where(is_known, ratios.max(axis=1), np.nan),
        }

    def headlines(self) -> list[str]:
        lines = []
        for item in (item for item in self.analytes if item.statuses.max() > Status.WITHIN):
            limit = f"{item.match.limit} {item.column.unit}".strip()
            over, unsure = item.count(Status.EXCEEDS), item.count(Status.CANNOT_TELL)
            line = f"{item.name}: {over:,} of {counted(np.count_nonzero(item.statuses), 'result')} {limit}"
            line += " or the limit for acid soil" if not math.isnan(item.match.acid_ph) else ""
            line += (
                f", up to {plain(item.highest_ratio, 2)} times the limit"
                if over and item.match.limit.side is Side.UPPER
                else ""
            )
            lines.append(f"{line}, and {unsure:,} cannot tell." if unsure else f"{line}.")
        within = [item.name for item in self.analytes if item.statuses.max() == Status.WITHIN]
        lines += [f"Within limits in every sample: {listed(within)}."] if within else []
        if self.others:
            lines.append(
                f"No limit was applied to {counted(len(self.others), 'field')}: {first_few(self.others, 6)}."
            )
        return lines


def screen_columns(
    columns: Mapping[str, Column],
    numbers: Mapping[str, str],
    names: Sequence[str],
    levels: ActionLevels | None,
    limits: Mapping[str, Limit],
    feedback: Feedback,
) -> Screening:
    """``numbers`` holds fields' CAS numbers, and ``names`` the samples'. ``limits`` overrule the table."""
    units = {name: column.unit for name, column in columns.items() if name not in limits}
    matches = match_levels(units, numbers, levels, feedback) if levels else {}
    matches.update({name: Match(limit, limit.value) for name, limit in limits.items()})
    if not matches:
        raise InputError(
            f"None of the fields ({first_few(columns, 12)}) has a limit in the table ({levels}): choose another table, or type limits."
        )
    acidity = next(
        (column.values for name, column in columns.items() if words_of(name)[:1] == ["ph"]),
        np.full(len(names), np.nan),
    )
    analytes = [_screened(name, columns[name], match, acidity) for name, match in matches.items()]
    analytes.sort(key=lambda item: (-item.statuses.max(), -np.nan_to_num(item.highest_ratio), item.name))
    for item in (item for item in analytes if item.count(Status.CANNOT_TELL)):
        unsure = [name for name, status in zip(names, item.statuses) if status == Status.CANNOT_TELL]
        feedback.doubt(
            Doubt(
                f"{item.name}: {counted(len(unsure), 'result')} cannot tell whether the limit is passed ({first_few(unsure, 4)}).",
                _remedy(item),
                Weight.CAUTION if item.count(Status.EXCEEDS) else Weight.SERIOUS,
            )
        )
    return Screening(
        analytes, {name: column for name, column in columns.items() if name not in matches}, names, levels
    )


def _remedy(item: Screened) -> str:
    flags = set(item.column.flags[item.statuses == Status.CANNOT_TELL])
    wishes = {BELOW: "a lower detection limit", ABOVE: "a diluted run"}
    wishes[""] = "its forms one by one" if item.match.sure != item.match.limit.value else "the soil's pH"
    return f"Ask the laboratory for {listed([wish for flag, wish in wishes.items() if flag in flags])}."


def _screened(name: str, column: Column, match: Match, acidity: Array) -> Screened:
    below, above = column.flags == BELOW, column.flags == ABOVE
    values = np.where(below | above, column.limits, column.values)
    # Each result lies between these, and each limit between the next two.
    least, most = (
        np.where(below, -np.inf, values),
        np.where(above | (below & np.isnan(values)), np.inf, values),
    )
    is_acid, may_be_acid = acidity < match.acid_ph, ~(acidity >= match.acid_ph) & ~np.isnan(match.acid_ph)
    strict = np.where(may_be_acid, match.acid_limit, match.limit.value)
    lenient = np.where(is_acid, match.acid_limit, match.sure)
    if match.limit.side is Side.UPPER:
        exceeds, within = (least > lenient) | (above & (least >= lenient)), most <= strict
        numerators, denominators = values, np.where(is_acid, match.acid_limit, match.limit.value)
    else:
        exceeds, within = (most < strict) | (below & (most <= strict)), least >= strict
        numerators, denominators = strict, values
    has_result = below | ~np.isnan(values)
    statuses = np.select(
        [~has_result, exceeds, within], [Status.NO_RESULT, Status.EXCEEDS, Status.WITHIN], Status.CANNOT_TELL
    )
    ratios = np.divide(
        numerators, denominators, out=np.full(len(values), np.nan), where=~below & (denominators > 0)
    )
    return Screened(name=name, column=column, match=match, statuses=statuses, ratios=ratios)


def screen(
    delivery: Delivery,
    table: Any = "de_trigger",
    land_use: str = "",
    limits: Mapping[str, Limit] | None = None,
) -> Screening:
    """Hold every analyte of a delivery against a limit table.

    Parameters
    ----------
    delivery : Delivery
        What `read_delivery` found.
    table : object
        The name of a table that ships, the path of your own, or None.
    land_use : str
        A land use or soil group of the table. Without one, each analyte's strictest limit holds.
    limits : dict, optional
        By field, in the field's unit. They overrule the table.

    Returns
    -------
    Screening
        `to_frame` makes a table of it.

    Examples
    --------
    >>> from soiltrace.geostat import read_delivery, sample_file
    >>> delivery = read_delivery(sample_file("works_results.csv"), "EPSG:32631")
    >>> [analyte.name for analyte in screen(delivery, "de_trigger", "Housing").analytes]
    ['Lead', 'Arsenic']
    """
    feedback, quiet = delivery.feedback, delivery.quietly()
    levels = None if table is None else ActionLevels.read(table, feedback).for_screening(land_use, feedback)
    typed = {delivery.named(name): limit for name, limit in (limits or {}).items()}
    fields = dict.fromkeys([*delivery.measurements(), *typed])
    columns, numbers = (
        {name: quiet.column(name) for name in fields},
        {name: quiet.cas(name) for name in fields},
    )
    names = named_with_depths(delivery.names.tolist(), delivery.depths)
    screening = screen_columns(columns, numbers, names, levels, typed, feedback)
    for item in screening.analytes:  # the log hears only of those that have a limit
        delivery.column(item.name)
    delivery.duplicates([item.name for item in screening.analytes])
    return screening
