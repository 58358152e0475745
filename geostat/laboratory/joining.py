"""Joins results to the tables that describe their samples and places, by name."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Callable

import numpy as np

from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import Feedback, counted
from ..runtime.labels import first_few, unique_name
from .locating import Places
from .sheets.coded import Cells
from .tables.roles import NAMING, Role, is_vague, role_of
from .tables.table import Table
from .tidy import first_rows, pandas
from .values.names import hole_and_depth, spelling_free

# In a table of holes, these describe the hole and not its samples.
_OF_THE_HOLE = (Role.DEPTH, Role.TOP, Role.BOTTOM, Role.KIND, Role.DATE, Role.MATRIX)
# A name is looked for as it is, then spelled freely, then without its depth or its mark as a duplicate.
_READINGS: tuple[tuple[Callable[[str], str], Callable[[str], str]], ...] = (
    (str, str),
    (spelling_free, spelling_free),
    (lambda name: spelling_free(hole_and_depth(name)[0]), spelling_free),
)


@dataclass(eq=False)
class Lookup:
    """A table of samples or of places. ``used`` marks the names that some result has."""

    table: Table
    places: Places | None
    is_required: bool
    names: Cells | None = None
    used: set[str] = field(default_factory=set)

    def unused(self) -> list[str]:
        """The names that no result has. There are none until it has been joined."""
        known = () if self.names is None else self.names.distinct
        return [name for name in known if name and name not in self.used]


@dataclass(frozen=True, eq=False)
class Joined:
    """Results with their lookups' columns. ``holes`` holds the name under which each row's place was found."""

    table: Table
    places: Places | None
    holes: Cells
    unmatched: Cells


def join(table: Table, lookups: Sequence[Lookup], name: str, feedback: Feedback) -> Joined:
    """``name`` is the results' column of names, unless it is empty. Samples come first, as they name their places."""
    joined = Joined(table, None, table.blank(), table.blank())
    for lookup in sorted(lookups, key=lambda item: item.places is not None):
        if joined.places is None or lookup.places is not None:
            joined = _join(joined, lookup, name, feedback)
    return joined


def _matches(names: Array, known: Array) -> Array:
    """Each name's index among the known ones, or -1. A loose match counts only if it is the only one."""
    pd = pandas("Joining two tables")
    found = np.full(len(names), -1)
    for read_name, read_known in _READINGS:
        open_rows = np.flatnonzero((found < 0) & (names != ""))
        if len(open_rows):
            keys = pd.Series(np.arange(len(known)), pd.Index(list(map(read_known, known)), dtype=object))
            keys = keys[~keys.index.duplicated(keep=False) & (keys.index != "")]
            wanted = pd.Index(list(map(read_name, names[open_rows])), dtype=object)
            found[open_rows] = keys.reindex(wanted, fill_value=-1).to_numpy()
    return found


def _key_columns(table: Table, lookup: Lookup, name: str) -> tuple[str, str] | None:
    """The two columns that share the most names."""
    axes = lookup.places.columns if lookup.places else ()
    own = [table.named(name)] if name else table.having(*NAMING) or list(table.columns)[:3]
    free = [other for other in lookup.table.columns if not role_of(other) and other not in axes]
    theirs = lookup.table.having(*NAMING) + free[:5]
    scores = {}
    for left in own:
        cells = table.columns[left].as_text()
        names = cells.distinct[:: 1 + len(cells.distinct) // 300]
        for right in theirs:
            known = lookup.table.columns[right].as_text()
            score = float((_matches(names, known.distinct) >= 0).mean())
            # Row numbers match by chance, and a vague title or a name that repeats tells less.
            weaknesses = [
                *[all(map(str.isdigit, known.counts()))] * 2,
                is_vague(left),
                is_vague(right) or role_of(right) not in NAMING,
                len(known.distinct) < len(known),
            ]
            scores[left, right] = score * 0.7 ** sum(weaknesses)
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best and scores[best] > 0 else None


def _join(joined: Joined, lookup: Lookup, name: str, feedback: Feedback) -> Joined:
    table = joined.table
    other = lookup.table
    keys = _key_columns(table, lookup, name if lookup.places else "")
    if keys is None:
        if lookup.is_required:
            raise _nothing_matches(table, other)
        return joined
    names = table.columns[keys[0]].as_text()
    known = other.columns[keys[1]].as_text()
    matches = _matches(names.distinct, known.distinct)
    firsts = first_rows(known.codes)
    rows = np.append(firsts, -1)[matches][names.codes]
    found = known.looked_up(rows)
    lookup.names = known
    lookup.used.update(found.distinct)
    if table.source != other.source or keys[0] != keys[1]:
        feedback.info(f"{keys[0]} of {table.source} is joined to {keys[1]} of {other.source}.")
    loose = [
        f"{own} to {known.distinct[match]}"
        for own, match in zip(names.distinct, matches)
        if match >= 0 and own != known.distinct[match]
    ]
    if loose:
        feedback.warn(f"{counted(len(loose), 'name')} matched in another spelling: {first_few(loose, 5)}.")
    unmatched = joined.unmatched.otherwise(table.blank().replaced(rows < 0, names))
    table = _with_columns(table, lookup, keys[1], firsts[known.codes], rows)
    if lookup.places is None:
        return replace(joined, table=table, unmatched=unmatched)
    _check_one_place(lookup.places.xy, other.source, known, firsts, set(found.distinct))
    xy = np.vstack([lookup.places.xy, [np.nan, np.nan]])[rows]
    if joined.places:  # each batch of holes may have its own table
        xy = np.where(np.isnan(joined.places.xy), xy, joined.places.xy)
        found = joined.holes.otherwise(found)
    return Joined(table, (joined.places or lookup.places)._replace(xy=xy), found, unmatched)


def _nothing_matches(table: Table, other: Table) -> InputError:
    def examples(own: Table) -> str:
        name = [*own.having(*NAMING), *own.columns][0]
        return f"{name} of {own.source} has {first_few(own.columns[name].as_text().counts(), 3)}"

    return InputError(
        f"No name is in both tables: {examples(table)}, and {examples(other)}. Name the results' column of names, "
        "or give the file that describes the samples too."
    )


def _check_one_place(xy: Array, source: str, names: Cells, firsts: Array, used: set[str]) -> None:
    differs = ~np.isclose(xy, xy[firsts[names.codes]], 0, 1e-7, equal_nan=True).all(axis=1)
    twice = [name for name in names.take(np.flatnonzero(differs)).distinct if name and name in used]
    if twice:
        raise InputError(f"{source} gives {first_few(twice)} more than one place: keep the right one.")


def _with_columns(table: Table, lookup: Lookup, key: str, first_of_name: Array, rows: Array) -> Table:
    other = lookup.table
    is_holes = lookup.places is not None and role_of(key) is not Role.SAMPLE
    axes = lookup.places.columns if lookup.places else ()
    columns = dict(table.columns)
    headings = dict(table.headings)
    marks = dict(table.marks)
    own_roles = {role_of(name) for name in table.columns} - {None, *NAMING}
    if own_roles & {Role.DEPTH, Role.TOP}:
        own_roles |= {Role.DEPTH, Role.TOP, Role.BOTTOM}
    for name, cells in other.columns.items():
        is_known = name in (key, *axes) or name.casefold() in map(str.casefold, table.columns)
        if is_known or role_of(name) in own_roles or (cells.codes != cells.codes[first_of_name]).any():
            continue
        new = unique_name(f"hole_{name}" if is_holes and role_of(name) in _OF_THE_HOLE else name, columns)
        columns[new] = cells.looked_up(rows)
        headings[new] = replace(other.headings[name], name=new)
        marks[new] = other.marks[name]
    joined = table.joined | (set(columns) - set(table.columns))
    return replace(table, columns=columns, headings=headings, marks=marks, joined=joined)
