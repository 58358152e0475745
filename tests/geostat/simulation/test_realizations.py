import numpy as np
import pytest
from scipy import stats
from scipy.spatial import cKDTree

from soiltrace import geostat
from soiltrace.geostat import Declustering, Grid, InputError, Neighbourhood, Samples, Scoring
from soiltrace.geostat.simulation.path import earlier_neighbours
from support import centres, scattered, simulated, survey

MODEL = "nugget(0.1) + spherical(0.9, 300)"
GRID = Grid.covering((0, 0, 1000, 1000), 20)


def test_neighbours_are_the_nearest_earlier_points():
    xy = scattered(300)
    found = earlier_neighbours(cKDTree(xy), slice(5, 300), 8, None)
    for node, row in enumerate(found, start=5):
        assert row[row >= 0].tolist() == np.argsort(np.hypot(*(xy[:node] - xy[node]).T))[:8].tolist()


def test_realizations_honour_the_samples():
    cells = np.random.default_rng(0).choice(2500, 80, replace=False)
    values = np.random.default_rng(1).lognormal(3, 1, 80)
    samples = Samples.of(centres(GRID)[cells], values).transformed("normal scores", Scoring(Declustering()))
    drawn = geostat.simulate(samples, MODEL, GRID, 30).values.reshape(30, -1)
    np.testing.assert_allclose(drawn[:, cells], np.tile(values, (30, 1)), rtol=1e-5)
    assert np.delete(drawn.std(axis=0), cells).min() > 0.5


@pytest.mark.parametrize(
    "model",
    [MODEL, "exponential(1, 500, minor=200, azimuth=30)", "nugget(0.1) + spherical(0.9, 300) + error(0.3)"],
)
def test_mean_and_variance_match_simple_kriging(model):
    base = simulated(100)
    xy = np.vstack([base.xy[:90], centres(GRID)[::250]])
    samples = Samples.of(xy, 5 + geostat.Kriger(base, model).predict(xy).estimate[0])
    drawn = geostat.simulate(samples, model, GRID, 2000, mean=5).values
    mean, variance = geostat.krige(samples, model, GRID, mean=5).values
    free = variance > 1e-9
    # Sampling alone gives 0.022 and 0.032.
    assert np.sqrt(np.mean((drawn.mean(axis=0) - mean)[free] ** 2 / variance[free])) < 0.03
    ratio = drawn.var(axis=0)[free] / variance[free]
    assert ratio.mean() == pytest.approx(1, abs=0.015)
    assert ratio.std() < 0.04


@pytest.mark.parametrize(
    "text",
    [
        MODEL,
        "exponential(1, 600, minor=150, azimuth=90)",
        "gaussian(1, 200)",
        "nugget(0.5) + spherical(0.5, 500)",
    ],
)
def test_realizations_reproduce_the_variogram(text):
    far_away = Samples.of([(-3000, 0), (-3000, 4000), (4000, -3000)], [0.1, -0.1, 0.0])
    drawn = geostat.simulate(far_away, text, GRID, 400, mean=0).values
    model = geostat.parse_model(text)
    for step in (1, 2, 5, 10, 20):
        assert np.mean((drawn[:, :, step:] - drawn[:, :, :-step]) ** 2) / 2 == pytest.approx(
            model.gamma(20 * step, 90)[0], rel=0.05
        )
        assert np.mean((drawn[:, step:] - drawn[:, :-step]) ** 2) / 2 == pytest.approx(
            model.gamma(20 * step, 0)[0], rel=0.05
        )


def test_realizations_reproduce_the_declustered_histogram():
    samples = survey("jura", "Pb").transformed("normal scores", Scoring(Declustering()))
    grid = Grid.around(samples, 50)
    grid = grid.masked(samples.sites.tree.query(centres(grid))[0].reshape(grid.shape) < 180)
    drawn = geostat.simulate(samples, geostat.fit(samples), grid, 50).values
    assert np.isnan(drawn[:, ~grid.mask]).all()
    table, drawn = samples.transforms[0], drawn[:, grid.mask].ravel()
    shares = np.linspace(0.05, 0.95, 19)
    np.testing.assert_allclose(
        [(drawn <= value).mean() for value in table.inverse(stats.norm.ppf(shares))], shares, atol=0.03
    )
    assert table.values[0] - 1e-4 <= drawn.min() < drawn.max() <= table.values[-1] + 1e-4


def test_a_survey_too_large_for_global_kriging_still_follows_its_samples():
    samples = simulated(1600)
    drawn = geostat.simulate(samples, MODEL, GRID, 400, mean=0).values
    mean, variance = geostat.krige(samples, MODEL, GRID, mean=0, neighbourhood=Neighbourhood(0)).values
    assert np.sqrt(np.mean((drawn.mean(axis=0) - mean) ** 2 / variance)) < 0.1
    assert np.mean(drawn.var(axis=0) / variance) == pytest.approx(1, abs=0.02)


def test_the_seed_decides_and_more_realizations_keep_the_first():
    few, more, other = (
        geostat.simulate(simulated(50), MODEL, GRID, n, seed=seed).values
        for n, seed in ((3, 7), (40, 7), (3, 8))
    )
    np.testing.assert_array_equal(few, more[:3])
    assert np.abs(few - other).mean() > 0.3


def test_a_small_radius_leaves_independent_cells():
    drawn = geostat.simulate(
        simulated(20), MODEL, GRID, 20, mean=0, neighbourhood=Neighbourhood(radius=1)
    ).values
    assert np.diff(drawn).var() / 2 == pytest.approx(1, abs=0.03)


def test_limits_are_checked_before_any_work():
    with pytest.raises(InputError, match="1 to 10,000"):
        geostat.simulate(simulated(20), MODEL, GRID, 10**6)
    with pytest.raises(InputError, match="100,000,000 cells to simulate"):
        geostat.simulate(simulated(20), MODEL, Grid.covering(GRID.extent, 0.1))
