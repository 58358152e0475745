"""The assessment's tables as a workbook, with numbers as numbers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...reports.sections.screening_book import screening_sheets
from ...risk.quantiles import Interval
from ...runtime.arrays import significant
from ...runtime.feedback import Doubt
from ...runtime.labels import without_paths
from ...storage.xlsx_writer import Worksheet, header_row, write_xlsx
from ..one_field import Findings
from ..outcome import Assessment
from .appendix import statistics_of, validations_of

Row = dict[str, Any]
# Coordinates keep all their digits.
_DIGITS, _EXACT = 5, ("X", "Y", "Longitude", "Latitude")
_UNITS = {"volume": "m³", "tonnes": "t", "mass": "kg", "top": "m", "bottom": "m", "depth": "m", "area": "m²"}


def write_workbook(path: Path, assessment: Assessment, doubts: Sequence[Doubt]) -> None:
    """A sheet for each of the report's tables that has rows, and the screening."""
    findings, steps = assessment.findings, assessment.next_steps
    tables = {
        "Findings": [_finding(found, assessment) for found in findings],
        "Doubts": [
            {"Weight": doubt.weight.name.lower(), "Doubt": without_paths(str(doubt))}
            for doubt in sorted(doubts, key=lambda doubt: -doubt.weight)
        ],
        "Classes": _of_each(findings, lambda found: found.classes),
        "By layer": _of_each(findings, lambda found: found.amounts and found.amounts.table()),
        "Point sources": _of_each(findings, _point_sources),
        "Next samples": _rows(steps.sheet or {}, {"gain": steps.samples.unit if steps.samples else ""}),
        "Dig plan": _rows(steps.plan.table(), dict.fromkeys(("past", "clean", "left_below"), steps.plan.unit))
        if steps.plan
        else [],
        "Validation": [
            {
                "Field": field,
                "Model for": use,
                "Real error over stated error": item.rmsse,
                "Share inside the 90% interval": item.coverage,
                "Model": str(item.model),
            }
            for field, use, item in validations_of(findings)
        ],
        "Samples": _rows(statistics_of(assessment)),
    }
    sheets = {name: _sheet(rows) for name, rows in tables.items() if rows}
    screening = assessment.settings.screening
    write_xlsx(path, {**sheets, **(screening_sheets(screening) if screening else {})})


def _finding(found: Findings, assessment: Assessment) -> Row:
    unit, limit = found.samples.value_unit, assessment.settings.limits.get(found.field)
    row: Row = {
        "Field": found.field,
        "Unit": unit or (limit and limit.unit),
        "Limit": limit and limit.value,
        "Limit's source": limit and limit.origin,
        "Site (ha)": found.area or None,
    }
    intervals: dict[str, Interval | None] = {"Past the limit (ha)": found.area_past, "Mean": found.mean}
    if found.amounts:
        intervals.update({_title(name, {}): found.amounts.total(name) for name in found.amounts.drawn})
    for title, interval in intervals.items():
        row.update(zip((title, f"{title}: 5%", f"{title}: 95%"), interval or ()))
    return row


def _point_sources(found: Findings) -> Mapping[str, Any] | None:
    if found.split is None:
        return None
    samples, rows = found.split.samples, np.flatnonzero(found.split.confirmed)
    return {
        "site": [samples.name_of(row) for row in rows.tolist()],
        "x": samples.xy[rows, 0],
        "y": samples.xy[rows, 1],
        "unit": [samples.value_unit] * len(rows),
        **{name: column[rows] for name, column in found.split.table().items()},
    }


def _of_each(findings: Sequence[Findings], table_of: Any) -> list[Row]:
    return [{"Field": found.field, **row} for found in findings for row in _rows(table_of(found) or {})]


def _rows(columns: Mapping[str, Iterable[Any]], units: Mapping[str, str] | None = None) -> list[Row]:
    titles = [_title(name, units or {}) for name in columns]
    return [dict(zip(titles, cells)) for cells in zip(*columns.values())]


def _title(name: str, units: Mapping[str, str]) -> str:
    unit = units.get(name) or _UNITS.get(name.partition("_")[0])
    return name.replace("_", " ").capitalize() + (f" ({unit})" if unit else "")


def _sheet(rows: Sequence[Row]) -> Worksheet:
    def cell(title: str, value: Any) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        return significant(value, _DIGITS) if isinstance(value, float) and title not in _EXACT else value

    titles = list(dict.fromkeys(title for row in rows for title in row))
    return Worksheet(
        [header_row(titles), *([cell(title, row.get(title)) for title in titles] for row in rows)]
    )
