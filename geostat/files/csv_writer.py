"""Writes tables as CSV that a spreadsheet opens safely."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Mapping
from typing import Any

_FORMULA = re.compile(r"\s*(?:[=@]|[-+](?![0-9.,\s]*$))")


def as_text(value: Any) -> Any:
    """A cell that a spreadsheet will not run as a formula: an apostrophe marks it as text.

    >>> as_text("=1+1"), as_text("-3.5")
    ("'=1+1", '-3.5')
    """
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def csv_text(columns: Mapping[str, Any]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in (list(columns), *zip(*columns.values())):
        writer.writerow("" if isinstance(cell, float) and math.isnan(cell) else as_text(cell) for cell in row)
    return text.getvalue()
