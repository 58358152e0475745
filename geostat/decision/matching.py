"""Finds each field's limit in a table, by symbol, CAS number or common name, and in the field's unit."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..feedback import Doubt, Feedback, plain
from ..files.action_levels import ActionLevels, Level, identity_of
from ..files.analytes import analytes_mentioned, words_of
from ..files.titles import implied_unit
from ..files.units import PER_MASS, conversion
from ..labels import first_few, listed
from ..limits import Limit


class Match(NamedTuple):
    """A field's limit, in the field's unit.

    Between ``limit`` and ``sure`` a result cannot tell, as for a total whose parts each have a limit.
    """

    limit: Limit
    sure: float
    note: str = ""
    acid_ph: float = math.nan
    acid_limit: float = math.nan


def match_levels(
    units: Mapping[str, str], numbers: Mapping[str, str], levels: ActionLevels, feedback: Feedback
) -> dict[str, Match]:
    """The limit of each field that has one, from the fields' units and CAS numbers."""
    by_identity = {level.identity: level for level in levels.levels}
    by_identity.update({level.cas: level for level in levels.levels if level.cas})
    by_name = {"".join(words_of(level.name)): level for level in levels.levels}
    identities = {name: identity_of(name, numbers.get(name, "")) for name in units}
    matches = {}
    for name, identity in identities.items():
        own = by_identity.get(identity) or (
            None if identity != numbers.get(name) else by_name.get("".join(words_of(name)))
        )
        parts = [level for key, level in by_identity.items() if key.startswith(f"{identity}(")]
        if own or (parts and not all(level.identity in identities.values() for level in parts)):
            match = _in_unit(name, units[name] or implied_unit(name)[1], [own] if own else parts, feedback)
            matches.update({name: match} if match else {})
    found = {identities[name] for name in matches}
    for name in (name for name in units if identities[name] not in by_identity and name not in matches):
        for key in set(analytes_mentioned(name)) & set(by_identity) - found:
            cause = f"{name} is not held against the limit for {key}, as its name may mean something else."
            feedback.doubt(Doubt(cause, f"If it is the total {key} in soil, rename it or type its limit."))
    unmeasured = [
        level.name
        for level in levels.levels
        if not {level.identity, level.identity.partition("(")[0]} & {*identities.values()}
    ]
    if unmeasured:
        feedback.info(
            f"These limits of the table were not applied to any field: {first_few(unmeasured, 12)}."
        )
    return matches


def _in_unit(name: str, unit: str, levels: Sequence[Level], feedback: Feedback) -> Match | None:
    stated = levels[0].unit or PER_MASS
    if not unit or not levels[0].unit:
        lacking = f"{name}: its results have no unit" if not unit else f"{name}: its limit has no unit"
        feedback.doubt(
            Doubt(f"{lacking}, and {stated} is assumed.", "Check that, as µg/kg would differ 1,000 times.")
        )
    factors = [conversion(level.unit or PER_MASS, unit or stated) for level in levels]
    if None in factors:
        feedback.doubt(
            Doubt(
                f"{name}: it is in {unit}, so a limit in {stated} does not apply.",
                "Give a limit in its own unit.",
            )
        )
        return None
    values = [float(f"{level.value * (factor or 1):.12g}") for level, factor in zip(levels, factors)]
    if len(levels) > 1 or ("(" in levels[0].identity and "(" not in identity_of(name)):
        parts = listed([f"{level.name} ({plain(value, 6)})" for level, value in zip(levels, values)])
        note = f"The limits are for {parts}. A total between the lowest and their sum cannot tell."
        return Match(Limit(min(values)), sum(values) if len(values) > 1 else math.inf, note)
    return Match(
        limit=Limit(values[0]),
        sure=values[0],
        note=levels[0].note,
        acid_ph=levels[0].acid_ph,
        acid_limit=levels[0].acid_value * (factors[0] or 1),
    )
