"""A screening as a workbook."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array, significant
from ..decision.screening import Screening, Status
from ..feedback import Doubt
from ..files.notation import bound_text
from ..files.numbers import Column
from ..files.sheets.xlsx_writer import Grid, Look, Marked, write_xlsx

_LOOKS = {Status.EXCEEDS: Look.ALARM, Status.CANNOT_TELL: Look.UNSURE}


def write_screening(
    path: Path, screening: Screening, xy: Array, depths: Array | None, doubts: Sequence[Doubt]
) -> None:
    sheets = {
        "Analytes": _analytes(screening),
        "Results": _results(screening, xy, depths),
        "Notes": _notes(screening, doubts),
    }
    write_xlsx(path, sheets)


def _header(titles: Sequence[str]) -> list[Marked]:
    return [Marked(title, Look.HEADER) for title in titles]


def _analytes(screening: Screening) -> Grid:
    table = screening.table()
    table["status"] = [
        Marked(text, _LOOKS.get(item.statuses.max(), Look.PLAIN))
        for text, item in zip(table["status"], screening.analytes)
    ]
    table["worst_ratio"] = [significant(ratio, 3) if ratio > 0 else None for ratio in table["worst_ratio"]]
    del table["rank"]
    return Grid([_header([name.replace("_", " ").capitalize() for name in table]), *zip(*table.values())])


def _cells(column: Column) -> list[Any]:
    return [
        bound_text(flag, limit) or value
        for value, flag, limit in zip(column.values.tolist(), column.flags, column.limits.tolist())
    ]


def _results(screening: Screening, xy: Array, depths: Array | None) -> Grid:
    """A row for each sample. The analytes that have no limit follow those that have."""
    columns: list[tuple[str, str, Any, Sequence[Any]]] = [("Sample", "Unit", "Limit value", screening.names)]
    columns += [(title, "", "", values.tolist()) for title, values in zip("xy", xy.T)]
    if depths is not None and not np.isnan(depths).all():
        columns += [(title, "m", "", values.tolist()) for title, values in zip(("top", "bottom"), depths.T)]
    for item in screening.analytes:
        marked = [
            Marked(cell, _LOOKS.get(status, Look.PLAIN))
            for cell, status in zip(_cells(item.column), item.statuses.tolist())
        ]
        columns.append((item.name, item.column.unit, item.match.limit.value, marked))
    columns += [(name, column.unit, "", _cells(column)) for name, column in screening.others.items()]
    *headers, cells = zip(*columns)
    return Grid([*map(_header, headers), *zip(*cells)], frozen=len(headers))


def _notes(screening: Screening, doubts: Sequence[Doubt]) -> Grid:
    rows: list[list[Any]] = [
        [Marked("Bold on red: the result passes the limit.", Look.ALARM)],
        [Marked("Italic on yellow: the result cannot tell.", Look.UNSURE)],
    ]
    if doubts:
        rows += [[], _header(["Doubts"]), *([str(doubt)] for doubt in doubts)]
    if screening.levels:
        rows += [[], _header([str(screening.levels)]), *([line] for line in screening.levels.conditions)]
    return Grid(rows, frozen=0)
