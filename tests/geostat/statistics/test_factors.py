import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from soiltrace import geostat
from soiltrace.geostat import Factors, Grid, InputError, Samples
from support import METALS, centres, gaussian_field, scattered, spherical, survey


def symmetric(*rows):
    matrix = np.eye(len(rows) + 1)
    for index, row in enumerate(rows, start=1):
        matrix[index, :index] = matrix[:index, index] = row
    return matrix


# Table 2 of Vanderlinden et al. (2006), and section 3.3 of Sakizadeh et al. (2017).
SPILL = symmetric(
    [-0.01], [-0.28, -0.15], [-0.11, -0.74, 0.42], [-0.2, -0.61, 0.4, 0.7], [-0.48, -0.25, 0.65, 0.46, 0.46]
)
SPILL_FIELDS = ["elevation", "pH", "SOF", "Fe", "Zn", "Cu"]
MINES = symmetric(
    [0.519],
    [0.509, 0.395],
    [0.664, 0.423, 0.425],
    [0.734, 0.713, 0.592, 0.571],
    [0.87, 0.585, 0.672, 0.67, 0.735],
)


def test_eigenvalues_and_varimax_groups_match_vanderlindens():
    factors = Factors.of(SPILL, 503, SPILL_FIELDS)
    np.testing.assert_allclose(factors.eigenvalues[:3], [3.069, 1.387, 0.694], atol=5e-4)
    assert np.abs(factors.loadings).argmax(axis=1).tolist() == [1, 0, 1, 0, 0, 1]


def test_the_first_eigenvector_matches_sakizadehs():
    factors = Factors.of(MINES, 170, list("abcdef"), "none")
    np.testing.assert_allclose(
        factors.loadings[:, 0] / np.sqrt(factors.eigenvalues[0]),
        [0.439, 0.363, 0.358, 0.377, 0.44, 0.46],
        atol=6e-4,
    )


@pytest.mark.parametrize(
    ("rotation", "criterion"),
    [
        ("Varimax", lambda squares: squares.var(axis=0).sum()),
        ("Quartimax", lambda squares: (squares**2).sum()),
    ],
)
def test_the_rotation_maximizes_its_criterion(rotation, criterion):
    def score(loadings):
        return criterion(loadings**2 / (loadings**2).sum(axis=1, keepdims=True))

    plain, turned = (Factors.of(SPILL, 503, SPILL_FIELDS, kind, 3).loadings for kind in ("none", rotation))
    np.testing.assert_allclose(plain @ plain.T, turned @ turned.T, atol=1e-12)
    assert score(turned) >= max(
        score(plain @ turn) for turn in stats.ortho_group.rvs(3, 3000, random_state=0)
    )


def test_kmo_and_bartlett_match_closed_forms():
    factors = Factors.of(symmetric([0.5], [0.5, 0.5]), 100, list("abc"))
    assert factors.kmo == pytest.approx(0.25 / (0.25 + 1 / 9))
    statistic = -(99 - 11 / 6) * np.log(0.5)
    assert factors.bartlett == pytest.approx((statistic, stats.chi2.sf(statistic, 3)))


def test_scores_are_standardized_and_correlate_as_the_loadings_say():
    samples = survey("jura", *METALS).transformed("log")
    factors = geostat.factor_analysis(samples)
    scores = factors.scores(samples.values)
    np.testing.assert_allclose(np.cov(scores.T), np.eye(2), atol=1e-9)
    np.testing.assert_allclose(np.corrcoef(samples.values.T, scores.T)[:7, 7:], factors.loadings)


def test_maf_solves_its_equations():
    samples = survey("jura", *METALS).transformed("normal scores")
    result = geostat.maf(samples, 250)
    scores, distance = result.factors.values, cdist(samples.xy, samples.xy)
    first, second = np.nonzero((distance > 200) & (distance <= 300))
    differences = scores[first] - scores[second]
    np.testing.assert_allclose(np.cov(scores.T), np.eye(7), atol=1e-9)
    np.testing.assert_allclose(
        differences.T @ differences / (2 * len(first)), np.diag(np.sort(result.semivariances)), atol=1e-9
    )
    np.testing.assert_allclose(scores @ result.loadings.T + result.means, samples.values, atol=1e-9)


def test_maf_unmixes_known_fields():
    xy = scattered(700)
    sources = np.column_stack(
        [gaussian_field(spherical(xy, 1, reach), seed) for seed, reach in enumerate((500, 120, 1))]
    )
    result = geostat.maf(Samples.of(xy, sources @ [[1, 0.5, 0.3], [0.6, 1, -0.5], [0.2, 0.4, 1]]))
    assert np.abs(np.diag(np.corrcoef(sources.T, result.factors.values.T)[:3, 3:])).min() > 0.97


def test_a_lag_with_too_few_pairs_is_named():
    with pytest.raises(InputError, match=r"Δ = 0\.5 has only 0 pairs"):
        geostat.maf(survey("jura", "Co", "Ni"), 0.5)


def test_joint_realizations_keep_juras_rank_correlations():
    samples = survey("jura", *METALS)
    grid = Grid.around(samples, 80)
    grid = grid.masked(samples.sites.tree.query(centres(grid))[0].reshape(grid.shape) < 180)
    raster = geostat.fit_joint(samples).simulate(grid, 8)
    assert [band.name for band in raster.bands[7:9]] == ["Cd: realization 8", "Co: realization 1"]
    drawn = raster.values[:, grid.mask].reshape(7, -1)
    assert np.abs(stats.spearmanr(drawn.T)[0] - stats.spearmanr(samples.values)[0]).max() < 0.1
    np.testing.assert_allclose(np.median(drawn, axis=1), np.median(samples.values, axis=0), rtol=0.12)


def test_joint_realizations_honour_the_samples_of_the_selected_fields(log):
    grid, jura = Grid.covering((0, 0, 400, 400), 10), survey("jura", *METALS)
    cells = np.random.default_rng(0).choice(1600, 359, replace=False)
    joint = geostat.fit_joint(
        Samples.of(centres(grid)[cells], jura.values, METALS),
        "nugget(?) + spherical(?, 50)",
        select_factor=2,
        feedback=log,
    )
    assert joint.samples.fields == ("Cu", "Pb")
    assert "Left out: Cd, Co, Cr, Ni and Zn" in log.text
    drawn = joint.simulate(grid, 2).values.reshape(4, -1)[:, cells]
    np.testing.assert_allclose(drawn, np.repeat(jura.select("Cu", "Pb").values.T, 2, axis=0), rtol=1e-4)
