"""Min/max autocorrelation factors (MAF; Switzer and Green 1984), as Sakizadeh et al. (2017) use them.

They are linear combinations of the fields that are uncorrelated both at distance 0 and at a lag Δ.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import linalg

from ..data.field_checks import check_fields, signed
from ..data.samples import Samples
from ..data.transforms import ValueTransform
from ..runtime.arrays import Array, significant
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback, counted
from ..variography.lags import Lags
from ..variography.moments import pair_moments
from ..variography.pairs import Located

MIN_PAIRS = 30


@dataclass(frozen=True, eq=False)
class Maf:
    """Factors, the most continuous first: (values - means) @ matrix.

    Attributes
    ----------
    samples : Samples
        Those with every field.
    delta : float
        The lag Δ at which the factors are uncorrelated.
    loadings : ndarray
        The way back, as (fields, factors): values = means + factors @ loadings.T.
    semivariances : ndarray
        Those of the factors at Δ.
    tried : ndarray
        Rows of Δ and the cross-correlation that it leaves.
    """

    samples: Samples
    delta: float
    means: Array
    matrix: Array
    loadings: Array
    semivariances: Array
    tried: Array

    @property
    def factors(self) -> Samples:
        scores = (self.samples.values - self.means) @ self.matrix
        names = tuple(f"maf_{number + 1}" for number in range(len(self.means)))
        return replace(
            self.samples,
            values=scores,
            measured=scores,
            fields=names,
            transforms=(ValueTransform(),) * len(names),
            censoring=None,
        )

    def table(self) -> dict[str, Any]:
        """Both matrices, with a row for each field."""
        size = len(self.means)
        columns = dict(zip(self.factors.fields, np.vstack([self.matrix, self.loadings]).T))
        return {
            "matrix": ["to factors"] * size + ["from factors"] * size,
            "field": self.samples.fields * 2,
            "mean": np.tile(self.means, 2),
            **columns,
        }


def maf(samples: Samples, delta: float | None = None, feedback: Feedback = LOGGING) -> Maf:
    """Minimum/maximum autocorrelation factors: solve Γ(Δ) a = λ B a with a'Ba = 1, from the pairs within 20% of Δ.

    Parameters
    ----------
    samples : Samples
        The located values.
    delta : float, optional
        The lag Δ at which the factors are made uncorrelated. By default, the one that leaves least over all lags.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    Maf
        The factors, and the way back.
    """
    samples = samples.complete(feedback)
    check_fields(samples, feedback)
    if delta is not None and not 0 < delta < np.inf:
        raise InputError(f"The lag Δ is {delta:g}: give a distance above 0, or none.")
    means = np.average(samples.values, axis=0, weights=samples.weights)
    covariance = np.cov(samples.values.T, aweights=samples.weights)
    lags = Lags.for_samples(samples)
    counts, everywhere = _variogram_matrices(samples, lags, feedback.muted())
    needed = max(MIN_PAIRS, 2 * len(means))
    usual = [significant(step, 2) for step in np.geomspace(lags.width / 2, lags.cutoff * 0.75, 12)]
    deltas = usual if delta is None else [delta]
    found = []
    most = 0
    for done, step in enumerate(deltas):
        pairs, matrices = _variogram_matrices(samples, Lags(0.4 * step, 3), feedback.step(done, len(deltas)))
        most = max(most, int(pairs[2]))
        if pairs[2] >= needed:
            semivariances, matrix = linalg.eigh(matrices[2], covariance)
            left = _cross_share(matrix.T @ everywhere[counts > 0] @ matrix, counts[counts > 0])
            found.append((left, step, semivariances, matrix))
    if not found:
        subject = "No lag Δ has more than" if delta is None else f"The lag Δ = {delta:g} has only"
        remedy = "add samples" if delta is None else "give a longer Δ, or none"
        raise InputError(
            f"{subject} {counted(most, 'pair')} within 20% of it, and at least {needed} are needed: {remedy}."
        )
    left, step, semivariances, matrix = min(found, key=lambda item: item[0])
    deviations = np.sqrt(np.diag(covariance))[:, None]
    loadings = signed(covariance @ matrix / deviations) * deviations
    feedback.info(f"With Δ = {step:g}, the factors keep a cross-correlation of {left:.3f} over all lags.")
    tried = np.array([(item[1], item[0]) for item in found])
    return Maf(
        samples=samples,
        delta=step,
        means=means,
        matrix=np.linalg.inv(loadings).T,
        loadings=loadings,
        semivariances=semivariances,
        tried=tried,
    )


def _variogram_matrices(samples: Samples, lags: Lags, feedback: Feedback) -> tuple[Array, Array]:
    size = len(samples.fields)
    couples = list(itertools.combinations_with_replacement(range(size), 2))
    moments = pair_moments(Located(samples.xy, samples.values), couples, lags, feedback)
    matrices = np.empty((lags.count, size, size))
    for (u, v), item in zip(couples, moments):
        matrices[:, u, v] = matrices[:, v, u] = item.gamma
    return moments[0].pairs, matrices


def _cross_share(matrices: Array, counts: Array) -> float:
    """The root mean square of the codispersions, with lags weighed by the root of their pairs."""
    direct = np.sqrt(np.maximum(np.einsum("ijj->ij", matrices), 1e-12))
    rows, columns = np.triu_indices(matrices.shape[1], 1)
    codispersion = matrices[:, rows, columns] / (direct[:, rows] * direct[:, columns])
    return float(np.sqrt(np.average((codispersion**2).mean(axis=1), weights=np.sqrt(counts))))
