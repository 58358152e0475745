"""Takes a column's title apart: its name, its unit and its detection limit."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable
from typing import NamedTuple

from .units import LIQUID, SOLID, is_unit, metres_in, unit_of

_BRACKETS = str.maketrans("（）［］【】", "()[][]")
_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]+(?:\([^()]*\)[^()\[\]]*)?)[)\]]")
_WITH_DETECTION_LIMIT = re.compile(
    r"(.+?)[ ,;]+[(\[]?(?:(?:lo[dqr]|m?dl|rl)[ :=]*|<)?([0-9]*[.,]?[0-9]+)[)\]]?", re.IGNORECASE
)
_MENTION = re.compile(r"(?<!\w)(?:[pnuµμm]?g ?/ ?(?:k?g|l)|pp[mb])(?!\w)", re.IGNORECASE)
METHOD = re.compile(
    r"(?:hr-)?icp[ /-]?(?:ms|oes|aes)?|p?xrf|(?:gf|cv|f)?-?aas|gc[ /-]?(?:ms|fid)|hplc", re.IGNORECASE
)
_FOOTNOTE = re.compile(
    r"(?:(?<=[^\W\d_²³]{3})|(?<=[)\]])|(?<=\b[A-Z][a-z]))[⁽⁰¹²³⁴-⁹ᵃᵇᶜᵈᵉᶠ][⁽⁾⁰¹²³⁴-⁹ᵃᵇᶜᵈᵉᶠ]*(?= |$)"
)
# Longer text is a remark, and slow to search.
_LONGEST_TITLE = 120


class Title(NamedTuple):
    name: str
    unit: str = ""
    detection_limit: str = ""


@functools.lru_cache(maxsize=1 << 14)
def split_title(title: str) -> Title:
    """A title's parts. What it does not state is "".

    >>> tuple(split_title("Benzo(a)pyrene [µg/kg]")), tuple(split_title("Cd ICP-MS mg/kg 0.1"))
    (('Benzo(a)pyrene', 'µg/kg', ''), ('Cd', 'mg/kg', '0.1'))
    """
    title = _FOOTNOTE.sub("", " ".join(title.split()))
    text = title.translate(_BRACKETS)
    if len(text) > _LONGEST_TITLE:
        return Title(title)
    if (found := _WITH_DETECTION_LIMIT.fullmatch(text)) and (named := _name_and_unit(found[1])):
        return Title(*named, found[2])
    return Title(*(_name_and_unit(text) or (title,)))


def _name_and_unit(text: str) -> tuple[str, str] | None:
    found = _BRACKETED.fullmatch(text)
    if found and is_unit(found[2]):
        return found[1], found[2].strip()
    for gap in re.finditer(r"(?:,| in| /| -)? +(?=\S)|,", text):
        name = text[: gap.start()]
        unit = re.sub(r"[()\[\]]", "", text[gap.end() :])
        is_name = name and name.count("(") == name.count(")")
        if (
            is_name
            and unit_of(unit).is_concentration
            and any(sign in unit for sign in ("/", "-1", "⁻", "pp"))
        ):
            first, _, last = name.rpartition(" ")
            return first if first and METHOD.fullmatch(last) else name, unit
    return None


@functools.lru_cache(maxsize=1 << 14)
def implied_unit(name: str) -> tuple[str, str]:
    """The stem and the unit of a name that keeps its unit, such as Pb_ppm, N% or depth_cm."""
    title = split_title(name)
    if title.unit or len(name) > _LONGEST_TITLE:
        return title.name, title.unit
    for gap in re.finditer(r"[ _.]+|(?=%$)", name):
        stem = name[: gap.start()]
        unit = name[gap.end() :]
        is_length = metres_in(unit) is not None and unit.lower() != "in"
        if stem and (is_length or unit_of(unit).family in (SOLID, LIQUID)):
            return stem, unit if is_length else re.sub(r"(?i)(?<=g)_?(?:per_)?(?=k?g|l)", "/", unit, count=1)
    return name, ""


def units_mentioned(notes: Iterable[str]) -> list[str]:
    """The different units of concentration in notes such as "All results in µg/kg"."""
    found = {unit_of(unit): unit for note in notes for unit in _MENTION.findall(note)}
    return [text for unit, text in found.items() if unit.is_concentration]


def unit_mentioned(notes: Iterable[str]) -> str:
    """Their unit, if they name just one."""
    found = units_mentioned(notes)
    return found[0] if len(found) == 1 else ""
