"""A long table, with a row for each result, as EQuIS, ESdat, AGS4 and the Water Quality Portal have.

For example:

    Sample,Analyte,Result,Unit,Qualifier
    BH1,Lead,213,mg/kg,
    BH1,Cadmium,0.4,mg/kg,U
"""

from __future__ import annotations

import itertools
import re
from typing import NamedTuple

import numpy as np

from ...chemistry.analytes import analyte_of, analyte_of_cas, cas_in, words_of
from ...chemistry.titles import split_title
from ...chemistry.units import metres_in, unit_of
from ...runtime.errors import InputError
from ...runtime.feedback import Feedback
from ...runtime.labels import label_text
from ..sheets.coded import Cells
from ..tables.coordinates import axis_columns
from ..tables.headers import LEACHING_TEST, LIQUID_WORDS
from ..tables.roles import Role, role_of
from ..tables.table import Table
from ..tidy import OF_A_RESULT, Results
from ..values.flags import flag_cells, own_flag_columns
from ..values.notation import is_value
from .layout import Layout, Shape

_NO_UNIT = ("-", "--", "none", "n/a", "na", "no units", "text")
# The rest may be pH, counts or words.
_MANY_UNITS = 0.3
_REMARK = re.compile(r"(?i)comment|remark|note|_rem$|bemerkung|opmerking")
_OUTSTANDING = re.compile(
    r"(?i)over.?range|(?:out of|above|exceeds?) (?:the )?(?:calib|range)|await|pending|to follow"
)


class LongColumns(NamedTuple):
    """The column that names the analyte, and those that may hold its result, the likeliest first."""

    analyte: str
    results: list[str]


def long_columns(table: Table, layout: Layout) -> LongColumns | None:
    """The columns of the analyte and its result, or None for a table that is not long."""
    if layout.shape in (Shape.WIDE, Shape.TRANSPOSED):
        return None
    is_told = layout.shape is Shape.LONG or bool(layout.analyte or layout.result)
    if not is_told and any(len(name) > 1 and analyte_of(name) for name in _numeric(table)):
        return None
    analyte = table.named(layout.analyte) if layout.analyte else _analyte_column(table)
    results = [table.named(layout.result)] if layout.result else _result_columns(table)
    is_plain = bool(analyte) and _known_share(table.columns[analyte]) >= 0.5
    if analyte and results and (is_told or is_plain or role_of(results[0]) is Role.RESULT):
        return LongColumns(analyte, results)
    if is_told or (is_plain and _numeric(table)):
        raise InputError(
            f"{table.source} has a row for each result, but its {'results' if analyte else 'analytes'} were not found: "
            f"name the ANALYTE and RESULT columns, from {', '.join(table.columns)}."
        )
    return None


def _known_share(cells: Cells) -> float:
    # One letter is more often a horizon, a qualifier or a side of the road.
    return cells.share(lambda cell: isinstance(cell, str) and len(cell) > 1 and analyte_of(cell))


def _numeric(table: Table) -> list[str]:
    taken = {*axis_columns(table.columns), *table.joined}
    free = (name for name in table.columns if name not in taken and not role_of(name))
    return [name for name in free if table.columns[name].share(is_value) > 0.5]


def _analyte_column(table: Table) -> str:
    named = [
        name
        for name in table.having(Role.ANALYTE)
        if table.columns[name].filled.any() and table.columns[name].share(is_value) < 0.5
    ]
    if named:
        return max(named, key=lambda name: _known_share(table.columns[name]))
    for name, cells in table.columns.items():
        if (
            1 < len(cells.distinct) <= len(cells) / 2
            and _known_share(cells) >= 0.5
            and len(set(map(analyte_of, cells.as_text().distinct))) > 1
        ):
            return name
    return next(iter(table.having(Role.CAS)), "")


def _result_columns(table: Table) -> list[str]:
    named = [
        name
        for name in table.having(Role.RESULT)
        if table.columns[name].share(is_value) > 0 or not table.columns[name].filled.any()
    ]
    others = _numeric(table)
    return named or (others if len(others) == 1 else [])


def _holding_units(table: Table) -> list[str]:
    """A column of units under a title of its own is known by its cells."""
    return [
        name
        for name, cells in table.columns.items()
        if not role_of(name)
        and cells.share(lambda cell: unit_of(label_text(cell)).is_concentration) > _MANY_UNITS
    ][:1]


def _own_units(table: Table, numbers: list[str], units: list[str]) -> Cells:
    """Each row's unit, where the titles pair the columns: REPORT_RESULT_UNIT goes with REPORT_RESULT_TEXT."""
    found = table.blank()
    for name in reversed(numbers):
        alike = [
            unit
            for unit in units
            if words_of(unit)[:1] == words_of(name)[:1]
            and not table.columns[unit].share(lambda cell: metres_in(label_text(cell)))
        ]
        found = found.replaced(table.columns[name].filled, table.first_filled(alike[:1]))
    return found


def _with_outstanding(results: Cells, table: Table) -> Cells:
    """A remark that a missing result is still to come stands in for it, so that it is not taken as untested."""
    for name in (name for name in table.columns if _REMARK.search(name) and not results.filled.all()):
        remarks = table.columns[name]
        results = results.replaced(~results.filled & remarks.matching(_OUTSTANDING), remarks)
    return results


def read_long(
    table: Table, columns: LongColumns, layout: Layout, feedback: Feedback
) -> tuple[Results, set[str]]:
    """The results, and the columns that they used up."""

    used = {role: table.having(role) for role in OF_A_RESULT}
    used[Role.ANALYTE] = [columns.analyte]
    used[Role.RESULT] = columns.results
    used[Role.UNIT] = [table.named(layout.unit)] if layout.unit else used[Role.UNIT] or _holding_units(table)
    cells = {role: table.first_filled(names) for role, names in used.items()}
    for role, unit in ((Role.RESULT, Role.UNIT), (Role.DETECTION_LIMIT, Role.DETECTION_LIMIT_UNIT)):
        own = _own_units(table, used[role], [*used[unit], *used[Role.UNIT]])
        cells[unit] = own.otherwise(cells[unit])
    cells[Role.RESULT] = _with_outstanding(cells[Role.RESULT], table)
    titles = cells[Role.ANALYTE].as_text()
    cells[Role.CAS] = cells[Role.CAS].otherwise(titles).as_text().changed(cas_in)
    titles = titles.otherwise(cells[Role.CAS])
    cells[Role.ANALYTE] = titles.changed(lambda title: analyte_of_cas(title) or split_title(title).name)
    cells[Role.UNIT] = (
        cells[Role.UNIT]
        .changed(lambda cell: "" if label_text(cell).lower() in _NO_UNIT else label_text(cell))
        .otherwise(titles.changed(lambda title: split_title(title).unit))
        .otherwise(Cells.repeated(table.headings[columns.results[0]].unit, len(table)))
    )
    if used[Role.DETECTION_LIMIT]:
        stated = Cells.repeated(table.headings[used[Role.DETECTION_LIMIT][0]].unit, len(table))
        cells[Role.DETECTION_LIMIT_UNIT] = cells[Role.DETECTION_LIMIT_UNIT].otherwise(stated)
    # Any of these may be the only sign of a leachate.
    others = [name for name in table.having(Role.ANALYTE) if name != columns.analyte]
    for words, name in itertools.product((LIQUID_WORDS, LEACHING_TEST), used[Role.METHOD] + others):
        texts = table.columns[name]
        cells[Role.METHOD] = cells[Role.METHOD].replaced(texts.matching(words), texts)
    flags = own_flag_columns(table)
    cells.update(flag_cells(table, flags, feedback))
    spent = {name for names in (*used.values(), others) for name in names} | {name for name, _ in flags}
    return Results.of(np.arange(len(table)), cells), spent
