"""Writes a plain xlsx workbook with some cells marked. Many builds of QGIS have no library that can."""

from __future__ import annotations

import math
import numbers
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from ..runtime.errors import InputError

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_576, 16_384, 32_767
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN, _RELATED = f"{_SCHEMAS}/spreadsheetml/2006/main", f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Look(IntEnum):
    """Marks differ in their type as well as their colour, so that they survive a grey print."""

    PLAIN = 0
    HEADER = 1
    ALARM = 2
    UNSURE = 3


class Marked(NamedTuple):
    """A cell's value with its look."""

    value: Any
    look: Look


class Worksheet(NamedTuple):
    """A sheet's rows. The first ``frozen`` rows and the first column stay in view."""

    rows: Sequence[Sequence[Any]]
    frozen: int = 1


def header_row(titles: Iterable[str]) -> list[Marked]:
    """Titles in the look of a header."""
    return [Marked(title, Look.HEADER) for title in titles]


def _styles() -> str:
    fonts = "".join(
        f'<font>{emphasis}<sz val="10"/><name val="Arial"/></font>'
        for emphasis in ("", "<b/>", "<b/>", "<i/>")
    )
    solid = "".join(
        f'<fill><patternFill patternType="solid"><fgColor rgb="FF{colour}"/></patternFill></fill>'
        for colour in ("E7E6E6", "F4A6A0", "FFE699")
    )
    cells = "".join(
        f'<xf numFmtId="0" fontId="{look:d}" fillId="{look + 1 if look else 0:d}" borderId="0" xfId="0" applyFont="1" applyFill="1"/>'
        for look in Look
    )
    return (
        f'<styleSheet xmlns="{_MAIN}"><fonts count="4">{fonts}</fonts><fills count="5">'
        f'<fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill>{solid}</fills>'
        '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
        '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
        f'<cellXfs count="4">{cells}</cellXfs>'
        '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
    )


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _cell(address: str, cell: Any) -> str:
    """Text is stored as text, so that no spreadsheet runs it as a formula."""
    value, look = cell if isinstance(cell, Marked) else (cell, Look.PLAIN)
    if isinstance(value, numbers.Real) and math.isfinite(value):
        return f'<c r="{address}" s="{look:d}"><v>{float(value):.15g}</v></c>'
    if not isinstance(value, str) or not value:
        return f'<c r="{address}" s="{look:d}"/>' if look else ""
    text = escape(_FORBIDDEN.sub("", value[:_LONGEST_TEXT]), quote=False)
    return f'<c r="{address}" s="{look:d}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'


def _sheet(grid: Worksheet) -> str:
    width = max(map(len, grid.rows), default=1)
    if len(grid.rows) > _MOST_ROWS or width > _MOST_COLUMNS:
        raise InputError(
            f"A workbook holds at most {_MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns: select fewer samples, or skip it."
        )
    sizes = [9] * width
    for row in grid.rows[:200]:
        for column, cell in enumerate(row):
            value = cell.value if isinstance(cell, Marked) else cell
            sizes[column] = max(sizes[column], min(len(value) + 2, 60) if isinstance(value, str) else 0)
    letters = list(map(_letters, range(width)))
    columns = "".join(
        f'<col min="{index}" max="{index}" width="{size}" customWidth="1"/>'
        for index, size in enumerate(sizes, 1)
    )
    rows = "".join(
        f'<row r="{number}">{"".join(_cell(f"{letter}{number}", cell) for letter, cell in zip(letters, row))}</row>'
        for number, row in enumerate(grid.rows, 1)
    )
    pane = f'<pane xSplit="1" ySplit="{grid.frozen}" topLeftCell="B{grid.frozen + 1}" activePane="bottomRight" state="frozen"/>'
    view = f'<sheetViews><sheetView workbookViewId="0">{pane if grid.frozen else ""}</sheetView></sheetViews>'
    return f'<worksheet xmlns="{_MAIN}">{view}<cols>{columns}</cols><sheetData>{rows}</sheetData></worksheet>'


def _relationships(targets: Sequence[tuple[str, str]]) -> str:
    items = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATED}/{kind}" Target="{target}"/>'
        for number, (kind, target) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{items}</Relationships>'


def write_xlsx(path: Path, sheets: Mapping[str, Worksheet]) -> None:
    """A workbook with these sheets, by their titles."""
    pages = [("worksheet", f"worksheets/sheet{number}.xml") for number in range(1, len(sheets) + 1)]
    related = [*pages, ("styles", "styles.xml")]
    overrides = "".join(
        f'<Override PartName="/xl/{target}" ContentType="{_TYPE}.{kind}+xml"/>'
        for kind, target in (("sheet.main", "workbook.xml"), *related)
    )
    listed = "".join(
        f'<sheet name="{escape(name)}" sheetId="{number}" r:id="rId{number}"/>'
        for number, name in enumerate(sheets, 1)
    )
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>',
        "_rels/.rels": _relationships([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATED}"><sheets>{listed}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": _relationships(related),
        "xl/styles.xml": _styles(),
        **{f"xl/{target}": _sheet(grid) for (_, target), grid in zip(pages, sheets.values())},
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n' + text)
