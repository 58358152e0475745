"""Holds every result against its limit: a consultant's first table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..chemistry.analytes import identity_of
from ..chemistry.units import PER_MASS, conversion
from ..data.limit import Limit, Side
from ..laboratory.checks.account import LeftOut, by_reason
from ..laboratory.delivery import Delivery
from ..laboratory.values.depths import named_with_depths
from ..laboratory.values.meaning import Analyte
from ..laboratory.values.names import is_composite
from ..laboratory.values.notation import ABOVE, BELOW, MISSING, REJECTED, UNREADABLE
from ..laboratory.values.numbers import Decimal
from ..runtime.arrays import significant
from ..runtime.errors import InputError
from ..runtime.feedback import Doubt, Feedback, Weight, counted
from ..runtime.labels import first_few, listed
from .action_levels import ActionLevels
from .matching import Label, Match, Typed, match_limits
from .screening_result import IN_WORDS, NO_LIMIT, NOT_CHOSEN, SCREENED, UNUSED, Screening
from .typed_limits import typed_limits
from .verdicts import (
    Conditions,
    Screened,
    Status,
    Unscreened,
    in_other_fields,
    left_out_that_could_pass,
    result_text,
    screened,
)


def _readable(delivery: Delivery, name: str) -> Analyte:
    """A field whose decimal mark is unclear is a question only if it has a limit. Until then, either will do."""
    try:
        return delivery.analyte(name)
    except InputError:
        return replace(delivery, rules=replace(delivery.rules, decimal=Decimal.POINT), _read={}).analyte(name)


def require_limits(levels: ActionLevels | None, typed: Typed | None) -> None:
    """Refuse a screening that has neither a limit table nor typed limits."""
    if levels is None and not typed:
        raise InputError("No limit was given: choose a limit table, or type limits such as Pb=200 mg/kg.")


def screen_delivery(
    delivery: Delivery,
    levels: ActionLevels | None,
    typed: Typed,
    side: Side = Side.UPPER,
    chosen: Sequence[str] = (),
) -> Screening:
    """The ``chosen`` analytes, or else all. The delivery's feedback hears only of those that have a limit."""
    feedback = delivery.feedback
    quiet = delivery.quietly()
    results = {name: _readable(quiet, name) for name in delivery.analytes}
    labels = {name: Label(own.column.unit, delivery.cas(name)) for name, own in results.items()}
    measured = delivery.measurements()
    # A limit with no name is for all the fields of numbers.
    named = typed_limits(typed, chosen or measured, side) if isinstance(typed, str) else typed
    wanted = {name: labels[name] for name in chosen or labels}
    matches = match_limits(wanted, named, levels, feedback, side)
    identities = {name: identity_of(name, label.cas) for name, label in labels.items()}
    matches.update(_typed_for_other_names(matches, wanted, identities))
    others = {name: own for name, own in results.items() if name not in matches}
    names = named_with_depths(delivery.names.tolist(), delivery.depths)
    conditions = Conditions.of({name: own.column for name, own in results.items()}, len(delivery))
    left_out = delivery.left_out()
    cas_numbers = {name: label.cas for name, label in labels.items()}
    analytes = []
    for name, match in matches.items():
        item = screened(name, delivery.analyte(name), match, conditions)
        unscreened = list(left_out_that_could_pass(identities[name], match.limit, left_out))
        for other, rows in in_other_fields(identities[name], match.limit, others, cas_numbers, conditions):
            text = f"{result_text(others[other], rows[0])} {others[other].column.unit}".strip()
            unscreened.append(Unscreened(f"in the field {other}", names[rows[0]], text))
        analytes.append(replace(item, unscreened=unscreened))
    analytes.sort(key=lambda item: (-item.status, -np.nan_to_num(item.highest_ratio), item.name))
    fates = {name: NO_LIMIT if name in measured else IN_WORDS for name in wanted}
    fates.update(dict.fromkeys(matches, SCREENED))
    screening = Screening(
        analytes=analytes,
        others={name: own.column for name, own in others.items() if name in measured and name in wanted},
        names=names,
        levels=levels if any(match.limit.source for match in matches.values()) else None,
        account=_account(results, fates, left_out),
        left_out=left_out,
        findings=delivery.findings(),
        in_words={
            name: next(iter(delivery.cells(name).as_text().counts()), "")
            for name in others
            if name not in measured
        },
        unscreened=_without_a_field(levels, {identities[name] for name in matches}, left_out),
        is_placed=~np.isnan(delivery.xy[:, 0]),
    )
    _raise_doubts(screening, feedback)
    delivery.duplicates(list(matches))
    delivery.repeat_doubts(matches)
    return screening


def _typed_for_other_names(
    matches: Mapping[str, Match], labels: Mapping[str, Label], identities: Mapping[str, str]
) -> dict[str, Match]:
    """A limit that was typed for Lead holds for a field Pb too, in place of the table's."""
    typed = {identities[name]: match.limit for name, match in matches.items() if not match.limit.source}
    found = {}
    for name, label in labels.items():
        limit = typed.get(identities[name])
        is_open = name not in matches or matches[name].limit.source
        if limit and is_open and (factor := conversion(limit.unit or PER_MASS, label.unit or PER_MASS)):
            value = significant(limit.value * factor, 12)
            found[name] = Match(limit._replace(value=value, unit=label.unit), value)
    return found


def _without_a_field(
    levels: ActionLevels | None, screened: set[str], left_out: Sequence[LeftOut]
) -> dict[str, list[Unscreened]]:
    named = [item for item in left_out if item.may_be_soil and item.analyte]
    found = {
        level.name: list(left_out_that_could_pass(level.identity, Limit(level.value, unit=level.unit), named))
        for level in (levels.levels if levels else ())
        if level.identity not in screened
    }
    return {name: own for name, own in found.items() if own}


def _account(
    results: Mapping[str, Analyte], fates: Mapping[str, str], left_out: Sequence[LeftOut]
) -> dict[str, int]:
    """``fates`` says what became of each analyte that was chosen."""
    counts = Counter({SCREENED: 0, NO_LIMIT: 0, IN_WORDS: 0})
    for name, own in results.items():
        fate = fates.get(name, NOT_CHOSEN)
        flags = Counter(own.column.flags[own.is_given].tolist())
        for flag, count in flags.items():
            counts[UNUSED.get(flag, fate) if fate in (SCREENED, NO_LIMIT) else fate] += count
    return dict(counts + by_reason(left_out))


def _raise_doubts(screening: Screening, feedback: Feedback) -> None:
    for item in screening.analytes:
        weight = Weight.CAUTION if item.count(Status.EXCEEDS) else Weight.SERIOUS
        rows = np.flatnonzero(item.statuses == Status.CANNOT_TELL)
        if unsure := [screening.names[row] for row in rows.tolist()]:
            cause = f"{counted(len(unsure), 'result')} cannot tell whether the limit is passed ({first_few(unsure, 4)})."
            feedback.doubt(Doubt(cause, _remedy(item), weight).about(item.name))
    doubt_unscreened(screening, feedback)
    if composites := list(filter(is_composite, screening.names)):
        cause = f"A composite dilutes its worst part, and there {'is' if len(composites) == 1 else 'are'} {len(composites):,}: {first_few(composites, 4)}."
        feedback.doubt(Doubt(cause, "Test the parts of any that is near a limit.", Weight.CAUTION))


def doubt_unscreened(screening: Screening, feedback: Feedback) -> None:
    """Name the results that were not screened, and could pass a limit."""
    by_name = {item.name: item.unscreened for item in screening.analytes}
    for name, own in {**by_name, **screening.unscreened}.items():
        if own:
            cause = f"what was not screened could pass the limit: {first_few(map(str, own), 3)}."
            remedy = "Check whether those results are for the soil."
            feedback.doubt(Doubt(cause, remedy, Weight.GRAVE).about(name))


def _remedy(item: Screened) -> str:
    unsure = item.statuses == Status.CANNOT_TELL
    if not np.isnan(item.match.least):
        return "Give its limit a unit, as the table has several."
    wishes = {
        BELOW: "a lower detection limit",
        ABOVE: "a diluted run",
        UNREADABLE: "the results as numbers",
        MISSING: "the results that have only a star",
        REJECTED: "a new analysis",
        "": "its forms one by one" if item.match.sure != item.match.limit.value else "the soil's pH",
    }
    flags = np.where(item.results.is_beyond_range, ABOVE, item.column.flags)
    present = set(flags[unsure & ~item.results.is_wet])
    wanted = [wish for flag, wish in wishes.items() if flag in present]
    if item.results.is_wet[unsure].any():
        wanted.append("dry-weight results")
    return f"Ask the laboratory for {listed(wanted)}."


def screen(
    delivery: Delivery,
    table: Any = "de_trigger",
    land_use: str = "",
    limits: Typed | None = None,
) -> Screening:
    """Hold every analyte of a delivery against a limit table.

    Parameters
    ----------
    delivery : Delivery
        What `read_delivery` found.
    table : object
        The name of a table that ships, the path of your own, or None.
    land_use : str
        A land use or soil group of the table. Without one, each analyte's strictest limit holds.
    limits : dict or str, optional
        By field, or as text such as "Pb=200 mg/kg". They overrule the table.

    Returns
    -------
    Screening
        `to_frame` makes a table of it.

    Examples
    --------
    >>> from soiltrace.geostat import read_delivery, sample_file
    >>> delivery = read_delivery(sample_file("works_results.csv"), "EPSG:32631")
    >>> [analyte.name for analyte in screen(delivery, "de_trigger", "Housing").analytes]
    ['Lead', 'Arsenic']
    """
    if table is not None and not isinstance(table, ActionLevels):
        table = ActionLevels.read(table, delivery.feedback)
    levels = table if table is None or table.group else table.for_screening(land_use or "", delivery.feedback)
    if limits and not isinstance(limits, str):
        limits = {
            delivery.named(name) if delivery.is_own_result(name) else name: limit
            for name, limit in limits.items()
        }
    require_limits(levels, limits)
    return screen_delivery(delivery, levels, limits or {})
