"""Tests for spatial outliers: whether a sample's excess over its neighbours is more than chance.

Standardized kriging errors give Student p-values, adjusted for the false discovery rate (Benjamini and Hochberg 1995).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, stdtr

from ..data.samples import Samples
from ..fitting.fit import FitMethod, fit
from ..fitting.selection import EXPONENTIAL
from ..kriging.kriger import Kriger
from ..kriging.leave_one_out import LeaveOneOut
from ..kriging.mean import Mean
from ..kriging.neighbourhood import Neighbourhood
from ..kriging.validation import Validation, validation_from
from ..model import Model
from ..runtime.arrays import Array, slices
from ..runtime.errors import InputError
from ..runtime.feedback import Feedback

FALSE_DISCOVERIES = 0.05
# Samples this many robust deviations above their prediction are set aside at first.
_SUSPECT = 2.8
_MOST_ROUNDS = 6
# If more than this share of the samples stand out, they are a population and no point sources.
_MOST_ASIDE = 0.25
# Degrees of freedom to try for the errors, and the deviance that heavy tails must gain.
_FREEDOMS, _HEAVY_EVIDENCE = (3.0, 4.0, 6.0, 9.0, 15.0, 30.0), 2.0
# A kriging variance rests on the few pairs at its own distance, so it is far less sure than the sample count says.
_SAMPLES_PER_FREEDOM, _MOST_FREEDOM = 2.0, 50.0


class Chances(NamedTuple):
    """Each sample's adjusted p-value, and its prediction from the samples that were not set aside."""

    chance: Array
    predicted: Array
    deviation: Array

    @property
    def significant(self) -> Array:
        return np.asarray(self.chance <= FALSE_DISCOVERIES)


class ExcessTest(NamedTuple):
    """How samples are kriged for the test. Without a ``model``, each round fits its own."""

    model: Model | None
    mean: Mean
    neighbourhood: Neighbourhood


def excess_chances(robust: Validation, others: LeaveOneOut, test: ExcessTest, feedback: Feedback) -> Chances:
    """Set suspects aside, predict all samples from the rest, and repeat until the same ones stand out.

    ``others`` holds the weights behind ``robust``.
    """
    samples = robust.samples
    aside = _suspects(robust, others)
    for done in range(_MOST_ROUNDS):
        feedback.progress(done / _MOST_ROUNDS)
        try:
            predicted, variance = _from_the_rest(samples, aside, test, feedback.muted())
        except InputError:  # the rest are all alike, so the robust model must serve
            predicted, variance = robust.predicted, robust.variance
        errors = (samples.z - predicted) / np.sqrt(variance)
        found = Chances(_adjusted(_p_values(errors, ~aside)), predicted, np.sqrt(variance))
        if (found.significant == aside).all() or found.significant.mean() > _MOST_ASIDE:
            break
        aside = found.significant
    return found


def _suspects(robust: Validation, others: LeaveOneOut) -> Array:
    """Samples far above their prediction, alone or together with the neighbour that weighs most in it."""
    samples = robust.samples
    errors = samples.z - robust.predicted
    deviations = np.sqrt(robust.variance)
    cutoff = _SUSPECT * 1.4826 * np.nanmedian(np.abs(errors / deviations))
    sites = np.arange(len(samples.sites))
    site_errors = samples.sites.means(errors)[0]
    strongest = np.nan_to_num(others.weights).argmax(axis=1)
    partner = others.neighbours[sites, strongest]
    weight = others.weights[sites, strongest]
    # The partner's weight on this site follows from the symmetry of the inverse kriging matrix.
    variance = samples.sites.means(robust.variance)[0]
    left = np.clip(1 - weight**2 * variance[partner] / variance, 0.02, 1)
    without_partner = (site_errors + weight * site_errors[partner]) / np.sqrt(left * variance)
    largest = np.maximum(without_partner, site_errors / np.sqrt(variance))
    paired = (without_partner > cutoff) & (largest[partner] > cutoff)
    paired[partner[paired]] = True
    suspects = (errors / deviations > cutoff) | paired[samples.sites.of_sample]
    return np.asarray(suspects & (errors / deviations > 0) if suspects.mean() > _MOST_ASIDE else suspects)


def _from_the_rest(
    samples: Samples, aside: Array, test: ExcessTest, feedback: Feedback
) -> tuple[Array, Array]:
    kept = samples.subset(~aside)
    template = f"{EXPONENTIAL} + error(?)" if len(kept) > len(kept.sites) else EXPONENTIAL
    model = test.model or fit(kept, template, method=FitMethod.REML, mean=test.mean, feedback=feedback)
    kriger = Kriger(kept, model, mean=test.mean, neighbourhood=test.neighbourhood, feedback=feedback)
    own = validation_from(kriger, kriger.solver.leave_one_out(), kept)
    predicted, variance = np.empty((2, len(samples)))
    predicted[~aside], variance[~aside] = own.predicted, own.variance
    rows = np.flatnonzero(aside)
    for part in slices(len(rows), 2048):
        estimate, spread = kriger.predict(samples.xy[rows[part]])
        predicted[rows[part]] = estimate[0]
        variance[rows[part]] = np.asarray(spread)[0] + kriger.model.error
    # A sample beside a co-located one that was kept is still a new sample.
    return predicted, np.maximum(variance, max(kriger.model.nugget + kriger.model.error, 1e-12))


def _p_values(errors: Array, kept: Array) -> Array:
    """One-sided. Where errors have heavy tails on the low side too, so has chance: sources only add."""
    known = ~np.isnan(errors)
    freedom, scale = _error_shape(errors[known & kept])
    return np.where(known, stdtr(freedom, -np.nan_to_num(errors) / scale), 1.0)


def _error_shape(errors: Array) -> tuple[float, float]:
    """The degrees of freedom and the scale of the Student distribution that suits the errors."""
    low = errors[errors < 0] if (errors < 0).sum() > 2 else -np.abs(errors)
    most = float(np.clip(len(errors) / _SAMPLES_PER_FREEDOM, _FREEDOMS[0], _MOST_FREEDOM))

    def fitted(freedom: float) -> tuple[float, float]:
        variance = float(np.mean(low**2)) or 1.0
        for _ in range(30):
            variance = max(float(np.mean(low**2 * (freedom + 1) / (freedom + low**2 / variance))), 1e-12)
        constant = gammaln((freedom + 1) / 2) - gammaln(freedom / 2) - np.log(freedom * variance) / 2
        deviance = (freedom + 1) * np.log1p(low**2 / (freedom * variance)).sum() - 2 * len(low) * constant
        return float(deviance), variance**0.5

    deviance, freedom, scale = min((fitted(item)[0], item, fitted(item)[1]) for item in _FREEDOMS)
    if freedom < most and deviance < fitted(most)[0] - _HEAVY_EVIDENCE:
        return freedom, scale
    return most, 1.0


def _adjusted(p_values: Array) -> Array:
    """Benjamini and Hochberg's (1995) adjustment."""
    order = np.argsort(p_values, kind="stable")
    scaled = p_values[order] * len(order) / np.arange(1, len(order) + 1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.minimum.accumulate(scaled[::-1])[::-1], 1.0)
    return adjusted
