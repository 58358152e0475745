"""Collects a workbook's filled cells, so that formatted but empty ones cost nothing."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from .coded import Sheet, check_size, trimmed


@dataclass
class CellCollector:
    """``cells`` holds each row's cells by column. ``merged`` holds top, bottom, left and right. All count from 0."""

    name: str
    is_hidden: bool = False
    cells: dict[int, dict[int, Any]] = field(default_factory=dict)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)

    def put(self, row: int, column: int, cell: Any) -> None:
        """Keep a cell, unless it is blank."""
        cell = trimmed(cell) if isinstance(cell, str) else cell
        if cell != "":
            self.cells.setdefault(row, {})[column] = cell

    def sheet(self) -> Sheet:
        """Each cell of a merged range holds the range's value."""
        width = 1 + max((max(row) for row in self.cells.values()), default=-1)
        check_size(len(self.cells), width)
        last = max(self.cells, default=0)
        for top, bottom, left, right in self.merged:
            value = self.cells.get(top, {}).get(left, "")
            for row in filter(self.cells.__contains__, range(top, min(bottom, last) + 1)):
                for column in range(left, min(right + 1, width)):
                    self.cells[row].setdefault(column, value)
        numbers = sorted(self.cells)
        rows = [[self.cells[number].get(column, "") for column in range(width)] for number in numbers]
        sheet = Sheet.of(rows, (number + 1 for number in numbers), self.name)
        return replace(sheet, is_hidden=self.is_hidden)
