"""Columns of cells. A delivery repeats few texts many times, so each distinct one is kept and read once."""

from __future__ import annotations

import itertools
import operator
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Callable

import numpy as np

from ...runtime.arrays import Array
from ...runtime.errors import InputError
from ...runtime.labels import label_text

Rows = list[list[Any]]

MAX_CELLS = 200_000_000


def objects(items: Sequence[Any]) -> Array:
    array = np.empty(len(items), dtype=object)
    array[:] = items
    return array


@dataclass(frozen=True, eq=False)
class Cells:
    """Numbers and trimmed text, with "" for an empty cell. Row i holds ``distinct[codes[i]]``."""

    codes: Array
    distinct: Array

    @classmethod
    def of(cls, cells: Sequence[Any]) -> Cells:
        """The distinct cells are numbered in the order in which they first occur."""
        numbers = dict(zip(dict.fromkeys(cells), itertools.count()))
        return cls(np.fromiter(map(numbers.__getitem__, cells), np.int32, len(cells)), objects(list(numbers)))

    @classmethod
    def repeated(cls, cell: Any, count: int) -> Cells:
        """One cell in every row, at no cost in memory."""
        return cls(np.broadcast_to(np.int32(0), count), objects([cell]))

    @classmethod
    def joined(cls, parts: Sequence[Cells]) -> Cells:
        """One under the other."""
        if len(parts) == 1:
            return parts[0]
        merged = cls.of([cell for part in parts for cell in part.distinct])
        if len(merged.distinct) == 1:
            return cls.repeated(merged.distinct[0], sum(map(len, parts)))
        starts = np.cumsum([0] + [len(part.distinct) for part in parts])
        codes = [merged.codes[start + part.codes] for start, part in zip(starts, parts)]
        return cls(np.concatenate(codes), merged.distinct)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> Any:
        return self.distinct[self.codes[row]]

    def take(self, rows: Array | slice) -> Cells:
        """Some rows, without the distinct cells that none of them holds."""
        codes = self.codes[rows]
        if len(codes) and len(self.distinct) == 1:
            return Cells.repeated(self.distinct[0], len(codes))
        used = np.zeros(len(self.distinct), dtype=bool)
        used[codes] = True
        return Cells((np.cumsum(used, dtype=np.int32) - 1)[codes], self.distinct[used])

    def looked_up(self, rows: Array) -> Cells:
        """The cells at these rows, with an empty one for -1."""
        return Cells.joined([self, Cells.repeated("", 1)]).take(rows)

    def tolist(self) -> list[Any]:
        """Each row's cell."""
        return list(self.distinct[self.codes])

    def map(self, function: Callable[[Any], Any], dtype: type = bool) -> Array:
        """A function's value in each row. It is called once for each distinct cell."""
        return np.array(list(map(function, self.distinct.tolist())), dtype=dtype)[self.codes]

    def matching(self, pattern: re.Pattern) -> Array:
        """Which cells hold the pattern somewhere."""
        texts = self.as_text()
        return np.fromiter(map(bool, map(pattern.search, texts.distinct.tolist())), bool)[texts.codes]

    def changed(self, function: Callable[[Any], Any]) -> Cells:
        """With a function's value in place of each cell."""
        before = self.distinct.tolist()
        after = list(map(function, before))
        if all(map(operator.is_, before, after)):
            return self
        new = Cells.of(after)
        if len(new.distinct) == 1:
            return Cells.repeated(new.distinct[0], len(self))
        return Cells(new.codes[self.codes], new.distinct)

    def equal_to(self, text: str) -> Array:
        """Which cells are this text."""
        return np.asarray(self.distinct == text, dtype=bool)[self.codes]

    def replaced(self, where: Array, others: Cells) -> Cells:
        """With the other column's cells in some rows."""
        if not where.any():
            return self
        if where.all():
            return others
        return Cells.joined([self, others]).take(np.arange(len(self)) + len(self) * where)

    def with_text(self, where: Array, text: str) -> Cells:
        """With one text in some rows."""
        return self.replaced(where, Cells.repeated(text, len(self)))

    def otherwise(self, others: Cells) -> Cells:
        """With the other column's cells in place of empty ones."""
        return self.replaced(~self.filled, others)

    def as_text(self) -> Cells:
        """With numbers as text, so that 12.0 is "12"."""
        is_text = set(map(type, self.distinct.tolist())) <= {str}
        return self if is_text else self.changed(label_text)

    @cached_property
    def filled(self) -> Array:
        return np.asarray(self.distinct != "", dtype=bool)[self.codes]

    def counts(self) -> dict[Any, int]:
        """How often each filled cell occurs, the commonest first."""
        counts = np.bincount(self.codes, minlength=len(self.distinct))
        order = np.argsort(-counts, kind="stable")
        return {
            cell: count for cell, count in zip(self.distinct[order], counts[order].tolist()) if cell != ""
        }

    def share(self, test: Callable[[Any], Any]) -> float:
        """The share of the filled cells that pass a test, judged on at most 2,000 of them."""
        rows = np.flatnonzero(self.filled)
        return float(self.take(rows[:: 1 + len(rows) // 2000]).map(test).mean()) if len(rows) else 0.0


@dataclass(frozen=True, eq=False)
class Sheet:
    """A text file, or a page of a workbook. Each row has its line, from 1, and the cells it was written with."""

    columns: list[Cells]
    lines: Array
    widths: Array
    name: str = ""
    is_hidden: bool = False

    @classmethod
    def of(cls, rows: Rows, lines: Iterable[int] | None = None, name: str = "") -> Sheet:
        """Short rows are padded with empty cells. By default, the lines count from 1."""
        widths = np.fromiter(map(len, rows), int, len(rows))
        check_size(len(rows), int(widths.max(initial=0)))
        columns = [Cells.of(cells) for cells in itertools.zip_longest(*rows, fillvalue="")]
        numbers = np.arange(1, len(rows) + 1) if lines is None else np.fromiter(lines, int)
        return cls(columns, numbers, widths, name)

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> list[Any]:
        """The cells of one row, counted from 0."""
        return [column[index] for column in self.columns]

    def rows(self, start: int, stop: int) -> Rows:
        """Those of a range of rows, as new lists."""
        return [list(row) for row in zip(*(part.distinct[part.codes[start:stop]] for part in self.columns))]

    def between(self, left: int, right: int) -> Sheet:
        """Some of its columns."""
        widths = np.clip(self.widths - left, 0, right - left)
        return Sheet(self.columns[left:right], self.lines, widths, self.name)


def check_size(rows: int, columns: int) -> None:
    """Refuse a table with too many cells, before it is built."""
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"The table has {rows:,} rows and {columns:,} columns, which is over the limit of {MAX_CELLS:,} "
            "cells: split it, or drop columns."
        )


def trimmed(cell: str) -> str:
    """Without the spaces around it."""
    cell = cell.strip().strip("\u200b")
    # Exports write ="001" to keep a spreadsheet from reading a number.
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2 else cell
