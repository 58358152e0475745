import numpy as np
import pytest
from scipy.stats.mstats import mquantiles

from soiltrace import geostat
from soiltrace.geostat import Grid, InputError, Limit, RasterFile, Side
from soiltrace.geostat.data.raster import Band, array_raster
from soiltrace.geostat.risk import classes, summarizing
from soiltrace.geostat.simulation.realizations import realization_bands
from support import simulated

GRID = Grid.covering((0, 0, 3000, 2700), 10)
VALUES = np.random.default_rng(0).lognormal(size=(2, 19, *GRID.shape)).astype(np.float32).astype(float)
VALUES[:, :, :5, :5] = np.nan
LIMITS = {"Cd": Limit(2), "pH": Limit(0.5, Side.LOWER)}


def stored(path, bands, values, grid=GRID):
    geostat.write_geotiff(array_raster(grid, bands, values), path)
    return RasterFile(path)


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    bands = realization_bands("Cd [mg/kg]", 19) + realization_bands("pH", 19)
    with stored(tmp_path_factory.mktemp("stack") / "s.tif", bands, VALUES.reshape(38, *GRID.shape)) as opened:
        yield opened


def box(left, bottom, right, top):
    return {
        "type": "Polygon",
        "coordinates": [[(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]],
    }


@pytest.mark.parametrize("at_once", [10**9, 300_000])
def test_the_summary_matches_numpy_in_strips_of_any_size(stack, monkeypatch, at_once):
    monkeypatch.setattr(summarizing, "_VALUES_AT_ONCE", at_once)
    summary = geostat.summarize(stack, LIMITS, [0.05, 0.33])
    found = {name: summary.raster.values[bands] for name, bands in summary.parts.items()}
    np.testing.assert_allclose(found["mean"], VALUES.mean(axis=1))
    np.testing.assert_allclose(found["stddev"], VALUES.std(axis=1, ddof=1))
    weibull = mquantiles(VALUES[1].reshape(19, -1)[:, ::97], [0.05, 0.33], alphap=0, betap=0, axis=0)
    np.testing.assert_allclose(
        np.reshape(found["quantiles"][2:], (2, -1))[:, ::97], weibull.filled(np.nan), rtol=1e-6
    )
    passed = np.array([VALUES[0] > 2, VALUES[1] < 0.5, (VALUES[0] > 2) | (VALUES[1] < 0.5)])
    np.testing.assert_allclose(found["probability"], passed.mean(axis=1) + 0 * VALUES[0, 0])
    hectares = passed[2].sum(axis=(1, 2)) / 100
    assert summary.area_past(summarizing.ANY, "metres") == pytest.approx(
        (hectares.mean(), *np.quantile(hectares, [0.05, 0.95]))
    )
    assert summary.area("feet") == pytest.approx((810 - 0.25) * 0.3048**2)


def test_zones_weigh_cells_by_area(stack, log):
    ring = {
        "type": "Polygon",
        "coordinates": box(100, 100, 200, 200)["coordinates"] + box(110, 110, 190, 190)["coordinates"],
    }
    zones = [
        box(2500, 100, 2700, 200),
        box(1001, 1001, 1002, 1002),
        box(1005, 1000, 1020, 1010),
        ring,
        box(0, 2600, 100, 2700),
        box(-90, 0, -10, 50),
        None,
    ]
    table = geostat.zonal_risk(stack, zones, LIMITS, feedback=log)
    cells = VALUES[0, :, 250:260, 250:270].reshape(19, -1)
    means, areas = cells.mean(axis=1), (cells > 2).sum(axis=1) / 100
    expected = [
        means.mean(),
        *np.quantile(means, [0.05, 0.95]),
        areas.mean(),
        *np.quantile(areas, [0.05, 0.95]),
        (means > 2).mean(),
    ]
    assert [
        table[f"Cd_{name}"][0]
        for name in ("mean", "mean_low", "mean_high", "ha", "ha_low", "ha_high", "risk")
    ] == pytest.approx(expected)
    assert table["Cd_risk"][1] == pytest.approx((VALUES[0, :, 169, 100] > 2).mean())
    assert table["pH_mean"][2] == pytest.approx(
        VALUES[1, :, 169, 100:102].mean(axis=0) @ [1 / 3, 2 / 3], rel=0.005
    )
    assert table["covered"] == pytest.approx([1, 1, 1, 1, 0.75, 0, 0], abs=0.005)
    assert np.isnan(table["Cd_mean"][5:]).all()
    assert "2 zones are off the realizations" in log.text


def test_a_single_map_is_no_stack(tmp_path):
    with (
        stored(tmp_path / "m.tif", [Band("Cd")], VALUES[0, :1]) as single,
        pytest.raises(InputError, match="no stack"),
    ):
        geostat.summarize(single)


def test_the_iung_table_classifies_by_soil_group(tmp_path):
    table = geostat.ActionLevels.read("iung_1993")
    values = np.array([[[0.3, 0.31, 1, 4, 21, np.nan]] * 2])
    with stored(tmp_path / "m.tif", [Band("Top5_Cd (median)")], values, Grid(0, 2, 1, 2, 6)) as source:
        metal, upper = classes.analyte_in(table, source.bands[0].name), np.array([[True] * 6, [False] * 6])
        found = classes.classify(source, 0, table, metal, {"a": upper, "c": ~upper}).values[0]
        np.testing.assert_array_equal(found, [[1, 2, 2, 5, 6, np.nan], [1, 1, 1, 3, 6, np.nan]])
        with pytest.raises(InputError, match="give one of a, b, c"):
            classes.classify(source, 0, table, metal, "")


def test_a_users_table_may_come_from_a_spreadsheet(tmp_path):
    (tmp_path / "l.csv").write_text("Metal;Clean;Dirty\nCd;0,8;\n")
    table = geostat.limit_table(tmp_path / "l.csv")
    assert (table.classes, table.levels[0].tops) == (("Clean", "Dirty"), (0.8,))
    (tmp_path / "l.csv").write_text("metal,a,b,c\nCd,2,1,\n")
    raster = stored(tmp_path / "m.tif", [Band("Cd")], np.ones((1, 2, 6)), Grid(0, 2, 1, 2, 6))
    with raster as source, pytest.raises(InputError, match="the limits must rise"):
        classes.classify(source, 0, geostat.ActionLevels.read(tmp_path / "l.csv"), "Cd", "")


def test_realizations_with_their_own_models_are_read_at_rank_p_times_n_plus_1(tmp_path):
    samples = simulated(30)
    drawn = geostat.plausible_models(samples).simulate(geostat.Grid.around(samples, 200), 39)
    geostat.write_geotiff(drawn, tmp_path / "drawn.tif")
    with geostat.RasterFile(tmp_path / "drawn.tif") as stack:
        summary = geostat.summarize(stack, levels=[0.05])
        np.testing.assert_allclose(summary.raster.values[2], np.sort(drawn.values, axis=0)[1], rtol=1e-6)
    assert summary.mean("z")[1:] == pytest.approx(np.sort(drawn.values.mean(axis=(1, 2)))[[1, 37]], rel=1e-5)
