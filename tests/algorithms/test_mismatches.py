"""Inputs that look right and would give a wrong answer."""

from pathlib import Path

import numpy as np
import pytest
from qgis import core

from in_qgis import attributes, bands, memory_layer, run, sample_layer
from support import scattered, simulated


def cadmium(**more):
    return {"INPUT": sample_layer("jura"), "FIELD": "Cd", "CELL_SIZE": 200, **more}


def refused(words, name, **parameters):
    with pytest.raises(core.QgsProcessingException, match=words):
        run(name, **parameters)


def in_units(units, crs="EPSG:32632"):
    samples = simulated(40)
    return memory_layer(
        samples.xy + (5e5, 8.4e6), crs, Cd=450 + 20 * samples.z, Cd_unit=np.resize(units, 40).tolist()
    )


def test_a_trend_that_runs_wild_is_counted():
    assert "far outside their range" in run("krige", **cadmium(TRANSFORM=1, METHOD=4, RADIUS=600))["log"]
    assert "far outside" not in run("krige", **cadmium(TRANSFORM=1))["log"]


def test_a_limit_near_the_background_gets_a_warning():
    assert "overstated" in run("pollutionsplit", **cadmium(BACKGROUND=1.1, THRESHOLD=1.2))["log"]
    assert "overstated" not in run("pollutionsplit", **cadmium(BACKGROUND=0.2, THRESHOLD=1.2))["log"]


def test_units_are_converted_and_never_mixed():
    kriged = run("krige", INPUT=in_units(["µg/kg"]), FIELD="Cd", CELL_SIZE=200)["OUTPUT"]
    assert np.unique(bands(run("classify", INPUT=kriged, SOIL_GROUP="a")["OUTPUT"])).tolist() == [2]
    mixed = run("krige", INPUT=in_units(["µg/kg", "mg/kg"]), FIELD="Cd", CELL_SIZE=200)
    assert "values converted from µg/kg to mg/kg" in mixed["log"]
    unlike = run("krige", INPUT=in_units(["mg/kg", "mg/m²"]), FIELD="Cd", CELL_SIZE=200)
    assert "mixes the units mg/kg and mg/m²" in unlike["log"]


def test_areas_in_web_mercator_get_a_warning():
    kriged = run("krige", INPUT=in_units(["ppb"], "EPSG:3857"), FIELD="Cd", CELL_SIZE=200)["OUTPUT"]
    assert "too long, which areas share" in run("classify", INPUT=kriged, SOIL_GROUP="a")["log"]


def test_each_step_takes_only_the_kind_of_raster_that_it_is_for():
    logs = run("krige", **cadmium(TRANSFORM=1, STATISTIC=2, VARIANCE="TEMPORARY_OUTPUT"))
    for path in (logs["OUTPUT"], logs["VARIANCE"]):
        refused("no concentration in data units", "classify", INPUT=path, SOIL_GROUP="a")
    quantiles = run("summarize", INPUT=run("simulate", **cadmium(REALIZATIONS=3))["OUTPUT"])["QUANTILES"]
    assert "Classifying 'Cd [mg/kg]: 50% quantile'" in run("classify", INPUT=quantiles, SOIL_GROUP="a")["log"]
    refused("no stack of realizations", "summarize", INPUT=quantiles)
    table, median = run("normalscores", **cadmium())["TABLE"], run("krige", **cadmium(TRANSFORM=1))["OUTPUT"]
    refused("in data units already", "backtransform", TABLE=table, INPUT=median)
    refused(
        "same field and transform",
        "krige",
        **cadmium(TRANSFORM=1, METHOD=2, LOCAL_MEANS=run("localmean", **cadmium())["OUTPUT"]),
    )


def test_a_model_of_residuals_needs_its_trend():
    model = run("fitvariogram", **cadmium(METHOD=4))
    assert run("krige", **cadmium(METHOD=4, MODEL=model["OUTPUT"]))["MODEL_TEXT"] == model["MODEL_TEXT"]
    refused("residuals from a polynomial trend", "krige", **cadmium(MODEL=model["OUTPUT"]))


def test_an_output_never_replaces_an_input(tmp_path):
    path = tmp_path / "lab.csv"
    path.write_text("x,y,Cd\n1,2,<3\n")
    refused("would destroy it", "importsamples", FILE=str(path), CRS="EPSG:32632", OUTPUT=str(path))
    drawn = run("simulate", **cadmium(REALIZATIONS=3))["OUTPUT"]
    refused("would destroy it", "summarize", INPUT=core.QgsRasterLayer(drawn), MEAN=drawn)
    assert (path.read_text(), len(bands(drawn))) == ("x,y,Cd\n1,2,<3\n", 3)


def test_imported_non_detects_are_counted_and_can_take_another_rule():
    layer = memory_layer(scattered(4), Cd=[0.05, 1, 2, 3], Cd_flag=["<0.1", None, None, None])
    kept, changed = (run("describe", INPUT=layer, FIELDS=["Cd"], NON_DETECTS=rule) for rule in (0, 1))
    assert "1 non-detect (25.0%), as they were imported. That is many" in kept["log"]
    assert [attributes(result["OUTPUT"])["minimum"][0] for result in (kept, changed)] == [0.05, 0.1]


def test_labels_stay_labels_and_an_outlying_location_is_named(tmp_path):
    rows = "".join(
        f"{number}E1,{500000 + 90 * number},{5200000 + number**2},{number}\n" for number in range(1, 9)
    )
    (tmp_path / "lab.csv").write_text(f"id,x,y,Cd\n{rows}9E1,0,0,4\n")
    result = run("importsamples", FILE=str(tmp_path / "lab.csv"), CRS="EPSG:32632")
    assert attributes(result["OUTPUT"])["id"][0] == "1E1"
    assert "1 sample, such as at (0, 0)" in result["log"]
    (tmp_path / "lab.csv").write_text(f"id,x,y,Cd\n{rows}id,x,y,Pb\n{rows}")
    table = attributes(run("importsamples", FILE=str(tmp_path / "lab.csv"), CRS="EPSG:32632")["OUTPUT"])
    assert table["Cd"].tolist() == table["Pb"].tolist() == list(range(1, 9))


def test_a_verdict_needs_enough_samples_and_a_mean_theta_near_1():
    assert (
        "cannot be judged on 4 samples" in run("crossvalidate", **cadmium(SCHEME=2, HOLD_OUT=0.01))["VERDICT"]
    )
    assert "mean θ is far from 1" in run("pollutionsplit", **cadmium(C=0.3, BOTH_SIDES=True))["log"]
    refused("its own covariate", "pollutionsplit", **cadmium(COVARIATE_FIELDS=["Cd"]))


def test_parameters_without_effect_are_named():
    assert "MAXIMUM is not used" in run("simulate", **cadmium(TRANSFORM=1, MAXIMUM=6, REALIZATIONS=2))["log"]
    assert run("krige", **cadmium(DEGREE=2, MEAN_RADIUS=500))["log"].count("is not used") == 2


def test_the_empty_field_is_the_one_named():
    layer = memory_layer(scattered(20), carbon=np.arange(20), pH=[None] * 20)
    refused("pH has no values", "factoranalysis", INPUT=layer, FIELDS=["carbon", "pH"])


def test_a_table_sent_to_a_shapefile_is_found(tmp_path):
    assert Path(
        run("background", INPUT=sample_layer("jura"), FIELDS=["Cd"], OUTPUT=str(tmp_path / "b.shp"))["OUTPUT"]
    ).exists()
