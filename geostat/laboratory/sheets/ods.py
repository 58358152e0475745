"""Reads OpenDocument spreadsheets, as LibreOffice saves them.

They are zip files, whose content.xml has each cell's value and what it shows:

    <table:table-cell office:value-type="float" office:value="0.1"><text:p>&lt;0.1</text:p></table:table-cell>
"""

from __future__ import annotations

import itertools
import zipfile
from typing import Any

from ...runtime.feedback import Feedback
from ..values.notation import UNREADABLE, read_cell
from .archive import Attributes, parse_part
from .cell_collector import CellCollector
from .coded import Sheet, check_size
from .number_formats import raised

_CELLS = ("table:table-cell", "table:covered-table-cell")
_GAPS = {"text:s": " ", "text:tab": " ", "text:line-break": "\n"}
# Comments and drawings hold paragraphs that are not their cell's.
_ASIDES = ("office:annotation", "draw:frame", "draw:custom-shape")
# One cell can stand for any number of equal ones, so a small file can fill the memory.
_MOST_REPEATED = 5_000_000


def read_ods(archive: zipfile.ZipFile, feedback: Feedback) -> list[Sheet]:
    """Every sheet, the hidden ones too."""
    content = _Content()
    parse_part(archive, "content.xml", content.start, content.end, content.text, feedback)
    return [page.sheet() for page in content.pages]


class _Content:
    """Follows the elements of content.xml. ``row`` and ``column`` are where the next cell goes."""

    def __init__(self) -> None:
        self.pages: list[CellCollector] = []
        self.hidden_styles: set[str] = set()
        self.raised_styles: set[str] = set()
        self.style = ""
        self.row = self.column = self.asides = self.repeated = 0
        self.row_count = 1
        self.cell: Attributes = {}
        self.pieces: list[str] = []
        self.spans: list[bool] = []

    def start(self, name: str, attributes: Attributes) -> None:
        self.asides += name in _ASIDES
        if self.asides:
            return
        if name in _CELLS:
            self.cell = attributes
            self.pieces.clear()
        elif name in ("text:p", "text:span"):
            self.pieces += ["\n"] if name == "text:p" and self.pieces else []
            self.spans.append(attributes.get("text:style-name") in self.raised_styles)
        elif name in _GAPS:
            self.pieces.append(_GAPS[name])
        elif name == "table:table-row":
            self.column = 0
            self.row_count = int(attributes.get("table:number-rows-repeated", 1))
        elif name == "table:table":
            is_hidden = attributes.get("table:style-name") in self.hidden_styles
            self.pages.append(CellCollector(attributes["table:name"], is_hidden))
            self.row = 0
        elif name.startswith("style:"):
            self._note_style(attributes)

    def _note_style(self, attributes: Attributes) -> None:
        self.style = attributes.get("style:name", self.style)
        if attributes.get("table:display") == "false":
            self.hidden_styles.add(self.style)
        if attributes.get("style:text-position", "0").startswith(("super", *"123456789")):
            self.raised_styles.add(self.style)

    def text(self, text: str) -> None:
        if self.spans and not self.asides:
            self.pieces.append(raised(text) if any(self.spans) and self.pieces else text)

    def end(self, name: str) -> None:
        if self.asides:
            self.asides -= name in _ASIDES
        elif name in _CELLS:
            self._put()
        elif name in ("text:p", "text:span"):
            self.spans.pop()
        elif name == "table:table-row":
            self.row += self.row_count

    def _put(self) -> None:
        page = self.pages[-1]
        value = _value(self.cell, "".join(self.pieces))
        count = int(self.cell.get("table:number-columns-repeated", 1))
        if value != "":
            check_size(self.row_count, count)
            self.repeated += self.row_count * count - 1
            if self.repeated > _MOST_REPEATED:
                raise ValueError(f"it repeats over {_MOST_REPEATED:,} filled cells")
            for down, across in itertools.product(range(self.row_count), range(count)):
                page.put(self.row + down, self.column + across, value)
            rows = int(self.cell.get("table:number-rows-spanned", 1))
            columns = int(self.cell.get("table:number-columns-spanned", 1))
            if rows * columns > 1:
                page.merged.append((self.row, self.row + rows - 1, self.column, self.column + columns - 1))
        self.column += count


def _value(cell: Attributes, shown: str) -> Any:
    """The stored number, unless what is shown adds a sign, a qualifier or a unit to it."""
    kind = cell.get("office:value-type")
    if kind == "date":
        return cell["office:date-value"].removesuffix("T00:00:00")
    if kind == "boolean":
        return float(cell["office:boolean-value"] == "true")
    if kind not in ("float", "percentage", "currency"):
        return shown or cell.get("office:string-value", "")
    number = float(cell["office:value"])
    if kind == "percentage":
        return f"{100 * number:.15g}%"
    read = read_cell(shown)
    if read.flag == UNREADABLE or not shown or not (read.flag or read.unit or read.qualifier):
        return number
    if not any(map(str.isdigit, shown)):
        return shown
    sign = read.flag if read.flag in "<>" else ""
    return " ".join(filter(None, [f"{sign}{abs(number):.15g}", read.qualifier, read.unit]))
