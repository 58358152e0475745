"""What the global and the moving-neighbourhood solvers have in common."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ...runtime.arrays import Array
from ...runtime.errors import InputError
from ..estimand import Estimand
from ..leave_one_out import LeaveOneOut
from ..system import Targets


class Prediction(NamedTuple):
    """Estimates and, if asked for, kriging variances, as (estimands, targets). NaN is no estimate."""

    estimate: Array
    variance: Array | None


class Solver(Protocol):
    def predict(self, targets: Targets, estimands: Sequence[Estimand], variance: bool) -> Prediction: ...

    def leave_one_out(self) -> LeaveOneOut: ...


def singular_system() -> InputError:
    return InputError(
        "The kriging system is singular, so the model cannot tell some samples or fields apart: "
        "add a nugget, or leave out a field that repeats others."
    )
