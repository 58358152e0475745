"""The Cholesky factor and its inverses, in blocks, so that a cancel is heard while a large one is at work."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from ...runtime.algebra import product
from ...runtime.arrays import Array, slices
from ...runtime.feedback import Feedback

# Up to this size, one LAPACK call is short enough.
WHOLE_UP_TO, BLOCK = 2000, 512


def _blocks(size: int) -> list[slice]:
    return list(slices(size, size if size <= WHOLE_UP_TO else BLOCK))


def factorize(matrix: Array, feedback: Feedback) -> Array:
    """Turn a matrix's lower triangle into L, in place."""
    blocks = _blocks(len(matrix))
    for number, own in enumerate(blocks):
        done = slice(0, own.start)
        for rows in blocks[number:]:
            feedback.check()
            block = matrix[rows, own]
            if number:
                block = block - product(matrix[rows, done], matrix[own, done].T)
            if rows == own:
                matrix[own, own] = linalg.cholesky(block, lower=True, overwrite_a=True, check_finite=False)
            else:
                solved = linalg.solve_triangular(matrix[own, own], block.T, lower=True, check_finite=False)
                matrix[rows, own] = solved.T
        matrix[done, own] = 0.0
    return matrix


def inverse_factor(factor: Array, feedback: Feedback) -> Array:
    """L⁻¹."""
    blocks = _blocks(len(factor))
    inverse = np.zeros(factor.shape)
    for number, own in enumerate(blocks):
        inverse[own, own] = linalg.lapack.dtrtri(factor[own, own], lower=True)[0]
        for columns in blocks[:number]:
            feedback.check()
            between = slice(columns.start, own.start)
            carried = product(factor[own, between], inverse[between, columns])
            inverse[own, columns] = product(-inverse[own, own], carried)
    return inverse


def precision(factor: Array, feedback: Feedback) -> Array:
    """(L L')⁻¹."""
    inverse = inverse_factor(factor, feedback)
    blocks = _blocks(len(factor))
    result = np.empty(factor.shape)
    for number, own in enumerate(blocks):
        for columns in blocks[: number + 1]:
            feedback.check()
            result[own, columns] = product(inverse[own.start :, own].T, inverse[own.start :, columns])
            if columns != own:
                result[columns, own] = result[own, columns].T
    return result
