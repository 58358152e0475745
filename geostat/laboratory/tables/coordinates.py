"""Finds the coordinate columns of a table, and reads degrees in their usual notations."""

from __future__ import annotations

import functools
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any, NamedTuple

from ...chemistry.titles import implied_unit
from ...chemistry.units import unit_of
from ...runtime.errors import InputError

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
    ("eastings", "northings"),
    ("east", "north"),
    ("rechtswert", "hochwert"),
    ("rw", "hw"),
    ("ost", "nord"),
    ("ostwert", "nordwert"),
    ("x", "y"),
    ("e", "n"),
)
_AROUND = r"(?:[ck]oord(?:inate|inaat|enada|onnee)?s?|wert|coo|loc|pos|point|utm[0-9]*[ns]?|gps|geo|site|sample|dd|dms|dec(?:imal)?|deg(?:rees)?|wgs(?:84)?|nad[0-9]+|etrs(?:89)?|lv[0-9]+|rd|bng|m|km|ft|metres|meters|activitylocation|location|collar|standardized|measure|local|grid|os|mga)"
_HEMISPHERE = re.compile(r"(?<![a-z])(?:(north|south|east|west)|([nsew]))(?![a-z])")
_DEGREES = re.compile(
    r"(?P<before>[nsew]?)\s*(?P<sign>[-+]?)\s*(?P<d>[0-9]+(?:\.[0-9]+)?)"
    r"(?:(?:\s*[°ºo˚d:-]\s*|\s+)(?P<m>[0-9]+(?:\.[0-9]+)?)(?:(?:\s*['’′:m-]\s*|\s+)(?P<s>[0-9]+(?:\.[0-9]+)?))?)?"
    r"""[\s°º˚'’′"”″]*(?P<after>[nsew]?)"""
)
# Longer text is a remark, not an axis.
_LONGEST_NAME = 60


class Axes(NamedTuple):
    """``is_exact`` says that both names are just the usual words, with at most a unit."""

    x: str
    y: str
    in_degrees: bool
    is_exact: bool = True


def hemisphere_in(name: str) -> str:
    """The letter of the hemisphere that a title such as "Longitude (°W)" states, or ""."""
    found = _HEMISPHERE.search(name.lower())
    return found[0][0] if found else ""


@functools.lru_cache(maxsize=1 << 14)
def _axis_words(name: str) -> dict[str, tuple[str, str]]:
    """The words for an axis that a name can be, each with what stands around it, such as "coord"."""
    stem, unit = implied_unit(name)
    if len(name) >= _LONGEST_NAME or unit_of(unit).is_concentration:  # nitrogen, or yttrium
        return {}
    plain = unicodedata.normalize("NFKD", re.sub(r"[(\[].*", "", stem)).lower()
    found = {}
    for words in (*_IN_DEGREES, *_FLAT):
        key = re.sub(r"[^a-z0-9]", "", _HEMISPHERE.sub("", plain) if words in _IN_DEGREES else plain)
        for word in filter(key.__contains__, words):
            if match := re.fullmatch(rf"({_AROUND}*){word}({_AROUND}*)", key):
                found[word] = (match[1], match[2])
    return found


def axis_pairs(names: Iterable[Any]) -> list[Axes]:
    """Each pair of names that looks like coordinates. They must match, as a lone Y is yttrium."""
    named = {name: _axis_words(name) for name in names if isinstance(name, str) and _axis_words(name)}
    return [
        Axes(x, y, (east, north) in _IN_DEGREES, not any(named[x][east]))
        for east, north in (*_IN_DEGREES, *_FLAT)
        for x in named
        for y in named
        if east in named[x] and named[x][east] == named[y].get(north)
    ]


def axis_columns(names: Iterable[str]) -> list[str]:
    """The names that are in any such pair."""
    return [name for pair in axis_pairs(names) for name in pair[:2]]


def is_latitude(name: str) -> bool:
    """Whether a column's title is a word for latitude."""
    return any(word in _axis_words(name) for _, word in _IN_DEGREES)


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
    sign = -1 if found["sign"] == "-" or letter in ("s", "w") else 1
    return sign * (degrees + (minutes + seconds / 60) / 60), letter


def swapped(axes: Axes) -> InputError:
    """The error for latitudes that were given as X."""
    return InputError(
        f"Latitude and longitude seem swapped, as X is '{axes.x}' and holds latitudes: swap X and Y."
    )
