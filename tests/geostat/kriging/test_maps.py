import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from soiltrace import geostat
from soiltrace.geostat import Grid, InputError, Kriger, Neighbourhood, Samples
from support import MEUSE_GRID, MEUSE_MODEL, centres, gstat, log_zinc, scattered, simulated, survey

NESTED = "nugget(0.05) + spherical(0.25, 400) + exponential(0.3, 1500)"
ANISOTROPIC = "nugget(0.05) + spherical(0.2, 700, minor=350, azimuth=120) + exponential(0.4, 1800, minor=450, azimuth=40)"
CASES = {
    "global": (MEUSE_MODEL, {}),
    "simple": (MEUSE_MODEL, {"mean": 5.9}),
    "local": (MEUSE_MODEL, {"neighbourhood": Neighbourhood(16)}),
    "simple_local": (MEUSE_MODEL, {"mean": 5.9, "neighbourhood": Neighbourhood(16)}),
    "radius": (MEUSE_MODEL, {"neighbourhood": Neighbourhood(0, 600)}),
    "nearest_in_radius": (MEUSE_MODEL, {"neighbourhood": Neighbourhood(10, 600)}),
    "block": (MEUSE_MODEL, {"block": 4}),
    "block_local": (NESTED, {"block": 4, "neighbourhood": Neighbourhood(24)}),
    "nested": (NESTED, {}),
    "anisotropic": (ANISOTROPIC, {}),
    "anisotropic_local": (ANISOTROPIC, {"neighbourhood": Neighbourhood(20)}),
    "zonal": (MEUSE_MODEL + " + spherical(0.2, inf, minor=500, azimuth=30)", {}),
    "gaussian": ("nugget(0.1) + gaussian(0.55, 800)", {}),
    "matern": ("nugget(0.05) + matern(0.6, 250, nu=1.5)", {}),
    "matern_tabulated": ("nugget(0.02) + matern(0.6, 300, nu=0.8)", {}),
    "no_nugget": ("exponential(0.6, 1200)", {}),
    "power": ("nugget(0.03) + power(0.004, 0.7)", {}),
    "linear_local": ("nugget(0.05) + linear(0.0006)", {"neighbourhood": Neighbourhood(16)}),
    "error": ("nugget(0.03) + spherical(0.59, 900) + error(0.02)", {}),
}
NEIGHBOURHOODS = [Neighbourhood(0), Neighbourhood(12)]


@pytest.mark.parametrize("case", CASES)
def test_kriging_matches_gstat(case):
    model, options = CASES[case]
    expected = gstat("kriging", case)
    estimate, variance = geostat.krige(
        log_zinc(), model, MEUSE_GRID, statistic="transformed", **options
    ).values
    np.testing.assert_allclose(estimate.ravel(), expected["estimate"], rtol=1e-6)
    np.testing.assert_allclose(variance.ravel(), expected["variance"], rtol=1e-6)
    dual = geostat.krige(log_zinc(), model, MEUSE_GRID, statistic="transformed", variance=False, **options)
    np.testing.assert_allclose(dual.values.ravel(), expected["estimate"], rtol=1e-6)


@pytest.mark.parametrize("variance", [True, False])
def test_shared_neighbour_sets_match_a_direct_solve_on_a_fine_grid(variance):
    samples, model = simulated(60), geostat.parse_model("nugget(0.1) + spherical(0.9, 300)")
    grid = Grid.around(samples, 7)
    values = geostat.krige(samples, model, grid, neighbourhood=Neighbourhood(9), variance=variance).values
    for cell in np.random.default_rng(0).choice(grid.active_count, 60):
        target = centres(grid)[cell]
        near = np.argsort(np.hypot(*(samples.xy - target).T))[:9]
        lags = (samples.xy[near, None] - samples.xy[near]).reshape(-1, 2)
        matrix = np.block([[model.gamma_at(lags).reshape(9, 9), np.ones((9, 1))], [np.ones(9), 0]])
        right = np.append(model.gamma_at(samples.xy[near] - target), 1)
        weights = np.linalg.solve(matrix, right)
        expected = [weights[:9] @ samples.z[near], weights @ right]
        np.testing.assert_allclose(
            values.reshape(len(values), -1)[:, cell], expected[: len(values)], rtol=1e-9
        )


@pytest.mark.parametrize("mean", [None, 0.3])
@pytest.mark.parametrize("near", [Neighbourhood(16), Neighbourhood(40, 260), Neighbourhood(24, 900, 400, 30)])
@pytest.mark.parametrize(("cell_size", "block"), [(3, 1), (11, 1), (9, 2)])
def test_kriging_by_patches_equals_solving_each_cells_whole_system(near, mean, cell_size, block, monkeypatch):
    from soiltrace.geostat.kriging.solvers import local_solver

    samples, grid = simulated(250), Grid.covering((-100, 300, 500, 700), cell_size)
    grid = grid.masked(np.random.default_rng(0).random(grid.shape) < 0.9)
    samples = Samples.of(np.vstack([samples.xy, centres(grid)[[900, 900]]]), np.append(samples.z, [1, 2]))
    solved, solve = [], local_solver.solve_patches
    monkeypatch.setattr(local_solver, "solve_patches", lambda *given: solved.append(1) or solve(*given))
    options = {"neighbourhood": near, "mean": mean, "block": block}
    by_patches = geostat.krige(samples, NESTED + " + error(0.02)", grid, **options).values
    assert solved
    monkeypatch.setattr(local_solver, "suits_patches", lambda *_: False)
    np.testing.assert_allclose(
        by_patches, geostat.krige(samples, NESTED + " + error(0.02)", grid, **options).values, atol=1e-10
    )


@pytest.mark.parametrize("block", [None, np.array([[-40.0, 0], [40, 0]])])
def test_skipping_samples_out_of_reach_changes_nothing(block):
    samples = simulated(300)
    kriger = Kriger(samples, "nugget(0.1) + spherical(0.5, 200, minor=80, azimuth=30) + cubic(0.4, 120)")
    corner = np.vstack([scattered(50, 1, 200), samples.xy[np.argmin(samples.xy.sum(axis=1))]])
    assert len(kriger.system.sites_in_reach(kriger.system.targets(corner, block))) < 100
    everywhere = np.array(kriger.predict(np.vstack([corner, scattered(200, 2)]), block=block))[:, :, :51]
    np.testing.assert_allclose(kriger.predict(corner, block=block), everywhere, atol=1e-11)
    assert kriger.predict(np.array([[9000.0, 0]])).variance > 1


@given(
    st.integers(0, 999),
    st.sampled_from(NEIGHBOURHOODS),
    st.sampled_from([NESTED, ANISOTROPIC, "power(0.01, 1.8)"]),
)
def test_kriging_is_exact_and_follows_shifts_and_scales(seed, neighbourhood, model):
    samples = simulated(30, seed)
    targets = np.vstack([samples.xy, scattered(10, seed + 1000)])
    estimate, variance = Kriger(samples, model, neighbourhood=neighbourhood).predict(targets)
    np.testing.assert_allclose(estimate[0, :30], samples.z, atol=1e-6)
    assert 0 <= variance[0, :30].min() <= variance[0, :30].max() < 1e-6
    moved = Samples.of(samples.xy[::-1] + 1e7, 3 * samples.z[::-1] + 50)
    again = Kriger(moved, model, neighbourhood=neighbourhood).predict(targets + 1e7)
    np.testing.assert_allclose(again.estimate, 3 * estimate + 50, rtol=1e-6)


@pytest.mark.parametrize("model", [NESTED, "nugget(0.1) + spherical(1, 150)"])
def test_factorizing_in_blocks_changes_nothing(model, monkeypatch):
    from soiltrace.geostat.kriging.solvers import cholesky

    def results():
        return Kriger(simulated(200), model).predict(scattered(30, 1, 200)), geostat.cross_validate(
            simulated(200), model
        ).predicted

    whole = results()
    monkeypatch.setattr(cholesky, "WHOLE_UP_TO", 0)
    monkeypatch.setattr(cholesky, "BLOCK", 48)
    for found, expected in zip(results(), whole):
        np.testing.assert_allclose(found, expected, atol=1e-11)


def test_back_transforms_say_what_they_are():
    expected = gstat("kriging", "global")
    for statistic, exponent in (
        ("median", expected["estimate"]),
        ("mean", expected["estimate"] + expected["variance"] / 2),
    ):
        raster = geostat.krige(log_zinc(), MEUSE_MODEL, MEUSE_GRID, statistic=statistic, variance=False)
        assert raster.bands[0].name == f"zinc ({statistic})"
        np.testing.assert_allclose(raster.values.ravel(), np.exp(exponent), rtol=1e-6)


def test_a_block_mean_is_the_mean_of_its_points_means():
    blocks = geostat.krige(log_zinc(), MEUSE_MODEL, MEUSE_GRID, statistic="mean", block=2).values[0]
    points = geostat.krige(
        log_zinc(), MEUSE_MODEL, Grid.covering(MEUSE_GRID.extent, 250), statistic="mean"
    ).values[0]
    np.testing.assert_allclose(blocks, points.reshape(8, 2, 6, 2).mean(axis=(1, 3)))


def test_averaging_colocated_samples_with_an_error_equals_the_full_system(log):
    xy = scattered(12)[[*range(12), 0, 0, 5]]
    values = np.random.default_rng(0).normal(size=15)
    signal = geostat.parse_model("nugget(0.1) + spherical(1, 600)")
    target = np.array([[400.0, 500.0]])
    matrix = 1.1 - signal.gamma_at((xy[:, None] - xy).reshape(-1, 2)).reshape(15, 15) + 0.3 * np.eye(15)
    right = 1.1 - signal.gamma_at(xy - target)
    weights = np.linalg.solve(matrix, right)
    result = Kriger(Samples.of(xy, values), f"{signal} + error(0.3)", mean=0, feedback=log).predict(target)
    np.testing.assert_allclose(np.ravel(result), [weights @ values, 1.1 - weights @ right])
    assert "5 samples share 2 locations" in log.text


@pytest.mark.parametrize("neighbourhood", NEIGHBOURHOODS)
@pytest.mark.parametrize("model", ["gaussian(900, 1000)", "matern(900, 300, nu=2.5)", "cubic(900, 1500)"])
def test_smooth_models_without_a_nugget_are_stabilized(model, neighbourhood, log):
    samples = survey("jura", "Zn")
    estimate = geostat.krige(
        samples, model, Grid.around(samples, 100), neighbourhood=neighbourhood, feedback=log
    ).values[0]
    assert "stabilize" in log.text
    spread = np.ptp(samples.z)
    assert samples.z.min() - spread / 2 < estimate.min() < estimate.max() < samples.z.max() + spread / 2


def test_a_purely_zonal_model_on_a_lattice_is_stabilized(log):
    xy = np.stack(np.meshgrid(np.arange(6.0), np.arange(6.0)), -1).reshape(-1, 2)
    samples = Samples.of(xy, xy[:, 1] + np.random.default_rng(0).normal(0, 0.1, 36))
    estimate = Kriger(samples, "exponential(3, inf, minor=9, azimuth=90)", feedback=log).predict(
        np.array([[50.0, 2]])
    )[0]
    assert estimate[0, 0] == pytest.approx(2, abs=0.15)
    assert "stabilize" in log.text


def test_filtering_the_nugget_removes_the_spike_at_a_sample():
    samples = Samples.of([(5, 5), (25, 5), (5, 25), (25, 25)], [10, 1, 1, 1])
    grid, model = Grid.covering((0, 0, 30, 30), 10), "nugget(1) + spherical(1, 50)"
    assert geostat.krige(samples, model, grid).values[0, 2, 0] == pytest.approx(10)
    beside = Kriger(samples, model).predict(np.array([[5.001, 5]])).estimate[0, 0]
    assert geostat.krige(samples, model, grid, filter_nugget=True).values[0, 2, 0] == pytest.approx(
        beside, rel=1e-4
    )


def test_cells_without_neighbours_are_counted(log):
    values = geostat.krige(
        log_zinc(), MEUSE_MODEL, MEUSE_GRID, neighbourhood=Neighbourhood(0, 600), feedback=log
    ).values
    assert f"No-data in {np.isnan(values[0]).sum()} cells" in log.text


def test_negative_estimates_are_counted(log):
    samples = Samples.of(scattered(40), np.where(np.arange(40) == 0, 100, 0.0))
    values = geostat.krige(samples, "spherical(250, 500)", Grid.around(samples, 50), feedback=log).values
    assert f"below 0 in {(values[0] < 0).sum()} cells" in log.text


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("spherical(?, 900)", {}, "fit it first"),
        ("linear(1)", {"mean": 5.0}, "no sill"),
        ("spherical([[1, 0], [0, 1]], 900)", {}, "describes 2 variables"),
        (MEUSE_MODEL, {"block": 99}, "1 to 20"),
    ],
)
def test_unusable_settings_are_refused(model, options, message):
    with pytest.raises(InputError, match=message):
        geostat.krige(log_zinc(), model, MEUSE_GRID, **options)
