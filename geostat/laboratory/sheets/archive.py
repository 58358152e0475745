"""The zipped XML that xlsx and ods workbooks are."""

from __future__ import annotations

import zipfile
from typing import Any, Callable
from xml.parsers import expat

from ...runtime.errors import InputError
from ...runtime.feedback import Feedback

MAX_UNPACKED_BYTES = 1_000_000_000

Attributes = dict[str, str]


def check_unpacked_size(archive: zipfile.ZipFile, name: str) -> None:
    """Refuse a workbook that is small only while it is zipped."""
    size = sum(part.file_size for part in archive.infolist())
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unzips to {size / 1e6:,.0f} MB, which is over the limit of {MAX_UNPACKED_BYTES // 10**6:,} MB: "
            "save the sheet with the results as CSV, or split it."
        )


def parse_part(
    archive: zipfile.ZipFile,
    path: str,
    on_start: Callable[[str, Attributes], None],
    on_end: Callable[[str], None],
    on_text: Callable[[str], None],
    feedback: Feedback,
) -> None:
    """Stream one part's XML through three callbacks."""
    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.StartElementHandler = on_start
    parser.EndElementHandler = on_end
    parser.CharacterDataHandler = on_text
    parser.buffer_text = True
    with archive.open(path) as part:
        while chunk := part.read(1 << 20):
            feedback.check()
            parser.Parse(chunk)
    parser.Parse(b"", True)


def _refuse_doctype(*_: Any) -> None:
    raise ValueError("it declares a document type, which no spreadsheet does")
