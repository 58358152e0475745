"""Reads the rows of a limit table, in any of three forms.

A column for each land use, or just one:

    analyte,unit,Garden,Works
    Lead,mg/kg,200,2300

A row for each land use:

    land use,Lead (mg/kg),Arsenic (mg/kg)
    Garden,200,37

Classes, each with its top. The last has none, and the first one's top is the limit:

    metal,group,unit,Natural,Raised,Polluted
    Pb,Sand,mg/kg,30,70,
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..chemistry.analytes import analyte_of, cas_in, identity_of, is_concentration, words_of
from ..chemistry.titles import split_title, unit_mentioned, units_mentioned
from ..chemistry.units import PER_MASS, conversion
from ..laboratory.sheets.coded import Cells
from ..laboratory.tables.headers import LAND_USE
from ..laboratory.tables.roles import Role, role_of
from ..laboratory.tables.table import Table
from ..laboratory.values.notation import ABOVE, UNREADABLE, is_value, read_cell
from ..laboratory.values.numbers import FieldContext, NumberRules, parse
from ..runtime.arrays import Array
from ..runtime.feedback import Doubt, Feedback
from ..runtime.labels import first_few, label_text

_GROUPS = ("group", "landuse", "use", "soilgroup", "condition", "scenario")
_NOTES = ("note", "notes", "remark", "remarks", "comment", "comments")
_SOURCES = ("source", "reference", "ref")
_NO_LIMITS = (*_GROUPS, *_NOTES, *_SOURCES, "acidph", "acidlimit", "year", "page", "item", "row", "")
# A number with a footnote: 200 (a), 200a, 3200 (304) sol.
_ANNOTATED = re.compile(
    r"(?P<number>[0-9][0-9.,' ]*?(?:[eE][-+]?[0-9]+)?) ?(?P<note>(?:[a-z]{1,3} ?)?[(\[].*|[*†‡#]+|[A-Za-z]{1,3}\*?)"
)


_NAME_WITH_NOTE = re.compile(r"(.+?) ?[(\[][a-h0-9][)\]]")


class Level(NamedTuple):
    """One row of a table. Under a pH of ``acid_ph``, ``acid_value`` holds in place of ``value``.

    In a table of classes, ``tops`` holds the top of each but the last. A limit that states no unit has in
    ``other_unit`` any but mg/kg that its table uses.
    """

    name: str
    cas: str
    group: str
    unit: str
    value: float
    note: str = ""
    acid_ph: float = math.nan
    acid_value: float = math.nan
    tops: tuple[float, ...] = ()
    other_unit: str = ""

    @property
    def identity(self) -> str:
        return identity_of(self.name, self.cas)


class _Limits(NamedTuple):
    """A column's numbers with NaN for none, and the unit and the footnote in each cell."""

    values: Array
    units: list[str]
    notes: list[str]


def levels_in(table: Table, feedback: Feedback) -> tuple[list[Level], tuple[str, ...]]:
    """A table's limits, and the names of its classes if it has any."""
    if not table.having(Role.ANALYTE, Role.CAS) and any(map(analyte_of, table.columns)):
        return list(_by_row(table, feedback)), ()
    texts = (name for name, cells in table.columns.items() if cells.share(is_value) < 0.5)
    subject = [*table.having(Role.ANALYTE), *texts, *table.columns][0]
    names = _texts(table.columns[subject])
    columns = [name for name in table.columns if name != subject and _may_hold_limits(table, name)]
    limits = {
        name: _limits(table, name, names, feedback) for name in columns if _has_limits(table.columns[name])
    }
    has_classes = subject.lower() == "metal" and _are_classes(table, columns, limits)
    tops = [()] * len(table)
    if has_classes:
        tops = np.column_stack([limits[name].values for name in columns[:-1]]).tolist()
        limits = {columns[0]: limits[columns[0]]}
    numbers, units = (_texts(table.first_filled(table.having(role)[:1])) for role in (Role.CAS, Role.UNIT))
    groups, notes, sources = (_texts(_titled(table, titles)) for titles in (_GROUPS, _NOTES, _SOURCES))
    acid_ph, acid_limits = (
        _limits(table, name, names, feedback).values for name in ("acid_ph", "acid_limit")
    )
    sections = _units_of_sections(table)
    levels = []
    for column, own in limits.items():
        is_land_use = len(limits) > 1 or (LAND_USE.match(column) and not has_classes)
        column_unit = table.headings[column].unit
        for row in np.flatnonzero(~np.isnan(own.values)).tolist():
            name, unit_in_name, _ = split_title(names[row])
            source = f"Source: {sources[row]}" if sources[row] else ""
            level = Level(
                name=_without_note(name) or numbers[row],
                cas=cas_in(numbers[row]),
                group=f"{groups[row]} {column}".strip() if is_land_use else groups[row],
                unit=own.units[row] or units[row] or unit_in_name or sections[row] or column_unit,
                value=float(own.values[row]),
                note=" ".join(filter(None, (own.notes[row], notes[row], source))),
                acid_ph=acid_ph[row],
                acid_value=acid_limits[row],
                tops=tuple(tops[row]),
            )
            levels.append(level)
    return _with_other_unit(levels, table), tuple(columns) if has_classes else ()


def _without_note(name: str) -> str:
    found = _NAME_WITH_NOTE.fullmatch(name)
    return found[1] if found and not analyte_of(name) and analyte_of(found[1]) else name


def _units_of_sections(table: Table) -> list[str]:
    """For each row, the unit in the heading above it, such as "VOCs (µg/kg)", or else that of a title."""
    notes = sorted(table.notes.items())
    is_stated = table.having(Role.UNIT) or any(heading.unit for heading in table.headings.values())
    title = "" if is_stated else unit_mentioned(note for line, note in notes if line < table.lines[0])
    sections = [(line, split_title(note).unit) for line, note in notes if line >= table.lines[0] - 1]
    return [
        next((unit for line, unit in reversed(sections) if line < own), "") or title
        for own in table.lines.tolist()
    ]


def _with_other_unit(levels: list[Level], table: Table) -> list[Level]:
    used = [*(level.unit for level in levels), *units_mentioned(table.notes.values())]
    other = next((unit for unit in used if (conversion(unit, PER_MASS) or 1) < 1), "")
    return [
        level if level.unit or is_concentration(level.name) is False else level._replace(other_unit=other)
        for level in levels
    ]


def _by_row(table: Table, feedback: Feedback) -> Iterator[Level]:
    first = next(iter(table.columns))
    groups = _texts(_titled(table, _GROUPS) if analyte_of(first) else table.columns[first])
    for name in table.columns:
        if not (analyte_of(name) or (name != first and _may_hold_limits(table, name))):
            continue
        limits = _limits(table, name, [name] * len(table), feedback)
        for group, value, unit, note in zip(groups, *limits):
            if not math.isnan(value):
                yield Level(name, "", group, unit or table.headings[name].unit, float(value), note)


def _may_hold_limits(table: Table, name: str) -> bool:
    """Not notes, units, detection limits or the rows' numbers."""
    cells = table.columns[name].as_text().tolist()
    is_counting = len(cells) > 3 and cells == [str(row + 1) for row in range(len(cells))]
    is_free = role_of(name) in (None, Role.RESULT) and "".join(words_of(name)) not in _NO_LIMITS
    return is_free and not is_counting and not name.startswith("column_")


def _has_limits(cells: Cells) -> bool:
    return any(is_value(_without_footnote(cell)[0]) for cell in cells.distinct)


def _are_classes(table: Table, columns: list[str], limits: dict[str, _Limits]) -> bool:
    """Their tops rise, and the last has none: it is empty, or just says where the one before ends."""
    if len(columns) < 2 or not all(name in limits for name in columns[:-1]):
        return False
    tops = np.column_stack([limits[name].values for name in columns[:-1]])
    last = table.columns[columns[-1]]
    is_open = ~last.filled | last.map(lambda cell: read_cell(cell).flag == ABOVE)
    if columns[-1] in limits:
        is_open |= limits[columns[-1]].values == tops[:, -1]
    return bool(is_open.all() and not np.isnan(tops).any() and (np.diff(tops) > 0).all())


def _without_footnote(cell: Any) -> tuple[Any, str]:
    if not isinstance(cell, str) or read_cell(cell).unit:
        return cell, ""
    found = _ANNOTATED.fullmatch(" ".join(cell.split()))
    return (found["number"], f"The table gives it as {cell}.") if found else (cell, "")


def _limits(table: Table, name: str, analytes: list[str], feedback: Feedback) -> _Limits:
    """Words such as NL mean that there is no limit."""
    cells = table.columns.get(name, table.blank())
    bare = cells.changed(lambda cell: _without_footnote(cell)[0])
    context = FieldContext(name, NumberRules(), feedback.muted(), table.marks.get(name, ()), table.lines)
    values, flags, units, _ = parse(bare, context)
    has_digits = cells.map(lambda cell: bool(re.search("[0-9]", str(cell))))
    unclear = np.flatnonzero((flags == UNREADABLE) & has_digits)
    if len(unclear):
        named = first_few(f"'{cells[row]}' for {analytes[row]}" for row in unclear.tolist())
        cause = f"These limits in {table.source} are no numbers, and are not applied: {named}."
        feedback.doubt(Doubt(cause, "Give each as one number."))
    return _Limits(values, units.tolist(), [_without_footnote(cell)[1] for cell in cells.tolist()])


def _titled(table: Table, titles: tuple[str, ...]) -> Cells:
    names = [name for name in table.columns if "".join(words_of(name)) in titles]
    return table.first_filled(names[:1])


def _texts(cells: Cells) -> list[str]:
    return list(map(label_text, cells.tolist()))
