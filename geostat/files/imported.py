"""Reads the fields that Import samples wrote, whose bounds keep their text in a field beside them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..feedback import Doubt, Feedback, Weight
from .notation import ABOVE, BELOW, REJECTED, UNREADABLE, read_cell
from .numbers import Column, Decimal, NonDetects, NumberRules, name_unreadable, parse, read_numbers, settled

UNIT_SUFFIX, FLAG_SUFFIX, QUALIFIER_SUFFIX, CAS_SUFFIX = "_unit", "_flag", "_qualifier", "_cas"
DOUBTS_FIELD = "doubts"


def doubts_field(doubts: Sequence[Doubt], rows: int) -> dict[str, list[str]]:
    """A field that hands doubts on to later reports, if there are any. Each row has all, as a filter may keep any."""
    text = "\n".join(str(doubt) for doubt in doubts if doubt.weight >= Weight.SERIOUS)
    return {DOUBTS_FIELD: [text] * rows} if text else {}


def read_imported(
    cells: list[Any], originals: Sequence[Any], field: str, unit: str, rules: NumberRules, feedback: Feedback
) -> Column:
    """Read imported values whose bounds kept their text. The default rule leaves the values as they were imported."""
    as_written = [_as_written(text, cell) for cell, text in zip(cells, originals)]
    if all(text is cell for text, cell in zip(as_written, cells)):
        return read_numbers(cells, field, rules, feedback, unit=unit)
    # The import has settled the decimal mark, and its values show which it was.
    rules = replace(rules, decimal=_imported_mark(cells, as_written))
    if rules.non_detects is not NonDetects.HALF:
        return read_numbers(as_written, field, rules, feedback, unit=unit)
    parsed = parse(as_written, field, rules, feedback)
    column = settled(parsed.values, parsed.flags, field, unit, rules, feedback, "as they were imported")
    name_unreadable(as_written, column, field, feedback)
    imported = parse(cells, field, rules, feedback.muted()).values
    return column._replace(values=np.where(np.isin(column.flags, (BELOW, ABOVE)), imported, column.values))


def _as_written(original: Any, imported: Any) -> Any:
    """The text of a bound, or of a result that could not be used. Otherwise the imported value."""
    if not isinstance(original, str):
        return imported
    cell = read_cell(original)
    if cell.flag in (BELOW, ABOVE) or (imported is None and cell.flag in (REJECTED, UNREADABLE)):
        return original
    # A negative number that kept its text and still got a value was imported as a non-detect.
    is_limit = not cell.flag and np.fmin(cell.point, cell.comma) < 0 and imported is not None
    return "<" + original.strip()[1:] if is_limit else imported


def _imported_mark(cells: Sequence[Any], as_written: Sequence[Any]) -> Decimal:
    """The mark by which a text such as <1,000 lies nearest to the value that it was imported as."""
    for imported, text in zip(cells, as_written):
        cell = read_cell(text)
        if (
            isinstance(imported, (int, float))
            and imported > 0
            and min(cell.point, cell.comma) > 0
            and abs(cell.point - cell.comma) > 0
        ):
            by_point, by_comma = (abs(math.log(value / imported)) for value in (cell.point, cell.comma))
            return Decimal.POINT if by_point < by_comma else Decimal.COMMA
    return Decimal.AUTOMATIC
