"""A wide table, with a row for each sample and a column for each analyte.

For example:

    Sample,x,y,Pb (mg/kg),Cd (mg/kg),Cd qualifier
    BH1,431010,287450,213,0.4,U
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from ...chemistry.analytes import analyte_of, cas_in, is_asbestos, is_concentration
from ...chemistry.titles import implied_unit
from ...chemistry.units import is_unit
from ...runtime.feedback import Feedback
from ...runtime.labels import label_text
from ..checks.account import Record
from ..sheets.coded import Cells
from ..tables.roles import Role, role_of
from ..tables.table import Table
from ..tidy import Results
from ..values.flags import FLAG_ROLES, flag_cells, holds_answers, unclear
from ..values.notation import (
    ABOVE,
    BELOW,
    MISSING,
    REJECTED,
    UNKNOWN,
    UNREADABLE,
    is_value,
    qualifier_flag,
    read_cell,
)
from .imported import CAS_SUFFIX, FLAG_SUFFIX, QUALIFIER_SUFFIX, SUFFIXES, as_reported, has_record
from .layout import Layout

_WHOLE = re.compile(r"|0|[1-9][0-9]{0,8}")
_IDENTIFIER = re.compile(
    r"(?:.*[_ ]|f)?id|(?:site|sample|lab|station|point)[_ ]?(?:id|no|nr|name|code)?|label|name", re.IGNORECASE
)
_BOOKKEEPING = re.compile(
    r"(?i).* (?:no|nr|num|number|id|ref|#)[.:]*(?:\(s\))?|duration|reading|(?:elapsed |live )?time"
)
_BESIDE = (*FLAG_ROLES, Role.DETECTION_LIMIT, Role.UNIT, Role.BASIS, Role.ERROR)
_SIGNS = {"<", ">", "=", "<=", ">=", "≤", "≥"}
_MARKS = {"<": Role.PREFIX, "+/-": Role.ERROR, "±": Role.ERROR}

Companions = dict[str, list[tuple[str, Role]]]


def is_identifier(name: str) -> bool:
    """Whether a title is one such as "Sample ID", whose numbers are labels."""
    return bool(_IDENTIFIER.fullmatch(name))


def is_numeric(name: str, cells: Cells, unit: str = "") -> bool:
    """Whether a column holds measurements, not labels."""
    if is_identifier(name) and not all(_WHOLE.fullmatch(label_text(cell)) for cell in cells.distinct):
        return False
    is_known = bool(is_concentration(name, unit))
    lack_digits = (isinstance(cell, str) and not re.search("[0-9]", cell) for cell in cells.distinct)
    if not is_known and all(lack_digits):
        return False  # ND may be someone's initials

    def vote(cell: object) -> int:
        """1 for a number, -1 for text. "12B" is a qualified result only among concentrations."""
        read = read_cell(cell)
        if read.flag == MISSING:
            return 0
        return -1 if read.flag == UNREADABLE or (read.qualifier.isalpha() and not is_known) else 1

    return bool(cells.map(vote, int).sum() > 0)


def read_wide(
    table: Table, axes: tuple[str, ...], layout: Layout, feedback: Feedback
) -> tuple[Results, set[str]]:
    """The results, and the columns that they used up."""
    free = [name for name in table.columns if name not in axes and name not in table.joined]
    record = Record.of(table)
    stated = table.chosen | set(record.results)
    numeric = [name for name in free if name in stated or _holds_results(table, name)]
    companions = _companions(table, free, numeric, layout, feedback)
    beside = {name for found in companions.values() for name, _ in found} - stated
    parts = []
    spent = set()
    for analyte in (name for name in numeric if name not in beside):
        feedback.check()
        if analyte not in table.chosen and (analyte in record.copies or not table.wants_all):
            continue
        cells = _cells_of(table, analyte, companions[analyte], feedback)
        parts.append(Results.of(np.arange(len(table)), cells))
        imported = {analyte + suffix for suffix in SUFFIXES if suffix != QUALIFIER_SUFFIX}
        spent |= {analyte, *(name for name, _ in companions[analyte] if name in imported)}
    return Results.joined(parts), spent


def _holds_results(table: Table, name: str) -> bool:
    """Numbers, or anything under the name of an analyte."""
    unit = table.headings[name].unit
    role = role_of(name)
    if name.startswith("input_") or (name.endswith(SUFFIXES) and name.rpartition("_")[0] in table.columns):
        return False
    is_analyte = analyte_of(name) or analyte_of(table.headings[name].name)  # the second of a name is numbered
    if is_asbestos(name) or (is_analyte and (unit or len(name) > 1) and role is None):
        return bool(table.columns[name].filled.any())
    is_free = role in (None, Role.RESULT) or (
        unit and is_concentration(name, unit) and role is not Role.DETECTION_LIMIT
    )
    is_label = is_identifier(name) or (not unit and _BOOKKEEPING.fullmatch(name))
    return bool(is_free) and not is_label and is_numeric(name, table.columns[name], unit)


def _cells_of(
    table: Table, analyte: str, companions: list[tuple[str, Role]], feedback: Feedback
) -> dict[Role, Cells]:
    """An analyte's results, with what its heading and the columns beside it say."""
    heading = table.headings[analyte]
    cells = defaultdict(table.blank, {Role.RESULT: table.columns[analyte]})
    if (flags := analyte + FLAG_SUFFIX) in table.columns:
        cells.update(as_reported(table.columns[analyte], table.columns[flags]))
        table = replace(table, columns={**table.columns, flags: cells[Role.QUALIFIER]})
    for name, role in companions:
        own = table.columns[name]
        if role is Role.ERROR:  # where it detects nothing, an instrument puts its detection limit there
            is_below = cells[Role.RESULT].map(lambda cell: read_cell(cell).flag == BELOW)
            cells[Role.DETECTION_LIMIT] = cells[Role.DETECTION_LIMIT].otherwise(own.with_text(~is_below, ""))
        elif role not in FLAG_ROLES:
            cells[role] = cells[role].otherwise(own if role is Role.DETECTION_LIMIT else own.as_text())
    for role, stated in (
        (Role.ANALYTE, analyte),
        (Role.UNIT, heading.unit),
        (Role.DETECTION_LIMIT, heading.detection_limit),
        (Role.CAS, cas_in(heading.cas)),
    ):
        cells[role] = cells[role].otherwise(Cells.repeated(stated, len(table)))
    return {**cells, **flag_cells(table, [item for item in companions if item[1] in FLAG_ROLES], feedback)}


def _companions(
    table: Table, free: list[str], numeric: list[str], layout: Layout, feedback: Feedback
) -> Companions:
    """For each analyte, the columns that hold its qualifiers, detect flags, limits and units."""
    by_name = {implied_unit(name)[0].removesuffix(" Concentration").casefold(): name for name in numeric}
    by_name.update({name.casefold(): name for name in numeric})
    found: Companions = defaultdict(list)
    unowned: dict[Role, list[str]] = defaultdict(list)
    untied: Counter = Counter()  # empty ones count too, as they show that each analyte has its own
    for name in free:
        stem, _, ending = name.rpartition("_")
        if stem in numeric and f"_{ending}" in (FLAG_SUFFIX, CAS_SUFFIX):
            found[stem].append((name, Role.CAS if ending == "cas" else Role.QUALIFIER))
            continue
        if has_record(table.columns) and not name.endswith(SUFFIXES):  # the import has read the file's own
            continue
        owner, role = _owner_and_role(name, by_name)
        if role is None:
            role = _role_without_owner(name, table.columns[name], layout)
            untied[role] += 1
        if role in _BESIDE and role and _fits(table.columns[name], role):
            if owner:
                found[owner].append((name, role))
            else:
                unowned[role].append(name)
    taken = {name for items in found.values() for name, _ in items}.union(*unowned.values())
    analytes = [name for name in numeric if name not in taken]
    for role, names in unowned.items():
        for name in names:
            owners = _owners(table, name, role, untied[role] > 1, analytes)
            for owner in owners:
                found[owner].append((name, role))
            if not owners and role in FLAG_ROLES and _marks_censoring(table.columns[name], role):
                endings = "flag, detected or censored after the analyte's"
                feedback.doubt(unclear(name, "which analyte it belongs to", endings))
    return found


def _role_without_owner(name: str, cells: Cells, layout: Layout) -> Role | None:
    if cells.counts() and set(cells.counts()) <= _SIGNS:
        return Role.PREFIX
    # It may have been numbered, as each analyte has one.
    return Role.UNIT if name == layout.unit else role_of(re.sub(r"_[0-9]+$", "", name))


def _owner_and_role(name: str, analytes: dict[str, str]) -> tuple[str, Role | None]:
    """From a name such as Cd_prefix, As Q, LOD Pb, or D_Pb. "Chromium VI qualifier" is not that of Chromium."""
    for gap in reversed(list(re.finditer(r"[ _.(-]+", name))):
        first = name[: gap.start()]
        second = name[gap.end() :].rstrip(")")
        if first.casefold() in analytes and (second in _MARKS or role_of(second) in _BESIDE):
            return analytes[first.casefold()], role_of(second) or _MARKS[second]
        if second.casefold() in analytes and (first.lower() == "d" or role_of(first) in _BESIDE):
            return analytes[second.casefold()], role_of(first) or Role.DETECTED
    return "", None


def _fits(cells: Cells, role: Role) -> bool:
    """Nd may be neodymium, and Q a discharge."""
    if role is Role.UNIT:
        return cells.share(lambda cell: is_unit(label_text(cell))) > 0.5
    if role in (Role.DETECTION_LIMIT, Role.ERROR):
        return cells.share(is_value) > 0.5
    if role in (Role.BASIS, Role.STATUS):
        return cells.share(is_value) < 0.5
    known = cells.share(lambda cell: qualifier_flag(label_text(cell)) != UNKNOWN)
    return holds_answers(cells) or known > 0.5


def _marks_censoring(cells: Cells, role: Role) -> bool:
    if role in (Role.DETECTED, Role.CENSORED):
        return holds_answers(cells)
    return any(qualifier_flag(label_text(cell)) in (BELOW, ABOVE, REJECTED) for cell in cells.distinct)


def _owners(table: Table, name: str, role: Role, is_repeated: bool, analytes: list[str]) -> list[str]:
    """The analytes of a column whose name does not tell. A sign stands before its result, and the rest after."""
    kinds = {analyte: is_concentration(analyte, table.headings[analyte].unit) for analyte in analytes}
    likely = [analyte for analyte, kind in kinds.items() if kind]
    likely = likely or [analyte for analyte, kind in kinds.items() if kind is None]
    if not is_repeated and role is Role.UNIT:
        return [analyte for analyte in likely if not table.headings[analyte].unit]
    if not is_repeated and (len(likely) == 1 or role in (Role.BASIS, Role.STATUS)):
        return likely
    order = list(table.columns)
    before = [analyte for analyte in analytes if order.index(analyte) < order.index(name)]
    after = analytes[len(before) :]
    if role is Role.PREFIX and after and order.index(after[0]) == order.index(name) + 1:
        return after[:1]
    follows_one = bool(before) and order.index(before[-1]) == order.index(name) - 1
    is_between = follows_one and any(item in likely for item in after)
    return before[-1:] if is_repeated or is_between else []
