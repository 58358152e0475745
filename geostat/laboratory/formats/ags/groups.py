"""Splits an AGS file into its groups. AGS 3's headings get the names that they have in AGS4.

AGS4 says in each line's first cell what the line is:

    "GROUP","LOCA"
    "HEADING","LOCA_ID","LOCA_NATE"
    "UNIT","","m"
    "DATA","BH1","431010"

AGS 3 marks groups and headings with stars, and may go on in the next line:

    "**HOLE"
    "*HOLE_ID","*HOLE_NATE"
    "<UNITS>","m"
    "BH1","4310"
    "<CONT>","10"
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ....runtime.errors import InputError
from ....runtime.feedback import Feedback
from ...sheets.delimited import records

RESULT_GROUPS = ("ERES", "ELRG", "GCHM", "CNMT")
_READ = (*RESULT_GROUPS, "LOCA", "SAMP", "HORN", "ABBR", "CODE")

Row = dict[str, Any]


@dataclass
class Groups:
    """The rows of each group that is read, each with its "line", and each heading's unit."""

    is_version_3: bool
    rows: dict[str, list[Row]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)

    def __getitem__(self, group: str) -> list[Row]:
        return self.rows.get(group, [])

    def meanings(self, heading: str) -> dict[str, str]:
        """What the file's own dictionaries say of a heading's codes."""
        meanings = {
            row.get("ABBR_CODE", ""): row.get("ABBR_DESC", "")
            for row in self["ABBR"]
            if row.get("ABBR_HDNG", "").lstrip("?") == heading
        }
        if heading == "CNMT_TYPE":
            meanings.update({row.get("CODE_CODE", ""): row.get("CODE_DESC", "") for row in self["CODE"]})
        return {code: meaning for code, meaning in meanings.items() if code and meaning}


def is_ags(text: str) -> bool:
    """Whether a text begins with a group of AGS 3 or AGS4."""
    return bool(re.match(r'\s*"?(?:GROUP"?\s*,\s*"?[A-Z0-9]{4}"?[\s,]*\n|\*\*[A-Z?]{4,5}\b)', text[:200]))


def read_groups(text: str, source: str, feedback: Feedback) -> Groups:
    """A line that does not fit its headings is refused, if its group is one that is read."""
    is_version_3 = text.lstrip().lstrip('"').startswith("**")
    groups = Groups(is_version_3)
    group = ""
    headings: list[str] = []
    for kind, cells, line in (_version_3 if is_version_3 else _version_4)(text, feedback):
        fits = (is_version_3 or len(cells) >= len(headings)) and not any(cells[len(headings) :])
        if kind == "GROUP":
            group = "".join(cells[:1])
            headings = []
            if group not in (*_READ, *groups.unread):
                groups.unread.append(group)
        elif kind == "HEADING":
            headings = cells
        elif group not in _READ or kind == "TYPE":
            continue
        elif kind == "UNIT":
            groups.units.update(zip(headings, cells))
        elif kind == "DATA" and fits:
            groups.rows.setdefault(group, []).append({**dict(zip(headings, cells)), "line": line})
        elif group not in ("ABBR", "CODE"):
            raise InputError(
                f"Line {line} of {source} does not fit the {len(headings)} headings of its group {group}: correct it, or ask for the file again."
            )
    return groups


def _version_4(text: str, feedback: Feedback) -> Iterator[tuple[str, list[str], int]]:
    """Each record's kind, its cells and its line."""
    for row, line in zip(*records(text, ",", feedback)):
        if any(row):
            yield row[0], row[1:], line


def _version_3(text: str, feedback: Feedback) -> Iterator[tuple[str, list[str], int]]:
    """The same, with each record whole."""
    kind = ""
    goes_on = False
    start = width = 0
    cells: list[str] = []
    for line, written in enumerate(map(str.strip, text.split("\n")), start=1):
        if line % 8192 == 0:
            feedback.check()
        if not written.strip(',"'):
            continue
        row = _cells_of(written, feedback)
        if row[0] == "<CONT>":
            cells += [""] * (len(row) - len(cells))
            cells[1 : len(row)] = [begun + rest for begun, rest in zip(cells[1:], row[1:])]
        elif (kind == "HEADING" and re.match(r"\*[^*]", row[0])) or (
            kind == "UNIT" and goes_on and len(row) < width
        ):
            cells += row
        else:
            if kind:
                yield kind, _as_in_version_4(kind, cells), start
            width = len(cells) if kind == "HEADING" else 0
            kind = _kind_of(row[0])
            cells = row
            start = line
        goes_on = written.endswith(",") and len(cells) < width
    if kind:
        yield kind, _as_in_version_4(kind, cells), start


def _cells_of(line: str, feedback: Feedback) -> list[str]:
    """AGS 3 does not double a quote inside a cell, as in 6" casing."""
    line = line.rstrip(",")
    if line[0] == line[-1] == '"' and ",," not in re.sub(r'"[^"]*"', "x", line) and '", "' not in line:
        return line[1:-1].split('","')
    return records(line, ",", feedback)[0][0]


def _kind_of(first: str) -> str:
    if first.startswith("*"):
        return "GROUP" if first.startswith("**") else "HEADING"
    return "UNIT" if first == "<UNITS>" else "DATA"


def _as_in_version_4(kind: str, cells: list[str]) -> list[str]:
    if kind in ("GROUP", "HEADING"):
        return [re.sub("^HOLE", "LOCA", cell.strip().lstrip("*?")) for cell in cells if cell]
    return [cell.strip() for cell in cells]
