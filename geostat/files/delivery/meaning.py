"""One analyte's results as numbers in one unit, with every way of marking a bound honoured."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...feedback import Doubt, Feedback, counted
from ...labels import first_few, label_text
from ..notation import ABOVE, BELOW, MISSING, REJECTED, UNKNOWN, bound_text, qualifier_flag, read_cell
from ..numbers import Column, Decimal, NumberRules, common_unit, factors_to, name_unreadable, parse, settled
from ..roles import Role
from ..sheets.coded import Cells
from .flags import NO, YES
from .tidy import Results

# A laboratory rounds the limit that it states.
_ROUNDING = 1.5


class Analyte(NamedTuple):
    """``originals`` holds the text of each result that is no plain measurement, and "" for the others."""

    column: Column
    originals: Array
    qualifiers: Cells


def trusted_detect_flags(results: Results, feedback: Feedback) -> Results:
    """Without a detect flag that says "no" of every result, while the results themselves show hits."""
    flags = results[Role.DETECTED]
    if YES in flags.distinct or NO not in flags.distinct:
        return results
    flagged = results.take(np.flatnonzero(flags.filled)[:5000])
    values, limits = (
        flagged[role].map(lambda cell: np.fmin(*read_cell(cell)[1:3]), float)
        for role in (Role.RESULT, Role.LIMIT)
    )
    is_bound = flagged[Role.RESULT].map(lambda cell: read_cell(cell).flag == BELOW) | flagged[
        Role.QUALIFIER
    ].map(lambda cell: qualifier_flag(cell) == BELOW)
    is_bare = ~is_bound & ~np.isnan(values)
    if not is_bare.any() or not (is_bound.any() or (values > _ROUNDING * limits)[is_bare].mean() > 0.5):
        return results
    feedback.warn("The detect flag says no for every result, hits included, so it is ignored.")
    return Results(results.row, {**results.cells, Role.DETECTED: Cells.repeated("", len(results))})


def read_analyte(
    results: Results,
    name: str,
    lines: Array,
    marks: Iterable[Decimal],
    rules: NumberRules,
    feedback: Feedback,
    lasting: Feedback,
) -> Analyte:
    """``lasting`` hears the doubts that the imported values no longer show."""
    values, flags, units, qualifiers = parse(results[Role.RESULT], name, rules, feedback, marks, lines)
    is_as_written = ~qualifiers.filled & ~units.filled
    units, written = units.otherwise(results[Role.UNIT]), flags.copy()
    qualifiers = qualifiers.otherwise(
        results[Role.QUALIFIER].changed(
            lambda text: "" if text == "=" or (read_cell(text).flag == MISSING and text != "*") else text
        )
    )
    limits, limit_units = _limits(results, name, lines, marks, rules, feedback)
    limit_units = limit_units.otherwise(units)

    said = qualifiers.map(qualifier_flag, object)
    for flag in (BELOW, ABOVE, REJECTED):
        flags[(said == flag) & ((flags != MISSING) | (flag == BELOW))] = flag
    _name_qualifiers(qualifiers, said, name, feedback, lasting)
    is_denied = results[Role.DETECTED].map(NO.__eq__)
    if is_denied.any():
        is_hit = is_denied & (flags == "") & (written == BELOW).any() & ~(values <= _ROUNDING * limits)
        flags[
            is_denied
            & ~is_hit
            & np.isin(flags, ("", MISSING))
            & ~(np.isnan(values) & np.isnan(limits) & results[Role.RESULT].filled)
        ] = BELOW
        if is_hit.any():
            cause = f"{name}: {counted(int(is_hit.sum()), 'result')} flagged as not detected, but with no <, kept as measured."
            lasting.doubt(Doubt(cause, "Ask the laboratory which is right."))

    takes_limit = (flags == BELOW) & ~(values > 0) & (limits > 0)
    values[(flags == BELOW) & (values == 0)] = np.nan
    values[takes_limit], units = limits[takes_limit], units.replaced(takes_limit, limit_units)
    unit = common_unit(units.take(~np.isnan(values))) or common_unit(units)
    factors = factors_to(unit, units, values, name, lasting)
    is_changed = factors != 1
    values[is_changed] = [float(f"{value:.12g}") for value in (values * factors)[is_changed]]
    column = settled(values, flags, name, unit, rules, feedback)
    name_unreadable(results[Role.RESULT], column, name, feedback)
    is_as_written &= (flags == written) & ~takes_limit & ~is_changed
    return Analyte(
        column, _originals(results[Role.RESULT], column, is_as_written), qualifiers.changed(_letters)
    )


def _limits(
    results: Results,
    name: str,
    lines: Array,
    marks: Iterable[Decimal],
    rules: NumberRules,
    feedback: Feedback,
) -> tuple[Array, Cells]:
    parsed = parse(results[Role.LIMIT], f"{name}'s detection limit", rules, feedback.muted(), marks, lines)
    return parsed.values, parsed.units.otherwise(results[Role.LIMIT_UNIT].as_text())


def _letters(qualifier: str) -> str:
    """A sign is kept in the flag already."""
    return "" if qualifier[:1] in "<>≤≥" else qualifier


def _name_qualifiers(
    qualifiers: Cells, said: Array, name: str, feedback: Feedback, lasting: Feedback
) -> None:
    if not qualifiers.filled.any():
        return
    standing = qualifiers.take(said == "").counts()
    if standing:
        feedback.info(
            f"{name}: {counted(sum(standing.values()), 'result')} with the qualifier {first_few(standing)}, kept as measured."
        )
    unknown = qualifiers.take(said == UNKNOWN).counts()
    if unknown:
        cause = f"{name}: {counted(sum(unknown.values()), 'result')} with the unknown qualifier {first_few(unknown, 4)}, kept as measured."
        lasting.doubt(Doubt(cause, "If it marks a non-detect, write U in its place."))


def _originals(cells: Cells, column: Column, is_as_written: Array) -> Array:
    """A bound keeps its own text if that says it all. Otherwise it is written as <0.1, in the field's unit."""
    originals = np.full(len(cells), "", dtype=object)
    rows = np.flatnonzero(column.flags != "")
    originals[rows] = cells.take(rows).map(label_text, object)
    for row in rows[~is_as_written[rows]].tolist():
        flag, limit = column.flags[row], column.limits[row]
        if flag in (BELOW, ABOVE):
            originals[row] = bound_text(flag, limit)
        elif flag == REJECTED and read_cell(originals[row]).flag != REJECTED:
            originals[row] += " R"
    return originals
