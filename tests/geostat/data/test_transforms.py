import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from soiltrace.geostat import Declustering, InputError, Samples, Scoring, Ties
from support import scattered, survey


def scores_of(values, log=None, **options):
    samples = Samples.of(scattered(len(values)), values, "Zn")
    return samples.transformed("normal scores", Scoring(**options), **({"feedback": log} if log else {}))


def test_zeros_under_log_are_counted_and_negatives_refused(log):
    samples = Samples.of(scattered(4), [0, 2, 4, 0], "Cd").transformed("log", feedback=log)
    np.testing.assert_allclose(np.exp(samples.z), [1, 2, 4, 1])
    assert "Cd is 0 at 2 samples" in log.text
    with pytest.raises(InputError, match="1 negative value"):
        Samples.of(scattered(4), [-1, 2, 4, 3]).transformed("log")


def test_scores_are_normal_quantiles_of_ranks():
    values = np.random.default_rng(0).lognormal(size=50)
    np.testing.assert_allclose(scores_of(values).z, stats.norm.ppf((stats.rankdata(values) - 0.5) / 50))


@given(
    st.lists(st.integers(-20, 20), min_size=3, max_size=40).filter(lambda v: len(set(v)) > 1),
    st.sampled_from(Ties),
)
def test_scores_go_back_to_their_values(values, ties):
    samples = scores_of(np.array(values) / 4, ties=ties)
    table = samples.transforms[0]
    np.testing.assert_allclose(table.inverse(samples.z), np.array(values) / 4, atol=1e-9)
    assert (np.diff(table.scores) > 0).all()
    assert (np.diff(table.values) >= 0).all()


def test_ties_at_a_detection_limit_leave_the_scores_normal_whatever_the_row_order():
    values = np.maximum(np.random.default_rng(0).lognormal(size=400), 0.9)
    samples = scores_of(values)
    np.testing.assert_allclose(np.sort(samples.z), stats.norm.ppf((np.arange(400) + 0.5) / 400))
    backwards = Samples.of(samples.xy[::-1], values[::-1]).transformed("normal scores")
    np.testing.assert_allclose(backwards.z[::-1], samples.z)


def test_ties_can_follow_their_neighbours():
    xy = scattered(1000)
    samples = Samples.of(xy, np.maximum(xy[:, 0], 150))
    tied = xy[:, 0] < 150
    scores = samples.transformed("normal scores", Scoring(ties=Ties.NEIGHBOURS)).z
    assert stats.spearmanr(scores[tied], xy[tied, 0])[0] > 0.5


def test_tails_run_linearly_in_probability_to_the_limits():
    table = scores_of(np.arange(1.0, 11), maximum=20).transforms[0]
    assert table.inverse(np.array([-9, 9])).tolist() == [0, 20]
    assert table.inverse(stats.norm.ppf(0.975)) == pytest.approx(15, abs=0.1)
    assert scores_of(np.arange(11.0, 21)).transforms[0].values[[0, -1]].tolist() == [10, 21]
    with pytest.raises(InputError, match="do not enclose"):
        scores_of(np.arange(1.0, 11), maximum=5)


def test_expectation_matches_the_lognormal_mean():
    values = np.exp(stats.norm.ppf((np.arange(5000) + 0.5) / 5000))
    mean = scores_of(values).transforms[0].expectation(np.array([0.3, -1]), np.array([0.5, 0.1]))
    np.testing.assert_allclose(mean, np.exp([0.55, -0.95]), rtol=1e-3)


def test_hermite_coefficients_match_the_lognormal_closed_form():
    from soiltrace.geostat.data.hermite import hermite_coefficients

    values = np.exp(0.5 * stats.norm.ppf((np.arange(20000) + 0.5) / 20000))
    expected = np.exp(0.125) * 0.5 ** np.arange(4) / np.sqrt([1, 1, 2, 6])
    np.testing.assert_allclose(
        hermite_coefficients(values, np.full(20000, 1 / 20000), 4), expected, atol=2e-3
    )


@pytest.mark.parametrize("field", ["Cd", "Cu", "Pb"])
def test_hermite_anamorphosis_keeps_mean_and_variance(field):
    samples = survey("jura", field)
    scored = samples.transformed("normal scores", Scoring(hermite=True))
    back = scored.transforms[0].inverse(stats.norm.ppf((np.arange(1e5) + 0.5) / 1e5))
    assert back.mean() == pytest.approx(samples.z.mean(), rel=0.005)
    assert back.var() == pytest.approx(samples.z.var(), rel=0.03)
    assert abs(scored.z.std() - 1) < 0.03


def test_declustered_scores_are_centred_under_their_weights():
    samples = survey("jura", "Pb")
    weights = Declustering().weigh(samples.xy, samples.z, "Pb").weights
    scores = samples.transformed("normal scores", Scoring(Declustering())).z
    assert np.average(scores, weights=weights) == pytest.approx(0, abs=0.005)
    assert abs(scores.mean()) > 0.02
