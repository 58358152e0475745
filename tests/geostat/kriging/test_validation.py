import numpy as np
import pytest

from soiltrace import geostat
from soiltrace.geostat import InputError, Kriger, Neighbourhood, Samples
from support import MEUSE_MODEL, gstat, log_zinc, scattered, simulated

CASES = {
    "global": {},
    "simple": {"mean": 5.9},
    "local": {"neighbourhood": Neighbourhood(16)},
    "folds": {"folds": np.arange(155) % 5},
}


@pytest.mark.parametrize("case", CASES)
def test_validation_matches_gstat(case):
    result, expected = (
        geostat.cross_validate(log_zinc(), MEUSE_MODEL, **CASES[case]),
        gstat("validation", case),
    )
    np.testing.assert_allclose(result.predicted, expected["predicted"], rtol=1e-6)
    np.testing.assert_allclose(result.variance, expected["variance"], rtol=1e-6)
    assert result.me == pytest.approx(np.mean(expected["predicted"] - result.observed), rel=1e-5)


@pytest.mark.parametrize("neighbourhood", [Neighbourhood(0), Neighbourhood(8)])
@pytest.mark.parametrize(
    "model", ["nugget(0.1) + spherical(1, 300) + error(0.2)", "nugget(0.1) + power(0.01, 1.2)"]
)
def test_dubrules_shortcut_equals_leaving_each_location_out(model, neighbourhood):
    base = simulated(25)
    samples = Samples.of(base.xy[[*range(25), 3, 3]], np.append(base.z, [0.5, -1]))
    result = geostat.cross_validate(samples, model, neighbourhood=neighbourhood)
    for row, place in enumerate(samples.xy):
        others = samples.subset((samples.xy != place).any(axis=1))
        estimate, variance = np.ravel(Kriger(others, model, neighbourhood=neighbourhood).predict(place[None]))
        assert (result.predicted[row], result.variance[row]) == pytest.approx(
            (estimate, variance + result.model.error)
        )


@pytest.mark.parametrize(
    ("factor", "words"), [(1, "validates"), (0.4, "errors are larger"), (2.5, "errors are smaller")]
)
def test_the_verdict_tells_a_right_model_from_a_wrong_one(factor, words):
    verdict = geostat.cross_validate(
        simulated(600), f"nugget({0.1 * factor}) + spherical({0.9 * factor}, 300)"
    ).verdict()
    assert words in verdict.text
    assert verdict.valid == (factor == 1)


def test_the_verdict_names_outliers_and_noise():
    clean = simulated(600)
    spiked = Samples.of(clean.xy, clean.z + 9 * (np.arange(600) % 60 == 0))
    assert "A few large errors" in geostat.cross_validate(spiked, geostat.fit(spiked)).verdict().text
    assert (
        "little spatial structure"
        in geostat.cross_validate(simulated(200, nugget=1), "nugget(1)").verdict().text
    )


def test_folds_are_seeded_balanced_and_keep_colocated_samples_together():
    base = simulated(40)
    samples = Samples.of(np.tile(base.xy, (2, 1)), np.tile(base.z, 2))
    folds = geostat.assign_folds(samples, "k-fold", count=4, seed=3)
    assert np.bincount(folds).tolist() == [20] * 4
    np.testing.assert_array_equal(folds[:40], folds[40:])
    assert (folds != geostat.assign_folds(samples, "k-fold", count=4, seed=4)).any()
    held = geostat.cross_validate(
        samples, "spherical(1, 300)", folds=geostat.assign_folds(samples, "hold-out", share=0.25)
    )
    assert held.tested.sum() == 20


def test_samples_without_neighbours_are_counted(log):
    result = geostat.cross_validate(
        log_zinc(), MEUSE_MODEL, neighbourhood=Neighbourhood(radius=120), feedback=log
    )
    assert f"Not tested: {(~result.tested).sum()} samples" in log.text
    assert np.isfinite(result.rmse)
    with pytest.raises(InputError, match="make the radius larger"):
        geostat.cross_validate(log_zinc(), MEUSE_MODEL, neighbourhood=Neighbourhood(radius=1))


def test_the_verdict_rests_on_what_came_true_and_not_on_the_median_theta():
    generator = np.random.default_rng(0)
    errors = generator.standard_t(5, 2000) / (5 / 3) ** 0.5
    validation = geostat.cross_validate(Samples.of(scattered(2000), errors), "nugget(1)")
    assert validation.theta_median < 0.455 / 1.25
    assert "its 90% intervals held 9" in validation.verdict().text
    assert validation.verdict().valid
    skewed = geostat.cross_validate(
        Samples.of(scattered(2000), generator.exponential(size=2000)), "nugget(1)"
    )
    assert not skewed.verdict().valid
    assert "a chance of about" in skewed.verdict().text


def test_right_models_mostly_validate():
    verdicts = [
        geostat.cross_validate(simulated(count, seed), "nugget(0.1) + spherical(0.9, 300)").verdict().valid
        for count in (30, 100)
        for seed in range(50)
    ]
    assert np.mean(verdicts) >= 0.93


def test_spatial_folds_keep_clusters_whole():
    xy = (scattered(15, size=10_000)[:, None] + scattered(90, 1, 20).reshape(15, 6, 2)).reshape(-1, 2)
    folds = geostat.assign_folds(Samples.of(xy, np.arange(90)), "spatial folds", count=5).reshape(15, 6)
    assert (folds == folds[:, :1]).all()
    assert len(np.unique(folds)) == 5
