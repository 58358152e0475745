import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from soiltrace import geostat
from soiltrace.geostat import Grid, InputError, Samples
from soiltrace.geostat.bayesian.mcmc import redraw_censored
from soiltrace.geostat.statistics.censored_mean import by_order_statistics, upper_confidence_limit
from support import REFERENCE, columns, scattered, simulated

GRID = Grid.covering((0, 0, 1000, 1000), 50)


def test_gibbs_sweeps_give_the_truncated_normal_distribution():
    covariance = np.array([[1, 0.7, 0.5], [0.7, 1, 0.6], [0.5, 0.6, 1]])
    generator, sides = np.random.default_rng(0), np.array([-1, 1, 0])
    bounds = np.tile([0.2, -0.3, 0.8], (20_000, 1))
    values = bounds.copy()
    for _ in range(20):
        redraw_censored(np.linalg.inv(covariance)[None], values, bounds, sides, generator)
    given_third = covariance[:2, :2] - np.outer(covariance[2, :2], covariance[2, :2])
    free = generator.multivariate_normal(0.8 * covariance[2, :2], given_third, 400_000)
    kept = free[(free[:, 0] < 0.2) & (free[:, 1] > -0.3)]
    np.testing.assert_allclose(values[:, :2].mean(axis=0), kept.mean(axis=0), atol=0.015)
    np.testing.assert_allclose(np.cov(values[:, :2].T), np.cov(kept.T), atol=0.015)
    assert (values[:, 2] == 0.8).all()


def test_a_raised_detection_limit_says_almost_nothing():
    base = simulated(80)
    values, diluted = 20 * np.exp(base.z / 2), np.arange(80) % 4 == 0
    marked = Samples.of(base.xy, np.where(diluted, 1000, values), sides=-1 * diluted)
    shares = [
        (geostat.plausible_models(samples).simulate(GRID).values > 35).mean()
        for samples in (marked, Samples.of(base.xy[~diluted], values[~diluted]))
    ]
    assert shares[0] == pytest.approx(shares[1], abs=0.02)


def test_a_fit_to_censored_values_recovers_the_sill_that_substitution_loses():
    base = simulated(300, distance=150)
    values = np.exp(base.z)
    below = values < np.median(values)
    marked = Samples.of(base.xy, np.where(below, np.median(values), values), sides=-1 * below)
    whole, filled, substituted = (
        geostat.fit(samples.transformed("log"), "nugget(?) + spherical(?, 150)").sill
        for samples in (
            Samples.of(base.xy, values),
            geostat.fill_bounds(marked),
            Samples.of(marked.xy, marked.z),
        )
    )
    assert filled == pytest.approx(whole, rel=0.3)
    assert substituted < 0.5 * whole


@pytest.mark.parametrize("detected", [1, 2, 4])
def test_a_few_detects_are_enough(detected):
    below = np.arange(40) >= detected
    values = np.where(below, 0.5, 2.0 + np.arange(40))
    maps = geostat.plausible_models(Samples.of(scattered(40), values, sides=-1 * below)).simulate(GRID).values
    low, high = np.quantile((maps > 0.5).mean(axis=(1, 2)), [0.05, 0.95])
    assert low < detected / 40 < high < 0.3


def test_nothing_but_non_detects_is_refused_with_their_limit():
    with pytest.raises(
        InputError, match=r"Every result for Cd is a non-detect, under limits of at most 0\.5"
    ):
        geostat.plausible_models(Samples.of(scattered(20), [0.5] * 20, "Cd", sides=[-1] * 20))
    with pytest.raises(InputError, match="give -1, 0 or 1"):
        Samples.of(scattered(20), np.arange(20), sides=[2] * 20)


def test_order_statistics_match_statsmodels():
    table = columns(REFERENCE / "order_statistics.csv")
    filled = by_order_statistics(table["value"], -table["censored"].astype(int))
    np.testing.assert_allclose(
        np.sort(filled), np.sort(np.minimum(table["filled"], table["value"])), rtol=1e-9
    )


def test_the_censored_mean_finds_a_lognormal_mean_from_its_middle():
    values = stats.lognorm(1).ppf((np.arange(2000) + 0.5) / 2000)
    sides = np.select([values < 1, values > 4], [-1, 1])
    assert by_order_statistics(values.clip(1, 4), sides).mean() == pytest.approx(np.exp(0.5), rel=0.01)


def test_the_upper_confidence_limit_of_normal_values_is_students():
    values = 50 + stats.norm.ppf((np.arange(25) + 0.5) / 25)
    assert upper_confidence_limit(values) - 50 == pytest.approx(
        stats.t(24).ppf(0.95) * stats.sem(values), rel=0.1
    )


@given(
    st.lists(
        st.tuples(st.sampled_from([0.0, 0.1, 0.5, 1.0, 7.0, 1e4]), st.sampled_from([-1, 0, 1])), min_size=1
    )
)
def test_imputed_censored_values_stay_on_their_side_of_the_limit(rows):
    values, sides = map(np.array, zip(*rows))
    filled = by_order_statistics(values, sides)
    assert np.isfinite(filled).all()
    assert (np.sign(filled - values) * sides >= 0).all()
    np.testing.assert_array_equal(filled[sides == 0], values[sides == 0])
