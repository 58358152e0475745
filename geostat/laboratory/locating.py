"""Reads a table's coordinates, with their units and hemispheres."""

from __future__ import annotations

import math
import operator
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..chemistry.analytes import words_of
from ..chemistry.units import metres_in
from ..data.projection import Crs, Projector, lies_in_area, unit_name
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import Doubt, Feedback, Weight
from ..runtime.labels import first_few, label_text, listed, unique_name
from .sheets.coded import Cells
from .tables.coordinates import Axes, axis_pairs, hemisphere_in, is_latitude, read_degrees, swapped
from .tables.headers import Heading
from .tables.roles import Role
from .tables.table import Table
from .tidy import first_rows
from .values.notation import read_cell
from .values.numbers import Decimal, FieldContext, NonDetects, NumberRules, read_numbers

_HEMISPHERES = ({"e": 1, "w": -1}, {"n": 1, "s": -1})
_ABOUT_A_HEMISPHERE = re.compile(r"hemi|dir|ref|^(?:ns|ew|we|column\d+)$|^(?:lat|lon)")
_ABOUT_A_PLACE = re.compile(r"lat.*(?:lon|lng)|(?:lon|lng).*lat|^(?:wkt|geom\w*|xy)$|east.*north")
_PAIR = re.compile(
    r"(?i)(?:point\s*)?\(?(-?[0-9]+(?:\.[0-9]+)?)(?:\s*[,;/]\s*|\s+)(-?[0-9]+(?:\.[0-9]+)?)\)?"
)
_SAME_LENGTH = 1e-4  # all kinds of foot count as one
_SIXTIETHS = {"min": 60, "minutes": 60, "m": 60, "sec": 3600, "seconds": 3600, "s": 3600}
# A column of coordinates may hold a few slips.
_NEARLY_ALL = 0.9
# A column of hemispheres has no more spellings than this.
_FEW_SPELLINGS = 10


class Places(NamedTuple):
    """Each row's coordinates, with NaN for none. ``columns`` names those that they came from."""

    xy: Array
    columns: tuple[str, ...]
    crs: Crs | None
    is_in_feet: bool

    @classmethod
    def given(cls, xy: Array, crs: Crs | None) -> Places:
        """Those of a layer's points, or of no column at all."""
        return cls(xy, (), crs, crs is not None and crs.unit == "feet")


class MissingCrs(InputError):
    """A table has coordinates, but nothing says in which CRS."""


class _Read(NamedTuple):
    xy: Array
    axes: Axes
    crs: Crs
    is_in_feet: bool


class Locator(NamedTuple):
    """What locating needs besides a table. ``x`` and ``y`` name the columns, unless they are empty."""

    x: str
    y: str
    crs: Crs | None
    rules: NumberRules
    projector: Projector

    def can_locate(self, table: Table) -> bool:
        """Whether it has the column that was named or, without one, a pair under the usual names."""
        if not (self.x or self.y):
            return bool(self._pairs(table))
        try:
            table.named(self.x or self.y)
        except InputError:
            return False
        return True

    def locate(self, table: Table, feedback: Feedback) -> Places:
        """Each row's coordinates, in degrees or in the CRS's unit. It refuses a table that has none."""
        axes = self._axes(table, feedback)
        places = self._read(table, axes, feedback)
        feedback.info(f"Coordinates: {axes.x} and {axes.y}, in {places.crs.name}.")
        for name in table.having(Role.ZONE):
            zones = table.columns[name].as_text().counts()
            if len(zones) > 1 and not places.crs.is_geographic:
                cause = f"The samples are in several zones ({first_few(zones)}), but all are placed in {places.crs.name}."
                feedback.doubt(Doubt(cause, "Import each zone by itself, or use degrees.", Weight.GRAVE))
        return Places(places.xy, axes[:2], places.crs, places.is_in_feet)

    def _pairs(self, table: Table) -> list[Axes]:
        """Columns that were numbered for sharing a title still count by it."""
        names = [name for name, cells in table.columns.items() if cells.filled.any()]
        titles = {name: f"{table.headings[name].name} ({table.headings[name].unit})" for name in names}
        return [
            pair._replace(x=x, y=y)
            for pair in axis_pairs(list(dict.fromkeys(titles.values())))
            for x in names
            if titles[x] == pair.x
            for y in names
            if titles[y] == pair.y
        ]

    def _axes(self, table: Table, feedback: Feedback) -> Axes:
        if self.x and self.y:
            x, y = table.named(self.x), table.named(self.y)
            return Axes(x, y, is_latitude(y))
        pairs = self._pairs(table)
        if self.x or self.y or not pairs:
            raise not_located(table)
        wants_degrees = self.crs is None or self.crs.is_geographic
        pairs = [pair for pair in pairs if pair.in_degrees == wants_degrees] or pairs
        pairs = [pair for pair in pairs if pair.is_exact] or pairs
        return pairs[0] if len(pairs) == 1 else self._only_plausible(table, pairs, feedback.muted())

    def _only_plausible(self, table: Table, pairs: list[Axes], feedback: Feedback) -> Axes:
        """Of pairs with equally good names, the one that the CRS fits. They may also all say the same."""
        read = []
        failures = []
        for pair in pairs[:20]:
            try:
                read.append(self._read(table, pair, feedback))
            except InputError as error:
                failures.append(error)
        if not read:
            raise failures[0]
        fitting = [
            item
            for item in read
            if lies_in_area(item.xy[np.isfinite(item.xy).all(axis=1)], item.crs, self.projector, 0.5)
        ] or read
        tolerance = 1e-5 if fitting[0].crs.is_geographic else 1.0
        if all(np.allclose(item.xy, fitting[0].xy, 0, tolerance, equal_nan=True) for item in fitting):
            return fitting[0].axes
        choices = " or ".join(f"{item.axes.x} and {item.axes.y}" for item in fitting[:4])
        raise InputError(f"The coordinates of {table.source} may be {choices}, which differ: give X and Y.")

    def _read(self, table: Table, axes: Axes, feedback: Feedback) -> _Read:
        if is_latitude(axes.x):
            raise swapped(axes)
        crs = self.crs
        cells = [table.columns[name] for name in axes[:2]]
        marked = any(isinstance(cell, str) and re.search("[°º′]", cell) for cell in cells[0].distinct[:200])
        if crs is None and not (axes.in_degrees or marked):
            raise MissingCrs(
                f"{table.source} has no CRS for its coordinates {axes.x} and {axes.y}: choose the one that they were "
                "measured in. For a local grid in metres, any metric CRS will do."
            )
        if crs is None:
            crs = self.projector.crs("EPSG:4326")
            feedback.warn(f"No CRS was given, so the degrees are taken as {crs.name}.")
        sizes = [_metres_per_unit(table, name) for name in axes[:2]]
        if crs.is_geographic:
            xy = np.column_stack([self._degrees(table, axes, axis, feedback) for axis in (0, 1)])
        else:
            exact = replace(self.rules, negatives_are_limits=False, non_detects=NonDetects.OMIT)
            xy = np.column_stack([_flat(table, name, exact, feedback) for name in axes[:2]])
        located = np.isfinite(xy).all(axis=1)
        if not crs.is_geographic and (marked or (axes.in_degrees and (np.abs(xy[located]) <= 180).all())):
            raise InputError(
                f"{axes.x} and {axes.y} are degrees, but {crs.name} is not: choose a CRS such as EPSG:4326."
            )
        if not located.any():
            raise InputError(
                f"No row of {table.source} has coordinates in {axes.x} and {axes.y}, which begin '{cells[0][0]}' and '{cells[1][0]}': check X, Y and the CRS."
            )
        if not crs.is_geographic:
            xy = _in_crs_units(xy, np.column_stack(sizes), axes, crs, feedback)
        is_in_feet = crs.unit == "feet" or bool((np.abs(sizes[0] / 0.3048 - 1) < _SAME_LENGTH).any())
        return _Read(np.where(located[:, None], xy, np.nan), axes, crs, is_in_feet)

    def _degrees(self, table: Table, axes: Axes, axis: int, feedback: Feedback) -> Array:
        name = (axes.x, axes.y)[axis]
        signs = _HEMISPHERES[axis]
        cells = table.columns[name]
        heading = table.headings[name]
        stated = (hemisphere_in(heading.title) or hemisphere_in(heading.unit)) if axes.in_degrees else ""
        own = cells.changed(lambda cell: read_degrees(cell)[1])
        if set(_HEMISPHERES[1 - axis]) & {*own.distinct}:
            raise swapped(axes)
        values = cells.map(_angle, float)
        values[np.isin(values, self.rules.missing_numbers)] = np.nan
        values = np.copysign(np.abs(values) + _minutes_and_seconds(table, name), values)
        letters = own.otherwise(_hemisphere_column(table, signs))
        sign = letters.map(lambda letter: signs.get(letter or stated, 0), int)
        if (sign < 0)[~own.filled].any():
            feedback.info(
                f"{name} is {('west', 'south')[axis]} where the table says so, and is made negative."
            )
        return np.where(sign < 0, -np.abs(values), values)


def with_pairs_split(table: Table) -> Table:
    """With two columns for one that holds both coordinates, such as "51.45, 3.0" or POINT (3 51.45)."""
    if axis_pairs(list(table.columns)):
        return table
    for name, cells in table.columns.items():
        title = "".join(words_of(name))
        if (
            _ABOUT_A_PLACE.search(title)
            and cells.share(lambda cell: _PAIR.fullmatch(str(cell))) > _NEARLY_ALL
        ):
            axes = ("longitude", "latitude") if "lat" in title else ("x", "y")
            axes = axes[::-1] if re.search("lat.*(?:lon|lng)", title) else axes
            pairs = cells.changed(
                lambda cell: match.groups() if (match := _PAIR.fullmatch(str(cell))) else ("", "")
            )
            new = {
                unique_name(axis, table.columns): pairs.changed(operator.itemgetter(index))
                for index, axis in enumerate(axes)
            }
            return replace(
                table,
                columns={**table.columns, **new},
                headings={**table.headings, **{axis: Heading.of(axis) for axis in new}},
                marks={**table.marks, **{axis: {Decimal.POINT} for axis in new}},
            )
    return table


def not_located(table: Table) -> InputError:
    """The error for a table without coordinates, which lists its columns."""
    return InputError(
        f"{table.source} has no coordinates under the usual names: give both X and Y, from "
        f"{', '.join(table.columns)}, or give LOCATIONS, a file or layer with each sample's name and place."
    )


def _flat(table: Table, name: str, rules: NumberRules, feedback: Feedback) -> Array:
    """A long table repeats each place for every result, so only its first row is read."""
    cells = table.columns[name]
    firsts = first_rows(cells.codes)
    context = FieldContext(name, rules, feedback, table.marks[name], table.lines[firsts])
    return read_numbers(cells.take(firsts), context).values[cells.codes]


def _angle(cell: object) -> float:
    value = read_degrees(cell)[0]
    if not math.isnan(value):
        return value
    plain = read_cell(cell)  # scientific notation, and odd marks
    return math.nan if plain.flag else float(np.fmin(plain.point, plain.comma))


def _minutes_and_seconds(table: Table, name: str) -> Array:
    """In degrees, from columns such as lat_min and lat_sec."""
    total = np.zeros(len(table))
    stem = words_of(name)[:1]
    if "deg" not in table.headings[name].title.lower():  # lat_min may be the least latitude
        return total
    for other, heading in table.headings.items():
        words = words_of(heading.title)
        if words[:1] == stem and len(words) == 2 and words[1] in _SIXTIETHS:
            total += np.nan_to_num(np.abs(table.columns[other].map(_angle, float))) / _SIXTIETHS[words[1]]
    return total


def _hemisphere_column(table: Table, signs: dict[str, int]) -> Cells:
    allowed = {*signs, *(word for word in ("north", "south", "east", "west") if word[0] in signs)}
    for name, cells in table.columns.items():
        if len(cells.distinct) >= _FEW_SPELLINGS or not _ABOUT_A_HEMISPHERE.search("".join(words_of(name))):
            continue
        letters = cells.changed(lambda cell: label_text(cell).lower())
        if letters.filled.any() and set(letters.counts()) <= allowed:
            return letters.changed(lambda word: word[:1])
    return table.blank()


def _metres_per_unit(table: Table, name: str) -> Array:
    """By row, and NaN where the table does not say."""
    stated = table.metres_per_unit(name)
    titles = (f"{name}_unit".casefold(), f"{name} unit".casefold())
    beside = [other for other in table.columns if other.casefold() in titles]
    for other in beside + table.having(Role.XY_UNIT, Role.UNIT):
        cells = table.columns[other].as_text()
        if cells.share(metres_in) > _NEARLY_ALL:
            return cells.map(lambda cell: metres_in(cell) or stated, float)
    return np.full(len(table), stated)


def _in_crs_units(xy: Array, sizes: Array, axes: Axes, crs: Crs, feedback: Feedback) -> Array:
    differs = np.abs(sizes / crs.metres - 1) > _SAME_LENGTH
    if not differs.any():
        return xy
    stated = listed([unit_name(size) for size in np.unique(sizes[differs])])
    feedback.warn(
        f"{axes.x} and {axes.y} are in {stated}, and are converted to the {crs.unit} of {crs.name}."
    )
    return np.where(differs, xy * sizes / crs.metres, xy)
