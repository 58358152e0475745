"""Limit tables as one action level for each analyte, with their source and conditions."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..choices import Choice
from ..errors import InputError
from ..feedback import LOGGING, Doubt, Feedback, Weight
from ..labels import label_text, listed
from .analytes import analyte_of, analyte_of_cas, cas_in, words_of
from .batches import read_table
from .cells import read_contents
from .notation import UNREADABLE, is_value, read_cell
from .numbers import NumberRules
from .roles import Role
from .sheets.coded import Cells
from .table import Table
from .titles import split_title
from .units import PER_MASS, conversion

FOLDER = Path(__file__).parents[2] / "resources" / "limits"
NOT_CLASSES = ("metal", "group", "unit", "cas", "note", "acid_ph", "acid_limit")
_GROUPS = ("group", "landuse", "use", "soilgroup")


class Standard(Choice):
    """The tables that ship. Each but the first has a file named after it."""

    NONE = "none"
    DE_TRIGGER = "Germany: trigger values, by land use"
    DE_PRECAUTIONARY = "Germany: precautionary values, by soil"
    NL_INTERVENTION = "the Netherlands: intervention values"
    EU_SLUDGE = "European Union: farmland that takes sludge"
    IUNG_1993 = "Poland, 1993: natural contents, by soil"


class Level(NamedTuple):
    """One row of a table. Under a pH of ``acid_ph``, ``acid_value`` holds in place of ``value``."""

    name: str
    cas: str
    group: str
    unit: str
    value: float
    note: str = ""
    acid_ph: float = math.nan
    acid_value: float = math.nan

    @property
    def identity(self) -> str:
        return identity_of(self.name, self.cas)


def identity_of(name: str, cas: str = "") -> str:
    """The same for all names of one analyte. A CAS number outranks the name."""
    cas = cas or cas_in(name)
    return analyte_of_cas(cas) or analyte_of(name) or cas or "".join(words_of(split_title(name).name))


@dataclass(frozen=True)
class ActionLevels:
    """A limit table. ``conditions`` holds its source, and what its figures depend on."""

    title: str
    conditions: Sequence[str]
    levels: Sequence[Level]
    group: str = ""

    @classmethod
    def read(cls, table: Standard | Path | str, feedback: Feedback = LOGGING) -> ActionLevels:
        """A table that ships, by its name, or a file.

        A file has a column of analytes and one of limits, or one for each land use, or is a table for Classify.
        """
        is_name = isinstance(table, Standard) or str(table).upper() in Standard.__members__
        path = FOLDER / f"{Standard.named(table).name.lower()}.csv" if is_name else Path(table)  # type: ignore[arg-type]
        contents = read_contents(path, "", feedback.muted())
        lines = contents.splitlines() if isinstance(contents, str) else []
        comments = [line.lstrip("# ").rstrip(",;") for line in lines if line.startswith("# ")]
        levels = list(_levels(read_table(path, feedback=feedback.muted()), feedback))
        if not levels:
            raise InputError(f"{path.name} holds no limit: give columns such as analyte, limit and unit.")
        seen: dict[tuple[str, str], Level] = {}
        for level in levels:
            if seen.setdefault((level.identity, level.group), level) is not level:
                raise InputError(
                    f"{path.name} has two limits for {level.name}: keep one, or give each its own group."
                )
        title = Standard.named(table).value if is_name else path.name  # type: ignore[arg-type]
        return cls(title[0].upper() + title[1:] if is_name else title, comments, levels)

    @property
    def groups(self) -> list[str]:
        return list(dict.fromkeys(level.group for level in self.levels if level.group))

    def for_group(self, wanted: str) -> ActionLevels:
        """The limits of one land use or soil group. The start of its name will do."""
        if not wanted.strip() and len(self.groups) <= 1:
            return replace(self, group="".join(self.groups))
        words = words_of(wanted)
        matches = [group for group in self.groups if words_of(group) == words] or [
            group
            for group in self.groups
            if words and any(word.startswith(words[0]) for word in words_of(group))
        ]
        if len(matches) != 1:
            cause = (
                f"has no land use or soil group '{wanted}'"
                if words
                else "depends on the land use or soil group"
            )
            remedy = f"give one of {', '.join(self.groups)}" if self.groups else "leave that empty"
            raise InputError(f"The limit table ({self.title}) {cause}: {remedy}.")
        own = {
            level.identity: level for group in ("", *matches) for level in self.levels if level.group == group
        }
        return replace(self, levels=list(own.values()), group=matches[0])

    def for_screening(self, wanted: str, feedback: Feedback) -> ActionLevels:
        """The same, or each analyte's lowest limit for a first look, while the land use is not yet known."""
        if wanted.strip() or len(self.groups) <= 1:
            return self.for_group(wanted)
        feedback.doubt(
            Doubt(
                "No land use or soil group was given, so each analyte is held against its strictest limit.",
                f"Give one of {listed(self.groups)}.",
                Weight.CAUTION,
            )
        )
        falling = sorted(
            self.levels, key=lambda level: -level.value * (conversion(level.unit, PER_MASS) or 1)
        )
        return replace(
            self, levels=list({level.identity: level for level in falling}.values()), group="the strictest"
        )

    def __str__(self) -> str:
        return f"{self.title} ({self.group})" if self.group else self.title


def _holds_limits(cells: Cells) -> bool:
    return cells.share(is_value) > 0 and cells.share(lambda cell: read_cell(cell).flag == UNREADABLE) < 0.5


def _levels(table: Table, feedback: Feedback) -> Iterator[Level]:
    by_words = {"".join(words_of(name)): name for name in table.columns}

    def texts(*names: str) -> list[str]:
        column = next((by_words[name] for name in names if name in by_words), "")
        return list(map(label_text, (table.columns[column] if column else table.blank()).tolist()))

    def numbers(name: str) -> list[float]:
        if name not in table.columns:
            return [math.nan] * len(table)
        column = table.numbers(name, NumberRules(), feedback.muted())
        unreadable = table.columns[name].take(column.flags == UNREADABLE).distinct
        if len(unreadable):
            raise InputError(
                f"The limit '{unreadable[0]}' in {table.source} is no number: give one, or leave it empty."
            )
        return list(np.where(np.isnan(column.limits), column.values, column.limits))

    first = next(iter(table.columns))
    if not table.having(Role.ANALYTE, Role.CAS) and any(
        map(analyte_of, table.columns)
    ):  # a column for each analyte
        groups = (
            texts(*_GROUPS) if analyte_of(first) else list(map(label_text, table.columns[first].tolist()))
        )
        for name in (name for name in table.columns if name != first or analyte_of(first)):
            limits = zip(groups, numbers(name))
            yield from (
                Level(name=name, cas="", group=group, unit=table.headings[name].unit, value=value)
                for group, value in limits
                if not math.isnan(value)
            )
        return
    subject = [*table.having(Role.ANALYTE), first][0]
    others = [name for name in table.columns if name != subject and name.lower() not in NOT_CLASSES]
    others = [
        name
        for name in others
        if "".join(words_of(name)) not in _GROUPS and name not in table.having(Role.UNIT, Role.CAS)
    ]
    values = [name for name in others if _holds_limits(table.columns[name])]
    # In a table for Classify, the last class has no top, and the first one's top is the limit.
    if others and not table.columns[others[-1]].filled.any():
        values = values[:1]
    units, numbers_cas = (
        texts(*("".join(words_of(name)) for name in table.having(role))) for role in (Role.UNIT, Role.CAS)
    )
    rows = list(
        zip(
            map(label_text, table.columns[subject].tolist()),
            numbers_cas,
            texts(*_GROUPS),
            units,
            texts("note"),
            numbers("acid_ph"),
            numbers("acid_limit"),
        )
    )
    for column in values:
        for (title, cas, group, unit, *more), value in zip(rows, numbers(column)):
            name, own_unit, _ = split_title(title)
            group = f"{group} {column}".strip() if len(values) > 1 else group
            if not math.isnan(value):
                yield Level(
                    name or cas,
                    cas_in(cas),
                    group,
                    unit or own_unit or table.headings[column].unit,
                    value,
                    *more,
                )
