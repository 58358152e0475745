import json
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis import core

from in_qgis import MEUSE_CELLS, attributes, band_names, bands, memory_layer, ramp, run, sample_layer
from support import DATA, MEUSE_MODEL, gstat, scattered


def zinc(**more):
    return {"INPUT": sample_layer("meuse"), "FIELD": "zinc", "TRANSFORM": 1, "MODEL": MEUSE_MODEL, **more}


@pytest.mark.parametrize(
    ("case", "settings"),
    [
        ("global", {}),
        ("simple", {"METHOD": 1, "MEAN": 5.9}),
        ("block", {"BLOCK": 4}),
        ("nearest_in_radius", {"MAX_POINTS": 10, "RADIUS": 600}),
    ],
)
def test_krige_matches_gstat(case, settings):
    result = run("krige", VARIANCE="TEMPORARY_OUTPUT", **zinc(**MEUSE_CELLS, **settings))
    expected = gstat("kriging", case)
    np.testing.assert_allclose(bands(result["OUTPUT"]).ravel(), np.exp(expected["estimate"]), rtol=1e-6)
    np.testing.assert_allclose(bands(result["VARIANCE"]).ravel(), expected["variance"], rtol=1e-6)


def test_a_raster_is_a_tiled_geotiff_that_records_its_run():
    result = run("simulate", REALIZATIONS=3, SEED=11, **zinc(**MEUSE_CELLS))
    dataset = gdal.Open(result["OUTPUT"])
    band, tags = dataset.GetRasterBand(3), dataset.GetMetadata()
    assert dataset.GetGeoTransform() == (178600, 500, 0, 333700, 0, -500)
    assert core.QgsRasterLayer(result["OUTPUT"]).crs().authid() == "EPSG:28992"
    assert (band.DataType, band.GetBlockSize(), band.GetDescription()) == (
        gdal.GDT_Float32,
        [256, 256],
        "zinc [mg/kg]: realization 3",
    )
    assert dataset.GetMetadata("IMAGE_STRUCTURE")["COMPRESSION"] == "DEFLATE"
    assert (tags["SOILTRACE_MODEL"], tags["SOILTRACE_SEED"]) == (MEUSE_MODEL, "11")
    assert json.loads(tags["SOILTRACE_PARAMETERS"])["CELL_SIZE"] == 500
    assert MEUSE_MODEL in result["log"]


def test_variogram_table_matches_gstat():
    result = run(
        "variogram",
        INPUT=sample_layer("meuse"),
        FIELDS=["zinc"],
        TRANSFORM=1,
        LAG=100,
        LAGS=15,
        AZIMUTH="0, 45, 90,135",
    )
    table, expected = attributes(result["OUTPUT"]), gstat("variograms", "directional")
    assert list(table)[:8] == [
        "first",
        "second",
        "distance",
        "pairs",
        "gamma",
        "covariance",
        "correlogram",
        "codispersion",
    ]
    for name in ("azimuth", "distance", "pairs", "gamma"):
        np.testing.assert_allclose(table[name], expected[name], rtol=1e-9)


def test_variogram_takes_several_fields_and_one_azimuth(tmp_path):
    result = run(
        "variogram",
        INPUT=sample_layer("jura"),
        FIELDS=["Co", "Ni"],
        AZIMUTH=45,
        STANDARDIZE=True,
        QUANTILE=0.95,
        ESTIMATOR=3,
        REPORT=str(tmp_path / "r.html"),
    )
    table = attributes(result["OUTPUT"])
    assert set(zip(table["first"], table["second"], table["azimuth"])) == {
        ("Co", "Co", 45),
        ("Co", "Ni", 45),
        ("Ni", "Ni", 45),
    }
    assert 0.5 < np.median(table["gamma"][table["first"] == "Ni"]) < 1.5
    assert (tmp_path / "r.html").read_text().count("<img") == 5


def test_crossvalidate_matches_gstat():
    result, expected = (
        run("crossvalidate", REPORT="TEMPORARY_OUTPUT", **zinc()),
        gstat("validation", "global"),
    )
    table = attributes(result["OUTPUT"])
    np.testing.assert_allclose(table["observed"], np.log(table["zinc"]))
    np.testing.assert_allclose(table["predicted"], expected["predicted"], rtol=1e-6)
    errors = expected["predicted"] - table["observed"]
    theta = errors**2 / expected["variance"]
    figures = [
        errors.mean(),
        abs(errors).mean(),
        np.sqrt(np.mean(errors**2)),
        np.sqrt(theta.mean()),
        theta.mean(),
        np.median(theta),
    ]
    assert [
        result[name] for name in ("ME", "MAE", "RMSE", "RMSSE", "THETA_MEAN", "THETA_MEDIAN")
    ] == pytest.approx(figures, rel=1e-5)
    assert result["VERDICT"] in Path(result["REPORT"]).read_text()


def test_hold_out_leaves_the_other_samples_null():
    table = attributes(run("crossvalidate", SCHEME=2, HOLD_OUT=0.2, **zinc())["OUTPUT"])
    assert (len(table["theta"]), np.isfinite(table["theta"]).sum()) == (155, 31)


def test_a_model_file_feeds_the_next_step_and_no_other(tmp_path):
    fitted = run("fitvariogram", OUTPUT=str(tmp_path / "m.json"), REPORT="TEMPORARY_OUTPUT", **zinc(MODEL=""))
    assert (fitted["DEPENDENCE"], fitted["log"].count("Also compared")) == ("strong", 6)
    assert run("krige", **zinc(MODEL=fitted["OUTPUT"], **MEUSE_CELLS))["MODEL_TEXT"] == fitted["MODEL_TEXT"]
    with pytest.raises(core.QgsProcessingException, match="transform 'log', not 'none'"):
        run("krige", **zinc(MODEL=fitted["OUTPUT"], TRANSFORM=0))


def test_the_misfit_follows_from_gstats_sum_of_squares():
    fitted, points = (
        run("fitvariogram", LAG=100, LAGS=15, **zinc(MODEL="nugget(?) + spherical(?, ?)")),
        gstat("variograms", "matheron"),
    )
    total = np.sum(points["pairs"] / points["distance"] ** 2 * points["gamma"] ** 2)
    assert fitted["MISFIT"] == pytest.approx(
        np.sqrt(gstat("fits", "spherical")["squares"][0] / total), rel=1e-3
    )


def test_components_load_as_a_styled_group(project):
    result = run(
        "factorialkriging", load=True, INPUT=sample_layer("jura"), FIELD="Zn", TRANSFORM=1, CELL_SIZE=100
    )
    (group,) = project.layerTreeRoot().children()
    short, long = (node.layer() for node in group.findLayers())
    assert group.name() == "Components of log Zn"
    assert [short.name(), long.name()] == band_names(result["OUTPUT"])
    assert (short.renderer().band(), long.renderer().band()) == (1, 2)
    values, colours = ramp(short)
    assert (values[0], values[3]) == (-values[-1], 0)
    assert colours[0].blue() > colours[0].red() and colours[-1].red() > colours[-1].blue()
    assert colours[3].saturation() == 0
    kriged = run(
        "krige",
        INPUT=sample_layer("jura"),
        FIELD="Zn",
        TRANSFORM=1,
        CELL_SIZE=100,
        MODEL=result["MODEL_TEXT"],
    )
    np.testing.assert_allclose(
        np.exp(bands(result["OUTPUT"]).sum(axis=0)), bands(kriged["OUTPUT"])[0], rtol=1e-5
    )


@pytest.mark.parametrize("sites", ["TEMPORARY_OUTPUT", "sites.gpkg", "sites.shp"])
def test_the_split_loads_named_and_styled(project, tmp_path, sites):
    destination = sites if sites.isupper() else str(tmp_path / sites)
    result = run(
        "pollutionsplit",
        load=True,
        INPUT=sample_layer("jura"),
        FIELD="Pb",
        CELL_SIZE=100,
        SITES=destination,
    )
    layers = {layer.name(): layer for layer in project.mapLayers().values()}
    assert sorted(layers) == [
        "Pb [mg/kg]: diffuse part (median)",
        "Pb [mg/kg]: point-source excess, confirmed or not",
        "Pb: point sources",
    ]
    lightness = [colour.lightnessF() for colour in ramp(layers["Pb [mg/kg]: diffuse part (median)"])[1]]
    assert lightness == sorted(lightness, reverse=True)
    assert ramp(layers["Pb [mg/kg]: point-source excess, confirmed or not"])[1][0].alpha() == 0
    renderer = layers["Pb: point sources"].renderer()
    sizes = [item.symbol().size() for item in renderer.ranges()]
    assert len(sizes) > 2 and sizes == sorted(set(sizes))
    table = attributes(layers["Pb: point sources"])
    excess = table["point_source" if "point_source" in table else "point_sour"]
    np.testing.assert_allclose(table["natural"] + table["diffuse"] + excess, table["Pb"])
    assert bands(result["POINT_SOURCE"]).max() == pytest.approx(excess[table["rank"] == 1][0])


@pytest.mark.parametrize("uncertainty", [0, 2])
def test_realizations_load_as_one_layer_inside_the_mask(project, uncertainty):
    result = run(
        "simulate",
        load=True,
        INPUT=sample_layer("jura"),
        FIELD="Cd",
        CELL_SIZE=50,
        REALIZATIONS=4,
        UNCERTAINTY=uncertainty,
        MASK=str(DATA / "jura_area.geojson"),
    )
    assert [layer.name() for layer in project.mapLayers().values()] == ["Cd: 4 realizations"]
    area = next(core.QgsVectorLayer(str(DATA / "jura_area.geojson")).getFeatures()).geometry().area()
    assert np.isfinite(bands(result["OUTPUT"])).sum() / 4 * 50**2 == pytest.approx(area, rel=0.005)
    assert ("Declustered by cells" in result["log"]) == (uncertainty == 2)


def test_nothing_loads_unless_asked(project):
    run("factorialkriging", **zinc(**MEUSE_CELLS))
    assert not project.mapLayers()


def test_new_columns_keep_their_names_beside_the_inputs(tmp_path):
    values = np.random.default_rng(0).lognormal(size=40)
    layer = memory_layer(scattered(40), value=values, Diffuse=-values, fid=np.ones(40))
    table = attributes(
        run("pollutionsplit", INPUT=layer, FIELD="value", CELL_SIZE=100, SITES=str(tmp_path / "s.gpkg"))[
            "SITES"
        ]
    )
    np.testing.assert_allclose(table["diffuse"] + table["point_source"], values)
    np.testing.assert_allclose(table["input_Diffuse"], -values)
