"""One term of a variogram model."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.spatial.distance import cdist

from ..data.depth.points import DEPTH, LENGTH, NODES, has_depth, has_lengths, plan
from ..runtime.arrays import Array, along_axes, norms
from ..runtime.errors import InputError
from .shapes import SHAPES, VariogramShape

UNKNOWN = math.nan
_LARGEST = 1e100


@dataclass(frozen=True, eq=False)
class Structure:
    """A shape with its parameters. `UNKNOWN` marks a parameter that is still to be fitted.

    Attributes
    ----------
    shape : str
        Its name in model text, such as "spherical".
    sills : ndarray
        The partial sills, as (variables, variables).
    range : float
        Along the major axis. It is infinite for zonal anisotropy.
    minor : float or None
        The range across that axis, or None where it is the same.
    azimuth : float
        Of the major axis, in degrees clockwise from north.
    extra : float
        Matérn's nu, or the power model's exponent.
    vertical : float or None
        The range downwards, in metres. With an infinite ``range``, the structure is a `profile`.
    """

    shape: str
    sills: Array
    range: float = 1.0
    minor: float | None = None
    azimuth: float = 0.0
    extra: float = 0.0
    vertical: float | None = None

    @classmethod
    def of(cls, shape: str, parameters: Mapping[str, Any]) -> Structure:
        """Build a structure from parameters named as in model text, and check it."""
        if shape not in SHAPES:
            raise InputError(f"'{shape}' is not a variogram shape: use {', '.join(SHAPES)}.")
        family = SHAPES[shape]
        allowed = ["sill", *(["range", "minor", "azimuth", "vertical"] if family.correlation else [])]
        allowed += [family.extra] if family.extra else []
        for name in parameters:
            if name not in allowed:
                raise InputError(f"{shape} has no parameter '{name}': it takes {', '.join(allowed)}.")
        for name in (*family.positional, family.extra):
            if name and name not in parameters:
                raise InputError(f"{shape} lacks its {name}: write it as {usage(shape)}.")
        if "azimuth" in parameters and "minor" not in parameters:
            raise InputError(f"{shape} has an azimuth but no minor range: add minor=, or remove the azimuth.")
        try:
            sills = np.atleast_2d(np.array(parameters["sill"], dtype=float))
            numbers = {name: float(value) for name, value in parameters.items() if name != "sill"}
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{shape} takes numbers, and only its sill can be a square matrix.") from None
        extra = numbers.pop(family.extra, 0.0)
        structure = cls(shape, sills, extra=extra, **numbers)
        structure._check_sills()
        structure._check_geometry()
        return structure

    @property
    def family(self) -> VariogramShape:
        return SHAPES[self.shape]

    @property
    def sill(self) -> float:
        """The partial sill of the only, or first, variable."""
        return float(self.sills[0, 0])

    @property
    def is_spatial(self) -> bool:
        """False for the nugget and the measurement error."""
        return self.family.correlation is not None

    @property
    def geometry(self) -> dict[str, float]:
        """The parameters besides the sill, named as in model text."""
        if not self.is_spatial:
            return {}
        named = {"range": self.range}
        if self.family.extra:
            named[self.family.extra] = self.extra
        if self.minor is not None:
            named.update(minor=self.minor, azimuth=self.azimuth)
        if self.vertical is not None:
            named["vertical"] = self.vertical
        return named

    @property
    def is_profile(self) -> bool:
        """Whether it varies with depth alone. It then stands for the change of the mean with depth."""
        return self.is_spatial and math.isinf(self.range) and self.minor is None

    @property
    def range_across(self) -> float:
        """The longest finite range on the map, or infinity for a profile."""
        return self.minor if math.isinf(self.range) and self.minor else self.range

    def stretched(self, factor: float) -> Structure:
        """With all its ranges multiplied."""
        names = [name for name in ("range", "minor", "vertical") if name in self.geometry]
        return self.updated(**{name: getattr(self, name) * factor for name in names})

    @property
    def is_complete(self) -> bool:
        return not (np.isnan(self.sills).any() or np.isnan(list(self.geometry.values())).any())

    def updated(self, **parameters: Any) -> Structure:
        """A copy with other parameters, named as in model text. They are not checked."""
        if "sill" in parameters:
            parameters["sills"] = np.array(parameters.pop("sill"), dtype=float, ndmin=2)
        if self.family.extra in parameters:
            parameters["extra"] = parameters.pop(self.family.extra)
        # Fitting does this thousands of times, and dataclasses.replace takes several times as long.
        copy = object.__new__(Structure)
        vars(copy).update(vars(self), **parameters)
        return copy

    @property
    def range_factor(self) -> float:
        """The practical range as a multiple of ``range``. It is 1 except for Matérn."""
        if self.shape != "matern":
            return 1.0
        return float(brentq(lambda r: self.correlation_at(np.array([r]))[0] - math.exp(-3), 1e-6, 50))

    @property
    def reach(self) -> float:
        """The practical range that stands for the structure's scale: the longest finite one."""
        if not self.family.bounded:
            return math.inf
        return self.range_across * self.range_factor

    def reduce(self, xy: Array | None = None, *, points: Array | None = None) -> Array:
        """Map points or lag vectors to where this structure is isotropic with range 1. Lengths are left out.

        ``points`` is another name for ``xy``.
        """
        points = xy if points is None else points
        if points is None:
            raise TypeError("reduce() needs the points")
        if self.minor is None:
            across = plan(points) / self.range
        else:
            across = along_axes(points, self.azimuth, self.range, self.minor)
        if not has_depth(points):
            return across
        return np.concatenate([across, points[..., DEPTH, None] / self._range_down], axis=-1)

    @property
    def _range_down(self) -> float:
        return self.range if self.vertical is None else self.vertical

    def correlation_at(self, reduced: Array) -> Array:
        """1 - γ / sill at distances measured in ranges. It overwrites them."""
        if self.family.correlation is None:
            return (reduced == 0).astype(float)
        return self.family.correlation(reduced, self.extra)

    def correlation(self, a: Array, b: Array) -> Array:
        """1 - γ / sill between points (..., n, :) and (..., m, :), as (..., n, m)."""
        result = self.correlation_at(distances(self.reduce(a), self.reduce(b)))
        if has_lengths(a) or has_lengths(b):
            *batch, row, column = np.nonzero((a[..., :, None, LENGTH] > 0) | (b[..., None, :, LENGTH] > 0))
            result[(*batch, row, column)] = self.paired_correlation(a[(*batch, row)], b[(*batch, column)])
        return result

    def correlation_of_pairs(self, points: Array, first: Array, second: Array) -> Array:
        """Between the rows ``first`` and ``second`` of points (rows, sets, :), as (pairs, sets)."""
        axes = np.ascontiguousarray(np.moveaxis(self.reduce(points), -1, 0))
        squares = np.zeros((len(first), points.shape[1]), dtype=axes.dtype)
        for axis in axes:
            difference = axis[first]
            difference -= axis[second]
            difference *= difference
            squares += difference
        result = self.correlation_at(np.sqrt(squares, out=squares))
        if has_lengths(points):
            is_long = points[..., LENGTH] > 0
            pair, own = np.nonzero(is_long[first] | is_long[second])
            result[pair, own] = self.paired_correlation(points[first[pair], own], points[second[pair], own])
        return result

    def paired_correlation(self, a: Array, b: Array) -> Array:
        """Between each point with depth and its partner, averaged over their lengths."""
        lags = self.reduce(a - b)
        across = lags[:, 0] ** 2 + lags[:, 1] ** 2
        total = np.zeros(len(lags))
        offsets = [
            np.outer(NODES if has_lengths(points) else [0.0], points[:, LENGTH] / self._range_down)
            for points in (a, b)
        ]
        for first, second in itertools.product(*offsets):
            total += self.correlation_at(np.sqrt(across + (lags[:, DEPTH] + first - second) ** 2))
        return total / (len(offsets[0]) * len(offsets[1]))

    def unit_gamma(self, lags: Array) -> Array:
        """γ / sill at lag vectors (n, 2), or (n, 3) with depth."""
        return 1.0 - self.correlation_at(norms(self.reduce(lags)))

    def _check_sills(self) -> None:
        sills = self.sills
        if sills.ndim != 2 or sills.shape[0] != sills.shape[1] or not sills.size:
            raise InputError(f"The sill of {self.shape} is not a square matrix: give one row per field.")
        if np.isnan(sills).all():
            return
        if np.isnan(sills).any():
            raise InputError(f"The sill matrix of {self.shape} is partly unknown: give it whole, or one '?'.")
        variances = np.diag(sills)
        if (np.abs(sills) > _LARGEST).any() or (variances < 0).any():
            raise InputError(f"The sill of {self.shape} is negative or too large: give a variance from 0 up.")
        scale = np.sqrt(np.where(variances > 0, variances, max(variances.max(), 1.0) * 1e-12))
        standardized = sills / scale / scale[:, None]
        if not np.allclose(standardized, standardized.T, atol=1e-9, rtol=0):
            raise InputError(f"The sill matrix of {self.shape} is not symmetric: mirror it on its diagonal.")
        if not np.isfinite(standardized).all() or np.linalg.eigvalsh(standardized)[0] < -1e-9:
            raise InputError(
                f"The sill matrix of {self._title()} is not positive semi-definite, so it is no valid "
                "covariance: make its cross sills smaller, or fit the model."
            )

    def _title(self) -> str:
        known = "range" in self.family.positional and not math.isnan(self.range)
        return f"{self.shape} (range {self.range:g})" if known else self.shape

    def _check_geometry(self) -> None:
        shape, family = self.shape, self.family
        if self.range <= 1 / _LARGEST or (self.minor is not None and self.minor <= 1 / _LARGEST):
            raise InputError(f"A range of {shape} is 0 or negative: give a distance above 0, in CRS units.")
        if self.vertical is not None and self.vertical <= 1 / _LARGEST:
            raise InputError(f"The vertical range of {shape} is 0 or negative: give one above 0, in metres.")
        if math.isinf(self._range_down if self.is_profile else self.range_across):
            raise InputError(
                f"{shape} has no finite range: with an infinite range, give a finite minor= or vertical=."
            )
        if self.minor is not None and self.minor > self.range:
            raise InputError(
                f"The minor range of {shape} ({self.minor:g}) is longer than its major range "
                f"({self.range:g}): swap them, and turn the azimuth by 90."
            )
        if math.isinf(self.azimuth):
            raise InputError(f"The azimuth of {shape} is infinite: give degrees clockwise from north.")
        lengths = self.range, self.minor or self.range, self._range_down
        finite = [not math.isinf(length) for length in lengths]
        if shape == "hole" and (finite[0] or sum(finite) > 1):
            raise InputError(f"The hole effect is valid in one dimension only: write it as {usage(shape)}.")
        low, high = family.limits
        if self.extra < low or self.extra > high:
            raise InputError(f"The {family.extra} of {shape} is {self.extra:g}: give {low:g} to {high:g}.")
        if not family.bounded and math.isnan(self.range):
            raise InputError(f"The range of {shape} only rescales its sill: leave it out, or give a number.")


def usage(shape: str) -> str:
    """How a shape is written."""
    special = {"matern": "sill, range, nu=1.5", "hole": "sill, inf, minor=half a period, azimuth=90"}
    return f"{shape}({special.get(shape, ', '.join(SHAPES[shape].positional))})"


def distances(a: Array, b: Array) -> Array:
    """Distances between coordinates (..., n, axes) and (..., m, axes), as (..., n, m)."""
    if a.ndim == 2:
        return np.asarray(cdist(a, b))
    squares = squared_distances(a, b)
    return np.asarray(np.sqrt(squares, out=squares))


def squared_distances(a: Array, b: Array) -> Array:
    """Between batches of coordinates (..., n, axes) and (..., m, axes), as (..., n, m)."""
    # As products of (n, 2) and (2, m) matrices, the differences are exact, and faster than by broadcasting.
    axes = a.shape[-1]
    left = np.ones((axes, *a.shape[:-1], 2), a.dtype)
    right = np.ones((axes, *b.shape[:-2], 2, b.shape[-2]), a.dtype)
    left[..., 0] = np.moveaxis(a, -1, 0)
    right[..., 1, :] = -np.moveaxis(b, -1, 0)
    total = left[0] @ right[0]
    total *= total
    for axis in range(1, axes):
        difference = left[axis] @ right[axis]
        difference *= difference
        total += difference
    return np.asarray(total)
