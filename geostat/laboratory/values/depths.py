"""Depths in metres below the ground: from ranges, from top and bottom columns, or from one depth."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...chemistry.analytes import words_of
from ...chemistry.units import metres_in
from ...runtime.arrays import Array
from ...runtime.errors import InputError
from ...runtime.feedback import Doubt, Feedback, counted
from ...runtime.labels import first_few, label_text
from ..sheets.coded import Cells
from ..tables.roles import Role
from ..tables.table import Table
from .notation import is_value, number_in

_NUMBER = r"[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+"
_UNIT = r"""[a-z'"][a-z. -]{0,9}?"""
_DEPTH = re.compile(
    rf"(?P<top>-?(?:{_NUMBER}))\s*(?P<first>{_UNIT})??\s*(?:(?:[-–—/…]|\.\.|to|bis|tot|à|a)\s*(?P<bottom>-?(?:{_NUMBER}))\s*(?P<unit>{_UNIT})?)?"
)
_SURFACE = re.compile(r"^(?:surface|gl|ground level)\b")
_DATUM = re.compile(
    r"(?i)(?<![a-z])m? ?(?:a\.?o\.?d|od|ahd|nap|nhn|nn|am?sl|msl|navd(?:88)?|ngvd(?:29)?|ngf)(?![a-z])"
)
_GROUND = re.compile(
    r"(?:hole|loca)?(?:gl|ground(?:level|elev(?:ation)?)|surface(?:level|elev(?:ation)?)|zcollar|collar(?:z|rl|elevation)|gok|maaiveld)m?"
)
ADD_GROUND_LEVEL = (
    "add each hole's ground level in a column named ground level, or give depths below the ground"
)
_NEED_A_BOTTOM = ("from", "von", "van")
# Whole numbers that reach this far are taken for centimetres: few soil samples lie 20 m down.
_DEEPEST_IN_METRES = 20
# Longer text is a remark, and lower numbers are codes for no value.
_LONGEST_DEPTH = 40
_NO_VALUE = -999
# Soil is not sampled in intervals of so many metres, but centimetres are, and nearly all in whole numbers.
_TOO_THICK = 5
_NEARLY_ALL = 0.9


class Depths(NamedTuple):
    """``metres`` holds each row's top and bottom, with NaN for none. ``is_stated`` says whether the unit was."""

    metres: Array
    is_stated: bool


def read_depth(cell: Any) -> tuple[float, float, float]:
    """A cell's top, bottom and unit in metres, each NaN if it has none.

    >>> read_depth("0,5-1,0 m"), read_depth("6 in")
    ((0.5, 1.0, 1.0), (6.0, nan, 0.0254))
    """
    if not isinstance(cell, str):
        return float(cell), math.nan, math.nan
    text = _SURFACE.sub("0", cell.lower().strip("() "))
    found = _DEPTH.fullmatch(text) if len(text) < _LONGEST_DEPTH else None
    units = [metres_in(unit) for unit in (found["first"], found["unit"]) if unit] if found else [None]
    if not found or None in units or len(set(units)) > 1:
        return math.nan, math.nan, math.nan
    top, bottom = (float((found[end] or "nan").replace(",", ".")) for end in ("top", "bottom"))
    return top, bottom, (units[0] if units else None) or math.nan


def holds_depths(cells: Cells) -> bool:
    return cells.share(lambda cell: not math.isnan(read_depth(cell)[0])) > 0.5


def is_level(table: Table, name: str) -> bool:
    """Whether a column's title says that it is measured up from a datum, and not down from the ground."""
    return bool(_DATUM.search(table.headings[name].title))


def ground_level_column(table: Table) -> str:
    """The column with each row's ground level, or ""."""
    for name, cells in table.columns.items():
        key = "".join(words_of(_DATUM.sub("", name.partition("(")[0])))
        if _GROUND.fullmatch(key) and cells.share(is_value) > 0.5:
            return name
    return ""


def needs_ground_level(table: Table, columns: tuple[str, ...]) -> str:
    """Why these columns give no depths, or "" if they do."""
    if not columns or not is_level(table, columns[0]) or ground_level_column(table):
        return ""
    return f"{columns[0]} holds levels above a datum and not depths, and no column gives the ground level"


def depth_columns(table: Table) -> tuple[str, ...]:
    """The columns of the top and the bottom, or one of depths or ranges, or none."""
    tops, bottoms, plain = (
        [name for name in table.having(role) if holds_depths(table.columns[name])]
        for role in (Role.TOP, Role.BOTTOM, Role.DEPTH)
    )
    if any(not is_level(table, name) for name in tops + plain):
        tops, bottoms, plain = (
            [name for name in names if not is_level(table, name)] for names in (tops, bottoms, plain)
        )
    if bottoms and (tops or plain):
        return (tops or plain)[0], bottoms[0]
    return tuple(([name for name in tops if name.lower() not in _NEED_A_BOTTOM] + plain)[:1])


def read_depths(table: Table, columns: tuple[str, ...], unit: str, feedback: Feedback) -> Depths:
    """``unit`` overrules the table's own. Depths with no unit at all are left as they are."""
    if unit and metres_in(unit) is None:
        raise InputError(f"The depth unit '{unit}' is unknown: give m, cm, mm, ft or in.")
    ends = []
    sizes = np.full(len(table), metres_in(unit) or math.nan)
    for name in columns:
        cells = table.columns[name]
        top, bottom, size = cells.map(read_depth, float).reshape(-1, 3).T
        stated = table.metres_per_unit(name)
        if is_level(table, name):
            ground = table.columns[ground_level_column(table)].map(number_in, float)
            top, bottom = ground - top, ground - bottom
            stated = 0.3048 if re.search(r"(?i)\b(?:ft|feet)", name) else 1.0
            feedback.info(
                f"{name} holds levels, which are taken from {ground_level_column(table)} to give depths."
            )
        ends.append((top, bottom, np.where(np.isnan(size), stated, size)))
        unreadable = cells.filled & np.isnan(top)
        if unreadable.any():
            examples = first_few(
                (f"'{label_text(cell)[:20]}'" for cell in cells.take(unreadable).distinct), 3
            )
            cause = f"no depth in {counted(int(unreadable.sum()), 'row')}, such as {examples}."
            remedy = "Write depths like 0.5 or 0.5-1.0. A spreadsheet may have turned a range into a date."
            feedback.doubt(Doubt(cause, remedy).about(name))
    by_row = [
        table.columns[name].map(lambda cell: metres_in(label_text(cell)) or math.nan, float)
        for name in table.having(Role.DEPTH_UNIT)
    ]
    top, bottom, first_size = ends[0]
    last, _, last_size = ends[-1]
    if len(ends) > 1:
        bottom = last
    top_size = _first_known([sizes, first_size, *by_row, last_size])
    bottom_size = _first_known([sizes, last_size, *by_row, first_size])
    is_stated = not np.isnan(top_size[~np.isnan(top)]).all()
    # One cell of a column may carry the unit for all.
    usual = float(np.nanmedian(top_size)) if is_stated else 1.0
    metres = np.column_stack(
        [top * np.nan_to_num(top_size, nan=usual), bottom * np.nan_to_num(bottom_size, nan=usual)]
    )
    metres[metres <= _NO_VALUE] = np.nan
    if not (metres > 0).any() and (metres < 0).any():
        feedback.info("The depths are negative numbers, and are taken as so far below the ground.")
        metres = np.abs(metres)
    return Depths(metres.round(9), is_stated)


def _first_known(choices: list[Array]) -> Array:
    result = choices[0]
    for other in choices[1:]:
        result = np.where(np.isnan(result), other, result)
    return result


def look_like_centimetres(depths: Depths) -> bool:
    """Whether depths with no unit are whole numbers that are too deep, and too far apart, for metres."""
    known = depths.metres[~np.isnan(depths.metres)]
    lengths = np.diff(depths.metres, axis=1)
    is_thick = np.isnan(lengths).all() or np.nanmedian(lengths) >= _TOO_THICK
    is_whole = bool(len(known)) and (known == known.round()).mean() > _NEARLY_ALL
    return bool(not depths.is_stated and is_whole and is_thick and known.max() >= _DEEPEST_IN_METRES)


def with_likely_unit(depths: Depths, crs_is_in_feet: bool, feedback: Feedback) -> Array:
    """Tops and bottoms in metres. Those with no unit may be taken for feet or centimetres, which is a doubt."""
    if depths.is_stated or np.isnan(depths.metres).all():
        return depths.metres
    if crs_is_in_feet:
        size, name = 0.3048, "feet"
        cause = "are taken to be in feet, like the coordinates"
    elif look_like_centimetres(depths):
        size, name = 0.01, "centimetres"
        cause = f"are whole numbers up to {np.nanmax(depths.metres):g}, so they are taken to be in {name}"
    else:
        feedback.info("The depths have no unit, and are taken to be in metres.")
        return depths.metres
    remedy = f"If they are {name}, that is right, and otherwise give DEPTH_UNIT (--depth-unit)."
    feedback.doubt(Doubt(f"The depths have no unit and {cause}.", remedy))
    return np.asarray((depths.metres * size).round(9))


def named_with_depths(names: Sequence[str], depths: Array | None) -> list[str]:
    """Where names repeat, each gains its sample's top."""
    if depths is None or len(set(names)) == len(names):
        return list(names)
    return [
        name if math.isnan(top) else f"{name} at {top:g} m" for name, top in zip(names, depths[:, 0].tolist())
    ]
