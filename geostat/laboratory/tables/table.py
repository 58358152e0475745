"""A table whose columns have names, before it is known what they mean."""

from __future__ import annotations

import functools
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...chemistry.titles import implied_unit, split_title
from ...chemistry.units import metres_in, unit_of
from ...runtime.arrays import Array
from ...runtime.errors import InputError
from ...runtime.feedback import Feedback
from ...runtime.labels import unique_name
from ..sheets.coded import Cells
from ..values.notation import is_value
from ..values.numbers import Decimal, decimal_marks
from .headers import Heading
from .roles import Role, with_role


@dataclass(frozen=True, eq=False)
class Table:
    """Cells and headings by column name. ``lines`` holds each row's place in the file, from 1.

    ``skipped`` counts the other lines by what they hold. ``joined`` names the columns that came from another table.
    ``chosen`` names those that are results whatever they look like. Without ``wants_all``, no others are.
    ``unread`` counts the numbers in each skipped line that looks like a row of results. ``slipped`` holds the
    lines whose cells may stand in the wrong columns, and ``notes`` the titles and notes by their lines.
    """

    source: str
    columns: dict[str, Cells]
    headings: dict[str, Heading]
    lines: Array
    skipped: Counter = field(default_factory=Counter)
    marks: dict[str, set[Decimal]] = field(default_factory=dict)
    joined: frozenset[str] = frozenset()
    chosen: frozenset[str] = frozenset()
    wants_all: bool = True
    unread: dict[int, int] = field(default_factory=dict)
    slipped: tuple[int, ...] = ()
    notes: dict[int, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        source: str,
        headings: Sequence[Heading],
        columns: Sequence[Cells],
        lines: Array,
        feedback: Feedback,
    ) -> Table:
        """Without columns that are empty and unnamed. Of two with one name, the one for soil keeps it."""
        headings = _with_imported_names(headings)
        used = [index for index, cells in enumerate(columns) if headings[index].name or cells.filled.any()]
        names: dict[int, str] = {}
        taken: set[str] = set()
        for index in sorted(used, key=lambda index: unit_of(headings[index].unit).is_liquid):
            wanted = headings[index].name or f"column_{index + 1}"
            names[index] = unique_name(wanted, taken) if wanted.casefold() in taken else wanted
            taken.add(names[index].casefold())
            if names[index] != wanted:
                feedback.warn(
                    f"Two columns are named {wanted}, so '{headings[index].title}' in column {index + 1} is now {names[index]}."
                )
        # A label such as 3.1 says nothing of the numbers, so only columns of numbers count.
        starts = (columns[index].take(slice(2000)) for index in used)
        marks = set().union(
            *(decimal_marks(cells.distinct) for cells in starts if 2 * cells.map(is_value).sum() > len(cells))
        )
        return cls(
            source,
            {names[index]: columns[index] for index in used},
            {names[index]: headings[index] for index in used},
            lines,
            marks=dict.fromkeys(names.values(), marks),
        )

    @classmethod
    def titled(
        cls, source: str, columns: dict[str, Cells], feedback: Feedback, lines: Array | None = None
    ) -> Table:
        """From columns by their titles, as a layer or a data frame has them."""
        if lines is None:
            lines = np.arange(1, 1 + max(map(len, columns.values()), default=0))
        return cls.of(source, list(map(Heading.of, columns)), list(columns.values()), lines, feedback)

    def __len__(self) -> int:
        return len(self.lines)

    def named(self, wanted: str) -> str:
        """The column that a user's name stands for."""
        wanted = " ".join(wanted.split())
        titles = {heading.title: name for name, heading in reversed(self.headings.items())}
        if wanted in self.columns:
            return wanted
        if wanted in titles:
            return titles[wanted]
        for name in self.columns:
            if name.casefold() == split_title(wanted).name.casefold():
                return name
        raise InputError(f"{self.source} has no column '{wanted}': choose from {', '.join(self.columns)}.")

    def having(self, *roles: Role) -> list[str]:
        """The columns whose names give them one of these roles, the likeliest first."""
        return [name for role in roles for name in with_role(role, self.columns)]

    def metres_per_unit(self, name: str) -> float:
        """The length of the unit in a column's title, or NaN if that states none."""
        return metres_in(self.headings[name].unit or implied_unit(name)[1]) or math.nan

    def blank(self) -> Cells:
        """An empty cell for each row."""
        return Cells.repeated("", len(self))

    def first_filled(self, names: Iterable[str]) -> Cells:
        """Each row's cell from the first of these columns that has one there."""
        return functools.reduce(Cells.otherwise, (self.columns[name] for name in names), self.blank())


def _with_imported_names(headings: Sequence[Heading]) -> list[Heading]:
    """An imported field such as "Lead (mg/kg OC)" keeps its whole name, by which its unit and its flags find it."""
    imported = {item.title.removesuffix("_unit") for item in headings if item.title.endswith("_unit")}
    return [
        Heading(item.title, item.title)
        if item.name != item.title and {item.name, item.title, item.title.rpartition("_")[0]} & imported
        else item
        for item in headings
    ]
