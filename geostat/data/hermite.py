"""Gaussian anamorphosis by Hermite polynomials: a smooth curve from normal scores y to values z.

z = Σ φₙ Hₙ(y), where φ₀ is the mean and the other φₙ² add up to the variance (Rivoirard 1994).
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import Feedback, plain

MAX_TERMS = 200
_VARIANCE_WANTED = 0.99
_SCORES = np.linspace(-5.5, 5.5, 551)


def _polynomials(scores: Array, count: int) -> Iterator[Array]:
    """The first orthonormal Hermite polynomials."""
    previous, current = np.zeros_like(scores), np.ones_like(scores)
    for degree in range(count):
        yield current
        previous, current = current, (scores * current - np.sqrt(degree) * previous) / np.sqrt(degree + 1)


def hermite_coefficients(ranked: Array, shares: Array, terms: int) -> Array:
    """Coefficients of the step function through sorted values. The first is their mean."""
    steps = ndtri(np.cumsum(shares)[:-1])
    jumps = np.diff(ranked) * np.exp(-(steps**2) / 2) / np.sqrt(2 * np.pi)
    higher = [jumps @ row / np.sqrt(degree + 1) for degree, row in enumerate(_polynomials(steps, terms - 1))]
    return np.array([shares @ ranked, *higher])


def hermite_table(
    ranked: Array, shares: Array, limits: Array, terms: int | None, feedback: Feedback
) -> tuple[Array, Array]:
    """Scores and values of the anamorphosis, made monotone and held within the limits."""
    if terms is not None and not 2 <= terms <= MAX_TERMS:
        raise InputError(f"A Hermite anamorphosis cannot have {terms} terms: give 2 to {MAX_TERMS}.")
    coefficients = hermite_coefficients(ranked, shares, terms or MAX_TERMS)
    mean = coefficients[0]
    variance = shares @ (ranked - mean) ** 2
    if terms is None:
        explained = np.cumsum(coefficients[1:] ** 2) / variance
        terms = int(np.clip(np.searchsorted(explained, _VARIANCE_WANTED) + 2, 20, MAX_TERMS))
    curve = coefficients[:terms] @ np.array(list(_polynomials(_SCORES, terms)))

    # The series swings wildly past the data. Rearranging it by size keeps its distribution.
    density = np.exp(-(_SCORES**2) / 2)
    density /= density.sum()
    curve = np.clip(curve, *limits)
    order = np.argsort(curve, kind="stable")
    position = np.cumsum(density[order]) - density[order] / 2
    values = np.interp(np.cumsum(density) - density / 2, position, curve[order])

    smooth_mean = density @ values
    feedback.info(
        f"Hermite anamorphosis with {terms} terms: mean {plain(smooth_mean, 4)} (data {plain(mean, 4)}), "
        f"variance {plain(density @ (values - smooth_mean) ** 2, 4)} (data {plain(variance, 4)})."
    )
    return _SCORES, values
