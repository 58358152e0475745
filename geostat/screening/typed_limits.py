"""Reads action levels that a user has typed, such as "Pb=200 mg/kg, pH<4"."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence

from ..chemistry.analytes import fields_named
from ..chemistry.units import is_unit
from ..data.limit import Limit, Side
from ..runtime.errors import InputError
from ..runtime.labels import first_few

_ENTRY = re.compile(
    r"(?:(?P<field>.*?)\s*(?P<sign>[<>=]))?\s*(?P<number>[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"\s*(?P<unit>(?:[^\W\d]|[%‰])[^<>=]*)?"
)
_USAGE = "write them like Cd=0.8, Pb=50 mg/kg, pH<4, with a point for decimals"


def parse_limits(text: str, fields: Sequence[str], side: Side = Side.UPPER) -> dict[str, Limit]:
    """Read limits from text.

    Parameters
    ----------
    text : str
        Limits by name, or one for all fields, or one for each in their order. Each may have a unit.
    fields : sequence of str
        The names of the fields.
    side : Side
        That of limits with no < or >.

    Returns
    -------
    dict
        By field.

    Examples
    --------
    >>> {field: str(limit) for field, limit in parse_limits("Cd=0.8, pH<4", ["Cd", "Zn", "pH"]).items()}
    {'Cd': 'over 0.8', 'pH': 'under 4'}
    """
    return by_field(typed_limits(text, fields, side), dict.fromkeys(fields, ""))


def typed_limits(text: str, fields: Sequence[str], side: Side) -> dict[str, Limit]:
    """The same, by the names as they were typed."""
    entries = [_entry(part, side) for part in _parts(text)]
    names = [name for name, _ in entries]
    if any(names) and not all(names):
        raise InputError(f"The limits '{text[:40]}' mix named and bare numbers: {_USAGE}.")
    if not any(names):
        # "0,8" is more likely a decimal comma than two limits.
        if len(entries) not in (0, 1, len(fields)) or re.fullmatch(r"\s*[0-9]+,[0-9]+[^,]*", text):
            raise InputError(
                f"The limits '{text[:40]}' do not match the fields {', '.join(fields)}: {_USAGE}."
            )
        return {field: entries[index % len(entries)][1] for index, field in enumerate(fields) if entries}
    if len(set(names)) < len(names):
        raise InputError(f"The limits '{text[:40]}' name one twice: {_USAGE}.")
    return dict(entries)


def by_field(limits: Mapping[str, Limit], fields: Mapping[str, str]) -> dict[str, Limit]:
    """The limits under the names of their fields, as Pb's is Lead's. ``fields`` holds each one's CAS number or ""."""
    found: dict[str, Limit] = {}
    for name in sorted(limits, key=lambda name: name not in fields):
        named = fields_named(name, fields)
        if not named:
            raise InputError(
                f"There is no field '{name}' for its limit: choose from {first_few(fields, 30)}, and {_USAGE}."
            )
        own = [field for field in named if field not in found]
        if not own:
            raise InputError(f"The limits name {named[0]} twice, once as '{name}': {_USAGE}.")
        found.update(dict.fromkeys(own, limits[name]))
    return found


def _parts(text: str) -> Iterator[str]:
    """A comma parts two limits, unless it is inside a name such as Benzo(g,h,i)perylene."""
    for line in re.split(r"[;\n]", text):
        begun = ""
        for piece in line.split(","):
            begun += piece
            found = _ENTRY.fullmatch(begun.strip())
            if not begun.strip() or (found and (found["sign"] or not re.search("[<>=]", line))):
                yield from filter(None, [begun.strip()])
                begun = ""
            else:
                begun += ","
        yield from filter(None, [begun.strip(" ,")])


def _entry(text: str, side: Side) -> tuple[str, Limit]:
    found = _ENTRY.fullmatch(text)
    if not found or (found["unit"] and not is_unit(found["unit"])):
        raise InputError(f"The limit '{text[:30]}' cannot be read: {_USAGE}.")
    if not math.isfinite(value := float(found["number"])):
        raise InputError(f"The limit '{found['number'][:30]}' is no number: {_USAGE}.")
    side = {"<": Side.LOWER, ">": Side.UPPER}.get(found["sign"] or "", side)
    return found["field"] or "", Limit(value, side, found["unit"] or "")
