"""Reads xlsx workbooks.

Many builds of QGIS lack openpyxl, and GDAL tells nothing of hidden sheets, merged cells or number formats.
"""

from __future__ import annotations

import datetime
import io
import math
import posixpath
import re
import zipfile
from typing import Any, Callable
from xml.parsers import expat

from ...feedback import Doubt, Feedback, counted
from .coded import Sheet
from .formats import shown
from .pages import Page

_LARGEST_PART = 4_000_000_000
_ADDRESS = re.compile(r"\$?([A-Z]{1,3})\$?([0-9]{1,7})")
# The formats that a workbook need not spell out, as far as they change a number's meaning.
_BUILT_IN = {"9": "0%", "10": "0%", **dict.fromkeys(map(str, (*range(14, 23), 45, 46, 47)), "d")}
_FIRST_DAYS = {False: datetime.datetime(1899, 12, 30), True: datetime.datetime(1904, 1, 1)}

Attributes = dict[str, str]
OnElement = Callable[[str, Attributes, str, str], None]


def read_xlsx(data: bytes, feedback: Feedback) -> list[Sheet]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "mimetype" in archive.namelist():
            raise ValueError("it is an OpenDocument file")
        return _Workbook(archive, feedback).sheets()


def _address(text: str) -> tuple[int, int]:
    found = _ADDRESS.fullmatch(text)
    if not found:
        raise ValueError(f"'{text[:20]}' is no cell")
    column = 0
    for letter in found[1]:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(found[2]) - 1, column - 1


def _refuse_doctype(*_: Any) -> None:
    raise ValueError("it declares a document type, which no spreadsheet does")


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
                page = Page(listed["name"], listed.get("state", "visible") != "visible")
                sheets.append(self._filled(page, path).sheet())
        return sheets

    def _parse(self, path: str, on_element: OnElement) -> None:
        """Call back as each element ends, with its name, its attributes, its text and its parent's name."""
        if self.archive.getinfo(path).file_size > _LARGEST_PART:
            raise ValueError(f"a part unpacks to over {_LARGEST_PART // 10**9} GB")
        opened: list[tuple[str, Attributes]] = [("", {})]
        text: list[str] = []

        def start(name: str, attributes: Attributes) -> None:
            opened.append((name.rpartition(":")[2], attributes))
            text.clear()

        def end(_: str) -> None:
            name, attributes = opened.pop()
            on_element(name, attributes, "".join(text), opened[-1][0])

        parser = expat.ParserCreate()
        parser.StartDoctypeDeclHandler = _refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.buffer_text = text.append, True
        with self.archive.open(path) as part:
            while chunk := part.read(1 << 20):
                self.feedback.check()
                parser.Parse(chunk)
        parser.Parse(b"", True)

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
        pieces: list[str] = []

        def collect(name: str, attributes: Attributes, text: str, parent: str) -> None:
            if name == "t" and parent != "rPh":  # which only tells how to pronounce it
                pieces.append(text)
            elif name == "si":
                strings.append("".join(pieces).replace("_x000D_", ""))
                pieces.clear()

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

    def _filled(self, page: Page, path: str) -> Page:
        pieces: list[str] = []
        row = column = uncalculated = 0
        has_formula = False

        def collect(name: str, attributes: Attributes, text: str, parent: str) -> None:
            nonlocal row, column, uncalculated, has_formula
            if name == "v" or (name == "t" and parent != "rPh"):
                pieces.append(text)
            elif name == "f" and parent == "c":
                has_formula = True
            elif name == "c":
                if "r" in attributes:
                    row, column = _address(attributes["r"])
                if any(pieces):
                    page.put(row, column, self._value("".join(pieces), attributes))
                elif has_formula and attributes.get("t") != "str":
                    uncalculated += 1
                pieces.clear()
                column, has_formula = column + 1, False
            elif name == "row":
                row, column = int(attributes.get("r", row + 1)), 0
            elif name == "mergeCell" and ":" in attributes["ref"]:
                (top, left), (bottom, right) = map(_address, attributes["ref"].split(":"))
                page.merged.append((top, bottom, left, right))

        self._parse(path, collect)
        if uncalculated and not page.is_hidden:
            self.feedback.doubt(
                Doubt(
                    f"The sheet '{page.name}' has {counted(uncalculated, 'formula')} with no stored result, read as empty.",
                    "Open the workbook in a spreadsheet, and save it again.",
                )
            )
        return page
