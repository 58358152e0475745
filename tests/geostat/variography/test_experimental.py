import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from soiltrace import geostat
from soiltrace.geostat import Direction, Estimator, InputError, Lags, Samples
from soiltrace.geostat.variography import differences, moments
from soiltrace.geostat.variography.estimators import kth_gap
from soiltrace.geostat.variography.experimental import variogram_table
from support import gstat, log_zinc, scattered, simulated, survey

LAGS = Lags(100, 15)


def assert_matches(results, case, pair_factor=1):
    table, expected = variogram_table(results), gstat("variograms", case)
    np.testing.assert_array_equal(table["pairs"] * pair_factor, expected["pairs"])
    np.testing.assert_allclose(table["distance"], expected["distance"], rtol=1e-9)
    np.testing.assert_allclose(table["gamma"], expected["gamma"], rtol=1e-9)


def test_matheron_matches_gstat():
    assert_matches([geostat.variogram(log_zinc(), LAGS)], "matheron")


def test_directions_match_gstat():
    assert_matches(
        geostat.variograms(log_zinc(), LAGS, directions=[Direction(a) for a in (0, 45, 90, 135)]),
        "directional",
    )


@pytest.mark.parametrize(("case", "directions"), [("cross", []), ("cross_directional", [Direction(40, 30)])])
def test_cross_variograms_match_gstat(case, directions):
    samples = survey("meuse", "zinc", "lead").transformed("log")
    # gstat counts each pair of a cross-variogram both ways round.
    assert_matches([geostat.variograms(samples, LAGS, directions=directions)[1]], case, pair_factor=2)


def test_cressie_hawkins_matches_gstat_but_for_its_last_term():
    result, expected = geostat.variogram(log_zinc(), LAGS, "cressie hawkins"), gstat("variograms", "cressie")
    short = 0.457 + 0.494 / result.pairs
    np.testing.assert_allclose(
        result.gamma * (short + 0.045 / result.pairs**2) / short, expected["gamma"], rtol=1e-9
    )


def oriented_pairs(xy, low, high, keep):
    first, second = np.nonzero(~np.eye(len(xy), dtype=bool))
    east, north = (xy[second] - xy[first]).T
    chosen = (np.hypot(east, north) > low) & (np.hypot(east, north) <= high) & keep(east, north)
    return first[chosen], second[chosen]


def test_dowd_and_genton_match_their_definitions():
    samples = simulated(220)
    tails, heads = oriented_pairs(samples.xy, 60, 120, lambda east, north: north > 0)
    d = samples.z[heads] - samples.z[tails]
    gaps = np.sort(np.abs(d[:, None] - d)[np.triu_indices(len(d), 1)])
    half = len(d) // 2 + 1
    dowd, genton = (geostat.variogram(samples, Lags(60, 3), name).gamma[1] for name in ("Dowd", "Genton"))
    assert dowd == pytest.approx(1.099 * np.median(np.abs(d)) ** 2)
    assert genton == pytest.approx((2.2191 * gaps[half * (half - 1) // 2 - 1]) ** 2 / 2)


@given(st.integers(0, 10**6), st.integers(2, 120), st.sampled_from([0, 1, 9]), st.floats(0, 1))
def test_the_kth_gap_matches_sorting_all_gaps_also_with_ties(seed, count, decimals, share):
    values = np.sort(np.random.default_rng(seed).standard_t(2, count).round(decimals))
    gaps = np.sort([b - a for a, b in itertools.combinations(values, 2)])
    k = 1 + int(share * (len(gaps) - 1))
    assert kth_gap(values, k) == pytest.approx(gaps[k - 1], rel=1e-9, abs=1e-12)


def test_covariances_use_each_lags_own_heads_and_tails():
    xy = scattered(200)
    values = np.random.default_rng(0).normal(size=(200, 2)) + xy / 200 + 1e4
    values[::7, 1] = np.nan
    sector = Direction(90, 30, bandwidth=80)
    cross = geostat.variograms(Samples.of(xy, values), Lags(150, 3), directions=[sector])[1]
    both = ~np.isnan(values[:, 1])
    u, v = values[both].T
    tails, heads = oriented_pairs(
        xy[both],
        150,
        300,
        lambda east, north: (np.abs(north) <= east * np.tan(np.pi / 6)) & (np.abs(north) <= 80),
    )
    du, dv = u[heads] - u[tails], v[heads] - v[tails]
    assert cross.pairs[1] == len(tails)
    assert cross.covariance[1] == pytest.approx(np.cov(u[tails], v[heads], bias=True)[0, 1])
    assert cross.correlogram[1] == pytest.approx(np.corrcoef(u[tails], v[heads])[0, 1])
    assert cross.codispersion[1] == pytest.approx(du @ dv / np.sqrt(du @ du * (dv @ dv)))


@pytest.mark.parametrize("estimator", Estimator)
def test_row_order_changes_nothing_on_a_lattice_of_tenths(estimator):
    xy = np.stack(np.meshgrid(np.arange(15), np.arange(15)), -1).reshape(-1, 2) * 0.1 + 1000
    values = np.random.default_rng(0).normal(size=225) + 20 * xy[:, 0]
    order = np.random.default_rng(1).permutation(225)
    one, other = (
        geostat.variogram(Samples.of(xy[rows], values[rows]), Lags(0.1, 4), estimator)
        for rows in (slice(None), order)
    )
    assert one.pairs[0] == 2 * 15 * 14
    np.testing.assert_array_equal(one.gamma, other.gamma)


# With 4% of pairs off by 15, Cressie and Hawkins's fourth power should give about 1.6.
@pytest.mark.parametrize(("estimator", "most"), [("Cressie–Hawkins", 1.7), ("Dowd", 1.25), ("Genton", 1.25)])
def test_robust_estimators_resist_spikes(estimator, most):
    clean = simulated(400)
    spiked = Samples.of(clean.xy, clean.z + 15 * (np.arange(400) % 50 == 0))
    truth = geostat.variogram(clean).gamma
    assert np.median(geostat.variogram(spiked).gamma / truth) > 4
    assert 0.9 < np.median(geostat.variogram(spiked, None, estimator).gamma / truth) < most


def test_a_robust_cross_variogram_of_a_multiple_is_that_multiple():
    samples = simulated(150)
    direct, cross, _ = geostat.variograms(Samples.of(samples.xy, samples.values * [1, -3]), None, ["Dowd"])
    np.testing.assert_allclose(cross.gamma, -3 * direct.gamma)
    np.testing.assert_allclose(cross.codispersion, -1)


@pytest.mark.parametrize("estimator", Estimator)
def test_sampled_pairs_are_stated_and_agree(estimator, monkeypatch, log):
    samples = simulated(1500)
    exact = geostat.variogram(samples, Lags(100, 4), estimator)
    monkeypatch.setattr(moments, "PAIR_LIMIT", 1.5e5)
    monkeypatch.setattr(differences, "DIFFERENCE_LIMIT", 1.5e5)
    sampled = geostat.variogram(samples, Lags(100, 4), estimator, feedback=log)
    assert "seeded random" in log.text
    assert sampled.pairs.sum() == pytest.approx(1.5e5, rel=0.15)
    np.testing.assert_allclose(sampled.gamma, exact.gamma, rtol=0.08)


def test_lags_without_pairs_are_explained():
    with pytest.raises(InputError, match=r"closest samples are 43\.9 apart"):
        geostat.variogram(log_zinc(), Lags(0.01, 10))


def test_values_above_a_quantile_can_be_left_out(log):
    kept = geostat.without_top(Samples.of(scattered(100), np.arange(100.0), "Pb"), 0.95, log)
    assert kept.z.max() == 94
    assert "Left out 5 values of Pb" in log.text


def test_the_variogram_map_matches_brute_force():
    samples = simulated(200)
    gamma, pairs = geostat.variogram_map(samples, Lags(100, 3)).values
    tails, heads = oriented_pairs(
        samples.xy, 0, 1e9, lambda east, north: (np.abs(east - 200) < 50) & (np.abs(north - 100) < 50)
    )
    assert pairs[2, 5] == pairs[4, 1] == len(tails)
    assert gamma[2, 5] == pytest.approx(np.mean((samples.z[heads] - samples.z[tails]) ** 2) / 2)
