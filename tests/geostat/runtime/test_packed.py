import numpy as np
import pytest

from soiltrace.geostat.runtime.arrays import distinct_rows
from soiltrace.geostat.runtime.packed import last_regression, whiten


def covariances(count, size):
    roots = np.random.default_rng(size).normal(size=(count, size, 2 * size))
    return roots @ roots.swapaxes(1, 2)


@pytest.mark.parametrize("size", [1, 2, 9, 70])
def test_whitening_is_division_by_the_cholesky_factor(size):
    matrices, columns = covariances(3, size), np.random.default_rng(0).normal(size=(3, size, 2))
    factors = np.linalg.cholesky(matrices)
    matrices[1, -1, -1] = -1
    whitened, deviations = whiten(matrices[(slice(None), *np.triu_indices(size))], columns)
    np.testing.assert_allclose(whitened[::2], np.linalg.solve(factors, columns)[::2], atol=1e-12)
    np.testing.assert_allclose(deviations[::2], factors.diagonal(0, 1, 2)[::2])
    assert np.isnan(whitened[1]).all() and np.isnan(deviations[1]).all()


@pytest.mark.parametrize("size", [2, 3, 25])
def test_the_last_regression_solves_each_system(size):
    matrices = covariances(5, size)
    weights, deviations = last_regression(matrices[(slice(None), *np.tril_indices(size))].T, size)
    np.testing.assert_allclose(weights, np.linalg.solve(matrices[:, :-1, :-1], matrices[:, :-1, -1:])[..., 0])
    np.testing.assert_allclose(deviations**-2, np.linalg.inv(matrices)[:, -1, -1])


def test_distinct_rows_are_numpys():
    table = np.random.default_rng(0).integers(-2, 2, (200, 3)).astype(float)
    (rows, positions), expected = distinct_rows(table), np.unique(table, axis=0, return_inverse=True)
    assert (rows.tolist(), positions.tolist()) == (expected[0].tolist(), expected[1].ravel().tolist())
