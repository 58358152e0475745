"""Finds the coordinate columns of a table, and reads degrees in their usual notations."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..errors import InputError

_IN_DEGREES = (
    ("longitude", "latitude"),
    ("longitud", "latitud"),
    ("long", "lat"),
    ("lon", "lat"),
    ("lng", "lat"),
    ("lange", "breite"),
)
_FLAT = (
    ("easting", "northing"),
    ("east", "north"),
    ("rechtswert", "hochwert"),
    ("ost", "nord"),
    ("x", "y"),
    ("e", "n"),
)
_AROUND = r"(?:coord(?:inate|enada|onnee)?s?|coo|loc|pos|point|utm[0-9]*[ns]?|gps|geo|site|sample|dd|dms|dec(?:imal)?|deg(?:rees)?|wgs(?:84)?|nad[0-9]+|etrs(?:89)?|lv[0-9]+|rd|bng|m|km|ft|metres|meters)"
_DEGREES = re.compile(
    r"(?P<before>[nsew]?)\s*(?P<sign>[-+]?)\s*(?P<d>[0-9]+(?:\.[0-9]+)?)"
    r"(?:(?:\s*[°ºo˚d:-]\s*|\s+)(?P<m>[0-9]+(?:\.[0-9]+)?)(?:(?:\s*['’′:m-]\s*|\s+)(?P<s>[0-9]+(?:\.[0-9]+)?))?)?"
    r"""[\s°º˚'’′"”″]*(?P<after>[nsew]?)"""
)


class Axes(NamedTuple):
    x: str
    y: str
    in_degrees: bool


def _key(name: str) -> str:
    plain = unicodedata.normalize("NFKD", re.sub(r"[(\[].*", "", name)).lower()
    return re.sub(r"[^a-z0-9]", "", plain)


def _named(names: Sequence[str], word: str) -> dict[tuple[str, ...], str]:
    """The names that are this word, by what stands around it, such as "coord"."""
    pattern = re.compile(rf"({_AROUND}*){word}({_AROUND}*)")
    matches = ((pattern.fullmatch(_key(name)), name) for name in names if len(name) < 60)
    return {found.groups(): name for found, name in matches if found}


def axis_pairs(names: Sequence[str]) -> list[Axes]:
    """Each pair of names that looks like coordinates. They must match, as a lone Y is yttrium."""
    pairs = []
    for words in (*_IN_DEGREES, *_FLAT):
        east, north = (_named(names, word) for word in words)
        pairs += [
            Axes(east[around], north[around], words in _IN_DEGREES) for around in east if around in north
        ]
    return pairs


def is_latitude(name: str) -> bool:
    return any(_named([name], word) for _, word in _IN_DEGREES)


def read_degrees(cell: Any) -> tuple[float, str]:
    """An angle and its hemisphere's letter, if any. NaN if the cell holds none.

    >>> read_degrees("47°30'36\\" S"), read_degrees("-6,5")
    ((-47.51, 's'), (-6.5, ''))
    """
    if isinstance(cell, float):
        return cell, ""
    found = _DEGREES.fullmatch(cell.lower().replace(",", ".").replace("−", "-").replace("\xa0", " "))
    if not found or (found["before"] and found["after"]):
        return math.nan, ""
    degrees, minutes, seconds = (float(found[part] or 0) for part in "dms")
    if minutes >= 60 or seconds > 60 or (found["m"] and "." in found["d"]):
        return math.nan, ""
    letter = found["before"] or found["after"]
    return (degrees + (minutes + seconds / 60) / 60) * (
        -1 if found["sign"] == "-" or letter in ("s", "w") else 1
    ), letter


def swapped(axes: Axes) -> InputError:
    return InputError(
        f"Latitude and longitude seem swapped, as X is '{axes.x}' and holds latitudes: swap X and Y."
    )
