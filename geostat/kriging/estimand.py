"""The quantity that a kriging system estimates: its right-hand side."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..model import Model
from ..runtime.arrays import Array


@dataclass(frozen=True, eq=False)
class Estimand:
    """A linear part of the modelled variables.

    Attributes
    ----------
    loadings : (structures, variables) its covariance with each variable, through each structure.
    variances : (structures,) its own variance in each structure.
    means : (variables,) how much of each variable's mean it holds. Kriging weights sum to this.
    """

    loadings: Array
    variances: Array
    means: Array

    @classmethod
    def of_structures(cls, model: Model, chosen: Collection[int], variable: int, with_mean: bool) -> Estimand:
        """The part of one variable that some structures describe."""
        rows = [item.sills[variable] * (index in chosen) for index, item in enumerate(model.structures)]
        loadings = np.array(rows)
        return cls(loadings, loadings[:, variable], np.eye(model.variables)[variable] * with_mean)

    @classmethod
    def of_variable(cls, model: Model, variable: int = 0, filter_nugget: bool = False) -> Estimand:
        """A variable itself, free of measurement error."""
        filtered = ("error", "nugget") if filter_nugget else ("error",)
        kept = [index for index, item in enumerate(model.structures) if item.shape not in filtered]
        return cls.of_structures(model, kept, variable, with_mean=True)
