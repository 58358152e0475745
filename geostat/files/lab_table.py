"""A laboratory's table as located rows of clean numbers."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..feedback import Feedback, counted
from ..labels import label_text
from ..projection import Crs, Projector, check_degrees, check_strays
from .coordinates import Axes, axis_pairs, is_latitude, read_degrees, swapped
from .numbers import MISSING, UNREADABLE, NonDetects, NumberRules, read_cell
from .table import Table, unique_name

UNIT_SUFFIX, FLAG_SUFFIX = "_unit", "_flag"
_WHOLE = re.compile(r"|0|[1-9][0-9]{0,8}")
_IDENTIFIER = re.compile(
    r"(?:.*[_ ]|f)?id|(?:site|sample|lab|station|point)[_ ]?(?:id|no|nr|name|code)?|label|name", re.IGNORECASE
)


class Locations(NamedTuple):
    xy: Array
    axes: Axes
    crs: Crs


def locate(
    table: Table,
    x: str,
    y: str,
    crs: Crs | None,
    rules: NumberRules,
    projector: Projector,
    feedback: Feedback,
) -> Locations:
    """Each row's coordinates, from the named columns or from those with the usual names."""
    axes = _axes(table, x, y, crs)
    if is_latitude(axes.x):
        raise swapped(axes)
    cells = [table.columns[name] for name in axes[:2]]
    marked = any(isinstance(cell, str) and re.search("[°º′]", cell) for cell in cells[0][:200])
    if crs is None and not (axes.in_degrees or marked):
        raise InputError(
            f"{table.source} has no CRS for its coordinates {axes.x} and {axes.y}: choose the one that they were "
            "measured in. For a local grid in metres, any metric CRS will do."
        )
    if crs is None:
        crs = projector.crs("EPSG:4326")
        feedback.warn(f"No CRS was given, so the degrees are taken as {crs.name}.")
    if crs.is_geographic:
        xy = _degrees(table, axes, rules)
    else:
        exact = replace(rules, negatives_are_limits=False, non_detects=NonDetects.OMIT)
        xy = np.column_stack([table.numbers(name, exact, feedback).values for name in axes[:2]])
    lost = ~np.isfinite(xy).all(axis=1)
    if not crs.is_geographic and (marked or (axes.in_degrees and (np.abs(xy[~lost]) <= 180).all())):
        raise InputError(
            f"{axes.x} and {axes.y} are degrees, but {crs.name} is not: choose a CRS such as EPSG:4326."
        )
    if lost.all():
        raise InputError(
            f"No row of {table.source} has coordinates in {axes.x} and {axes.y}, which begin '{cells[0][0]}' and '{cells[1][0]}': check X, Y and the CRS."
        )
    if crs.is_geographic:
        check_degrees(xy[~lost])
    check_strays(xy[~lost], feedback)
    feedback.info(f"Coordinates: {axes.x} and {axes.y}, in {crs.name}.")
    if lost.any():
        feedback.warn(
            f"No coordinates in {counted(int(lost.sum()), 'row')}, first on line {table.lines[lost.argmax()]}."
        )
    return Locations(xy, axes, crs)


def _axes(table: Table, x: str, y: str, crs: Crs | None) -> Axes:
    pairs = axis_pairs(list(table.columns))
    if x and y:
        x, y = table.named(x), table.named(y)
        return Axes(x, y, is_latitude(y))
    if x or y or not pairs:
        raise InputError(
            f"The coordinates of {table.source} were not found: give both X and Y, from {', '.join(table.columns)}."
        )
    wants_degrees = crs is None or crs.is_geographic
    return next((pair for pair in pairs if pair.in_degrees == wants_degrees), pairs[0])


def _degrees(table: Table, axes: Axes, rules: NumberRules) -> Array:
    columns = []
    for name, wrong_letters in ((axes.x, {"n", "s"}), (axes.y, {"e", "w"})):
        values, letters = zip(*map(read_degrees, table.columns[name]))
        if wrong_letters & set(letters):
            raise swapped(axes)
        # Scientific notation and stray marks are left to the reader of plain numbers.
        plain = (
            read_cell(cell) if np.isnan(value) else None for value, cell in zip(values, table.columns[name])
        )
        column = np.array(
            [
                np.fmin(cell.point, cell.comma) if cell and not cell.flag else value
                for value, cell in zip(values, plain)
            ]
        )
        columns.append(np.where(np.isin(column, rules.missing_numbers), np.nan, column))
    return np.column_stack(columns)


def is_identifier(name: str) -> bool:
    return bool(_IDENTIFIER.fullmatch(name))


def is_numeric(name: str, cells: list[Any]) -> bool:
    """Whether a column holds measurements, not labels."""
    flags = [read_cell(cell).flag for cell in cells]
    unreadable, given = flags.count(UNREADABLE), len(flags) - flags.count(MISSING)
    if is_identifier(name) and not all(_WHOLE.fullmatch(label_text(cell)) for cell in cells):
        return False
    return given > 2 * unreadable


def clean_columns(
    table: Table, locations: Locations, rules: NumberRules, feedback: Feedback
) -> dict[str, Any]:
    """Every column, with numbers as numbers. ``<name>_flag`` keeps the text of what was replaced."""
    columns: dict[str, Any] = {}
    beside: dict[str, Any] = {}
    for name, cells in table.columns.items():
        feedback.check()
        if name in locations.axes[:2]:
            columns[name] = locations.xy[:, locations.axes.index(name)]
        elif is_numeric(name, cells):
            values, flags, _ = table.numbers(name, rules, feedback)
            whole = (
                (flags == "").all() and (values == np.round(values)).all() and np.abs(values).max() < 2**31
            )
            columns[name] = values.astype(int) if whole and is_identifier(name) else values
            originals = [label_text(cell) or None if flag else None for cell, flag in zip(cells, flags)]
            if any(originals):
                beside[name + FLAG_SUFFIX] = originals
            if name in table.units:
                beside[name + UNIT_SUFFIX] = [table.units[name]] * len(cells)
        else:
            columns[name] = [label_text(cell) or None for cell in cells]
    for name, cells in beside.items():
        columns[unique_name(name, list(columns))] = cells
    if "fid" in map(str.lower, columns):  # a GeoPackage reserves it for unique numbers
        columns = {
            unique_name("input_fid", list(columns)) if name.lower() == "fid" else name: cells
            for name, cells in columns.items()
        }
    feedback.info(f"Read {counted(len(table.lines), 'row')} from {table.source}.")
    return columns
