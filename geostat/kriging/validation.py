"""Cross-validation: how well a model predicts samples that it has not seen.

θ = error² / kriging variance. A right model gives it a mean of 1 and a median of 0.455 (Lark 2000).
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..data.depth.points import DEPTH
from ..data.samples import MIN_SITES, Samples
from ..data.transforms import Transform
from ..model import Model
from ..runtime.arrays import Array, slices
from ..runtime.cancelling import cancellable
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback, counted
from ..runtime.parallel import ordered_map
from .kriger import Kriger
from .leave_one_out import LeaveOneOut
from .mean import Mean
from .neighbourhood import DEFAULT_NEIGHBOURHOOD, Neighbourhood
from .verdict import INSIDE_90, Verdict, judge

# The median of a chi-squared variable with one degree of freedom.
THETA_MEDIAN = 0.455
_LEAST_EXPLAINED = 0.05


@dataclass(frozen=True, eq=False)
class Validation:
    """Each sample against its prediction from others. `verdict` judges it.

    Attributes
    ----------
    samples : Samples
        Those that were validated.
    model, mean
        What predicted them.
    predicted, variance : ndarray
        In transformed units. NaN marks the samples that were not predicted.
    """

    samples: Samples
    model: Model
    predicted: Array
    variance: Array
    mean: Mean = field(default_factory=Mean)

    def __post_init__(self) -> None:
        if not self.tested.any():
            raise InputError("No sample has a neighbour within the search radius: make the radius larger.")

    @property
    def observed(self) -> Array:
        return self.samples.z

    @property
    def theta(self) -> Array:
        """Each squared error over its kriging variance."""
        return np.asarray((self.observed - self.predicted) ** 2 / self.variance)

    @property
    def tested(self) -> Array:
        return np.asarray(~np.isnan(self.predicted))

    @property
    def errors(self) -> Array:
        """Predicted minus observed, for the samples that were predicted."""
        return np.asarray((self.predicted - self.observed)[self.tested])

    @property
    def standardized_errors(self) -> Array:
        return np.asarray(self.errors / np.sqrt(self.variance[self.tested]))

    @property
    def me(self) -> float:
        return float(self.errors.mean())

    @property
    def mae(self) -> float:
        return float(np.abs(self.errors).mean())

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def rmsse(self) -> float:
        return float(np.sqrt(self.theta_mean))

    @property
    def theta_mean(self) -> float:
        return float(np.nanmean(self.theta))

    @property
    def theta_median(self) -> float:
        return float(np.nanmedian(self.theta))

    @property
    def coverage(self) -> float:
        """The share of samples inside their 90% prediction interval."""
        return float(np.mean(np.abs(self.standardized_errors) <= INSIDE_90))

    @property
    def explained(self) -> float:
        """The share of the tested samples' variance that the predictions account for."""
        return float(1 - self.rmse**2 / max(self.observed[self.tested].var(), 1e-300))

    @property
    def lacks_structure(self) -> bool:
        """Whether it predicts hardly better than the mean does or, with depth, than each layer's mean."""
        samples = self.samples
        observed = self.observed[self.tested]
        if samples.layers is None:
            return self.explained < _LEAST_EXPLAINED
        layer = np.unique(samples.layers.holding(samples.points[self.tested, DEPTH]), return_inverse=True)[1]
        within = observed - (np.bincount(layer, observed) / np.bincount(layer))[layer]
        freedom = max(len(observed) - layer.max() - 1, 1)
        return bool(self.rmse**2 > (1 - _LEAST_EXPLAINED) * np.sum(within**2) / freedom)

    def table(self) -> dict[str, Array]:
        """Columns with a row for each sample."""
        table = {
            "observed": self.observed,
            "predicted": self.predicted,
            "variance": self.variance,
            "theta": self.theta,
        }
        if self.samples.transform is not Transform.NONE and self.samples.groups is None:
            table["median"] = self.samples.transforms[0].inverse(self.predicted)
        return table

    def theta_margins(self) -> tuple[float, float]:
        """The factors by which the mean and the median θ may miss and still count as right.

        They are 2.5 standard errors, but no less than a miss that matters: 1.25 in θ is 12% in σ.
        """
        count = len(self.errors)
        return max(1.25, float(np.exp(2.5 * np.sqrt(2 / count)))), max(1.25, float(np.exp(5.83 / count**0.5)))

    def log(self, feedback: Feedback) -> None:
        """Report the verdict: as a warning if the model fails or finds little structure."""
        verdict = self.verdict()
        (feedback.info if verdict.valid and not self.lacks_structure else feedback.warn)(verdict.text)

    def verdict(self) -> Verdict:
        """Whether the stated uncertainty can be trusted, in plain words."""
        remedy = "Look at the samples with the largest θ."
        if self.samples.transform is not Transform.NORMAL_SCORES:
            remedy += " Another transform may help."
        tested = self.tested
        verdict = judge(self.observed[tested], self.predicted[tested], self.variance[tested], remedy)
        if self.lacks_structure:
            flat = "It predicts hardly better than the mean does: the samples show little spatial structure."
            return verdict._replace(advice=f"{verdict.advice} {flat}".strip())
        return verdict


@cancellable
def cross_validate(
    samples: Samples,
    model: Model | str,
    *,
    mean: Mean | float | None = None,
    neighbourhood: Neighbourhood = DEFAULT_NEIGHBOURHOOD,
    folds: Array | None = None,
    feedback: Feedback = LOGGING,
) -> Validation:
    """Predict each sample from the other locations. Co-located samples are left out together, and so is a whole hole.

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
    folds : ndarray, optional
        What `assign_folds` gives: the groups that are left out together, with -1 for samples never tested.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    Validation
        The predictions, their errors and a verdict.

    Examples
    --------
    >>> samples = Samples.of([(0, 0), (10, 0), (20, 0)], [1.0, 2.0, 4.0])
    >>> cross_validate(samples, "linear(1)").predicted.round(6).tolist()
    [2.0, 2.5, 2.0]
    """
    if len(samples.fields) > 1:
        raise InputError("Cross-validation tests one field at a time: select one.")
    kriger = Kriger(samples, model, mean=mean, neighbourhood=neighbourhood, feedback=feedback)
    if folds is None:
        result = validation_from(kriger, kriger.solver.leave_one_out(), samples)
    else:
        result = _by_folds(kriger, folds, feedback)
    untested = np.count_nonzero(~result.tested & (True if folds is None else folds >= 0))
    if untested:
        feedback.warn(
            f"Not tested: {counted(untested, 'sample')} with no neighbour within the search radius."
        )
    return result


def validation_from(kriger: Kriger, others: LeaveOneOut, samples: Samples) -> Validation:
    """Apply leave-one-out weights to values at the kriger's own locations."""
    sites = kriger.system.sites
    predicted = kriger.mean.leave_one_out(others, sites.points, sites.means(samples.z)[0])
    variance = others.variance + kriger.model.error
    return Validation(
        samples, kriger.model, predicted[sites.of_sample], variance[sites.of_sample], kriger.mean
    )


def _by_folds(kriger: Kriger, folds: Array, feedback: Feedback) -> Validation:
    samples = kriger.samples
    hole = samples.holes.of_sample
    predicted, variance = np.full((2, len(samples)), np.nan)
    numbers = np.unique(folds[folds >= 0])
    if not len(numbers):
        raise InputError("No sample is marked for testing: mark some, but not all.")
    for done, number in enumerate(numbers):
        tested = np.flatnonzero(folds == number)
        training = samples.subset(~np.isin(hole, hole[tested]))
        training.require(MIN_SITES, "what is left after holding samples out")
        fold = Kriger(
            training,
            kriger.model,
            mean=kriger.mean.for_samples(training),
            neighbourhood=kriger.neighbourhood,
            feedback=feedback.muted(),
        )
        parts = [tested[part] for part in slices(len(tested), 2048)]
        stage = feedback.step(done, len(numbers))
        results = ordered_map(fold.predict, [samples.points[part] for part in parts], stage)
        for (estimate, spread), part in zip(results, parts):
            predicted[part] = estimate[0]
            variance[part] = np.asarray(spread)[0] + kriger.model.error
    return Validation(
        samples=samples, model=kriger.model, predicted=predicted, variance=variance, mean=kriger.mean
    )
