"""The verdict on each result, and on each analyte: "within limits" is given only where nothing could exceed."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..chemistry.analytes import analyte_of, analytes_mentioned, identity_of, is_acidity
from ..chemistry.titles import implied_unit
from ..chemistry.units import PER_MASS, conversion, is_per_mass, unit_of
from ..data.limit import Limit, Side
from ..laboratory.checks.account import LeftOut
from ..laboratory.tables.headers import LIQUID_WORDS
from ..laboratory.values.meaning import MOST_WATER, Analyte
from ..laboratory.values.notation import ABOVE, BELOW, REJECTED, censored_text
from ..laboratory.values.numbers import Column
from ..runtime.arrays import Array, significant
from ..runtime.labels import label_text
from .matching import Match

_MOISTURE = re.compile(r"(?i)^(?:% ?)?(?:natural |percent )?(?:moisture|water content|wassergehalt)")
_DRY_MATTER = re.compile(
    r"(?i)^(?:% ?)?(?:dry (?:matter|solids)|(?:total|percent) solids|solids$|trocken(?:substanz|masse)|droge stof)"
)
# Such a field is about a result, and is none.
_ABOUT_A_RESULT = re.compile(
    r"(?i)(?<![a-z])(?:err(?:or)?|rpd|recovery|ratio|limit|lod|loq|lor|rl|mdl|sd|gac)(?![a-z])|[+±]/?-?$"
)


class Status(IntEnum):
    """In rising order of concern."""

    NO_RESULT = 0
    WITHIN = 1
    CANNOT_TELL = 2
    EXCEEDS = 3

    def __str__(self) -> str:
        return ("no result", "within limits", "cannot tell", "exceeds")[self]


class Unscreened(NamedTuple):
    """A result that was not screened, but could pass an analyte's limit. ``why`` says where it is."""

    why: str
    sample: str = ""
    result: str = ""

    def __str__(self) -> str:
        where = f" in {self.sample}" if self.sample else ""
        return f"{self.result}{where} ({self.why})" if self.result else self.why


@dataclass(frozen=True, eq=False)
class Screened:
    """One analyte. ``ratios`` holds each result over its limit, and NaN for a non-detect."""

    name: str
    results: Analyte
    match: Match
    statuses: Array
    ratios: Array
    unscreened: Sequence[Unscreened] = ()

    @property
    def column(self) -> Column:
        return self.results.column

    @property
    def status(self) -> Status:
        return Status(max(self.statuses.max(), Status.CANNOT_TELL if self.unscreened else 0))

    def count(self, status: Status) -> int:
        """How many of its results have this status."""
        return int((self.statuses == status).sum())

    @property
    def highest_ratio(self) -> float:
        return math.nan if np.isnan(self.ratios).all() else float(np.nanmax(self.ratios))


class Conditions(NamedTuple):
    """Each sample's pH, with NaN for none, and the most water that it can hold as a share of its wet weight."""

    acidity: Array
    water: Array

    @classmethod
    def of(cls, columns: Mapping[str, Column], samples: int) -> Conditions:
        """From the fields of pH, moisture and dry matter. Where several tell, the worst case holds."""
        acidity, water = np.full((2, samples), np.nan)
        for name, column in columns.items():
            values = np.where(column.flags == "", column.values, np.nan)
            if is_acidity(name):
                acidity = np.fmin(acidity, values)
            elif _MOISTURE.search(name):  # from 100% up, it is a share of the dry weight
                water = np.fmax(water, np.where(values < 100, values / 100, values / (100 + np.abs(values))))
            elif _DRY_MATTER.search(name):
                water = np.fmax(water, 1 - values / 100)
        return cls(acidity, np.where((water > 0.01) & (water < 0.99), water, MOST_WATER))


def screened(name: str, results: Analyte, match: Match, conditions: Conditions) -> Screened:
    """Each result against its limit. One that is a range, or whose limit is, may not be able to tell."""
    flags = results.column.flags
    acidity = conditions.acidity
    below, above = flags == BELOW, flags == ABOVE
    values = np.where(above, results.column.limits, np.where(below, np.nan, results.column.values))
    least, most = results.possible_range(conditions.water)
    is_acid = acidity < match.acid_ph
    may_be_acid = ~(acidity >= match.acid_ph) & ~np.isnan(match.acid_ph)
    strict = np.where(may_be_acid, match.acid_limit, np.fmin(match.limit.value, match.least))
    lenient = np.where(is_acid, match.acid_limit, match.sure)
    if match.limit.side is Side.UPPER:
        exceeds = (least > lenient) | (above & (least >= lenient))
        within = most <= strict
        # Nothing can be shown to be under a limit of 0, so there it means "not detected".
        within |= below & (strict == 0)
        numerators = values
        denominators = np.where(is_acid, match.acid_limit, match.limit.value)
    else:
        exceeds = (most < strict) | (below & (most <= strict))
        within = least >= strict
        numerators, denominators = strict, values
    is_rejected = flags == REJECTED
    statuses = np.select(
        [np.isnan(most) | (is_rejected & within), exceeds & ~is_rejected, within],
        [Status.NO_RESULT, Status.EXCEEDS, Status.WITHIN],
        Status.CANNOT_TELL,
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(denominators >= 0, numerators / denominators, np.nan)
    return Screened(name=name, results=results, match=match, statuses=statuses, ratios=ratios)


def could_pass(limit: Limit, least: Array, most: Array, unit: str) -> Array:
    """Whether results in some unit could pass a limit. A litre counts as a kilogram, and an unlike unit as anything."""
    own = unit_of(unit or limit.unit)
    wanted = unit_of(limit.unit or PER_MASS)
    if own.is_concentration and (own.is_liquid or conversion(unit or limit.unit, limit.unit or PER_MASS)):
        factor = own.size / wanted.size
    elif not unit or own.family == wanted.family or not limit.unit:
        factor = 1.0
    else:
        return ~np.isnan(most)
    return np.asarray(limit.passed_by(factor * (most if limit.side is Side.UPPER else least)))


def left_out_that_could_pass(
    identity: str, limit: Limit, left_out: Iterable[LeftOut]
) -> Iterator[Unscreened]:
    """Those of this analyte, or of no known one, that may be for soil."""
    for item in (item for item in left_out if item.may_be_soil):
        is_own = identity_of(item.analyte, item.cas) == identity or _is_form_of(item.analyte, identity)
        is_unnamed = not item.analyte and (not item.unit or conversion(item.unit, limit.unit or PER_MASS))
        if (is_own or is_unnamed) and could_pass(limit, np.array(item.least), np.array(item.most), item.unit):
            why = f"left out as {item.reason}" if item.cells else item.reason
            yield Unscreened(why, item.sample, f"{item.result} {item.unit}".strip())


def in_other_fields(
    identity: str,
    limit: Limit,
    others: Mapping[str, Analyte],
    cas_numbers: Mapping[str, str],
    conditions: Conditions,
) -> Iterator[tuple[str, Array]]:
    """Each field without a limit that may hold this analyte or a part of it, and its results that could pass."""
    for name, results in others.items():
        unit = results.column.unit or implied_unit(name)[1]
        is_own = identity_of(name, cas_numbers[name]) == identity or _is_form_of(name, identity)
        # What leaches from a kilogram was in it, so a leachate counts if it is given per mass.
        is_liquid = unit_of(unit).is_liquid or (LIQUID_WORDS.search(name) and not is_per_mass(unit))
        if is_own and not is_liquid and not _ABOUT_A_RESULT.search(name):
            rows = np.flatnonzero(could_pass(limit, *results.possible_range(conditions.water), unit))
            if len(rows):
                yield name, rows


def _is_form_of(name: str, identity: str) -> bool:
    """Whether a name such as "Lead (bioaccessible)" or Pb_2 mentions an analyte, without being another."""
    return not analyte_of(name) and identity in analytes_mentioned(name)


def result_text(results: Analyte, row: int) -> str:
    """A result as a report gives it, without its unit."""
    values, flags, limits, _ = results.column
    text = censored_text(flags[row], limits[row]) or results.originals[row]
    text = text or label_text(significant(values[row], 6))
    return f"{text} (wet)" if results.is_wet[row] else str(text)
