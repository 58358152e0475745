"""The unknown ranges and shapes of a model, as a vector that an optimizer can move."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model import Model, Structure
from ..runtime.arrays import Array, significant

_NARROWEST = 0.04  # minor over major range
_FITTED_NU = (0.2, 3.0)
_DIGITS = 5
_PRIMES = np.array([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53])
# A range within this share of the end of its search has run into it.
_AT_THE_END = 0.01


class _Unknown(NamedTuple):
    structure: int
    name: str
    low: float
    high: float


def _matern_factor(structure: Structure) -> float:
    """Roughly Matérn's practical range over its distance parameter. It keeps range and nu independent."""
    return float(3 * (2 * structure.extra) ** 0.42) if structure.shape == "matern" else 1.0


class Unknowns:
    """A template's unknowns besides its sills. Ranges are searched from ``shortest`` to ``longest``.

    Vertical ones are searched between the two depths of ``down``.

    The vector holds logs of practical ranges, of minor / major and of nu, and azimuths in radians.
    """

    def __init__(self, template: Model, shortest: float, longest: float, down: tuple[float, float]) -> None:
        self.template = template
        self.items: list[_Unknown] = []
        span = math.log(shortest), math.log(longest)
        for index, structure in enumerate(template.structures):
            limits = {
                "nu": (math.log(_FITTED_NU[0]), math.log(_FITTED_NU[1])),
                "exponent": (math.log(0.05), math.log(1.95)),
                "range": span,
                "minor": span if math.isinf(structure.range) else (math.log(_NARROWEST), 0.0),
                "azimuth": (0.0, math.pi),
                "vertical": (math.log(down[0]), math.log(down[1])),
            }
            unknown = [name for name in limits if math.isnan(structure.geometry.get(name, 0.0))]
            self.items += [_Unknown(index, name, *limits[name]) for name in unknown]
        self.limits = [(item.low, item.high) for item in self.items]

    def __len__(self) -> int:
        return len(self.items)

    @property
    def bounds(self) -> list[tuple[float, float]]:
        """Azimuths wrap around, so they may leave the interval in which they start."""
        return [(-7.0, 10.0) if item.name == "azimuth" else (item.low, item.high) for item in self.items]

    def structures(self, vector: Sequence[float] | Array) -> list[Structure]:
        """The template's structures with these values. Unknown sills stay unknown."""
        values: list[dict[str, float]] = [{} for _ in self.template.structures]
        for item, value in zip(self.items, vector):
            decode = math.degrees if item.name == "azimuth" else math.exp
            values[item.structure][item.name] = decode(value)
        return [_filled(*pair) for pair in zip(self.template.structures, values)]

    def vector(self, model: Model) -> Array:
        """Where a model with the same structures lies. NaN for what it does not have."""
        result = []
        for item in self.items:
            other = model.structures[item.structure]
            minor = other.minor or math.nan
            factor = _matern_factor(other)
            value = {
                "range": factor * math.sqrt(other.range * (other.minor or other.range)),
                "minor": minor * factor if math.isinf(other.range) else minor / other.range,
                "azimuth": math.nan if other.minor is None else math.exp(math.radians(other.azimuth % 180)),
                "vertical": factor * (other.vertical or math.nan),
            }.get(item.name, other.extra)
            result.append(math.log(value))
        return np.asarray(np.clip(result, [low for low, _ in self.limits], [high for _, high in self.limits]))

    def unbounded(self, vector: Array) -> bool:
        """Whether a range ran into the end of its search."""
        return any(
            item.name == "range" and value > item.high - _AT_THE_END
            for item, value in zip(self.items, vector)
        )

    def rounded(self, structures: Sequence[Structure]) -> Model:
        """The model with fitted values rounded, so that its text is short and still exact."""
        result = []
        for given, fitted in zip(self.template.structures, structures):
            held = given.geometry
            values = {name: significant(value, _DIGITS) for name, value in fitted.geometry.items()}
            values.update({name: value for name, value in held.items() if not math.isnan(value)})
            if math.isnan(held.get("azimuth", 0.0)):
                values["azimuth"] = round(fitted.azimuth * 10) % 1800 / 10
            if "minor" in values and values["minor"] > values["range"]:
                both = values["range"] if math.isnan(held["minor"]) else values["minor"]
                values.update(range=both, minor=both)
            sills = _rounded_sills(fitted.sills) if np.isnan(given.sills).all() else given.sills
            result.append(fitted.updated(sill=sills, **values))
        return Model.of(result)


def _filled(structure: Structure, values: dict[str, float]) -> Structure:
    if not values:
        return structure
    ranges = {name: values.pop(name) for name in ("range", "minor") if name in values}
    structure = structure.updated(**values)
    factor = _matern_factor(structure)
    if "vertical" in values:
        structure = structure.updated(vertical=values["vertical"] / factor)
    if len(ranges) == 2:
        # Their geometric mean stays put while the ellipse narrows.
        mean = ranges["range"] / factor
        stretch = math.sqrt(ranges["minor"])
        return structure.updated(range=mean / stretch, minor=mean * stretch)
    if "range" in ranges:
        return structure.updated(range=max(ranges["range"] / factor, structure.minor or 0.0))
    if "minor" in ranges:
        scale = 1 / factor if math.isinf(structure.range) else structure.range
        return structure.updated(minor=ranges["minor"] * scale)
    return structure


def _rounded_sills(sills: Array) -> Array:
    digits = _DIGITS
    if len(sills) > 1:
        # Rounding may push a zero eigenvalue below 0. A slightly larger diagonal makes up for it.
        digits = 7
        sills = sills + np.diag(np.diag(sills)) * len(sills) * 1e-6
    return np.array([[significant(value, digits) for value in row] for row in (sills + sills.T) / 2])


def spread(count: int, limits: Sequence[tuple[float, float]]) -> Array:
    """Points (count, dimensions) that fill a box evenly."""
    if not limits:
        return np.zeros((1, 0))
    low, high = np.array(limits).T
    steps = np.sqrt(np.resize(_PRIMES, len(low)) + 54 * (np.arange(len(low)) // len(_PRIMES)))
    shares = (0.5 + np.arange(count)[:, None] * steps) % 1
    shares[:, 0] = (np.arange(count) + 0.5) / count
    return np.asarray(low + shares * (high - low))
