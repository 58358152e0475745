"""Numbers as laboratories write them: decimal commas, non-detects and codes for missing values."""

from __future__ import annotations

import functools
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..choices import Choice
from ..errors import InputError
from ..feedback import Feedback, counted, plain
from ..plausible.censoring import Censoring

BELOW, ABOVE, MISSING, UNREADABLE = "<", ">", "missing", "unreadable"
MISSING_NUMBERS = (-999.0, -9999.0, -99999.0, -999999.0, -999.25, -999.9, -999.99, -9999.9, -9999.99)
_MANY = 0.15

# Words are compared without case, dots, slashes and spaces.
_MISSING_WORDS = {"", "na", "nan", "null", "none", "ns", "nm", "nr", "ins", "is", "nss", "missing", "nodata"}
_MISSING_WORDS |= {"notanalysed", "notanalyzed", "notsampled", "-", "--", "---", "?", "*", "#na", "<na>"}
_BELOW_WORDS = (
    r"nd|bdl|bld|b?lo[dqr]|blq|m?dl|rl|ld|lq|nn|notdetected|nondetect|below(?:the)?detection(?:limit)?"
)
_BELOW_ALONE = re.compile(rf"<?=?(?:{_BELOW_WORDS})")
_NUMBER = r"[-+]?(?:[0-9][0-9.,' ]*|[.,][0-9]+)(?:e[-+]?[0-9]+)?"
_CELL = re.compile(
    rf"(?P<word>[<a-z. /]*?)\s*\(?(?P<sign>[<>≤≥]?)=?\s*(?P<number>{_NUMBER})\)?(?P<after> ?u)?"
)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:[.,' ][0-9]{3})+|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}")
_SYMBOLS = str.maketrans({"−": "-", "–": "-", "—": "-", "’": "'", "\u200b": "", "\ufeff": ""})


class NonDetects(Choice):
    """What stands in for a value below the detection limit. With `BOUNDS`, it is known only to lie below."""

    HALF = "half the limit"
    LIMIT = "the limit"
    ROOT_TWO = "the limit over √2"
    ZERO = "zero"
    OMIT = "no value"
    BOUNDS = "bounds"


# A bound needs a number to stand in its place too, until a method makes use of it.
_SHARE_OF_LIMIT = dict(zip(NonDetects, (0.5, 1.0, math.sqrt(0.5), 0.0, math.nan, 0.5)))


class Decimal(Choice):
    AUTOMATIC = "automatic"
    POINT = "point"
    COMMA = "comma"


@dataclass(frozen=True)
class NumberRules:
    """How to read a laboratory's values. With ``negatives_are_limits``, -0.1 means <0.1."""

    non_detects: NonDetects = NonDetects.HALF
    negatives_are_limits: bool = False
    decimal: Decimal = Decimal.AUTOMATIC
    missing_numbers: tuple[float, ...] = MISSING_NUMBERS


DEFAULT_RULES = NumberRules()


class Column(NamedTuple):
    """Values (NaN where there is none), each one's flag ("" for a plain measurement), and the limit of each bound."""

    values: Array
    flags: Array
    limits: Array


def censoring_of(columns: Sequence[Column], rules: NumberRules) -> Censoring | None:
    """The bounds among some columns of one table, if there are any."""
    limits = np.column_stack([column.limits for column in columns])
    if np.isnan(limits).all():
        return None
    sides = np.column_stack([np.where(column.flags == BELOW, -1, 1) for column in columns])
    sides = np.where(np.isnan(limits), 0, sides).astype(np.int8)
    return Censoring(sides, limits, as_bounds=rules.non_detects is NonDetects.BOUNDS)


class Cell(NamedTuple):
    """A flag, and the number as read with a decimal point and with a decimal comma (NaN if it cannot be)."""

    flag: str
    point: float = math.nan
    comma: float = math.nan


def _read_with(text: str, mark: str) -> float:
    digits, _, exponent = text.strip().partition("e")
    whole, _, fraction = digits.lstrip("+-").strip().partition(mark)
    if (fraction and not fraction.isdecimal()) or not (
        whole.isdecimal() or not whole or _GROUPED.fullmatch(whole)
    ):
        return math.nan
    value = float(f"{'-' * digits.startswith('-')}0{re.sub('[^0-9]', '', whole)}.{fraction}e{exponent or 0}")
    return value if math.isfinite(value) else math.nan


def _word(text: str) -> str:
    return re.sub(r"[./ ]", "", text)


@functools.lru_cache(maxsize=1 << 16)
def read_cell(cell: Any) -> Cell:
    if cell is None or isinstance(cell, (int, float)):
        return Cell(MISSING) if cell is None or not math.isfinite(cell) else Cell("", cell, cell)
    text = " ".join(unicodedata.normalize("NFKC", str(cell)).translate(_SYMBOLS).lower().split()).lstrip("'")
    found = _CELL.fullmatch(text) if len(text) < 60 else None
    if not found:
        word = _word(text)
        return Cell(
            MISSING if word in _MISSING_WORDS else BELOW if _BELOW_ALONE.fullmatch(word) else UNREADABLE
        )
    word = _word(found["word"])
    if (word and not _BELOW_ALONE.fullmatch(word)) or (
        found["word"].endswith((".", "/")) and not found["sign"]
    ):
        return Cell(UNREADABLE)
    if text.endswith(")") and not (word or found["sign"]):  # in accounts this is a negative number
        return Cell(UNREADABLE)
    flag = ABOVE if found["sign"] in (">", "≥") else BELOW if word or found["sign"] or found["after"] else ""
    point, comma = (_read_with(found["number"], mark) for mark in ".,")
    return Cell(UNREADABLE) if math.isnan(point) and math.isnan(comma) else Cell(flag, point, comma)


def is_value(cell: Any) -> bool:
    """Whether a cell holds a number or a non-detect."""
    return read_cell(cell).flag in ("", BELOW, ABOVE)


def decimal_marks(cells: Iterable[Any]) -> set[Decimal]:
    """The decimal marks of the cells that can be read in one way only."""
    read = (read_cell(cell) for cell in set(cells))
    sure = (cell for cell in read if math.isnan(cell.point) != math.isnan(cell.comma))
    return {Decimal.COMMA if math.isnan(cell.point) else Decimal.POINT for cell in sure}


def read_numbers(
    cells: Sequence[Any],
    field: str,
    rules: NumberRules,
    feedback: Feedback,
    nearby: Iterable[Decimal] = (),
    lines: Sequence[int] = (),
) -> Column:
    """Read a column of numbers and text, and log what was replaced or left out.

    ``nearby`` holds the decimal marks of the file's other columns, which settle a lone "1,234".
    ``lines`` holds each cell's line in the file.

    >>> from ..feedback import LOGGING
    >>> read_numbers(["1,5", "< 0,2", "N.S.", "1.250,0"], "Cd", NumberRules(), LOGGING).values.tolist()
    [1.5, 0.1, nan, 1250.0]
    """
    if any(isinstance(cell, str) for cell in cells):
        values, flags = _read_text(cells, field, rules.decimal, set(nearby), lines, feedback)
    else:
        values, flags = np.array(cells, dtype=float), np.full(len(cells), "", dtype=object)
        flags[~np.isfinite(values)] = MISSING
    coded = np.isin(values, rules.missing_numbers) & (flags == "")
    if coded.any():
        codes = ", ".join(f"{code:g}" for code in np.unique(values[coded]))
        feedback.warn(f"{field}: {counted(int(coded.sum()), 'value')} of {codes} read as missing.")
        flags[coded] = MISSING
    if rules.negatives_are_limits:
        negative = (flags == "") & (values < 0)
        values[negative], flags[negative] = -values[negative], BELOW
    values[(flags == MISSING) | (flags == UNREADABLE)] = np.nan
    _fill_unstated_limits(values, flags, field, feedback)
    below, above = flags == BELOW, flags == ABOVE
    limits = np.where(below | above, values, np.nan)
    values[below] *= _SHARE_OF_LIMIT[rules.non_detects]
    if below.any():
        total = int(np.isin(flags, ("", BELOW, ABOVE)).sum())
        count_non_detects(
            int(below.sum()), total, field, f"read as {rules.non_detects.value}", rules, feedback
        )
    if above.any():
        treatment = "bounds" if rules.non_detects is NonDetects.BOUNDS else "that limit"
        feedback.warn(f"{field}: {counted(int(above.sum()), 'value')} above a limit, read as {treatment}.")
    unreadable = np.flatnonzero(flags == UNREADABLE).tolist()
    if len(unreadable):
        examples = ", ".join(
            f"'{text[:20]}'" for text in dict.fromkeys(str(cells[row]) for row in unreadable[:3])
        )
        feedback.warn(f"{field}: no number in {counted(len(unreadable), 'value')}, such as {examples}.")
    return Column(values, flags, limits)


def _read_text(
    cells: Sequence[Any],
    field: str,
    decimal: Decimal,
    nearby: set[Decimal],
    lines: Sequence[int],
    feedback: Feedback,
) -> tuple[Array, Array]:
    distinct = {cell: read_cell(cell) for cell in dict.fromkeys(cells)}
    flags, *readings = zip(*(distinct[cell] for cell in cells))
    point, comma = np.array(readings, dtype=float)
    values = np.where(np.isnan(point), comma, point)
    two_ways = np.flatnonzero(np.abs(point - comma) > 0).tolist()
    if len(two_ways) and decimal is Decimal.AUTOMATIC:
        row = two_ways[0]
        own = {
            mark
            for mark, other in ((Decimal.POINT, comma), (Decimal.COMMA, point))
            if (np.isnan(other) & ~np.isnan(values)).any()
        }
        has_commas = any("," in str(cells[index]) for index in two_ways)
        marks = own or nearby
        if not has_commas and not own and marks != {Decimal.COMMA}:
            marks = {Decimal.POINT}
        if len(marks) != 1:
            place = f"line {lines[row]}" if lines else f"row {row + 1}"
            raise InputError(
                f"'{cells[row]}' in {field} ({place}) can mean {point[row]:g} or {comma[row]:g}: choose "
                "the decimal mark in Import samples, or remove the thousands separators."
            )
        decimal = marks.pop()
        chosen = (comma if decimal is Decimal.COMMA else point)[row]
        if abs(chosen) >= 1000:
            feedback.warn(
                f"{field}: the decimal mark is a {decimal.value}, so '{cells[row]}' is read as {chosen:g}."
            )
    values[two_ways] = (comma if decimal is Decimal.COMMA else point)[two_ways]
    return values, np.array(flags, dtype=object)


def _fill_unstated_limits(values: Array, flags: Array, field: str, feedback: Feedback) -> None:
    below = flags == BELOW
    unstated = below & np.isnan(values)
    stated, detected = values[below & ~unstated], values[(flags == "") & (values > 0)]
    known = stated if len(stated) else detected
    if unstated.any() and len(known):
        values[unstated] = known.min()
        source = "limit stated" if len(stated) else "value detected"
        feedback.info(
            f"{field}: the lowest {source} ({plain(known.min())}) serves as the limit for "
            f"{counted(int(unstated.sum()), 'non-detect')} without one."
        )


def count_non_detects(
    count: int, total: int, field: str, treatment: str, rules: NumberRules, feedback: Feedback
) -> None:
    message = f"{field}: {counted(count, 'non-detect')} ({count / total:.1%}), {treatment}."
    if count / total > _MANY and rules.non_detects is not NonDetects.BOUNDS:
        feedback.warn(f"{message} That is many: low values on the maps reflect this rule, not measurements.")
    else:
        feedback.info(message)
