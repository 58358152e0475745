"""Finds the tables in a sheet: their headers, their rows of data, and the lines that are neither."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...chemistry.titles import unit_mentioned
from ...runtime.arrays import Array
from ...runtime.errors import InputError
from ...runtime.feedback import Feedback
from ...runtime.labels import label_text
from ..sheets.coded import Cells, Rows, Sheet
from ..values.notation import MISSING, UNREADABLE, is_value, read_cells
from . import headers
from .coordinates import axis_pairs
from .headers import GUIDELINE, Heading
from .roles import Role, with_role
from .table import Table

_SUMMARY = re.compile(
    r"^(?:(?:grand |sub)?totals?|sum(?:me|a)?|mean|average|median|m(?:in|ax)(?:imum)?|std\.? ?dev\.?):?$",
    re.IGNORECASE,
)
_MOST_HEADER_ROWS = 3
NOTES = "titles, notes or repeated headers"
DESCRIPTIONS = "units, limits or methods"
SUMMARIES = "sums or means"
# Summary rows are a few, or a small share. More are samples with such names.
_FEW_SUMMARIES, _SUMMARY_SHARE = 8, 0.2


def tables_in(sheet: Sheet, source: str, expected: Sequence[str], feedback: Feedback) -> list[Table]:
    """One table, or one for each batch that has a header of its own."""
    start = headers.header_row(sheet.rows(0, headers.LONGEST_PREAMBLE), expected)
    if start is None:
        raise InputError(
            f"{source} has no row of column names with rows of numbers under it: check that it has both, such as x, y, Zn and their values."
        )
    walk = _Walk(sheet, source, start, feedback)
    tables = walk.tables()
    if not tables:
        raise InputError(
            f"{source} has no data under its header on line {sheet.lines[start]}: check the file."
        )
    tables[0] = replace(tables[0], skipped=walk.skipped, unread=_like_data_above(sheet, start, tables[0]))
    return tables


def _like_data_above(sheet: Sheet, start: int, table: Table) -> dict[int, int]:
    """The numbers in each line above the header that has them where the rows below do."""
    first = int(np.searchsorted(sheet.lines, table.lines[0])) if len(table) else start
    usual = [is_value(cell) for cell in sheet.row(first)]
    found = {}
    for line, row in zip(sheet.lines.tolist(), sheet.rows(0, start)):
        values = [is_value(cell) for cell in row]
        is_label = any(headers.label_role(cell) or GUIDELINE.search(label_text(cell)) for cell in row)
        if values == usual and sum(values) > 1 and not is_label:
            found[line] = sum(values)
    return found


def _first_filled(sheet: Sheet) -> Cells:
    labels = sheet.columns[0]
    for cells in sheet.columns[1:]:
        if labels.filled.all():
            break
        labels = labels.otherwise(cells)
    return labels


def _without_values(sheet: Sheet) -> Array:
    """The rows that hold no number. The columns most likely to rule a row out are asked first."""
    middle = slice(len(sheet) // 2, len(sheet) // 2 + 20)
    rows = np.arange(len(sheet))
    for cells in sorted(
        sheet.columns, key=lambda cells: (-cells.take(middle).map(is_value).sum(), len(cells.distinct))
    ):
        open_cells = cells.take(rows)
        flags = read_cells(open_cells.distinct)[0]
        rows = rows[np.isin(flags, (MISSING, UNREADABLE))[open_cells.codes]]
    return rows


@dataclass
class _Batch:
    start: int
    width: int
    titles: list[str]
    headings: list[Heading]


class _Walk:
    """Goes down the few rows of a sheet that may be no data, and notes where each batch starts."""

    def __init__(self, sheet: Sheet, source: str, start: int, feedback: Feedback) -> None:
        self.sheet = sheet
        self.source = source
        self.feedback = feedback
        self.counts = np.sum([cells.filled for cells in sheet.columns], axis=0)
        self.is_data = self.counts > 0
        self.skipped: Counter = Counter()
        self.batches: list[_Batch] = []
        self.section = ""
        self.notes = {
            line: " ".join(cell for cell in row if isinstance(cell, str) and " " in cell)
            for line, row in zip(sheet.lines.tolist(), sheet.rows(0, start))
        }
        self._begin(start)
        self._skip(np.flatnonzero(self.is_data[:start]), NOTES)
        labels = _first_filled(sheet)
        self.is_summary = labels.matching(_SUMMARY)
        # So many are results of the total fraction, or the like.
        self.is_summary &= self.is_summary.sum() <= max(_FEW_SUMMARIES, _SUMMARY_SHARE * len(sheet))
        is_odd = self.is_summary | (self.counts == 1)
        is_odd |= labels.map(
            lambda cell: isinstance(cell, str) and (cell[:1] == "#" or bool(headers.label_role(cell)))
        )
        is_odd[_without_values(sheet)] = True
        for done, index in enumerate(np.flatnonzero(is_odd).tolist()):
            if done % 1024 == 0:
                feedback.check()
            if self.is_data[index]:
                self._judge(index, sheet.row(index))

    def _skip(self, rows: Iterable[int], reason: str) -> None:
        for index in rows:
            self.is_data[index] = False
            self.skipped[reason] += 1

    def _judge(self, index: int, row: list[Any]) -> None:
        filled = [cell for cell in row if cell != ""]
        batch = self.batches[-1]
        values = sum(map(is_value, filled))
        is_comment = label_text(row[0]).startswith("#") and values < 2
        if self.is_summary[index] and not headers.names_columns(row):
            self.feedback.warn(
                f"Line {self.sheet.lines[index]} is skipped, as '{filled[0]}' names a summary and not a sample."
            )
            self._skip([index], SUMMARIES)
        elif not values and self._is_header(headers.texts(row)):
            self._begin(index)
        elif (role := headers.row_role(row)) and not is_comment and self._describes(index, row, role):
            if role is Role.UNIT and self.is_data[batch.start : index].any():
                batch = replace(batch, start=index)
                self.batches.append(batch)
            batch.headings = headers.described(batch.headings, role, row)
            self._skip([index], DESCRIPTIONS)
        elif is_comment or (len(set(filled)) == 1 and self._is_note(index, filled)):
            self.section = label_text(filled[0])
            self.notes[int(self.sheet.lines[index])] = self.section
            self._skip([index], NOTES)

    def _is_note(self, index: int, filled: list[Any]) -> bool:
        is_merged = len(filled) > 1 and not is_value(filled[0])
        if is_merged or " " in label_text(filled[0]) or self.sheet.widths[index] == 1:
            return True
        return index + 1 < len(self.sheet) and headers.names_columns(self.sheet.row(index + 1))

    def _describes(self, index: int, row: list[Any], role: Role) -> bool:
        """In a table with a column of units, a row that holds one and no number is a result that is missing."""
        is_labelled = any(map(headers.label_role, row))
        has_own_units = bool(with_role(Role.UNIT, self.batches[-1].titles))
        is_first = not self.is_data[self.batches[-1].start : index].any()
        return is_labelled or (not has_own_units and (is_first or row[0] == ""))

    def _is_header(self, cells: list[str]) -> bool:
        titles = self.batches[-1].titles
        filled = set(cells) - {""}
        return len(filled) > 1 and (
            (headers.names_columns(cells) and self._is_no_result(cells))
            or 2 * len(filled & set(titles)) > len(filled)
        )

    def _is_no_result(self, cells: list[str]) -> bool:
        """ "Sample, Lead" may be a sample's type and its analyte."""
        is_long = with_role(Role.ANALYTE, self.batches[-1].titles)
        return not is_long or bool(with_role(Role.RESULT, cells) or axis_pairs(cells))

    def _begin(self, index: int) -> None:
        sheet = self.sheet
        titles = headers.texts(self.sheet.row(index))
        above: Rows = []
        below = []
        descriptions = []
        for other in range(index - 1, max(index - 1 - _MOST_HEADER_ROWS, -1), -1):
            row = sheet.row(other)
            is_adjacent = sheet.lines[other] == sheet.lines[other + 1] - 1
            role = headers.row_role(row) if not self.batches else None
            if not (is_adjacent and self.counts[other]) or (any(map(is_value, row)) and not role):
                break
            if role:
                descriptions.append((role, row))
            elif not self.batches or row[0] == "":
                above.insert(0, row)
                if self.is_data[other]:
                    self._skip([other], NOTES)
        for other in range(index + 1, min(index + 1 + _MOST_HEADER_ROWS, len(sheet))):
            row = sheet.row(other)
            if headers.row_role(row) or not headers.continues_header(titles, row):
                break
            below.append(row)
            self.is_data[other] = False
        previous = self.batches[-1] if self.batches else None
        is_just_titled = index > 0 and not self.is_data[max(index - 2, 0) : index].any()
        found = headers.headings(above, titles, below, self.section if is_just_titled else "")
        for role, row in descriptions:
            found = headers.described(found, role, row)
        if previous:
            has_same_names = [item.name for item in previous.headings] == [item.name for item in found]
            if has_same_names and titles == previous.titles:
                found = previous.headings
            self._skip([index], NOTES)
        self.is_data[index] = False
        first = index - len(above) if below else index
        width = int(sheet.widths[first : index + len(below) + 1].max())
        self.batches.append(_Batch(index, width, titles, found))

    def tables(self) -> list[Table]:
        """Batches that follow each other under the same headings are one table."""
        groups: list[tuple[_Batch, list[Array]]] = []
        for batch, stop in zip(self.batches, [*(item.start for item in self.batches[1:]), len(self.sheet)]):
            rows = batch.start + np.flatnonzero(self.is_data[batch.start : stop])
            self._check_width(batch, rows)
            if groups and groups[-1][0].headings == batch.headings:
                groups[-1][1].append(rows)
            elif len(rows):
                groups.append((batch, [rows]))
        tables = []
        for batch, parts in groups:
            rows = np.concatenate(parts)
            columns = [cells.take(rows) for cells in self.sheet.columns]
            unit = "" if with_role(Role.UNIT, batch.titles) else unit_mentioned(self.notes.values())
            found = [headers.with_unit_of_all(heading, unit) for heading in batch.headings]
            if found != batch.headings:
                self.feedback.info(
                    f"Results with no unit are taken to be in {unit}, as a title or note says."
                )
            table = Table.of(self.source, found, columns, self.sheet.lines[rows], self.feedback)
            tables.append(replace(table, slipped=self._slipped(batch, rows), notes=self.notes))
        return tables

    def _slipped(self, batch: _Batch, rows: Array) -> tuple[int, ...]:
        """The lines of a text that lack cells which all others have, or push a number into a column that has none."""
        widths = self.sheet.widths[rows]
        is_usual = widths == batch.width
        if self.sheet.name or is_usual.all() or 2 * is_usual.sum() <= len(rows):
            return ()
        columns = [cells.take(rows) for cells in self.sheet.columns[: batch.width]]
        needed = max(
            (column + 1 for column, cells in enumerate(columns) if cells.filled[is_usual].all()), default=0
        )
        is_number = columns[-1].map(is_value)
        is_pushed = (widths > batch.width) & is_number & ~is_number[is_usual].any()
        return tuple(self.sheet.lines[rows[(widths < needed) | is_pushed]].tolist())

    def _check_width(self, batch: _Batch, rows: Array) -> None:
        for cells in self.sheet.columns[batch.width :]:
            overflowing = rows[cells.filled[rows]]
            if len(overflowing):
                index = overflowing[0]
                raise InputError(
                    f"Line {self.sheet.lines[index]} of {self.source} has {self.sheet.widths[index]} cells, but its header has "
                    f"{batch.width}: put quotes around values that hold the separator, such as decimal commas."
                )
