from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from soiltrace import geostat
from soiltrace.geostat import InputError, Lags, Samples, parse_model
from soiltrace.geostat.fitting import likelihood, selection
from soiltrace.geostat.fitting.least_squares import FIT_DIRECTIONS, fit_least_squares
from soiltrace.geostat.kriging.mean import Mean
from support import gaussian_field, gstat, log_zinc, scattered, simulated, spherical, survey


@pytest.mark.parametrize(("shape", "range_factor"), [("spherical", 1), ("exponential", 3)])
def test_least_squares_is_as_close_as_gstat(shape, range_factor):
    expected = gstat("fits", shape)
    model = geostat.fit(log_zinc(), f"nugget(?) + {shape}(?, ?)", lags=Lags(100, 15))
    points = geostat.variogram(log_zinc(), Lags(100, 15))
    squares = np.sum(points.pairs / points.distance**2 * (model.gamma(points.distance) - points.gamma) ** 2)
    assert squares <= expected["squares"][0] * (1 + 1e-6)
    assert model.spatial[0].range == pytest.approx(expected["range"][0] * range_factor, rel=0.01)
    assert model.spatial[0].sill == pytest.approx(expected["sill"][0], rel=0.01)


@pytest.mark.parametrize(
    ("truth", "template"),
    [
        (
            "nugget(0.1) + spherical(0.4, 120) + spherical(0.5, 400)",
            "nugget(?) + spherical(?, ?) + spherical(?, ?)",
        ),
        ("nugget(0.1) + matern(0.9, 70, nu=1.2)", "nugget(?) + matern(?, ?, nu=?)"),
        ("nugget(0.1) + power(0.02, 0.8)", "nugget(?) + power(?, ?)"),
        (
            "nugget(0.2) + cubic(1, 400, minor=150, azimuth=170)",
            "nugget(?) + cubic(?, ?, minor=?, azimuth=?)",
        ),
        ("gaussian(1, 400, minor=150, azimuth=40)", "gaussian(?, 400, minor=?, azimuth=?)"),
        (
            "linear(0.002) + hole(0.3, inf, minor=130, azimuth=90)",
            "linear(?) + hole(?, inf, minor=?, azimuth=90)",
        ),
    ],
)
def test_least_squares_recovers_an_exact_curve(truth, template, log):
    model = parse_model(truth)
    points = geostat.variograms(simulated(300), directions=FIT_DIRECTIONS)
    exact = [replace(item, gamma=model.gamma(item.distance, item.azimuth)) for item in points]
    fitted = fit_least_squares(parse_model(template), exact, log).model
    for found, wanted in zip(*(sorted(item.structures, key=lambda s: s.range) for item in (fitted, model))):
        assert [found.sill, *found.geometry.values()] == pytest.approx(
            [wanted.sill, *wanted.geometry.values()], rel=2e-3
        )


@pytest.mark.parametrize("method", ["least squares", "REML"])
def test_fitting_keeps_the_parameters_that_were_given(method):
    model = geostat.fit(
        log_zinc(), "nugget(0.0512345678) + spherical(?, 333.123456) + exponential(0.3, ?)", method=method
    )
    assert (model.nugget, model.spatial[0].range, model.spatial[1].sill) == (0.0512345678, 333.123456, 0.3)
    assert model.is_complete


def exact_deviance(samples, covariances):
    inverse, ones = np.linalg.inv(covariances), np.ones(len(samples))
    residuals = samples.z - ones @ inverse @ samples.z / (ones @ inverse @ ones)
    return np.linalg.slogdet(covariances)[1] + np.log(ones @ inverse @ ones) + residuals @ inverse @ residuals


@pytest.mark.parametrize(("count", "tolerance"), [(150, 1e-5), (1000, 0.15)])
def test_the_likelihood_matches_its_formula(count, tolerance):
    samples = simulated(count)
    scorer = likelihood.Likelihood(samples, Mean())
    settings = [(0.1, 0.9, 300), (0.3, 0.6, 200)]
    ours = [
        next(
            scorer.scores([parse_model(f"nugget({n}) + spherical({s}, {a})").structures], False, {})
        ).deviance
        for n, s, a in settings
    ]
    exact = [exact_deviance(samples, spherical(samples.xy, s, a) + n * np.eye(count)) for n, s, a in settings]
    assert ours[1] - ours[0] == pytest.approx(exact[1] - exact[0], rel=tolerance)


@pytest.mark.parametrize("count", [350, 2500])
def test_reml_recovers_a_known_model(count):
    fits = [
        geostat.fit(simulated(count, seed), "nugget(?) + spherical(?, ?)", method="REML") for seed in range(3)
    ]
    found = np.median(
        [(model.nugget, model.spatial[0].sill, model.spatial[0].range) for model in fits], axis=0
    )
    np.testing.assert_allclose(found, [0.1, 0.9, 300], rtol=0.25)


def test_the_automatic_fit_finds_anisotropy():
    xy, angle = scattered(400), np.radians(60)
    reduced = xy @ np.array([[np.sin(angle), 4 * np.cos(angle)], [np.cos(angle), -4 * np.sin(angle)]])
    longest = geostat.fit(
        Samples.of(xy, gaussian_field(spherical(reduced, 1, 600) + 0.1 * np.eye(400)))
    ).spatial[-1]
    assert longest.azimuth == pytest.approx(60, abs=8)
    assert longest.range / longest.minor == pytest.approx(4, rel=0.35)


def test_the_automatic_fit_prefers_the_simpler_model():
    fits = [geostat.fit(simulated(200, seed)) for seed in range(10)]
    assert sum(model.is_isotropic and len(model.spatial) == 1 for model in fits) >= 8
    assert sum(not geostat.fit(simulated(150, seed, nugget=1)).spatial for seed in range(10)) >= 8


def test_two_scales_are_found_where_they_are(log):
    xy = scattered(600)
    values = gaussian_field(spherical(xy, 0.5, 70) + spherical(xy, 0.5, 500) + 0.05 * np.eye(600))
    short, long = geostat.fit_scales(Samples.of(xy, values), feedback=log).spatial
    assert short.range == pytest.approx(70, rel=0.3)
    assert 250 < long.range < 1000
    assert "support two scales" in log.notes[0]


def test_jura_zinc_has_a_short_and_a_long_scale():
    ranges = [item.range for item in geostat.fit_scales(survey("jura", "Zn").transformed("log")).spatial]
    assert ranges == pytest.approx([200, 1300], rel=0.15)


def test_one_scale_is_said_to_be_one(log):
    assert len(geostat.fit_scales(simulated(400), feedback=log).spatial) == 1
    assert "do not support two scales" in log.warnings[0]


def test_replicates_give_the_measurement_error():
    base = simulated(300)
    noisy = np.tile(base.z, 2) + np.random.default_rng(0).normal(0, 0.5, 600)
    model = geostat.fit(
        Samples.of(np.tile(base.xy, (2, 1)), noisy), "nugget(?) + spherical(?, ?) + error(?)", method="REML"
    )
    assert model.error == pytest.approx(0.25, rel=0.2)
    assert model.nugget == pytest.approx(0.1, abs=0.08)
    with pytest.raises(InputError, match="Without replicates"):
        geostat.fit(base, "nugget(?) + spherical(?, ?) + error(?)")


@pytest.mark.parametrize("method", ["least squares", "REML"])
@pytest.mark.parametrize("xy", [scattered(5), np.outer(np.arange(25.0), [3, 4])], ids=["five", "line"])
def test_tiny_surveys_get_a_model_and_a_warning(xy, method, log):
    samples = Samples.of(xy, np.random.default_rng(0).normal(size=len(xy)))
    assert geostat.fit(samples, method=method, feedback=log).is_complete
    assert "very uncertain" in log.warnings[0]


def test_a_model_in_the_wrong_units_is_noticed(log):
    geostat.fit(survey("meuse", "zinc"), "nugget(0.05) + spherical(0.59, 900)", feedback=log)
    assert "Check that the model is for this field" in log.warnings[0]


def test_scales_are_the_same_when_earlier_candidates_are_used_again(monkeypatch):
    samples = simulated(80)
    expected, earlier = geostat.fit_scales(samples), geostat.fit_details(samples)
    monkeypatch.setattr(selection, "fit_reml", None)
    assert geostat.fit_scales(samples, earlier=earlier) == expected


@pytest.mark.parametrize("seed", range(6))
def test_reml_finds_the_peak_of_the_textbook_likelihood(seed):
    generator = np.random.default_rng(seed)
    xy = generator.uniform(0, 1000, (70, 2))
    covariances = np.exp(-3 * cdist(xy, xy) / 400) + 0.2 * np.eye(70)
    z = np.linalg.cholesky(covariances) @ generator.normal(size=70)

    def deviance(nugget, sill, reach):
        matrix = sill * np.exp(-3 * cdist(xy, xy) / reach) + nugget * np.eye(70)
        inverse = np.linalg.inv(matrix)
        errors = z - (inverse @ z).sum() / inverse.sum()
        return np.linalg.slogdet(matrix)[1] + np.log(inverse.sum()) + errors @ inverse @ errors

    bounds = np.log([(1e-3, 10), (1e-2, 100), (50, 4000)])
    best = minimize(lambda logs: deviance(*np.exp(logs)), np.log([0.2, 1, 400]), bounds=bounds).fun
    model = geostat.fit(
        geostat.Samples.of(xy, z), "nugget(?) + exponential(?, ?)", method=geostat.FitMethod.REML
    )
    assert deviance(model.nugget, model.spatial[0].sill, model.spatial[0].range) < best + 0.05
