"""Keeps text in a CSV file or a workbook from running as a formula when a spreadsheet opens it."""

from __future__ import annotations

import re
from typing import Any

_FORMULA = re.compile(r"\s*(?:[=@]|of:=|[-+](?![0-9.,\s]*$))")


def as_text(value: Any) -> Any:
    """A cell that a spreadsheet will not run as a formula: an apostrophe marks it as text.

    >>> as_text("=1+1"), as_text("-3.5")
    ("'=1+1", '-3.5')
    """
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
