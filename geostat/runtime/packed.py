"""Symmetric matrices of which only one triangle is kept, row after row. That halves the work of filling them."""

from __future__ import annotations

import ctypes

import numpy as np

from .algebra import lapack_routine
from .arrays import Array

# Beside so large a corner, the factor of a bordered matrix holds the whitened border.
_CORNER = 1e30


def whiten(packed: Array, columns: Array) -> tuple[Array, Array]:
    """L⁻¹ times columns (..., size, n), and L's diagonal, for covariances L L' given as upper triangles.

    A matrix that is not positive definite gives NaN.
    """
    packed, (size, width) = np.ascontiguousarray(packed, dtype=float), columns.shape[-2:]
    bordered = np.empty((*packed.shape[:-1], size + width, size + width))
    bordered[..., :size, size:] = columns
    bordered[..., size:, size:] = _CORNER * np.eye(width)
    unpack, factorize = lapack_routine("dtpttr", 6), lapack_routine("dpotrf", 5)
    inner = ctypes.byref(ctypes.c_int(size))
    outer = ctypes.byref(ctypes.c_int(size + width))
    source = packed.ctypes.data
    target = bordered.ctypes.data
    failure = ctypes.c_int()
    for matrix in bordered.reshape(-1, size + width, size + width):
        # Fortran sees every array turned, so to it these are lower triangles.
        unpack(b"L", inner, source, target, outer, ctypes.byref(failure))
        factorize(b"L", outer, target, outer, ctypes.byref(failure))
        if failure.value:
            matrix[:] = np.nan
        source = source + packed.shape[-1] * packed.itemsize
        target = target + matrix.nbytes
    return bordered[..., :size, size:], bordered.diagonal(0, -2, -1)[..., :size]


def last_regression(packed: Array, size: int) -> tuple[Array, Array]:
    """For lower triangles (entries, matrices): the last variable's weights on the others, and what deviation is left.

    The matrices are small and many, so each step works on all of them at once. A singular one gives NaN.
    """
    factor = np.empty((size, size, packed.shape[1]), dtype=packed.dtype)
    factor[np.tril_indices(size)] = packed
    with np.errstate(invalid="ignore", divide="ignore"):
        for step in range(size):
            column = factor[step:, step]
            column -= np.einsum("ikn,kn->in", factor[step:, :step], factor[step, :step])
            column /= np.sqrt(column[0])
        weights = factor[-1, :-1]
        for step in reversed(range(size - 1)):
            weights[step] -= np.einsum("kn,kn->n", weights[step + 1 :], factor[step + 1 : -1, step])
            weights[step] /= factor[step, step]
    return weights.T, factor[-1, -1]
