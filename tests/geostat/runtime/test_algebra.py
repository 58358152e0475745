"""scipy's routines, as a numpy without BLAS gets them, against numpy's own."""

import numpy as np
import pytest

from soiltrace import geostat
from soiltrace.geostat.runtime import algebra
from support import scattered, simulated, spherical

VIEWS = [
    lambda array: array,
    np.asfortranarray,
    lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    lambda array: np.pad(array, 3)[(slice(3, -3),) * array.ndim],
    lambda array: array[::-1].copy()[::-1],
    lambda array: array.astype(np.float32),
]


@pytest.fixture(autouse=True)
def without_blas(monkeypatch):
    monkeypatch.setattr(algebra, "NUMPY_HAS_BLAS", False)
    monkeypatch.setattr(algebra, "_WORTH_A_CALL", 1)


@pytest.mark.parametrize(
    "shapes",
    [
        ((7, 5), (5, 9)),
        ((1, 5), (5, 1)),
        ((6, 1), (1, 4)),
        ((3, 7, 5), (5, 2)),
        ((2, 1, 4, 5), (3, 5, 6)),
        ((4, 0), (0, 3)),
        ((3, 5), (5,)),
    ],
)
def test_products_match_numpy_in_any_memory_layout(shapes):
    left, right = (np.random.default_rng(1).normal(size=shape) for shape in shapes)
    for first in VIEWS:
        for second in VIEWS:
            found, expected = algebra.product(first(left), second(right)), first(left) @ second(right)
            np.testing.assert_allclose(found, expected, atol=1e-5 if found.dtype == np.float32 else 1e-12)
            assert found.dtype == expected.dtype


def test_cholesky_matches_numpy_and_refuses_an_indefinite_matrix():
    matrices = np.array([spherical(scattered(40, seed), 1, 500) + 0.1 * np.eye(40) for seed in range(3)])
    for view in VIEWS[:-1]:
        np.testing.assert_allclose(algebra.cholesky(view(matrices)), np.linalg.cholesky(matrices), atol=1e-12)
    with pytest.raises(np.linalg.LinAlgError):
        algebra.cholesky(-matrices)


def test_kriging_is_the_same_with_and_without_numpys_blas(monkeypatch):
    samples = simulated(200)
    kriged = geostat.krige(samples, "nugget(0.1) + exponential(0.9, 300)", geostat.Grid.around(samples, 50))
    found = [tile.values for tile in kriged.tiles()]
    monkeypatch.setattr(algebra, "NUMPY_HAS_BLAS", True)
    np.testing.assert_allclose(found, [tile.values for tile in kriged.tiles()], atol=1e-10)
