"""Limits that a value should not pass, and areas in the units that people use."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .choices import Choice
from .errors import InputError
from .feedback import plain
from .files.analytes import analyte_of
from .projection import metres_per_unit
from .transforms import ValueTransform

SQUARE_METRES_PER_HECTARE = 10_000


class Side(Choice):
    """Whether a limit is passed by values above it (`UPPER`) or below it (`LOWER`)."""

    UPPER = "upper limit"
    LOWER = "lower limit"


class Limit(NamedTuple):
    """A concentration that matters.

    Attributes
    ----------
    value : float
        In the field's unit.
    side : Side
        A value passes an upper limit by being above it, and a lower one by being below it.
    """

    value: float
    side: Side = Side.UPPER

    def __str__(self) -> str:
        return f"{'over' if self.side is Side.UPPER else 'under'} {plain(self.value, 6)}"

    def text(self, unit: str) -> str:
        """Such as "over 50 mg/kg"."""
        return f"{self} {unit}".strip()

    @property
    def classes(self) -> tuple[str, str]:
        """Names for the values that do not pass it, and for those that do."""
        return f"Not {self}", str(self).capitalize()

    @property
    def as_stored(self) -> Limit:
        """Rounded as a raster's values are, so that a sample at the limit does not pass it."""
        return Limit(float(np.float32(self.value)), self.side)

    def passed_by(self, values: Array) -> Array:
        return values > self.value if self.side is Side.UPPER else values < self.value

    def passing(self, values: Array) -> Array:
        """1 where passed and 0 where not, keeping NaN."""
        return np.where(np.isnan(values), np.nan, self.passed_by(values))

    def transformed(self, transform: ValueTransform) -> Limit:
        return Limit(float(transform.edge(np.array(self.value), self.side is Side.UPPER)), self.side)


_ENTRY = re.compile(
    r"(?:(?P<field>[^<>=]*?)\s*(?P<sign>[<>=]))?\s*(?P<number>[-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?)"
)


def parse_limits(text: str, fields: Sequence[str], side: Side = Side.UPPER) -> dict[str, Limit]:
    """Read limits from text.

    Parameters
    ----------
    text : str
        Limits by name, or one for all fields, or one for each in their order.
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
    usage = "write them like Cd=0.8, Pb=50, pH<4, with a point for decimals"
    entries = []
    # A name may hold a comma, as Benzo(g,h,i)perylene does.
    known = "".join(f"{re.escape(field)}|" for field in sorted(fields, key=len, reverse=True) if "," in field)
    for part in filter(None, map(str.strip, re.findall(rf"(?:{known}[^,;\n])+", text))):
        found = _ENTRY.fullmatch(part)
        if (
            not found
            or not re.fullmatch(r"[^.]*\.?[^.]*", found["number"])
            or not found["number"].strip("+-.eE")
        ):
            raise InputError(f"The limit '{part[:30]}' cannot be read: {usage}.")
        entries.append((found["field"] or "", _limit(found["number"], found["sign"], side, usage)))
    names = [name for name, _ in entries]
    if any(names) and not all(names):
        raise InputError(f"The limits '{text[:40]}' mix named and bare numbers: {usage}.")
    if not any(names):
        # "0,8" is more likely a decimal comma than two limits.
        if len(entries) not in (0, 1, len(fields)) or re.fullmatch(r"\s*[0-9]+,[0-9]+\s*", text):
            raise InputError(
                f"The limits '{text[:40]}' do not match the fields {', '.join(fields)}: {usage}."
            )
        return {field: entries[index % len(entries)][1] for index, field in enumerate(fields) if entries}
    by_name = {**{field.lower(): field for field in fields}, **{field: field for field in fields}}
    limits = {}
    for name, limit in entries:
        field = by_name.get(name) or by_name.get(name.lower()) or _same_analyte(name, fields)
        if field is None or field in limits:
            raise InputError(
                f"The limit for '{name}' names none of {', '.join(fields)}, or one twice: {usage}."
            )
        limits[field] = limit
    return limits


def _same_analyte(name: str, fields: Sequence[str]) -> str | None:
    """The one field that is this analyte by another name, as Lead is Pb."""
    alike = [field for field in fields if analyte_of(name) and analyte_of(field) == analyte_of(name)]
    return alike[0] if len(alike) == 1 else None


def _limit(number: str, sign: str | None, side: Side, usage: str) -> Limit:
    try:
        value = float(number)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"The limit '{number[:30]}' is no number: {usage}.")
    return Limit(value, {"<": Side.LOWER, ">": Side.UPPER}.get(sign or "", side))


def hectares(area: Array | float, unit: str) -> Array:
    """An area in squared CRS units, in hectares. An unknown unit counts as metres."""
    return np.asarray(area) * (metres_per_unit(unit) or 1.0) ** 2 / SQUARE_METRES_PER_HECTARE
