"""The one table that every shape of delivery becomes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..chemistry.units import unit_of
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from .sheets.coded import Cells
from .tables.roles import Role
from .values.notation import number_in, qualifier_flag, read_cell

OF_A_SAMPLE = (Role.SAMPLE, Role.LOCATION, Role.KIND, Role.PARENT, Role.DATE, Role.MATRIX)
OF_A_RESULT: tuple[Role, ...] = (
    Role.ANALYTE,
    Role.CAS,
    Role.RESULT,
    Role.UNIT,
    Role.QUALIFIER,
    Role.DETECTED,
)
OF_A_RESULT += (Role.DETECTION_LIMIT, Role.DETECTION_LIMIT_UNIT, Role.FRACTION, Role.BASIS, Role.METHOD)
OF_A_RESULT += (Role.RESULT_KIND, Role.REPORTABLE, Role.SUBSTITUTE)


@dataclass(frozen=True, eq=False)
class Results:
    """A row for each result. ``row`` is the index of the delivery's row that it stands in."""

    row: Array
    cells: Mapping[Role, Cells]

    @classmethod
    def of(cls, row: Array, cells: Mapping[Role, Cells]) -> Results:
        """Roles that are not given get empty cells."""
        blank = Cells.repeated("", len(row))
        return cls(row, {role: cells.get(role, blank) for role in OF_A_RESULT})

    @classmethod
    def joined(cls, parts: Sequence[Results]) -> Results:
        """One under the other. Their row numbers stay as they are."""
        if not parts:
            return cls.of(np.zeros(0, dtype=int), {})
        cells = {role: Cells.joined([part[role] for part in parts]) for role in OF_A_RESULT}
        return cls(np.concatenate([part.row for part in parts]), cells)

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, role: Role) -> Cells:
        return self.cells[role]

    def take(self, kept: Array) -> Results:
        """Some results, by a mask or by their indices."""
        return Results(self.row[kept], {role: cells.take(kept) for role, cells in self.cells.items()})

    def having(self, cells: Mapping[Role, Cells]) -> Results:
        """With other cells in some roles."""
        return Results(self.row, {**self.cells, **cells})

    def written_as(self, flag: str) -> Array:
        """Which have this flag in their own cell, such as the < of <0.1. That of a plain number is empty."""
        return self[Role.RESULT].map(lambda cell: read_cell(cell).flag == flag)

    def qualified_as(self, *flags: str) -> Array:
        """Which have a qualifier that means one of these flags, as U means <."""
        return self[Role.QUALIFIER].map(lambda cell: qualifier_flag(cell) in flags)

    def magnitudes(self) -> Array:
        """Each one's number, in mg/kg or mg/l where its unit tells, for a rough comparison."""
        sizes = self[Role.UNIT].as_text().map(lambda unit: unit_of(unit).size, float)
        return np.asarray(self[Role.RESULT].map(number_in, float) * sizes)

    @property
    def is_given(self) -> Array:
        """Which hold anything. A non-detect may have only its mark."""
        return np.asarray(self[Role.RESULT].filled | self[Role.QUALIFIER].filled | self[Role.DETECTED].filled)


class SetAside(NamedTuple):
    """Results that were left out for one reason, with each one's sample.

    ``may_be_soil`` says that they are results for soil, or were left out on a guess.
    """

    reason: str
    results: Results
    samples: Cells
    may_be_soil: bool


@dataclass(frozen=True, eq=False)
class Tidy:
    """Results, and the delivery's rows that they stand in: one each in a long table, and many in a wide one.

    Attributes
    ----------
    fields : by row, the delivery's other columns.
    about : by row, as text, what is known of its sample.
    xy, depths : by row, the coordinates, and the top and bottom in metres. NaN for none.
    unmatched : by row, the name that a table of locations lacks.
    left_out : the number of rows that were left out, by the reason.
    set_aside : every result that was left out.
    """

    results: Results
    fields: Mapping[str, Cells]
    about: Mapping[Role, Cells]
    xy: Array
    depths: Array
    lines: Array
    is_long: Array
    unmatched: Cells
    left_out: Counter = field(default_factory=Counter)
    set_aside: tuple[SetAside, ...] = ()

    @classmethod
    def joined(cls, parts: Sequence[Tidy]) -> Tidy:
        """One under the other, before anything is left out. A field that a part lacks is empty there."""
        if len(parts) == 1:
            return parts[0]
        starts = np.cumsum([0, *map(len, parts)])
        names = dict.fromkeys(name for part in parts for name in part.fields)
        return cls(
            results=Results.joined(
                [replace(part.results, row=part.results.row + start) for part, start in zip(parts, starts)]
            ),
            fields={
                name: Cells.joined([part.fields.get(name, Cells.repeated("", len(part))) for part in parts])
                for name in names
            },
            about={role: Cells.joined([part.about[role] for part in parts]) for role in OF_A_SAMPLE},
            unmatched=Cells.joined([part.unmatched for part in parts]),
            xy=np.vstack([part.xy for part in parts]),
            depths=np.vstack([part.depths for part in parts]),
            lines=np.concatenate([part.lines for part in parts]),
            is_long=np.concatenate([part.is_long for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.lines)

    def stated_names(self) -> Cells:
        """The name of each row's sample, or else of its location."""
        return self.about[Role.SAMPLE].otherwise(self.about[Role.LOCATION])

    def names(self) -> Cells:
        """The same, with the line for a row that has neither."""
        names = self.stated_names()
        if names.filled.all():
            return names
        return names.otherwise(Cells.of([f"line {line}" for line in self.lines.tolist()]))

    def without_rows(self, dropped: Array, reason: str, may_be_soil: Array | bool = False) -> Tidy:
        """``may_be_soil`` marks rows, as in `SetAside`."""
        is_soil = np.broadcast_to(may_be_soil, len(self))[self.results.row]
        return self._with_results_aside(dropped[self.results.row], reason, is_soil)._without(dropped, reason)

    def without_results(self, dropped: Array, reason: str, may_be_soil: Array | bool = False) -> Tidy:
        """A row goes with its last result. ``may_be_soil`` marks results."""
        emptied = np.zeros(len(self), dtype=bool)
        emptied[self.results.row[dropped]] = True
        emptied[self.results.row[~dropped]] = False
        is_soil = np.broadcast_to(may_be_soil, len(dropped))
        return self._with_results_aside(dropped, reason, is_soil)._without(emptied, reason)

    def _with_results_aside(self, dropped: Array, reason: str, may_be_soil: Array) -> Tidy:
        if not dropped.any():
            return self
        set_aside = list(self.set_aside)
        names = self.names()
        for is_soil in (False, True):
            own = self.results.take(dropped & self.results.is_given & (may_be_soil == is_soil))
            if len(own):
                set_aside.append(SetAside(reason, own, names.take(own.row), is_soil))
        return replace(self, results=self.results.take(~dropped), set_aside=tuple(set_aside))

    def _without(self, dropped: Array, reason: str) -> Tidy:
        """Without some rows that hold no results."""
        if not dropped.any():
            return self
        kept = ~dropped
        return Tidy(
            results=replace(self.results, row=(np.cumsum(kept) - 1)[self.results.row]),
            set_aside=self.set_aside,
            fields={name: cells.take(kept) for name, cells in self.fields.items()},
            about={role: cells.take(kept) for role, cells in self.about.items()},
            unmatched=self.unmatched.take(kept),
            left_out=self.left_out + Counter({reason: int(dropped.sum())}),
            xy=self.xy[kept],
            depths=self.depths[kept],
            lines=self.lines[kept],
            is_long=self.is_long[kept],
        )


def pandas(purpose: str) -> Any:
    """A plain wide table needs no pandas, so it is loaded only for joins and pivots."""
    try:
        import pandas
    except ImportError:
        raise InputError(
            f"{purpose} needs pandas, a Python package: see Installing in SoilTrace's Help, or outside QGIS run 'pip install pandas'."
        ) from None
    return pandas


def groups_of(*keys: Array) -> Array:
    """Numbers the distinct combinations of some columns, in the order in which they first occur."""
    pd = pandas("Gathering results into samples")
    groups = np.zeros(len(keys[0]), dtype=np.int64)
    for key in keys:
        if len(key) and (key != key[0]).any():
            codes, distinct = pd.factorize(key)  # NaN becomes -1
            groups = pd.factorize(groups * (len(distinct) + 1) + codes + 1)[0]
    return groups


def first_rows(groups: Array) -> Array:
    """The first row of each group."""
    firsts = np.full(int(groups.max(initial=-1)) + 1, len(groups))
    firsts[groups[::-1]] = np.arange(len(groups))[::-1]
    return firsts
