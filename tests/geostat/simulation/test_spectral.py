import numpy as np
import pytest
from scipy.special import ndtr

from soiltrace import geostat
from soiltrace.geostat import Grid, parse_model
from soiltrace.geostat.simulation import conditioning
from soiltrace.geostat.simulation.levelling import level, scores_under
from soiltrace.geostat.simulation.spectral import SpectralField
from support import centres, simulated

GRID = Grid.covering((0, 0, 1000, 1000), 12.5)


@pytest.mark.parametrize(
    "text",
    [
        "spherical(1, 100)",
        "exponential(1, 100)",
        "gaussian(1, 100)",
        "cubic(1, 100)",
        "matern(1, 30, nu=1.5)",
        "matern(1, 30, nu=0.2)",
        "spherical(0.6, 200, minor=50, azimuth=30) + exponential(0.4, 40)",
        "spherical(1, inf, minor=80, azimuth=90)",
        "hole(1, inf, minor=60, azimuth=0)",
    ],
)
def test_spectral_simulation_reproduces_the_models_variogram(text):
    model, generator = parse_model(text), np.random.default_rng(0)
    lags = np.array([(4, 3), (0, 20), (20, 0), (30, 40), (-90, 60)], dtype=float)
    starts = generator.uniform(0, 5000, (40, 2))
    gamma = np.zeros(len(lags))
    for _ in range(400):
        field = SpectralField.of(model, [2.0], generator)
        ends = field.at((starts[:, None] + lags).reshape(-1, 2)).reshape(-1, len(lags))
        gamma += (((ends - field.at(starts)[:, None]) ** 2).mean(axis=0) / 2 + field.rest) / 400
    np.testing.assert_allclose(gamma, model.gamma_at(lags), rtol=0.1, atol=0.005)


def test_a_spectral_field_is_the_same_on_a_lattice_as_at_its_points():
    field = SpectralField.of(parse_model("exponential(1, 100)"), [5.0], np.random.default_rng(0))
    east, north = np.arange(7) * 10.0, np.arange(5) * -10.0
    points = np.column_stack([np.tile(east, 5), np.repeat(north, 7)])
    np.testing.assert_allclose(field.on(east, north).ravel(), field.at(points), atol=1e-4)


@pytest.mark.parametrize(("all_up_to", "tolerance"), [(1500, 0.02), (0, 0.06)], ids=["all", "patches"])
@pytest.mark.parametrize(
    "text",
    ["nugget(0.1) + spherical(0.9, 300)", "nugget(0.4) + exponential(0.6, 900, minor=150, azimuth=70)"],
)
def test_conditioning_by_kriging_gives_the_simple_kriging_mean_and_variance(
    text, all_up_to, tolerance, monkeypatch, log
):
    monkeypatch.setattr(conditioning, "_ALL_UP_TO", all_up_to)
    samples, model = simulated(400), parse_model(text)
    residuals = np.tile(samples.z.astype(np.float32), (200, 1))
    field = conditioning.Conditioned(samples.xy, np.arange(400), residuals, [model], GRID, [0], log)
    drawn = field.on(GRID, GRID.whole, GRID.active(GRID.whole))
    (estimate,), (variance,) = geostat.Kriger(samples, model, mean=0.0).predict(centres(GRID))
    # The spherical's kink at its range reaches farthest, so it is held to its mean error.
    misses = np.abs(drawn.mean - estimate)
    assert (4 * misses.mean() if "spherical" in text else misses.max()) < tolerance
    np.testing.assert_allclose(drawn.variance[0], variance, rtol=0.03 if "spherical" in text else 0.01)
    errors = (drawn.value - estimate) / np.sqrt(variance)
    assert errors.mean() == pytest.approx(0, abs=0.02)
    assert errors.var() == pytest.approx(1, abs=0.02)


def test_levelling_gives_exact_shares_and_keeps_the_order():
    generator = np.random.default_rng(0)
    mean, deviation = generator.normal(size=500), generator.uniform(0.3, 1, 500)
    values = mean + deviation * generator.normal(size=(100, 500))
    levelled, levels = values.copy(), np.array([-30.0, 0, 30])
    scores = scores_under(np.tile(mean, (100, 1)), np.tile(deviation**2, (100, 1)), np.tile(levels, (100, 1)))
    level(levelled, levels, scores)
    np.testing.assert_array_equal(levelled.argsort(axis=0), values.argsort(axis=0))
    for limit in (-1, 0.3, 2):
        assert np.abs((levelled > limit).mean(axis=0) - ndtr((mean - limit) / deviation)).max() <= 0.0101
