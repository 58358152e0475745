"""The split from start to end."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...data.samples import Samples
from ...data.transforms import Transform
from ...kriging.kriger import check_terms
from ...kriging.mean import Mean
from ...kriging.neighbourhood import DEFAULT_NEIGHBOURHOOD, Neighbourhood
from ...kriging.trends import RobustTrend, Surface
from ...model import Model
from ...runtime.arrays import Array
from ...runtime.cancelling import cancellable
from ...runtime.errors import InputError
from ...runtime.feedback import LOGGING, Feedback, counted
from ...variography.lags import Lags
from ..confirming import ExcessTest
from .capping import best_constant, find_caps, report_validation
from .excess import MIN_SITES_TO_SPLIT, covered, excess_over, without_censoring
from .result import Split
from .trials import best_trial, template_for, try_estimators


@cancellable
def split_pollution(
    samples: Samples,
    background: float | Array | Surface = 0.0,
    model: Model | str | None = None,
    *,
    c: float | None = None,
    both_sides: bool = False,
    covariates: Sequence[Surface] = (),
    test_trend: Mean | None = None,
    transform: Transform | str = Transform.LOG,
    lags: Lags | None = None,
    neighbourhood: Neighbourhood = DEFAULT_NEIGHBOURHOOD,
    feedback: Feedback = LOGGING,
) -> Split:
    """Split each value into natural + diffuse + point source.

    Parameters
    ----------
    samples : Samples
        One field, in data units.
    background : float or ndarray or callable
        The natural level in data units: one number, one for each sample, or a surface.
    model : Model or str, optional
        Of the transformed excess over the background. By default a Matérn model is fitted, with a measurement error
        if there are replicates.
    c : float, optional
        Samples are capped at c kriging deviations above their neighbours' weighted median. By default, it is the
        value from 1.5 to 3 that brings the mean θ nearest 1.
    both_sides : bool
        Whether low outliers are raised too. Their point-source part is then negative.
    covariates : sequence of callable
        These explain the diffuse part by a robust trend, around which samples are capped.
    test_trend : Mean, optional
        A trend for the test of each excess alone, so that the edge of a land use is no point source.
    transform : Transform or str
        What the values are turned into before they are modelled.
    lags : Lags, optional
        The classes of distance. By default they suit the survey.
    neighbourhood : Neighbourhood
        Which samples take part in each estimate.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    Split
        Call only its ``confirmed`` samples point sources.

    Examples
    --------
    >>> generator = np.random.default_rng(1)
    >>> xy = generator.uniform(0, 100, (100, 2))
    >>> lead = 50 * np.exp(np.sin(xy[:, 0] / 20) + generator.normal(0, 0.2, 100))
    >>> lead[7] += 2000
    >>> split = split_pollution(Samples.of(xy, lead, "Pb"))
    >>> int(split.ranks[7]), bool(split.confirmed[7]), round(float(split.point_source[7]), -3)
    (1, True, 2000.0)
    """
    samples = without_censoring(samples, feedback)
    samples.require(MIN_SITES_TO_SPLIT, "the pollution split")
    if c is not None and not 0 < c < np.inf:
        raise InputError(f"The capping constant is {c:g}: give a number above 0, usually 1.5 to 3, or none.")
    if len(samples.fields) > 1:
        raise InputError("The pollution split takes one field at a time: select one.")
    samples, background, levels, trend = covered(samples, background, covariates, feedback)
    values = samples.measured[:, 0]
    natural, excess = excess_over(samples, levels, Transform.named(transform), feedback)
    check_terms(excess, trend)
    mean = RobustTrend.of(excess, trend) if covariates else trend
    if covariates:
        explained = 1 - mean.residuals(excess).z.var() / excess.z.var()
        feedback.info(f"The robust trend explains {explained:.0%} of the variance of {excess.label()}.")

    template = template_for(samples, model)
    trials = try_estimators(excess, template, mean, lags, neighbourhood, feedback)
    chosen = best_trial(trials)
    source = f", from the {chosen.estimator.value} estimator" if chosen.estimator else ""
    feedback.info(f"Model of {excess.label()} above the background{source}: {chosen.validation.model}")

    given = chosen.validation.model if template.is_complete else None
    test = ExcessTest(given, test_trend or mean, neighbourhood)
    caps = find_caps(chosen.validation, test, both_sides, feedback)
    theta_by_c = caps.theta_by_c(feedback)
    constant = best_constant(theta_by_c) if c is None else c
    validation = caps.validation_at(constant)
    above = values - natural
    diffuse = caps.diffuse(validation.samples.z, above)
    split = Split(
        samples=samples,
        natural=natural,
        diffuse=diffuse,
        point_source=above - diffuse,
        chance=caps.chance,
        c=constant,
        trials=trials,
        chosen=chosen,
        validation=validation,
        theta_by_c=theta_by_c,
        validated=report_validation(validation, constant, c is None, feedback),
        neighbourhood=neighbourhood,
        background=background,
        mean=mean,
    )
    _log_counts(split, both_sides, feedback)
    return split


def _log_counts(split: Split, both_sides: bool, feedback: Feedback) -> None:
    changed = f"the cap cuts {counted((split.point_source > 0).sum(), 'sample')}"
    if both_sides:
        changed += f", and {counted((split.point_source < 0).sum(), 'low outlier')} were raised"
    feedback.info(
        f"With c = {split.c:g}, {changed}. "
        f"Confirmed as more than chance: {counted(split.confirmed.sum(), 'point source')}."
    )
