"""Reads the old binary Excel format, with xlrd or else with GDAL."""

from __future__ import annotations

import datetime
import io
import re
from pathlib import Path
from typing import Any

from .cell_collector import CellCollector
from .coded import Sheet
from .number_formats import raised, shown

_SUPERSCRIPT = 1
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?")


def by_xlrd(data: bytes) -> list[Sheet]:
    """Every sheet, with its merged cells and what its number formats show."""
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), formatting_info=True)
    first_day = datetime.datetime(1904, 1, 1) if book.datemode else datetime.datetime(1899, 12, 30)
    sheets = []
    for source in book.sheets():
        page = CellCollector(source.name, bool(source.visibility))
        page.merged = [(top, bottom - 1, left, right - 1) for top, bottom, left, right in source.merged_cells]
        for row, cells in enumerate(source.get_rows()):
            for column, cell in enumerate(cells):
                value = cell.value
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    value = xlrd.error_text_from_code[value]
                elif cell.ctype == xlrd.XL_CELL_DATE:
                    value = shown(value, "d", first_day)
                elif not isinstance(value, str):
                    code = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
                    value = shown(float(value), code or "", first_day)
                elif runs := source.rich_text_runlist_map.get((row, column)):
                    value = _with_superscripts(value, runs, book.font_list)
                page.put(row, column, value)
        sheets.append(page.sheet())
    return sheets


def _with_superscripts(text: str, runs: list[tuple[int, int]], fonts: list[Any]) -> str:
    """``runs`` holds the places at which the font changes, each with the new font's number."""
    ends = [start for start, _ in runs[1:]] + [len(text)]
    for (start, font), end in zip(runs, ends):
        if start and fonts[font].escapement == _SUPERSCRIPT:
            text = text[:start] + raised(text[start:end]) + text[end:]
    return text


def by_gdal(path: Path) -> list[Sheet]:
    """Every sheet's bare values, as GDAL tells nothing of formats or of what is hidden."""
    from ...storage.gdal_access import read_sheets

    sheets = []
    for name, rows in read_sheets(path).items():
        page = CellCollector(name)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                page.put(row, column, float(cell) if cell and _PLAIN_NUMBER.fullmatch(cell) else cell or "")
        sheets.append(page.sheet())
    return sheets
