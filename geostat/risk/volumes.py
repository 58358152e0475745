"""From layered realizations to cubic metres, tonnes of soil and kilograms of contaminant.

In each realization, the cells past the limit give volume = Σ area × thickness, tonnes = density × volume, and
mass = Σ tonnes × concentration. The intervals are taken across the realizations' totals.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..chemistry.analytes import is_concentration
from ..chemistry.titles import implied_unit
from ..chemistry.units import conversion
from ..data.depth.layers import Layer, Layers
from ..data.projection import metres_per_unit
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import Doubt, Feedback, Weight, plain
from ..simulation.realizations import DEEPEST_TAG
from ..storage.raster_file import RasterFile
from .quantiles import Interval, interval_columns
from .stacks import stack_fields, stack_layers

# Of moist mineral soil in place, in t/m³.
DEFAULT_DENSITY = 1.8
# From peat to slag.
_DENSITIES = (0.05, 5.0)
_KILOGRAMS_PER_GRAM = 1e-3


def check_density(density: float) -> None:
    """Refuse what no soil weighs, such as a density in kg/m³."""
    if not _DENSITIES[0] <= density <= _DENSITIES[1]:
        raise InputError(f"The density is {density:g}: give one in t/m³, such as {DEFAULT_DENSITY}.")


@dataclass(frozen=True, eq=False)
class Ground:
    """What turns a stack's cells into amounts.

    Attributes
    ----------
    thicknesses : how much of each layer is counted, in metres.
    density : in t/m³.
    milligrams : per kilogram of soil, for a value of 1. NaN if the field is no concentration in soil.
    """

    layers: Layers
    thicknesses: Array
    density: float
    milligrams: float
    is_predictive: bool

    @classmethod
    def of(cls, stack: RasterFile, density: float, below_samples: bool, feedback: Feedback) -> Ground | None:
        """None for a flat stack. ``below_samples`` also counts the ground under the deepest sample."""
        layers = stack_layers(stack)
        if layers is None:
            return None
        check_density(density)
        thicknesses, deepest = layers.thicknesses, _deepest(stack)
        if (layers.evidenced(deepest) < thicknesses).any():
            cause = f"No sample lies below {deepest:g} m, so there is no evidence for the ground down to {layers.whole.bottom:g} m."
            if below_samples:
                feedback.doubt(Doubt(cause, "It is counted all the same, as asked."))
            else:
                feedback.doubt(Doubt(cause, "It is not counted.", Weight.CAUTION))
                thicknesses = layers.evidenced(deepest)
        if not thicknesses.any():
            raise InputError(
                "Every layer lies below the deepest sample: simulate layers that the holes reach."
            )
        feedback.info(f"Tonnes are for a density of {density:g} t/m³, which is taken as exact.")
        field, unit, _ = next(iter(stack_fields(stack)))
        unit = unit or implied_unit(field)[1]
        return cls(
            layers=layers,
            thicknesses=thicknesses,
            density=density,
            milligrams=_milligrams(field, unit, feedback),
            is_predictive=stack.bands[0].has_own_model,
        )

    @property
    def bottoms(self) -> Array:
        """Where the counted part of each layer ends."""
        return np.asarray(self.layers.boundaries[:-1] + self.thicknesses)

    @property
    def span(self) -> Layer:
        """All that is counted."""
        return Layer(self.layers.whole.top, self.layers.whole.top + float(self.thicknesses.sum()))

    def amounts(self, areas: Array, sums: Array, crs_unit: str) -> Amounts:
        """From the area past the limit, in squared CRS units, and from that area times the values in it.

        Both are (layers, realizations, ...).
        """
        metres = metres_per_unit(crs_unit) or 1.0
        per_area = (self.thicknesses * metres**2).reshape(-1, *[1] * (areas.ndim - 1))
        volume = areas * per_area
        # A tonne at 1 mg/kg holds a gram.
        kilograms = sums * per_area * self.density * self.milligrams * _KILOGRAMS_PER_GRAM
        return Amounts(self, {"volume": volume, "tonnes": volume * self.density, "mass": kilograms})


@dataclass(frozen=True, eq=False)
class Amounts:
    """The ground past a limit. ``drawn`` holds its "volume" in m³, its "tonnes", and the "mass" of contaminant in kg."""

    ground: Ground
    drawn: dict[str, Array]

    def total(self, name: str) -> Interval:
        """The "volume", "tonnes" or "mass" in all layers together."""
        return Interval.of(self.drawn[name].sum(axis=0), self.ground.is_predictive)

    @property
    def has_mass(self) -> bool:
        return not np.isnan(self.ground.milligrams)

    def columns(self, layer: int | None = None) -> dict[str, Array]:
        """Each amount with its 90% interval, in one layer or in all."""
        columns = {}
        for name, drawn in self.drawn.items():
            own = drawn.sum(axis=0) if layer is None else drawn[layer]
            columns.update(interval_columns(name, own, self.ground.is_predictive))
        return columns

    def table(self) -> dict[str, Any]:
        """Columns with a row for each layer, and a last one for all."""
        layers = self.ground.layers
        rows = [*(self.columns(number) for number in range(len(layers))), self.columns()]
        return {
            "layer": [*map(str, layers), "all"],
            "top": np.array([layer.top for layer in (*layers, layers.whole)]),
            "bottom": np.array([layer.bottom for layer in (*layers, layers.whole)]),
            **{name: np.array([row[name] for row in rows]) for name in rows[0]},
        }

    def text(self, field: str) -> str:
        """The totals as part of a sentence."""
        volume, tonnes, mass = map(self.total, ("volume", "tonnes", "mass"))
        holding = f", holding {mass.text('kg')} of {field}" if self.has_mass else ""
        return f"{volume.text('m³')}, or {tonnes.text('t')} at {plain(self.ground.density)} t/m³{holding}"


def _deepest(stack: RasterFile) -> float:
    try:
        return float(stack.info.tags.get(DEEPEST_TAG, "inf"))
    except ValueError:
        raise InputError(
            f"The record of the deepest sample in {stack.path} is damaged: simulate again."
        ) from None


def _milligrams(field: str, unit: str, feedback: Feedback) -> float:
    if not unit and is_concentration(field) is not False:
        feedback.warn(f"{field} has no unit, so its mass is for values in mg/kg.")
        return 1.0
    factor = conversion(unit, "mg/kg") if unit else None
    if factor is None:
        feedback.info(f"{field} is no concentration in soil, so it is given no mass.")
    return np.nan if factor is None else factor
