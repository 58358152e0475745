"""Reads the fields that Import samples wrote, whose bounds keep their text in a field beside them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..feedback import Feedback
from .numbers import (
    ABOVE,
    BELOW,
    Column,
    Decimal,
    NonDetects,
    NumberRules,
    count_non_detects,
    read_cell,
    read_numbers,
)


def read_imported(
    cells: list[Any], originals: Sequence[Any], field: str, rules: NumberRules, feedback: Feedback
) -> Column:
    """Read imported values whose bounds kept their text. The default rule leaves the values as they were imported."""
    as_written = [_bound_text(text, cell) or cell for cell, text in zip(cells, originals)]
    if all(text is cell for text, cell in zip(as_written, cells)):
        return read_numbers(cells, field, rules, feedback)
    # The import has settled the decimal mark, and its values show which it was.
    rules = replace(rules, decimal=_imported_mark(cells, as_written))
    if rules.non_detects is not NonDetects.HALF:
        return read_numbers(as_written, field, rules, feedback)
    column = read_numbers(as_written, field, rules, feedback.muted())
    below, total = int((column.flags == BELOW).sum()), int(np.isin(column.flags, ("", BELOW, ABOVE)).sum())
    if below:
        count_non_detects(below, total, field, "as they were imported", rules, feedback)
    return column._replace(values=read_numbers(cells, field, rules, feedback).values)


def _bound_text(original: Any, imported: Any) -> str:
    """The text of an imported value that was a bound, or else ""."""
    if not isinstance(original, str):
        return ""
    cell = read_cell(original)
    if cell.flag in (BELOW, ABOVE):
        return original
    # A negative number that kept its text and still got a value was imported as a non-detect.
    is_limit = not cell.flag and np.fmin(cell.point, cell.comma) < 0 and imported is not None
    return "<" + original.strip()[1:] if is_limit else ""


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
