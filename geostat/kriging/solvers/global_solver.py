"""Kriging with a global (unique) neighbourhood, in its dual form: one factorization serves every target."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator, Sequence
from typing import Callable

import numpy as np
from scipy import linalg

from ...runtime.algebra import product
from ...runtime.arrays import CACHE_SIZE, Array, diagonal, slices
from ...runtime.blas import blas_suited_to
from ...runtime.feedback import Feedback
from ..estimand import Estimand
from ..leave_one_out import LeaveOneOut
from ..system import System, Targets
from . import cholesky
from .solver import Prediction, singular_system

_BLOCK = 96
# Under this share of the sites, their block of K⁻¹ is less work than the triangle L⁻¹.
_FEW_IN_REACH = 0.6


class GlobalSolver:
    """With covariances K = L L', estimates come from dual weights and variances from L⁻¹."""

    def __init__(self, system: System, feedback: Feedback) -> None:
        self.system, self.feedback = system, feedback
        self.everything = np.arange(len(system))
        self.shift = _shift(system)
        self._inverses: dict[Callable, Array] = {}
        self._lock = threading.Lock()
        with blas_suited_to(len(system)):
            self._solve()

    def _solve(self) -> None:
        system = self.system
        try:
            self.factor = cholesky.factorize(self._covariances(), self.feedback)
            whitened = self._divide(system.drift)
            self.mean_covariance = np.linalg.inv(whitened.T @ whitened)
        except linalg.LinAlgError:
            raise singular_system() from None
        values = self._divide(system.values)
        self.coefficients = self.mean_covariance @ (whitened.T @ values)
        self.drift_weights = self._divide(whitened, "T")
        self.dual = np.zeros((len(system.sites), system.model.variables))
        self.dual[system.site, system.variable] = self._divide(values - whitened @ self.coefficients, "T")

    def _covariances(self) -> Array:
        """K, in the column order in which LAPACK factorizes it in place."""
        system = self.system
        count = len(self.system)
        matrix = np.zeros((count, count))
        for rows in slices(count, CACHE_SIZE // count):
            self.feedback.check()
            matrix[rows, rows.start :] = system.among(self.everything[rows], self.everything[rows.start :])
            if self.shift.any():
                matrix[rows] += self.shift[system.variable[rows, None], system.variable]
        return matrix.T

    def _divide(self, right: Array, transpose: str = "N") -> Array:
        if not right.size:
            return right
        solved = linalg.solve_triangular(self.factor, right, transpose, lower=True, check_finite=False)
        return np.asarray(solved)

    def _inverted(self, routine: Callable[[Array, Feedback], Array]) -> Array:
        """L⁻¹ or K⁻¹. The first thread to ask computes it."""
        with self._lock:
            if routine not in self._inverses:
                self._inverses[routine] = routine(self.factor, self.feedback)
            return self._inverses[routine]

    def __getstate__(self) -> dict:
        return {**vars(self), "_lock": None}

    def __setstate__(self, state: dict) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def predict(self, targets: Targets, estimands: Sequence[Estimand], variance: bool) -> Prediction:
        """Estimates of the residuals from the mean's known part, with kriging variances if asked."""
        estimates, variances = np.empty((2, len(estimands), len(targets.points)))
        sites = self.system.sites_in_reach(targets)
        index = self.everything
        precision = None
        if variance and len(sites) < _FEW_IN_REACH * len(self.system.sites):
            index = np.flatnonzero(np.isin(self.system.site, sites))
            precision = self._inverted(cholesky.precision)[np.ix_(index, index)]
        size = max(64, CACHE_SIZE // max(len(index if variance else sites), 1))
        for part in slices(len(targets.points), size):
            self.feedback.check()
            own = targets.take(part)
            if variance:
                for row, estimand in enumerate(estimands):
                    kriged = self._with_variance(own, estimand, index, precision)
                    estimates[row, part], variances[row, part] = kriged
            else:
                estimates[:, part] = self._estimates(own, estimands, sites)
        return Prediction(estimates, variances if variance else None)

    def _estimates(self, targets: Targets, estimands: Sequence[Estimand], sites: Array) -> Array:
        system = self.system
        loadings = np.stack([estimand.loadings for estimand in estimands], axis=-1)
        means = [system.constraints(targets.terms, item.means) @ self.coefficients for item in estimands]
        total = np.array(means)
        for structure, correlation in system.correlations(targets, sites, np.any(loadings, axis=(1, 2))):
            total += product(correlation, self.dual[sites] @ loadings[structure]).T
        return total

    def _with_variance(
        self, targets: Targets, estimand: Estimand, index: Array, precision: Array | None
    ) -> tuple[Array, Array]:
        """From the observations ``index``: all, or those in reach with their block of K⁻¹."""
        system = self.system
        covariances = system.towards(targets, index, estimand)
        constraints = system.constraints(targets.terms, estimand.means)
        dual = self.dual[system.site[index], system.variable[index]]
        estimate = product(covariances, dual) + constraints @ self.coefficients
        unmet: Array = constraints - product(covariances, self.drift_weights[index])
        variance = np.einsum("ij,ij->i", unmet @ self.mean_covariance, unmet)
        variance += system.prior_variance(estimand, targets) - estimand.means @ self.shift @ estimand.means
        if precision is not None:
            return estimate, variance - np.einsum("ij,ij->i", product(covariances, precision), covariances)
        # Block rows skip the triangle's zeros. scipy's own triangular product holds the GIL.
        inverse = self._inverted(cholesky.inverse_factor)
        for rows in slices(len(system), _BLOCK):
            whitened = product(covariances[:, : rows.stop], inverse[rows, : rows.stop].T)
            variance -= np.einsum("ij,ij->i", whitened, whitened)
        return estimate, variance

    def leave_one_out(self) -> LeaveOneOut:
        """From the samples' block Q of the inverted kriging matrix (Dubrule 1983). A hole is left out whole."""
        system = self.system
        with blas_suited_to(len(system)):
            block = cholesky.precision(self.factor, self.feedback)
            block -= product(self.drift_weights @ self.mean_covariance, self.drift_weights.T)
        variance = np.empty(len(system))
        for members in _whole_holes(system):
            covariances = np.linalg.inv(block[members[:, :, None], members[:, None, :]])
            variance[members] = np.einsum("ijj->ij", covariances)
            block[members] = -(covariances @ block[members])
            block[members[:, :, None], members[:, None, :]] = 0.0
        own_error = np.diag(system.model.sills_of("error"))[system.variable] / system.counts
        return LeaveOneOut(np.broadcast_to(self.everything, block.shape), block, variance - own_error)


def _whole_holes(system: System) -> Iterator[Array]:
    """The observations (holes, size) of some equally large holes at a time."""
    holes = system.hole_of_site[system.site]
    order = np.argsort(holes, kind="stable")
    sizes = np.bincount(holes)
    starts = np.cumsum(sizes) - sizes
    for size in np.unique(sizes).tolist():
        members = order[starts[sizes == size, None] + np.arange(size)]
        yield from (members[part] for part in slices(len(members), CACHE_SIZE // (size * len(system))))


def _shift(system: System) -> Array:
    """A constant that makes 1 - γ a valid covariance over the survey, for shapes without a sill.

    Weights that must sum to a constant do not depend on it.
    """
    total = np.zeros((system.model.variables,) * 2)
    for structure in system.model.structures:
        if not structure.family.bounded:
            power = structure.extra or 1.0
            span = diagonal(structure.reduce(system.site_points))
            total += structure.sills * 2 * math.gamma(1 - power / 2) * span**power
    return total
