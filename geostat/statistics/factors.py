"""Principal component analysis (PCA) of the correlations, with Varimax (Kaiser 1958) or Quartimax rotation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtrc

from ..data.field_checks import check_fields, principal_axes, signed
from ..data.samples import Samples
from ..runtime.arrays import Array
from ..runtime.choices import Choice
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback
from ..runtime.labels import listed

STRONG_LOADING = 0.6
# Kaiser's least acceptable KMO, and the usual level for Bartlett's test.
_LEAST_KMO, _LEVEL = 0.5, 0.05


class Rotation(Choice):
    """How factors are turned so that each has few high loadings: `VARIMAX`, `QUARTIMAX` or `NONE`."""

    NONE = "none"
    VARIMAX = "Varimax"
    QUARTIMAX = "Quartimax"


@dataclass(frozen=True, eq=False)
class Factors:
    """What `factor_analysis` found.

    Attributes
    ----------
    fields : tuple of str
        The names of the fields.
    correlation : ndarray
        The fields' correlation matrix.
    count : int
        How many samples have every field.
    eigenvalues : ndarray
        Those of the correlation matrix.
    loadings : ndarray
        The correlations (fields, factors) of the fields with the factors that were kept.
    """

    fields: tuple[str, ...]
    correlation: Array
    count: int
    eigenvalues: Array
    loadings: Array

    @classmethod
    def of(
        cls,
        correlation: Array,
        count: int,
        fields: Sequence[str],
        rotation: Rotation | str = Rotation.VARIMAX,
        factors: int | None = None,
    ) -> Factors:
        """From the correlations of ``count`` samples. By default the eigenvalues above 1 are kept."""
        eigenvalues, eigenvectors = principal_axes(correlation)
        factors = max(1, int((eigenvalues > 1).sum())) if factors is None else factors
        if not 1 <= factors <= len(fields):
            raise InputError(
                f"There cannot be {factors} factors of {len(fields)} fields: give 1 to {len(fields)}."
            )
        loadings = rotate((eigenvectors * np.sqrt(eigenvalues))[:, :factors], Rotation.named(rotation))
        return cls(
            fields=tuple(fields),
            correlation=correlation,
            count=count,
            eigenvalues=eigenvalues,
            loadings=loadings,
        )

    @property
    def kmo(self) -> float:
        """Kaiser, Meyer and Olkin's sampling adequacy. Under 0.5, the fields share too little."""
        inverse = np.linalg.inv(self.correlation)
        partial = inverse / np.sqrt(np.outer(np.diag(inverse), np.diag(inverse)))
        plain, partials = (np.sum(np.triu(matrix, 1) ** 2) for matrix in (self.correlation, partial))
        return float(plain / (plain + partials))

    @property
    def bartlett(self) -> tuple[float, float]:
        """Chi-squared and p of Bartlett's test that the fields are uncorrelated."""
        size = len(self.fields)
        statistic = -(self.count - 1 - (2 * size + 5) / 6) * np.linalg.slogdet(self.correlation)[1]
        return float(statistic), float(chdtrc(math.comb(size, 2), statistic))

    def scores(self, values: Array) -> Array:
        """Each sample's factors, with mean 0 and variance 1."""
        standardized = (values - values.mean(axis=0)) / values.std(axis=0, ddof=1)
        return np.asarray(standardized @ np.linalg.solve(self.correlation, self.loadings))

    def table(self) -> dict[str, Any]:
        """Columns with a row for each field: its loadings and its communality."""
        factors = {f"factor_{number + 1}": column for number, column in enumerate(self.loadings.T)}
        return {"field": list(self.fields), **factors, "communality": (self.loadings**2).sum(axis=1)}

    def findings(self) -> list[str]:
        """A sentence for each factor: its share of the variance, and the fields that go with it."""
        shares = (self.loadings**2).mean(axis=0)
        return [
            f"Factor {number + 1} holds {share:.0%} of the variance: {grouping(self.fields, column)}."
            for number, (share, column) in enumerate(zip(shares, self.loadings.T))
        ]


def grouping(fields: Sequence[str], correlations: Array) -> str:
    """Which fields go with a factor, in words."""
    along, against = (
        [field for field, r in zip(fields, sign * correlations) if r >= STRONG_LOADING] for sign in (1, -1)
    )
    if not along:
        along, against = against, []
    if not along:
        return "no field follows it closely"
    if against:
        high, low = (f"{listed(names)} {'is' if len(names) == 1 else 'are'}" for names in (along, against))
        return f"{high} high where {low} low"
    return f"it is mainly {along[0]} that varies" if len(along) == 1 else f"{listed(along)} vary together"


def rotate(loadings: Array, rotation: Rotation) -> Array:
    """Orthomax rotation with Kaiser's normalization, by Jacobi turns. The largest factor comes first."""
    if rotation is Rotation.NONE:
        return loadings
    lengths = np.maximum(np.linalg.norm(loadings, axis=1, keepdims=True), 1e-12)
    turned = loadings / lengths
    weight = (rotation is Rotation.VARIMAX) / len(loadings)
    for _ in range(500):
        largest = 0.0
        for first, second in zip(*np.triu_indices(turned.shape[1], 1)):
            plane = turned[:, first] + 1j * turned[:, second]
            angle = float(np.angle(np.sum(plane**4) - weight * np.sum(plane**2) ** 2)) / 4
            plane *= np.exp(-1j * angle)
            turned[:, first], turned[:, second] = plane.real, plane.imag
            largest = max(largest, abs(angle))
        if largest < 1e-10:
            break
    turned *= lengths
    return signed(turned[:, np.argsort(-(turned**2).sum(axis=0), kind="stable")])


def factor_analysis(
    samples: Samples,
    rotation: Rotation | str = Rotation.VARIMAX,
    factors: int | None = None,
    feedback: Feedback = LOGGING,
) -> Factors:
    """The factors of the samples that have every field.

    Parameters
    ----------
    samples : Samples
        The located values.
    rotation : Rotation or str
        How the factors are turned.
    factors : int, optional
        How many to keep. By default, those with an eigenvalue over 1.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    Factors
        The loadings and eigenvalues.
    """
    samples = samples.complete(feedback)
    check_fields(samples, feedback)
    result = Factors.of(np.corrcoef(samples.values.T), len(samples), samples.fields, rotation, factors)
    statistic, p = result.bartlett
    tests = f"KMO is {result.kmo:.2f}, and Bartlett's test gives χ² = {statistic:.1f} (p = {p:.2g})."
    if result.kmo < _LEAST_KMO - 1e-9 or p > _LEVEL:
        feedback.warn(f"{tests} The fields share too little for their factors to mean much.")
    else:
        feedback.info(tests)
    for finding in result.findings():
        feedback.info(finding)
    return result
