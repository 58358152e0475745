"""Columns that say of each result whether it is one: qualifiers, prefixes and detect flags."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...runtime.feedback import Doubt, Feedback, Weight
from ...runtime.labels import label_text
from ..sheets.coded import Cells
from ..tables.roles import Role, role_of
from ..tables.table import Table
from .notation import ABOVE, BELOW, REJECTED, qualifier_flag

YES, NO = "yes", "no"
_ANSWERS = {
    **dict.fromkeys(("y", "yes", "true", "t", "1", "ja", "j", "detect", "detected", "d"), YES),
    **dict.fromkeys(("n", "no", "false", "f", "0", "nein", "nee"), NO),
}
FLAG_ROLES = (Role.PREFIX, Role.QUALIFIER, Role.DETECTED, Role.CENSORED, Role.STATUS)
# A column of flags may hold a few slips.
_NEARLY_ALL = 0.9


def answer(cell: Any) -> str:
    """`YES` or `NO` for a cell such as Y, false or 1, and otherwise ""."""
    return _ANSWERS.get(label_text(cell).lower(), "")


def holds_answers(cells: Cells) -> bool:
    """Whether nearly all filled cells say yes or no."""
    return cells.share(answer) > _NEARLY_ALL


def flag_cells(table: Table, columns: Sequence[tuple[str, Role]], feedback: Feedback) -> dict[Role, Cells]:
    """One qualifier and one detect flag for each row. Of several qualifiers, one that changes the result wins."""
    qualifiers = detected = table.blank()
    for name, role in columns:
        cells = table.columns[name].as_text()
        if role is Role.STATUS:
            cells = cells.changed(lambda cell: "R" if cell.lower().startswith(("reject", "invalid")) else "")
        elif role in (Role.DETECTED, Role.CENSORED):
            meanings = {YES: NO, NO: YES, "": ""} if role is Role.CENSORED else {YES: YES, NO: NO, "": ""}
            detected = detected.otherwise(cells.changed(answer).changed(meanings.get))
            cells = cells.changed(lambda cell: "" if answer(cell) else cell)
        elif holds_answers(cells) and not set(cells.counts()) <= {"J", "D", "N", "T", "F"}:
            feedback.doubt(unclear(name, "whether it marks detects or non-detects", "detected or censored"))
            continue
        is_decisive = cells.map(lambda cell: qualifier_flag(cell) in (BELOW, ABOVE, REJECTED))
        is_rejected = qualifiers.map(lambda cell: qualifier_flag(cell) == REJECTED)
        qualifiers = qualifiers.replaced(is_decisive & ~is_rejected, cells).otherwise(cells)
    return {Role.QUALIFIER: qualifiers, Role.DETECTED: detected}


def own_flag_columns(table: Table) -> list[tuple[str, Role]]:
    """The columns whose titles make them qualifiers or flags, each with its role."""
    return [(name, role) for name in table.columns if (role := role_of(name)) and role in FLAG_ROLES]


def unclear(column: str, question: str, names: str) -> Doubt:
    """The grave doubt about a column of flags that cannot be used. ``names`` are endings that would settle it."""
    return Doubt(
        f"The column {column} is not used, as it is unclear {question}. Non-detects may count as results.",
        f"End its name in {names}, such as Pb_detected.",
        Weight.GRAVE,
    )
