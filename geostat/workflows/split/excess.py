"""The first step: take the natural background off, and transform what is left."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...bayesian.ensemble import fill_bounds
from ...data.samples import Samples
from ...data.transforms import Transform
from ...fitting.fit import MIN_SITES_TO_FIT
from ...kriging.mean import Mean
from ...kriging.trends import ExternalDrift, Surface
from ...runtime.arrays import Array
from ...runtime.errors import InputError
from ...runtime.feedback import Feedback, counted, plain
from ..surfaces import Constant

MIN_SITES_TO_SPLIT = 20
# If more than this share is wholly natural, ties at the floor flatten the variogram.
_MANY_NATURAL = 0.2


def without_censoring(samples: Samples, feedback: Feedback) -> Samples:
    """A non-detect gets a posterior draw. An over-range one stays at its limit, as a drawn excess proves nothing."""
    if samples.censoring is None or not samples.has_bounds:
        return samples
    drawn = fill_bounds(samples, feedback).as_drawn()
    values = np.where(samples.censoring.sides > 0, samples.censoring.limits, drawn.measured)
    return replace(drawn, values=values, measured=values)


def covered(
    samples: Samples, background: float | Array | Surface, covariates: Sequence[Surface], feedback: Feedback
) -> tuple[Samples, Array | Surface, Array, Mean]:
    """The samples that have a background and covariates, the background, its levels at them, and the trend."""
    if not (isinstance(background, np.ndarray) or callable(background)):
        background = Constant(float(background))
    levels = background if isinstance(background, np.ndarray) else background(samples.xy)
    trend = ExternalDrift.of(samples, covariates) if covariates else Mean()
    lacking = np.isnan(levels) | np.isnan(trend.terms(samples.xy)).any(axis=1)
    samples = samples.without(lacking, "with no background or covariate", feedback)
    levels = levels[~lacking]
    samples.require(MIN_SITES_TO_SPLIT, "the pollution split")
    return samples, levels if isinstance(background, np.ndarray) else background, levels, trend


def excess_over(
    samples: Samples, background: Array, transform: Transform, feedback: Feedback
) -> tuple[Array, Samples]:
    """The natural part of each value, and the transformed rest."""
    field = samples.fields[0]
    values = samples.measured[:, 0]
    typical = float(np.median(background))
    if not 0 <= background.min() <= background.max() < np.inf:
        raise InputError(f"The background goes down to {background.min():g}: give concentrations from 0 up.")
    if not background.any():
        feedback.info("No background was given, so the diffuse part includes the natural level.")
    natural = np.minimum(values, background)
    above = values - natural
    count = int((above == 0).sum())
    if len(values) - count < MIN_SITES_TO_FIT:
        raise InputError(
            f"Only {counted(len(values) - count, 'sample')} of {field} are above the background of "
            f"{typical:g} (the highest is {values.max():g}): check the background and its unit."
        )
    natural_ones = f"At or below the background, and so wholly natural: {counted(count, 'sample')}."
    if count > _MANY_NATURAL * len(values):
        feedback.warn(
            f"{natural_ones} That is many, and weakens the model: check that the background is not too high."
        )
    elif count:
        feedback.info(natural_ones)
    if transform is Transform.LOG:
        # An excess under a tenth of the background is within a laboratory's error.
        positive = above[above > 0]
        floor = max(min(typical / 10, float(np.quantile(positive, 0.25))), positive.min() / 2)
        if above.min() < floor:
            raised = counted(int((above < floor).sum()), "sample")
            feedback.info(
                f"For taking logs, {raised} with an excess under {plain(floor)} count as having that."
            )
        above = np.maximum(above, floor)
    elif transform is Transform.NORMAL_SCORES:
        feedback.warn("Normal scores pull outliers in, so point sources may be missed. Logs suit the split.")
    excess = replace(samples, values=above[:, None], measured=above[:, None])
    return natural, excess.transformed(transform, feedback=feedback)
