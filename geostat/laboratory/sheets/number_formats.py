"""What a spreadsheet shows of a number, where its format adds to the meaning: a date, a "<" or a unit."""

from __future__ import annotations

import datetime
import functools
import operator
import re
from typing import Any, Callable, NamedTuple

from ..values.notation import UNREADABLE, read_cell

_PIECE = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|e[-+]|.', re.IGNORECASE)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)(-?[0-9]*\.?[0-9]+)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_SUPERSCRIPTS = str.maketrans("0123456789+-()abcdef", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᵃᵇᶜᵈᵉᶠ")
# Days since 1900. Python's dates end not long after.
_LAST_DAY = 2_000_000


class _Section(NamedTuple):
    """One of a format's parts between semicolons, with the text that it puts around the digits."""

    condition: tuple[Callable[[float, float], bool], float] | None
    before: str
    after: str
    has_digits: bool
    is_date: bool
    is_percent: bool


@functools.lru_cache(maxsize=1024)
def _sections(code: str) -> list[_Section]:
    parts: list[list[str]] = [[]]
    for piece in _PIECE.findall(code):
        if piece == ";":
            parts.append([])
        else:
            parts[-1].append(piece)
    return [_section(pieces) for pieces in parts[:3] if "@" not in pieces]


def _section(pieces: list[str]) -> _Section:
    condition = None
    around = ["", ""]
    has_digits = False
    for piece in pieces:
        if found := _CONDITION.fullmatch(piece):
            condition = _COMPARISONS[found[1]], float(found[2])
        elif piece.lower() in ("0", "#", "?", "general"):
            has_digits = True
        elif piece[0] == '"' or piece[0] == "\\":
            around[has_digits] += piece.strip('"\\')
        elif piece in "<>≤≥%- ":
            around[has_digits] += piece
    is_date = any(piece.lower() in ("d", "m", "y", "h", "s") for piece in pieces)
    return _Section(condition, around[0], around[1], has_digits, is_date, is_percent="%" in pieces)


def _section_for(value: float, sections: list[_Section]) -> tuple[_Section, float]:
    """The section that shows a value, and the number that it shows."""
    if any(section.condition for section in sections):
        for section in sections:
            if not section.condition or section.condition[0](value, section.condition[1]):
                return section, value
    elif value < 0 and len(sections) > 1:
        return sections[1], -value
    elif value == 0 and len(sections) > 2:
        return sections[2], value
    return sections[0], value


def shown(value: float, code: str, first_day: datetime.datetime) -> Any:
    """The number itself, unless its format makes it a date, a censored or qualified result, or a percentage."""
    sections = _sections(code)
    if not sections:
        return value
    section, number = _section_for(value, sections)
    if section.is_date and 0 <= value < _LAST_DAY:
        moment = first_day + datetime.timedelta(seconds=round(value * 86400))
        return moment.isoformat().removesuffix("T00:00:00")
    if not (section.before + section.after).strip("- "):
        return value
    if section.is_percent:
        number *= 100
    digits = f"{number:.15g}" if section.has_digits else ""
    text = f"{section.before}{digits}{section.after}".strip()
    return value if read_cell(text).flag == UNREADABLE else text


def raised(text: str) -> str:
    """Text that a cell shows as a superscript, in the letters that say so: 45¹ is not 451."""
    return text.translate(_SUPERSCRIPTS)
