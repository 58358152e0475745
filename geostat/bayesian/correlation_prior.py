"""The prior of the variogram: its nugget, range, smoothness and anisotropy.

Each family turns a vector into a model. Under the prior, the vector's entries are independent standard normals.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import expit, logit

from ..data.depth.points import gaps_across, gaps_down, has_lengths
from ..data.samples import Samples
from ..model import Model, Structure
from ..runtime.algebra import product
from ..runtime.arrays import Array

# With less nugget than this, two close samples that differ would throw the map far past both.
_LEAST_NUGGET = 0.005
# The prior log odds, as a mean and a deviation: of the nugget's share, and of the smooth part's.
# In concentrations the nugget is about a quarter of the sill. A kind of ground mostly lies in solid patches.
_VALUE_ODDS = ((-1.2, 1.6), (-1.0, 2.0))
_PATCH_ODDS = ((-3.0, 2.5), (1.5, 2.0))
_ERROR_SPREAD = 2.0
# Most sites have a ratio of ranges under 2. The sinh leaves room for 50, as along a road.
_STRETCH = 0.3
# The log of a given model's range, and the log odds of its nugget, have this prior standard deviation.
_GIVEN_SPREAD = 0.8


def _structure(shape: str, sill: float, **geometry: float) -> Structure:
    return Structure(shape, np.array([[sill]])).updated(**geometry)


def _noise(odds: float, error_entry: Array) -> list[Structure]:
    """The nugget, which a place's samples share, and the error, by which they differ."""
    share = _LEAST_NUGGET + (1 - 2 * _LEAST_NUGGET) * float(expit(odds))
    if not len(error_entry):
        return [_structure("nugget", share)]
    error = share * float(np.clip(expit(_ERROR_SPREAD * error_entry[0]), 1e-3, 1 - 1e-3))
    return [_structure("nugget", share - error), _structure("error", error)]


def _distances(a: Array, b: Array) -> Array:
    """In single precision, by one matrix product. Its rounding is too rough for a likelihood, but not for a map."""
    if a.dtype != np.float32:
        return np.asarray(cdist(a, b))
    left = np.column_stack([-2 * a, (a * a).sum(axis=1), np.ones_like(a[:, 0])])
    right = np.vstack([b.T, np.ones_like(b[:, 0]), (b * b).sum(axis=1)])
    squares = product(left, right)
    return np.asarray(np.sqrt(np.abs(squares, out=squares), out=squares))


class _Blend(Model):
    """An `Automatic` model. Its two structures share one exponential, which takes most of a simulation's time."""

    def spatial_covariance(self, a: Array, b: Array) -> Array:
        rough, rounded = self.structures[-2:]
        if has_lengths(a) or has_lengths(b):
            return super().spatial_covariance(a, b)
        axes = rounded.reduce(np.eye(a.shape[1])).astype(a.dtype)
        distance = _distances(a @ axes, b @ axes)
        # The ceiling keeps subnormal numbers, which are very slow, out of the matrices.
        np.minimum(distance, 30.0, out=distance)
        covariance = rounded.sill * distance
        covariance += rough.sill + rounded.sill
        covariance *= np.exp(np.negative(distance, out=distance), out=distance)
        return np.asarray(covariance)


def _log_prior(shortest: float, longest: float) -> tuple[float, float]:
    low, high = math.log(shortest), math.log(longest)
    return (low + high) / 2, (high - low) / 3.5


@dataclass(frozen=True)
class Automatic:
    """A nugget and a blend of a rough and a smooth structure, with any range and anisotropy.

    With depth, ``log_vertical`` holds the mean and the deviation of the vertical range's logarithm.
    """

    log_range: float
    range_spread: float
    has_colocated: bool
    odds: tuple[tuple[float, float], tuple[float, float]] = _VALUE_ODDS
    log_vertical: tuple[float, float] | None = None

    @classmethod
    def of(cls, samples: Samples, has_colocated: bool) -> Automatic:
        """With priors on the ranges that suit the survey's spacing and size."""
        # Two deviations either way reach from under the samples' spacing to past the survey's width.
        across = _log_prior(float(np.median(gaps_across(samples.holes.points))), 2 * samples.diagonal)
        if samples.layers is None:
            return cls(*across, has_colocated)
        spacing = float(np.median(gaps_down(samples.points)))
        down = _log_prior(spacing, 4 * max(samples.layers.whole.thickness, 3 * spacing))
        return cls(*across, has_colocated, log_vertical=down)

    def starts(self, xy: Array) -> list[Array]:
        """Where to look for the posterior mode. A strong anisotropy cannot be felt from an isotropic start."""
        (east, mixed), (_, north) = np.cov(xy.T)
        is_long = math.hypot(north - east, 2 * mixed) > (east + north) / 3
        # Angles are twice the azimuth. A long survey, such as along a road, mostly follows the pattern.
        angles = (math.atan2(2 * mixed, north - east) if is_long else 0.0) + np.arange(8) * math.pi / 4
        starts = np.zeros((1 + 2 * len(angles), self.size))
        starts[1:, 3:5] = [
            (size * math.cos(angle), size * math.sin(angle)) for size in (2, 3) for angle in angles
        ]
        return list(starts.round(2))

    def for_patches(self) -> Automatic:
        """The prior for kinds of ground, which have less nugget and are smoother than concentrations."""
        return replace(self, odds=_PATCH_ODDS)

    @property
    def size(self) -> int:
        return 5 + bool(self.log_vertical) + self.has_colocated

    def model(self, vector: Array) -> Model:
        """The model of a vector, with a total sill of 1."""
        nugget, reach, smoothness, along, across = np.clip(vector[:5], -5, 5)
        (nugget_odds, nugget_spread), (smooth_odds, smooth_spread) = self.odds
        noise = _noise(nugget_odds + nugget_spread * nugget, vector[5 + bool(self.log_vertical) :])
        sill = 1 - sum(item.sill for item in noise)
        smooth = float(expit(smooth_odds + smooth_spread * smoothness))
        length = math.exp(self.log_range + self.range_spread * reach)
        stretch = math.exp(_STRETCH * math.sinh(min(math.hypot(along, across), 3.6)) / 2)
        major = length * stretch
        minor = length / stretch
        azimuth = math.degrees(math.atan2(across, along)) / 2 % 180
        rough = _structure("exponential", sill * (1 - smooth), range=major, minor=minor, azimuth=azimuth)
        if self.log_vertical:
            centre, spread = self.log_vertical
            rough = rough.updated(vertical=math.exp(centre + spread * np.clip(vector[5], -5, 5)))
        # With a third of the range, the Matérn decays at the exponential's rate.
        rounded = replace(rough.stretched(1 / 3), shape="matern").updated(sill=sill * smooth, nu=1.5)
        return _Blend((*noise, rough, rounded))


@dataclass(frozen=True)
class Given:
    """A user's model, whose shapes and proportions stay. Its ranges and its nugget may be free to vary."""

    centre: Model
    free_range: bool
    free_vertical: bool
    free_nugget: bool
    has_colocated: bool

    @classmethod
    def of(cls, template: Model, fitted: Model, has_colocated: bool) -> Given:
        """What had a ``?`` varies. In a whole model, all do."""
        whole = template.is_complete
        return cls(
            centre=fitted,
            free_range=whole or any(math.isnan(item.range) for item in template.spatial),
            free_vertical=whole or any(math.isnan(item.vertical or math.nan) for item in template.spatial),
            free_nugget=whole or math.isnan(template.nugget + template.error),
            has_colocated=has_colocated,
        )

    @property
    def size(self) -> int:
        return 2 + self.centre.has_depth + self.has_colocated

    def starts(self, xy: Array) -> list[Array]:
        """Where to look for the posterior mode: at the given model."""
        return [np.zeros(self.size)]

    def model(self, vector: Array) -> Model:
        """The model of a vector. Without any profile, its total sill is 1."""
        nugget, reach = _GIVEN_SPREAD * np.clip(vector[:2], -5, 5)
        odds = float(logit(np.clip(self.centre.dependence()[0], 1e-3, 1 - 1e-6)))
        if self.free_nugget:  # a fit that ends at no nugget does not rule one out
            odds = max(odds, float(logit(0.03))) + 2 * nugget
        noise = _noise(odds, vector[2 + self.centre.has_depth :])
        spatial = sum(item.sill for item in self.centre.spatial if not item.is_profile)
        if not spatial:
            total = sum(item.sill for item in noise)
            return Model(tuple(item.updated(sill=item.sill / total) for item in noise))
        share = (1 - sum(item.sill for item in noise)) / spatial
        factor = math.exp(reach) if self.free_range else 1.0
        structures = [item.stretched(factor).updated(sill=item.sill * share) for item in self.centre.spatial]
        down = 1.0
        if self.centre.has_depth and self.free_vertical:
            down = math.exp(_GIVEN_SPREAD * np.clip(vector[2], -5, 5))
        structures = [
            item.updated(vertical=given.vertical and given.vertical * down)
            for item, given in zip(structures, self.centre.spatial)
        ]
        return Model((*noise, *structures))
