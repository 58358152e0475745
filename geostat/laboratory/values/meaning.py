"""One analyte's results as numbers in one unit, with every way of marking a censored value honoured."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np

from ...chemistry.analytes import is_acidity, is_concentration
from ...chemistry.units import WET, unit_of
from ...runtime.arrays import Array, significant
from ...runtime.feedback import Doubt, Feedback, Weight, counted
from ...runtime.labels import first_few, label_text
from ..checks.misreads import ROUNDING, are_unlike
from ..sheets.coded import Cells
from ..tables.roles import Role
from ..tidy import Results
from .flags import NO
from .notation import (
    ABOVE,
    BELOW,
    MISSING,
    REJECTED,
    UNKNOWN,
    UNREADABLE,
    censored_text,
    number_in,
    qualifier_flag,
    read_cell,
)
from .numbers import (
    Column,
    FieldContext,
    NonDetects,
    common_unit,
    factors_to,
    name_unreadable,
    parse,
    settled,
)

# Only peat holds more water than this, as a share of its wet weight.
MOST_WATER = 0.8
# The qualifier E marks a run beyond the calibrated range, which may read this many times too low.
_BEYOND_RANGE = 10


class Analyte(NamedTuple):
    """One analyte's results.

    ``originals`` holds the text of each that is no plain measurement, and "" for the others. ``is_wet`` marks those
    for wet soil, and ``rejected`` holds the number of each rejected one.
    """

    column: Column
    originals: Array
    qualifiers: Cells
    is_given: Array
    is_wet: Array
    rejected: Array

    def spread(self, place: Array) -> Analyte:
        """With the results at these places, and none for -1."""

        def spread(values: Array, none: Any) -> Array:
            return np.append(values, np.array([none], dtype=values.dtype))[place]

        values, flags, limits, unit = self.column
        return Analyte(
            column=Column(spread(values, np.nan), spread(flags, MISSING), spread(limits, np.nan), unit),
            originals=spread(self.originals, ""),
            qualifiers=self.qualifiers.looked_up(place),
            is_given=spread(self.is_given, False),
            is_wet=spread(self.is_wet, False),
            rejected=spread(self.rejected, np.nan),
        )

    def possible_range(self, water: Array | float = MOST_WATER) -> tuple[Array, Array]:
        """The least and the most that each result can be in dry soil. NaN where there is none.

        ``water`` is the share of water in each wet sample.
        """
        values, flags, limits, _ = self.column
        values = np.where(np.isin(flags, (BELOW, ABOVE)), limits, values)
        values = np.where(flags == REJECTED, self.rejected, values)
        # A lone star points to a footnote, which may say anything.
        is_unknown = ((flags != MISSING) | (self.originals == "*")) & np.isnan(values)
        least = np.where(is_unknown | (flags == BELOW), -np.inf, values)
        most = np.where(is_unknown | (flags == ABOVE), np.inf, values)
        most = np.where(self.is_beyond_range, _BEYOND_RANGE * most, most)
        return least, np.where(self.is_wet, most / (1 - water), most)

    @property
    def is_beyond_range(self) -> Array:
        return np.asarray(self.qualifiers.equal_to("E") & (self.column.flags == ""))


def read_analyte(results: Results, context: FieldContext, lasting: Feedback) -> Analyte:
    """Combine each result's cell, qualifier, detect flag and detection limit, and convert all to one unit.

    ``lasting`` hears the doubts that the imported values no longer show.
    """
    name = context.name
    feedback = context.feedback
    values, flags, units, qualifiers = parse(results[Role.RESULT], context)
    is_as_written = ~qualifiers.filled & ~units.filled
    units = units.otherwise(results[Role.UNIT])
    written = flags.copy()
    qualifiers = qualifiers.otherwise(results[Role.QUALIFIER].changed(_unless_empty))
    of_limits = context._replace(name=f"{name}'s detection limit", feedback=feedback.muted())
    detection_limits, _, limit_units, _ = parse(results[Role.DETECTION_LIMIT], of_limits)
    limit_units = limit_units.otherwise(results[Role.DETECTION_LIMIT_UNIT].as_text()).otherwise(units)

    said = qualifiers.map(qualifier_flag, object)
    is_empty = ~results[Role.RESULT].filled
    flags[(said == UNKNOWN) & is_empty] = UNREADABLE
    for flag in (BELOW, ABOVE, REJECTED):
        applies = (flags != UNREADABLE) & ((flags != MISSING) | (flag == BELOW) | is_empty)
        flags[(said == flag) & applies] = flag
    _name_qualifiers(qualifiers, said, name, feedback, lasting)
    is_denied = results[Role.DETECTED].equal_to(NO)
    if is_denied.any():
        is_hit = (
            is_denied & (flags == "") & (written == BELOW).any() & ~(values <= ROUNDING * detection_limits)
        )
        is_word = np.isnan(values) & np.isnan(detection_limits) & ~is_empty
        flags[is_denied & ~is_hit & np.isin(flags, ("", MISSING)) & ~is_word] = BELOW
        if is_hit.any():
            cause = f"{counted(int(is_hit.sum()), 'result')} flagged as not detected, but with no <, kept as measured."
            lasting.doubt(Doubt(cause, "Ask the laboratory which is right.").about(name))

    takes_limit = (flags == BELOW) & ~(values > 0) & (detection_limits > 0)
    takes_limit |= (flags == ABOVE) & np.isnan(values) & (detection_limits > 0)
    values[(flags == BELOW) & (values == 0)] = np.nan
    values[takes_limit] = detection_limits[takes_limit]
    units = units.replaced(takes_limit, limit_units)
    if is_acidity(name):
        units = Cells.repeated(common_unit(units), len(units))
    unit = common_unit(units.take(~np.isnan(values))) or common_unit(units)
    factors = factors_to(unit, units, values, name, lasting)
    is_changed = factors != 1
    values[is_changed] = [significant(value, 12) for value in (values * factors)[is_changed]]
    _doubt_unlike_units(values[flags == ""], units.take(flags == ""), name, lasting)
    flags[np.isnan(factors) & (flags != MISSING)] = UNREADABLE
    rejected = np.where(flags == REJECTED, values, np.nan)
    keeps_import = context.rules.non_detects is NonDetects.HALF and results[Role.SUBSTITUTE].filled.any()
    column = settled(values, flags, unit, context, "as they were imported" if keeps_import else "")
    if keeps_import:
        substitutes = results[Role.SUBSTITUTE]
        column.values[substitutes.filled] = (substitutes.map(number_in, float) * factors)[substitutes.filled]
    name_unreadable(results[Role.RESULT], column, name, feedback)
    _doubt_acidity(column, name, feedback)
    is_as_written &= (flags == written) & ~takes_limit & ~is_changed
    originals = _originals(results[Role.RESULT].otherwise(qualifiers), column, is_as_written, units, rejected)
    is_wet = _wet_results(results, units, name) & (flags != MISSING)
    if is_wet.any():
        cause = f"{counted(is_wet.sum(), 'result')} on a wet basis, used as reported. In dry soil they are higher."
        feedback.doubt(Doubt(cause, "Ask the laboratory for dry-weight results.", Weight.CAUTION).about(name))
    return Analyte(column, originals, qualifiers.changed(_letters), results.is_given, is_wet, rejected)


def _wet_results(results: Results, units: Cells, name: str) -> Array:
    """Only a concentration per mass changes with the water in a sample."""
    is_wet = results[Role.BASIS].matching(WET) | units.matching(WET) | bool(WET.search(name))
    is_wet |= results[Role.BASIS].map(lambda cell: cell in ("W", "AR"))
    if not is_wet.any():
        return np.asarray(is_wet)
    is_content = units.map(lambda unit: bool(is_concentration(name, unit)) and not unit_of(unit).is_liquid)
    return np.asarray(is_wet & is_content)


def _doubt_acidity(column: Column, name: str, feedback: Feedback) -> None:
    impossible = column.values[(column.values < 0) | (column.values > 14)]
    if len(impossible) and is_acidity(name):
        cause = f"{counted(len(impossible), 'value')} off the scale of pH, such as {impossible[0]:g}."
        feedback.doubt(Doubt(cause, "Check the decimal mark, and that no column has slipped.").about(name))


def _doubt_unlike_units(hits: Array, units: Cells, name: str, feedback: Feedback) -> None:
    """Results that agree as they are written, and differ a thousandfold once converted, have a wrong unit."""
    if len(units.distinct) < 2:
        return
    typical = {
        unit: np.median(hits[units.equal_to(unit)]) for unit, count in units.counts().items() if count > 2
    }
    for (one, first), (other, second) in itertools.combinations(typical.items(), 2):
        if are_unlike(first, second) and not are_unlike(
            first / unit_of(one).size, second / unit_of(other).size
        ):
            cause = f"its results in {one} and in {other} differ about a hundredfold or more once converted."
            feedback.doubt(Doubt(cause, "Check that both units are right.").about(name))


def _unless_empty(qualifier: str) -> str:
    """Words such as n/a qualify nothing, but a star points to a footnote."""
    says_nothing = qualifier == "=" or (read_cell(qualifier).flag == MISSING and qualifier != "*")
    return "" if says_nothing else qualifier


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
        cause = f"{counted(sum(unknown.values()), 'result')} with the unknown qualifier {first_few(unknown, 4)}, kept as measured."
        lasting.doubt(Doubt(cause, "If it marks a non-detect, write U in its place.").about(name))


def _originals(cells: Cells, column: Column, is_as_written: Array, units: Cells, rejected: Array) -> Array:
    """A censored value keeps its own text if that says it all. Otherwise it is written as <0.1, in the field's unit."""
    originals = np.full(len(cells), "", dtype=object)
    rows = np.flatnonzero(column.flags != "")
    originals[rows] = cells.take(rows).map(label_text, object)
    for row in rows[~is_as_written[rows] | (column.flags[rows] == UNREADABLE)].tolist():
        flag = column.flags[row]
        if flag in (BELOW, ABOVE):
            originals[row] = censored_text(flag, column.limits[row])
        elif flag == REJECTED:
            originals[row] = f"{label_text(float(rejected[row])) or 'rejected'} R"
        elif flag == UNREADABLE and read_cell(originals[row]).flag != UNREADABLE:
            originals[row] += f" ({units[row] or 'no unit'})"
    return originals
