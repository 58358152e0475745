"""Joint simulation of several fields through their MAF factors (Sakizadeh et al. 2017)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..bayesian.ensemble import fill_bounds
from ..data.declustering import Declustering
from ..data.field_checks import check_fields
from ..data.grid import Grid
from ..data.raster import Raster, Tiles
from ..data.samples import Samples
from ..data.scores import Scoring
from ..data.transforms import Transform
from ..fitting.fit import fit, warn_if_weak
from ..kriging.kriger import usable_model
from ..kriging.mean import KnownMean
from ..kriging.neighbourhood import DEFAULT_NEIGHBOURHOOD, Neighbourhood
from ..model import Model
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback
from ..runtime.labels import listed
from ..simulation.realizations import (
    bands_of_fields,
    check_simulation_size,
    realization_tiles,
    search_for,
)
from ..simulation.sequential import Simulator
from ..statistics.autocorrelation_factors import Maf, maf
from ..statistics.factors import STRONG_LOADING, Rotation, factor_analysis

DEFAULT_SCORING = Scoring(Declustering())


@dataclass(frozen=True, eq=False)
class JointModel:
    """The chain from fields to independent normal factors. Make one with `fit_joint`.

    Attributes
    ----------
    maf : Maf
        Turns the fields' normal scores into factors.
    factors : Samples
        The factors' own normal scores.
    models : tuple of Model
        One for each factor.
    """

    maf: Maf
    factors: Samples
    models: tuple[Model, ...]

    @property
    def samples(self) -> Samples:
        """The fields that were kept, transformed."""
        return self.maf.samples

    def __str__(self) -> str:
        return "; ".join(f"{name}: {model}" for name, model in zip(self.factors.fields, self.models))

    @property
    def coregionalization(self) -> Model:
        """What the factors' models imply for the transformed fields."""
        structures = []
        for loadings, model in zip(self.maf.loadings.T, self.models):
            shares = np.outer(loadings, loadings)
            structures += [item.updated(sill=item.sill * shares) for item in model.structures]
        return Model(tuple(structures))

    def simulate(
        self,
        grid: Grid,
        realizations: int = 100,
        *,
        seed: int = 0,
        neighbourhood: Neighbourhood = DEFAULT_NEIGHBOURHOOD,
        feedback: Feedback = LOGGING,
    ) -> Raster:
        """All realizations of the first field, then all of the second, and so on, in data units."""
        count = len(self.models)
        check_simulation_size(grid, realizations, seed, count)
        grid.check_near(self.samples, feedback)
        search = search_for(neighbourhood, feedback)

        def tiles() -> Tiles:
            planning = 100 / (100 + realizations)  # its share of the time
            simulators = []
            for index, (name, model) in enumerate(zip(self.factors.fields, self.models)):
                factor = self.factors.select(name)
                stage = feedback.stage(0, planning).step(index, count)
                simulators.append(Simulator(factor, model, grid, 0.0, search, [seed, index], stage))
            draw = partial(self._draw, simulators)
            yield from realization_tiles(draw, grid, realizations, count, feedback.stage(planning, 1))

        return Raster(grid, bands_of_fields(self.samples, realizations), tiles)

    def _draw(self, simulators: Sequence[Simulator], numbers: range) -> Array:
        drawn = np.array([simulator.realize(numbers) for simulator in simulators])
        for row in range(len(numbers)):
            simulators[0].feedback.check()
            factors = np.array(
                [table.inverse(scores) for table, scores in zip(self.factors.transforms, drawn[:, row])]
            )
            values = self.maf.loadings @ factors + self.maf.means[:, None]
            drawn[:, row] = [table.inverse(scores) for table, scores in zip(self.samples.transforms, values)]
        return drawn


def fit_joint(
    samples: Samples,
    model: Model | str | None = None,
    *,
    transform: Transform | str = Transform.NORMAL_SCORES,
    scoring: Scoring = DEFAULT_SCORING,
    delta: float | None = None,
    select_factor: int | None = None,
    min_loading: float = STRONG_LOADING,
    feedback: Feedback = LOGGING,
) -> JointModel:
    """Decluster, take normal scores, turn them into MAF factors, and score and fit each factor.

    Parameters
    ----------
    samples : Samples
        The located values.
    model : Model or str, optional
        A template for every factor's model. By default each is chosen.
    transform : Transform or str
        What the values are turned into before they are modelled.
    scoring : Scoring
        Options for the normal scores.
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
    JointModel
        Its `simulate` draws all fields together.
    """
    samples = fill_bounds(samples.complete(feedback), feedback).as_drawn()
    check_fields(samples, feedback)
    if scoring.declustering and samples.weights is None:
        declustered = scoring.declustering.weigh(
            samples.xy, samples.measured[:, 0], samples.fields[0], feedback
        )
        samples = replace(samples, weights=declustered.weights)
    # Ties broken in the same order in every field would add to their correlation.
    alone = [
        samples.select(field).transformed(
            transform, replace(scoring, seed=scoring.seed + index), feedback=feedback
        )
        for index, field in enumerate(samples.fields)
    ]
    samples = replace(
        samples,
        values=np.hstack([item.values for item in alone]),
        transforms=tuple(item.transforms[0] for item in alone),
    )
    if select_factor is not None:
        samples = samples.select(*loading_on(samples, select_factor, min_loading, feedback))
    decorrelated = maf(samples, delta, feedback.stage(0, 0.1))
    factors = decorrelated.factors.transformed(Transform.NORMAL_SCORES, feedback=feedback.muted())
    models = []
    for done, name in enumerate(factors.fields):
        factor = factors.select(name)
        stage = feedback.stage(0.1, 1).step(done, len(factors.fields))
        # The last factors are expected to be noise, which is no cause for a warning.
        fitted = fit(factor, model, feedback=stage.muted())
        stage.info(f"Model of {name}: {fitted}")
        models.append(usable_model(fitted, factor, KnownMean((0.0,)), stage))
        stage.progress(1.0)
    warn_if_weak(samples, feedback)
    return JointModel(decorrelated, factors, tuple(models))


def loading_on(samples: Samples, number: int, least: float, feedback: Feedback) -> list[str]:
    """The fields whose loading on a Quartimax factor, counted from 1, is at least ``least`` in size."""
    loadings = factor_analysis(samples, Rotation.QUARTIMAX, feedback=feedback).loadings
    if not 1 <= number <= loadings.shape[1]:
        raise InputError(
            f"There is no factor {number}: choose from 1 to {loadings.shape[1]}, those with eigenvalues above 1."
        )
    kept = [field for field, loading in zip(samples.fields, loadings[:, number - 1]) if abs(loading) >= least]
    if len(kept) < 2:
        raise InputError(
            f"Factor {number} has a loading of {least:g} or more from {listed(kept) or 'no field'} alone, and joint "
            "simulation needs two: lower the least loading, or use Simulate."
        )
    dropped = [field for field in samples.fields if field not in kept]
    feedback.info(
        f"Kept {listed(kept)}, which load on factor {number}. Left out: {listed(dropped) or 'none'}."
    )
    return kept
