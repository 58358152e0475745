from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis import core

from in_qgis import MEUSE_CELLS, attributes, band_names, bands, memory_layer, run, sample_layer
from soiltrace import geostat
from soiltrace.geostat.data.raster import Band, array_raster
from support import MEUSE_GRID, MEUSE_MODEL, REFERENCE, centres, gstat, meuse_drift, simulated

ELLIPSE = {"MEAN_RADIUS": 2500, "MEAN_MINOR_RADIUS": 900, "MEAN_AZIMUTH": 35}


def zinc(**more):
    return {"INPUT": sample_layer("meuse"), "FIELD": "zinc", "TRANSFORM": 1, "MODEL": MEUSE_MODEL, **more}


def raster_of(path, function, grid, crs):
    geostat.write_geotiff(
        array_raster(grid, [Band("")], function(centres(grid)).reshape(1, *grid.shape)), path, crs
    )
    return str(path)


@pytest.fixture
def drift(tmp_path):
    return raster_of(
        tmp_path / "drift.tif", meuse_drift, geostat.Grid.covering(MEUSE_GRID.extent, 250), "EPSG:28992"
    )


@pytest.mark.parametrize(
    ("case", "settings"),
    [
        ("drift", {"METHOD": 3}),
        ("quadratic", {"METHOD": 4, "DEGREE": 2}),
        ("local_means", {"METHOD": 2, **ELLIPSE}),
    ],
)
def test_trends_match_gstat(case, settings, drift):
    result = run("krige", STATISTIC=2, DRIFT=[drift], **zinc(**MEUSE_CELLS, **settings))
    np.testing.assert_allclose(bands(result["OUTPUT"]).ravel(), gstat("trends", case)["estimate"], rtol=1e-6)
    assert ("DRIFT is not used" in result["log"]) == (case != "drift")


def test_a_drift_raster_may_have_another_grid_and_crs_and_gaps(tmp_path):
    def slope(xy):
        return np.where(xy[:, 1] < 333000, np.sin(xy[:, 0] / 700), np.nan)

    native = raster_of(
        tmp_path / "a.tif", slope, geostat.Grid.covering((178000, 329000, 182000, 334000), 4), "EPSG:28992"
    )
    gdal.Warp(str(tmp_path / "b.tif"), native, dstSRS="EPSG:4326").FlushCache()
    one, other = (
        run("krige", **zinc(METHOD=3, DRIFT=[path], **MEUSE_CELLS))
        for path in (native, str(tmp_path / "b.tif"))
    )
    np.testing.assert_allclose(bands(one["OUTPUT"]), bands(other["OUTPUT"]), rtol=0.02)
    assert "samples where a raster has no value" in other["log"]
    assert "No-data in 6 cells" in other["log"]


def test_local_means_can_come_from_their_own_map():
    means = run(
        "localmean",
        INPUT=sample_layer("meuse"),
        FIELD="zinc",
        TRANSFORM=1,
        RADIUS=3000,
        CELL_SIZE=10,
        EXTENT=MEUSE_CELLS["EXTENT"],
    )
    given, own = (
        run("krige", **zinc(METHOD=2, **MEUSE_CELLS, **more))
        for more in ({"LOCAL_MEANS": means["OUTPUT"]}, {"MEAN_RADIUS": 3000})
    )
    np.testing.assert_allclose(bands(given["OUTPUT"]), bands(own["OUTPUT"]), rtol=0.02)


def test_crossvalidate_compares_methods(drift):
    result = run(
        "crossvalidate",
        COMPARISON="TEMPORARY_OUTPUT",
        DRIFT=[drift],
        REPORT="TEMPORARY_OUTPUT",
        **zinc(METHOD=2, **ELLIPSE),
    )
    np.testing.assert_allclose(
        attributes(result["OUTPUT"])["predicted"][:25], gstat("trends", "local_means_left_out")["estimate"]
    )
    table = attributes(result["COMPARISON"])
    assert len(table["method"]) == 5
    alone = run("crossvalidate", **zinc(MODEL="", METHOD=3, DRIFT=[drift]))
    assert table["rmse"][table["method"] == "External drift"] == pytest.approx([alone["RMSE"]])


def test_cokrige_matches_gstat_with_a_band_for_each_field():
    model = "nugget([[0.05, 0.04], [0.04, 0.06]]) + spherical([[0.59, 0.53], [0.53, 0.52]], 900)"
    both = {"INPUT": sample_layer("meuse"), "FIELDS": ["zinc", "lead"], "TRANSFORM": 1, **MEUSE_CELLS}
    result, expected = (
        run("cokrige", MODEL=model, VARIANCE="TEMPORARY_OUTPUT", **both),
        gstat("cokriging", "global"),
    )
    np.testing.assert_allclose(bands(result["OUTPUT"])[1].ravel(), np.exp(expected["lead"]), rtol=1e-6)
    np.testing.assert_allclose(bands(result["VARIANCE"])[1].ravel(), expected["lead_variance"], rtol=1e-6)
    with pytest.raises(
        core.QgsProcessingException, match=r"spherical \(range 900\) is not positive semi-definite"
    ):
        run("cokrige", MODEL=model.replace("0.53", "0.6"), **both)


def test_regionalized_factors_load_as_a_group_and_are_put_in_words(project):
    metals = {"INPUT": sample_layer("jura"), "FIELDS": ["Co", "Cu", "Ni", "Pb"], "TRANSFORM": 1}
    model = run(
        "fitcoregionalization",
        MODEL="nugget(?) + spherical(?, 200) + spherical(?, 1300)",
        REPORT="TEMPORARY_OUTPUT",
        **metals,
    )
    result = run(
        "regionalizedfactors",
        load=True,
        MODEL=model["OUTPUT"],
        CELL_SIZE=200,
        REPORT="TEMPORARY_OUTPUT",
        **metals,
    )
    assert [name.split(" (")[0] for name in band_names(result["OUTPUT"])] == [
        f"Factor {n} at range {r}" for r in ("200", "1,300") for n in (1, 2)
    ]
    assert len(project.layerTreeRoot().findGroup("Regionalized factors").findLayers()) == 4
    assert "Co and Ni vary together" in Path(result["REPORT"]).read_text()


def test_the_split_takes_its_background_in_every_form(tmp_path):
    lead = {"INPUT": sample_layer("jura"), "FIELD": "Pb", "CELL_SIZE": 200}
    reference = run(
        "background", INPUT=memory_layer([None] * 5, kind="None", Pb=[10, 15, 20, 25, 90]), FIELDS=["Pb"]
    )
    flat = raster_of(
        tmp_path / "b.tif",
        lambda xy: np.full(len(xy), 20.0),
        geostat.Grid.covering((2.55e6, 1.21e6, 2.56e6, 1.23e6), 1000),
        "EPSG:2056",
    )
    number = run(
        "pollutionsplit",
        BACKGROUND=20,
        THRESHOLD=50,
        TOTAL="TEMPORARY_OUTPUT",
        LABEL="site",
        REPORT="TEMPORARY_OUTPUT",
        **lead,
    )
    total = bands(number["TOTAL"])
    np.testing.assert_allclose(total, bands(number["DIFFUSE"]) + 20, rtol=1e-6)
    assert number["SHARE_OVER"] == pytest.approx((total > 50).mean())
    sites, report = attributes(number["SITES"]), Path(number["REPORT"]).read_text()
    assert not sites["confirmed"].any()
    assert f"No point source is confirmed. The cap cuts {(sites['point_source'] > 0).sum()} samples" in report
    for form in ({"BACKGROUND_TABLE": reference["OUTPUT"]}, {"BACKGROUND_RASTER": flat}):
        np.testing.assert_array_equal(
            bands(run("pollutionsplit", TOTAL="TEMPORARY_OUTPUT", **lead, **form)["TOTAL"]), total
        )
    by_field = attributes(
        run("pollutionsplit", BACKGROUND_FIELD="Co", COVARIATE_FIELDS=["Cu"], **lead)["SITES"]
    )
    np.testing.assert_array_equal(by_field["natural"], by_field["Co"])
    with pytest.raises(core.QgsProcessingException, match="keep one"):
        run("pollutionsplit", BACKGROUND=20, BACKGROUND_FIELD="Co", **lead)


def test_a_background_table_of_format_1_opens():
    sites = attributes(
        run(
            "pollutionsplit",
            INPUT=sample_layer("jura"),
            FIELD="Pb",
            CELL_SIZE=400,
            BACKGROUND_TABLE=str(REFERENCE / "levels_v1.csv"),
        )["SITES"]
    )
    np.testing.assert_allclose(
        sites["natural"],
        np.minimum(np.where(sites["Rock"] == "Argovian", 4 + 2 * sites["Co"], 20), sites["Pb"]),
    )


def test_campaigns_give_maps_classes_and_a_buffered_zone():
    samples, day = simulated(240), np.arange(240) % 2
    layer = memory_layer(samples.xy + 5e5, pH=5 + day + samples.z, day=day)
    given = {"INPUT": layer, "FIELD": "pH", "GROUP": "day", "CELL_SIZE": 25, "THRESHOLD": 4, "SIDE": 1}
    result = run("campaignkriging", REPORT="TEMPORARY_OUTPUT", **given)
    worst = bands(result["CLASSES"])[-1] == 2
    np.testing.assert_array_equal(worst, bands(result["CAMPAIGNS"]).min(axis=0) < 4)
    assert result["SHARE"] == pytest.approx(worst.mean())
    assert attributes(result["ZONE"])["hectares"].sum() == pytest.approx(worst.sum() * 0.0625)
    wider = core.QgsGeometry.unaryUnion(
        [item.geometry() for item in run("campaignkriging", BUFFER=30, **given)["ZONE"].getFeatures()]
    )
    assert all(wider.contains(item.geometry().buffer(28, 4)) for item in result["ZONE"].getFeatures())
    assert run("campaignkriging", **{**given, "THRESHOLD": -9})["ZONE"].featureCount() == 0
    assert "CLASSES" not in run("campaignkriging", **{**given, "THRESHOLD": None})
