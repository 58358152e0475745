"""Turns one table of any shape into the tidy one: its results, and each row's sample, place and depth."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..runtime.arrays import Array
from ..runtime.feedback import Doubt, Feedback, Weight, counted
from .formats.imported import has_imported_depths
from .formats.layout import Layout
from .formats.long import LongColumns, read_long
from .formats.wide import read_wide
from .joining import Joined
from .locating import Places
from .sheets.coded import Cells
from .tables.coordinates import axis_pairs
from .tables.roles import NAMING, Role, is_vague
from .tables.table import Table
from .tidy import OF_A_SAMPLE, Tidy, first_rows
from .values.depths import (
    ADD_GROUND_LEVEL,
    depth_columns,
    name_inverted,
    needs_ground_level,
    read_depths,
    with_likely_unit,
)
from .values.names import hole_and_depth
from .values.notation import MISSING, is_value, read_cell

# A pattern holds for a column despite some controls and slips.
_MOST_ROWS = 0.8


def filled_down(table: Table, is_long: bool, feedback: Feedback) -> Table:
    """Rows that go on from the one above, as merged cells leave them in CSV, take its name and place."""
    names = table.having(*NAMING)
    depths = depth_columns(table)
    if not names or not (is_long or depths):
        return table
    axes = [name for pair in axis_pairs(list(table.columns)) for name in pair[:2]]
    columns = dict(table.columns)
    of_the_hole = (table.having(Role.LOCATION) or names) + axes
    of_the_sample = [*names, *axes, *depths, *table.having(Role.DATE, Role.KIND, Role.MATRIX)]
    has_depth = columns[depths[0]].filled if depths else np.zeros(len(table), dtype=bool)
    count = 0
    for group, allowed in ((of_the_sample, is_long), (of_the_hole, has_depth)):
        goes_on = allowed & ~np.any([columns[name].filled for name in group], axis=0)
        if goes_on.any():
            above = np.maximum.accumulate(np.where(goes_on, 0, np.arange(len(table))))
            columns.update({name: columns[name].take(above) for name in group})
            count += int(goes_on.sum())
    if count:
        feedback.warn(
            f"{counted(count, 'row')} with no name and no place, taken to go on from the row above."
        )
    return replace(table, columns=columns)


def tidied(
    joined: Joined, places: Places, long: LongColumns | None, layout: Layout, feedback: Feedback
) -> Tidy:
    table = joined.table
    own_axes = () if joined.places else places.columns
    results, spent = (
        read_long(table, long, layout, feedback) if long else read_wide(table, own_axes, layout, feedback)
    )
    about = {role: _first_column(table, role, spent) for role in OF_A_SAMPLE}
    about[Role.SAMPLE] = (
        table.columns[table.named(layout.name)].as_text()
        if layout.name
        else _sample_names(table, spent, long)
    )
    xy = _spread_over_holes(places.xy, about[Role.LOCATION], feedback)
    holes = joined.holes.otherwise(
        about[Role.LOCATION]
        if np.isnan(xy).all() or _names_places(about[Role.LOCATION], xy)
        else table.blank()
    )
    about[Role.SAMPLE] = about[Role.SAMPLE].otherwise(
        table.blank().replaced(~holes.filled, about[Role.LOCATION])
    )
    about[Role.LOCATION] = (
        holes
        if holes.filled.all()
        else holes.otherwise(about[Role.SAMPLE].changed(lambda name: hole_and_depth(name)[0]))
    )
    tidy = Tidy(
        results=results,
        fields={
            name: cells for name, cells in table.columns.items() if name not in spent and name not in own_axes
        },
        about=about,
        xy=xy,
        depths=_depths(table, about[Role.SAMPLE], places, layout, feedback),
        lines=table.lines,
        is_long=np.full(len(table), long is not None),
        unmatched=joined.unmatched,
    )
    if (tidy.depths[:, 1] < tidy.depths[:, 0]).any():
        name_inverted(tidy.depths, tidy.names(), feedback)
    return tidy


def _first_column(table: Table, role: Role, spent: set[str]) -> Cells:
    cells = table.blank()
    for name in (name for name in table.having(role) if name not in spent):
        cells = cells.otherwise(table.columns[name].as_text())
        if role is Role.LOCATION and cells.filled.any():
            break
    return cells


def _sample_names(table: Table, spent: set[str], long: LongColumns | None) -> Cells:
    names = [name for name in table.having(Role.SAMPLE) if name not in spent]
    if long and (
        len(names) > 1 or table.having(Role.LOCATION) or len(table.columns[long.analyte].distinct) > 1
    ):
        # A number for each result names no sample.
        names = [
            name for name in names if not (is_vague(name) and len(table.columns[name].distinct) == len(table))
        ]
    if not names and not table.having(Role.LOCATION):
        first = next(iter(table.columns))
        is_text = first not in spent and table.columns[first].share(is_value) < 0.5
        names = (
            [first] if is_text and not table.having(Role.DATE, Role.KIND, Role.MATRIX).count(first) else []
        )
    cells = table.blank()
    for name in names:
        own = table.columns[name].as_text()
        is_placeholder = len(names) > 1 and len(own.distinct) == 1 and read_cell(own[0]).flag == MISSING
        cells = cells if is_placeholder else cells.otherwise(own)
    return cells


def _names_places(names: Cells, xy: Array) -> bool:
    """A column called Site may name the whole survey."""
    known = names.filled & ~np.isnan(xy[:, 0])
    codes = names.codes[known]
    return bool(
        known.any() and (xy[known] == xy[known][first_rows(codes)[codes]]).all(axis=1).mean() > _MOST_ROWS
    )


def _spread_over_holes(xy: Array, holes: Cells, feedback: Feedback) -> Array:
    """A hole's coordinates may stand in its first row alone."""
    is_known = ~np.isnan(xy[:, 0])
    if is_known.all() or not _names_places(holes, xy):
        return xy
    of_hole = np.full((len(holes.distinct), 2), np.nan)
    of_hole[holes.codes[is_known]] = xy[is_known]
    takes = ~is_known & holes.filled & ~np.isnan(of_hole[holes.codes, 0])
    if takes.any():
        feedback.info(
            f"{counted(int(takes.sum()), 'row')} with no coordinates, placed with the rest of their hole."
        )
    return np.where(takes[:, None], of_hole[holes.codes], xy)


def chosen_depth_columns(table: Table, layout: Layout) -> tuple[str, ...]:
    """Those that the layout names, or else those with the usual names."""
    return tuple(table.named(name) for name in (layout.top, layout.bottom) if name) or depth_columns(table)


def _depths(table: Table, names: Cells, places: Places, layout: Layout, feedback: Feedback) -> Array:
    columns = chosen_depth_columns(table, layout)
    if cause := needs_ground_level(table, columns):
        feedback.doubt(
            Doubt(
                f"{cause}, so the samples have no depths.", f"{ADD_GROUND_LEVEL.capitalize()}.", Weight.GRAVE
            )
        )
        return np.full((len(table), 2), np.nan)
    is_in_metres = columns[:1] == ("top",) and has_imported_depths(table.columns)
    if not columns and names.share(lambda name: hole_and_depth(name)[1]) > _MOST_ROWS:
        feedback.doubt(
            Doubt(
                "The depths are read from the samples' names.",
                "If those hold none, ignore top and bottom.",
                Weight.CAUTION,
            )
        )
        table = Table.titled(
            table.source, {"depth": names.changed(lambda name: hole_and_depth(name)[1])}, feedback
        )
        columns = ("depth",)
    if not columns:
        return np.full((len(table), 2), np.nan)
    return with_likely_unit(
        read_depths(table, columns, layout.depth_unit or ("m" if is_in_metres else ""), feedback),
        places.is_in_feet,
        feedback,
    ).metres
