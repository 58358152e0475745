"""What kriging assumes about the mean: a known part, and terms with unknown coefficients."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..feedback import Feedback, plain
from ..samples import Samples
from ..transforms import Transform


class Mean:
    """An unknown constant for each variable: ordinary kriging."""

    description = "ordinary kriging"

    def known(self, xy: Array) -> Array:
        """The known part at points, as (points, variables) or anything that broadcasts to it."""
        return np.zeros((len(xy), 1))

    def terms(self, xy: Array) -> Array:
        """The terms (points, terms) whose coefficients are unknown. The first, if any, is 1."""
        return np.ones((len(xy), 1))


@dataclass(frozen=True)
class KnownMean(Mean):
    """A given constant for each variable, in transformed units: simple kriging."""

    values: tuple[float, ...]
    description = "simple kriging"

    @classmethod
    def of(cls, samples: Samples, value: float | None, feedback: Feedback) -> KnownMean:
        """The given mean, or else the samples' own: 0 for normal scores."""
        means = np.nanmean(samples.values, axis=0) * (samples.transform is not Transform.NORMAL_SCORES)
        values = tuple(means.tolist()) if value is None else (value,)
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
