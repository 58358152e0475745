"""Turns one table of any shape into the tidy one: its results, and each row's sample, place and depth."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..runtime.arrays import Array
from ..runtime.feedback import Doubt, Feedback, Weight, counted
from ..runtime.labels import first_few
from .formats.imported import has_imported_depths
from .formats.layout import Layout
from .formats.long import LongColumns, read_long
from .formats.wide import read_wide
from .joining import Joined
from .locating import Places
from .sheets.coded import Cells
from .tables.coordinates import axis_columns
from .tables.roles import NAMING, Role, is_vague
from .tables.table import Table
from .tidy import OF_A_SAMPLE, Tidy, first_rows
from .values.depths import ADD_GROUND_LEVEL, depth_columns, needs_ground_level, read_depths, with_likely_unit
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
    axes = axis_columns(table.columns)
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
    """Read a table as wide, unless ``long`` names its columns. Nothing is left out yet."""
    table = joined.table
    own_axes = () if joined.places else places.columns
    if long:
        results, spent = read_long(table, long, layout, feedback)
    else:
        results, spent = read_wide(table, own_axes, layout, feedback)
    about = {role: _first_column(table, role, spent) for role in OF_A_SAMPLE}
    locations = about[Role.LOCATION]
    names = (
        table.columns[table.named(layout.name)].as_text()
        if layout.name
        else _sample_names(table, spent, long)
    )
    xy = _spread_over_holes(places.xy, locations, feedback)
    holes = joined.holes
    if np.isnan(xy).all() or _names_places(locations, xy):
        holes = holes.otherwise(locations)
    names = names.otherwise(table.blank().replaced(~holes.filled, locations))
    if not holes.filled.all():
        holes = holes.otherwise(names.changed(lambda name: hole_and_depth(name)[0]))
    spent.update(own_axes)
    tidy = Tidy(
        results=results,
        fields={name: cells for name, cells in table.columns.items() if name not in spent},
        about={**about, Role.SAMPLE: names, Role.LOCATION: holes},
        xy=xy,
        depths=_depths(table, names, places, layout, feedback),
        lines=table.lines,
        is_long=np.full(len(table), long is not None),
        unmatched=joined.unmatched,
    )
    inverted = tidy.depths[:, 1] < tidy.depths[:, 0]
    if inverted.any():
        cause = f"The bottom lies above the top in {counted(int(inverted.sum()), 'sample')}: {first_few(tidy.names().take(inverted).distinct)}."
        feedback.doubt(Doubt(cause, "Give depths below the ground, and not levels.", Weight.GRAVE))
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
        if is_text and first not in table.having(Role.DATE, Role.KIND, Role.MATRIX):
            names = [first]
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
        cause = "The depths are read from the samples' names."
        feedback.doubt(Doubt(cause, "If those hold none, ignore top and bottom.", Weight.CAUTION))
        in_names = names.changed(lambda name: hole_and_depth(name)[1])
        table = Table.titled(table.source, {"depth": in_names}, feedback)
        columns = ("depth",)
    if not columns:
        return np.full((len(table), 2), np.nan)
    depths = read_depths(table, columns, layout.depth_unit or ("m" if is_in_metres else ""), feedback)
    return with_likely_unit(depths, places.is_in_feet, feedback)
