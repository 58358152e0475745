import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from soiltrace import geostat
from soiltrace.geostat import Grid, InputError, Neighbourhood, Samples
from soiltrace.geostat.kriging.leave_one_out import LeaveOneOut
from soiltrace.geostat.workflows.split.capping import weighted_medians
from support import centres, gaussian_field, scattered, spherical, survey

GRID = Grid.covering((0, 0, 1000, 1000), 50)


def polluted(seed):
    """400 sites, of which the first 16 are spiked by 2 to 3 log units, and the true diffuse map."""
    xy = np.vstack([scattered(400, seed), centres(GRID)])
    logs = 3 + gaussian_field(spherical(xy, 0.5, 400) + 0.04 * np.eye(len(xy)), seed)
    spikes = np.append(np.random.default_rng(seed).uniform(2, 3, 16), np.zeros(384))
    return Samples.of(xy[:400], 10 + np.exp(logs[:400] + spikes), "Pb"), np.exp(logs[400:])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("neighbourhood", [Neighbourhood(0), Neighbourhood(24)])
def test_planted_spikes_are_found_and_the_parts_add_up(seed, neighbourhood):
    samples, _ = polluted(seed)
    split = geostat.split_pollution(samples, 10, neighbourhood=neighbourhood)
    assert split.confirmed[:16].all()
    assert split.point_source[:16].sum() > 0.9 * split.point_source.sum()
    np.testing.assert_allclose(split.natural + split.diffuse + split.point_source, samples.z, rtol=1e-14)
    assert min(split.diffuse.min(), split.point_source.min()) >= 0
    assert split.chosen.estimator is not geostat.Estimator.MATHERON


@pytest.mark.parametrize("seed", range(3))
def test_two_sources_side_by_side_are_both_confirmed(seed):
    base, _ = polluted(seed)
    xy, values = base.xy[16:].copy(), base.z[16:] - 10
    xy[1], values[:2] = xy[0] + (3, 0), values[0] * np.array([12, 13])
    split = geostat.split_pollution(Samples.of(xy, values))
    assert split.confirmed[:2].all()
    assert (split.point_source[:2] > 0.6 * values[:2]).all()
    assert 0 <= split.chance.min() <= split.chance.max() <= 1


@pytest.mark.parametrize("seed", range(3))
def test_the_diffuse_map_beats_kriging_of_the_raw_data(seed):
    samples, truth = polluted(seed)
    diffuse = geostat.split_pollution(samples, 10).diffuse_raster(GRID)
    assert diffuse.bands[0].name == "Pb: diffuse part (median)"
    for transform in ("none", "log"):
        plain = samples.transformed(transform)
        kriged = geostat.krige(plain, geostat.fit(plain), GRID).values[0] - 10
        assert np.std(diffuse.values.ravel() - truth) < np.std(kriged.ravel() - truth)


@given(st.integers(0, 10**6))
def test_the_weighted_median_is_the_median_root(seed):
    generator = np.random.default_rng(seed)
    values, weights = generator.integers(0, 7, 9).astype(float), generator.normal(size=(9, 9))
    weights += (1 - weights.sum(axis=1, keepdims=True)) / 9
    medians = weighted_medians(LeaveOneOut(np.tile(np.arange(9), (9, 1)), weights, np.ones(9)), values)
    for row, median in zip(weights, medians):
        roots = [
            z
            for z in np.unique(values)
            if (row @ np.sign(z - 0.1 - values)) * (row @ np.sign(z + 0.1 - values)) < 0
        ]
        assert median == np.median(roots)


def test_sites_below_the_background_are_wholly_natural(log):
    samples = survey("jura", "Zn")
    split = geostat.split_pollution(samples, 60, feedback=log)
    low = samples.z <= 60
    np.testing.assert_array_equal(split.natural[low], samples.z[low])
    assert not split.diffuse[low].any()
    assert not split.point_source[low].any()
    assert split.validation.samples.z.min() > 0
    assert any(f"{low.sum()} samples. That is many" in warning for warning in log.warnings)


def test_a_model_that_cannot_explain_the_errors_is_reported(log):
    split = geostat.split_pollution(polluted(0)[0], 10, "nugget(0.005) + spherical(0.05, 400)", feedback=log)
    assert not split.validated
    assert "did not validate" in log.warnings[-1]


def test_the_point_source_raster_is_not_interpolated():
    samples, _ = polluted(0)
    split = geostat.split_pollution(samples, 10, c=2.5)
    grid = Grid.covering(GRID.extent, 3)
    expected = np.zeros(grid.shape)
    for (x, y), excess in zip(samples.xy, split.point_source):
        cell = int((1000 - y) // 3), int(x // 3)
        expected[cell] = max(expected[cell], excess)
    np.testing.assert_array_equal(split.point_source_raster(grid).values[0], expected)
    sources = split.point_source > 0
    within = np.hypot(*(centres(grid)[:, None] - samples.xy[sources]).T) <= 40
    discs = (within * split.point_source[sources, None]).max(axis=0).reshape(grid.shape)
    np.testing.assert_array_equal(split.point_source_raster(grid, 40).values[0], discs)


def test_a_background_above_everything_is_refused():
    with pytest.raises(InputError, match="check the background and its unit"):
        geostat.split_pollution(survey("jura", "Cd"), 50)


def test_a_background_can_vary_by_sample_or_as_a_surface():
    base, _ = polluted(0)
    natural = 5 + base.xy[:, 0] / 20
    samples, expected = Samples.of(base.xy, base.z - 10 + natural), geostat.split_pollution(base, 10)
    for background in (natural, lambda xy: 5 + xy[:, 0] / 20):
        split = geostat.split_pollution(samples, background)
        np.testing.assert_array_equal(split.natural, natural)
        np.testing.assert_allclose(split.point_source[:16], expected.point_source[:16], rtol=0.05)
        diffuse, total, classes = split.with_natural(
            split.diffuse_raster(GRID), geostat.Limit(60)
        ).values.reshape(3, -1)
        np.testing.assert_allclose(total - diffuse, 5 + centres(GRID)[:, 0] / 20, atol=0.5)
        np.testing.assert_array_equal(classes == 2, total > 60)


def test_replicates_give_an_error_that_is_kept_apart():
    base, _ = polluted(1)
    rows = np.append(np.arange(400), np.arange(100, 300))
    samples = Samples.of(base.xy[rows], (base.z[rows] - 10) * np.random.default_rng(0).lognormal(0, 0.2, 600))
    split = geostat.split_pollution(samples)
    assert split.model.error == pytest.approx(0.04, rel=0.25)
    assert (split.point_source[:16] > 0).all()
    np.testing.assert_allclose(split.diffuse + split.point_source, samples.z)


def test_covariates_enter_through_a_trend_that_spikes_do_not_pull():
    def roads(xy):
        return np.abs(np.sin(xy[:, 0] / 9))

    base, truth = polluted(2)
    samples, truth = (
        Samples.of(base.xy, (base.z - 10) * np.exp(3 * roads(base.xy))),
        np.log(truth) + 3 * roads(centres(GRID)),
    )
    with_roads, without = (geostat.split_pollution(samples, covariates=given) for given in ([roads], []))
    assert with_roads.mean.coefficients[1] / with_roads.mean.basis.scales[0] == pytest.approx(3, rel=0.1)
    assert (with_roads.point_source[:16] > 0).all()
    errors = [
        np.std(np.log(split.diffuse_raster(GRID).values.ravel()) - truth) for split in (with_roads, without)
    ]
    assert errors[0] < 0.5 * errors[1]


def test_a_survey_of_tight_clusters_validates():
    xy = (scattered(60, size=30_000)[:, None] + scattered(360, 1, 300).reshape(60, 6, 2)).reshape(-1, 2)
    logs = gaussian_field(spherical(xy, 1, 1000) + 0.05 * np.eye(360))
    assert geostat.split_pollution(Samples.of(xy, np.exp(logs))).chosen.validation.verdict().valid


def test_both_sides_can_be_capped():
    base, _ = polluted(3)
    samples = Samples.of(base.xy, (base.z - 10) * np.where(np.arange(400) >= 392, 0.05, 1))
    assert geostat.split_pollution(samples).point_source.min() == 0
    split = geostat.split_pollution(samples, both_sides=True)
    assert (split.point_source[392:] < 0).all()
    np.testing.assert_allclose(split.diffuse + split.point_source, samples.z)
