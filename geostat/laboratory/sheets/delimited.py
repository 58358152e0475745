"""Splits text into cells: CSV with any usual separator, and GSLIB (Geo-EAS).

GSLIB has a title, the number of columns, a line naming each, and then the values:

    A title
    2
    x
    Pb  mg/kg
    431010 213
"""

from __future__ import annotations

import csv
import io
import re
from collections import Counter

import numpy as np

from ...runtime.feedback import Feedback
from ...runtime.labels import first_few
from ..values.notation import is_value
from .coded import Cells, Rows, Sheet, check_size, trimmed

_LINES_JUDGED = 200
_LONGEST_CELL_IN_LINES = 50
# Longer texts are worth the time that pandas takes to load.
_LONG_TEXT = 2_000_000
_FEW_TEXTS = 15
_UNTIDY = re.compile(r'[^\S\n]|["\u200b]')
# A row that is cut short still counts if it has this share of the usual cells.
_NEARLY_WHOLE = 0.75


def split_text(text: str, feedback: Feedback) -> Sheet:
    """The separator is the one that a first line such as sep=; declares, or else the one that fits best."""
    gslib = _from_gslib(text)
    if gslib:
        return Sheet.of(gslib)
    declared = re.match(r'"?sep=([^\n"])"?[^\n]*', text)
    if declared:
        text = text[declared.end() :]
    start = "\n".join(text[:200_000].split("\n")[:_LINES_JUDGED])
    separator = declared[1] if declared else _separator(start)
    if len(text) > _LONG_TEXT and separator != " ":
        sheet = _by_pandas(text, separator, records(start, separator, feedback.muted())[0])
        if sheet is not None:
            return sheet
    return Sheet.of(*records(text, separator, feedback))


def _from_gslib(text: str) -> Rows:
    """The rows of a GSLIB text, or none if it is not one."""
    start = [line.strip() for line in text[:10_000].split("\n", 2)[:2]]
    count = re.fullmatch(r"([0-9]{1,4})(?:\s+[-0-9.eE+]+){0,10}", start[-1]) if len(start) == 2 else None
    if not count or not int(count[1]):
        return []
    size = int(count[1])
    lines = [line.strip() for line in text.split("\n")[2:]]
    if len(lines) <= size or any(not line or is_value(line.split()[0]) for line in lines[:size]):
        return []
    # Geo-EAS puts a unit after the name, with a wide gap between.
    names, units = zip(*((*re.split(r"\s{2,}|\t", line, maxsplit=1), "")[:2] for line in lines[:size]))
    values = [re.split(r"\s*,\s+|\s+", line) for line in lines[size:]]
    return [*[[""]] * size, list(names), list(units), *values]


def _separator(start: str) -> str:
    def fit(separator: str) -> float:
        """The share of lines that are as wide as a line of names is."""
        rows = records(start, separator, Feedback().muted())[0]
        rows = [row for row in rows if any(row) and not re.match("#(?![0-9])", row[0])]
        widths = Counter(len(row) for row in rows if len(row) > 1 and any(map(is_value, row)))
        named = [len(row) for row in rows if len(row) > 1 and sum(map(is_value, row)) <= len(row) / 3]
        # Trailing separators add a cell to some lines, and missing ones take cells away.
        shares = [
            sum(
                count * (1 if width == size else 0.7 * (2 < width < size or width == size + 1))
                for width, count in widths.items()
            )
            for size in set(named)
        ]
        return max(shares, default=0.3 * max(widths.values(), default=0)) / max(len(rows), 1)

    # Commas and spaces also occur inside numbers, so the others win a near tie.
    preference = {"\t": 1.0, ";": 1.0, "|": 1.0, ",": 0.6, " ": 0.5}
    return max(preference, key=lambda separator: fit(separator) * preference[separator])


def records(text: str, separator: str, feedback: Feedback) -> tuple[Rows, list[int]]:
    """Each record's cells, and the line on which it starts. An unclosed quote is read as a letter."""
    if separator == " ":
        text = re.sub(r"([<>])[ ]+(?=[0-9])", r"\1", text.replace("\t", " "))
        text = "\n".join(line.strip(" ") for line in text.split("\n"))
    lines = text.removesuffix("\n").split("\n")
    rows: Rows = []
    starts = []
    unclosed = []
    remaining = enumerate(lines)
    for index, line in remaining:
        if index % 8192 == 0:
            feedback.check()
        cells = _closed(line, separator) if '"' in line or separator == " " else line.split(separator)
        if cells is None:
            span, cells = _over_several_lines(lines, index, separator, max(map(len, rows[-3:]), default=0))
            for _ in range(span - 1):
                next(remaining)
        if cells is None:
            unclosed.append(str(index + 1))
            cells = _with_unclosed_quote(line, separator)
        rows.append([trimmed(cell) for cell in cells])
        starts.append(index + 1)
    if unclosed:
        feedback.warn(f"A quote is never closed on line {first_few(unclosed)}, so it is read as a letter.")
    return rows, starts


def _closed(text: str, separator: str) -> list[str] | None:
    """The cells of one record, or None if it ends inside quotes."""
    reader = csv.reader([text, ""], delimiter=separator, skipinitialspace=True)
    cells = next(reader)
    return cells if reader.line_num == 1 else None


def _over_several_lines(
    lines: list[str], first: int, separator: str, width: int
) -> tuple[int, list[str] | None]:
    """How many lines a quoted cell joins, and their cells. None if they are rows in their own right.

    ``width`` is that of the records above.
    """
    for last in range(first + 1, min(first + _LONGEST_CELL_IN_LINES, len(lines))):
        cells = _closed("\n".join(lines[first : last + 1]), separator) if '"' in lines[last] else None
        if cells is not None:
            split = [line.split(separator) for line in lines[first : last + 1]]
            # A record of the usual width is doubted only if its lines are no narrower.
            least = width if len(cells) == width else _NEARLY_WHOLE * (width or len(split[0]))
            whole_rows = sum(len(row) >= least and any(map(is_value, row)) for row in split)
            return (1, None) if whole_rows > 1 else (len(split), cells)
    return 1, None


def _with_unclosed_quote(line: str, separator: str) -> list[str]:
    """The last quote that opens a cell is the unclosed one."""
    opening = [found.end() - 1 for found in re.finditer(rf'(?:^|{re.escape(separator)}) *"', line)]
    for place in opening[::-1][:20]:
        cells = _closed(f"{line[:place]}\ue000{line[place + 1 :]}", separator)
        if cells is not None:
            return [cell.replace("\ue000", '"') for cell in cells]
    return line.split(separator)


def _by_pandas(text: str, separator: str, start: Rows) -> Sheet | None:
    """The same cells many times faster, or None unless each line is one record of the usual width."""
    try:
        import pandas as pd
    except ImportError:
        return None
    width = max(map(len, start))
    count = text.count("\n") + (not text.endswith("\n"))
    check_size(count, width)
    # Categories are quicker for a column of few texts, and slower for one of many.
    variety = (len({row[column] for row in start if column < len(row)}) for column in range(width))
    kinds = {column: "category" if size < _FEW_TEXTS else object for column, size in enumerate(variety)}
    try:
        frame = pd.read_csv(
            io.BytesIO(text.encode(errors="replace")),
            sep=separator,
            header=None,
            names=range(width),
            dtype=kinds,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            engine="c",
        )
    except ValueError:
        return None
    if len(frame) != count or not isinstance(frame.index, pd.RangeIndex):
        return None
    columns = []
    for name in range(width):
        codes, distinct = pd.factorize(frame.pop(name))
        cells = Cells(codes.astype(np.int32), np.asarray(distinct, dtype=object))
        is_tidy = not _UNTIDY.search("\n".join(cells.distinct))
        columns.append(cells if is_tidy else cells.changed(trimmed))
    widths = np.full(count, width)
    widths[: len(start) - 1] = [len(row) for row in start[:-1]]
    return Sheet(columns, np.arange(1, count + 1), widths)
