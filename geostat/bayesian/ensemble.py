"""The way in: the posterior of one field's model, and realizations from its posterior predictive distribution."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..data.depth.points import at_depth
from ..data.grid import Grid
from ..data.raster import TILE_SIZE, Raster
from ..data.samples import Samples
from ..data.scores import Scoring
from ..data.transforms import Transform
from ..fitting.fit import MIN_SITES_TO_FIT, fit, warn_if_weak
from ..fitting.vertical import profile_for, warn_of_depths
from ..kriging.mean import Mean
from ..kriging.validation import Validation, cross_validate
from ..model import Model, Structure, as_model
from ..runtime.arrays import Array, significant
from ..runtime.cancelling import aside, cancellable
from ..runtime.choices import Choice
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback, counted, plain
from ..simulation.recipes import Recipe, draw_at, draw_realizations
from .correlation_prior import Automatic, Given
from .covariates import Covariate, Explanation, explain
from .depth_profile import DepthProfile, profile_of
from .populations import Populations, two_populations
from .posterior import KEPT_DRAWS, Posterior
from .readings import Readings

# Field duplicates seldom differ by this share of a survey's variance.
_COLOCATED_DIFFER = 0.25
# As a share of the survey's size.
_FINEST_DETAIL = 1e-3


class Uncertainty(Choice):
    """Whether realizations carry what is not known about the model."""

    AUTOMATIC = "automatic"
    ON = "on: many plausible models"
    OFF = "off: one model, by sequential Gaussian simulation"

    def is_on(self, model: Model | None) -> bool:
        """`AUTOMATIC` is on unless a model is given whole, with no ``?``."""
        if self is Uncertainty.AUTOMATIC:
            return model is None or not model.is_complete
        return self is Uncertainty.ON


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Draws from the posterior of one field's model. Make one with `plausible_models`.

    Attributes
    ----------
    samples : Samples
        The samples, with a posterior median and draws for each censored value.
    model : Model
        The most probable model (the posterior mode) of the transformed values, without covariates.
        Other methods can take it.
    explanation : Explanation or None
        What the covariates gained, if any were offered.
    findings : tuple of str
        What a reader should know of how the samples were modelled, in words.
    doubts : tuple of str
        What in the samples may mislead.
    """

    samples: Samples
    model: Model
    explanation: Explanation | None
    findings: tuple[str, ...]
    doubts: tuple[str, ...]
    _plain: Posterior
    _best: tuple[Samples, Posterior]
    _sources: tuple[Posterior | Populations, ...]

    def validate(self, folds: Array | None = None, feedback: Feedback = LOGGING) -> Validation:
        """Cross-validate the likeliest model, with any covariates. ``folds`` are those of ``samples``."""
        covered, best = self._best
        own = None if folds is None else folds[np.isin(self.samples.rows, covered.rows)]
        scores = aside(lambda _: best.scores(covered), covered, feedback)
        return cross_validate(scores, best.model, mean=best.mean, folds=own, feedback=feedback.muted())

    def likeliest(self, grid: Grid) -> tuple[Samples, Model, Mean]:
        """The samples as normal values, with their likeliest model and its mean.

        That has the covariates only if they cover the whole grid.
        """
        covered, best = self._best
        depth = grid.for_samples(covered).depths[0]
        for window in grid.whole.split(TILE_SIZE) if best is not self._plain else ():
            if np.isnan(best.mean.terms(at_depth(grid.active_centres(window), depth))).any():
                covered, best = self.samples, self._plain
                break
        return best.scores(covered), best.model, best.mean

    def simulate(
        self, grid: Grid, realizations: int = 100, *, seed: int = 0, feedback: Feedback = LOGGING
    ) -> Raster:
        """Equally likely maps in data units, each under a model of its own."""
        return draw_realizations(self._recipes, self.samples, grid, realizations, seed, feedback)

    def at(self, xy: ArrayLike, *, seed: int = 0, feedback: Feedback = LOGGING) -> Array:
        """100 equally likely values at each of some points, as (100, points). A map is far quicker for many."""
        points = self.samples.like_points(xy)
        spacing = self.samples.diagonal * _FINEST_DETAIL
        return draw_at(next(self._recipes(feedback)), points, spacing, seed, feedback)

    def _recipes(self, feedback: Feedback) -> Iterator[Sequence[Recipe]]:
        return zip(*(source.recipes(feedback) for source in self._sources))


@cancellable
def plausible_models(
    samples: Samples,
    model: Model | str | None = None,
    *,
    transform: Transform | str = Transform.NORMAL_SCORES,
    scoring: Scoring | None = None,
    covariates: Sequence[Covariate] = (),
    feedback: Feedback = LOGGING,
) -> Ensemble:
    """Sample the posterior of a field's histogram, mean, sill, range and nugget, by MCMC.

    Parameters
    ----------
    samples : Samples
        One field, in data units. Non-detects and over-range values count as censored if they were read with
        `NonDetects.BOUNDS`, or marked through ``sides``. With depths, vertical ranges and the change of the mean
        with depth are found too.
    model : Model or str, optional
        Its shapes are kept, and so is a range or a nugget that is given beside a ``?``.
    transform : Transform or str
        With normal scores, the histogram is free. A log, or none, is taken as known.
    scoring : Scoring, optional
        Its ``minimum`` and ``maximum`` bound the realizations.
    covariates : sequence of Covariate
        Rasters and strata that may explain the mean. Cross-validation decides which stay.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    Ensemble
        Its `simulate` draws the maps.

    Examples
    --------
    >>> xy = np.random.default_rng(1).uniform(0, 100, (30, 2))
    >>> samples = Samples.of(xy, np.exp(np.sin(xy[:, 0] / 20)), "Pb")
    >>> plausible_models(samples).simulate(Grid.covering((0, 0, 100, 100), 10)).values.shape
    (100, 10, 10)
    """
    transform = Transform.named(transform)
    scoring = scoring or Scoring()
    if len(samples.fields) > 1:
        raise InputError("This method takes one field: select one, or simulate them jointly.")
    require_enough(samples)
    warn_if_weak(samples, feedback)
    warn_of_depths(None, samples, feedback)
    samples.count_twins(feedback)
    given = fitted_template(samples, model, transform, feedback.stage(0, 0.1)) if model else None
    single = posterior_of(samples, transform, scoring, feedback.stage(0.1, 0.5), given)
    likeliest = given[1] if given else _standing_alone(single, samples)
    if not given:
        feedback.info(f"The likeliest model of {transform.label(samples.fields[0])}: {likeliest}")
    axis = single.readings.axis
    if np.isfinite(axis.highest):
        feedback.info(
            f"Values are drawn past the extreme samples, but only from {plain(axis.lowest)} to {plain(axis.highest)}."
        )
    populations = two_populations(single, feedback.stage(0.5, 0.7))
    findings = [str(populations)] if populations else []
    best = samples, single
    explanation = None
    sources: list[Posterior | Populations] = [populations or single]
    if covariates:
        scores = single.scores(samples)
        stage = feedback.stage(0.7, 0.85)
        explanation = explain(scores, single.model, single.mean, covariates, stage)
        findings.append(str(explanation))
        if explanation.mean:
            covered = explanation.mean.covered(samples, feedback.muted())
            explained = posterior_of(covered, transform, scoring, feedback.muted(), given, explanation.mean)
            best = covered, explained
            sources.insert(0, explained)
    doubts = _colocated_that_differ(samples.fields[0], single.model)
    for finding in findings:
        feedback.info(finding)
    for doubt in doubts:
        feedback.warn(doubt)
    return Ensemble(
        samples=with_filled(samples, {samples.fields[0]: single}),
        model=likeliest,
        explanation=explanation,
        findings=tuple(findings),
        doubts=tuple(doubts),
        _plain=single,
        _best=best,
        _sources=tuple(sources),
    )


def _standing_alone(posterior: Posterior, samples: Samples) -> Model:
    """The likeliest model as other methods need it, with any depth profile as one of its structures."""
    model = without_error(posterior.model)
    if not isinstance(posterior.mean, DepthProfile):
        return model
    sill = posterior.mean.change(posterior.coefficients) ** 2
    return Model((*model.structures, profile_for(samples, significant(sill, 3))))


def _colocated_that_differ(field: str, model: Model) -> list[str]:
    share = model.error / model.sill
    if share < _COLOCATED_DIFFER:
        return []
    return [
        f"Samples at one place differ widely: that is {share:.0%} of the variation in {field}, and it widens every "
        "interval. If they are from different depths or dates, the result mixes them: select one depth or date."
    ]


def posterior_of(
    samples: Samples,
    transform: Transform,
    scoring: Scoring,
    feedback: Feedback,
    given: tuple[Model, Model] | None = None,
    mean: Mean | None = None,
) -> Posterior:
    """``given`` is what `fitted_template` returns. Without it, the mean may change with depth."""
    readings = Readings.of(samples, transform, scoring, feedback)
    colocated = readings.has_colocated
    family = Given.of(*given, colocated) if given else Automatic.of(samples, colocated)
    mean = mean or (Mean() if given else profile_of(readings.points))
    return Posterior(readings, family, transform is Transform.NORMAL_SCORES, mean, feedback)


def require_enough(samples: Samples) -> None:
    """Refuse too few locations or a constant field. Equal substitutes for censored values do not make it constant."""
    varied = samples.with_values(np.arange(len(samples), dtype=float)) if samples.has_bounds else samples
    varied.require(MIN_SITES_TO_FIT, "fitting a model")


def fitted_template(
    samples: Samples, model: Model | str, transform: Transform, feedback: Feedback
) -> tuple[Model, Model]:
    """A user's model, and the same with every ``?`` filled."""
    template = as_model(model)
    if not template.is_bounded:
        raise InputError(
            "Power and linear models have no sill, which simulation needs: use a shape such as spherical "
            "with a long range."
        )
    if template.variables > 1:
        raise InputError(f"The model describes {template.variables} variables: give a model of one field.")
    quiet = feedback.muted()
    transformed = fill_bounds(samples, quiet).as_drawn().transformed(transform, feedback=quiet)
    return template, fit(transformed, template, feedback=feedback)


def without_error(model: Model) -> Model:
    """With the error counted in the nugget: other methods would filter it out, and draw too smooth a ground."""
    noise = Structure("nugget", np.array([[significant(model.nugget + model.error, 3)]]))
    return Model((noise, *model.spatial))


def fill_bounds(samples: Samples, feedback: Feedback = LOGGING) -> Samples:
    """Give each non-detect and over-range value its posterior median, given its limit and its neighbours.

    This serves methods that need a number. Fitting takes posterior draws instead, which vary as the ground does.

    Parameters
    ----------
    samples : Samples
        Read with `NonDetects.BOUNDS`.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    Samples
        The same samples, with those values.
    """
    censoring = samples.censoring
    if censoring is None or not samples.has_bounds or censoring.drawn is not None:
        return samples
    posteriors = {}
    for column, field in enumerate(samples.fields):
        own = samples.select(field)
        if own.has_bounds:
            require_enough(own)
            posteriors[field] = posterior_of(own, Transform.NORMAL_SCORES, Scoring(), feedback.muted())
            count = counted(np.count_nonzero(censoring.sides[:, column]), "bound")
            feedback.info(
                f"{field}: {count} filled with the values that the limits and the neighbours allow."
            )
    return with_filled(samples, posteriors)


def with_filled(samples: Samples, posteriors: Mapping[str, Posterior]) -> Samples:
    """The samples, in data units, with their censored values imputed from each field's posterior."""
    if samples.censoring is None or not samples.has_bounds:
        return samples
    measured = samples.measured.copy()
    drawn = np.zeros((*measured.shape, KEPT_DRAWS), dtype=np.float32)
    for field, posterior in posteriors.items():
        column = samples.fields.index(field)
        known = ~np.isnan(measured[:, column])
        measured[known, column], drawn[known, column] = posterior.filled()
    censoring = replace(samples.censoring, drawn=drawn)
    return replace(samples, values=measured, measured=measured, censoring=censoring)
