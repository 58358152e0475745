"""Units of concentration and of length, as laboratories spell them."""

from __future__ import annotations

import functools
import re
import unicodedata
from typing import NamedTuple

from ..runtime.arrays import significant

SOLID, LIQUID = "per mass", "per volume"
PER_MASS = "mg/kg"

_IN_MILLIGRAMS = {"pg": 1e-9, "ng": 1e-6, "ug": 1e-3, "mg": 1.0, "g": 1e3, "kg": 1e6}
_IN_KILOGRAMS = {"g": 1e-3, "100g": 0.1, "kg": 1.0, "t": 1e3}
_IN_LITRES = {"ml": 1e-3, "100ml": 0.1, "l": 1.0, "dm3": 1.0, "m3": 1e3}
_SHARES = {"ppb": 1e-3, "ppm": 1.0, "‰": 1e3, "%": 1e4, "percent": 1e4, "pct": 1e4}
_RATIO = re.compile(
    r"(?P<top>[pnum]g|k?g(?![gltm])) ?(?:/|per|[_.·])? ?(?P<bottom>100 ?g|100 ?ml|kg|g|t|ml|l|dm3|m3)(?: ?\^?-1)?(?P<rest>[ _(,-].{1,20}|d[wsm]|t[sm])?"
)
_SHARE = re.compile(r"(?:(?:wt|mass|ma|gew|m)[. -]*)?(?P<share>pp[mb]|[%‰]|percent|pct)(?P<rest>.{1,20})?")
# Results are for dry soil unless they say otherwise, in English, German, Dutch or French. `WET` says otherwise.
_DRY = re.compile(r"(?:dry|weight|wt|matter|mass|basis|soil|dw|dm|ds|ts|tm|tr|ms|w/w|m/m|by|of|in)*")
WET = re.compile(
    r"(?i)(?<![a-z])(?:wet|fresh|moist|as[ _-]?rec\w*|ww|fw|os|fs|fm|frisch\w*|feucht\w*|nat)(?![a-z])"
)
_METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "km": 1000.0, "in": 0.0254, "ft": 0.3048, "usft": 1200 / 3937}
_LENGTH_WORDS = {
    **dict.fromkeys(("meter", "metre"), "m"),
    **dict.fromkeys(("centimeter", "centimetre"), "cm"),
    **dict.fromkeys(("feet", "foot", "'"), "ft"),
    **dict.fromkeys(("inch", "inche", '"'), "in"),
    **dict.fromkeys(("ftus", "ussurveyfeet"), "usft"),
}
_BELOW_GROUND = re.compile(r"(?:bgl|bgs|bg|ugok|mv|belowground(?:level|surface)?)$")
_OTHER_UNITS = re.compile(
    r"°c?|(?:decimal )?deg(?:rees)?|ppt|ph(?: ?units?)?"
    r"|[munkc]?(?:g|mol\S*|s|eq|bq)\s*(?:[/·. ]\s*(?:100 ?)?[kdcm]?[glm]\S*)(?: .{1,12})?"
    r"|[munp]g[ -]?(?:i-|who-)?[a-z]{1,3}/k?g(?: .{1,12})?"
)
# Longer text is a remark, not a unit.
_LONGEST_UNIT = 40


class Unit(NamedTuple):
    """Units of one ``family`` convert into each other by their ``size``: in mg/kg, or in mg/l."""

    family: str
    size: float = 1.0

    @property
    def is_concentration(self) -> bool:
        return self.family.startswith((SOLID, LIQUID))

    @property
    def is_liquid(self) -> bool:
        return self.family.startswith(LIQUID)


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).replace("Âμ", "u").lower().strip("()[] ")
    return " ".join(text.replace("μ", "u").replace("mcg", "ug").replace("−", "-").split())


@functools.lru_cache(maxsize=4096)
def unit_of(text: str) -> Unit:
    """An unknown unit is a family of its own.

    >>> unit_of("µg/kg TS"), unit_of("mg L-1")
    (Unit(family='per mass', size=0.001), Unit(family='per volume', size=1.0))
    """
    plain = _plain(text)
    if found := _RATIO.fullmatch(plain):
        bottom = found["bottom"].replace(" ", "")
        family, sizes = (SOLID, _IN_KILOGRAMS) if bottom in _IN_KILOGRAMS else (LIQUID, _IN_LITRES)
        size = _IN_MILLIGRAMS[found["top"]] / sizes[bottom]
    elif found := _SHARE.fullmatch(plain):
        family = SOLID
        size = _SHARES[found["share"]]
    else:
        return Unit("pH" if plain.startswith("ph") else plain.replace(" ", ""))
    rest = re.sub(r"[ _.,()-]", "", WET.sub("", found["rest"] or ""))
    return Unit(family if _DRY.fullmatch(rest) else f"{family} {rest}", size)


def is_per_mass(unit: str) -> bool:
    """Whether a unit is plainly one of solids. ppm and % serve for water and gas too."""
    return unit_of(unit).family == SOLID and not _SHARE.fullmatch(_plain(unit))


def conversion(source: str, target: str) -> float | None:
    """What turns values in one unit into another, or None if nothing does."""
    one, other = unit_of(source), unit_of(target)
    return significant(one.size / other.size, 12) if one.family == other.family else None


@functools.lru_cache(maxsize=4096)
def metres_in(text: str) -> float | None:
    """The length of a unit such as "cm" or "ft bgs", or None if it is no length."""
    key = _BELOW_GROUND.sub("", re.sub(r"[ ._-]", "", _plain(text)))
    return _METRES.get(_LENGTH_WORDS.get(key) or _LENGTH_WORDS.get(key.removesuffix("s"), key))


@functools.lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    """Whether a text is a unit of measure of any kind, and no analyte's symbol."""
    if len(text) > _LONGEST_UNIT or text in ("pH", "Mg", "S", "Cs"):  # these name analytes
        return False
    is_other = bool(_OTHER_UNITS.fullmatch(_plain(text)))
    return unit_of(text).is_concentration or metres_in(text) is not None or is_other
