"""What kriging assumes about the mean: a known part, and terms with unknown coefficients."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..data.samples import Samples
from ..data.transforms import Transform
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import Feedback, plain
from .leave_one_out import LeaveOneOut


class Mean:
    """An unknown constant for each variable: ordinary kriging."""

    description = "ordinary kriging"
    # What a model's residuals are taken from. A constant changes no variogram.
    trend = ""

    def known(self, xy: Array) -> Array:
        """The known part at points, as (points, variables) or anything that broadcasts to it."""
        return np.zeros((len(xy), 1))

    def terms(self, xy: Array) -> Array:
        """The terms (points, terms) whose coefficients are unknown. The first, if any, is 1."""
        return np.ones((len(xy), 1))

    def for_samples(self, samples: Samples) -> Mean:
        """This mean as it would be if only these samples were known."""
        return self

    def leave_one_out(self, others: LeaveOneOut, xy: Array, values: Array) -> Array:
        """Predict each site's value from the others."""
        known = self.known(xy)[:, 0]
        return np.asarray(others.predict(values - known) + known)

    def covered(self, samples: Samples, feedback: Feedback) -> Samples:
        """The samples at which this mean is defined."""
        parts = np.hstack([self.known(samples.points), self.terms(samples.points)])
        return samples.without(np.isnan(parts).any(axis=1), "where a raster has no value", feedback)

    def residuals(self, samples: Samples) -> Samples:
        """The samples less the known part and the least-squares trend, whose variogram a model describes."""
        values = samples.values - self.known(samples.points)
        terms = self.terms(samples.points)
        if terms.shape[1] > 1:
            values = values - terms @ np.linalg.lstsq(terms, values, rcond=None)[0]
        return samples.with_values(values)


@dataclass(frozen=True)
class KnownMean(Mean):
    """A given mean: simple kriging.

    Attributes
    ----------
    values : tuple of float
        A constant for each field, in transformed units.
    """

    values: tuple[float, ...]
    description = "simple kriging"

    @classmethod
    def of(cls, samples: Samples, given: Sequence[float], feedback: Feedback) -> KnownMean:
        """The given means, or else the samples' own: 0 for normal scores."""
        means = np.nanmean(samples.values, axis=0)
        if samples.transform is Transform.NORMAL_SCORES:
            means[:] = 0.0
        values = tuple(given or means.tolist())
        if len(values) != len(means):
            raise InputError(
                f"There are {len(values)} means for {len(means)} fields: give one each, or none."
            )
        for variable, mean in enumerate(values):
            low, high = np.nanmin(samples.values[:, variable]), np.nanmax(samples.values[:, variable])
            message = f"The mean of {samples.label(variable)} is taken as {plain(mean + 0.0, 6)}"
            if low <= mean <= high:
                feedback.info(f"{message}.")
            else:
                feedback.warn(
                    f"{message}, outside the samples' {plain(low)} to {plain(high)}: check its units."
                )
        return cls(values)

    def known(self, xy: Array) -> Array:
        return np.broadcast_to(self.values, (len(xy), len(self.values)))

    def terms(self, xy: Array) -> Array:
        return np.zeros((len(xy), 0))


def as_mean(mean: Mean | float | None) -> Mean:
    """None stands for ordinary kriging, and a number for simple kriging."""
    if mean is None:
        return Mean()
    return mean if isinstance(mean, Mean) else KnownMean((float(mean),))
