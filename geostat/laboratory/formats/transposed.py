"""A certificate with a column for each sample, and a row for each analyte.

For example:

    Sample ID,Unit,LOD,BH1,BH2
    Depth,m,,0.5,1.0
    Lead,mg/kg,1,213,48
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from ...chemistry.analytes import analyte_of, is_concentration
from ...chemistry.titles import unit_mentioned
from ...chemistry.units import is_unit
from ...runtime.errors import InputError
from ...runtime.feedback import Feedback
from ...runtime.labels import label_text
from ..sheets.coded import Cells, Rows, Sheet
from ..tables.batches import NOTES
from ..tables.coordinates import axis_pairs
from ..tables.headers import LIQUID_WORDS, LONGEST_PREAMBLE, Heading, label_role, texts, with_unit_of_all
from ..tables.roles import NAMING, Role, role_of
from ..tables.table import Table
from ..values.notation import BELOW, is_value, qualifier_flag, read_cell

# An analyte's name, method, CAS number, unit, limit and guidelines stand left of the samples.
_LABEL_COLUMNS = 8
# What may stand under one sample's name, in several columns.
_PARTS = (Role.RESULT, Role.QUALIFIER, Role.PREFIX, Role.DETECTION_LIMIT, Role.UNIT)
_DITTO = ('"', "''", "〃")
# Row titles mostly differ, while a long table repeats its analytes.
_MOSTLY_DISTINCT = 0.6


def is_transposed(sheet: Sheet) -> bool:
    """Whether analytes or coordinates run down one of the first columns, and no row is an ordinary header."""
    top = [texts(row) for row in _with_names_labelled(sheet.rows(0, LONGEST_PREAMBLE))]
    for row in top:
        if 2 * sum(map(is_value, row)) < sum(map(bool, row)):
            roles = Counter(map(role_of, row))
            is_long = roles[Role.ANALYTE] and roles[Role.RESULT] == 1
            has_names = any(roles[role] for role in NAMING)
            is_wide = has_names and any(len(cell) > 1 and analyte_of(cell) for cell in row)
            if axis_pairs(row) or is_long or is_wide:
                return False
    start = _names_row(top)
    if start is None:
        return False
    page = top[start : next(iter(_repeats(top, start)), len(top))]
    for column in list(zip(*page))[:_LABEL_COLUMNS]:
        labels = [cell for cell in column if cell and not is_value(cell)]
        has_analytes = any(
            len(cell) > 1 and (analyte_of(cell) or is_concentration("", Heading.of(cell).unit))
            for cell in labels
        )
        if (axis_pairs(labels) or has_analytes) and len(set(labels)) > _MOSTLY_DISTINCT * len(labels):
            return True
    return False


def _with_names_labelled(rows: Rows) -> Rows:
    """Names that stand over a row of Result, Qual, Result, Qual often have no label of their own."""
    for above, row in zip(rows, rows[1:]):
        results = [column for column, cell in enumerate(row) if role_of(cell) is Role.RESULT]
        if len(results) < 2 or any(above[: results[0]]):
            continue
        is_named = all(
            above[column] != "" and not analyte_of(label_text(above[column])) for column in results
        )
        if is_named and Role.ANALYTE in map(role_of, row[: results[0]]):
            above[0] = "Sample"
    return rows


def _names_row(rows: list[list[str]]) -> int | None:
    """The first row with a label such as Sample ID, or else Analyte, and names to the right of it."""
    for roles in (NAMING, (Role.ANALYTE,)):
        for index, row in enumerate(rows):
            labels = [column for column, cell in enumerate(row[:_LABEL_COLUMNS]) if role_of(cell) in roles]
            widest = max(sum(map(is_value, other)) for other in rows) if labels else 0
            if labels and sum(map(bool, row[labels[0] + 1 :])) >= max(1, widest / 4):
                return index
    return None


def _repeats(rows: list[list[str]], start: int) -> list[int]:
    """The rows at which further pages begin."""
    column, label = next((column, cell) for column, cell in enumerate(rows[start]) if role_of(cell))
    later = range(start + 1, len(rows))
    return [index for index in later if rows[index][column] == label and any(rows[index][column + 1 :])]


def read_transposed(sheet: Sheet, source: str, feedback: Feedback) -> list[Table]:
    """A wide table for each page. Its lines are the certificate's columns."""
    rows = _with_names_labelled(sheet.rows(0, len(sheet)))
    labels = [texts(row) for row in rows]
    start = _names_row(labels[:LONGEST_PREAMBLE])
    if start is None:
        raise InputError(f"{source} has no row that names the samples: begin that row with Sample ID.")
    starts = [start, *_repeats(labels, start)]
    tables = [
        _page(rows[0 if first == start else first : stop], start if first == start else 0, source, feedback)
        for first, stop in zip(starts, [*starts[1:], len(rows)])
    ]
    tables = [table for table in tables if len(table)]
    if not tables:
        raise InputError(
            f"{source} has no samples beside its labels on line {sheet.lines[start]}: check the file."
        )
    return tables


def _role_in_certificate(title: Any) -> Role | None:
    """Beside the analytes, a few more titles can only mean a detection limit."""
    if str(title).upper() in ("BG", "NWG", "RG"):
        return Role.DETECTION_LIMIT
    return role_of(title) or label_role(title)


def _with_labels_first(rows: Rows, names_row: int) -> Rows:
    """Without a legend left of the samples' labels, and with limits and units that follow the samples before them."""
    names = texts(rows[names_row])
    label = next((column for column, cell in enumerate(names) if role_of(cell) in NAMING), 0)
    above = next(
        (index for index, row in enumerate(rows[:LONGEST_PREAMBLE]) if role_of(row[0]) is Role.ANALYTE), 0
    )
    rows = [[""] * label + row[label:] if index < above else row for index, row in enumerate(rows)]
    end = max(column + 1 for column, cell in enumerate(names) if cell)
    for row in rows[:LONGEST_PREAMBLE]:
        roles = list(map(role_of, row))
        if {Role.UNIT, Role.DETECTION_LIMIT} <= set(roles[end:]) and Role.UNIT not in roles[:end]:
            return [[*row[: label + 1], *row[end:], *row[label + 1 : end]] for row in rows]
    return rows


def _page(rows: Rows, names_row: int, source: str, feedback: Feedback) -> Table:
    rows = _with_labels_first(rows, names_row)
    names = texts(rows[names_row])
    first = next(
        (column for column, cell in enumerate(names) if cell and not _role_in_certificate(cell)), len(names)
    )
    described = _described_columns([row[:first] for row in rows[: names_row + LONGEST_PREAMBLE]], names_row)
    headings: list[Heading] = []
    cells = []
    section = ""
    notes = 0
    parts: list[Role | None] = [None] * (len(names) - first)
    unit_of_all = unit_mentioned(cell for row in rows[:names_row] for cell in texts(row))
    for index, row in enumerate(rows):
        heading = _heading(row[:first], described)
        results = row[first:]
        filled = [cell for cell in results if cell != ""]
        is_title = not filled or set(filled) == {heading.title}
        is_analyte = bool(analyte_of(heading.name) or is_concentration("", heading.unit))
        if not is_analyte and 2 * sum(role_of(cell) in _PARTS for cell in filled) > len(filled):
            parts = list(map(role_of, results))
        elif is_title:
            # An analyte that was not measured has a unit of its own, and begins no section.
            if index > names_row and heading.title and not any(map(is_unit, texts(row))):
                section = heading.title
        elif heading.name and (index >= names_row or 2 * len(filled) >= sum(map(bool, names[first:]))):
            if role_of(heading.name) is Role.ANALYTE:
                heading = Heading.of("Sample")
            if headings and heading.unit in _DITTO:
                heading = replace(heading, unit=headings[-1].unit)
            headings.append(_in_section(heading, section, unit_of_all))
            cells.append(results)
            continue
        notes += any(cell != "" for cell in row)
    kept = _sample_columns(headings, cells, parts)
    columns = [Cells.of([row[column] for column in kept]) for row in cells]
    table = Table.of(source, headings, columns, np.array(kept, dtype=int) + first + 1, feedback)
    return replace(table, skipped=Counter({NOTES: notes}))


def _described_columns(labels: Rows, names_row: int) -> dict[Role | None, int]:
    """Which of the columns left of the samples holds the analyte, its unit, its limit and so on."""
    described: dict[Role | None, int] = {}
    for index, row in enumerate(labels):
        roles = list(map(_role_in_certificate, row))
        if index == names_row or Role.ANALYTE in roles or {Role.UNIT, Role.DETECTION_LIMIT} <= set(roles):
            for column, role in enumerate(roles):
                described.setdefault(role, column)
    return described


def _heading(cells: list[Any], described: dict[Role | None, int]) -> Heading:
    def under(role: Role) -> Any:
        return cells[described[role]] if role in described else ""

    words = [cell for cell in texts(cells) if cell and not is_value(cell) and not is_unit(cell)]
    title = label_text(under(Role.ANALYTE)) or next(filter(analyte_of, words), words[0] if words else "")
    heading = Heading.of(title.rstrip(":"))
    stated = label_text(under(Role.UNIT)) or next(filter(is_unit, texts(cells)), "")
    if stated == title or not stated.strip("-") or role_of(stated):
        stated = ""
    if is_value(under(Role.DETECTION_LIMIT)):
        heading = replace(heading, detection_limit=under(Role.DETECTION_LIMIT))
    unit = heading.unit or stated or read_cell(heading.detection_limit).unit
    return replace(heading, unit=unit, cas=label_text(under(Role.CAS)))


def _in_section(heading: Heading, section: str, unit_of_all: str) -> Heading:
    heading = with_unit_of_all(heading, unit_mentioned([section]) or unit_of_all)
    is_result = not role_of(heading.name) and not LIQUID_WORDS.search(heading.name)
    return heading.as_leachate() if is_result and LIQUID_WORDS.search(section) else heading


def _sample_columns(headings: list[Heading], rows: Rows, parts: list[Role | None]) -> list[int]:
    """The columns that are samples. Those of qualifiers, limits and units are written into their sample's cells."""
    results: Rows = []
    labels: Rows = []
    for heading, row in zip(headings, rows):
        (labels if role_of(heading.name) or not any(map(is_value, row)) else results).append(row)
    kept: list[int] = []
    for column, part in enumerate(parts):
        # A merged cell gives a column of qualifiers its sample's name and coordinates.
        own_labels, own_results = (
            [row[column] for row in some if row[column] != "" and not (kept and row[column] == row[kept[-1]])]
            for some in (labels, results)
        )
        if part is Role.RESULT or (part is None and (own_labels or any(map(is_value, own_results)))):
            kept.append(column)
            continue
        for row in results:
            mark = label_text(row[column])
            if mark in ("<", ">") and column + 1 < len(row):
                row[column + 1] = f"{mark}{label_text(row[column + 1])}"
            elif mark and kept:
                row[kept[-1]] = _with_part(row[kept[-1]], mark, part)
    return kept


def _with_part(result: Any, mark: str, part: Role | None) -> Any:
    if part is Role.DETECTION_LIMIT:
        cell = read_cell(result)
        lacks_limit = cell.flag == BELOW and np.isnan(cell.point) and np.isnan(cell.comma)
        return f"<{mark}" if lacks_limit and is_value(mark) else result
    if is_value(mark) and read_cell(mark).flag != BELOW:
        return result
    if result == "":
        return "ND" if qualifier_flag(mark) == BELOW else ""
    return f"{label_text(result)} {mark}"
