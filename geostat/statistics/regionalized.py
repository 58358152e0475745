"""Multivariate factorial kriging: which fields vary together at each scale (Nanos and Rodríguez Martín 2012).

The regionalized factors are the principal components of each sill matrix of a linear model of coregionalization.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..data.field_checks import principal_axes
from ..data.grid import Grid
from ..data.raster import Band, Quantity, Raster, evaluate_raster
from ..data.samples import Samples
from ..kriging.estimand import Estimand
from ..kriging.factorial import GLOBAL_UP_TO, ComponentMapper, scale_name, scale_order
from ..kriging.kriged_maps import count_no_data
from ..kriging.kriger import Kriger
from ..kriging.neighbourhood import DEFAULT_NEIGHBOURHOOD, Neighbourhood
from ..model import Model, as_model
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback
from .factors import grouping
from .summary import as_columns

# A field with less of its variance at a scale is not named there: its correlations are mostly noise.
_NOTABLE_SHARE = 0.1
# A factor with less of its scale's variance is not worth describing.
_NOTABLE = 0.15


@dataclass(frozen=True, eq=False)
class Scale:
    """One structure of a coregionalization, for standardized fields.

    Attributes
    ----------
    index : of the structure in the model.
    shares : of each field's variance, as the model has it across the survey.
    loadings : (fields, factors), the eigenvectors times the roots of their eigenvalues.
    """

    name: str
    index: int
    fields: tuple[str, ...]
    sills: Array
    shares: Array
    eigenvalues: Array
    loadings: Array

    @property
    def _deviations(self) -> Array:
        return np.sqrt(np.where(np.diag(self.sills) > 1e-9, np.diag(self.sills), np.nan))

    @property
    def correlations(self) -> Array:
        """The structural correlations between the fields."""
        return np.asarray(self.sills / np.outer(self._deviations, self._deviations))

    @property
    def circle(self) -> Array:
        """Each field's correlation with each factor."""
        return np.asarray(self.loadings / self._deviations[:, None])

    @property
    def explained(self) -> Array:
        """Each factor's share of this scale's variance."""
        return np.asarray(self.eigenvalues / max(self.eigenvalues.sum(), 1e-300))

    def finding(self) -> str:
        """How much variance the scale holds and which fields group in it. It names no cause."""
        text = f"The scale {self.name} holds {self.shares.mean():.0%} of the variance."
        circle = np.where(self.shares[:, None] >= _NOTABLE_SHARE, self.circle, 0.0)
        for number in np.flatnonzero(self.explained[:3] >= _NOTABLE):
            text += f" In its factor {number + 1} ({self.explained[number]:.0%} of the scale), "
            text += f"{grouping(self.fields, circle[:, number])}."
        return text


def scales_of(model: Model | str, samples: Samples) -> list[Scale]:
    """The correlations and factors at each scale of a coregionalization.

    Parameters
    ----------
    model : Model or str
        A model of coregionalization.
    samples : Samples
        The located values.

    Returns
    -------
    list of Scale
        The nugget, then each structure with a range, shortest first.
    """
    model = as_model(model)
    deviations = np.nanstd(samples.values, axis=0, ddof=1)
    # A range far beyond the survey has a sill that the survey never reaches.
    some = samples.xy[np.random.default_rng(0).integers(0, len(samples), (2, 4000))]
    reached = [
        item.unit_gamma(some[0] - some[1]).mean() if item.is_spatial else 1.0 for item in model.structures
    ]
    variances = np.array([np.diag(item.sills) * part for item, part in zip(model.structures, reached)])
    nugget = [index for index, item in enumerate(model.structures) if item.shape == "nugget"]
    scales = []
    for index in nugget + scale_order(model):
        structure = model.structures[index]
        sills = structure.sills / np.outer(deviations, deviations)
        eigenvalues, eigenvectors = principal_axes(sills)
        name = scale_name(structure) if structure.is_spatial else "of the nugget"
        shares = variances[index] / variances.sum(axis=0)
        scales.append(
            Scale(
                name=name,
                index=index,
                fields=samples.fields,
                sills=sills,
                shares=shares,
                eigenvalues=eigenvalues,
                loadings=eigenvectors * np.sqrt(eigenvalues),
            )
        )
    return scales


def loadings_table(scales: list[Scale]) -> dict[str, list[Any]]:
    """Columns with a row for each scale, factor and field."""
    return as_columns(
        [
            {
                "scale": scale.name,
                "factor": factor + 1,
                "field": field,
                "loading": float(scale.loadings[row, factor]),
                "correlation": float(scale.circle[row, factor]),
                "eigenvalue": float(scale.eigenvalues[factor]),
                "explained": float(scale.explained[factor]),
                "share": float(scale.shares[row]),
            }
            for scale in scales
            for factor in range(len(scale.fields))
            for row, field in enumerate(scale.fields)
        ]
    )


def regionalized_factors(
    samples: Samples,
    model: Model | str,
    grid: Grid,
    factors: int = 2,
    *,
    neighbourhood: Neighbourhood = DEFAULT_NEIGHBOURHOOD,
    feedback: Feedback = LOGGING,
) -> Raster:
    """Cokrige the leading factors of each scale but the nugget.

    Parameters
    ----------
    samples : Samples
        The located values.
    model : Model or str
        A model of coregionalization.
    grid : Grid
        The cells to compute.
    factors : int
        How many to map for each scale.
    neighbourhood : Neighbourhood
        Which samples take part in each estimate.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    Raster
        A band for each factor, which has a variance of 1.
    """
    if not 1 <= factors <= len(samples.fields):
        raise InputError(f"There cannot be {factors} factors per scale: give 1 to {len(samples.fields)}.")
    kriger = Kriger(samples, model, neighbourhood=neighbourhood, global_up_to=GLOBAL_UP_TO, feedback=feedback)
    grid.check_near(samples, feedback)
    deviations = np.nanstd(samples.values, axis=0, ddof=1)
    structures = kriger.model.structures
    estimands, bands = [], []
    for scale in scales_of(kriger.model, samples):
        feedback.info(scale.finding())
        own = np.eye(len(structures))[scale.index]
        for factor in range(factors if structures[scale.index].is_spatial else 0):
            loadings = np.outer(own, scale.loadings[:, factor] * deviations)
            estimands.append(Estimand(loadings, own, 0 * deviations))
            name = f"Factor {factor + 1} {scale.name} ({scale.explained[factor]:.0%})"
            bands.append(Band(name, Quantity.DEVIATION))
    return count_no_data(evaluate_raster(grid, bands, ComponentMapper(kriger, estimands), feedback), feedback)
