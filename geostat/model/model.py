"""A nested variogram model: γ(h) = Σ cₖ gₖ(h), a sum of structures with partial sills cₖ."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.arrays import Array
from ..runtime.errors import InputError
from .structure import Structure

MAX_STRUCTURES = 20
# Searches tell depths apart even where a model does not.
_LEAST_STRETCH, _USUAL_STRETCH = 0.01, 30.0
# The nugget's shares of the sill that part strong, moderate and weak dependence (Cambardella et al. 1994).
_STRONG, _MODERATE = 0.25, 0.75


@dataclass(frozen=True, eq=False)
class Model:
    """A variogram model. ``str(model)`` is its text, which `parse_model` reads back exactly.

    Attributes
    ----------
    structures : tuple of Structure
        The terms whose sum it is.
    """

    structures: tuple[Structure, ...]

    @classmethod
    def of(cls, structures: Iterable[Structure]) -> Model:
        """Build a model, and check that its structures fit together."""
        model = cls(tuple(structures))
        shapes = [structure.shape for structure in model.structures]
        if not 1 <= len(shapes) <= MAX_STRUCTURES:
            raise InputError(f"The model has {len(shapes)} structures: give 1 to {MAX_STRUCTURES}.")
        for shape in ("nugget", "error"):
            if shapes.count(shape) > 1:
                raise InputError(f"The model has more than one {shape}: join them into one.")
        sizes = {len(item.sills) for item in model.structures if not np.isnan(item.sills).all()}
        if len(sizes) > 1:
            raise InputError("The model's sills differ in size: give each one a row per field.")
        if all(item.shape == "error" or item.is_profile or not item.sills.any() for item in model.structures):
            raise InputError(
                "The model has no variance across the map: give a structure with a sill above 0."
            )
        return model

    def __str__(self) -> str:
        return " + ".join(map(_structure_text, self.structures))

    def __repr__(self) -> str:
        return f"<Model {self}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    @property
    def variables(self) -> int:
        return max(len(structure.sills) for structure in self.structures)

    @property
    def is_complete(self) -> bool:
        """Whether no parameter is left to fit."""
        return all(structure.is_complete for structure in self.structures)

    @property
    def is_bounded(self) -> bool:
        return all(structure.family.bounded for structure in self.structures)

    @property
    def is_isotropic(self) -> bool:
        return all(structure.minor is None for structure in self.structures)

    @property
    def spatial(self) -> tuple[Structure, ...]:
        """The structures that have a range."""
        return tuple(structure for structure in self.structures if structure.is_spatial)

    @property
    def has_depth(self) -> bool:
        return any(structure.vertical is not None for structure in self.structures)

    @property
    def has_profile(self) -> bool:
        return any(structure.is_profile for structure in self.structures)

    @property
    def stretch(self) -> float:
        """How far across, in CRS units, ground differs as much as it does one metre down."""
        usual = [item for item in self.spatial if item.vertical is not None and not item.is_profile]
        # Slopes at the origin, as a structure with a short range says most about near neighbours.
        weights = [float(np.trace(item.sills)) / item.range_factor for item in usual]
        across = sum(
            weight / math.sqrt(item.range_across * (item.minor or item.range))
            for weight, item in zip(weights, usual)
        )
        down = sum(weight / (item.vertical or 1.0) for weight, item in zip(weights, usual))
        return max(down / across, _LEAST_STRETCH) if across else _USUAL_STRETCH

    def marginal(self, variable: int) -> Model:
        """The model of one variable alone."""
        return Model(tuple(item.updated(sill=item.sills[variable, variable]) for item in self.structures))

    def sills_of(self, *shapes: str) -> Array:
        """The summed sill matrices of these shapes, or of all."""
        chosen = (item.sills for item in self.structures if not shapes or item.shape in shapes)
        return np.asarray(sum(chosen, np.zeros((self.variables, self.variables))))

    @property
    def nugget(self) -> float:
        return float(self.sills_of("nugget")[0, 0])

    @property
    def error(self) -> float:
        """The variance of the measurement error, which kriging filters out."""
        return float(self.sills_of("error")[0, 0])

    @property
    def sill(self) -> float:
        """The total sill, with nugget and error."""
        return float(self.sills_of()[0, 0]) if self.is_bounded else math.inf

    def gamma(self, distance: ArrayLike, azimuth: ArrayLike = 0.0, pair: tuple[int, int] = (0, 0)) -> Array:
        """The semivariance of a pair of variables at distances along an azimuth."""
        return self.gamma_at(lag_vectors(distance, azimuth), pair)

    def gamma_down(self, distance: ArrayLike, pair: tuple[int, int] = (0, 0)) -> Array:
        """The semivariance at distances down a hole, in metres."""
        return self.gamma_at(downward_lags(distance), pair)

    def gamma_at(self, lags: Array, pair: tuple[int, int] = (0, 0)) -> Array:
        """The semivariance at lag vectors (n, 2), or (n, 3) with depth."""
        return np.asarray(sum(item.sills[pair] * item.unit_gamma(lags) for item in self.structures))

    def spatial_covariance(self, a: Array, b: Array) -> Array:
        """One variable's covariance without the nugget and the error, between two lists of points."""
        total = np.zeros((len(a), len(b)), dtype=a.dtype)
        for item in self.spatial:
            total += item.sill * item.correlation(a[None], b[None])[0]
        return total

    def covariance_among(self, xy: Array, site: Array) -> Array:
        """Between single samples. Those with one ``site`` number share the nugget, and differ by the error."""
        matrix = self.spatial_covariance(xy, xy)
        noise = {item.shape: item.sill for item in self.structures}
        matrix[site[:, None] == site] += noise.get("nugget", 0.0)
        matrix.flat[:: len(xy) + 1] += noise.get("error", 0.0)
        return matrix

    def codispersion(self, distance: ArrayLike, pair: tuple[int, int], azimuth: ArrayLike = 0.0) -> Array:
        """The correlation of two variables' increments: γ_uv / sqrt(γ_uu γ_vv)."""
        first, second = (self.gamma(distance, azimuth, (variable, variable)) for variable in pair)
        return np.asarray(self.gamma(distance, azimuth, pair) / np.sqrt(first * second))

    def dependence(self) -> tuple[float, str]:
        """The nugget's share of the sill, and its class: strong, moderate or weak spatial dependence."""
        profiles = sum(item.sill for item in self.spatial if item.is_profile)
        share = (self.nugget + self.error) / (self.sill - profiles)
        if share < _STRONG:
            return share, "strong"
        return share, "moderate" if share <= _MODERATE else "weak"


def lag_vectors(distance: ArrayLike, azimuth: ArrayLike) -> Array:
    """(east, north) of lags given as distance and degrees clockwise from north."""
    length = np.atleast_1d(np.asarray(distance, dtype=float))
    angle = np.radians(azimuth)
    return np.column_stack([length * np.sin(angle), length * np.cos(angle)])


def downward_lags(distance: ArrayLike) -> Array:
    """(east, north, down) of lags within a hole."""
    return np.outer(np.asarray(distance, dtype=float), (0.0, 0.0, 1.0))


def _number_text(value: float) -> str:
    return "?" if math.isnan(value) else repr(float(value) + 0.0).removesuffix(".0")


def _structure_text(structure: Structure) -> str:
    family, geometry = structure.family, structure.geometry
    if structure.sills.size == 1 or np.isnan(structure.sills).all():
        arguments = [_number_text(structure.sill)]
    else:
        rows = (f"[{', '.join(map(_number_text, row))}]" for row in structure.sills)
        arguments = [f"[{', '.join(rows)}]"]
    arguments += [_number_text(geometry.pop(name)) for name in family.positional[1:]]
    if geometry.get("range") == 1:  # the default of the shapes without a sill
        del geometry["range"]
    arguments += [f"{name}={_number_text(value)}" for name, value in geometry.items()]
    return f"{structure.shape}({', '.join(arguments)})"
