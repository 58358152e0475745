"""A layer's fields as results: with the units, flags, depths and doubts that stand beside them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Callable, NamedTuple

import numpy as np

from ..arrays import Array
from ..depth.layers import Layers
from ..errors import InputError
from ..feedback import Doubt, Feedback, Weight
from ..labels import label_text, listed, naming_column
from .analytes import is_concentration
from .coordinates import axis_pairs
from .delivery.frames import as_cell
from .delivery.wide import is_identifier, is_numeric
from .depths import Depths, depth_columns, look_like_centimetres, read_depths
from .imported import CAS_SUFFIX, DOUBTS_FIELD, FLAG_SUFFIX, QUALIFIER_SUFFIX, UNIT_SUFFIX, read_imported
from .notation import ABOVE, BELOW, UNREADABLE, read_cell
from .numbers import Column, NumberRules, read_numbers
from .pooling import check_labels, check_pooled, depths_differ
from .roles import Role, role_of
from .sheets.coded import Cells
from .table import Table
from .units import conversion, is_unit

# A shapefile cuts names to 10 bytes. If two are then alike, it keeps 8 and adds a number.
_SHORT, _STEM = 10, 8
_CONTEXT = (Role.TOP, Role.BOTTOM, Role.DEPTH, Role.DEPTH_UNIT, Role.DATE, Role.ANALYTE, Role.LOCATION)


class DepthChoice(NamedTuple):
    """The fields that hold depths, and the layers. Without fields, ``is_automatic`` has them looked for."""

    top: str = ""
    bottom: str = ""
    layers: Layers | None = None
    is_automatic: bool = False


FLAT = DepthChoice()


def _in_metres(found: Depths, feedback: Feedback) -> Array:
    if not look_like_centimetres(found):
        return found.metres
    cause = f"The depths have no unit and are whole numbers up to {np.nanmax(found.metres):g}, so they are taken to be in centimetres."
    feedback.doubt(Doubt(cause, "If they are metres, choose the top and bottom fields."))
    return np.asarray((found.metres / 100).round(9))


def _cut(name: str, size: int) -> str:
    return name.encode()[:size].decode(errors="ignore").rstrip()


def fields_to_fetch(every: Sequence[str], chosen: Sequence[str]) -> list[str]:
    """The further fields that reading the chosen ones may need."""
    context = [name for name in every if role_of(name) in _CONTEXT]
    stems = tuple(_cut(f"{name}_", _STEM).casefold() for name in (*chosen, *context))
    beside = [name for name in every if name.casefold().startswith(stems) or name == DOUBTS_FIELD]
    return list(filter(None, [*context, *beside, naming_column(every)]))


@dataclass(frozen=True, eq=False)
class LayerFields:
    """``cells`` gives a field's numbers, text and None."""

    names: Sequence[str]
    cells: Callable[[str], list[Any]]

    def unit(self, name: str) -> str:
        field = self._beside(name, UNIT_SUFFIX) or self._cut_unit_field(name)
        found = sorted(set(map(label_text, set(self.cells(field)))) - {""}) if field else []
        if any(conversion(unit, found[0]) != 1 for unit in found):
            raise InputError(f"{name} mixes the units {', '.join(found)}: convert its values to one.")
        return "".join(found[:1])

    def cas(self, name: str) -> str:
        field = self._beside(name, CAS_SUFFIX)
        return next(filter(None, map(label_text, self.cells(field))), "") if field else ""

    def column(self, name: str, rules: NumberRules, feedback: Feedback) -> Column:
        cells, unit = self.cells(name), self.unit(name)
        feedback.check()
        flags = self._beside(name, FLAG_SUFFIX) or self._cut_flag_field(name, cells)
        if flags:
            return read_imported(cells, self.cells(flags), name, unit, rules, feedback)
        return read_numbers(cells, name, rules, feedback, unit=unit)

    def as_reported(self, name: str) -> list[Any]:
        """A field's cells, with a non-detect as the laboratory wrote it."""
        flags = self._beside(name, FLAG_SUFFIX)
        return [flag or cell for flag, cell in zip(self.cells(flags or name), self.cells(name))]

    def refuse_text(self, name: str) -> None:
        """For a field in which no number was found."""
        texts = (
            cell for cell in self.cells(name) if isinstance(cell, str) and read_cell(cell).flag == UNREADABLE
        )
        if example := next(filter(str.strip, texts), ""):
            raise InputError(
                f"The values of {name} are not numbers, but text such as '{example[:30]}': choose a field of results."
            )

    def measurements(self) -> list[str]:
        """The fields that hold results: numbers that are no coordinates, depths, names or flags."""
        axes = {name for pair in axis_pairs(self.names) for name in pair[:2]}
        endings = (UNIT_SUFFIX, FLAG_SUFFIX, QUALIFIER_SUFFIX, CAS_SUFFIX)
        free = [
            name
            for name in self.names
            if name not in axes and not name.endswith(endings) and not is_identifier(name)
        ]
        free = [
            name for name in free if role_of(name) in (None, Role.RESULT) and not name.startswith("input_")
        ]
        numeric = [name for name in free if is_numeric(name, self._coded(name), self.unit(name))]
        flags = {
            self._cut_flag_field(name, self.cells(name))
            for name in numeric
            if self._cut_fields(name, FLAG_SUFFIX)
        }
        return [name for name in numeric if name not in flags]

    def table(self, names: Sequence[str], feedback: Feedback) -> Table:
        """Some fields, each with its unit in its title."""
        units = {name: self.unit(name) for name in names}
        titled = {f"{name} ({units[name]})" if units[name] else name: self._coded(name) for name in names}
        return Table.titled("the layer", titled, feedback.muted())

    def depths(self, top: str, bottom: str, feedback: Feedback) -> Depths | None:
        """From these fields, or from those with the usual names."""
        table = self.table(list(filter(None, (top, bottom))) or self._having(*_CONTEXT[:4]), feedback)
        columns = tuple(table.columns) if top else depth_columns(table)
        return read_depths(table, columns, "", feedback) if columns else None

    def modelled_depths(
        self, choice: DepthChoice, xy: Array, rows: Array, feedback: Feedback
    ) -> Array | None:
        """Each row's top and bottom, or None if the survey is flat. ``rows`` are those that have values."""
        if choice.bottom and not choice.top:
            raise InputError("A bottom needs its top: choose both fields, or neither.")
        if not (choice.top or choice.layers or choice.is_automatic):
            return None
        if not choice.top and not choice.layers:
            found = self.depths("", "", feedback.muted())
            if found is None or not depths_differ(xy[rows], _in_metres(found, feedback.muted())[rows]):
                return None
        depths = self.depths(choice.top, choice.bottom, feedback)
        if depths is None:
            raise InputError(
                "Layers need the samples' depths, and no field has a usual name: choose the top field."
            )
        if not choice.top:
            feedback.info(
                f"Depths were found in {listed(depths.columns)}, so the ground is modelled in three dimensions."
            )
            return _in_metres(depths, feedback)
        if look_like_centimetres(depths):
            cause = (
                f"The depths are whole numbers up to {np.nanmax(depths.metres):g}, and are taken as metres."
            )
            feedback.doubt(
                Doubt(cause, "If they are centimetres, read the file with Import samples.", Weight.GRAVE)
            )
        return depths.metres

    def check_population(
        self,
        xy: Array,
        rows: Array,
        chosen: Sequence[str],
        by_date: bool,
        feedback: Feedback,
        modelled: Array | None = None,
    ) -> None:
        """Say what these rows pool. ``by_date`` says that the method tells campaigns apart, and ``modelled`` depths."""
        depths = modelled
        if depths is None:
            found = self.depths("", "", feedback.muted())
            depths = found.metres if found else np.full((len(xy), 2), np.nan)
        dates = (
            None
            if by_date
            else next((self._coded(name).take(rows) for name in self._having(Role.DATE)), None)
        )
        check_pooled(xy[rows], depths[rows], dates, feedback, modelled is not None)
        for name in self._having(Role.ANALYTE) if not all(map(is_concentration, chosen)) else ():
            remedy = "Read the table with Import samples, which gives each its own field."
            check_labels(xy[rows], self._coded(name).take(rows), "analytes", remedy, feedback, Weight.GRAVE)

    def naming(self, by_hole: bool) -> str:
        """The field that names the samples or, with ``by_hole``, rather their holes."""
        holes = self._having(Role.LOCATION) if by_hole else []
        return holes[0] if holes else naming_column(self.names)

    def repeat_doubts(self, chosen: Sequence[str], feedback: Feedback) -> None:
        """Those of the import, without the ones about other fields."""
        texts = dict.fromkeys(self.cells(DOUBTS_FIELD)) if DOUBTS_FIELD in self.names else ()
        for line in (line for text in texts for line in label_text(text).splitlines()):
            subject = line.partition(": ")[0]
            if subject in chosen or subject not in self.names:
                feedback.doubt(Doubt(line))

    def _having(self, *roles: Role) -> list[str]:
        return [name for name in self.names if role_of(name) in roles]

    def _coded(self, name: str) -> Cells:
        return Cells.of(self.cells(name)).changed(as_cell)

    def _beside(self, name: str, suffix: str) -> str:
        return next((other for other in self.names if other.casefold() == (name + suffix).casefold()), "")

    def _cut_fields(self, name: str, suffix: str) -> list[str]:
        """The fields that a shapefile may have made of the one beside this."""
        if len((name + suffix).encode()) <= _SHORT or any(
            len(other.encode()) > _SHORT for other in self.names
        ):
            return []
        stem = re.escape(_cut(name + suffix, _STEM))
        pattern = re.compile(rf"{re.escape(_cut(name + suffix, _SHORT))}|{stem} ?(?:_[0-9]|[0-9]{{2}})")
        return [other for other in self.names if other != name and pattern.fullmatch(other)]

    def _cut_flag_field(self, name: str, values: list[Any]) -> str:
        """Its bounds must be those that the values stand in for."""
        agreeing = {
            other: _agreeing_bounds(self.cells(other), values)
            for other in self._cut_fields(name, FLAG_SUFFIX)
        }
        return max(filter(agreeing.get, agreeing), key=agreeing.__getitem__, default="")

    def _cut_unit_field(self, name: str) -> str:
        """Fields that share a stem have their units in their own order."""
        fields = [
            other
            for other in self._cut_fields(name, UNIT_SUFFIX)
            if self._coded(other).as_text().share(is_unit) == 1
        ]
        own = _cut(name + UNIT_SUFFIX, _SHORT)
        if (
            len(fields) < 2
            or own in fields
            or len({cell for other in fields for cell in self.cells(other)} - {None}) == 1
        ):
            return own if own in fields else "".join(fields[:1])
        alike = [
            other
            for other in self.names
            if len(other.encode()) > _STEM and _cut(other, _STEM) == _cut(name, _STEM)
        ]
        owners = [other for other in alike if not any(isinstance(cell, str) for cell in self.cells(other))]
        return fields[owners.index(name)] if len(owners) == len(fields) and name in owners else ""


def _agreeing_bounds(texts: list[Any], values: list[Any]) -> int:
    """How many of the texts are bounds, or 0 if any of them does not suit its value."""
    count = 0
    for text, value in zip(texts, values):
        cell = read_cell(text)
        if isinstance(text, str) and cell.flag in (BELOW, ABOVE):
            limits = [limit for limit in cell[1:3] if limit > 0]
            ratios = [value / limit for limit in limits] if isinstance(value, (int, float)) else []
            if isinstance(value, str) or (
                ratios
                and not any(
                    math.isclose(ratio, share, abs_tol=1e-3)
                    for ratio in ratios
                    for share in (0, 0.5, 0.5**0.5, 1)
                )
            ):
                return 0
            count += 1
    return count
