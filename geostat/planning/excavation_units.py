"""Realizations cut into square excavation units: how much of each is past an action level in each realization.

A block is one excavation unit in one layer.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..data.grid import Grid
from ..data.limit import Limit
from ..risk.stacks import by_layer, stack_fields, stack_layers
from ..risk.volumes import Ground
from ..runtime.arrays import Array, significant, slices
from ..runtime.choices import Choice
from ..runtime.errors import InputError
from ..runtime.feedback import Feedback, plain
from ..storage.raster_file import RasterFile

MAX_VALUES = 400_000_000
_CELLS_AT_ONCE = 8_000_000


class Basis(Choice):
    """What must not pass the limit in an excavation unit: any `POINT` in it, or its `MEAN`."""

    POINT = "any point in a unit"
    MEAN = "a unit's mean"


@dataclass(frozen=True, eq=False)
class ExcavationUnits:
    """Square excavation units of ``side`` cells, in layers. Ground is counted in cells times metres of thickness.

    Attributes
    ----------
    excavatable : the grid's cells that have values and are not excluded, and ``cells`` their number in each unit.
    past : (realizations, layers, units) how many of those are past a limit.
    totals : (realizations,) all the ground past a limit, with what is excluded.
    """

    grid: Grid
    side: int
    thicknesses: Array
    excavatable: Array
    cells: Array
    past: Array
    totals: Array

    @property
    def shape(self) -> tuple[int, int]:
        return -(-self.grid.rows // self.side), -(-self.grid.columns // self.side)

    @property
    def per_layer(self) -> int:
        return len(self.cells)

    @cached_property
    def sizes(self) -> Array:
        """(layers, units) the ground that each block holds."""
        return np.outer(self.thicknesses, self.cells)

    def on_cells(self, values: Array) -> Array:
        """A value for each unit, as one for each cell."""
        spread = values.reshape(self.shape).repeat(self.side, axis=0).repeat(self.side, axis=1)
        return spread[: self.grid.rows, : self.grid.columns]


def excavation_unit_side(grid: Grid, size: float | None, feedback: Feedback) -> int:
    """An excavation unit's side, in whole cells."""
    if size is None:
        return 1
    if not 0 < size <= max(grid.shape) * grid.cell_size:
        raise InputError(
            f"A dig unit of {size:g} does not suit a site {plain(max(grid.shape) * grid.cell_size)} across: give a "
            f"size from {grid.cell_size:g}, which is one cell, up to that."
        )
    side = max(math.ceil(size / grid.cell_size - 1e-6), 1)
    if not math.isclose(side * grid.cell_size, size, rel_tol=1e-6):
        feedback.warn(
            f"A dig unit is made of whole cells of {grid.cell_size:g}, so its size is {side * grid.cell_size:g}."
        )
    return side


def read_excavation_units(
    stacks: Sequence[RasterFile],
    limits: Mapping[str, Limit],
    ground: Ground | None,
    side: int,
    basis: Basis,
    excluded: Array | None,
    feedback: Feedback,
) -> ExcavationUnits:
    """Ground is past the limit where any field is. ``excluded`` marks the cells that must stay."""
    grid = stacks[0].grid
    fields = list(_limited_fields(stacks, limits))
    thicknesses = ground.thicknesses[ground.thicknesses > 0] if ground else np.ones(1)
    count = len(fields[0][1][0])
    units = -(-grid.rows // side) * -(-grid.columns // side)
    stored = count * len(thicknesses) * units
    if stored > MAX_VALUES:
        size = significant(1.1 * side * grid.cell_size * math.sqrt(stored / MAX_VALUES), 2)
        raise InputError(
            f"The units of all realizations are over the limit of {MAX_VALUES:,}: give a unit size of {size:g} or more."
        )
    firsts = [stack.read(layers[0][:1], grid.whole)[0] for stack, layers, _ in fields]
    mapped = np.asarray(~np.isnan(firsts).any(axis=0))
    excavatable = mapped if excluded is None else mapped & ~excluded
    if not excavatable.any():
        raise InputError(
            "No ground can be dug: check what is excluded, and that the realizations cover the same ground."
        )
    mapped_cells = _unit_sums(mapped, side)
    cells = _unit_sums(excavatable, side)
    past = np.zeros((count, len(thicknesses), units), np.min_scalar_type(side**2))
    totals = np.zeros(count)
    for layer, thickness in enumerate(thicknesses):
        for part in slices(count, _CELLS_AT_ONCE // mapped.size):
            feedback.progress((layer + part.start / count) / len(thicknesses))
            drawn = [(stack.read(layers[layer][part], grid.whole), limit) for stack, layers, limit in fields]
            if basis is Basis.MEAN:
                means = [
                    (_unit_sums(np.where(mapped, values, 0), side) / np.maximum(mapped_cells, 1), limit)
                    for values, limit in drawn
                ]
                passed = np.any([limit.as_stored.passed_by(mean) for mean, limit in means], axis=0)
                past[part, layer] = passed * cells
                everywhere = passed @ mapped_cells
            else:
                passed = np.any([limit.as_stored.passed_by(values) for values, limit in drawn], axis=0)
                passed &= mapped
                past[part, layer] = _unit_sums(passed & excavatable, side)
                everywhere = passed.sum(axis=(1, 2))
            totals[part] += thickness * everywhere
    return ExcavationUnits(grid, side, thicknesses, excavatable, cells, past, totals)


def _limited_fields(
    stacks: Sequence[RasterFile], limits: Mapping[str, Limit]
) -> Iterator[tuple[RasterFile, list[list[int]], Limit]]:
    """Each field that has a limit, with its bands in each layer."""
    if not limits:
        raise InputError("A plan needs a limit: give a number, or limits by name such as Cd=0.8, Pb=50.")
    forms = set()
    for stack in stacks:
        layers = stack_layers(stack)
        for field, bands in stack_fields(stack).items():
            forms.add((stack.info[:3], layers, len(bands)))
            if len(forms) > 1:
                raise InputError(
                    f"{stack.path} differs from {stacks[0].path} in its grid, its layers or its number of realizations: "
                    "simulate all fields alike."
                )
            if field.name in limits:
                yield stack, by_layer(bands, layers), limits[field.name]


def _unit_sums(values: Array, side: int) -> Array:
    """Maps (..., rows, columns) summed over each unit, as (..., units)."""
    kind = float if values.dtype.kind == "f" else np.int64
    if side > 1:
        for axis in (-2, -1):
            values = np.add.reduceat(values, np.arange(0, values.shape[axis], side), axis=axis, dtype=kind)
    return np.asarray(values.reshape(*values.shape[:-2], -1), dtype=kind)
