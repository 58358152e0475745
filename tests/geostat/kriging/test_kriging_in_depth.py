import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from soiltrace import geostat
from soiltrace.geostat import InputError, Kriger, Layers, Neighbourhood, Samples, parse_model
from support import MEUSE_GRID, Log, boreholes, centres, gstat, scattered

FLAT = "nugget(0.05) + spherical(0.59, 900, vertical=1.5)"
TURNED = f"{FLAT} + exponential(0.3, 1800, minor=450, azimuth=40, vertical=4)"
MODEL = "nugget(0.1) + spherical(0.9, 70, vertical=1.5)"


def meuse_holes():
    table = gstat("holes")
    samples = Samples.of(np.column_stack([table["x"], table["y"]]), table["z"])
    return samples.at_depths(table["depth"], [0, 0.5, 1, 2], Log())


def four_holes(depths, layers=None, log=None):
    xy = np.repeat([(0, 0), (10, 0), (0, 10), (10, 10)], len(depths), axis=0)
    return Samples.of(xy, np.arange(len(xy))).at_depths(np.concatenate([depths] * 4), layers, log or Log())


@pytest.mark.parametrize(
    ("case", "model", "options"),
    [
        ("ordinary", FLAT, {}),
        ("simple", FLAT, {"mean": 5.4}),
        ("nested", TURNED, {}),
        ("profile", f"{FLAT} + exponential(0.4, inf, vertical=6)", {}),
        ("round", "nugget(0.05) + spherical(0.59, 900)", {}),
        ("block", FLAT, {"block": 2}),
    ],
)
def test_kriging_agrees_with_gstat(case, model, options, log):
    raster = geostat.krige(meuse_holes(), model, MEUSE_GRID, feedback=log, **options)
    reference = gstat("depth", case)
    # gstat's block is half a metre thick in every layer.
    same = slice(96 if case == "block" else None)
    for found, name in zip(raster.values.reshape(2, -1), ("estimate", "variance")):
        np.testing.assert_allclose(found[same], reference[name][same], rtol=1e-6)
    assert [band.name for band in raster.bands[2:4]][1] == "Kriging variance of value, 0–0.5 m"
    assert ("no vertical range" in log.text) == (case == "round")


def test_cross_validation_leaves_out_whole_holes_as_gstat_does():
    samples, reference = meuse_holes(), gstat("depth", "whole_holes")
    for folds in (None, samples.holes.of_sample):
        result = geostat.cross_validate(samples, TURNED, folds=folds)
        np.testing.assert_allclose(result.predicted, reference["estimate"], rtol=1e-6)
        np.testing.assert_allclose(result.variance, reference["variance"], rtol=1e-6)


@pytest.mark.parametrize("scheme", ["k-fold", "hold-out", "spatial folds"])
def test_no_scheme_splits_a_hole(scheme):
    samples = boreholes()
    folds = geostat.assign_folds(samples, scheme, count=4)
    assert len(set(zip(samples.holes.of_sample, folds))) == len(samples.holes)


def with_composites():
    """Two holes have one sample of 3 m in place of their own."""
    plain = boreholes(12).transformed("log")
    holes = plain.holes.of_sample
    kept = plain.subset((holes > 1) | (plain.depths[:, 0] == 0))
    depths = np.where(kept.holes.of_sample[:, None] > 1, kept.depths, (0, 3))
    return Samples.of(kept.xy, kept.z).at_depths(depths, np.arange(7) / 2, Log())


def test_a_long_interval_is_the_mean_over_its_length():
    samples, targets = with_composites(), np.column_stack([scattered(30, 4, 160), np.linspace(0, 3, 30)])
    targets[:3, :2] = samples.holes.points[0]
    # Written out with 60 points to a long interval.
    parts = [np.linspace(0.025, 2.975, 60) if end - top > 1 else [top + 0.25] for top, end in samples.depths]
    points = np.vstack(
        [np.column_stack([np.tile(xy, (len(part), 1)), part]) for xy, part in zip(samples.xy, parts)]
    )
    means = np.repeat(np.eye(len(parts)), list(map(len, parts)), axis=1)
    means /= means.sum(axis=1, keepdims=True)

    def covariances(a, b):
        return np.exp(-3 * cdist(a / (70, 70, 4), b / (70, 70, 4)))

    towards = means @ covariances(points, targets)
    weights = np.linalg.solve(
        means @ covariances(points, points) @ means.T + 0.1 * np.eye(len(parts)), towards
    )
    found = Kriger(samples, "nugget(0.1) + exponential(1, 70, vertical=4)", mean=4.0).predict(targets)
    np.testing.assert_allclose(found.estimate[0], 4 + (samples.z - 4) @ weights, atol=0.03)
    np.testing.assert_allclose(found.variance[0], 1.1 - (weights * towards).sum(axis=0), atol=0.03)
    # As a point at its middle, it would say less than half as much of the ground at its top.
    assert (weights * towards).sum(axis=0)[0] > 2 * np.exp(-6 * 1.5 / 4)


@pytest.mark.parametrize("count", [0, 12])
def test_leaving_a_hole_out_equals_kriging_without_it(count):
    plain, neighbourhood = with_composites(), Neighbourhood(count)
    # Uneven depths leave no two neighbours equally near.
    depths = plain.depths + np.random.default_rng(0).uniform(0, 0.01, (len(plain), 1))
    samples = Samples.of(plain.xy, plain.z).at_depths(depths, plain.layers, Log())
    quick = geostat.cross_validate(samples, MODEL, neighbourhood=neighbourhood)
    slow = geostat.cross_validate(samples, MODEL, neighbourhood=neighbourhood, folds=samples.holes.of_sample)
    np.testing.assert_allclose([quick.predicted, quick.variance], [slow.predicted, slow.variance], rtol=1e-9)


def test_the_search_is_scaled_and_no_hole_fills_it():
    generator = np.random.default_rng(0)
    xy, depths = np.repeat(scattered(30, 1, 160), 40, axis=0), generator.uniform(0, 4, 1200)
    samples = Samples.of(xy, generator.normal(size=1200)).at_depths(depths, [1, 2], Log())
    grid = geostat.Grid.covering((0, 0, 160, 160), 2)
    found = geostat.krige(samples, MODEL, grid, neighbourhood=Neighbourhood(16)).values.reshape(2, -1)
    for cell in generator.choice(6400, 12):
        target = np.append(centres(grid)[cell], 1.5)
        distances = cdist(samples.points[:, :3] / (70, 70, 1.5), [target / (70, 70, 1.5)]).reshape(30, 40)
        distances[distances > np.sort(distances, axis=1)[:, 3:4]] = np.inf
        nearest = samples.subset(np.argsort(distances.ravel())[:16])
        np.testing.assert_allclose(
            found[:, cell], np.ravel(Kriger(nearest, MODEL).predict(target[None])), rtol=1e-8
        )


def test_variograms_pair_samples_within_a_layer_and_within_a_hole():
    samples = boreholes().transformed("log")
    across, down = cdist(samples.xy, samples.xy), cdist(samples.depths[:, :1], samples.depths[:, :1])
    halves = np.subtract.outer(samples.z, samples.z) ** 2 / 2
    (in_holes,) = geostat.downhole_variograms(samples)
    assert in_holes.distance.tolist() == [0.5, 1, 1.5]
    np.testing.assert_allclose(
        in_holes.gamma, [halves[(across == 0) & (down == lag)].mean() for lag in in_holes.distance]
    )
    in_layers = geostat.variogram(samples, geostat.Lags(40, 2))
    wanted = [halves[(down == 0) & (across > end - 40) & (across <= end)].mean() for end in (40, 80)]
    np.testing.assert_allclose(in_layers.gamma, wanted)


@pytest.mark.parametrize("method", ["reml", "least squares"])
def test_the_fit_finds_the_vertical_range(method):
    template = "nugget(0.1) + spherical(?, ?)"
    for true in (1.0, 2.5):
        surveys = (boreholes(60, seed, true, fall=0).transformed("log") for seed in range(3))
        found = [geostat.fit(samples, template, method=method).spatial[0].vertical for samples in surveys]
        assert np.median(found) == pytest.approx(true, rel=0.3)


def test_a_chosen_model_holds_the_change_with_depth_and_a_given_one_only_what_it_says(log):
    samples, far = boreholes(30, fall=1.0).transformed("log"), np.array([(900, 900, 0.25), (900, 900, 2.25)])
    surveys = [boreholes(30, seed, fall=1.0).transformed("log") for seed in range(3)]
    falls = [np.diff(Kriger(item, str(geostat.fit(item))).predict(far).estimate[0]) for item in surveys]
    assert np.mean(falls) == pytest.approx(-2, abs=0.4)
    assert geostat.fit(samples, MODEL, feedback=log) == parse_model(MODEL)
    assert np.ptp(Kriger(samples, MODEL).predict(far).estimate) < 1e-9
    assert "changes with depth, and the given model does not allow for that" in log.text
    assert not geostat.fit(boreholes(30, fall=0).transformed("log")).has_profile


def test_one_sample_to_a_hole_and_one_depth_still_give_a_model(log):
    samples = boreholes(40).transformed("log")
    single = samples.subset(samples.depths[:, 0] == samples.holes.of_sample % 3 / 2)
    assert geostat.fit(single, "nugget(?) + spherical(?, ?)", feedback=log).is_complete
    assert "No hole has samples at two depths" in log.text
    with pytest.raises(InputError, match="fit by likelihood"):
        geostat.fit(single, method="least squares")
    topsoil = samples.in_layer(samples.layers[0])
    one_depth = topsoil.at_depths(np.tile((0, 0.3), (len(samples), 1)), feedback=log)
    flat, deep = (geostat.fit(item, "nugget(?) + spherical(?, ?)") for item in (topsoil, one_depth))
    assert str(one_depth.layers) == "0, 0.3" and deep.spatial[0].range == pytest.approx(flat.spatial[0].range)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("spherical(1, 60, vertical=0)", "above 0, in metres"),
        ("nugget(1, vertical=2)", "no parameter 'vertical'"),
        ("spherical(1, inf, vertical=inf)", "no finite range"),
        ("spherical(1, inf, vertical=2)", "no variance across the map"),
        ("hole(1, inf, minor=5, azimuth=0, vertical=2)", "one dimension"),
    ],
)
def test_wrong_vertical_ranges_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_model(text)


def test_a_flat_survey_cannot_fit_a_vertical_range():
    samples = boreholes()
    with pytest.raises(InputError, match="needs samples with depths"):
        geostat.fit(samples.in_layer(samples.layers[0]), "spherical(?, ?, vertical=?)")


@pytest.mark.parametrize(
    ("depths", "layers"),
    [
        ([(0, 0.5), (0.5, 1), (1, 1.5)], "0, 0.5, 1, 1.5"),
        ([0.5, 1.0, 2.0], "0, 1, 2"),
        ([(0, 0.21), (0.21, 0.39), (0.39, 0.65)], "0, 0.2, 0.4, 0.6"),
        ([(6, 7), (7, 8), (8, 9)], "6, 7, 8, 9"),
    ],
)
def test_chosen_layers_are_round(depths, layers):
    assert str(four_holes(depths).layers) == layers


@given(st.lists(st.tuples(st.floats(0, 60), st.floats(0, 5)), min_size=1, max_size=30), st.floats(0.005, 9))
def test_chosen_layers_hold_every_sample_and_are_few(intervals, spacing):
    depths = np.cumsum(np.round(intervals, 2), axis=1)
    layers = Layers.suiting(depths, spacing)
    middles = depths.mean(axis=1)
    assert layers.whole.top - 1e-6 <= middles.min() and middles.max() <= layers.whole.bottom + 1e-6
    assert len(layers) <= 40


def test_wrong_intervals_are_named(log):
    depths = [(0, 0.5), (0.4, 1), (1, 1.5), (1, 1.5), (2, 1.5), (np.nan, 3), (2.5, np.nan)]
    samples = four_holes(depths, log=log)
    assert len(samples) == 20 and samples.depths[4].tolist() == [2.5, 2.5]
    assert "4 samples with no depth: row 6, row 13" in log.text
    assert "4 samples with an inverted interval, whose bottom lies above its top: row 5 (2–1.5 m)" in log.text
    assert "overlap at 4 places, and all are kept: row 2 (0–0.5 m and 0.4–1 m)" in log.text


@pytest.mark.parametrize(
    ("depths", "layers", "message"),
    [
        ([(1, 0), (2, 1)], None, "not swapped"),
        ([np.nan, np.nan], None, "No sample has a depth"),
        ([0.2, 0.7], [0, 1, 0.5], "each below the last"),
        ([0.2, 0.7], [25, 50], "give both in metres"),
        ([0.2, 0.7], range(300), "over the limit of 200"),
    ],
)
def test_unusable_depths_are_refused(depths, layers, message):
    with pytest.raises(InputError, match=message):
        four_holes(depths, layers)
