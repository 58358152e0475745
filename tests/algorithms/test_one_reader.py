"""A layer and a file give the same answers, and every algorithm matches limits alike."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from qgis import core

from in_qgis import attributes, bands, memory_layer, run
from support import CASES, scattered
from three_samples import LEAD, long, wide, write

BRITISH = "EPSG:27700"
QUICK = {"REALIZATIONS": 20, "LOAD": False, "PROJECT": False}


def as_layer(path, crs=BRITISH):
    places = f"&xField=x&yField=y&crs={crs}" if crs else "&geomType=none"
    return core.QgsVectorLayer(f"{Path(path).as_uri()}?type=csv{places}", Path(path).stem, "delimitedtext")


def imported(path, crs=BRITISH, **parameters):
    return run("importsamples", FILE=str(path), CRS=crs, **parameters)


def screened(layer, limits="Pb=200 mg/kg", **parameters):
    result = run("screen", INPUT=layer, STANDARD=0, LIMITS=limits, **parameters)
    table = attributes(result["TABLE"])
    return [table[name][0] for name in ("status", "exceeding", "results")], result


def finding(result, title):
    titles, first, *_ = openpyxl.load_workbook(Path(result["OUTPUT"], "tables.xlsx"))["Findings"].values
    return first[titles.index(title)]


def test_boreholes_in_feet_give_the_same_tonnes_as_a_layer_and_as_a_file():
    path, crs = CASES / "boreholes_in_feet.csv", "EPSG:2229"
    layers = as_layer(path, crs), imported(path, crs)["OUTPUT"]
    results = [run("assess", INPUT=layer, LIMITS="Pb=400", CELL_SIZE=30, **QUICK) for layer in layers]
    assert finding(results[0], "Tonnes (t)") == finding(results[1], "Tonnes (t)")
    assert all(
        "taken to be in feet" in result["log"] and "at 0, 0.5, 1, 1.5, 2 m" in result["log"]
        for result in results
    )
    in_metres = run("bydepth", INPUT=layers[0], DEPTH_UNIT="m", FROM=3, TO=6)
    assert "feet" not in in_metres["log"] and attributes(in_metres["OUTPUT"])["samples"][0] == 2


def test_an_import_with_a_column_of_depth_units_is_not_converted_twice(tmp_path):
    layer = imported(
        write(tmp_path, wide("start_depth,end_depth,depth_unit,Pb", "10,20,ft,1", "10,20,ft,2")), "EPSG:32631"
    )["OUTPUT"]
    assert attributes(run("bydepth", INPUT=layer, FROM=3.1, TO=6)["OUTPUT"])["Pb"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (wide("Lead (ug/kg),Lead Q", "213000,", "500000,U", "48000,"), ["exceeds", 1, 3]),
        (wide("Type,Pb (mg/kg)", "Normal,21", "Normal,5", "Matrix spike,900"), ["within limits", 0, 2]),
        (
            long(",Matrix", *(f"{tail},Soil" for tail in LEAD), "Zinc,1,mg/kg,Soil", "Lead,900,ug/l,Water"),
            ["exceeds", 1, 3],
        ),
        (
            long(",Reportable", *(f"{tail},Yes" for tail in LEAD[1:]), "Lead,900,mg/kg,No"),
            ["cannot tell", 0, 2],
        ),
    ],
)
def test_a_layer_an_import_and_a_shapefile_are_screened_alike(content, expected, tmp_path):
    path, crs = write(tmp_path, content), "EPSG:32631"
    shapes = imported(path, crs, OUTPUT=str(tmp_path / "s.shp"))["OUTPUT"]
    found = [screened(layer) for layer in (as_layer(path, crs), imported(path, crs)["OUTPUT"], shapes)]
    assert [verdict for verdict, _ in found] == [expected] * 3
    assert len({re.search("Of .* in the source.*", result["log"])[0] for _, result in found[:2]}) == 1


def test_a_long_layer_is_assessed_by_its_analytes(tmp_path):
    lines = (
        f"S{n},{x + 431000},{y + 287000},{name},{20 + x / size},mg/kg\n"
        for n, (x, y) in enumerate(scattered(20))
        for name, size in (("Lead", 2), ("Zinc", 9))
    )
    layer = as_layer(write(tmp_path, "Sample,x,y,Analyte,Result,Unit\n" + "".join(lines)))
    result = run("assess", INPUT=layer, LIMITS="Pb=200", CELL_SIZE=100, **QUICK)
    assert finding(result, "Field") == "Lead" and "no limit to judge by: Zinc" in result["log"]


def test_samples_without_a_place_stay_in_the_layer_and_are_screened():
    layer = imported(CASES / "unplaced_exceedance.ags")["OUTPUT"]
    assert [feature.hasGeometry() for feature in layer.getFeatures()] == [True] * 6 + [False]
    assert screened(layer)[0] == ["exceeds", 1, 7]
    log = run("assess", INPUT=layer, LIMITS="Lead=200", CELL_SIZE=10, **QUICK)["log"]
    assert "no place is known for 1 result past the limit" in log
    path = CASES / "screen_without_places.csv"
    for source in (as_layer(path, None), imported(path, None)["OUTPUT"]):
        assert screened(source, REPORT="TEMPORARY_OUTPUT")[0] == ["exceeds", 2, 6]


def test_wet_results_and_asbestos_reach_the_reports(tmp_path):
    for output in ("TEMPORARY_OUTPUT", str(tmp_path / "wet.shp")):
        layer = imported(CASES / "wet_result_not_screened.ags", OUTPUT=output)["OUTPUT"]
        name = "BaP" if output.startswith("TEMP") else "Benzo(a)py"
        assert attributes(screened(layer, f"{name}=5")[1]["TABLE"])["wet"].tolist() == [3]
    layer = imported(CASES / "asbestos_unseen.ags")["OUTPUT"]
    for result in (
        screened(layer, REPORT="TEMPORARY_OUTPUT")[1],
        run("assess", INPUT=layer, LIMITS="Lead=200", CELL_SIZE=10, **QUICK),
    ):
        report = Path(result["REPORT"]).read_text(encoding="utf-8")
        assert "TP2 0.50 ES1 (Chrysotile) and TP5 0.50 ES1 (Crocidolite)" in report[: report.index("<img")]


@pytest.mark.parametrize("prefix", ["results", "Round 2"])
def test_a_joined_field_is_its_analyte(prefix, project):
    holes, results = as_layer(CASES / "joined_holes.csv"), as_layer(CASES / "joined_results.csv", None)
    results.setName(prefix)
    project.addMapLayers([holes, results])
    join = core.QgsVectorLayerJoinInfo()
    join.setJoinLayer(results)
    join.setJoinFieldName("Hole")
    join.setTargetFieldName("Hole")
    assert holes.addJoin(join)
    table = attributes(run("screen", INPUT=holes.id(), LAND_USE="Housing")["TABLE"])
    assert (table["analyte"].tolist(), table["limit"].tolist()) == ([f"{prefix}_Pb"], [400])


def test_areas_in_web_mercator_are_those_on_the_ground():
    layer = imported(CASES / "web_mercator.csv", "EPSG:3857")["OUTPUT"]
    settings = {"INPUT": layer, "FIELDS": ["Pb"], "LIMITS": "100", **QUICK}
    results = [
        run("assess", **settings, CELL_SIZE=5),
        run("assess", **settings, CELL_SIZE=3, TARGET_CRS=BRITISH),
    ]
    for title, tolerance in (("Site (ha)", 0.05), ("Past the limit (ha)", 0.15)):
        assert finding(results[0], title) == pytest.approx(finding(results[1], title), rel=tolerance)
    summary = run("summarize", INPUT=f"{results[0]['OUTPUT']}/Pb_realizations.tif", THRESHOLD="100")
    assert summary["AREA"] == pytest.approx(finding(results[0], "Past the limit (ha)"), rel=1e-3)


def test_levels_without_a_ground_level_give_no_volume():
    path = CASES / "level_as_depth.csv"
    for layer in (as_layer(path), imported(path)["OUTPUT"]):
        with pytest.raises(core.QgsProcessingException, match="ground level"):
            run("assess", INPUT=layer, LIMITS="Pb=100", **QUICK)


@pytest.fixture
def two_metals(qgis_app):
    xy = scattered(25)
    units = {f"{name}_unit": ["mg/kg"] * 25 for name in ("Lead", "Arsenic")}
    return memory_layer(xy + (500_000, 5_200_000), Lead=xy[:, 0], Arsenic=xy[:, 1] / 10, **units)


def test_assess_needs_no_fields_if_all_have_typed_limits_and_credits_none_to_a_law(two_metals):
    result = run(
        "assess",
        INPUT=two_metals,
        LIMITS="Pb=0.3 g/kg, As=40",
        STANDARD=1,
        LAND_USE="Housing",
        CELL_SIZE=100,
        **QUICK,
    )
    report = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert "Lead over 300 mg/kg and Arsenic over 40 mg/kg, as typed" in report and "BBodSchV" not in report
    result = run("assess", INPUT=two_metals, LIMITS="Pb=300, As=40", CELL_SIZE=200, **QUICK)
    assert len(list(Path(result["OUTPUT"]).glob("*_probability.tif"))) == 2


def test_summaries_zones_and_plans_take_a_limit_table(two_metals):
    stack = run("simulate", INPUT=two_metals, FIELD="Lead", REALIZATIONS=20, CELL_SIZE=100)["OUTPUT"]
    parcel = memory_layer(
        ["Polygon((499000 5199000, 502000 5199000, 502000 5202000, 499000 5202000, 499000 5199000))"],
        kind="Polygon",
        id=[1],
    )
    found = []
    for limits in ({"THRESHOLD": "Pb=400000 µg/kg"}, {"STANDARD": 1, "LAND_USE": "Housing"}):
        summary, plan = run("summarize", INPUT=stack, **limits), run("digplan", INPUT=stack, **limits)
        zones = attributes(run("zonalrisk", INPUT=stack, ZONES=parcel, **limits)["OUTPUT"])
        found.append(
            [summary["AREA"], zones["ha"][0], plan["AREA"], np.nanmean(bands(summary["PROBABILITY"]))]
        )
    assert found[0] == found[1] and found[0][0] > 10 and "Lead over 400 mg/kg, from Germany" in summary["log"]


def test_an_import_logs_its_doubts_by_cause(tmp_path):
    titles = ",".join(f"Compound {letter} (mg/kg)" for letter in "ABCDEFGHIJKL")
    log = imported(
        write(tmp_path, wide(titles, *(",".join([cell] * 12) for cell in ("5 R", "1", "2")))), "EPSG:32631"
    )["log"]
    assert log.count("Sample there again") == 1 and "Compound L: 1 result marked as rejected" in log


@pytest.mark.parametrize(
    "suffix", ["geojson", "gml", "gpkg", "shp", "fgb", "kml", "geojsonl", "sqlite", "tab"]
)
def test_no_format_is_written_without_its_crs(suffix, tmp_path):
    crs = core.QgsCoordinateReferenceSystem.fromProj(
        "+proj=tmerc +lat_0=52 +lon_0=-1.5 +x_0=431000 +y_0=287000 +datum=WGS84"
    )
    path = tmp_path / f"samples.{suffix}"
    try:
        imported(CASES / "long_remark.csv", crs, OUTPUT=str(path))
    except core.QgsProcessingException as error:
        assert (
            suffix in ("geojson", "gml", "sqlite")
            and "cannot hold the CRS" in str(error)
            and not list(tmp_path.iterdir())
        )
    else:
        layer = core.QgsVectorLayer(str(path))
        to_own = core.QgsCoordinateTransform(layer.crs(), crs, core.QgsCoordinateTransformContext())
        places = sorted(tuple(to_own.transform(item.geometry().asPoint())) for item in layer.getFeatures())
        assert layer.crs().isValid() and places[0] == pytest.approx((431010, 287020), abs=0.1)


def test_a_rerun_removes_only_our_own_leftover_drafts(two_metals, tmp_path):
    ours = [
        tmp_path / name for name in ("Lead_kriged_tif_0a1b2c3d.partial", "Zinc_mean_tif_ffffffff.partial")
    ]
    theirs = tmp_path / "download.partial"
    for path in (*ours, theirs):
        path.write_text("left")
    run("krige", INPUT=two_metals, FIELD="Lead", CELL_SIZE=200, OUTPUT=str(tmp_path / "Lead_kriged.tif"))
    assert sorted(tmp_path.glob("*.partial")) == [ours[1], theirs]
    run("assess", INPUT=two_metals, FIELDS=["Lead"], CELL_SIZE=200, OUTPUT=str(tmp_path), **QUICK)
    assert list(tmp_path.glob("*.partial")) == [theirs]


@pytest.mark.parametrize(
    ("last", "status"),
    [
        ("190,mg/kg,", "within limits"),
        ("190,mg/kg wet,", "cannot tell"),
        ("190,mg/kg,E", "cannot tell"),
        ("900,mg/kg,R", "cannot tell"),
    ],
)
def test_one_value_per_hole_clears_nothing_that_its_samples_leave_open(last, status, tmp_path):
    (tmp_path / "lab.csv").write_text(
        "Hole,x,y,Depth,Analyte,Result,Unit,Qualifier\nA,431000,287000,0.5,Lead,20,mg/kg,\n"
        f"B,431050,287020,0.5,Lead,30,mg/kg,\nB,431050,287020,1.5,Lead,{last}\n"
    )
    holes = run("bydepth", INPUT=imported(tmp_path / "lab.csv")["OUTPUT"], FIELDS=["Lead"], STATISTIC=1)
    assert screened(holes["OUTPUT"])[0][0] == status
