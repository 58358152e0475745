"""Finds the table in a file's rows: its names, its units and its data."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..feedback import LOGGING, Feedback, counted
from ..labels import label_text
from .cells import Rows, read_cells
from .coordinates import axis_pairs
from .numbers import Column, Decimal, NumberRules, decimal_marks, is_value, read_numbers

_UNIT = re.compile(
    r"[(\[]?\s*((?:wt\.? ?)?[%‰]|pp[mbt]|percent|pct|k?m|[cm]m|ft|met(?:er|re)s?|feet|°c?|(?:decimal )?deg(?:rees)?"
    r"|[mµμunkc]?(?:g|mol\S*|s|eq|bq)\s*(?:[/·. ]\s*(?:100 ?)?[kdcm]?[glm]\S*)(?: .{1,12})?)\s*[)\]]?",
    re.IGNORECASE,
)
_NAME_AND_UNIT = re.compile(r"(.+?)\s*([(\[].+[)\]])")
_SUMMARY = re.compile(
    r"(?:grand |sub)?totals?|sum(?:me|a)?|mean|average|median|m(?:in|ax)(?:imum)?|std\.? ?dev\.?|lo[dqr]|detection limits?",
    re.IGNORECASE,
)
_LONGEST_PREAMBLE = 100


@dataclass(frozen=True, eq=False)
class Table:
    """Cells by column name. ``lines`` holds each row's place in the file, from 1."""

    source: str
    columns: dict[str, list[Any]]
    units: dict[str, str]
    lines: list[int]

    def named(self, wanted: str) -> str:
        """The column that a user's name stands for."""
        bare = _without_unit(wanted.strip())[0]
        for name in (*filter(bare.__eq__, self.columns), *self.columns):
            if name.casefold() == bare.casefold():
                return name
        raise InputError(f"{self.source} has no column '{wanted}': choose from {', '.join(self.columns)}.")

    @cached_property
    def _marks(self) -> set[Decimal]:
        # A label such as 3.1 says nothing of the numbers, so only columns of numbers count.
        starts = (cells[:2000] for cells in self.columns.values())
        return set().union(
            *(decimal_marks(cells) for cells in starts if 2 * sum(map(is_value, cells)) > len(cells))
        )

    def numbers(self, name: str, rules: NumberRules, feedback: Feedback) -> Column:
        return read_numbers(self.columns[name], name, rules, feedback, self._marks, self.lines)


def read_table(
    path: Path | str,
    *,
    expected: Sequence[str] = (),
    sheet: str = "",
    encoding: str = "",
    feedback: Feedback = LOGGING,
) -> Table:
    """Read CSV, text, GSLIB or Excel. ``expected`` names some columns, which helps to find the header."""
    path = Path(path)
    rows = read_cells(path, sheet, encoding, feedback)
    start = _header(rows, expected, path.name)
    header = [label_text(cell).lstrip("#").strip() for cell in rows[start]]
    names, units = map(list, zip(*map(_without_unit, header)))
    data: Rows = []
    lines, notes = [], sum(any(cell != "" for cell in row) for row in rows[:start])
    for line, row in enumerate(rows[start + 1 :], start=start + 2):
        if line % 8192 == 0:
            feedback.check()
        filled = [cell for cell in row if cell != ""]
        if not filled:
            continue
        if not data and _is_units(filled):
            units = [own or _unit(label_text(cell)) for own, cell in zip(units, [*row, *[""] * len(names)])]
        elif _SUMMARY.fullmatch(label_text(filled[0]).rstrip(":")):
            feedback.warn(f"Line {line} is skipped, as '{filled[0]}' names a summary and not a sample.")
        elif row == rows[start] or _is_note(row, filled):
            notes += 1
        elif not any(map(is_value, filled)) and axis_pairs(filled):
            raise InputError(
                f"Line {line} of {path.name} starts a second table with other columns: give each its own file."
            )
        elif any(cell != "" for cell in row[len(names) :]):
            raise InputError(
                f"Line {line} of {path.name} has {len(row)} cells, but its header has {len(names)}: put quotes "
                "around values that hold the separator, such as decimal commas."
            )
        else:
            data.append([*row, *[""] * (len(names) - len(row))])
            lines.append(line)
    if not data:
        raise InputError(f"{path.name} has no data under its header on line {start + 1}: check the file.")
    if notes:
        feedback.info(f"Skipped {counted(notes, 'line')} of titles, notes or repeated headers.")
    columns: dict[str, list[Any]] = {}
    unit_of = {}
    for number, (name, unit, cells) in enumerate(zip(names, units, zip(*data)), start=1):
        if name or any(cell != "" for cell in cells):
            unique = unique_name(name or f"column_{number}", list(columns))
            if name and unique != name:
                feedback.warn(f"Two columns are named {name}, so the later one is now {unique}.")
            columns[unique], unit_of[unique] = list(cells), unit
    return Table(path.name, columns, {name: unit for name, unit in unit_of.items() if unit}, lines)


def unique_name(name: str, taken: Sequence[str]) -> str:
    """The name, numbered if it is taken. Many formats ignore case."""
    used = {item.casefold() for item in taken}
    candidates = (f"{name}_{number}" if number > 1 else name for number in range(1, len(used) + 2))
    return next(candidate for candidate in candidates if candidate.casefold() not in used)


def _unit(cell: str) -> str:
    return cell.strip("()[] ") if any(map(str.isalpha, cell)) or "%" in cell or "‰" in cell else ""


def _without_unit(name: str) -> tuple[str, str]:
    name = " ".join(name.split())
    found = _NAME_AND_UNIT.fullmatch(name)
    return (found[1], _unit(found[2])) if found and _UNIT.fullmatch(found[2]) else (name, "")


def _is_units(filled: list[Any]) -> bool:
    units = [cell for cell in filled if isinstance(cell, str) and _UNIT.fullmatch(cell)]
    return bool(units) and not any(is_value(cell) for cell in filled)


def _is_note(row: list[Any], filled: list[Any]) -> bool:
    is_comment = label_text(row[0]).startswith("#") and sum(map(is_value, filled)) < 2
    return is_comment or (len(filled) == 1 and (" " in label_text(filled[0]) or len(row) == 1))


def _header(rows: Rows, expected: Sequence[str], source: str) -> int:
    """The row that names the expected columns or some coordinates, or else the fullest above the data."""
    start = [[label_text(cell).lstrip("#").strip() for cell in row] for row in rows[:_LONGEST_PREAMBLE]]
    wanted = {_without_unit(name)[0].casefold() for name in expected if name}
    widest = max((sum(map(bool, row)) for row in start if sum(map(is_value, row)) >= 2), default=0)
    for index, row in enumerate(start):
        names = {_without_unit(cell)[0].casefold() for cell in row}
        if len(row) >= widest / 2 and (wanted <= names if wanted else axis_pairs(row)):
            return index
    first = next(
        (index for index, row in enumerate(start) if sum(map(is_value, row)) >= max(2, widest / 3)), 0
    )
    above = [
        index
        for index in range(first)
        if sum(map(bool, start[index])) > 1 and not _is_units(list(filter(None, start[index])))
    ]
    if not above:
        raise InputError(
            f"{source} has no row of column names with rows of numbers under it: check that it has both, such as x, y, Zn and their values."
        )
    return max(reversed(above), key=lambda index: sum(map(bool, start[index])))
