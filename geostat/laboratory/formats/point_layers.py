"""Hands a layer's fields to the reader of deliveries, and gives its answers back by the layer's rows."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Callable, NamedTuple

import numpy as np

from ...chemistry.analytes import cas_of
from ...chemistry.titles import split_title
from ...chemistry.units import is_unit
from ...data.depth.layers import Layers
from ...data.projection import Crs
from ...runtime.arrays import Array
from ...runtime.errors import InputError
from ...runtime.feedback import LOGGING, Feedback
from ...runtime.labels import listed, naming_column
from ..checks.pooling import check_pooled, depths_differ
from ..delivery import Delivery
from ..locating import Places
from ..reading import read_layer
from ..sheets.coded import Cells
from ..tables.coordinates import axis_columns
from ..tables.headers import Heading
from ..tables.roles import Role, role_of
from ..tables.table import Table
from ..tidy import first_rows
from ..to_samples import check_one_analyte
from ..values.depths import depth_columns
from ..values.notation import ABOVE, BELOW, UNREADABLE, read_cell
from ..values.numbers import Column, NumberRules
from .frames import as_cell
from .imported import BASIS_SUFFIX, FLAG_SUFFIX, UNIT_SUFFIX, looks_imported
from .layout import Layout, Shape

# A shapefile cuts names to 10 bytes. If two are then alike, it keeps 8 and adds a number.
_SHORT, _STEM = 10, 8


class DepthChoice(NamedTuple):
    """The fields that hold depths, and the layers. Without fields, ``is_automatic`` has them looked for."""

    top: str = ""
    bottom: str = ""
    layers: Layers | None = None
    is_automatic: bool = False
    unit: str = ""


FLAT = DepthChoice()


def _cut(name: str, size: int) -> str:
    return name.encode()[:size].decode(errors="ignore").rstrip()


@dataclass(frozen=True, eq=False)
class LayerReading:
    """A layer's delivery, by the layer's rows. A row that was left out, such as a blank, has no results."""

    delivery: Delivery
    count: int

    @cached_property
    def rows(self) -> Array:
        """The layer's row of each sample."""
        return np.asarray(self.delivery.tidy.lines[first_rows(self.delivery.samples)] - 1)

    @cached_property
    def _samples(self) -> Array:
        samples = np.full(self.count, -1)
        samples[self.rows] = np.arange(len(self.rows))
        return samples

    def column(self, name: str) -> Column:
        """A field's numbers, with a missing one for each row that was left out."""
        analyte = self.delivery.analyte(name)
        return analyte.column if len(self.rows) == self.count else analyte.spread(self._samples).column

    def by_row(self, values: Any, none: Any) -> list[Any]:
        """A value for each sample, as one for each row."""
        cells = [*(values.tolist() if isinstance(values, np.ndarray) else values), none]
        return [cells[sample] for sample in self._samples.tolist()]

    @property
    def depths(self) -> Array:
        """Each row's top and bottom in metres, with NaN for none."""
        return np.vstack([self.delivery.depths, [np.nan, np.nan]])[self._samples]

    def placed(self, xy: Array) -> Array:
        """The layer's points, where a row without one takes that of its hole, or of the sample that it repeats."""
        return np.where(np.isnan(xy), np.vstack([self.delivery.xy, [np.nan, np.nan]])[self._samples], xy)

    def modelled_depths(
        self, choice: DepthChoice, xy: Array, rows: Array, feedback: Feedback
    ) -> Array | None:
        """Each row's top and bottom, or None if the survey is flat. ``rows`` are those that have values."""
        if not (choice.top or choice.layers or choice.is_automatic):
            return None
        self.delivery.require_true_depths()
        depths = self.depths
        if choice.top:
            return depths
        if not choice.layers and not depths_differ(xy[rows], depths[rows]):
            return None
        if np.isnan(depths).all():
            raise InputError(
                "Layers need the samples' depths, and no field has a usual name: choose the top field."
            )
        columns = listed(depth_columns(self.delivery.tables[0])) or "the samples' names"
        feedback.info(f"Depths were found in {columns}, so the ground is modelled in three dimensions.")
        return depths

    def check_population(
        self, xy: Array, rows: Array, by_date: bool, is_layered: bool, feedback: Feedback
    ) -> None:
        """Say what these rows pool. ``by_date`` says that the method tells campaigns apart, and ``is_layered`` depths."""
        delivery = self.delivery
        samples = self._samples[rows]
        dates = None if by_date else delivery.about(Role.DATE).take(samples)
        check_pooled(xy[rows], self.depths[rows], dates, feedback, is_layered)
        check_one_analyte(delivery, xy[rows], samples, feedback)


@dataclass(frozen=True, eq=False)
class LayerFields:
    """``cells`` gives a field's numbers, text and None. ``prefixes`` are those that joins put before names."""

    names: Sequence[str]
    cells: Callable[[str], list[Any]]
    prefixes: Sequence[str] = ()

    def read(
        self,
        xy: Array,
        crs: Crs | None,
        chosen: Sequence[str],
        rules: NumberRules,
        feedback: Feedback,
        depth: DepthChoice = FLAT,
        wants_all: bool = False,
    ) -> LayerReading:
        """The chosen fields and, if it ``wants_all``, every other result, by the rules that hold for a file."""
        if depth.bottom and not depth.top:
            raise InputError("A bottom needs its top: choose both fields, or neither.")
        table = self._table
        # Chosen fields are taken as they stand, and what an import kept is kept again.
        layout = Layout(
            shape=Shape.WIDE if chosen else Shape.AUTOMATIC,
            top=depth.top,
            bottom=depth.bottom,
            depth_unit=depth.unit,
            keep_controls=looks_imported(table.columns),
        )
        axes = set(axis_columns(self.names)) - set(chosen)
        table = replace(table, chosen=frozenset(chosen), wants_all=wants_all, joined=frozenset(axes))
        return LayerReading(read_layer(table, Places.given(xy, crs), layout, rules, feedback), len(xy))

    @cached_property
    def _table(self) -> Table:
        """The fields under their own names. Those that a shapefile cut are given theirs back."""
        beside = {
            name + suffix: cut
            for name in self.names
            for suffix, cut in self._cut_companions(name).items()
            if cut and name + suffix not in self.names
        }
        sources = {**{name: name for name in self.names if name not in beside.values()}, **beside}
        headings = list(map(self._heading, sources))
        columns = list(map(self._coded, sources.values()))
        lines = np.arange(1, 1 + max(map(len, columns), default=0))
        return Table.of("the layer", headings, columns, lines, LOGGING.muted())

    def _heading(self, name: str) -> Heading:
        title = split_title(name)
        joined = (name.removeprefix(prefix) for prefix in self.prefixes if name.startswith(prefix))
        return Heading(name, name, title.unit, title.detection_limit, next(map(cas_of, joined), ""))

    def refuse_text(self, name: str) -> None:
        """For a field in which no number was found."""
        texts = (
            cell for cell in self.cells(name) if isinstance(cell, str) and read_cell(cell).flag == UNREADABLE
        )
        if example := next(filter(str.strip, texts), ""):
            raise InputError(
                f"The values of {name} are not numbers, but text such as '{example[:30]}': choose a field of results."
            )

    def naming(self, by_hole: bool) -> str:
        """The field that names the samples or, with ``by_hole``, rather their holes."""
        holes = [name for name in self.names if by_hole and role_of(name) is Role.LOCATION]
        return holes[0] if holes else naming_column(self.names)

    def _coded(self, name: str) -> Cells:
        return Cells.of(self.cells(name)).changed(as_cell)

    def _cut_companions(self, name: str) -> dict[str, str]:
        """By their endings, the fields beside this one whose names a shapefile cut."""
        if not any(self._cut_fields(name, suffix) for suffix in (UNIT_SUFFIX, FLAG_SUFFIX, BASIS_SUFFIX)):
            return {}
        cells = self.cells(name)
        if any(isinstance(cell, str) for cell in cells):
            return {}
        bases = self._cut_fields(name, BASIS_SUFFIX)
        wet = (other for other in bases if set(self.cells(other)) - {None} == {"wet"})
        return {
            UNIT_SUFFIX: self._cut_unit_field(name),
            FLAG_SUFFIX: self._cut_flag_field(name, cells),
            BASIS_SUFFIX: next(wet, ""),
        }

    def _cut_fields(self, name: str, suffix: str) -> list[str]:
        """The fields that a shapefile may have made of the one beside this."""
        are_all_short = all(len(other.encode()) <= _SHORT for other in self.names)
        if len((name + suffix).encode()) <= _SHORT or not are_all_short:
            return []
        stem = re.escape(_cut(name + suffix, _STEM))
        pattern = re.compile(rf"{re.escape(_cut(name + suffix, _SHORT))}|{stem} ?(?:_[0-9]|[0-9]{{2}})")
        return [other for other in self.names if other != name and pattern.fullmatch(other)]

    def _cut_flag_field(self, name: str, values: list[Any]) -> str:
        """Its censored values must be those that the numbers are substitutes for."""
        candidates = self._cut_fields(name, FLAG_SUFFIX)
        agreeing = {other: _agreeing_censored(self.cells(other), values) for other in candidates}
        return max(filter(agreeing.get, agreeing), key=agreeing.__getitem__, default="")

    def _cut_unit_field(self, name: str) -> str:
        """Fields that share a stem have their units in their own order."""
        candidates = self._cut_fields(name, UNIT_SUFFIX)
        fields = [other for other in candidates if self._coded(other).as_text().share(is_unit) == 1]
        own = _cut(name + UNIT_SUFFIX, _SHORT)
        if own in fields:
            return own
        if len(fields) < 2 or len({cell for other in fields for cell in self.cells(other)} - {None}) == 1:
            return "".join(fields[:1])
        longer = [other for other in self.names if len(other.encode()) > _STEM]
        alike = [other for other in longer if _cut(other, _STEM) == _cut(name, _STEM)]
        owners = [other for other in alike if not any(isinstance(cell, str) for cell in self.cells(other))]
        return fields[owners.index(name)] if len(owners) == len(fields) and name in owners else ""


def _agreeing_censored(texts: list[Any], values: list[Any]) -> int:
    """How many of the texts are censored values, or 0 if any of them does not suit its value."""
    count = 0
    for text, value in zip(texts, values):
        cell = read_cell(text)
        if isinstance(text, str) and cell.flag in (BELOW, ABOVE):
            limits = [limit for limit in cell[1:3] if limit > 0]
            ratios = [value / limit for limit in limits] if isinstance(value, (int, float)) else []
            pairs = itertools.product(ratios, (0, 0.5, 0.5**0.5, 1))
            is_substitute = any(math.isclose(ratio, share, abs_tol=1e-3) for ratio, share in pairs)
            if isinstance(value, str) or (ratios and not is_substitute):
                return 0
            count += 1
    return count
