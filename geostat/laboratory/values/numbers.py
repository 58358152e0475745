"""A column of results as numbers: its decimal mark, its unit, its censored values and its codes for none."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...chemistry.analytes import is_acidity, is_concentration
from ...chemistry.units import PER_MASS, conversion
from ...data.censoring import Censoring
from ...runtime.arrays import Array
from ...runtime.choices import Choice
from ...runtime.errors import InputError
from ...runtime.feedback import Doubt, Feedback, Weight, counted, plain
from ...runtime.labels import first_few, listed
from ..sheets.coded import Cells
from .notation import ABOVE, BELOW, MISSING, REJECTED, UNREADABLE, read_cell, read_cells

MISSING_NUMBERS = (-999.0, -9999.0, -99999.0, -999999.0, -999.25, -999.9, -999.99, -9999.9, -9999.99)
_MANY = 0.15
# A laboratory has few detection limits, so more negative numbers than this are measurements.
_MOST_CODES = 3


class NonDetects(Choice):
    """What stands in for a value below the detection limit. With `BOUNDS`, it is known only to lie below."""

    HALF = "half the limit"
    LIMIT = "the limit"
    ROOT_TWO = "the limit over √2"
    ZERO = "zero"
    OMIT = "no value"
    BOUNDS = "bounds"


# A censored value needs a number to stand in its place too, until a method makes use of it.
_SHARE_OF_LIMIT = dict(zip(NonDetects, (0.5, 1.0, math.sqrt(0.5), 0.0, math.nan, 0.5)))


class Decimal(Choice):
    """The decimal mark of a file: a `POINT`, a `COMMA`, or `AUTOMATIC` to find it from the numbers."""

    AUTOMATIC = "automatic"
    POINT = "point"
    COMMA = "comma"


@dataclass(frozen=True)
class NumberRules:
    """How to read a laboratory's values.

    Attributes
    ----------
    non_detects : NonDetects
        What stands in for a value below the detection limit.
    negatives_are_limits : bool
        Whether -0.1 means <0.1.
    decimal : Decimal
        The decimal mark.
    missing_numbers : tuple of float
        Codes for no value.
    """

    non_detects: NonDetects = NonDetects.HALF
    negatives_are_limits: bool = False
    decimal: Decimal = Decimal.AUTOMATIC
    missing_numbers: tuple[float, ...] = MISSING_NUMBERS


DEFAULT_RULES = NumberRules()


class FieldContext(NamedTuple):
    """What reading a field takes besides its cells.

    ``marks`` holds the decimal marks of the file's other columns, which settle a lone "1,234". ``lines`` holds each
    cell's line in the file.
    """

    name: str
    rules: NumberRules
    feedback: Feedback
    marks: Iterable[Decimal] = ()
    lines: Sequence[int] | Array = ()


class Column(NamedTuple):
    """Values (NaN for none), each one's flag ("" for a plain measurement), and each censored one's limit."""

    values: Array
    flags: Array
    limits: Array
    unit: str = ""


class Parsed(NamedTuple):
    """Cells as they were written: each one's number and flag, and the unit and qualifier that stood beside it."""

    values: Array
    flags: Array
    units: Cells
    qualifiers: Cells


def censoring_of(columns: Sequence[Column], rules: NumberRules) -> Censoring | None:
    """The censored values among some columns of one table, if there are any."""
    limits = np.column_stack([column.limits for column in columns])
    if np.isnan(limits).all():
        return None
    sides = np.column_stack([np.where(column.flags == BELOW, -1, 1) for column in columns])
    sides = np.where(np.isnan(limits), 0, sides).astype(np.int8)
    return Censoring(sides, limits, as_bounds=rules.non_detects is NonDetects.BOUNDS)


def decimal_marks(cells: Iterable[Any]) -> set[Decimal]:
    """The decimal marks of the cells that can be read in one way only."""
    read = (read_cell(cell) for cell in set(cells))
    sure = (cell for cell in read if math.isnan(cell.point) != math.isnan(cell.comma))
    return {Decimal.COMMA if math.isnan(cell.point) else Decimal.POINT for cell in sure}


def read_numbers(cells: Cells, context: FieldContext) -> Column:
    """Read a column of numbers and text, and log what was replaced or left out.

    >>> cadmium = FieldContext("Cd", NumberRules(), Feedback().muted())
    >>> read_numbers(Cells.of(["1,5", "< 0,2", "N.S.", "1.250,0"]), cadmium).values.tolist()
    [1.5, 0.1, nan, 1250.0]
    """
    values, flags, units, _ = parse(cells, context)
    unit = common_unit(units)
    values = values * factors_to(unit, units, values, context.name, context.feedback)
    column = settled(values, flags, unit, context)
    name_unreadable(cells, column, context.name, context.feedback)
    return column


def parse(cells: Cells, context: FieldContext) -> Parsed:
    """Each cell as it was written, by the column's decimal mark. Codes such as -9999 become missing."""
    flags, point, comma, others = read_cells(cells.distinct)
    values = _by_decimal_mark(cells, point, comma, context)[cells.codes]
    flags = flags[cells.codes]
    is_code = np.isin(values, context.rules.missing_numbers)
    is_code[is_code] = flags[is_code] == ""
    if is_code.any():
        codes = ", ".join(f"{code:g}" for code in np.unique(values[is_code]))
        count = counted(int(is_code.sum()), "value")
        context.feedback.warn(f"{context.name}: {count} of {codes} read as missing.")
        flags[is_code] = MISSING
    values[is_code | ~np.isfinite(values)] = np.nan
    units = _sparse({index: cell.unit for index, cell in others.items()}, cells)
    qualifiers = _sparse({index: cell.qualifier for index, cell in others.items()}, cells)
    return Parsed(values, flags, units, qualifiers)


def _by_decimal_mark(cells: Cells, point: Array, comma: Array, context: FieldContext) -> Array:
    """The number in each distinct cell, from its readings with a decimal point and with a decimal comma."""
    decimal = context.rules.decimal
    values = np.where(np.isnan(point), comma, point)
    two_ways = np.flatnonzero(np.abs(point - comma) > 0)
    if len(two_ways) and decimal is Decimal.AUTOMATIC:
        row = int(np.isin(cells.codes, two_ways).argmax())
        code = cells.codes[row]
        marks = _likely_marks(cells.distinct, point, comma, set(context.marks))
        if len(marks) != 1:
            place = f"line {context.lines[row]}" if len(context.lines) else f"row {row + 1}"
            raise InputError(
                f"'{cells[row]}' in {context.name} ({place}) can mean {point[code]:g} or {comma[code]:g}: choose "
                "the decimal mark in Import samples, or remove the thousands separators."
            )
        (decimal,) = marks
        chosen = (comma if decimal is Decimal.COMMA else point)[code]
        if abs(chosen) >= 1000:
            context.feedback.warn(
                f"{context.name}: the decimal mark is a {decimal.value}, so '{cells[row]}' is read as {chosen:g}."
            )
    values[two_ways] = (comma if decimal is Decimal.COMMA else point)[two_ways]
    return values


def _likely_marks(cells: Array, point: Array, comma: Array, nearby: set[Decimal]) -> set[Decimal]:
    """The decimal marks that a column may have, from its cells as each mark reads them, and from other columns."""
    only = {
        Decimal.POINT: np.isnan(comma) & ~np.isnan(point),
        Decimal.COMMA: np.isnan(point) & ~np.isnan(comma),
    }
    if own := {mark for mark, cells in only.items() if cells.any()}:
        return own
    unclear = cells[np.abs(point - comma) > 0].tolist()
    if nearby == {Decimal.COMMA} or any("," in cell for cell in unclear):
        return nearby
    # Whoever writes 85 and 320 does not write 1.25 as 1.250.
    is_among_whole_numbers = any(isinstance(cell, str) for cell in cells[(point == comma) & (point >= 10)])
    if is_among_whole_numbers and (not nearby or any(cell.endswith("0") for cell in unclear)):
        return {Decimal.POINT, Decimal.COMMA}
    return {Decimal.POINT}


def _sparse(texts: dict[int, str], cells: Cells) -> Cells:
    """A column with a text for some of another's distinct cells, and empty for the rest."""
    if not any(texts.values()):
        return Cells.repeated("", len(cells))
    return Cells.of([texts.get(index, "") for index in range(len(cells.distinct))]).take(cells.codes)


def name_unreadable(cells: Cells, column: Column, field: str, feedback: Feedback) -> None:
    """Raise a doubt that quotes the first cells in which no number was found."""
    rows = np.flatnonzero(column.flags == UNREADABLE).tolist()
    texts = [str(cells[row])[:20] for row in rows if read_cell(cells[row]).flag == UNREADABLE]
    if texts:
        examples = ", ".join(f"'{text}'" for text in list(dict.fromkeys(texts))[:3])
        cause = f"no number in {counted(len(texts), 'value')}, such as {examples}."
        feedback.doubt(Doubt(cause, "They are left out, so correct any that are results.").about(field))


def common_unit(units: Cells) -> str:
    """The commonest, or mg/kg if that occurs too, as most limits are given in it."""
    stated = list(units.counts())
    usual = (unit for unit in stated if conversion(unit, PER_MASS) == 1 and conversion(stated[0], unit))
    return str(next(usual, stated[0] if stated else ""))


def factors_to(unit: str, units: Cells, values: Array, field: str, feedback: Feedback) -> Array:
    """What turns each value into this unit. NaN if nothing does, or if it has no unit where several are in use."""
    has_value = ~np.isnan(values)
    in_use = units.take(has_value).counts()
    factors = {own: conversion(own, unit) for own in in_use}
    if unlike := [own for own, factor in factors.items() if factor is None]:
        count = counted(sum(in_use[own] for own in unlike), "value")
        cause = f"it mixes the units {listed(list(in_use))}, so {count} in {listed(unlike)} cannot be used."
        feedback.doubt(Doubt(cause, "Give each unit its own column.", Weight.GRAVE).about(field))
    others = [own for own, factor in factors.items() if factor not in (1, None)]
    if others:
        converted = f"{counted(sum(in_use[own] for own in others), 'value')} converted from {listed(others)} to {unit}."
        if any("%" in own for own in others):
            remedy = "Check that the percentages are contents, and not recoveries."
            feedback.doubt(Doubt(converted, remedy).about(field))
        else:
            feedback.info(f"{field}: {converted}")
    unstated = int((has_value & ~units.filled).sum()) if in_use else 0
    if unstated:
        treatment = f"taken to be in {unit} like the others"
        if others:
            treatment = "left out, as the others have several"
        cause = f"{counted(unstated, 'value')} with no unit, {treatment}."
        feedback.doubt(Doubt(cause, "Give every result its unit.").about(field))
    factors[""] = math.nan if others else 1.0
    return units.map(lambda own: factors.get(own, 1.0) or math.nan, float)


def settled(values: Array, flags: Array, unit: str, context: FieldContext, treatment: str = "") -> Column:
    """Give each censored value its limit and substitute, in place. ``treatment`` words that for the log."""
    field = context.name
    rules = context.rules
    feedback = context.feedback
    flags[np.isnan(values) & (flags == "")] = UNREADABLE
    _notice_codes(values, flags, unit, context)
    rejected = flags == REJECTED
    if rejected.any():
        values[rejected] = np.nan
        cause = f"{counted(int(rejected.sum()), 'result')} marked as rejected, and left out."
        feedback.doubt(Doubt(cause, "Sample there again if that ground matters.").about(field))
    below = flags == BELOW
    above = flags == ABOVE
    _fill_unstated_limits(values, below, above, field, feedback)
    limits = np.where(below | above, values, np.nan)
    if not is_acidity(field):  # half of a logarithm means nothing
        values[below] *= _SHARE_OF_LIMIT[rules.non_detects]
    if below.any():
        total = int((below | ~np.isnan(values)).sum())
        treatment = treatment or f"read as {rules.non_detects.value}"
        _count_non_detects(int(below.sum()), total, treatment, context)
    if above.any():
        treatment = "bounds" if rules.non_detects is NonDetects.BOUNDS else "that limit"
        feedback.warn(f"{field}: {counted(int(above.sum()), 'value')} above a limit, read as {treatment}.")
    return Column(values, flags, limits, unit)


def _notice_codes(values: Array, flags: Array, unit: str, context: FieldContext) -> None:
    """Some laboratories write a non-detect as its negative limit, or as zero."""
    if not (values <= 0).any():
        return
    field = context.name
    feedback = context.feedback
    negative = (flags == "") & (values < 0)
    zero = (flags == "") & (values == 0)
    codes = np.unique(values[negative])
    known = is_concentration(field, unit)
    count = counted(int(negative.sum()), "negative value")
    if len(codes) and context.rules.negatives_are_limits:
        if known or (known is None and len(codes) <= _MOST_CODES):
            values[negative] *= -1
            flags[negative] = BELOW
        else:
            feedback.info(f"{field} seems to be no concentration, so it keeps its {count}.")
    elif len(codes) and known:
        cause = f"{field} has {count} ({first_few(map(plain, codes), 3)}), which a concentration cannot be."
        remedy = "If they are non-detects, import with NEGATIVE_LIMITS (--negative-limits). If they mean no value, list them in MISSING."
        feedback.doubt(Doubt(cause, remedy, Weight.GRAVE, field))
    if zero.any() and known:
        cause = f"{field} is zero in {counted(int(zero.sum()), 'sample')}. These may be non-detects, or not measured."
        remedy = "If so, write each as its limit, such as <0.1, or leave it empty."
        feedback.doubt(Doubt(cause, remedy, subject=field))


def _fill_unstated_limits(values: Array, below: Array, above: Array, field: str, feedback: Feedback) -> None:
    unstated = np.isnan(values)
    stated = values[below & ~unstated]
    detected = values[~below & (values > 0)]
    known = stated if len(stated) else detected
    if (below & unstated).any() and len(known):
        values[below & unstated] = known.min()
        source = "limit stated" if len(stated) else "value detected"
        feedback.info(
            f"{field}: the lowest {source} ({plain(known.min())}) serves as the limit for "
            f"{counted(int((below & unstated).sum()), 'non-detect')} without one."
        )
    if (above & unstated).any() and len(detected):
        values[above & unstated] = detected.max()
        cause = (
            f"no limit is stated for {counted(int((above & unstated).sum()), 'over-range result')}, "
            f"so the highest value ({plain(detected.max())}) serves."
        )
        feedback.doubt(Doubt(cause, "Ask the laboratory for the top of its range.").about(field))


def _count_non_detects(count: int, total: int, treatment: str, context: FieldContext) -> None:
    message = f"{context.name}: {counted(count, 'non-detect')} ({count / total:.1%}), {treatment}."
    if count / total > _MANY and context.rules.non_detects is not NonDetects.BOUNDS:
        cause = f"{message} That is many: low values on the maps reflect this rule, not measurements."
        remedy = "Simulate and Assess can take them as bounds."
        context.feedback.doubt(Doubt(cause, remedy, Weight.CAUTION, context.name))
    else:
        context.feedback.info(message)
