"""What a sample's name tells: its hole, its depth, and whether it is a duplicate."""

from __future__ import annotations

import re

from ...chemistry.analytes import words_of

_UNIT = r"""\s*(?:c?m|ft|'|")"""
_DECIMAL = r"[0-9]+[.,][0-9]+"
_ANY = r"[0-9]+(?:[.,][0-9]+)?"
# A bare whole number after a hole's name counts its samples, and is no depth.
_WITH_DEPTH = re.compile(
    rf"(?P<hole>.*?[0-9][A-Za-z]?)[ _/@(:-]+(?P<depth>(?:{_ANY}\s*-\s*{_DECIMAL}|{_DECIMAL}(?:\s*-\s*{_ANY})?)(?:{_UNIT})?|{_ANY}(?:\s*-\s*{_ANY})?{_UNIT}|(?<=\()[0-9]+ ?- ?[0-9]+(?=\)))\)?"
)
_DUPLICATE = re.compile(
    r"(?P<parent>.+?)[ _/(-]*(?<![a-z])(?:f?dup(?:licate)?|fd)[ _-]?[0-9]?\)?", re.IGNORECASE
)
_COMPOSITE = re.compile(
    r"(?i)(?<![a-z])(?:comp(?:osite)?|amal|mischprobe|mengmonster)(?![a-z])"
    r"|(?<![a-z])([a-z]+)[ -]?[0-9]+[a-z]?\s*(?:[+&/,]|and)\s*\1[ -]?[0-9]"
)
# Longer text is a remark, and slow to search.
_LONGEST_NAME = 80


def parent_in(name: str) -> str:
    """The sample that a name such as BH08-DUP repeats, or ""."""
    found = _DUPLICATE.fullmatch(name) if len(name) < _LONGEST_NAME else None
    return found["parent"] if found else ""


def hole_and_depth(name: str) -> tuple[str, str]:
    """The hole and the depth in a sample's name. The depth is "" if it has none.

    >>> hole_and_depth("BH01_0.5-1.0"), hole_and_depth("TP2-3"), hole_and_depth("BH08-DUP")
    (('BH01', '0.5-1.0'), ('TP2-3', ''), ('BH08', ''))
    """
    if name[-1:].isdigit() and name.isalnum() and len(name.rstrip("0123456789")) < 3:  # such as BH12
        return name, ""
    name = parent_in(name) or name
    found = _WITH_DEPTH.fullmatch(name) if len(name) < _LONGEST_NAME else None
    return (found["hole"], found["depth"]) if found else (name, "")


def spelling_free(name: str) -> str:
    """The same for BH-01, bh 1 and BH1, but not for BH1-1 and BH11."""
    return " ".join(word.lstrip("0") or "0" for word in words_of(name))


def is_composite(name: str) -> bool:
    """Whether a name says that the sample was mixed from several places.

    >>> [is_composite(name) for name in ("TP4+TP5", "TP1/TP2", "Heap comp 2", "TP1/2", "BH1 0+250")]
    [True, True, True, False, False]
    """
    return len(name) < _LONGEST_NAME and bool(_COMPOSITE.search(name))
