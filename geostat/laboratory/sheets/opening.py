"""Opens a text file or a workbook. The contents decide the format, not the name."""

from __future__ import annotations

import codecs
import csv
import importlib.util
import io
import zipfile
from pathlib import Path

import numpy as np

from ...data.sample_arrays import MAX_SAMPLES
from ...runtime.errors import Cancelled, InputError
from ...runtime.feedback import Doubt, Feedback
from . import xls
from .archive import check_unpacked_size
from .coded import Sheet
from .delimited import split_text
from .ods import read_ods
from .xlsx import read_xlsx

MAX_BYTES = 1_000_000_000
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_contents(path: Path, encoding: str, feedback: Feedback) -> str | list[Sheet]:
    """A text file's text, or a workbook's sheets."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(
                f"{path.name} is over the limit of {MAX_BYTES // 10**6:,} MB: split it, or drop columns."
            )
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}): check its path.") from None
    if data.startswith((_ZIP, _XLS)):
        return _from_workbook(path, data, feedback)
    _check_row_count(data, path.name)
    text = _decoded(data, encoding, path.name, feedback).replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text or text.startswith("%PDF"):
        raise InputError(f"{path.name} is neither text nor a workbook: save it as CSV or xlsx.")
    return text


def as_sheets(contents: str | list[Sheet], source: str, feedback: Feedback) -> list[Sheet]:
    """What `read_contents` gave, with a text split into one sheet."""
    try:
        return [split_text(contents, feedback)] if isinstance(contents, str) else contents
    except csv.Error as error:
        raise InputError(f"{source} is no valid table ({error}): check that it is CSV or text.") from None


def _check_row_count(data: bytes, name: str) -> None:
    """Lines are counted before anything is split, which takes many times the file's size in memory."""
    if (data.count(b"\n") or data.count(b"\r")) <= MAX_SAMPLES:
        return
    letters = np.frombuffer(data, np.uint8)
    rows = 0
    for start in range(0, len(letters), 1 << 24):
        part = letters[start : start + (1 << 24) + 1]
        ends = (part == ord("\n")) | (part == ord("\r"))
        rows += int(np.count_nonzero(ends[:-1] & ~ends[1:]))
    if rows > MAX_SAMPLES:
        raise InputError(
            f"{name} has {rows:,} rows, and the limit is {MAX_SAMPLES:,} samples: filter, thin or split it."
        )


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


def _from_workbook(path: Path, data: bytes, feedback: Feedback) -> list[Sheet]:
    try:
        if data.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                check_unpacked_size(archive, path.name)
                return (read_ods if "content.xml" in archive.namelist() else read_xlsx)(archive, feedback)
        if importlib.util.find_spec("xlrd"):
            return xls.by_xlrd(data)
        if not importlib.util.find_spec("osgeo"):
            raise InputError(f"Reading {path.name} needs xlrd: run 'pip install xlrd', or save it as xlsx.")
        sheets = xls.by_gdal(path)
    except (InputError, Cancelled, MemoryError):
        raise
    except Exception as error:  # a damaged file fails in many ways
        raise InputError(
            f"{path.name} cannot be read as a workbook ({error}): save it as xlsx or CSV, without a password."
        ) from None
    cause = f"Without the package xlrd, hidden sheets and number formats such as <0.1 cannot be seen in {path.name}."
    feedback.doubt(Doubt(cause, "If it has any, save it as xlsx."))
    return sheets
