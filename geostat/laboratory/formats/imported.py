"""The fields that Import samples writes beside a result's own, and how they are read again.

For example:

    location,top,bottom,Cd,Cd_flag,Cd_unit
    BH1,0.0,0.5,0.2,<0.4,mg/kg
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from ...runtime.feedback import Doubt, Weight
from ...runtime.labels import label_text
from ..sheets.coded import Cells
from ..tables.roles import Role, with_role
from ..values.notation import (
    ABOVE,
    BELOW,
    MISSING,
    REJECTED,
    UNKNOWN,
    UNREADABLE,
    number_in,
    qualifier_flag,
    read_cell,
)

UNIT_SUFFIX = "_unit"
FLAG_SUFFIX = "_flag"
QUALIFIER_SUFFIX = "_qualifier"
CAS_SUFFIX = "_cas"
BASIS_SUFFIX = "_basis"
SUFFIXES = (UNIT_SUFFIX, FLAG_SUFFIX, QUALIFIER_SUFFIX, CAS_SUFFIX, BASIS_SUFFIX)
DOUBTS_FIELD, ACCOUNT_FIELD = "doubts", "account"
PLACE_AND_DEPTH = ("location", "top", "bottom")


def has_record(names: Collection[str]) -> bool:
    """Whether a table has a field that only an import writes."""
    return DOUBTS_FIELD in names or ACCOUNT_FIELD in names


def looks_imported(names: Collection[str]) -> bool:
    """Whether a table has any of the fields that an import adds."""
    return has_record(names) or any(
        name + end in names for name in names for end in (UNIT_SUFFIX, FLAG_SUFFIX)
    )


def has_imported_depths(names: Collection[str]) -> bool:
    """Whether top and bottom are an import's, and so in metres. A column of units then belongs to the file's own."""
    own = [name for name in names if name != "fid"]
    sources = [name for role in (Role.TOP, Role.DEPTH) for name in with_role(role, own[3:])]
    is_theirs = with_role(Role.DEPTH_UNIT, own) and not sources and {"input_top", "top_unit"}.isdisjoint(own)
    return tuple(own[:3]) == PLACE_AND_DEPTH and looks_imported(own) and not is_theirs


def doubts_field(doubts: Sequence[Doubt], rows: int) -> dict[str, list[str]]:
    """A field that hands doubts on to later reports, if there are any. Each row has all, as a filter may keep any."""
    text = "\n".join(str(doubt) for doubt in doubts if doubt.weight >= Weight.SERIOUS)
    return {DOUBTS_FIELD: [text] * rows} if text else {}


def doubts_in(cells: Cells, fields: Collection[str]) -> Iterator[Doubt]:
    """The doubts in such a field. The last sentence of each line is its remedy."""
    for line in (line for text in cells.distinct for line in label_text(text).splitlines()):
        cause, _, remedy = line.rpartition(". ")
        subject = line.partition(": ")[0]
        doubt = Doubt(f"{cause}.", remedy) if cause else Doubt(line)
        yield doubt._replace(subject=subject) if subject in fields else doubt


def as_reported(values: Cells, flags: Cells) -> dict[Role, Cells]:
    """A field's results, qualifiers and substitutes, from its values and the field that kept the text of censored ones."""
    pairs = values.codes.astype(np.int64) * len(flags.distinct) + flags.codes
    rows = np.flatnonzero(flags.filled)
    _, firsts, which = np.unique(pairs[rows], return_index=True, return_inverse=True)
    index = np.full(len(values), -1)
    index[rows] = which
    read = [_as_reported(values[row], label_text(flags[row])) for row in rows[firsts].tolist()]
    results, qualifiers, substitutes = (
        Cells.of([cells[part] for cells in read] + [""]).take(index) for part in range(3)
    )
    return {
        Role.RESULT: values.replaced(flags.filled, results),
        Role.QUALIFIER: qualifiers,
        Role.SUBSTITUTE: substitutes,
    }


def _as_reported(value: Any, text: str) -> tuple[Any, str, Any]:
    cell = read_cell(text)
    imported = number_in(value)
    has_number = not math.isnan(number_in(text))
    substitute = MISSING if value == "" else imported
    is_negative_limit = not cell.flag and number_in(text) < 0 and value != ""
    if has_number and (cell.flag in (BELOW, ABOVE) or is_negative_limit):
        limits = [abs(limit) for limit in (cell.point, cell.comma) if not math.isnan(limit)]
        # The import has settled the decimal mark, and its value shows which it was.
        if imported > 0 and min(limits) > 0:
            limits.sort(key=lambda limit: abs(math.log(limit / imported)))
        return limits[0], cell.flag or BELOW, substitute
    if cell.flag in (BELOW, ABOVE):
        return text, "", substitute
    is_no_qualifier = cell.flag in (REJECTED, UNREADABLE) and qualifier_flag(text) == UNKNOWN
    if value == "" and (cell.flag in ("", MISSING) or is_no_qualifier):
        return text if cell.flag else "NA", "", ""
    return value, text, ""
