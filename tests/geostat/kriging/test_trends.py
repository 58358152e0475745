import numpy as np
import pytest

from soiltrace import geostat
from soiltrace.geostat import (
    Ellipse,
    ExternalDrift,
    Grid,
    InputError,
    Kriger,
    LocalMeans,
    Neighbourhood,
    PolynomialTrend,
    Samples,
)
from support import (
    MEUSE_GRID,
    MEUSE_MODEL,
    centres,
    gaussian_field,
    gstat,
    log_zinc,
    meuse_drift,
    scattered,
    simulated,
    spherical,
)

MEANS = {
    "drift": lambda samples: ExternalDrift.of(samples, [meuse_drift]),
    "linear": PolynomialTrend.of,
    "quadratic": lambda samples: PolynomialTrend.of(samples, 2),
    "local_means": lambda samples: LocalMeans(samples, Ellipse(2500, 900, 35)),
}
VANDERLINDEN_PH = (
    "nugget(0.09) + exponential(0.485, inf, minor=9, azimuth=90) + exponential(0.775, 950, minor=35, azimuth=0)"
    " + hole(0.26, inf, minor=21, azimuth=90)"
)


@pytest.mark.parametrize(
    ("case", "count"), [*((case, 0) for case in MEANS), ("drift_local", 30), ("quadratic_local", 40)]
)
def test_kriging_with_a_trend_matches_gstat(case, count):
    mean, expected = MEANS[case.removesuffix("_local")](log_zinc()), gstat("trends", case)
    values = geostat.krige(
        log_zinc(),
        MEUSE_MODEL,
        MEUSE_GRID,
        mean=mean,
        neighbourhood=Neighbourhood(count),
        statistic="transformed",
    ).values
    np.testing.assert_allclose(values.reshape(2, -1), [expected["estimate"], expected["variance"]], rtol=1e-6)


@pytest.mark.parametrize("case", ["drift", "local_means"])
def test_validation_leaves_the_sample_out_of_its_trend_too(case):
    result, expected = (
        geostat.cross_validate(log_zinc(), MEUSE_MODEL, mean=MEANS[case](log_zinc())),
        gstat("trends", f"{case}_left_out"),
    )
    np.testing.assert_allclose(
        [result.predicted[:25], result.variance[:25]], [expected["estimate"], expected["variance"]], rtol=1e-6
    )


@pytest.mark.parametrize("count", [0, 10])
def test_local_means_left_out_equal_folds_of_one(count):
    samples = simulated(40)
    options = {"mean": LocalMeans(samples, Ellipse(300, 60, 80)), "neighbourhood": Neighbourhood(count)}
    one, folds = (
        geostat.cross_validate(samples, "spherical(1, 300)", folds=folds, **options)
        for folds in (None, np.arange(40))
    )
    np.testing.assert_allclose(one.predicted, folds.predicted)


@pytest.mark.parametrize("method", ["least squares", "REML"])
def test_the_model_describes_the_residuals(method):
    base = simulated(350, distance=150)
    samples = Samples.of(base.xy, base.z + base.xy[:, 0] / 50)
    model = geostat.fit(
        samples, "nugget(?) + spherical(?, ?)", mean=PolynomialTrend.of(samples), method=method
    )
    assert (model.sill, model.spatial[0].range) == pytest.approx((1, 150), rel=0.25)


def test_a_covariate_that_is_flat_among_the_neighbours_drops_out():
    samples, targets = simulated(200), np.array([[100.0, 500], [900, 500]])
    step = ExternalDrift.of(samples, [lambda xy: (xy[:, 0] > 500) * 1.0])
    drift, plain = (
        Kriger(samples, "spherical(1, 300)", mean=mean, neighbourhood=Neighbourhood(10)).predict(targets)
        for mean in (step, None)
    )
    np.testing.assert_allclose(drift, plain)


def test_a_trend_that_the_samples_cannot_determine_is_refused():
    samples = simulated(50)
    with pytest.raises(InputError, match="repeats another"):
        Kriger(
            samples,
            "spherical(1, 300)",
            mean=ExternalDrift.of(samples, [lambda xy: xy[:, 0], lambda xy: 2 * xy[:, 0]]),
        )


@pytest.mark.parametrize("sectors", [1, 4])
def test_a_search_ellipse_with_sectors_takes_the_right_samples(sectors):
    samples, target = simulated(300), np.array([500.0, 500])
    east, north = (samples.xy - target).T
    along, across = east * np.sin(0.5) + north * np.cos(0.5), (east * np.cos(0.5) - north * np.sin(0.5)) * 3
    order = np.argsort(np.hypot(along, across))
    order = order[np.hypot(along, across)[order] <= 400]
    quadrant = (2 * (along > 0) + (across > 0))[order] % sectors
    chosen = np.concatenate([order[quadrant == number][: 12 // sectors] for number in range(sectors)])
    searched = Kriger(
        samples, "spherical(1, 300)", neighbourhood=Neighbourhood(12, 400, 400 / 3, np.degrees(0.5), sectors)
    )
    np.testing.assert_allclose(
        searched.predict(target[None]),
        Kriger(samples.subset(chosen), "spherical(1, 300)").predict(target[None]),
    )


def test_the_local_mean_map_is_the_average_in_the_ellipse(log):
    samples, grid = simulated(80), Grid.covering((0, 0, 1000, 1000), 50)
    east, north = np.moveaxis(samples.xy - centres(grid)[:, None], -1, 0)
    inside = (east / 400) ** 2 + (north / 20) ** 2 <= 1
    expected = inside @ samples.z / np.where(inside.any(axis=1), inside.sum(axis=1), np.nan)
    np.testing.assert_allclose(
        geostat.local_mean_raster(samples, Ellipse(400, 20, 90), grid, log).values.ravel(), expected
    )
    assert f"No-data in {np.isnan(expected).sum()} cells" in log.text


def banded_field():
    xy = scattered(500, size=300.0)
    dx, dy = np.abs(np.moveaxis(xy[:, None] - xy, -1, 0))
    bands = 0.485 * np.exp(-3 * dy / 9) + 0.26 * np.cos(np.pi * dy / 21)
    return Samples.of(
        xy, gaussian_field(bands + 0.775 * np.exp(-3 * np.hypot(dx / 35, dy / 950)) + 0.09 * np.eye(500))
    )


@pytest.mark.parametrize(
    "near", [Neighbourhood(0), Neighbourhood(60, 400, 100, 90)], ids=["global", "along the bands"]
)
def test_vanderlindens_model_krigs_bands_stably_and_beats_an_isotropic_one(near, log):
    samples = banded_field()
    estimate, variance = geostat.krige(
        samples, VANDERLINDEN_PH, Grid.around(samples, 4), neighbourhood=near, feedback=log
    ).values
    assert not log.warnings
    assert np.abs(estimate).max() < 1.3 * np.abs(samples.z).max()
    assert 0.09 < variance.min() < variance.max() < 1.61
    zonal = geostat.cross_validate(samples, VANDERLINDEN_PH, neighbourhood=near)
    isotropic = geostat.cross_validate(
        samples, geostat.fit(samples, "nugget(?) + exponential(?, ?)", method="REML"), neighbourhood=near
    )
    assert zonal.rmse < (0.8 if near.is_global else 0.85) * isotropic.rmse
    assert zonal.verdict().valid


def test_methods_are_compared_and_the_true_one_wins():
    xy = scattered(250)
    samples = Samples.of(
        xy, 2 * np.sin(xy[:, 0] / 7) + gaussian_field(spherical(xy, 1, 300) + 0.1 * np.eye(250))
    )
    results = geostat.compare_methods(
        samples, drift=ExternalDrift.of(samples, [lambda xy: np.sin(xy[:, 0] / 7)])
    )
    assert len(results) == 5
    assert min(results, key=lambda name: results[name].rmse) == "External drift"
