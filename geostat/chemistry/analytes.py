"""Knows analytes by symbol, CAS number and common names, and tells concentrations from other numbers."""

from __future__ import annotations

import csv
import functools
import re
import unicodedata
from collections.abc import Mapping

from ...about import RESOURCES
from .titles import implied_unit, split_title
from .units import SOLID, WET, is_unit, unit_of

_LIST = RESOURCES / "analytes.csv"
_CAS = re.compile(r"(?<![0-9-])([0-9]{2,7})-([0-9]{2})-([0-9])(?![0-9-])")
# These say how an analyte's total was measured. Any other word may make it something else.
_NEUTRAL = {"total", "tot", "totaal", "gesamt", "ges", "totale", "soil", "in", "conc", "concentration", "dry"}
_NEUTRAL |= {"icp", "icpms", "icpoes", "icpaes", "ms", "oes", "aes", "xrf", "pxrf", "aas", "lab", "result"}
_NEUTRAL |= {"recoverable", "btex", "by", "im", "feststoff", "weight", "wt", "dw", "basis", "svoc", "voc"}
# A join in QGIS puts its table's name before each field's.
_NEUTRAL |= {"results", "joined", "chemistry"}
# So do a strong acid, the usual sieve and a mark of accreditation.
_NEUTRAL_PHRASE = re.compile(
    r"(?i)(?:aqua[ _]regia|(?<!weak )acid)[ _-]?(?:extract\w*|soluble|sol\b|digest\w*)|aqua[ _]regia|k(?:ö|oe?)nigswasser\w*|koningswater\w*"
    r"|(?:fra[ck]tion )?< ?2 ?mm(?: fraction)?|#m?$"
)
_CARBON_RANGE = re.compile(r"(?i)>?\s*e?c\s*0?([0-9]{1,2})\s*(?:-|–|to)\s*(?:e?c)?\s*0?([0-9]{1,2})")
_ASBESTOS = re.compile(
    r"(?i)(?<!non.)asbest|amiante|chrysotil|crocidolit|amosit|tremolit|actinolit|anthophyllit|^acm\b"
)
_NO_CONCENTRATION = re.compile(
    r"(?<![a-z])(?:elev\w*|alt\w*|height|hohe|hoogte|level|z|dem|dtm|rl|nap|aod|depth|temp\w*|redox|eh|orp|slope"
    r"|curv\w*|aspect|delta|d1[358]\w*|diff\w*|resid\w*|score|factor|maf|log\w*|ln|index|ndvi|ph|x|y|dist\w*|year"
    r"|cens\w*|detect\w*|flag|err\w*|d|nd)(?![a-z])"
)


def words_of(text: str) -> list[str]:
    """Its words and numbers, without case and accents."""
    plain = unicodedata.normalize("NFKD", text.replace("ł", "l").replace("Ł", "L")).casefold()
    letters = "".join(letter for letter in plain if not unicodedata.combining(letter))
    return re.findall(r"[^\W\d_]+|[0-9]+", letters)


@functools.lru_cache(maxsize=1)
def _known() -> dict[str, str]:
    """Each analyte's key, by its CAS number and by each name's letters."""
    with _LIST.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    names = {
        "".join(words_of(name)): row["key"] for row in rows for name in (row["key"], *row["names"].split(";"))
    }
    return {**names, **{row["cas"]: row["key"] for row in rows if row["cas"]}}


def cas_in(text: str) -> str:
    """The first CAS number in a text whose check digit is right, or ""."""
    for found in _CAS.finditer(text):
        digits = reversed(found[1] + found[2])
        if sum(place * int(digit) for place, digit in enumerate(digits, start=1)) % 10 == int(found[3]):
            return found[0].lstrip("0")
    return ""


@functools.lru_cache(maxsize=1 << 12)
def cas_of(name: str) -> str:
    """The CAS number of the analyte that a name stands for, or ""."""
    key = analyte_of(name)
    return next((cas for cas, own in _known().items() if own == key and "-" in cas), "")


def analyte_of_cas(cas: str) -> str:
    """The key of the analyte with this CAS number, or ""."""
    return _known().get(cas, "")


@functools.lru_cache(maxsize=1 << 14)
def analyte_of(name: str) -> str:
    """The key of the analyte that a name stands for and for nothing else, or "".

    >>> [analyte_of(name) for name in ("Blei", "Lead (Pb), total", "Chromium (hexavalent)", "Lead (leachable)")]
    ['Pb', 'Pb', 'Cr(VI)', '']
    """
    known = _known()
    cas = cas_in(name)
    if cas in known:
        return known[cas]
    if len(name) >= 100:
        return ""
    stem = implied_unit(_NEUTRAL_PHRASE.sub(" ", name))[0]
    words = [word for word in words_of(WET.sub(" ", stem)) if word not in _NEUTRAL]
    # "Cr_3" is more likely the third column of that name than a species.
    if re.search(r"_[0-9]+$", name) and not re.search(r"(?i)^cr_6$", name):
        return ""
    joined = "".join(words)
    if joined in known and (len(joined) > 2 or len(words) == 1):  # C/N is no cyanide
        return known[joined]
    for cut in range(1, len(words)):
        first = "".join(words[:cut])
        has_as = words[cut] == "as" and cut + 1 < len(words)  # "Lead as Pb"
        second = "".join(words[cut + 1 :] if has_as else words[cut:])
        if first in known and known[first] == known.get(second):
            return known[first]
    return ""


def spelling_of(name: str) -> str:
    """The same for names that differ only in case, gaps and brackets.

    >>> spelling_of("TPH >C10 - C12") == spelling_of("tph C10-12"), spelling_of("TPH >C10") == spelling_of("TPH <C10")
    (True, False)
    """
    text = _CARBON_RANGE.sub(r" c\1 to \2 ", split_title(name).name)
    return "".join(words_of(text.replace("<", " under ").replace(">", " over "))) or name


def identity_of(name: str, cas: str = "") -> str:
    """The same for all names of one analyte.

    A spelled name outranks a CAS number, as laboratories give Cr(VI) that of chromium. A symbol may be a mere code.
    """
    cas = cas or cas_in(name)
    known = [analyte_of(name), analyte_of_cas(cas)]
    return next(filter(None, known if len(name) > 2 else known[::-1]), cas or spelling_of(name))


def fields_named(name: str, fields: Mapping[str, str]) -> list[str]:
    """The field of that name, or else those that are the same analyte. ``fields`` holds each one's CAS number or "".

    >>> fields_named("Pb", {"Lead": "", "Lead (µg/l)": "", "Zinc": ""})
    ['Lead']
    """
    if name in fields:
        return [name]
    alike = [field for field in fields if field.casefold() == name.casefold()]
    if not alike:
        own = identity_of(name)
        alike = [
            field
            for field, cas in fields.items()
            if own in (identity_of(field, cas), identity_of(field), cas)
        ]
    return for_whole_soil({field: implied_unit(field)[1] for field in alike})


def for_whole_soil(units: Mapping[str, str]) -> list[str]:
    """Of one analyte's fields and their units, those per mass of soil, if there are any."""
    plain = [name for name, unit in units.items() if unit_of(unit).family == SOLID or not unit]
    return plain or [name for name, unit in units.items() if not unit_of(unit).is_liquid] or list(units)


def analytes_mentioned(name: str) -> list[str]:
    """The analytes that a name mentions among other words, as "Top5_Pb" does."""
    known = _known()
    letters = re.findall(r"[A-Za-z]+", re.sub(r"As[ -](?:rec|is\b)", "", name))
    symbols = [word for word in letters if len(word) == 2 and known.get(word.lower()) == word]
    words = words_of(name)
    # An organic compound's name may hold that of another, as benzo(e)pyrene does, but seldom begins with it.
    starts = ["".join(words[:count]) for count in range(1, min(len(words), 7))]
    leading = [known[start] for start in starts if len(start) > 2 and start in known][-1:]
    elements = [known[word] for word in words if len(word) > 3 and len(known.get(word, "long")) <= 2]
    return list(dict.fromkeys(filter(None, [analyte_of(name), *symbols, *leading, *elements])))


def is_asbestos(name: str) -> bool:
    """Whether a name mentions asbestos or one of its minerals."""
    return bool(_ASBESTOS.search(name))


def is_acidity(name: str) -> bool:
    """Whether a name stands for pH."""
    return words_of(name)[:1] == ["ph"] or name.startswith("Acidity/alkalinity")


def is_concentration(name: str, unit: str = "") -> bool | None:
    """Whether a column holds concentrations, or None if neither its name nor its unit tells."""
    unit = unit or implied_unit(name)[1]
    if unit_of(unit).is_concentration and not re.match(r"[%‰]|percent|pct", unit):
        return True
    if analyte_of(name):
        return True
    has_other_unit = is_unit(unit) and not unit_of(unit).is_concentration
    if has_other_unit or _NO_CONCENTRATION.search(" ".join(words_of(name))):
        return False
    return True if analytes_mentioned(name) else None
