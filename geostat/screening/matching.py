"""Finds each field's limit, typed or in a table: by symbol, CAS number or common name, and in the field's unit."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Union

from ..chemistry.analytes import analytes_mentioned, identity_of, spelling_of
from ..chemistry.titles import implied_unit
from ..chemistry.units import PER_MASS, conversion, unit_of
from ..data.limit import Limit, Side
from ..runtime.arrays import significant
from ..runtime.errors import InputError
from ..runtime.feedback import Doubt, Feedback, Weight, plain
from ..runtime.labels import first_few, listed
from .action_levels import ActionLevels
from .limit_rows import Level
from .typed_limits import by_field, typed_limits

Typed = Union[str, Mapping[str, Union[Limit, float]]]
Limits = Union[Typed, ActionLevels, None]


class Label(NamedTuple):
    """What is known of a field besides its name."""

    unit: str = ""
    cas: str = ""


class Match(NamedTuple):
    """A field's limit, in the field's unit.

    Between ``limit`` and ``sure`` a result cannot tell, as for a total whose parts each have a limit. So it is
    between ``limit`` and ``least``, which is what a limit with no unit would be in its table's other unit.
    """

    limit: Limit
    sure: float
    note: str = ""
    acid_ph: float = math.nan
    acid_limit: float = math.nan
    least: float = math.nan


def labels_of(fields: Sequence[str], units: Mapping[str, str]) -> dict[str, Label]:
    """For fields of which only the units are known."""
    return {name: Label(units.get(name, "")) for name in fields}


def limits_for(fields: Mapping[str, Label], limits: Limits, feedback: Feedback) -> dict[str, Limit]:
    """The one limit that each field is mapped against, from a table or from typed ones."""
    if isinstance(limits, ActionLevels):
        return mapped_limits(match_limits(fields, {}, limits, feedback), limits, feedback)
    return mapped_limits(match_limits(fields, limits or {}, None, feedback), None, feedback)


def match_limits(
    fields: Mapping[str, Label],
    typed: Typed,
    table: ActionLevels | None,
    feedback: Feedback,
    side: Side = Side.UPPER,
) -> dict[str, Match]:
    """The limit of each field that has one. Typed limits overrule the table, and one that names no field is refused."""
    units = {name: label.unit or implied_unit(name)[1] for name, label in fields.items()}
    named = typed_limits(typed, list(fields), side) if isinstance(typed, str) else typed
    given = {
        name: limit if isinstance(limit, Limit) else Limit(float(limit), side)
        for name, limit in named.items()
    }
    matches = {}
    for name, limit in by_field(given, {name: label.cas for name, label in fields.items()}).items():
        own = _typed_in_unit(name, units[name], limit, feedback)
        matches[name] = Match(own, own.value)
    if table is None:
        return matches
    matches = {**_from_table(fields, units, matches, table, feedback), **matches}
    if not matches:
        raise InputError(
            f"None of the fields ({first_few(fields, 12)}) has a limit in the table ({table}): choose another table, or type limits."
        )
    return matches


def mapped_limits(
    matches: Mapping[str, Match], table: ActionLevels | None, feedback: Feedback
) -> dict[str, Limit]:
    """A map has one limit, so what a table's limit depends on becomes a doubt."""
    if table and (own := [name for name, match in matches.items() if match.limit.source]):
        cause = f"The limit for {first_few(own)} is from a table: {table}."
        feedback.doubt(Doubt(cause, " ".join(table.conditions), Weight.CAUTION))
    for name, match in matches.items():
        if match.sure != match.limit.value:
            cause = f"{match.note} The lowest is mapped."
            feedback.doubt(Doubt(cause, "Measure the forms one by one.").about(name))
        elif not math.isnan(match.acid_ph):
            feedback.doubt(Doubt(match.note, "If the soil is so acid, type that limit.").about(name))
        elif match.note:
            feedback.doubt(Doubt(match.note, weight=Weight.CAUTION).about(name))
    return {name: match.limit for name, match in matches.items()}


def limits_in_words(limits: Mapping[str, Limit]) -> str:
    """A sentence with each limit's unit and source."""
    by_source: dict[str, list[str]] = {}
    for name, limit in limits.items():
        by_source.setdefault(limit.source, []).append(f"{name} {limit.text('')}")
    parts = (
        f"{listed(own)}, {f'from {source}' if source else 'as typed'}" for source, own in by_source.items()
    )
    return f"Limits: {'; '.join(parts)}."


def _typed_in_unit(name: str, unit: str, limit: Limit, feedback: Feedback) -> Limit:
    if not limit.unit:
        if unit_of(unit).is_concentration and conversion(unit, PER_MASS) != 1:
            cause = (
                f"its limit has no unit, so it is taken as {plain(limit.value, 6)} {unit}, like the results."
            )
            remedy = "If that is not meant, type the unit too, as in Pb=200 mg/kg."
            feedback.doubt(Doubt(cause, remedy).about(name))
        return limit._replace(unit=unit)
    if not unit:
        unit = PER_MASS if conversion(limit.unit, PER_MASS) else limit.unit
        _doubt_no_unit(name, "results have", unit, feedback)
    factor = conversion(limit.unit, unit)
    if factor is None:
        raise InputError(
            f"{name} is in {unit}, so a limit in {limit.unit} does not apply: give it in {unit}."
        )
    return limit._replace(value=significant(limit.value * factor, 12), unit=unit)


def _doubt_no_unit(name: str, lacking: str, assumed: str, feedback: Feedback) -> None:
    cause = f"its {lacking} no unit, and {assumed} is assumed."
    feedback.doubt(Doubt(cause, "Check that, as µg/kg would differ 1,000 times.").about(name))


def _from_table(
    fields: Mapping[str, Label],
    units: Mapping[str, str],
    typed: Mapping[str, Match],
    table: ActionLevels,
    feedback: Feedback,
) -> dict[str, Match]:
    by_identity = {level.identity: level for level in table.levels}
    by_spelling = {spelling_of(level.name): level for level in table.levels}
    identities = {name: identity_of(name, label.cas) for name, label in fields.items()}
    matches = {}
    for name, identity in identities.items():
        if name in typed:
            continue
        own = by_identity.get(identity) or by_spelling.get(spelling_of(name))
        parts = [level for key, level in by_identity.items() if key.startswith(f"{identity}(")]
        if own or (parts and not all(level.identity in identities.values() for level in parts)):
            match = _in_unit(name, units[name], [own] if own else parts, str(table), feedback)
            if match:
                matches[name] = match
    found = {identities[name] for name in (*matches, *typed)}
    for name in fields:
        if identities[name] in by_identity or name in matches or name in typed:
            continue
        for key in set(analytes_mentioned(name)) & set(by_identity) - found:
            cause = f"{name} is not held against the limit for {key}, as its name may mean something else."
            remedy = "If it is the total in soil, rename it or type its limit."
            feedback.doubt(Doubt(cause, remedy, subject=name))
    measured = {*identities.values()}
    unused = [
        level.name
        for level in table.levels
        if measured.isdisjoint((level.identity, level.identity.partition("(")[0]))
    ]
    if unused:
        feedback.info(f"These limits of the table were not applied to any field: {first_few(unused, 12)}.")
    return matches


def _in_unit(name: str, unit: str, levels: Sequence[Level], source: str, feedback: Feedback) -> Match | None:
    # Most soil results with no unit are in mg/kg, whichever unit the table has.
    stated = levels[0].unit if conversion(levels[0].unit, PER_MASS) is None and levels[0].unit else PER_MASS
    if not unit or not levels[0].unit:
        _doubt_no_unit(name, "limit has" if unit else "results have", stated, feedback)
    factors = [conversion(level.unit or PER_MASS, unit or stated) for level in levels]
    if None in factors:
        cause = f"it is in {unit}, so a limit in {levels[0].unit or stated} does not apply."
        feedback.doubt(Doubt(cause, "Give a limit in its own unit.").about(name))
        return None
    values = [significant(level.value * (factor or 1), 12) for level, factor in zip(levels, factors)]
    if len(levels) > 1 or ("(" in levels[0].identity and "(" not in identity_of(name)):
        parts = listed([f"{level.name} ({plain(value, 6)})" for level, value in zip(levels, values)])
        note = f"The limits are for {parts}. A total between the lowest and their sum cannot tell."
        sure = sum(values) if len(values) > 1 else math.inf
        return Match(Limit(min(values), unit=unit or stated, source=source), sure, note)
    return Match(
        limit=Limit(values[0], unit=unit or stated, source=source),
        sure=values[0],
        note=levels[0].note,
        acid_ph=levels[0].acid_ph,
        acid_limit=levels[0].acid_value * (factors[0] or 1),
        least=values[0] * (conversion(levels[0].other_unit, PER_MASS) or math.nan),
    )
