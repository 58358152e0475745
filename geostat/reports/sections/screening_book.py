"""A screening as a workbook."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...laboratory.values.notation import REJECTED, UNREADABLE, censored_text
from ...laboratory.values.numbers import Column
from ...runtime.arrays import Array, significant
from ...runtime.feedback import Doubt
from ...runtime.labels import without_paths
from ...screening.screening_result import Screening
from ...screening.verdicts import Status, result_text
from ...storage.xlsx_writer import Look, Marked, Worksheet, header_row, write_xlsx

_LOOKS = {Status.EXCEEDS: Look.ALARM, Status.CANNOT_TELL: Look.UNSURE}


def write_screening(
    path: Path, screening: Screening, xy: Array, depths: Array | None, doubts: Sequence[Doubt]
) -> None:
    """The analytes, every result with its verdict, and the notes."""
    sheets = {
        "Analytes": _analytes(screening),
        "Results": _results(screening, xy, depths),
        "Notes": _notes(screening, doubts),
    }
    write_xlsx(path, sheets)


def screening_sheets(screening: Screening) -> dict[str, Worksheet]:
    """The sheets that an assessment's workbook takes from the screening of its delivery."""
    analytes = {"Screening": _analytes(screening)} if screening.analytes else {}
    return {**analytes, "Account": Worksheet(_account(screening), frozen=0)}


def _marked(cell: Any, status: Status) -> Marked:
    return Marked(cell, _LOOKS.get(status, Look.PLAIN))


def _analytes(screening: Screening) -> Worksheet:
    table = screening.table()
    table["status"] = [_marked(text, item.status) for text, item in zip(table["status"], screening.analytes)]
    table["worst_ratio"] = [significant(ratio, 3) if ratio > 0 else None for ratio in table["worst_ratio"]]
    del table["rank"]
    titles = [name.replace("_", " ").capitalize() for name in table]
    return Worksheet([header_row(titles), *zip(*table.values())])


def _cells(column: Column) -> list[Any]:
    return [
        censored_text(flag, limit) or value
        for value, flag, limit in zip(column.values.tolist(), column.flags, column.limits.tolist())
    ]


def _results(screening: Screening, xy: Array, depths: Array | None) -> Worksheet:
    """A row for each sample. The analytes that have no limit follow those that have."""
    columns: list[tuple[str, str, Any, Sequence[Any]]] = [("Sample", "Unit", "Limit value", screening.names)]
    columns += [(title, "", "", values.tolist()) for title, values in zip("xy", xy.T)]
    if depths is not None and not np.isnan(depths).all():
        columns += [(title, "m", "", values.tolist()) for title, values in zip(("top", "bottom"), depths.T)]
    for item in screening.analytes:
        cells = _cells(item.column)
        needs_words = item.results.is_wet | np.isin(item.column.flags, (REJECTED, UNREADABLE))
        for row in np.flatnonzero(needs_words).tolist():
            cells[row] = result_text(item.results, row)
        marked = list(map(_marked, cells, item.statuses.tolist()))
        columns.append((item.name, item.column.unit or item.match.limit.unit, item.match.limit.value, marked))
    columns += [(name, column.unit, "", _cells(column)) for name, column in screening.others.items()]
    *headers, values = zip(*columns)
    return Worksheet([*map(header_row, headers), *zip(*values)], frozen=len(headers))


def _notes(screening: Screening, doubts: Sequence[Doubt]) -> Worksheet:
    rows: list[list[Any]] = [
        [Marked("Bold on red: the result passes the limit.", Look.ALARM)],
        [Marked("Italic on yellow: the result cannot tell.", Look.UNSURE)],
    ]
    rows += [[], header_row(["Findings"]), *([line] for line in screening.headlines())]
    if doubts:
        by_weight = sorted(doubts, key=lambda doubt: -doubt.weight)
        rows += [[], header_row(["Doubts"]), *([without_paths(str(doubt))] for doubt in by_weight)]
    if screening.levels:
        rows += [[], header_row([str(screening.levels)]), *([line] for line in screening.levels.conditions)]
    return Worksheet([*rows, [], *_account(screening)], frozen=0)


def _account(screening: Screening) -> list[list[Any]]:
    """Where every result went, and then what no limit has judged, in full."""
    rows: list[list[Any]] = [
        header_row(["What became of the source's results", "Results"]),
        *map(list, screening.account.items()),
    ]
    rows.append(header_row(["All", str(sum(screening.account.values()))]))
    detected = [
        [name, screening.highest_hit(name), screening.others[name].unit]
        for name in screening.detected_without_limit()
    ]
    left_out = [
        [item.reason, item.cells, item.analyte, f"{item.result} {item.unit}".strip(), item.sample]
        for item in screening.left_out
    ]
    for titles, own in (
        (["Found, in words", "Result", "Sample"], list(map(list, screening.findings))),
        (["Detected, with no limit", "Highest", "Unit"], detected),
        (["Left out as", "Results", "Analyte", "Highest, if it may be soil", "In sample"], left_out),
    ):
        rows += [[], header_row(titles), *own] if own else []
    return rows
