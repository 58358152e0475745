import numpy as np
import pytest

from soiltrace.geostat import Declustering, SizeRule, Weighting
from soiltrace.geostat.data.declustering import survey_spacing

LATTICE = np.stack(np.meshgrid(np.arange(20.0), np.arange(20.0)), -1).reshape(-1, 2) * 50


def hotspot_survey():
    xy = np.vstack([LATTICE, np.random.default_rng(0).normal(500, 40, (300, 2))])
    return xy, 10 + 100 * np.exp(-((xy - 500) ** 2).sum(axis=1) / 100**2)


@pytest.mark.parametrize("method", Weighting)
@pytest.mark.parametrize(("rule", "extreme"), [(SizeRule.LOWEST_MEAN, min), (SizeRule.HIGHEST_MEAN, max)])
def test_the_search_for_a_cell_size_keeps_the_extreme_mean(method, rule, extreme):
    xy, values = hotspot_survey()
    found = Declustering(method, rule=rule).weigh(xy, values, "Zn")
    means = [Declustering(method, size).weigh(xy, values, "Zn").mean for size in found.sizes]
    assert np.average(values, weights=found.weights) == pytest.approx(extreme(means))


@pytest.mark.parametrize(
    ("method", "rule"),
    [
        (Weighting.CELLS, SizeRule.SPACING),
        (Weighting.WINDOW, SizeRule.SPACING),
        (Weighting.CELLS, SizeRule.LOWEST_MEAN),
    ],
)
def test_a_cluster_on_a_hotspot_does_not_drive_the_declustered_mean(method, rule):
    xy, values = hotspot_survey()
    result = Declustering(method, rule=rule).weigh(xy, values, "Zn")
    assert values.mean() > 40
    assert result.mean == pytest.approx(values[:400].mean(), rel=0.08)
    assert result.weights.mean() == pytest.approx(1)


def test_a_regular_survey_keeps_equal_weights():
    assert survey_spacing(LATTICE) == pytest.approx(50, rel=0.02)
    np.testing.assert_allclose(Declustering(size=50).weigh(LATTICE, LATTICE[:, 0], "x").weights, 1)


def test_colocated_samples_share_one_weight():
    xy = np.array([(0, 0), (0, 0), (100, 0), (0, 100)], dtype=float)
    np.testing.assert_allclose(Declustering(size=10).weigh(xy, np.arange(4.0), "z").weights * 3, [2, 2, 4, 4])


def test_a_transect_has_a_spacing():
    assert survey_spacing(LATTICE[:20]) == pytest.approx(50)
