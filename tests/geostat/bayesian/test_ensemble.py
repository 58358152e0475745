import numpy as np
import pytest
import truths
from scipy import ndimage, stats

from soiltrace import geostat
from soiltrace.geostat import Grid, InputError, Samples, plausible_models
from support import METALS, scattered, simulated, survey

GRID = Grid.covering((0, 0, 1000, 1000), 50)


def lognormal(count=40, seed=0, **options):
    base = simulated(count, seed, **options)
    return Samples.of(base.xy, 50 * np.exp(base.z), "Pb")


def drawn(samples, grid=GRID, count=100, seed=0, **options):
    return plausible_models(samples, **options).simulate(grid, count, seed=seed).values


def test_independent_normal_samples_give_students_interval_for_the_mean():
    values = np.random.default_rng(0).normal(10, 2, 12)
    maps = drawn(Samples.of(scattered(12), values), count=1500, model="nugget(?)", transform="none")
    expected = stats.t(11, values.mean(), stats.sem(values) * np.sqrt(1 + 12 / 400))
    found = np.quantile(maps.mean(axis=(1, 2)), [0.05, 0.5, 0.95])
    np.testing.assert_allclose(found, expected.ppf([0.05, 0.5, 0.95]), atol=0.25 * expected.std())


def test_no_structure_gives_the_binomial_uncertainty():
    values = np.random.default_rng(3).lognormal(4, 1, 30)
    limit = np.sort(values)[20:22].mean()
    ensemble = plausible_models(Samples.of(scattered(30), values))
    shares = (ensemble.simulate(GRID, 300).values > limit).mean(axis=(1, 2))
    np.testing.assert_allclose(
        np.quantile(shares, [0.05, 0.95]), stats.beta(9.5, 21.5).ppf([0.05, 0.95]), atol=0.05
    )
    assert ensemble.validate().lacks_structure


def test_a_sample_at_a_cell_centre_is_honoured_also_if_censored():
    cells = np.random.default_rng(0).choice(400, 60, replace=False)
    xy, values = GRID.active_centres(GRID.whole)[cells], lognormal(60).z
    sides = np.select([values < 30, values > 150], [-1, 1])
    at_samples = drawn(Samples.of(xy, values.clip(30, 150), sides=sides)).reshape(100, -1)[:, cells]
    np.testing.assert_allclose(at_samples[:, sides == 0], np.tile(values[sides == 0], (100, 1)), rtol=1e-6)
    assert 0 < at_samples[:, sides < 0].min() < at_samples[:, sides < 0].max() <= 30
    assert at_samples[:, sides > 0].min() >= 150
    assert at_samples[:, sides != 0].std(axis=0).min() > 1


def test_values_pass_the_largest_sample_but_not_the_tail_limits():
    samples = lognormal()
    assert 1.5 * samples.z.max() < drawn(samples).max() <= 10.001 * samples.z.max()
    held = drawn(samples, scoring=geostat.Scoring(minimum=2, maximum=600))
    assert (held.min(), held.max()) == (2, 600)
    with pytest.raises(InputError, match="do not enclose the samples"):
        drawn(samples, scoring=geostat.Scoring(maximum=50))


def test_the_probability_map_has_no_speckle():
    fine, samples = Grid.covering((0, 0, 1000, 1000), 5), lognormal()
    scores = samples.transformed("normal scores")
    counted = geostat.simulate(scores, geostat.fit(scores), fine).values
    roughness, lone_cells = [], []
    for maps in (drawn(samples, fine), counted):
        chance = (maps > 70).mean(axis=0)
        roughness.append(np.abs(chance - ndimage.uniform_filter(chance, 3)).mean())
        classes = np.digitize(chance, [0.205, 0.795])
        lone_cells.append((classes != ndimage.median_filter(classes, 3)).mean())
    assert roughness[0] < 0.003 < 0.01 < roughness[1]
    assert lone_cells[0] < 0.002 < 0.01 < lone_cells[1]


def test_a_realization_depends_on_its_seed_and_number_alone(monkeypatch):
    samples = lognormal()
    many = drawn(samples, count=130)
    monkeypatch.setenv("SOILTRACE_THREADS", "1")
    np.testing.assert_array_equal(drawn(samples, count=3), many[:3])
    np.testing.assert_array_equal(drawn(samples.subset(np.arange(40)[::-1]), count=105), many[:105])
    assert len(np.unique(many[:, 0, 0])) == 130
    assert not np.allclose(drawn(samples, count=3, seed=1), many[:3])


def test_units_change_nothing():
    samples = lognormal()
    other = Samples.of(samples.xy * 3 + 5e6, samples.z / 1000)
    means = drawn(other, Grid.covering((5e6, 5e6, 5e6 + 3000, 5e6 + 3000), 150)).mean(axis=0)
    np.testing.assert_allclose(1000 * means, drawn(samples).mean(axis=0), rtol=1e-3)


def test_colocated_samples_that_differ_widen_the_intervals(log):
    xy, top = scattered(16), lognormal(16).z * 4
    values = np.concatenate([top, np.full(16, 30.0) + np.arange(16), np.full(16, 10.0) + np.arange(16) / 4])
    maps = drawn(Samples.of(np.tile(xy, (3, 1)), values), feedback=log)
    low, high = np.quantile((maps > 200).mean(axis=(1, 2)), [0.05, 0.95])
    assert 0 < low < np.mean(values > 200) < high
    low, high = np.quantile(maps.mean(axis=(1, 2)), [0.05, 0.95])
    assert low < values.mean() < high
    assert "Samples at one place differ widely" in log.text


def test_repeated_rows_add_no_certainty(log):
    samples = lognormal()
    np.testing.assert_array_equal(
        drawn(samples.subset(np.tile(np.arange(40), 2)), feedback=log), drawn(samples)
    )
    assert "each result counts once" in log.text


def test_zeros_stay_zeros_and_negative_values_are_allowed():
    base = simulated(150)
    zeros = drawn(Samples.of(base.xy, np.maximum(base.z, 0) ** 2))
    assert zeros.min() == 0
    assert np.mean(zeros == 0) == pytest.approx(np.mean(base.z <= 0), abs=0.05)
    np.testing.assert_allclose(
        np.quantile(drawn(base), [0.1, 0.5, 0.9]), np.quantile(base.z, [0.1, 0.5, 0.9]), atol=0.2
    )


def test_fill_in_natural_soil_is_drawn_as_two_populations():
    generator = np.random.default_rng(0)
    truth = truths.two_populations(generator)
    ensemble = plausible_models(truths.survey(truth, truths.sampled_cells(truth, 120, "random", generator)))
    assert "two populations" in ensemble.findings[0]
    maps = ensemble.simulate(truths.GRID).values
    assert np.mean((maps > 55) & (maps < 70)) < 0.02
    assert np.mean(maps > 60) == pytest.approx(np.mean(truth > 60), abs=0.05)
    assert not plausible_models(lognormal(120)).findings


def test_a_narrow_strip_along_a_road_is_found():
    generator = np.random.default_rng(0)
    along, across = np.repeat(np.arange(20) * 60.0, 6), np.tile([0.0, 3, 6, 12, 15, 18], 20)
    logs = 3 * np.exp(-(((across - 9) / 5) ** 2)) + np.sin(along / 250) + generator.normal(0, 0.3, 120)
    xy = np.column_stack([along, across]) @ np.array([[0.6, 0.8], [-0.8, 0.6]])
    structure = plausible_models(Samples.of(xy, np.exp(logs))).model.spatial[0]
    assert structure.range > 15 * structure.minor
    assert structure.azimuth == pytest.approx(np.degrees(np.arctan2(0.6, 0.8)), abs=2)


def test_a_given_model_keeps_its_shape_and_its_given_range():
    ensemble = plausible_models(lognormal(), "nugget(?) + spherical(?, 250)")
    assert [(item.shape, item.range) for item in ensemble.model.spatial] == [("spherical", 250)]
    assert {model.spatial[0].range for model in ensemble._best[1].first.models} == {250}
    with pytest.raises(InputError, match="have no sill"):
        plausible_models(lognormal(), "linear(?)")


def test_a_large_survey_with_non_detects_is_learnt_from_a_part(monkeypatch):
    monkeypatch.setattr("soiltrace.geostat.bayesian.block_likelihood._MOST_READINGS", 400)
    samples = lognormal(900, distance=150)
    censored = Samples.of(samples.xy, np.maximum(samples.z, 40), sides=-1 * (samples.z < 40))
    filled, hidden = geostat.fill_bounds(censored).z, samples.z < 40
    assert filled[hidden].max() < 40
    assert np.corrcoef(np.log(filled[hidden]), np.log(samples.z[hidden]))[0, 1] > 0.4
    assert np.log(filled[hidden]).mean() == pytest.approx(np.log(samples.z[hidden]).mean(), abs=0.2)


def test_points_get_the_distribution_of_the_cells_there():
    ensemble, cells = plausible_models(lognormal()), [0, 77, 210]
    expected = ensemble.simulate(GRID).values.reshape(100, -1)[:, cells]
    found = ensemble.at(GRID.active_centres(GRID.whole)[cells])
    np.testing.assert_allclose(np.sort(found, axis=0)[1:-1], np.sort(expected, axis=0)[1:-1], rtol=0.01)


def test_joint_realizations_keep_juras_rank_correlations_and_carry_model_uncertainty():
    samples = survey("jura", *METALS)
    grid = Grid.around(samples, 150)
    near = samples.sites.tree.query(grid.active_centres(grid.whole))[0] < 200
    maps = geostat.plausible_joint(samples).simulate(grid.masked(near.reshape(grid.shape))).values
    values = maps.reshape(7, 100, -1)[:, :, near]
    found = np.mean([stats.spearmanr(values[:, number].T)[0] for number in range(20)], axis=0)
    assert np.abs(found - stats.spearmanr(samples.measured)[0]).max() < 0.1
    np.testing.assert_allclose(np.median(values, axis=(1, 2)), np.median(samples.measured, axis=0), rtol=0.15)


def test_joint_intervals_are_as_wide_as_each_field_alone():
    base, other = simulated(36, nugget=0.3), simulated(36, 1, nugget=1)
    samples = Samples.of(base.xy, np.exp(np.column_stack([base.z, base.z + other.z]) / 2), ["Pb", "Zn"])
    joint = geostat.plausible_joint(samples).simulate(GRID).values.reshape(2, 100, -1)
    for field, maps in zip(samples.fields, joint):
        alone = drawn(samples.select(field)).reshape(100, -1)
        assert np.median(maps, axis=1).std() == pytest.approx(np.median(alone, axis=1).std(), rel=0.35)
