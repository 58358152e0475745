"""Sets up simple, ordinary or universal kriging, or cokriging, and checks that the samples and the model suit it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..data.depth.points import DEPTH
from ..data.projection import metres_per_unit
from ..data.samples import Samples
from ..model import Model, as_model
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Doubt, Feedback, counted
from .estimand import Estimand
from .mean import Mean, as_mean
from .neighbourhood import DEFAULT_GLOBAL, DEFAULT_NEIGHBOURHOOD, Neighbourhood
from .solvers.global_solver import GlobalSolver
from .solvers.local_solver import LocalSolver
from .solvers.solver import Prediction
from .stability import stabilized
from .system import System


def usable_model(model: Model | str, samples: Samples, mean: Mean, feedback: Feedback) -> Model:
    """Check a model against the samples, stabilize it, and log what becomes of co-located samples."""
    samples.require()
    model = as_model(model)
    if not model.is_complete:
        raise InputError(f"The model {model} still has a '?': fit it first.")
    if model.variables != len(samples.fields):
        raise InputError(
            f"The model describes {counted(model.variables, 'variable')}, but the samples have "
            f"{len(samples.fields)} ({', '.join(samples.fields)}): give each sill one row per field."
        )
    if not model.is_bounded and not mean.terms(samples.points[:1]).size:
        raise InputError(
            "Power and linear models have no sill, which simple kriging and simulation need: "
            "use ordinary kriging, or a shape such as spherical with a long range."
        )
    check_terms(samples, mean)
    samples.count_twins(feedback)
    return stabilized(with_vertical_ranges(model, samples, feedback), samples, feedback)


def with_vertical_ranges(model: Model, samples: Samples, feedback: Feedback) -> Model:
    """For samples with depths, a structure without a vertical range is as long downwards as it is across."""
    lacking = [item for item in model.spatial if item.vertical is None and item.shape != "hole"]
    if samples.depths is None or not lacking:
        return model
    if np.ptp(samples.points[:, DEPTH]):
        cause = f"The model gives {lacking[0].shape} no vertical range, so it reaches as far down as across. Soil seldom does."
        feedback.doubt(Doubt(cause, "Add vertical=, such as vertical=?, or leave the model empty."))
    metres = metres_per_unit(samples.unit) or 1.0
    structures = (
        item.updated(vertical=item.range * metres) if item in lacking else item for item in model.structures
    )
    return Model(tuple(structures))


def check_terms(samples: Samples, mean: Mean) -> None:
    """Refuse a mean that the samples cannot determine."""
    terms = mean.terms(samples.sites.points)
    if np.isnan(terms).any() or np.isnan(mean.known(samples.sites.points)).any():
        raise InputError("The mean has no value at some samples: leave them out with its `covered` method.")
    count = terms.shape[1]
    if count > 1 and (len(terms) < count + 2 or np.linalg.matrix_rank(terms, 1e-6) < count):
        raise InputError(
            f"The samples cannot determine the trend of {mean.description}: they are too few or lie on a line, "
            "or a covariate is constant or repeats another. Use a simpler trend."
        )


class Kriger:
    """Kriges at any points.

    Parameters
    ----------
    samples : Samples
        The located values.
    model : Model or str
        The variogram model of the transformed values, or its text.
    mean : Mean or float, optional
        None for ordinary kriging, a number in transformed units for simple kriging, or a trend.
    neighbourhood : Neighbourhood
        Which samples take part in each estimate.
    global_up_to : int
        Unless the neighbourhood says otherwise, so many values or fewer are all used at once.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Examples
    --------
    >>> samples = Samples.of([(0, 0), (10, 0), (0, 10), (10, 10)], [1.0, 2.0, 3.0, 4.0])
    >>> Kriger(samples, "spherical(1, 50)").predict(np.array([[5.0, 5.0]])).estimate.round(6).tolist()
    [[2.5]]
    """

    def __init__(
        self,
        samples: Samples,
        model: Model | str,
        *,
        mean: Mean | float | None = None,
        neighbourhood: Neighbourhood = DEFAULT_NEIGHBOURHOOD,
        global_up_to: int = DEFAULT_GLOBAL,
        feedback: Feedback = LOGGING,
    ) -> None:
        self.samples = samples
        self.mean = as_mean(mean)
        self.model = usable_model(model, samples, self.mean, feedback)
        self.system = System(samples, self.model, self.mean)
        self.neighbourhood = neighbourhood.chosen_for(self.system, global_up_to)
        of_each = " of each field" if self.model.variables > 1 else ""
        feedback.info(f"Method: {self.mean.description}, with {self.neighbourhood}{of_each}.")
        self.solver: GlobalSolver | LocalSolver = (
            GlobalSolver(self.system, feedback)
            if self.neighbourhood.is_global
            else LocalSolver(self.system, self.neighbourhood, feedback)
        )

    def predict(
        self,
        xy: Array,
        estimands: Sequence[Estimand] | None = None,
        *,
        block: Array | None = None,
        variance: bool = True,
    ) -> Prediction:
        """Estimates in transformed units: of each variable, unless ``estimands`` says otherwise.

        With depth, each point is x, y and a depth. ``block`` holds the offsets of the points over which to average.
        """
        xy = self.samples.like_points(xy)
        if estimands is None:
            estimands = [Estimand.of_variable(self.model, item) for item in range(self.model.variables)]
        estimate, variances = self.solver.predict(self.system.targets(xy, block), estimands, variance)
        offsets = np.zeros((1, xy.shape[1])) if block is None else block
        known = sum(self.mean.known(xy + offset) for offset in offsets) / len(offsets)
        known = np.broadcast_to(known, (len(xy), self.model.variables))
        estimate += np.array([estimand.means for estimand in estimands]) @ known.T
        if variances is None:
            return Prediction(estimate, None)
        # Rounding leaves -1e-15 at a sample.
        return Prediction(estimate, np.where(np.isnan(estimate), np.nan, np.maximum(variances, 0.0)))
