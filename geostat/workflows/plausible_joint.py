"""Bayesian joint simulation by MAF: each realization has its own posterior draw of the histograms and factor models."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..bayesian.ensemble import fitted_template, posterior_of, with_filled, without_error
from ..bayesian.posterior import Posterior
from ..bayesian.sampler import Draws
from ..data.field_checks import check_fields
from ..data.grid import Grid
from ..data.raster import Raster
from ..data.samples import Samples
from ..data.scores import Scoring
from ..data.transforms import Transform
from ..fitting.fit import warn_if_weak
from ..kriging.mean import Mean
from ..model import Model
from ..runtime.arrays import Array
from ..runtime.feedback import LOGGING, Feedback
from ..simulation.recipes import Recipe, draw_realizations
from ..statistics.autocorrelation_factors import maf
from ..statistics.factors import STRONG_LOADING
from .joint import JointModel, loading_on


@dataclass(frozen=True, eq=False)
class JointEnsemble:
    """Draws from the posterior of several fields' models. Make one with `plausible_joint`.

    Attributes
    ----------
    samples : Samples
        The samples that have every field.
    likeliest : JointModel
        The MAF factors, which all realizations share, and each factor's likeliest model.
    """

    samples: Samples
    likeliest: JointModel
    _fields: tuple[Posterior, ...]
    _factors: tuple[Posterior, ...]

    def coregionalization(self, transformed: Samples) -> Model:
        """What the likeliest models imply for the samples under a transform."""
        deviations = transformed.values.std(axis=0)
        scales = np.outer(deviations, deviations)
        structures = self.likeliest.coregionalization.structures
        return Model(tuple(item.updated(sill=item.sills * scales) for item in structures))

    def simulate(
        self, grid: Grid, realizations: int = 100, *, seed: int = 0, feedback: Feedback = LOGGING
    ) -> Raster:
        """All realizations of the first field, then all of the second, and so on, in data units."""
        return draw_realizations(self._recipes, self.samples, grid, realizations, seed, feedback)

    def _recipes(self, feedback: Feedback) -> Iterator[Sequence[Recipe]]:
        count = len(self._fields)
        for sets in zip(*(item.sets(feedback) for item in (*self._fields, *self._factors))):
            yield [self._recipe(sets[:count], sets[count:])]

    def _recipe(self, field_draws: Sequence[Draws], factor_draws: Sequence[Draws]) -> Recipe:
        mixing = self.likeliest.maf
        fields = list(zip(self._fields, field_draws))
        standard = [item.standard(draws)[:, item.readings.of_sample] for item, draws in fields]
        factors = np.moveaxis(np.stack(standard, axis=-1) @ mixing.matrix, -1, 0)
        components = [
            item.component(draws, _by_reading(values, item))
            for item, draws, values in zip(self._factors, factor_draws, factors)
        ]
        variables = [
            item.variable(draws, item.curved(draws, loadings))
            for (item, draws), loadings in zip(fields, mixing.loadings)
        ]
        return Recipe(Mean(), components, variables)


def _by_reading(values: Array, posterior: Posterior) -> Array:
    return values[:, np.unique(posterior.readings.of_sample, return_index=True)[1]]


def plausible_joint(
    samples: Samples,
    model: Model | str | None = None,
    *,
    transform: Transform | str = Transform.NORMAL_SCORES,
    delta: float | None = None,
    select_factor: int | None = None,
    min_loading: float = STRONG_LOADING,
    feedback: Feedback = LOGGING,
) -> JointEnsemble:
    """`fit_joint`, with the posterior of the histograms and of the factors' models.

    Non-detects and over-range values count as censored, as in `plausible_models`.

    Parameters
    ----------
    samples : Samples
        The located values.
    model : Model or str, optional
        A template for every factor's model. By default each is chosen.
    transform : Transform or str
        What the values are turned into before they are modelled.
    delta : float, optional
        The lag Δ at which the factors are made uncorrelated. By default, the one that leaves least over all lags.
    select_factor : int, optional
        Keep only the fields that load on this Quartimax factor, counted from 1.
    min_loading : float
        The least loading for ``select_factor``.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    JointEnsemble
        Its `simulate` draws all fields together.
    """
    samples = samples.complete(feedback)
    check_fields(samples, feedback)
    samples.count_twins(feedback)
    transform = Transform.named(transform)
    fields = {}
    for done, field in enumerate(samples.fields):
        stage = feedback.stage(0, 0.55).step(done, len(samples.fields))
        fields[field] = posterior_of(samples.select(field), transform, Scoring(), stage)
    samples = with_filled(samples, fields)
    standard = [item.standard(item.first)[0, item.readings.of_sample] for item in fields.values()]
    scores = replace(samples.as_drawn(), values=np.column_stack(standard))
    if select_factor is not None:
        kept = loading_on(scores, select_factor, min_loading, feedback)
        samples, scores = samples.select(*kept), scores.select(*kept)
    mixing = maf(scores, delta, feedback.stage(0.55, 0.6))
    factors, models = [], []
    for done, name in enumerate(mixing.factors.fields):
        feedback.stage(0.6, 1).progress(done / len(samples.fields))
        factor = mixing.factors.select(name)
        quiet = feedback.muted()
        given = fitted_template(factor, model, Transform.NONE, quiet) if model else None
        factors.append(posterior_of(factor, Transform.NONE, Scoring(), quiet, given))
        models.append(given[1] if given else without_error(factors[-1].model))
        feedback.info(f"The likeliest model of {name}: {models[-1]}")
    warn_if_weak(samples, feedback)
    likeliest = JointModel(mixing, mixing.factors, tuple(models))
    return JointEnsemble(samples, likeliest, tuple(fields[name] for name in samples.fields), tuple(factors))
