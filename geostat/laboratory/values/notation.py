"""One cell as laboratories write it: decimal commas, censored values, qualifiers, units and words for no value."""

from __future__ import annotations

import functools
import itertools
import math
import re
import unicodedata
from typing import Any, NamedTuple

import numpy as np

from ...chemistry.units import SOLID, unit_of
from ...runtime.arrays import Array

# A result's flag. That of a plain measurement is "".
BELOW, ABOVE = "<", ">"
MISSING, UNREADABLE, REJECTED, UNKNOWN = "missing", "unreadable", "rejected", "unknown"

# Words are compared without case, dots, slashes and spaces.
_MISSING_WORDS = {"", "na", "nan", "null", "none", "ns", "nm", "nr", "ins", "is", "nss", "missing", "nodata"}
_MISSING_WORDS |= {"notanalysed", "notanalyzed", "notsampled", "-", "?", "*", "#na", "<na>"}
_MISSING_WORDS |= {"nt", "nottested", "notreported", "insufficientsample", "us", "ndp", "nc", "nonesupplied"}
_BELOW_WORDS = (
    r"nd|bdl|bld|b?lo[dqr]|blq|m?dl|b?rl|ld|lq|nn|notdetected|\*?non-?detect(?:ed)?"
    r"|(?:none|not)(?:detected|present)(?:at[a-z]*limit)?|(?:present)?below[a-z-]*(?:limit|level|detection|quantification|reporting)"
)
_BELOW_ALONE = re.compile(rf"<?=?(?:{_BELOW_WORDS})|<=?(?:[ep]ql|[il]dl|[lm]rl|bg|n?wg|ng|rg)")
_ABOVE_ALONE = re.compile(
    r">=?(?:u[ldq]l?|uloq|max|range)|over-?range|(?:present)?above[a-z]*(?:limit|range)"
)
_NUMBER = r"[-+]?(?:[0-9][0-9.,' ]*|[.,][0-9]+)(?:e[-+]?[0-9]+)?"
_CELL = re.compile(
    rf"(?P<word>[<a-z. /]*?)\s*\(?(?P<sign>[<>≤≥]?)=?\s*(?P<number>{_NUMBER})\)?(?P<after> ?u)?"
)
_PLAIN = re.compile(r"[0-9]{1,15}(?:\.[0-9]{1,25})?")
_WITH_TAIL = re.compile(r"(?:(U?J|U) +)?([^0-9]{0,25}[0-9][0-9.,' ]*(?:[eE][-+]?[0-9]+)?)(.*)")
_UNCERTAINTY = re.compile(r"(?<=[0-9]) ?(?:±|\+/-) ?[0-9.,]+(?: ?%)?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:[.,' ][0-9]{3})+|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}")
_SYMBOLS = str.maketrans({"μ": "µ", "−": "-", "–": "-", "—": "-", "’": "'", "\u200b": "", "\ufeff": ""})
# A raised mark after a number points to a footnote, unless it is a power of ten.
_FOOTNOTE = re.compile(r"(?<=[0-9])(?<![x×*·]10)(?<![x×*·] 10) ?[⁽⁰¹²³⁴-⁹ᵃᵇᶜᵈᵉᶠ][⁽⁾⁰¹²³⁴-⁹ᵃᵇᶜᵈᵉᶠ,]*")
# These leave a result standing: "about", a deviation code such as [B], and a footnote such as 1).
_ASIDE = re.compile(r"^(?:[~≈]|ca\.|\[[A-E]{1,4}\]) ?(?=[<>0-9])|(?<=[0-9]) [0-9]\)$")
_LETTERS = re.compile(r"[A-Z*#†+^-]{1,4}")
# These mark an estimate, a dilution, a trace in the blank and the like. The result stands.
_HARMLESS = set("ABCDEFHIJNPQSTVXYZ*#†+^-")
# Longer text is a remark, not a result.
_LONGEST_RESULT = 60


class Cell(NamedTuple):
    """A flag, and the number as read with a decimal point and with a decimal comma (NaN if it cannot be)."""

    flag: str
    point: float = math.nan
    comma: float = math.nan
    unit: str = ""
    qualifier: str = ""


def _word(text: str) -> str:
    return re.sub(r"[./ ]", "", text)


@functools.lru_cache(maxsize=4096)
def qualifier_flag(qualifier: str) -> str:
    """What a laboratory's qualifier makes of a result: "" if it stands.

    >>> [qualifier_flag(text) for text in ("UJ", "J+", "Not Detected", "R")]
    ['<', '', '<', 'rejected']
    """
    word = _word(qualifier.lower())
    letters = re.sub(r"[ ,;/()\[\]]", "", qualifier.upper())
    if word.startswith(("<", "≤", "lt", "lessthan", "detectednotquantified")) or _BELOW_ALONE.fullmatch(word):
        return BELOW
    if word.startswith((">", "≥", "gt", "greaterthan")) or _ABOVE_ALONE.fullmatch(word):
        return ABOVE
    if word.strip("-") in _MISSING_WORDS or word in ("=", "ok", "detected", "detect", "estimated"):
        return ""
    if word == "rejected" or re.fullmatch(r"[UJ]?R[UJ]?", letters):
        return REJECTED
    if not _LETTERS.fullmatch(letters) or not _HARMLESS.issuperset(letters.replace("U", "")):
        return UNKNOWN
    return BELOW if "U" in letters else ""


def _read_with(text: str, mark: str) -> float:
    digits, _, exponent = text.strip().partition("e")
    whole, _, fraction = digits.lstrip("+-").strip().partition(mark)
    is_whole = not whole or whole.isdecimal() or _GROUPED.fullmatch(whole)
    if not is_whole or (fraction and not fraction.isdecimal()):
        return math.nan
    sign = "-" if digits.startswith("-") else ""
    value = float(f"{sign}0{re.sub('[^0-9]', '', whole)}.{fraction}e{exponent or 0}")
    return value if math.isfinite(value) else math.nan


def read_cell(cell: Any) -> Cell:
    """What one cell says by itself.

    >>> read_cell("<0,5 mg/kg"), read_cell("716 J").qualifier
    (Cell(flag='<', point=nan, comma=0.5, unit='mg/kg', qualifier=''), 'J')
    """
    if cell is None or isinstance(cell, (int, float)):
        return Cell(MISSING) if cell is None or not math.isfinite(cell) else Cell("", cell, cell)
    text = str(cell)
    return Cell("", float(text), _with_comma(text)) if _PLAIN.fullmatch(text) else _read_text(text)


def read_cells(cells: Array) -> tuple[Array, Array, Array, dict[int, Cell]]:
    """The flags and both readings of many cells at once, and the whole reading of those that are no plain numbers."""
    every = cells.tolist()
    kinds = set(map(type, every))
    as_text = every
    if kinds != {str}:
        as_text = [cell if isinstance(cell, str) else "" for cell in every]
    is_plain = np.fromiter(map(bool, map(_PLAIN.fullmatch, as_text)), bool, len(every))
    texts = cells[is_plain].tolist()
    values = np.fromiter(map(float, texts), float)
    lengths = np.fromiter(map(len, texts), int)
    marks = np.fromiter(map(str.find, texts, itertools.repeat(".")), int)
    point, comma = np.full((2, len(cells)), np.nan)
    point[is_plain] = values
    comma[is_plain] = np.where(marks < 0, values, np.nan)
    for index in np.flatnonzero(is_plain)[(lengths - marks == 4) & (marks > 0) & (marks <= 3)].tolist():
        comma[index] = _with_comma(cells[index])
    if float in kinds:
        numbers = np.array([cell if type(cell) is float else math.nan for cell in every])
        is_number = np.isfinite(numbers)
        point[is_number] = comma[is_number] = numbers[is_number]
        is_plain |= is_number
    flags = np.full(len(cells), "", dtype=object)
    others = {index: read_cell(cells[index]) for index in np.flatnonzero(~is_plain).tolist()}
    for index, cell in others.items():
        flags[index], point[index], comma[index] = cell[:3]
    return flags, point, comma, others


def _with_comma(plain: str) -> float:
    """Digits with at most a point, where that can only part thousands."""
    if "." not in plain:
        return float(plain)
    is_grouped = plain[-4:-3] == "." and len(plain) <= 7 and plain[0] != "0"
    return float(plain.replace(".", "")) if is_grouped else math.nan


@functools.lru_cache(maxsize=1 << 16)
def _read_text(cell: str) -> Cell:
    text = unicodedata.normalize("NFKC", _FOOTNOTE.sub("", cell)).translate(_SYMBOLS)
    text = " ".join(text.split()).lstrip("'")
    if len(text) >= _LONGEST_RESULT:
        return Cell(UNREADABLE)
    text = _ASIDE.sub("", _UNCERTAINTY.sub("", text))
    bare = _read_bare(text.lower())
    word, _, letters = text.rpartition(" ")
    if bare.flag == UNREADABLE and _BELOW_ALONE.fullmatch(_word(word.lower())) and _is_qualifier(letters):
        return Cell(BELOW, qualifier=letters)
    found = _WITH_TAIL.fullmatch(text) if bare.flag == UNREADABLE else None
    number = _read_bare(found[2].strip().lower()) if found else bare
    if not found or number.flag not in ("", BELOW, ABOVE):
        return bare
    tail = f"{found[3]} {found[1] or ''}".strip()
    first, _, after_first = tail.partition(" ")
    before_last, _, last = tail.rpartition(" ")
    for qualifier, unit in ((tail, ""), (first, after_first), (last, before_last), ("", tail)):
        qualifier = qualifier.strip("()[] ")
        if _is_qualifier(qualifier) and (_is_result_unit(unit) if unit else qualifier):
            flag = qualifier_flag(qualifier) or number.flag
            return number._replace(flag=flag, unit=unit, qualifier=qualifier)
    return bare


def _is_qualifier(text: str) -> bool:
    """Only capitals count beside a number, where "5 m" and "3-" mean something else."""
    is_marked = not re.search(r"[a-z0-9<>?=]|^[-./]", text)
    return is_marked and qualifier_flag(text) != UNKNOWN and text not in ("M", "FT", "IN")


def _is_result_unit(text: str) -> bool:
    """Words may follow a unit such as mg/kg, but "30% clay" is a description."""
    return unit_of(text).family == SOLID or (unit_of(text).is_concentration and "/" in text)


def _read_bare(text: str) -> Cell:
    found = _CELL.fullmatch(text)
    if not found:
        word = _word(text)
        if word in _MISSING_WORDS or not word.strip("-"):
            return Cell(MISSING)
        if _BELOW_ALONE.fullmatch(word):
            return Cell(BELOW)
        return Cell(ABOVE if _ABOVE_ALONE.fullmatch(word) else UNREADABLE)
    word = _word(found["word"])
    sign = found["sign"]
    if (word and not _BELOW_ALONE.fullmatch(word)) or (found["word"].endswith((".", "/")) and not sign):
        return Cell(UNREADABLE)
    if text.endswith(")") and not (word or sign):  # in accounts this is a negative number
        return Cell(UNREADABLE)
    flag = BELOW if word or sign or found["after"] else ""
    if sign in (">", "≥"):
        flag = ABOVE
    point, comma = (_read_with(found["number"], mark) for mark in ".,")
    return Cell(UNREADABLE) if math.isnan(point) and math.isnan(comma) else Cell(flag, point, comma)


def is_value(cell: Any) -> bool:
    """Whether a cell holds a number or a non-detect."""
    return read_cell(cell).flag in ("", BELOW, ABOVE, REJECTED)


def number_in(cell: Any) -> float:
    """A cell's number or detection limit, by whichever decimal mark reads it. NaN if it has none."""
    read = read_cell(cell)
    return read.comma if math.isnan(read.point) else read.point


def censored_text(flag: str, limit: float) -> str:
    """A censored value as it is usually written, or "" for any other result."""
    if flag not in (BELOW, ABOVE):
        return ""
    if math.isnan(limit):
        return "n.d." if flag == BELOW else "over-range"
    return f"{flag}{limit:.12g}"
