"""Leave-one-out cross-validation: the weights with which each observation is kriged from the others."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array


class LeaveOneOut(NamedTuple):
    """Each observation as kriged from the other holes, free of measurement error.

    Row i of ``weights`` applies to the observations that row i of ``neighbours`` names.
    """

    neighbours: Array
    weights: Array
    variance: Array

    def predict(self, values: Array) -> Array:
        """Each of the values (observations,) from the others. NaN where it has no neighbour."""
        estimate = np.einsum("ij,ij->i", self.weights, values[self.neighbours])
        return np.where(np.isnan(self.variance), np.nan, estimate)
