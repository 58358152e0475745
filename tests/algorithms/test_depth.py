"""From boreholes to tonnes, through the algorithms."""

import re
from pathlib import Path

import make_works
import numpy as np
import pytest
from qgis import core
from qgis.PyQt.QtGui import QImage

from in_qgis import attributes, band_names, bands, borehole_layer, memory_layer, ramp, run
from soiltrace import geostat
from soiltrace.geostat.data.raster import Band, array_raster
from support import DATA, REFERENCE, boreholes, gstat

DEPTH = {"FIELD": "Pb", "TOP": "top", "BOTTOM": "bottom"}
CELLS = {"EXTENT": "500000,500160,5200000,5200160", "CELL_SIZE": 10}
MODEL = "nugget(0.1) + spherical(0.9, 70, vertical=1.5)"


def diagonal():
    return memory_layer(["LineString(500000 5200000, 500160 5200160)"], kind="LineString")


def test_a_top_alone_is_a_point_and_agrees_with_gstat():
    holes, reference = gstat("holes"), gstat("depth", "ordinary")
    layer = memory_layer(zip(holes["x"], holes["y"]), "EPSG:28992", z=holes["z"], d=holes["depth"])
    settings = {"EXTENT": "178600,181600,329700,333700", "CELL_SIZE": 500, "VARIANCE": "TEMPORARY_OUTPUT"}
    model = "nugget(0.05) + spherical(0.59, 900, vertical=1.5)"
    result = run("krige", INPUT=layer, FIELD="z", TOP="d", LAYERS="0, 0.5, 1, 2", MODEL=model, **settings)
    np.testing.assert_allclose(bands(result["OUTPUT"]).ravel(), reference["estimate"], rtol=1e-6)
    np.testing.assert_allclose(bands(result["VARIANCE"]).ravel(), reference["variance"], rtol=1e-6)
    assert band_names(result["OUTPUT"]) == ["z, 0–0.5 m", "z, 0.5–1 m", "z, 1–2 m"]
    assert "pooled" not in result["log"]


def test_a_fitted_model_chains_as_text_and_as_a_file():
    settings = {"INPUT": borehole_layer(), "TRANSFORM": 1, **DEPTH}
    fitted = run("fitvariogram", **settings)
    automatic = bands(run("krige", **settings, **CELLS)["OUTPUT"])
    for model in (fitted["MODEL_TEXT"], fitted["OUTPUT"]):
        np.testing.assert_array_equal(
            bands(run("krige", MODEL=model, **settings, **CELLS)["OUTPUT"]), automatic
        )
    result = run("crossvalidate", COMPARE=True, **settings)
    expected = geostat.cross_validate(boreholes().transformed("log"), fitted["MODEL_TEXT"])
    assert result["RMSE"] == pytest.approx(expected.rmse) and "Linear trend: RMSE" in result["log"]
    assert set(attributes(run("variogram", FIELDS=["Pb"], **settings)["OUTPUT"])["direction"]) == {
        "across",
        "down",
    }


def test_a_model_file_of_format_1_opens_with_a_doubt():
    stored = geostat.load_model(REFERENCE / "model_v1.json")
    layer = borehole_layer(
        **{name: boreholes().z * (1 + np.sin(np.arange(len(boreholes()))) ** 2) for name in stored.fields}
    )
    settings = {
        **DEPTH,
        **CELLS,
        "FIELD": stored.fields[0],
        "TRANSFORM": list(geostat.Transform).index(stored.transform),
    }
    assert (
        "no vertical range"
        in run("krige", INPUT=layer, MODEL=str(REFERENCE / "model_v1.json"), **settings)["log"]
    )


def test_without_depth_fields_the_samples_are_pooled_as_before():
    result = run("krige", INPUT=borehole_layer(), FIELD="Pb", **CELLS)
    assert len(bands(result["OUTPUT"])) == 1 and "Choose the top and bottom fields" in result["log"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"TOP": None}, "A bottom needs its top"),
        ({"TOP": "bottom", "BOTTOM": "top"}, "not swapped"),
        ({"TOP": "location", "BOTTOM": None}, "No sample has a depth"),
        ({"LAYERS": "0; 0,5; 1"}, "a point for decimals"),
        ({"LAYERS": "shallow"}, "give numbers"),
        ({"METHOD": 2}, "two-dimensional"),
        ({"CELL_SIZE": 0.02}, "× 6 cells, over the limit of 250,000,000"),
    ],
)
def test_bad_depths_get_a_cause_and_a_remedy(settings, message):
    with pytest.raises(core.QgsProcessingException, match=message):
        run("krige", **{"INPUT": borehole_layer(), **DEPTH, **CELLS, **settings})


def test_centimetres_are_noticed():
    tops, bottoms = 100 * boreholes().depths.T
    layer = borehole_layer(top=tops, bottom=bottoms)
    assert "If they are centimetres" in run("variogram", INPUT=layer, FIELDS=["Pb"], **DEPTH)["log"]
    log = run("assess", INPUT=layer, LIMITS="Pb=100", REALIZATIONS=5, UNCERTAINTY=2, CELL_SIZE=20)["log"]
    assert "taken to be in centimetres" in log and "from 0 to 3 m" in log


def test_realizations_become_volumes_in_all_by_layer_and_by_parcel():
    settings = {"INPUT": borehole_layer(), "LAYERS": "0, 1, 3, 5", "REALIZATIONS": 20, **DEPTH, **CELLS}
    stack = run("simulate", **settings)["OUTPUT"]
    over = bands(stack).reshape(3, 20, 16, 16) > 100
    volumes = over[:2].sum(axis=(2, 3)).mean(axis=1) * (100, 200)
    wanted = dict.fromkeys(("ANY_DEPTH", "CLEAN_DEPTH", "TABLE"), "TEMPORARY_OUTPUT")
    result = run("summarize", INPUT=stack, THRESHOLD="100", DENSITY=1.5, **wanted)
    assert (result["VOLUME"], result["TONNES"]) == pytest.approx((volumes.sum(), 1.5 * volumes.sum()))
    assert result["VOLUME_LOW"] < result["VOLUME"] < result["VOLUME_HIGH"] and result["MASS_LOW"] > 0
    assert "No sample lies below 3 m" in result["log"] and "mass is for values in mg/kg" in result["log"]
    np.testing.assert_allclose(attributes(result["TABLE"])["volume"], [*volumes, 0, volumes.sum()])
    np.testing.assert_allclose(bands(result["PROBABILITY"]), over.mean(axis=1), atol=1e-6)
    np.testing.assert_allclose(bands(result["ANY_DEPTH"])[0], over[:2].any(axis=0).mean(axis=0), atol=1e-6)
    assert set(bands(result["CLEAN_DEPTH"]).ravel()) == {0, 1, 3}

    halves = [
        core.QgsRectangle(left, 5_200_000, left + 80, 5_200_160).asWktPolygon() for left in (500_000, 500_080)
    ]
    parcels = memory_layer(halves, kind="Polygon", owner=["west", "east"])
    risk = run(
        "zonalrisk", INPUT=stack, ZONES=parcels, THRESHOLD="100", DENSITY=1.5, TABLE="TEMPORARY_OUTPUT"
    )
    assert attributes(risk["OUTPUT"])["tonnes"].sum() == pytest.approx(result["TONNES"])
    table = attributes(risk["TABLE"])
    assert table["owner"].tolist() == ["west"] * 3 + ["east"] * 3
    assert table["volume"][3] == pytest.approx(over[0, :, :, 8:].sum() / 20 * 100)
    with pytest.raises(core.QgsProcessingException, match="give one in t/m³"):
        run("summarize", INPUT=stack, THRESHOLD="100", DENSITY=1800)
    with pytest.raises(core.QgsProcessingException, match="has 3 layers"):
        run("classify", INPUT=result["PROBABILITY"])


def test_layers_load_as_a_group_to_step_through_and_a_rerun_replaces_it(project, tmp_path):
    settings = {"INPUT": borehole_layer(), "MODEL": MODEL, "TRANSFORM": 1, "OUTPUT": str(tmp_path / "Pb.tif")}
    for layers in ("0, 1, 2", "0, 0.5, 1, 2"):
        run("krige", load=True, LAYERS=layers, **settings, **DEPTH, **CELLS)
    (group,) = project.layerTreeRoot().children()
    nodes = group.children()
    assert (group.name(), len(nodes), nodes[2].name()) == ("Pb (median)", 3, "Pb (median), 1–2 m")
    assert ramp(nodes[0].layer()) == ramp(nodes[2].layer()) and nodes[2].layer().renderer().band() == 3
    assert [node.isVisible() for node in nodes] == [True, False, False]
    nodes[2].setItemVisibilityChecked(True)
    assert [node.isVisible() for node in nodes] == [False, False, True]


def test_a_section_is_a_figure_and_layers_and_follows_the_ground(project, tmp_path):
    holes = borehole_layer()
    kriged = run("krige", INPUT=holes, MODEL=MODEL, TRANSFORM=1, **DEPTH, **CELLS)["OUTPUT"]
    grid = geostat.Grid.covering((499_990, 5_199_990, 500_170, 5_200_170), 1)
    slope = np.tile(50 + np.arange(180) / 40, (1, 180, 1))
    geostat.write_geotiff(array_raster(grid, [Band("level")], slope), tmp_path / "ground.tif", "EPSG:32632")
    settings = {"INPUT": kriged, "LINE": diagonal(), "SAMPLES": holes, "THRESHOLD": 100, "EXAGGERATION": 10}
    outputs = {"OUTPUT": str(tmp_path / "cells.gpkg"), "HOLES": str(tmp_path / "holes.gpkg")}
    run(
        "section",
        load=True,
        ELEVATION=str(tmp_path / "ground.tif"),
        FIGURE=str(tmp_path / "cut.png"),
        **settings,
        **outputs,
    )
    cells, samples = map(attributes, outputs.values())
    rows, columns = ((5_200_160 - cells["y"]) // 10).astype(int), ((cells["x"] - 500_000) // 10).astype(int)
    np.testing.assert_allclose(cells["value"], bands(kriged)[(2 * cells["top"]).astype(int), rows, columns])
    np.testing.assert_allclose(cells["ground"], 50 + (cells["x"] - 499_990) / 40, atol=0.03)
    np.testing.assert_allclose(
        samples["offset"], abs(samples["x"] - samples["y"] + 4_700_000) / 2**0.5, atol=1e-6
    )
    assert len(samples["x"]) and ((samples["status"] == "exceeds") == (samples["value"] > 100)).all()
    (layer,) = project.mapLayersByName("Section: Pb (median)")
    assert (
        layer.extent().height() == pytest.approx(10 * (3 + 4), abs=0.5)
        and layer.extent().yMaximum() < 5_200_000
    )
    assert QImage(str(tmp_path / "cut.png")).width() > 1500
    with pytest.raises(core.QgsProcessingException, match="has no layers"):
        run("section", INPUT=str(tmp_path / "ground.tif"), LINE=diagonal())


def test_the_shipped_works_is_what_its_script_makes(tmp_path, monkeypatch):
    monkeypatch.setattr(make_works, "DATA", tmp_path)
    make_works.main()
    for name in ("works_results.csv", "works_site.geojson"):
        assert (tmp_path / name).read_bytes() == (DATA / name).read_bytes()


def test_the_works_goes_from_its_laboratory_file_to_tonnes(project):
    samples = run("importsamples", FILE=str(DATA / "works_results.csv"), CRS="EPSG:32631")["OUTPUT"]
    settings = {"LIMITS": "Benzo(a)pyrene=1", "MASK": str(DATA / "works_site.geojson"), "CELL_SIZE": 4}
    result = run("assess", load=True, INPUT=samples, DENSITY=2, **settings)
    report = re.sub("<[^>]*>", "", Path(result["REPORT"]).read_text(encoding="utf-8"))
    figures = re.search(
        r"Findings\s*Benzo\(a\)pyrene: (\S+) m³ \(90% interval (\S+)–(\S+)\).*? That is (\S+) t", report
    )
    volume, low, high, tonnes = (float(text.replace(",", "")) for text in figures.groups())
    assert low < make_works.true_volumes()["Benzo(a)pyrene"] < high and tonnes == pytest.approx(
        2 * volume, rel=0.01
    )
    for words in (
        "ended while still over 1 mg/kg: BH21 at 0.5–1 m",
        "run on the layer 1",
        "Through the worst ground",
        "Depth profile",
    ):
        assert words in report
    assert "Depths were found in top and bottom" in result["log"]
    layers = project.layerTreeRoot().findGroup("Probability that Benzo(a)pyrene is over 1 mg/kg")
    assert len(layers.children()) == 8
