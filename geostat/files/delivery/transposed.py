"""A certificate with a column for each sample, and a row for each analyte."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...feedback import Feedback
from ...labels import label_text
from ..analytes import analyte_of, is_concentration
from ..batches import NOTES
from ..coordinates import axis_pairs
from ..headers import LIQUID_WORDS, LONGEST_PREAMBLE, Heading, label_role, texts
from ..notation import is_value
from ..roles import NAMING, Role, role_of
from ..sheets.coded import Cells, Rows, Sheet
from ..table import Table
from ..units import is_unit

# An analyte's name, method, CAS number, unit, limit and guidelines stand left of the samples.
_LABEL_COLUMNS = 8


def is_transposed(sheet: Sheet) -> bool:
    top = [texts(row) for row in sheet.rows(0, LONGEST_PREAMBLE)]
    for row in top:
        if 2 * sum(map(is_value, row)) < sum(map(bool, row)):
            roles = Counter(map(role_of, row))
            is_long = roles[Role.ANALYTE] and roles[Role.RESULT] == 1
            has_analytes = any(roles[role] for role in NAMING) and any(
                len(cell) > 1 and analyte_of(cell) for cell in row
            )
            if axis_pairs(row) or is_long or has_analytes:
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
        if (axis_pairs(labels) or has_analytes) and len(set(labels)) > 0.6 * len(labels):
            return True
    return False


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
    return [
        index
        for index in range(start + 1, len(rows))
        if rows[index][column] == label and any(rows[index][column + 1 :])
    ]


def read_transposed(sheet: Sheet, source: str, feedback: Feedback) -> list[Table]:
    """A wide table for each page. Its lines are the certificate's columns."""
    rows = sheet.rows(0, len(sheet))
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


def _page(rows: Rows, names_row: int, source: str, feedback: Feedback) -> Table:
    names = texts(rows[names_row])
    first = next(
        (column for column, cell in enumerate(names) if cell and not role_of(cell) and not label_role(cell)),
        len(names),
    )
    described: dict[Role | None, int] = {}
    for row in rows[: names_row + LONGEST_PREAMBLE]:
        if (
            Role.ANALYTE in map(role_of, row[:first])
            or sum(map(bool, map(label_role, row[:first]))) > 1
            or row is rows[names_row]
        ):
            described = {**{role_of(cell): column for column, cell in enumerate(row[:first])}, **described}
    headings, cells, section, notes = [], [], "", 0
    for index, row in enumerate(rows):
        heading, results = _heading(row[:first], described), row[first:]
        filled = [cell for cell in results if cell != ""]
        is_merged = bool(filled) and set(filled) == {heading.title}
        if role_of(heading.name) is Role.ANALYTE and not any(map(role_of, filled)) and filled:
            heading = Heading.of("Sample")
        is_above = index < names_row and 2 * len(filled) < sum(map(bool, names[first:]))
        if not filled or is_merged or is_above or not heading.name or role_of(heading.name) is Role.ANALYTE:
            section = (
                heading.title
                if (not filled or is_merged) and heading.title and index > names_row and not heading.unit
                else section
            )
            notes += any(cell != "" for cell in row)
            continue
        if (
            LIQUID_WORDS.search(section)
            and not role_of(heading.name)
            and not LIQUID_WORDS.search(heading.name)
        ):
            heading = replace(heading, name=f"{heading.name} (leachate)")
        headings.append(heading)
        cells.append(results)
    kept = _sample_columns(headings, cells)
    columns = [Cells.of([row[column] for column in kept]) for row in cells]
    table = Table.of(source, headings, columns, np.array(kept, dtype=int) + first + 1, feedback)
    return replace(table, skipped=Counter({NOTES: notes}))


def _heading(cells: list[Any], described: dict[Role | None, int]) -> Heading:
    def under(role: Role) -> Any:
        return cells[described[role]] if role in described else ""

    words = [cell for cell in texts(cells) if cell and not is_value(cell) and not is_unit(cell)]
    title = label_text(under(Role.ANALYTE)) or next(filter(analyte_of, words), words[0] if words else "")
    heading = Heading.of(title.rstrip(":"))
    stated = label_text(under(Role.UNIT)) or next(filter(is_unit, texts(cells)), "")
    unit = heading.unit or (stated if stated != title and stated.strip("-") else "")
    limit = under(Role.LIMIT) if is_value(under(Role.LIMIT)) else heading.limit
    return replace(heading, unit=unit, limit=limit, cas=label_text(under(Role.CAS)))


def _sample_columns(headings: list[Heading], rows: Rows) -> list[int]:
    """The columns that are samples. One of qualifiers is written into its sample's cells."""
    results: Rows = []
    labels: Rows = []
    for heading, row in zip(headings, rows):
        (labels if role_of(heading.name) or not any(map(is_value, row)) else results).append(row)
    kept: list[int] = []
    for column in range(len(rows[0]) if rows else 0):
        cells = [label_text(row[column]) for row in results]
        has_own_label = any(
            row[column] != "" and not (kept and row[column] == row[kept[-1]]) for row in labels
        )
        # A merged cell gives a column of qualifiers its sample's coordinates.
        has_own_number = any(
            is_value(row[column]) and not (kept and row[column] == row[kept[-1]]) for row in results
        )
        if has_own_label or has_own_number:
            kept.append(column)
            continue
        cells = ["" if is_value(cell) else cell for cell in cells]
        for row, mark in zip(results, cells):
            if mark in ("<", ">") and column + 1 < len(row):
                row[column + 1] = f"{mark}{label_text(row[column + 1])}"
            elif mark and kept:
                row[kept[-1]] = f"{label_text(row[kept[-1]])} {mark}".strip()
    return kept
