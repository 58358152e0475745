"""Finds the rows that name a table's columns, and makes one heading of each column's cells in them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...chemistry.analytes import analyte_of, is_concentration
from ...chemistry.titles import METHOD, implied_unit, split_title
from ...chemistry.units import is_unit
from ...runtime.labels import label_text
from ..sheets.coded import Rows
from ..values.notation import is_value
from .coordinates import axis_pairs
from .roles import NAMING, Role, role_of

LONGEST_PREAMBLE = 100
# Geochemists call a digestion of the soil itself a leach too.
LEACHING_TEST = re.compile(
    r"(?<!b)(?<!acid )(?<!regia )leach|elua|uitlo+g|lixivi|tclp|splp|aslp|(?:sw|epa)[ -]?131[12]|bs ?en ?[123]\b|12457"
    r"|(?<![a-z])(?:l/s(?![a-z])|cen[ _]?(?:2|8|10)[ _:]?1(?![0-9]))|(?<![0-9_])(?:10|8):1(?![0-9])",
    re.IGNORECASE,
)
# These may also name a suite with tests of the soil itself, or one of its methods.
LIQUID_WORDS = re.compile(
    rf"{LEACHING_TEST.pattern}|(?<![a-z])(?:wac|cen(?!/))(?![a-z])|(?<![0-9])(?:10|8)_1(?![0-9])",
    re.IGNORECASE,
)
GUIDELINE = re.compile(
    r"(?<![^\W\d_])(?:guide(?:lines?| values?)|criteri(?:a|on)|screening|thresholds?|limits?|action|trigger|intervention|target"
    r"|standards?|sgv|gac|c4sl|s4ul|[he][is]l|rsl|\w*(?:prüf|pruef|grenz|vorsorge|richt|maßnahmen)werte?|\w+waarden?)(?![^\W\d_])",
    re.IGNORECASE,
)
LAND_USE = re.compile(
    r"(?:residential|commercial|industrial|allotments?|housing|agricultural|public open space|wohngebiete?|wonen|industrie)(?![^\W\d_])",
    re.IGNORECASE,
)
_ABOUT_THE_METHOD = re.compile(r"accredit\w*(?: status)?|method (?:code|ref\w*|no\.?)|sop", re.IGNORECASE)
# What may stand under one analyte's name, in several columns.
_PARTS = (Role.RESULT, Role.QUALIFIER, Role.PREFIX, Role.DETECTION_LIMIT, Role.UNIT, Role.DETECTED)


@dataclass(frozen=True)
class Heading:
    """``title`` is as the file has it, and ``name`` is without the unit. ``detection_limit`` is a cell."""

    title: str
    name: str
    unit: str = ""
    detection_limit: Any = ""
    cas: str = ""

    @classmethod
    def of(cls, title: str) -> Heading:
        """With the unit and the detection limit that the title states."""
        return cls(title, *split_title(title))

    def as_leachate(self) -> Heading:
        """With a name that keeps it apart from the result for soil."""
        return replace(self, name=f"{self.name} (leachate)")


def texts(row: Sequence[Any]) -> list[str]:
    """A row's cells as text, without the # that may begin a header."""
    return [label_text(cell).lstrip("#").strip() for cell in row]


def _filled(row: Sequence[Any]) -> list[Any]:
    return [cell for cell in row if cell != ""]


def label_role(cell: Any) -> Role | None:
    """What a row holds that begins with this cell, if it describes the columns and is no sample."""
    # Every sample's name is asked, and nearly all of those end in a digit.
    if not isinstance(cell, str) or cell[-1:].isdigit():
        return None
    role = role_of(cell.rstrip(":"))
    if role in (Role.UNIT, Role.DETECTION_LIMIT, Role.METHOD, Role.CAS):
        return role
    return Role.METHOD if _ABOUT_THE_METHOD.fullmatch(cell) else None


def row_role(row: Sequence[Any]) -> Role | None:
    """What a row says of each column: its unit, its detection limit, its method or its CAS number."""
    filled = _filled(row)
    if not filled or names_columns(row):
        return None
    has_units = any(isinstance(cell, str) and is_unit(cell) for cell in filled)
    has_units &= not any(isinstance(cell, str) and analyte_of(cell) for cell in filled)
    return label_role(filled[0]) or (Role.UNIT if has_units and not any(map(is_value, filled)) else None)


def names_columns(row: Sequence[Any]) -> bool:
    """Whether a row names coordinates, or results with what they belong to."""
    filled = [cell for cell in texts(row) if cell]
    if 2 * sum(map(is_value, filled)) >= len(filled):
        return False
    roles = set(map(role_of, filled))
    has_results = Role.RESULT in roles or any(analyte_of(cell) or split_title(cell).unit for cell in filled)
    has_subject = not roles.isdisjoint((*NAMING, Role.ANALYTE))
    return bool(axis_pairs(filled)) or (has_subject and has_results)


def header_row(rows: Rows, expected: Sequence[str]) -> int | None:
    """The row that names the expected columns or the usual ones, or else the fullest above the data."""
    start = [texts(row) for row in rows[:LONGEST_PREAMBLE]]
    wanted = {split_title(name).name.casefold() for name in expected if name}
    values = [sum(map(is_value, row)) for row in start]
    sizes = [len(set(row) - {""}) for row in start]
    fewest = min(2, max(values, default=0)) or 1
    widest = max((size for size, count in zip(sizes, values) if count >= fewest), default=0)

    def is_header(row: list[str]) -> bool:
        return wanted <= {split_title(cell).name.casefold() for cell in row} if wanted else names_columns(row)

    for index, row in enumerate(start):
        # A header of two rows may leave most of the first one empty.
        below = sizes[index + 1] if index + 1 < len(start) and not values[index + 1] else 0
        if sizes[index] + below >= widest / 2 and is_header(row):
            return index
    if wanted and (usual := header_row(rows, ())) is not None:
        return usual
    is_plain = [size > 1 and not row_role(row) for row, size in zip(start, sizes)]
    enough = max(fewest, min(widest / 3, max(values, default=0)))
    first = next((index for index, count in enumerate(values) if count >= enough and is_plain[index]), None)
    above = [index for index in range(len(start) if first is None else first) if is_plain[index]]
    named = [
        index
        for index in above
        if {*NAMING, Role.ANALYTE} & set(map(role_of, start[index])) and sizes[index] >= widest / 2
    ]
    # A list of samples may hold no number, and then only its names tell.
    return max(reversed(named or ([] if first is None else above)), key=sizes.__getitem__, default=None)


def continues_header(header: Sequence[str], row: Sequence[Any]) -> bool:
    """Whether the row under a header belongs to it, and is no sample that lacks numbers."""
    cells = texts(row)
    filled = _filled(cells)
    if not filled or any(map(is_value, filled)) or list(header) == cells:
        return False
    repeats = Counter(header)
    is_known = [
        cell == above
        or bool(analyte_of(cell) or role_of(cell) or split_title(cell).unit or METHOD.fullmatch(cell))
        for above, cell in zip(header, cells)
        if cell
    ]
    fills_gaps = any(cell and (not above or repeats[above] > 1) for above, cell in zip(header, cells))
    return 2 * sum(is_known) > len(is_known) or (
        fills_gaps and (cells[0] in ("", header[0]) or any(is_known))
    )


def headings(above: Rows, header: Sequence[Any], below: Rows, section: str = "") -> list[Heading]:
    """Each column's heading. ``above`` and ``below`` hold further rows of the header, and ``section`` its title."""
    own = texts(header)
    lower = [texts(row) for row in below]
    upper = [_group_labels(texts(row)) for row in above]
    groups = _spread(own)
    words = Counter(cell for row in (own, *lower) for cell in row)
    stacks = []
    for column, title in enumerate(own):
        under = [row[column] for row in lower if row[column]]
        over = [row[column] for row in upper if row[column]]
        main = title or (groups[column] if under else "")
        stacks.append(list(dict.fromkeys(_filled([*over, main, *under]))))
    found = [
        _heading(stack, title if words[title] == 1 or stack == [title] else "", words)
        for stack, title in zip(stacks, own)
    ]
    for column, (stack, heading) in enumerate(zip(stacks, found)):
        others = [text for text in stack if text != heading.title]
        if LIQUID_WORDS.search(" ".join([section, *others])) and is_concentration(heading.name, heading.unit):
            found[column] = heading.as_leachate()
    return _told_apart(found, stacks)


def _spread(row: list[str]) -> list[str]:
    """In CSV, a label that was merged over several columns stands in the first of them."""
    spread = list(row)
    for column in range(1, len(row)):
        spread[column] = spread[column] or spread[column - 1]
    return spread


def _group_labels(row: list[str]) -> list[str]:
    """What begins in the first column is the table's title, and names no group."""
    return _spread(["" if cell == row[0] else cell for cell in row])


def _heading(stack: list[str], own: str, words: Counter) -> Heading:
    """From a column's header cells, top to bottom. ``own`` is that of the main row, if no other column has it."""
    titles = [text for text in stack if not is_unit(text) and not METHOD.fullmatch(text)]
    if not titles or len(stack) == 1:
        return Heading.of(stack[-1] if stack else "")
    units = [
        text.strip("()[] ") if text not in titles and is_unit(text) else split_title(text).unit
        for text in stack
    ]
    unit = next(filter(None, reversed(units)), "")
    part = role_of(titles[-1])
    if len(titles) > 1 and part in _PARTS and (words[titles[-1]] > 1 or analyte_of(titles[-2])):
        parent = Heading.of(titles[-2])
        if part is Role.RESULT:
            return replace(parent, unit=unit)
        return Heading(f"{parent.name} {titles[-1]}", f"{parent.name} {titles[-1]}")
    if own in titles and own == titles[-1]:
        title = own
    else:
        title = next((text for text in reversed(titles) if analyte_of(text)), titles[-1])
    heading = Heading.of(title)
    # A group's unit is not that of every column that follows it.
    takes_unit = title != own or analyte_of(title) or units[stack.index(title) :][1:]
    return replace(heading, unit=heading.unit or (unit if takes_unit else ""))


def _told_apart(found: list[Heading], stacks: list[list[str]]) -> list[Heading]:
    """Columns of one name gain the words in which their headers differ, such as a method or a depth."""
    alike: dict[str, list[int]] = {}
    for column, heading in enumerate(found):
        alike.setdefault(heading.name.casefold(), []).append(column)
    for name, columns in alike.items():
        if len(columns) == 1 or not name:
            continue
        labels = []
        for column in columns:
            others = [text for text in stacks[column] if text != found[column].title and not is_unit(text)]
            labels.append(" ".join(others + METHOD.findall(found[column].title)))
        if len(set(labels)) == len(labels):
            for column, label in zip(columns, labels):
                if label and not re.fullmatch(r"(?i)totals?|soils?|solids?", label):
                    found[column] = replace(found[column], name=f"{found[column].name} {label}")
    return found


def described(found: list[Heading], role: Role, row: Sequence[Any]) -> list[Heading]:
    """The headings with what a row of units, detection limits or CAS numbers adds."""

    def with_cell(item: Heading, cell: Any) -> Heading:
        if role is Role.UNIT:
            return replace(item, unit=split_title(item.title).unit or _unit(label_text(cell)))
        if role is Role.DETECTION_LIMIT and is_value(cell):
            return replace(item, detection_limit=cell)
        return replace(item, cas=label_text(cell)) if role is Role.CAS else item

    return [with_cell(item, "" if label_role(cell) else cell) for item, cell in zip(found, row)]


def _unit(cell: str) -> str:
    return cell.strip("()[] ") if any(map(str.isalpha, cell)) or "%" in cell or "‰" in cell else ""


def with_unit_of_all(heading: Heading, unit: str) -> Heading:
    """A unit that a title states holds for the concentrations that state none."""
    if not unit or heading.unit or implied_unit(heading.name)[1] or not is_concentration(heading.name):
        return heading
    return replace(heading, unit=unit)
