"""Reads xlsx workbooks (Office Open XML): a zip file with a part for each sheet.

A cell has an address, and a style or a type. The second one here is the fourth of the shared strings:

    <c r="B2" s="1"><v>213</v></c><c r="C2" t="s"><v>3</v></c>

Many builds of QGIS lack openpyxl, and GDAL tells nothing of hidden sheets, merged cells or number formats.
"""

from __future__ import annotations

import datetime
import math
import posixpath
import re
import zipfile
from typing import Any, Callable

from ...runtime.feedback import Doubt, Feedback, counted
from .archive import Attributes, parse_part
from .cell_collector import CellCollector
from .coded import Sheet
from .number_formats import raised, shown

_ESCAPED = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_ADDRESS = re.compile(r"\$?([A-Z]{1,3})\$?([0-9]{1,7})")
# The formats that a workbook need not spell out, as far as they change a number's meaning.
_BUILT_IN = {"9": "0%", "10": "0%", **dict.fromkeys(map(str, (*range(14, 23), 45, 46, 47)), "d")}
_FIRST_DAYS = {False: datetime.datetime(1899, 12, 30), True: datetime.datetime(1904, 1, 1)}

OnElement = Callable[[str, Attributes, str, str], None]


def read_xlsx(archive: zipfile.ZipFile, feedback: Feedback) -> list[Sheet]:
    """Every worksheet, the hidden ones too."""
    return _Workbook(archive, feedback).sheets()


def _address(text: str) -> tuple[int, int]:
    found = _ADDRESS.fullmatch(text)
    if not found:
        raise ValueError(f"'{text[:20]}' is no cell")
    column = 0
    for letter in found[1]:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(found[2]) - 1, column - 1


class _Text:
    """Collects the runs of one string."""

    def __init__(self) -> None:
        self.pieces: list[str] = []
        self.is_raised = False

    def add(self, name: str, attributes: Attributes, text: str, parent: str) -> None:
        if name == "vertAlign":
            self.is_raised = attributes.get("val") == "superscript"
        elif name == "t" and parent != "rPh":  # which only tells how to pronounce it
            text = _ESCAPED.sub(lambda found: chr(int(found[1], 16)), text).replace("\r", "")
            self.pieces.append(raised(text) if self.is_raised and any(self.pieces) else text)
            self.is_raised = False

    def pop(self) -> str:
        text = "".join(self.pieces)
        self.pieces.clear()
        return text


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, feedback: Feedback) -> None:
        self.archive, self.feedback = archive, feedback
        self.main = next(path for kind, path in self._related("").values() if kind == "officeDocument")
        self.parts = self._related(self.main)
        paths = dict(self.parts.values())
        self.strings = self._strings(paths["sharedStrings"]) if "sharedStrings" in paths else []
        self.formats = self._formats(paths["styles"]) if "styles" in paths else []
        settings = self._elements(self.main, "workbookPr")
        self.first_day = _FIRST_DAYS[any(item.get("date1904") in ("1", "true") for item in settings)]

    def sheets(self) -> list[Sheet]:
        sheets = []
        for listed in self._elements(self.main, "sheet"):
            kind, path = self.parts[next(value for key, value in listed.items() if key.endswith(":id"))]
            if kind == "worksheet":
                page = CellCollector(listed["name"], listed.get("state", "visible") != "visible")
                sheets.append(self._filled(page, path).sheet())
        return sheets

    def _parse(self, path: str, on_element: OnElement) -> None:
        """Call back as each element ends, with its name, its attributes, its text and its parent's name."""
        opened: list[tuple[str, Attributes]] = [("", {})]
        text: list[str] = []

        def start(name: str, attributes: Attributes) -> None:
            opened.append((name.rpartition(":")[2], attributes))
            text.clear()

        def end(_: str) -> None:
            name, attributes = opened.pop()
            on_element(name, attributes, "".join(text), opened[-1][0])

        parse_part(self.archive, path, start, end, text.append, self.feedback)

    def _elements(self, path: str, wanted: str, inside: str = "") -> list[Attributes]:
        found = []

        def collect(name: str, attributes: Attributes, text: str, parent: str) -> None:
            if name == wanted and inside in ("", parent):
                found.append(attributes)

        self._parse(path, collect)
        return found

    def _related(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to."""
        folder, name = posixpath.split(path)
        return {
            item["Id"]: (
                posixpath.basename(item["Type"]),
                posixpath.normpath(posixpath.join(folder, item["Target"])).lstrip("/"),
            )
            for item in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
        }

    def _strings(self, path: str) -> list[str]:
        strings: list[str] = []
        runs = _Text()

        def collect(name: str, attributes: Attributes, text: str, parent: str) -> None:
            if name == "si":
                strings.append(runs.pop())
            else:
                runs.add(name, attributes, text, parent)

        self._parse(path, collect)
        return strings

    def _formats(self, path: str) -> list[str]:
        """The number format of each style."""
        own = {item["numFmtId"]: item["formatCode"] for item in self._elements(path, "numFmt", "numFmts")}
        codes = {**_BUILT_IN, **own}
        return [codes.get(item.get("numFmtId", ""), "") for item in self._elements(path, "xf", "cellXfs")]

    def _value(self, text: str, attributes: Attributes) -> Any:
        kind = attributes.get("t", "n")
        if kind == "s":
            return self.strings[int(text)]
        if kind not in ("n", "b") or not math.isfinite(value := float(text)):
            return text.removesuffix("T00:00:00") if kind == "d" else text
        style = int(attributes.get("s", 0))
        code = self.formats[style] if style < len(self.formats) else ""
        return shown(value, code, self.first_day) if code else value

    def _filled(self, page: CellCollector, path: str) -> CellCollector:
        runs = _Text()
        row = column = uncalculated = 0
        has_formula = False

        def collect(name: str, attributes: Attributes, text: str, parent: str) -> None:
            nonlocal row, column, uncalculated, has_formula
            if name == "v":
                runs.pieces.append(text)
            elif name == "f" and parent == "c":
                has_formula = True
            elif name == "c":
                if "r" in attributes:
                    row, column = _address(attributes["r"])
                if stored := runs.pop():
                    page.put(row, column, self._value(stored, attributes))
                elif has_formula and attributes.get("t") != "str":
                    uncalculated += 1
                column += 1
                has_formula = False
            elif name == "row":
                row = int(attributes.get("r", row + 1))
                column = 0
            elif name == "mergeCell" and ":" in attributes["ref"]:
                (top, left), (bottom, right) = map(_address, attributes["ref"].split(":"))
                page.merged.append((top, bottom, left, right))
            else:
                runs.add(name, attributes, text, parent)

        self._parse(path, collect)
        if uncalculated and not page.is_hidden:
            cause = f"The sheet '{page.name}' has {counted(uncalculated, 'formula')} with no stored result, read as empty."
            self.feedback.doubt(Doubt(cause, "Open the workbook in a spreadsheet, and save it again."))
        return page
