import numpy as np
import pytest
import truths

from soiltrace import geostat
from soiltrace.geostat import Covariate, InputError, Samples, plausible_models


def surveyed():
    generator = np.random.default_rng(1)
    truth, strong, useless = truths.with_covariates(generator)
    samples = truths.survey(truth, truths.sampled_cells(truth, 90, "random", generator))
    return truth, samples, strong._replace(name="height"), useless._replace(name="wetness")


def test_cross_validation_keeps_a_useful_covariate_and_drops_its_copy():
    _, samples, strong, useless = surveyed()
    flat = Covariate("flat", lambda xy: np.ones(len(xy)))
    found = plausible_models(
        samples, covariates=[useless, strong, flat, strong._replace(name="copy")]
    ).explanation
    assert (found.kept, found.dropped) == (("height",), ("wetness", "flat", "copy"))
    assert 0.3 < found.gain < 0.7
    assert f"height, which cut the cross-validation error by {found.gain:.0%}" in str(found)


def test_ground_outside_a_covariate_is_drawn_without_it(log):
    truth, samples, strong, _ = surveyed()
    western = strong._replace(surface=lambda xy: np.where(xy[:, 0] < 320, strong.surface(xy), np.nan))
    ensemble = plausible_models(samples, covariates=[western], feedback=log)
    maps = ensemble.simulate(truths.GRID, feedback=log).values
    plain = plausible_models(samples).simulate(truths.GRID).values
    assert f"Outside the covariates: {(samples.xy[:, 0] >= 320).sum()} samples" in log.text
    assert "as they have no value there: 768 cells" in log.text
    np.testing.assert_allclose(np.median(maps, axis=0)[:, 32:], np.median(plain, axis=0)[:, 32:], rtol=0.01)
    errors = [np.log(np.median(item, axis=0) / truth.reshape(48, 48))[:, :32].std() for item in (maps, plain)]
    assert errors[0] < 0.7 * errors[1]


def test_a_covariate_that_misses_the_survey_is_refused():
    with pytest.raises(InputError, match="far has no value at any sample: check its extent and its CRS"):
        plausible_models(surveyed()[1], covariates=[Covariate("far", lambda xy: np.full(len(xy), np.nan))])


def square(left, bottom, side):
    return [(left, bottom), (left + side, bottom), (left + side, bottom + side), (left, bottom + side)]


def test_strata_give_sharp_edges_and_an_unsampled_class_stays_unknown(log):
    ground = geostat.strata(
        "use", [("works", [square(0, 0, 250), square(50, 50, 70)]), ("pond", [square(400, 400, 80)])]
    )
    classes = ground.surface(truths.CENTRES)
    assert np.bincount(classes.astype(int)).tolist() == [64, 625 - 49, 2304 - 640]
    generator = np.random.default_rng(0)
    truth = np.exp(3 + 1.5 * (classes == 1) + generator.normal(0, 0.4, len(classes)))
    cells = generator.choice(np.flatnonzero(classes > 0), 70, replace=False)
    ensemble = plausible_models(
        Samples.of(truths.CENTRES[cells] + 0.5, truth[cells]), covariates=[ground], feedback=log
    )
    medians = np.log(np.median(ensemble.simulate(truths.GRID, feedback=log).values, axis=0)).ravel()
    assert np.abs(medians - 3 - 1.5 * (classes == 1))[classes > 0].max() < 0.5
    assert np.isfinite(medians).all()
    assert "no value there: 64 cells" in log.text
