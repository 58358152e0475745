from dataclasses import replace

import ground
import numpy as np
import pytest
import trials
from scipy.spatial.distance import cdist

from soiltrace import geostat
from soiltrace.geostat import Grid, InputError, Kriger, Layers, Limit, RasterFile, parse_model
from soiltrace.geostat.data.depth.points import at_depth
from soiltrace.geostat.data.raster import array_raster
from soiltrace.geostat.risk.cross_section import line_through_worst
from soiltrace.geostat.runtime.feedback import Weight
from soiltrace.geostat.screening.open_holes import open_holes, open_holes_doubt
from soiltrace.geostat.simulation import conditioning
from soiltrace.geostat.simulation.realizations import DEEPEST_TAG, realization_bands
from support import REFERENCE, Log, boreholes, centres

MODEL = "nugget(0.1) + spherical(0.9, 70, vertical=1.5)"
LAYERS = Layers.of([0, 0.5, 1, 2])
GRID = Grid.covering((0, 0, 160, 160), 8, LAYERS)
LIMITS = {"Pb": Limit(100)}
VALUES = np.random.default_rng(0).lognormal(4, 1, (3, 40, 20, 20)).astype(np.float32)


def stored(path, title="Pb [mg/kg]", deepest=2.0):
    raster = array_raster(GRID, realization_bands(title, 40, LAYERS), VALUES.reshape(120, 20, 20).copy())
    geostat.write_geotiff(replace(raster, tags={DEEPEST_TAG: str(deepest)}), path / "stack.tif", "EPSG:32632")
    return RasterFile(path / "stack.tif")


def test_sequential_realizations_follow_kriging_and_the_model_down_the_holes():
    samples = boreholes(fall=0).transformed("log")
    layers = Layers.of(np.arange(7) / 2)
    raster = geostat.simulate(samples, MODEL, replace(GRID, layers=layers), 200, mean=5.0)
    assert raster.bands[200].name == "Pb: realization 1, 0.5–1 m"
    drawn = np.log(raster.values).reshape(6, 200, -1)
    for values, depth in zip(drawn, layers.centres):
        (mean,), (variance,) = Kriger(samples, MODEL, mean=5.0).predict(at_depth(centres(GRID), depth))
        assert np.abs(values.mean(axis=0) - mean).max() < 0.3
        assert values.var(axis=0).mean() == pytest.approx(variance.mean(), rel=0.05)
    far = geostat.simulate(samples, MODEL, Grid.covering((400, 400, 560, 560), 8, layers), 400, mean=5.0)
    drawn = np.log(far.values).reshape(6, 400, 20, 20)
    down = [np.mean((drawn[lag:] - drawn[:-lag]) ** 2) / 2 for lag in (1, 2, 3)]
    np.testing.assert_allclose(down, parse_model(MODEL).gamma_down([0.5, 1, 1.5]), rtol=0.06)
    across = np.mean((drawn[..., 4:] - drawn[..., :-4]) ** 2) / 2
    assert across == pytest.approx(parse_model(MODEL).gamma(32)[0], rel=0.06)


def test_spectral_realizations_conditioned_on_long_and_short_intervals_follow_kriging(log):
    plain = boreholes(25, fall=0).transformed("log")
    depths = np.where((plain.depths[:, :1] == 1) & (plain.holes.of_sample[:, None] < 8), (1, 4), plain.depths)
    samples = geostat.Samples.of(plain.xy, plain.z - 5).at_depths(depths, np.arange(9) / 2, log)
    assert np.count_nonzero(samples.points[:, 3]) == 8
    model = parse_model("nugget(0.1) + exponential(0.9, 90, minor=50, azimuth=30, vertical=2)")
    residuals = np.tile(samples.z, (300, 1))
    field = conditioning.Conditioned(
        samples.points, np.arange(len(samples)), residuals, [model], GRID, [0], log
    )
    drawn = field.on(GRID, GRID.whole, GRID.active(GRID.whole), 2)
    (mean,), (variance,) = Kriger(samples, model, mean=0.0).predict(at_depth(centres(GRID), 1.5))
    np.testing.assert_allclose(drawn.mean[0], mean, atol=0.02)
    np.testing.assert_allclose(drawn.variance[0], variance, atol=0.02)
    assert drawn.value.var(axis=0).mean() == pytest.approx(variance.mean(), rel=0.03)


def test_posterior_models_find_the_profile_and_honour_the_samples():
    samples = boreholes(30, fall=1.0)
    ensemble = geostat.plausible_models(samples)
    top, deep = np.log(ensemble.at([(900, 900, 0.25), (900, 900, 2.25)])).mean(axis=0)
    assert top - deep == pytest.approx(2, abs=0.6)
    assert ensemble.model.has_profile and 0.7 < ensemble.model.spatial[0].vertical < 4
    x, y = samples.xy[0]
    drawn = ensemble.simulate(Grid.covering((x - 1, y - 1, x + 1, y + 1), 2), 5).values
    np.testing.assert_allclose(drawn[:15].reshape(3, 5), samples.measured[:3] * np.ones(5), rtol=1e-6)


def test_a_given_model_gets_no_hidden_trend(log):
    ensemble = geostat.plausible_models(boreholes(30, fall=1.0), MODEL, transform="log", feedback=log)
    top, deep = np.log(ensemble.at([(9000, 9000, 0.25), (9000, 9000, 2.25)])).mean(axis=0)
    assert abs(top - deep) < 0.2 and "the given model does not allow for that" in log.text


def test_a_covariate_that_fades_with_depth_is_kept_and_a_useless_one_is_not():
    plain = boreholes(40)

    def stripes(xy):
        return np.sin(xy[:, 0] / 3)

    values = plain.z * np.exp(2 * stripes(plain.xy) * np.exp(-plain.depths[:, 0] / 0.8))
    samples = geostat.Samples.of(plain.xy, values, "Pb").at_depths(plain.depths)
    covariates = [geostat.Covariate("use", stripes), geostat.Covariate("noise", lambda xy: np.cos(xy[:, 1]))]
    ensemble = geostat.plausible_models(samples, covariates=covariates)
    assert ensemble.explanation.kept == ("use",)
    logs = np.log(ensemble.simulate(GRID).values).reshape(3, 100, -1).mean(axis=1)
    slopes = np.polyfit(stripes(centres(GRID)), logs.T, 1)[0]
    assert slopes[0] > 1.3 and slopes[2] < 0.8


def test_non_detects_stay_under_their_limits_and_fill_lies_above_natural_soil():
    generator = np.random.default_rng(1)
    truth = ground.made_ground(generator)
    samples = ground.survey(truth, ground.drilled(truth, 25, 200, generator), 20.0)
    ensemble = geostat.plausible_models(samples)
    assert "two populations" in " ".join(ensemble.findings)
    below = samples.censoring.sides[:, 0] < 0
    assert below.sum() > 20 and (ensemble.samples.censoring.drawn[below] <= 20).all()
    shares = (ensemble.simulate(ground.GRID).values > 100).reshape(ground.COUNT, -1).mean(axis=1)
    np.testing.assert_allclose(shares, (truth > 100).mean(axis=(1, 2)), atol=0.15)


@pytest.mark.slow
def test_the_90_percent_interval_covers_the_true_volume_without_bias():
    """benchmarks/depth.py counts this on far more sites."""
    held, _, _, bias = np.mean(
        [trials.volume("Fading", 15, number % 2, number) for number in range(20)], axis=0
    )
    assert held >= 0.75 and abs(bias) < 0.12


def test_amounts_and_maps_are_those_counted_by_hand(tmp_path):
    with stored(tmp_path) as stack:
        summary = geostat.summarize(stack, LIMITS, density=2.0)
        maps, over = summary.raster.values, VALUES > 100
    volumes = over.sum(axis=(2, 3)) * 64 * LAYERS.thicknesses[:, None]
    kilograms = (VALUES * over).sum(axis=(2, 3), dtype=float) * 64 * LAYERS.thicknesses[:, None] * 2000 / 1e6
    amounts = summary.amounts("Pb", "metres")
    assert amounts.total("volume") == pytest.approx(
        (volumes.sum(0).mean(), *np.quantile(volumes.sum(0), [0.05, 0.95]))
    )
    np.testing.assert_allclose(
        amounts.table()["tonnes"], 2 * np.append(volumes.mean(1), volumes.sum(0).mean())
    )
    np.testing.assert_allclose(amounts.drawn["mass"], kilograms)
    assert summary.amounts("Pb", "feet").total("volume").mean == pytest.approx(
        volumes.sum(0).mean() * 0.3048**2
    )
    np.testing.assert_allclose(maps[summary.parts["probability"]], over.mean(axis=1))
    np.testing.assert_allclose(maps[summary.parts["mean"]], VALUES.mean(axis=1), rtol=1e-5)
    np.testing.assert_allclose(maps[summary.parts["any_depth"][0]], over.any(axis=0).mean(axis=0))
    clean_below = np.sort((over * np.reshape([0.5, 1, 2], (3, 1, 1, 1))).max(axis=0), axis=0)
    np.testing.assert_array_equal(maps[summary.parts["clean_depth"]], clean_below[[19, 37]])
    assert summary.area_past("Pb", "metres").mean == pytest.approx(over.any(axis=0).sum() / 40 * 64e-4)
    assert summary.mean("Pb").mean == pytest.approx(
        np.average(VALUES.mean(axis=(1, 2, 3)), weights=[1, 1, 2])
    )


@pytest.mark.parametrize(("deepest", "counted"), [(1.5, 1.0), (1.2, 0.2), (1.0, 0.0)])
def test_no_volume_is_counted_under_the_deepest_sample(tmp_path, deepest, counted, log):
    with stored(tmp_path, deepest=deepest) as stack:
        for below_samples, thickness in ((False, counted), (True, 1.0)):
            summary = geostat.summarize(stack, LIMITS, feedback=log, below_samples=below_samples)
            assert summary.raster.values[summary.parts["clean_depth"]].max() == 1 + thickness
            volume = summary.amounts("Pb", "metres").table()["volume"][2]
            assert volume == pytest.approx((VALUES[2] > 100).sum() / 40 * 64 * thickness)
    # Leaving that ground out qualifies the answer, and counting it could change the answer.
    expected = [Weight.CAUTION, Weight.SERIOUS] if counted < 1 else []
    assert [doubt.weight for doubt in log.every_doubt] == expected
    assert all(f"below {deepest:g} m" in doubt.cause for doubt in log.every_doubt)


@pytest.mark.parametrize(
    ("title", "factor"), [("Pb [µg/kg]", 1e-3), ("Pb [%]", 1e4), ("Pb", 1), ("Pb [mg/l]", np.nan)]
)
def test_the_mass_is_converted_from_the_unit_of_measure(tmp_path, title, factor):
    with stored(tmp_path, title) as stack:
        assert geostat.summarize(stack, LIMITS).ground.milligrams == pytest.approx(factor, nan_ok=True)


def test_parcels_add_up_to_the_site(tmp_path):
    def strip(left, right):
        return {
            "type": "Polygon",
            "coordinates": [[(left, 0), (right, 0), (right, 160), (left, 160), (left, 0)]],
        }

    with stored(tmp_path) as stack:
        table = geostat.zonal_risk(
            stack, [strip(0, 48), strip(48, 160), strip(0, 160), strip(300, 400)], LIMITS
        )
        summary = geostat.summarize(stack, LIMITS)
        assert summary.raster.values.size
    for name in ("volume", "tonnes", "mass"):
        whole = summary.amounts("Pb", "metres").total(name)
        assert [table[name + end][2] for end in ("", "_low", "_high")] == pytest.approx(whole)
        assert table[name][:2].sum() == pytest.approx(whole.mean) and np.isnan(table[name][3])
    assert table["ha"][2] == pytest.approx(summary.area_past("Pb", "metres").mean)


def test_stored_layered_realizations_still_open():
    with RasterFile(REFERENCE / "layered_realizations_v1.tif") as stack:
        summary = geostat.summarize(stack, LIMITS, feedback=Log())
        assert summary.raster.values.size
    # Each of the 4 cells of 100 m² is over the limit in one of two realizations, down to the last sample at 1.2 m.
    assert summary.amounts("Pb", "metres").total("volume").mean == pytest.approx(240)


def test_too_many_cells_are_refused_with_their_count_and_the_limit():
    samples = boreholes()
    with pytest.raises(InputError, match=r"8,000 × 8,000 × 6 cells, over the limit of 250,000,000"):
        Grid.covering((0, 0, 160, 160), 0.02, samples.layers)
    with pytest.raises(
        InputError, match=r"24,000,000 cells to simulate over 6 layers, above the limit of 20,000,000"
    ):
        geostat.simulate(samples, MODEL, Grid.covering((0, 0, 160, 160), 0.08))


def test_holes_that_ended_over_the_limit_are_named():
    xy = np.repeat([(0, 0), (9, 0), (0, 9), (9, 9)], 2, axis=0)
    samples = geostat.Samples.of(
        xy, [500, 20, 20, 300, 20, 400, 20, 100], "Pb", sides=[0, 0, 0, 0, 0, -1, 0, 1]
    )
    samples = samples.at_depths([0.5, 1.5] * 4)
    assert open_holes(samples, Limit(100)).tolist() == [3, 7]
    doubt = open_holes_doubt(samples, Limit(100))
    assert doubt.weight is Weight.SERIOUS
    for fact in ("Pb: 2 holes of 4", "over 100", "row 4 at 1.5 m (300)", "row 8 at 1.5 m (>100)"):
        assert fact in doubt.cause


def test_a_section_reads_the_cells_under_a_bent_line_and_follows_the_ground(tmp_path):
    samples, line = boreholes(), [(4, 156), (156, 156), (156, 4)]
    with stored(tmp_path) as stack:
        cut = geostat.section(
            stack, line, limit=Limit(100), samples=samples, width=30, elevation=lambda xy: xy[:, 0] / 10
        )
        with pytest.raises(InputError, match="crosses no cell"):
            geostat.section(stack, [(500, 0), (600, 0)])
    rows, columns, _ = GRID.locate(cut.centres)
    np.testing.assert_allclose(cut.values, (VALUES > 100).mean(axis=1)[:, rows, columns])
    np.testing.assert_allclose(cut.heights[[0, -1]][:, [0, -1]], [(0.4, 15.6), (-1.6, 13.6)])
    x, y = cut.holes.samples.xy.T
    assert len(x) == (cdist(samples.xy, cut.centres).min(axis=1) <= 30).sum() > 20
    np.testing.assert_allclose(cut.holes.along, np.where(abs(156 - y) < abs(156 - x), x - 4, 308 - y))


def test_the_worst_line_joins_two_hot_spots():
    badness = np.zeros(GRID.shape)
    badness[3, 3], badness[15, 15] = 2, 1
    ends = line_through_worst(GRID, badness)
    np.testing.assert_allclose(ends.sum(axis=1), 160)
    assert np.ptp(ends[:, 0]) > 150
