"""Each routine is numpy's own where that has BLAS.

Otherwise scipy's is called through ctypes, because scipy's Python wrappers hold the GIL and so use one core.
"""

from __future__ import annotations

import ctypes
import functools
from typing import Any

import numpy as np
from scipy.linalg import cython_blas, cython_lapack

from .arrays import Array

# Under this many multiplications, a call through ctypes costs more than numpy's plain loops.
_WORTH_A_CALL = 20_000
_KINDS: dict[Any, tuple[str, Any]] = {
    np.dtype(np.float64): ("d", ctypes.c_double),
    np.dtype(np.float32): ("s", ctypes.c_float),
}


def _numpy_has_blas() -> bool:
    """Only builds from 1.26 on can say, and only those are known to lack it."""
    build = getattr(np.__config__, "CONFIG", {}).get("Build Dependencies", {})
    return bool(build.get("blas", {}).get("found", True)) and build.get("blas", {}).get("name") != "none"


NUMPY_HAS_BLAS = _numpy_has_blas()


@functools.cache
def lapack_routine(name: str, arguments: int) -> Any:
    """scipy publishes the address of each routine for Cython. All their arguments are pointers."""
    capsule = {**vars(cython_blas)["__pyx_capi__"], **vars(cython_lapack)["__pyx_capi__"]}[name]
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    address_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address_of(capsule, name_of(capsule)))


def _integer(value: int) -> Any:
    return ctypes.byref(ctypes.c_int(value))


def _for_fortran(matrix: Array) -> tuple[Array, bytes, int]:
    """How Fortran finds a matrix's transpose: in which array, whether it must turn it, and its columns' stride."""
    for own, turn in ((matrix, b"N"), (matrix.T, b"T")):
        down, across = own.strides
        if across == own.itemsize and down >= own.shape[1] * across and down % across == 0:
            return own, turn, down // across
    return np.array(matrix, order="C"), b"N", matrix.shape[1]


def product(left: Array, right: Array) -> Array:
    """``left @ right``."""
    if NUMPY_HAS_BLAS or left.ndim < 2:
        return np.asarray(left @ right)
    if right.ndim == 1:
        return product(left, right[:, None])[..., 0]
    rows, inner = left.shape[-2:]
    columns = right.shape[-1]
    kind = np.result_type(left, right)
    if rows * inner * columns < _WORTH_A_CALL or kind not in _KINDS or inner != right.shape[-2]:
        return np.asarray(left @ right)
    left, right = left.astype(kind, copy=False), right.astype(kind, copy=False)
    if left.ndim == right.ndim == 2:
        return _multiply(left, right, np.empty((rows, columns), kind))
    stack = np.broadcast_shapes(left.shape[:-2], right.shape[:-2])
    left, right = (np.broadcast_to(item, (*stack, *item.shape[-2:])) for item in (left, right))
    result = np.empty((*stack, rows, columns), kind)
    for index in np.ndindex(*stack):
        _multiply(left[index], right[index], result[index])
    return result


def _multiply(left: Array, right: Array, result: Array) -> Array:
    """Fortran sees every array turned, so it computes right' left'."""
    prefix, number = _KINDS[result.dtype]
    first, first_turn, first_stride = _for_fortran(right)
    second, second_turn, second_stride = _for_fortran(left)
    columns = _integer(result.shape[1])
    lapack_routine(f"{prefix}gemm", 13)(
        *(
            first_turn,
            second_turn,
            columns,
            _integer(len(left)),
            _integer(len(right)),
            ctypes.byref(number(1)),
        ),
        *(first.ctypes.data, _integer(first_stride), second.ctypes.data, _integer(second_stride)),
        *(ctypes.byref(number(0)), result.ctypes.data, columns),
    )
    return result


def cholesky(matrices: Array) -> Array:
    """``np.linalg.cholesky``."""
    size = matrices.shape[-1]
    if NUMPY_HAS_BLAS or size**3 < 3 * _WORTH_A_CALL or matrices.dtype not in _KINDS:
        return np.linalg.cholesky(matrices)
    factors = np.ascontiguousarray(np.tril(matrices))
    failure = ctypes.c_int()
    factorize = lapack_routine(f"{_KINDS[matrices.dtype][0]}potrf", 5)
    for factor in factors.reshape(-1, size, size):
        factorize(b"U", _integer(size), factor.ctypes.data, _integer(size), ctypes.byref(failure))
        if failure.value:
            raise np.linalg.LinAlgError("Matrix is not positive definite")
    return factors
