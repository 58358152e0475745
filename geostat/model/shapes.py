"""The shapes of a variogram, as correlation (1 - γ / sill) against distance in ranges.

Each function may overwrite its argument: these are the innermost loops of every method.
"""

from __future__ import annotations

import functools
import math
from typing import Callable, NamedTuple

import numpy as np
from scipy import special

from ..runtime.arrays import Array


def _spherical(r: Array, _: float) -> Array:
    np.minimum(r, 1.0, out=r)
    result: Array = r * r
    result -= 3.0
    result *= r
    result += 2.0
    result *= 0.5
    return result


def _decay(exponent: Array) -> Array:
    # The floor keeps subnormal numbers, which are very slow, out of the matrices.
    np.maximum(exponent, -80.0, out=exponent)
    return np.asarray(np.exp(exponent, out=exponent))


def _exponential(r: Array, _: float) -> Array:
    r *= -3.0
    return _decay(r)


def _gaussian(r: Array, _: float) -> Array:
    r *= r
    return _exponential(r, 0.0)


def _cubic(r: Array, _: float) -> Array:
    np.minimum(r, 1.0, out=r)
    square = r * r
    return np.asarray(1.0 - square * (7.0 - r * (8.75 - square * (3.5 - 0.75 * square))))


def _hole(r: Array, _: float) -> Array:
    r *= np.pi
    return np.asarray(np.cos(r, out=r))


def _power(r: Array, exponent: float) -> Array:
    r **= exponent
    return _linear(r, 0.0)


def _linear(r: Array, _: float) -> Array:
    return np.asarray(np.subtract(1.0, r, out=r))


_LOG_FIRST = -40.0
_LOG_LAST = math.log(100.0)
_KNOTS = 4096
_LOG_STEP = (_LOG_LAST - _LOG_FIRST) / (_KNOTS - 1)


def _bessel_term(r: Array, power: float, order: float, nu: float) -> Array:
    return np.asarray(r**power * special.kv(order, r) / (2 ** (nu - 1) * math.gamma(nu)))


@functools.lru_cache(maxsize=16)
def _matern_table(nu: float) -> Array:
    """Cubic pieces in log distance, in which the curve is smooth for every nu. They are good to 1e-9."""
    r = np.exp(np.linspace(_LOG_FIRST, _LOG_LAST, _KNOTS))
    value = _bessel_term(r, nu, nu, nu)
    slope = -_LOG_STEP * _bessel_term(r, nu + 1, nu - 1, nu)
    rise = np.diff(value)
    start = slope[:-1]
    end = slope[1:]
    return np.array([start + end - 2 * rise, 3 * rise - 2 * start - end, start, value[:-1]])


def _matern(r: Array, nu: float) -> Array:
    if nu in (0.5, 1.5, 2.5):
        polynomial: Array | float = 1.0
        if nu > 0.5:
            polynomial = 1.0 + (r if nu == 1.5 else r * (1.0 + r / 3.0))
        result = _decay(np.negative(r, out=r))
        result *= polynomial
        return result
    at_origin = r == 0
    r = r.astype(float, copy=False)
    np.clip(r, math.exp(_LOG_FIRST), 99.0, out=r)
    if r.size < _KNOTS:
        result = _bessel_term(r, nu, nu, nu)
    else:
        np.log(r, out=r)
        r -= _LOG_FIRST
        r /= _LOG_STEP
        piece = r.astype(np.intp)
        r -= piece
        cubic, *lower = _matern_table(nu)
        result = cubic.take(piece)
        for coefficient in lower:
            result *= r
            result += coefficient.take(piece)
    result[at_origin] = 1.0
    return result


class VariogramShape(NamedTuple):
    """A family of structures.

    Attributes
    ----------
    correlation : None for the shapes that act at distance 0 only.
    positional : the parameters that model text gives without a name.
    extra : the name of the shape's own parameter, and ``limits`` its valid values.
    bounded : whether the variogram has a sill.
    """

    correlation: Callable[[Array, float], Array] | None
    positional: tuple[str, ...] = ("sill", "range")
    extra: str = ""
    limits: tuple[float, float] = (0.0, 0.0)
    bounded: bool = True


SHAPES = {
    "nugget": VariogramShape(None, ("sill",)),
    "spherical": VariogramShape(_spherical),
    "exponential": VariogramShape(_exponential),
    "gaussian": VariogramShape(_gaussian),
    "cubic": VariogramShape(_cubic),
    "matern": VariogramShape(_matern, extra="nu", limits=(0.05, 10.0)),
    "hole": VariogramShape(_hole),
    "power": VariogramShape(_power, ("sill", "exponent"), "exponent", (0.01, 1.99), bounded=False),
    "linear": VariogramShape(_linear, ("sill",), bounded=False),
    "error": VariogramShape(None, ("sill",)),
}
