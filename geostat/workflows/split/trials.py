"""The second step: a model from each robust estimator, each validated before any capping."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ...data.samples import Samples
from ...fitting.fit import warn_if_weak, with_replicate_error
from ...fitting.least_squares import FIT_DIRECTIONS, fit_least_squares
from ...kriging.kriger import Kriger
from ...kriging.mean import Mean
from ...kriging.neighbourhood import Neighbourhood
from ...kriging.validation import THETA_MEDIAN, Validation, validation_from
from ...model import Model, as_model
from ...runtime.feedback import Feedback
from ...variography.estimators import Estimator
from ...variography.experimental import Variogram, variograms
from ...variography.lags import Lags
from ...variography.refinement import refined_variograms

MATERN = "nugget(?) + matern(?, ?, nu=?)"
# Fewer replicates cannot give the measurement error.
MIN_REPLICATES = 5


class Trial(NamedTuple):
    """A model from one estimator (None if the model was given), validated before any capping."""

    estimator: Estimator | None
    variograms: list[Variogram]
    validation: Validation


def template_for(samples: Samples, model: Model | str | None) -> Model:
    """The given model, or else a Matérn one, with a measurement error if there are replicates enough."""
    if model:
        return as_model(model)
    has_replicates = len(samples) - len(samples.sites) >= MIN_REPLICATES
    return as_model(f"{MATERN} + error(?)" if has_replicates else MATERN)


def best_trial(trials: Sequence[Trial]) -> Trial:
    """The one whose median θ, which outliers hardly move, is nearest to what it should be."""
    return min(trials, key=lambda trial: abs(trial.validation.theta_median - THETA_MEDIAN))


def try_estimators(
    excess: Samples,
    template: Model,
    mean: Mean,
    lags: Lags | None,
    neighbourhood: Neighbourhood,
    feedback: Feedback,
) -> tuple[Trial, ...]:
    """A trial for each estimator, or a single one if the template has nothing to fit."""

    def validated(model: Model, log: Feedback) -> Validation:
        kriger = Kriger(excess, model, mean=mean, neighbourhood=neighbourhood, feedback=log)
        return validation_from(kriger, kriger.solver.leave_one_out(), excess)

    template = with_replicate_error(template, excess, feedback)
    if template.is_complete:
        return (Trial(None, [], validated(template, feedback)),)
    warn_if_weak(excess, feedback)
    residuals = mean.residuals(excess)
    stage = feedback.stage(0, 0.4)
    if lags is None and template.is_isotropic:
        experimental = refined_variograms(residuals, list(Estimator), stage)
    else:
        directions = () if template.is_isotropic else FIT_DIRECTIONS
        experimental = variograms(residuals, lags, list(Estimator), directions=directions, feedback=stage)
    trials: list[Trial] = []
    for done, estimator in enumerate(Estimator):
        feedback.progress(0.4 + 0.12 * done)
        points = [item for item in experimental if item.estimator is estimator]
        if estimator is not Estimator.MATHERON and not any(item.gamma.any() for item in points):
            feedback.info(f"The {estimator.value} estimator is left out: tied values make it 0.")
            continue
        model = fit_least_squares(template, points, feedback, relative=True).model
        validation = validated(model, feedback.muted() if trials else feedback)
        trials.append(Trial(estimator, points, validation))
        feedback.info(
            f"{estimator.value}: mean θ {validation.theta_mean:.2f}, median θ {validation.theta_median:.3f}."
        )
    return tuple(trials)
