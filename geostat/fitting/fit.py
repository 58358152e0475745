"""The one way in to fitting: complete a model, or find one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..data.samples import Samples
from ..kriging.kriger import check_terms, with_vertical_ranges
from ..kriging.mean import KnownMean, Mean, as_mean
from ..model import Model, as_model, parse_model
from ..runtime.arrays import significant
from ..runtime.cancelling import cancellable
from ..runtime.choices import Choice
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback, counted, plain
from ..variography.estimators import Estimator
from ..variography.experimental import Variogram, downhole_variograms, variograms
from ..variography.lags import Direction, Lags
from .extremes import extremes_warning
from .least_squares import FIT_DIRECTIONS, Candidate, FittedLags, fit_least_squares
from .likelihood import Likelihood
from .reml import fit_reml
from .selection import EXPONENTIAL, SMOOTH, SPHERICAL, compare_scales, compare_shapes
from .vertical import (
    depth_span,
    mean_changes_with_depth,
    warn_of_depths,
    with_profile,
    with_unknown_verticals,
)

MIN_SITES_TO_FIT = 5
FEW_SITES = 30
# A model that misses the samples' variance by this factor was made for something else.
_MISMATCH = 30


class FitMethod(Choice):
    """`AUTOMATIC` is REML without a model, and least squares with a model or a robust estimator."""

    AUTOMATIC = "automatic"
    LEAST_SQUARES = "weighted least squares"
    REML = "restricted likelihood (REML)"


@dataclass(frozen=True)
class Fit:
    """What `fit_details` found.

    Attributes
    ----------
    model : Model
        The model that was chosen.
    method : FitMethod or None
        How it was fitted, or None if it was given whole.
    candidates : tuple of Candidate
        All that were compared, itself first.
    by_template : dict
        Those of an automatic choice, before they were ranked. `fit_scales` can use them again.
    """

    model: Model
    method: FitMethod | None
    candidates: tuple[Candidate, ...] = ()
    by_template: Mapping[str, Candidate] = field(default_factory=dict, compare=False, repr=False)


def fit(
    samples: Samples,
    model: Model | str | None = None,
    *,
    method: FitMethod | str = FitMethod.AUTOMATIC,
    lags: Lags | None = None,
    estimator: Estimator | str = Estimator.MATHERON,
    mean: Mean | float | None = None,
    feedback: Feedback = LOGGING,
) -> Model:
    """Fill each ``?`` of a model, or choose and fit a model if none is given.

    For samples with depths, vertical ranges are fitted too, and a chosen model holds the change of the mean with
    depth as a structure of infinite range.

    Parameters
    ----------
    samples : Samples
        One field, after any transform.
    model : Model or str, optional
        A template such as "nugget(?) + spherical(?, ?)".
    method : FitMethod or str
        By likelihood, or by least squares to an experimental variogram.
    lags : Lags, optional
        The classes of distance. By default they suit the survey.
    estimator : Estimator or str
        How differences become a semivariance. All but Matheron's resist outliers.
    mean : Mean or float, optional
        With a trend, the model describes the residuals.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    Model
        It has no unknowns.

    Examples
    --------
    >>> xy = np.random.default_rng(1).uniform(0, 100, (200, 2))
    >>> model = fit(Samples.of(xy, np.sin(xy[:, 0] / 9)), "nugget(0.01) + gaussian(?, ?)")
    >>> model.nugget, model.is_complete
    (0.01, True)
    """
    return fit_details(
        samples, model, method=method, lags=lags, estimator=estimator, mean=mean, feedback=feedback
    ).model


@cancellable
def fit_details(
    samples: Samples,
    model: Model | str | None = None,
    *,
    method: FitMethod | str = FitMethod.AUTOMATIC,
    lags: Lags | None = None,
    estimator: Estimator | str = Estimator.MATHERON,
    mean: Mean | float | None = None,
    feedback: Feedback = LOGGING,
) -> Fit:
    """`fit`, with the method and the candidates.

    Parameters
    ----------
    samples, model, method, lags, estimator, mean, feedback
        As for `fit`.

    Returns
    -------
    Fit
        The model, and what it was chosen from.
    """
    template = as_model(model) if model else None
    samples = samples.as_drawn()
    trend = as_mean(mean)
    trend = Mean() if isinstance(trend, KnownMean) else trend  # a constant changes no variogram
    samples.require()
    check_terms(samples, trend)
    warn_of_depths(template, samples, feedback)
    if template is not None and template.is_complete:
        return _given(with_vertical_ranges(template, samples, feedback), trend.residuals(samples), feedback)
    _require_enough(samples, feedback)
    lacks_pairs_in_holes = depth_span(samples) > 0 and Lags.down_holes(samples) is None
    method, estimator = FitMethod.named(method), Estimator.named(estimator)
    if method is FitMethod.AUTOMATIC:
        by_likelihood = lacks_pairs_in_holes or (template is None and estimator is Estimator.MATHERON)
        method = FitMethod.REML if by_likelihood else FitMethod.LEAST_SQUARES
    if template is not None:
        template = with_unknown_verticals(with_replicate_error(template, samples, feedback), samples)

    if method is FitMethod.LEAST_SQUARES:
        templates = [template] if template else _usual_templates(samples)
        if lacks_pairs_in_holes and any(np.isnan(item.vertical or 0.0) for item in templates[0].spatial):
            raise InputError(
                "Least squares finds a vertical range from pairs within a hole, and no hole has two depths: "
                "fit by likelihood, or give vertical= a value."
            )
        points = variograms_for(templates[0], trend.residuals(samples), lags, estimator, feedback)
        fits = [fit_least_squares(item, points, feedback) for item in templates]
        candidates = sorted(fits, key=lambda candidate: candidate.score)
    elif template is None:
        by_template: dict[str, Candidate] = {}
        candidates = compare_shapes(samples, trend, feedback, by_template)
        return replace(_fitted(candidates, method, samples, feedback), by_template=by_template)
    else:
        fitted = fit_reml(template, Likelihood(samples, trend), samples.diagonal, feedback)
        candidates = [fitted._replace(score=0.0)]
    return _fitted(candidates, method, samples, feedback)


def _usual_templates(samples: Samples) -> list[Model]:
    usual = [with_unknown_verticals(parse_model(text), samples) for text in (SPHERICAL, EXPONENTIAL, SMOOTH)]
    return [with_profile(item, samples) for item in usual] if mean_changes_with_depth(samples) else usual


@cancellable
def fit_scales(
    samples: Samples,
    model: Model | str | None = None,
    *,
    earlier: Fit | None = None,
    feedback: Feedback = LOGGING,
) -> Model:
    """`fit` for factorial kriging: the automatic model has two scales if the samples support them.

    Parameters
    ----------
    samples : Samples
        The located values.
    model : Model or str, optional
        A template. By default one is chosen.
    earlier : Fit, optional
        What `fit_details` found for these same samples, with no trend. Its candidates are not fitted again.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    Model
        With one or two structures beside the nugget.
    """
    if model:
        return fit(samples, model, feedback=feedback)
    samples = samples.as_drawn()
    _require_enough(samples, feedback)
    candidates = compare_scales(samples, feedback, dict(earlier.by_template) if earlier else {})
    return _fitted(candidates, FitMethod.REML, samples, feedback).model


def describe_fit(
    result: Fit, samples: Samples, lags: Lags | None, estimator: Estimator, feedback: Feedback
) -> tuple[list[Variogram], float]:
    """Log how good a fit is. Gives the variograms to draw it on, along its axes, and its misfit to them."""
    shown = axis_variograms(result.model, samples, lags, estimator, feedback)
    misfit = FittedLags.of(shown).misfit(result.model)
    share, name = result.model.dependence()
    feedback.info(
        f"Misfit to the variogram: {misfit:.1%}. Nugget / sill: {share:.0%} ({name} spatial dependence)."
    )
    for candidate in result.candidates[1:]:
        is_deviance = result.method is FitMethod.REML
        score = f"{candidate.score:.1f} worse" if is_deviance else f"misfit {candidate.score:.1%}"
        feedback.info(f"Also compared ({score}): {candidate.model}")
    return shown, misfit


def axis_variograms(
    model: Model, samples: Samples, lags: Lags | None, estimator: Estimator, feedback: Feedback
) -> list[Variogram]:
    """The variograms to draw a model on: along its two axes if it is anisotropic, and down the holes."""
    turned = [structure.azimuth for structure in model.spatial if structure.minor is not None]
    directions = [Direction((turned[-1] + turn) % 180) for turn in (0, 90)] if turned else []
    across = variograms(samples, lags, [estimator], directions=directions, feedback=feedback)
    return across + downhole_variograms(samples, [estimator], feedback=feedback.muted())


def variograms_for(
    model: Model, samples: Samples, lags: Lags | None, estimator: Estimator, feedback: Feedback
) -> list[Variogram]:
    """The variograms to hold a model against: directional ones if it is anisotropic."""
    directions = () if model.is_isotropic else FIT_DIRECTIONS
    across = variograms(samples, lags, [estimator], directions=directions, feedback=feedback)
    return across + downhole_variograms(samples, [estimator], feedback=feedback.muted())


def with_replicate_error(template: Model, samples: Samples, feedback: Feedback) -> Model:
    """The template with ``error(?)`` set to the variance among samples that share a location."""
    if not np.isnan(template.error):
        return template
    sites = samples.sites
    spare = len(samples) - len(sites)
    if not spare:
        if np.isnan(template.nugget):
            raise InputError(
                "Without replicates at one location, error(?) cannot be told from nugget(?): "
                "give one of them a value."
            )
        return template
    error = significant(np.sum((samples.z - sites.means(samples.z)[0][sites.of_sample]) ** 2) / spare, 5)
    feedback.info(f"The measurement error is {plain(error)}, from {counted(spare, 'replicate')}.")
    structures = (item.updated(sill=error) if item.shape == "error" else item for item in template.structures)
    return Model(tuple(structures))


def _require_enough(samples: Samples, feedback: Feedback) -> None:
    if len(samples.fields) > 1:
        raise InputError("A variogram model describes one field: select one, or fit a coregionalization.")
    samples.require(MIN_SITES_TO_FIT, "fitting a model")
    warn_if_weak(samples, feedback)


def warn_if_weak(samples: Samples, feedback: Feedback) -> None:
    """Warn of a survey that cannot say much about a model."""
    if len(samples.holes) < FEW_SITES:
        feedback.warn(
            f"A model fitted to {len(samples.holes)} locations is very uncertain: a variogram wants "
            f"at least {FEW_SITES}, and better 100."
        )
    if samples.holes.lie_on_a_line:
        feedback.warn("The samples lie on one line, so the map away from it rests on the model alone.")


def _given(model: Model, samples: Samples, feedback: Feedback) -> Fit:
    feedback.info(f"Model of {samples.label()}: {model}")
    reached = float(model.gamma(samples.diagonal / 2, np.array([0.0, 60.0, 120.0])).mean())
    variance = float(np.nanvar(samples.values[:, 0]))
    if not variance / _MISMATCH < reached < variance * _MISMATCH:
        feedback.warn(
            f"The model reaches {plain(reached)}, but {samples.label()} has a variance of {plain(variance)}. "
            "Check that the model is for this field, transform and distance unit."
        )
    return Fit(model, None)


def _fitted(candidates: list[Candidate], method: FitMethod, samples: Samples, feedback: Feedback) -> Fit:
    best = candidates[0]
    feedback.info(f"Model of {samples.label()}, by {method.value}: {best.model}")
    extremes = extremes_warning(samples)
    if extremes:
        feedback.warn(extremes)
    if best.model.has_profile:
        feedback.info("Its structure with an infinite range is the change of the mean with depth.")
    if not any(structure.sill for structure in best.model.spatial if not structure.is_profile):
        cause = "The model of {} is flat" if extremes else "{} shows no spatial structure"
        feedback.warn(f"{cause.format(samples.label())}: kriging can only map its mean.")
    elif best.unbounded:
        feedback.info(
            "The variogram does not level off within the survey, so the range is only a lower bound."
        )
    return Fit(best.model, method, tuple(candidates))
