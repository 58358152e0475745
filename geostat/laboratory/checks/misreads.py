"""Checks a reading against itself: marks of non-detects that cannot be true, and results that cannot be one analyte."""

from __future__ import annotations

import numpy as np

from ...chemistry.analytes import is_acidity
from ...chemistry.units import unit_of
from ...runtime.arrays import Array
from ...runtime.feedback import Doubt, Feedback, counted
from ...runtime.labels import first_few
from ..tables.roles import Role
from ..tidy import Results, Tidy
from ..values.flags import NO
from ..values.notation import BELOW, number_in

# A laboratory rounds the detection limit that it states.
ROUNDING = 1.5
# Non-detects at a reporting limit are a few times the method's limit. Hits vary more than this against it.
_VARIED = 10
# One sample's marks are judged only if it has this many numbers.
_FEWEST_IN_A_SAMPLE = 3
# Typical results that are this far apart differ about a hundredfold.
_UNLIKE = 50


def without_false_marks(tidy: Tidy, feedback: Feedback) -> Results:
    """The results without the marks that call every hit of the table, of an analyte or of a sample a non-detect."""
    results = tidy.results
    qualifiers = results[Role.QUALIFIER]
    flags = results[Role.DETECTED]
    is_qualified = results.qualified_as(BELOW)
    is_denied = flags.equal_to(NO)
    if not (is_qualified.any() or is_denied.any()):
        return results
    evidence = _Evidence(results)
    samples = tidy.names().codes[results.row]
    # A letter such as U is a judgement on one result. Signs and flags are filled in by software.
    is_sign = qualifiers.map(lambda cell: cell[:1] == "<")
    false_qualifiers = evidence.false_marks(is_qualified, samples, is_sign)
    is_qualified &= ~false_qualifiers
    evidence.is_signed |= is_qualified
    evidence.is_bare &= ~is_qualified
    false_flags = evidence.false_marks(is_denied, samples, is_denied)
    if false_qualifiers.any():
        marked = results.take(false_qualifiers)
        cause = (
            f"The mark {first_few(marked[Role.QUALIFIER].distinct, 2)} stands on every hit, so it is ignored in "
            f"{counted(len(marked), 'result')}, which are read as measured: {first_few(marked[Role.ANALYTE].distinct, 4)}."
        )
        feedback.doubt(Doubt(cause, "Compare a few with the laboratory's certificate."))
    if false_flags.any():
        feedback.warn(
            f"The detect flag says no for every result, hits included, so it is ignored in {counted(false_flags.sum(), 'result')}."
        )
    qualifiers = qualifiers.with_text(false_qualifiers, "")
    return results.having({Role.QUALIFIER: qualifiers, Role.DETECTED: flags.with_text(false_flags, "")})


class _Evidence:
    """What the results themselves say. A bare one has no sign. ``ratios`` holds each over its detection limit."""

    def __init__(self, results: Results) -> None:
        self.analytes = results[Role.ANALYTE].codes
        self.is_signed = results.written_as(BELOW)
        self.is_bare = results.written_as("") & ~results[Role.SUBSTITUTE].filled
        self.is_acidity = results[Role.ANALYTE].map(is_acidity)
        units = results[Role.DETECTION_LIMIT_UNIT].as_text().otherwise(results[Role.UNIT].as_text())
        sizes = units.map(lambda unit: unit_of(unit).size, float)
        detection_limits = results[Role.DETECTION_LIMIT].map(number_in, float) * sizes
        self.ratios = results.magnitudes() / np.where(detection_limits > 0, detection_limits, np.nan)

    def false_marks(self, is_marked: Array, samples: Array, is_mechanical: Array) -> Array:
        """Which of the marked numbers are hits."""
        is_marked = is_marked & self.is_bare
        is_false = is_marked & self.is_acidity
        if not is_marked.any():
            return np.asarray(is_false)
        for groups in (np.zeros(len(is_marked), dtype=int), self.analytes):
            is_false |= self._judged(is_marked, groups, is_mechanical, 1)
        by_sample = self._judged(is_marked, samples, is_mechanical, _FEWEST_IN_A_SAMPLE, by_spread=False)
        return np.asarray(is_false | (by_sample & is_mechanical))

    def _judged(
        self, is_marked: Array, groups: Array, is_mechanical: Array, fewest: int, by_spread: bool = True
    ) -> Array:
        def count(among: Array) -> Array:
            return np.bincount(groups, among)

        marked = count(is_marked)
        limited = is_marked & ~np.isnan(self.ratios)
        is_on_all = (marked == count(self.is_bare)) & (marked >= fewest)
        is_above = 2 * count(limited & (self.ratios > ROUNDING)) > count(limited)
        has_no_limits = count(limited) == 0
        is_all_mechanical = count(is_marked & ~is_mechanical) == 0
        has_other_way = (count(self.is_signed) > 0) & (is_above | (has_no_limits & is_all_mechanical))
        is_on_acidity = (count(is_marked & self.is_acidity) > 0) & (is_above | has_no_limits)
        is_impossible = has_other_way | is_on_acidity
        if by_spread:
            lowest = np.full(len(marked), np.inf)
            highest = np.zeros(len(marked))
            suspects = limited & (is_on_all & is_above)[groups]
            np.minimum.at(lowest, groups[suspects], self.ratios[suspects])
            np.maximum.at(highest, groups[suspects], self.ratios[suspects])
            is_impossible |= highest > _VARIED * lowest
        return np.asarray(is_marked & (is_on_all & is_impossible)[groups])


def typical_value(results: Results) -> float:
    """The median of the hits, in mg/kg where the unit tells. NaN if there are none."""
    values = results.magnitudes()[results.written_as("") & ~results.qualified_as(BELOW)]
    return float(np.median(values[values > 0])) if (values > 0).any() else np.nan


def are_unlike(one: float, other: float) -> bool:
    """Whether two typical values are too far apart for one analyte."""
    return one > _UNLIKE * other or other > _UNLIKE * one
