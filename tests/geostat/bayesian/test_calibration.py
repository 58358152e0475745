"""A quick form of ``benchmarks/run calibration``. The bounds allow for the few surveys."""

import numpy as np
import pytest
import trials

pytestmark = pytest.mark.slow

TRUTHS = ("Lognormal", "Plumes", "Two populations", "Many zeros")


@pytest.mark.parametrize(
    ("censored", "least"), [(False, 0.82), (True, 0.78)], ids=["measured", "non-detects"]
)
def test_intervals_cover_the_true_values_and_are_narrow(censored, least):
    results = np.array(
        [trials.intervals(name, 30, censored, number) for name in TRUTHS for number in range(9)]
    )
    assert least <= results[:, :3].mean() <= 0.98
    assert results[:, 3].mean() <= (0.24 if censored else 0.21)
    assert abs(results[:, 4].mean()) < 0.03


def test_planted_sources_are_confirmed_and_clean_surveys_are_left_alone():
    found, false = np.sum([trials.sources(400, 16, number) for number in range(4)], axis=0)
    assert found >= 0.9 * 64
    assert false <= 0.1 * (found + false)
    assert sum(trials.sources(60, 0, number)[1] > 0 for number in range(30)) <= 2


def test_a_strong_covariate_helps_and_a_useless_one_does_no_harm():
    none, strong, useless = np.mean([trials.brier_scores(60, number) for number in range(5)], axis=0)
    assert strong < 0.6 * none
    assert useless < 1.03 * none


def test_the_upper_confidence_limit_covers_the_mean():
    held = [trials.mean_is_bounded(name, 30, number % 2, number) for name in TRUTHS for number in range(60)]
    assert np.mean(held) >= 0.92
