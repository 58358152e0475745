"""Results in words, such as the kind of asbestos that was found."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...chemistry.analytes import is_asbestos
from ...runtime.arrays import Array
from ...runtime.feedback import Doubt, Feedback, Weight, counted
from ...runtime.labels import first_few, label_text
from ..tables.roles import Role
from ..tidy import Results
from .notation import BELOW, MISSING, number_in, read_cell

_NOTHING = re.compile(
    r"(?i)n[abd][a-z]{0,3}\.?|no?|neg(?:ative)?|absent|nil|false|(?:no|not|none?|kein\w*|nicht|geen)\b[^,;]*"
    r"|[^,;]*\b(?:not (?:detected|found|present|identified|seen)|absent|negative)"
)
_SOMETHING = re.compile(r"(?i)\b(?:detected|present|trace|positive|found|yes)\b")
_ELSEWHERE = re.compile(r"(?i)see\b|refer|attach|pending|to follow|tbc")
# Such a field tells who looked, or at what.
_ABOUT_THE_TEST = re.compile(r"(?i)analys[et]|comment|suitable|description|mass of|date")
_MOST_NAMED = 6


class Finding(NamedTuple):
    """A result that says that something was found, with its text as it was written."""

    analyte: str
    text: str
    sample: str


def findings_in(results: Results) -> Array:
    """Which results say that something was found: any asbestos, or "present" under another name."""
    names = results[Role.ANALYTE]
    cells = results[Role.RESULT]
    rows = np.flatnonzero(names.map(lambda name: is_asbestos(name) and not _ABOUT_THE_TEST.search(name)))
    is_found = cells.map(
        lambda cell: isinstance(cell, str) and len(cell) > 2 and not cell[0].isdigit() and _is_positive(cell)
    )
    if len(rows):
        is_below = results.qualified_as(BELOW)[rows]
        own = cells.take(rows)
        is_found[rows] = own.map(_may_be_positive) & ~(is_below & ~np.isnan(own.map(number_in, float)))
    return np.asarray(is_found & ~names.map(lambda name: name.lower().startswith("non-")))


def _is_positive(text: str) -> bool:
    return bool(_SOMETHING.search(text)) and _may_be_positive(text)


def _may_be_positive(cell: Any) -> bool:
    is_nothing = read_cell(cell).flag in (BELOW, MISSING) or number_in(cell) == 0
    return not (is_nothing or _NOTHING.fullmatch(label_text(cell)))


def doubt_asbestos(findings: Sequence[Finding], feedback: Feedback) -> None:
    """One fibre can decide a site, and no limit table knows of it."""
    first = {finding.sample: finding.text for finding in reversed(findings) if is_asbestos(finding.analyte)}
    reported: list[str] = []
    elsewhere: list[str] = []
    for sample, text in reversed(first.items()):
        (elsewhere if _ELSEWHERE.match(text) else reported).append(f"{sample} ({text})")
    if reported:
        cause = (
            f"Asbestos is reported in {counted(len(reported), 'sample')}: {first_few(reported, _MOST_NAMED)}."
        )
        remedy = "No limit, map or amount allows for it, so assess it by itself."
        feedback.doubt(Doubt(cause, remedy, Weight.GRAVE))
    if elsewhere:
        cause = f"The file does not say whether there is asbestos in {counted(len(elsewhere), 'sample')}: {first_few(elsewhere, _MOST_NAMED)}."
        feedback.doubt(Doubt(cause, "Read the laboratory's certificate."))
