import re
import sys
from pathlib import Path

import numpy as np
import pytest
from qgis import core

from in_qgis import attributes, bands, borehole_layer, memory_layer, run, sample_layer
from support import DATA

SITE = str(DATA / "works_site.geojson")
CELLS = {"EXTENT": "500000,500160,5200000,5200160", "CELL_SIZE": 8}
DEPTH = {"FIELD": "Pb", "TOP": "top", "BOTTOM": "bottom"}


def rectangle(*corners, crs="EPSG:32632"):
    return memory_layer([core.QgsRectangle(*corners).asWktPolygon()], crs, "Polygon")


def test_a_site_in_degrees_gets_points_for_a_field_sheet(project):
    result = run("samplingplan", load=True, MASK=rectangle(9, 47, 9.003, 47.002, crs="EPSG:4326"), RADIUS=20)
    (layer,) = project.mapLayersByName("Planned samples")
    table = attributes(layer)
    assert layer.crs().authid() == "EPSG:32632" and layer.labelsEnabled()
    assert table["number"].tolist() == list(range(1, result["SAMPLES"] + 1)) and table["name"][0] == "S01"
    # UTM's origin is at 9° east, and a degree of longitude is 76.0 km long there.
    np.testing.assert_allclose((table["longitude"] - 9) * 76_025, table["x"] - 500_000, atol=0.1)
    assert ((table["latitude"] > 47) & (table["latitude"] < 47.002)).all() and 0.95 <= result["CHANCE"] < 0.98


def test_next_samples_avoid_what_is_excluded_and_are_the_same_twice():
    settings = {
        "INPUT": sample_layer("meuse"),
        "FIELD": ["zinc", "lead"],
        "THRESHOLD": "zinc=500, lead=150",
        "CELL_SIZE": 50,
    }
    north = rectangle(178_000, 331_500, 182_000, 334_000, crs="EPSG:28992")
    first, second = (
        run("nextsamples", COUNT=6, EXCLUDE=north, SPACING=60, TABLE="memory:", **settings) for _ in range(2)
    )
    table = attributes(first["OUTPUT"])
    assert table["rank"].tolist() == [1, 2, 3, 4, 5, 6] and (table["y"] < 331_500).all()
    np.testing.assert_array_equal(table["x"], attributes(second["OUTPUT"])["x"])
    assert abs(table["latitude"] - 50.97).max() < 0.02 and 0 < first["GAIN"] < first["WRONG"]
    assert attributes(first["TABLE"])["samples"].tolist() == [0, 5, 6, 10, 20, 40] * 2
    with pytest.raises(core.QgsProcessingException, match="lead has no limit"):
        run("nextsamples", **{**settings, "THRESHOLD": "zinc=500"})


def test_next_holes_get_a_depth_and_a_hopeless_limit_an_empty_layer():
    settings = {
        "INPUT": borehole_layer(),
        "MODEL": "nugget(0.1) + spherical(0.9, 70, vertical=1.5)",
        "TRANSFORM": 1,
        **DEPTH,
        **CELLS,
    }
    assert set(attributes(run("nextsamples", THRESHOLD=100, COUNT=4, **settings)["OUTPUT"])["depth"]) <= {
        1,
        1.5,
        2,
        2.5,
        3,
    }
    result = run("nextsamples", THRESHOLD=1e6, REPORT="TEMPORARY_OUTPUT", **settings)
    assert not result["OUTPUT"].featureCount() and "more would change nothing" in result["log"]


def test_the_dig_plan_adds_up_and_removes_what_it_says(project):
    stack = run("simulate", INPUT=borehole_layer(), **DEPTH, **CELLS)["OUTPUT"]
    building = rectangle(500_050, 5_200_050, 500_061, 5_200_061)
    result = run(
        "digplan",
        load=True,
        INPUT=stack,
        THRESHOLD=150,
        CAPTURE=0.8,
        DIG_PRICE=50,
        DENSITY=2,
        EXCLUDE=building,
    )
    (layer,) = project.mapLayersByName("Dig plan")
    table, shapes = attributes(layer), [feature.geometry() for feature in layer.getFeatures()]
    np.testing.assert_allclose([shape.area() for shape in shapes], table["area"])
    np.testing.assert_allclose(table["area"] * table["depth"] * 100, table["cost"])
    assert (result["VOLUME"], result["CLEAN"]) == pytest.approx((table["volume"].sum(), table["clean"].sum()))
    assert all(
        shape.isGeosValid() and shape.intersection(next(building.getFeatures()).geometry()).area() < 1e-6
        for shape in shapes
    )
    dug = np.zeros((20, 20))
    for (row, column), _ in np.ndenumerate(dug):
        centre = core.QgsPointXY(500_004 + 8 * column, 5_200_156 - 8 * row)
        dug[row, column] = sum(
            depth for shape, depth in zip(shapes, table["depth"]) if shape.contains(centre)
        )
    past = bands(stack).reshape(6, 100, 20, 20) > 150
    removed = (past * (np.arange(6)[:, None, None, None] / 2 < dug)).sum(axis=(0, 2, 3)) / past.sum(
        axis=(0, 2, 3)
    )
    assert 0.88 <= np.mean(removed >= 0.8) <= 0.97
    assert "Dig to 0.5 m" in [category.label() for category in layer.renderer().categories()]
    nothing = run("digplan", INPUT=stack, THRESHOLD=1e9, REPORT="TEMPORARY_OUTPUT")
    assert (nothing["AREA"], nothing["OUTPUT"].featureCount()) == (0, 0) and "nothing to dig" in nothing[
        "log"
    ]


def test_a_flat_plan_is_drawn_though_it_has_no_depth(project):
    stack = run("simulate", INPUT=sample_layer("meuse"), FIELD="zinc", CELL_SIZE=200, REALIZATIONS=20)[
        "OUTPUT"
    ]
    assert "VOLUME" not in run("digplan", load=True, INPUT=stack, THRESHOLD=500)
    (layer,) = project.mapLayersByName("Dig plan")
    context = core.QgsRenderContext()
    layer.renderer().startRender(context, layer.fields())
    drawn = [layer.renderer().willRenderFeature(feature, context) for feature in layer.getFeatures()]
    layer.renderer().stopRender(context)
    assert drawn and all(drawn)


def test_assess_ends_with_what_to_do_next_and_loads_both_plans(project, tmp_path, monkeypatch):
    settings = {
        "INPUT": sample_layer("meuse"),
        "LIMITS": "zinc=500",
        "CELL_SIZE": 100,
        "REALIZATIONS": 20,
        "OUTPUT": str(tmp_path),
    }
    result = run("assess", load=True, **settings)
    assert re.search(r"What to do next: If you must act on today's samples: Dig [\d,.]+ ha", result["log"])
    assert "<h2>What to do next</h2>" in Path(result["REPORT"]).read_text(encoding="utf-8")
    proposed, plan = (project.mapLayersByName(name)[0] for name in ("Next samples", "Dig plan"))
    assert (
        proposed.featureCount() == 40
        and abs(attributes(proposed)["longitude"] - 5.74).max() < 0.03
        and plan.featureCount()
    )
    monkeypatch.setitem(sys.modules, "shapely.geometry", None)
    assert (
        "No dig plan could be made. A plan's polygons need shapely"
        in run("assess", load=True, **settings)["log"]
    )
    assert not (tmp_path / "dig_plan.geojson").exists() and not project.mapLayersByName("Dig plan")


def test_the_chain_goes_from_a_laboratory_file_to_a_dig_plan(tmp_path):
    import processing

    chain = core.QgsApplication.processingRegistry().algorithmById(
        "soiltrace:From a laboratory's file to a dig plan"
    )
    outputs = {"digplan:Dig plan": str(tmp_path / "plan.gpkg"), "importsamples:Samples": "TEMPORARY_OUTPUT"}
    inputs = {
        "FILE": str(DATA / "works_results.csv"),
        "CRS": "EPSG:32631",
        "FIELD": "Benzo(a)pyrene",
        "THRESHOLD": "1",
    }
    result = processing.run(chain, {**inputs, "MASK": SITE, "CELL_SIZE": 5, **outputs})
    table = attributes(result["digplan:Dig plan"])
    # The true volume is 11,926 m³, around a tank in the east.
    assert 11_000 < table["volume"].sum() < 18_000 and table["depth"].max() == 4
