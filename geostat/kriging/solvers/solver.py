"""What the global and the moving-neighbourhood solvers have in common."""

from __future__ import annotations

from typing import NamedTuple

from ...runtime.arrays import Array
from ...runtime.errors import InputError


class Prediction(NamedTuple):
    """Estimates and, if asked for, kriging variances, as (estimands, targets). NaN is no estimate."""

    estimate: Array
    variance: Array | None


def singular_system() -> InputError:
    """The error to raise when a kriging matrix cannot be solved."""
    return InputError(
        "The kriging system is singular, so the model cannot tell some samples or fields apart: "
        "add a nugget, or leave out a field that repeats others."
    )
