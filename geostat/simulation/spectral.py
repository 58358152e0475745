"""Spectral simulation of unconditional Gaussian fields (Shinozuka and Jan 1972): Y(x) = Σ aₖ cos(ωₖ·x + φₖ).

The frequencies ωₖ are drawn from a model's spectral density, so over many fields the covariance is exactly the
model's. A field can be read at any points and in any order.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import spherical_jn

from ..data.depth.points import nodes
from ..model import Model, Structure
from ..runtime.algebra import product
from ..runtime.arrays import CACHE_SIZE, Array, slices

_HARMONICS = 400
_FEWEST_HARMONICS = 40
_GOLDEN_TURN = math.pi * (math.sqrt(5) - 1)
# The lowest frequencies hold this share of the variance between them.
_FIRST_SHARE = 0.005


@functools.lru_cache(maxsize=16)
def _spectrum(shape: str, nu: float) -> tuple[Array, Array]:
    """Log frequencies in three dimensions, for a range of 1, and the share of the variance below each."""
    logs = np.linspace(-6, 16, 30_000)
    k = np.exp(logs)
    if shape == "gaussian":
        density = np.exp(-np.minimum(k**2 / 12, 600))
    elif shape in ("spherical", "cubic"):
        order = 1 if shape == "spherical" else 2
        density = (spherical_jn(order, k / 2) / k**order) ** 2
    elif shape == "exponential":
        density = (1 + (k / 3) ** 2) ** -2.0
    else:
        density = (1 + k**2) ** -(nu + 1.5)
    power = density * k**3
    shares = (np.cumsum(power) - power / 2) * (logs[1] - logs[0])
    beyond = power[-1] / (2 * nu) if shape == "matern" else 0.0  # much, for a very rough Matérn
    return logs, shares / (shares[-1] + beyond)


def _harmonics_of(
    structure: Structure, count: int, finest: Sequence[float], generator: np.random.Generator
) -> tuple[Array, Array]:
    """Frequency vectors (east, north, down), and each one's share of the structure's variance."""
    axes = structure.reduce(np.eye(3))
    if structure.shape == "hole":
        return math.pi * axes[None, :, 2 if structure.is_profile else 1], np.ones(1)
    logs, shares = _spectrum(structure.shape, structure.extra)
    first, last = np.interp([_FIRST_SHARE, 1 - 1e-6], shares, logs).tolist()
    # Anisotropy raises the frequencies across the major axis, and those along it must still be resolved.
    lengths = zip((structure.range_across, structure.vertical or math.inf), finest)
    detail = max((length / step for length, step in lengths if math.isfinite(length)), default=1.0)
    last = max(min(last, math.log(4 * math.pi * detail)), first)
    # As many harmonics in each octave: the high ones hold little variance, but all of the detail between samples.
    edges = np.append(0.0, np.interp(np.linspace(first, last, count), logs, shares))
    frequencies = np.exp(np.interp(generator.uniform(edges[:-1], edges[1:]), shares, logs))
    steepness = generator.random(count)
    level = frequencies * np.sqrt(1 - steepness**2)
    turns = generator.uniform(0, 2 * math.pi) + _GOLDEN_TURN * np.arange(count)
    vectors = np.column_stack([level * np.cos(turns), level * np.sin(turns), frequencies * steepness])
    return vectors @ axes.T, np.diff(edges)


@dataclass(frozen=True, eq=False)
class SpectralField:
    """One field of a model's spatial structures. ``rest`` is the variance of frequencies too high to matter."""

    vectors: Array
    phases: Array
    amplitudes: Array
    rest: float

    @classmethod
    def of(cls, model: Model, finest: Sequence[float], generator: np.random.Generator) -> SpectralField:
        """``finest`` holds the shortest distance at which the field will be read across and, with depth, down."""
        vectors = [np.zeros((0, 3))]
        variances = [np.zeros(0)]
        total = sum(item.sill for item in model.spatial)
        for structure in (item for item in model.spatial if item.sill):
            count = max(round(_HARMONICS * structure.sill / total), _FEWEST_HARMONICS)
            own, shares = _harmonics_of(structure, count, finest, generator)
            vectors.append(own)
            variances.append(structure.sill * shares)
        variance = np.concatenate(variances)
        # Rayleigh amplitudes and uniform phases make the sum exactly normal.
        amplitudes = np.sqrt(2 * variance * generator.exponential(size=len(variance)))
        phases = generator.uniform(0, 2 * math.pi, len(variance))
        return cls(
            vectors=np.vstack(vectors).astype(np.float32),
            phases=phases.astype(np.float32),
            amplitudes=amplitudes.astype(np.float32),
            rest=max(total - float(variance.sum()), 0.0),
        )

    def at(self, points: Array) -> Array:
        """At points that are counted from the middle of the area, as single precision needs."""
        result = np.zeros(len(points), dtype=np.float32)
        parts = nodes(points)
        for own in (part[:, :3].astype(np.float32) for part in parts):
            for rows in slices(len(own), CACHE_SIZE // max(len(self.phases), 1)):
                angles = product(own[rows], self.vectors[:, : own.shape[1]].T) + self.phases
                result[rows] += product(np.cos(angles, out=angles), self.amplitudes) / len(parts)
        return result

    def on(self, eastings: Array, northings: Array, depth: float | None = None) -> Array:
        """On a lattice, as (rows, columns). The cosine of a sum splits, which leaves two matrix products."""
        phases = self.phases + np.float32(depth or 0.0) * self.vectors[:, 2]
        across = eastings.astype(np.float32)[:, None] * self.vectors[:, 0] + phases
        down = northings.astype(np.float32)[:, None] * self.vectors[:, 1]
        cosines = product(np.cos(down) * self.amplitudes, np.cos(across).T)
        return np.asarray(cosines - product(np.sin(down) * self.amplitudes, np.sin(across).T))
