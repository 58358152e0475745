"""Opens a text file or a workbook as rows of cells."""

from __future__ import annotations

import codecs
import csv
import datetime
import importlib.util
import io
import re
from collections import Counter
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..feedback import Feedback
from .numbers import is_value

Rows = list[list[Any]]

MAX_BYTES = 1_000_000_000
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?")


def read_cells(path: Path, sheet: str, encoding: str, feedback: Feedback) -> Rows:
    """Each line's cells: numbers, or trimmed text. The contents decide the format, not the name."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(
                f"{path.name} is over the limit of {MAX_BYTES // 10**6:,} MB: split it, or drop columns."
            )
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}): check its path.") from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _from_workbook(path, data, sheet, feedback)
    text = _decoded(data, encoding, path.name, feedback).replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path.name} is neither text nor an Excel workbook: save it as CSV or xlsx.")
    try:
        return _from_gslib(text) or _from_delimited(text)
    except csv.Error as error:
        raise InputError(
            f"{path.name} is no valid table ({error}): check it for an unclosed quote."
        ) from None


def _decoded(data: bytes, encoding: str, name: str, feedback: Feedback) -> str:
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), "")
    start = data[:400]
    if not marked and start.count(0) > len(start) / 4:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return data.decode(marked or encoding or "utf-8")
    except LookupError:
        raise InputError(f"The encoding '{encoding}' is unknown: give one such as utf-8 or cp1250.") from None
    except UnicodeError as error:
        if marked or encoding:
            raise InputError(f"{name} is not valid {marked or encoding}: choose its true encoding.") from None
        line = len(data[: getattr(error, "start", 0) + 1].splitlines())
    feedback.warn(
        f"{name} is not UTF-8 (see line {line}), so it is read as Windows-1252. The numbers are safe. If letters "
        "look wrong, give its encoding, such as cp1250 or cp1251."
    )
    return data.decode("cp1252", errors="replace")


def _from_gslib(text: str) -> Rows:
    """A title, the number of columns, a line naming each, then the values. Empty if the text is not that."""
    start = [line.strip() for line in text.split("\n", 2)[:2]]
    count = re.fullmatch(r"([0-9]{1,4})(?:\s+[-0-9.eE+]+){0,10}", start[-1]) if len(start) == 2 else None
    if not count or not int(count[1]):
        return []
    size = int(count[1])
    lines = [line.strip() for line in text.split("\n")[2:]]
    if len(lines) <= size or any(not line or is_value(line.split()[0]) for line in lines[:size]):
        return []
    # Geo-EAS puts a unit after the name, with a wide gap between.
    names, units = zip(*((*re.split(r"\s{2,}|\t", line, maxsplit=1), "")[:2] for line in lines[:size]))
    return [
        *[[""]] * size,
        list(names),
        list(units),
        *(re.split(r"\s*,\s+|\s+", line) for line in lines[size:]),
    ]


def _split(text: str, separator: str) -> Rows:
    if separator == " ":
        text = re.sub(
            r"(?m)^[ \t]+|[ \t]+$", "", re.sub(r"([<>])[ ]+(?=[0-9])", r"\1", text.replace("\t", " "))
        )
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    return [[_trimmed(cell) for cell in row] for row in reader]


def _trimmed(cell: str) -> str:
    cell = cell.strip().strip("\u200b")
    # Exports write ="001" to keep a spreadsheet from reading a number.
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2 else cell


def _from_delimited(text: str) -> Rows:
    declared = re.match(r'"?sep=([^\n"])"?[^\n]*\n', text)
    if declared:
        return [[], *_split(text[declared.end() :], declared[1])]
    start = "\n".join(text[:200_000].split("\n")[:200])

    def fit(separator: str) -> float:
        """The share of lines that are as wide as a line of names is."""
        rows = [row for row in _split(start, separator) if any(row) and not row[0].startswith("#")]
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
    return _split(text, max(preference, key=lambda separator: fit(separator) * preference[separator]))


def _from_workbook(path: Path, data: bytes, sheet: str, feedback: Feedback) -> Rows:
    package = "openpyxl" if data.startswith(b"PK") else "xlrd"
    reader = next((name for name in (package, "osgeo") if importlib.util.find_spec(name)), None)
    if reader is None:
        raise InputError(
            f"Reading {path.name} needs {package}: run 'pip install {package}', or save it as CSV."
        )
    try:
        sheets = _sheets(reader, path, data)
    except Exception as error:  # each library fails on a damaged file in many ways
        raise InputError(
            f"{path.name} cannot be read as a workbook ({error}): save it again, or as CSV."
        ) from None
    if not sheets or (sheet and sheet not in sheets):
        raise InputError(f"{path.name} has no sheet '{sheet}': choose from {', '.join(sheets)}.")
    sheet = sheet or max(
        sheets, key=lambda name: sum(isinstance(cell, float) for row in sheets[name] for cell in row)
    )
    if len(sheets) > 1:
        feedback.info(f"Reading the sheet '{sheet}', of {', '.join(sheets)}.")
    return sheets[sheet]


def _sheets(reader: str, path: Path, data: bytes) -> dict[str, Rows]:
    if reader == "openpyxl":
        import openpyxl

        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for page in book.worksheets:
            page.reset_dimensions()  # some writers state too small a size
        sheets = {page.title: [list(row) for row in page.values] for page in book.worksheets}
    elif reader == "xlrd":
        import xlrd

        book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())

        def value(cell: Any) -> Any:
            if cell.ctype == xlrd.XL_CELL_DATE:
                return xlrd.xldate_as_datetime(cell.value, book.datemode)
            return xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

        sheets = {
            page.name: [[value(cell) for cell in row] for row in page.get_rows()] for page in book.sheets()
        }
    else:
        from .gdal_access import read_sheets

        sheets = {
            name: [
                [float(cell) if cell and _PLAIN_NUMBER.fullmatch(cell) else cell for cell in row]
                for row in rows
            ]
            for name, rows in read_sheets(path).items()
        }
    return {name: [[_workbook_cell(cell) for cell in row] for row in rows] for name, rows in sheets.items()}


def _workbook_cell(cell: Any) -> Any:
    if isinstance(cell, (int, float)):
        return float(cell)
    if isinstance(cell, datetime.datetime):
        return cell.isoformat().removesuffix("T00:00:00")
    return "" if cell is None else _trimmed(str(cell))
