import csv
import re
from pathlib import Path

import numpy as np
import pytest
from qgis import core

from in_qgis import Log, attributes, band_names, bands, memory_layer, run, sample_layer
from soiltrace import command
from support import DATA, REFERENCE, ROOT, columns, simulated

AREA = {"MASK": str(DATA / "jura_area.geojson"), "CELL_SIZE": 100}
SQUARE = "Polygon((2555000 1220000, 2556000 1220000, 2556000 1221000, 2555000 1221000, 2555000 1220000))"


def test_from_joint_realizations_to_risk_classes_and_parcels(project):
    drawn = run(
        "jointsimulate",
        INPUT=sample_layer("jura"),
        FIELDS=["Cd", "Pb"],
        REALIZATIONS=20,
        REPORT="TEMPORARY_OUTPUT",
        **AREA,
    )
    assert float(re.search(r"largest difference is (\d\.\d+)", Path(drawn["REPORT"]).read_text())[1]) < 0.1
    cadmium, lead = bands(drawn["OUTPUT"]).reshape(2, 20, *bands(drawn["OUTPUT"]).shape[1:])
    summary = run("summarize", INPUT=drawn["OUTPUT"], THRESHOLD="Cd=2, Pb=70")
    either = ((cadmium > 2) | (lead > 70)).mean(axis=0) + 0 * lead[0]
    np.testing.assert_allclose(bands(summary["PROBABILITY"])[2], either, rtol=1e-6)
    assert summary["AREA"] == pytest.approx(np.nansum(either))
    assert band_names(summary["QUANTILES"])[3] == "Pb [mg/kg]: 5% quantile"

    classes = run(
        "classify",
        load=True,
        INPUT=summary["PROBABILITY"],
        POLYGONS="TEMPORARY_OUTPUT",
        AREAS="TEMPORARY_OUTPUT",
    )
    areas = attributes(project.mapLayer(classes["AREAS"]))
    assert areas["hectares"].tolist() == [
        (either <= 0.2).sum(),
        ((either > 0.2) & (either < 0.8)).sum(),
        (either >= 0.8).sum(),
    ]
    assert [
        item.geometry().area() / 1e4 for item in project.mapLayer(classes["POLYGONS"]).getFeatures()
    ] == pytest.approx(areas["hectares"])
    (raster,) = (layer for layer in project.mapLayers().values() if isinstance(layer, core.QgsRasterLayer))
    assert [item.label for item in raster.renderer().classes()] == ["Clean", "Uncertain", "Contaminated"]

    parcel = core.QgsGeometry.fromWkt(SQUARE)
    parcel.transform(
        core.QgsCoordinateTransform(
            *map(core.QgsCoordinateReferenceSystem, ("EPSG:2056", "EPSG:4326")), project
        )
    )
    zones = [
        memory_layer([shape, None], crs, "Polygon", owner=["a", "b"])
        for shape, crs in ((SQUARE, "EPSG:2056"), (parcel.asWkt(), "EPSG:4326"))
    ]
    flat, degrees = (
        attributes(run("zonalrisk", INPUT=drawn["OUTPUT"], ZONES=layer, THRESHOLD="Pb=50")["OUTPUT"])
        for layer in zones
    )
    assert flat["owner"].tolist() == ["a", "b"]
    assert flat["Pb_mean_low"][0] < flat["Pb_mean"][0] < flat["Pb_mean_high"][0]
    np.testing.assert_allclose(flat["Pb_ha"], degrees["Pb_ha"], rtol=0.01)


def test_a_map_is_classified_by_soil_polygons():
    kriged = run(
        "krige",
        INPUT=sample_layer("jura"),
        FIELD="Zn",
        EXTENT="2555000,2557000,1220000,1221000",
        CELL_SIZE=100,
    )["OUTPUT"]
    soils = memory_layer([SQUARE], "EPSG:2056", "Polygon", soil=["a"])
    result = run("classify", INPUT=kriged, SOILS=soils, SOIL_FIELD="soil", SOIL_GROUP="b")
    zinc = bands(kriged)[0]
    expected = np.hstack([1 + (zinc[:, :10] > 50) + (zinc[:, :10] > 100), 1 + (zinc[:, 10:] > 70)])
    np.testing.assert_array_equal(bands(result["OUTPUT"])[0], expected)
    assert "not law" in result["log"]


def test_assess_makes_the_same_calls_as_the_algorithms_and_the_command(project, tmp_path):
    shared = {"INPUT": sample_layer("jura"), **AREA}
    result = run(
        "assess",
        load=True,
        FIELDS=["Pb", "Rock", "Ni"],
        LIMITS="Pb=50",
        BACKGROUNDS="Pb=20",
        REALIZATIONS=20,
        SEED=3,
        OUTPUT=str(tmp_path / "a"),
        **shared,
    )
    (top,) = project.layerTreeRoot().children()
    planned, far, *rest = (node.name() for node in top.children())
    assert (planned, rest) == ("Next samples", ["Dig plan", "Pb", "Ni"]) and "from any sample" in far
    assert [node.name() for node in top.findLayers() if node.isVisible()] == [
        planned,
        far,
        "Pb: samples",
        "Probability that Pb is over 50 mg/kg",
    ]
    assert not attributes(project.mapLayersByName("Pb: point sources")[0])["confirmed"].any()  # so it is off
    assert len(top.findLayers()) == len(project.mapLayers())
    assert "singlebandgray" not in {layer.renderer().type() for layer in project.mapLayers().values()}

    drawn = run("simulate", FIELD="Pb", REALIZATIONS=20, SEED=3, **shared)
    summary = run("summarize", INPUT=drawn["OUTPUT"], THRESHOLD=50)
    alone = {
        "realizations": drawn["OUTPUT"],
        "probability": summary["PROBABILITY"],
        "kriged": run("krige", FIELD="Pb", TRANSFORM=1, MODEL=str(tmp_path / "a/Pb_model.json"), **shared)[
            "OUTPUT"
        ],
        "diffuse": run("pollutionsplit", FIELD="Pb", BACKGROUND=20, **shared)["DIFFUSE"],
        "components": run("factorialkriging", FIELD="Pb", TRANSFORM=1, **shared)["OUTPUT"],
    }
    options = [
        "--crs",
        "EPSG:2056",
        "--limits",
        "50",
        "--backgrounds",
        "20",
        "--realizations",
        "20",
        "--seed",
        "3",
        "--cell-size",
        "100",
    ]
    assert (
        command.main(
            [
                "assess",
                str(DATA / "jura.csv"),
                "--fields",
                "Pb",
                "--mask",
                AREA["MASK"],
                "--output",
                str(tmp_path / "c"),
                *options,
            ]
        )
        == 0
    )
    for product, path in alone.items():
        for folder in "ac":
            np.testing.assert_array_equal(bands(tmp_path / folder / f"Pb_{product}.tif"), bands(path))

    report = Path(result["REPORT"]).read_text()
    first = report[: report.index("<img")]
    assert (
        f"Pb: {summary['AREA']:.0f} ha (90% interval {summary['AREA_LOW']:.0f}–{summary['AREA_HIGH']:.0f})"
        in first
    )
    assert "Rock could not be modelled" in first
    assert not re.search(r'(src|href)="(?!data:)', report)


def test_noise_is_flagged_at_the_top_and_markup_stays_text(tmp_path):
    samples, name = simulated(80, nugget=1), "<b>=Zn$^$"
    labels = ["<script>x</script>", "=1+1"] * 40
    layer = memory_layer(samples.xy + 5e5, z=np.exp(samples.z + 6 * (np.arange(80) < 2)), label=labels)
    layer.dataProvider().renameAttributes({0: name})
    layer.updateFields()
    report = Path(
        run("assess", INPUT=layer, FIELDS=[name], LABEL="label", REALIZATIONS=5, CELL_SIZE=50)["REPORT"]
    ).read_text()
    assert "no spatial structure" in report[: report.index("<img")]
    assert "<b>" not in report and "<script>" not in report
    assert "<td>&lt;script&gt;x&lt;/script&gt;</td>" in report and "<td>=1+1</td>" in report
    run("pollutionsplit", INPUT=layer, FIELD=name, CELL_SIZE=50, SITES=str(tmp_path / "s.csv"))
    with (tmp_path / "s.csv").open() as file:
        assert [row["label"] for row in csv.DictReader(file)][:2] == [labels[0], "'=1+1"]


CHAINS = {
    "zawadzki": ({"FIELDS": ["Co", "Ni"]}, ["Co [mg/kg] (median)", "Ni [mg/kg] (median)"]),
    "nanos": ({"FIELDS": ["Co", "Ni", "Pb"]}, 4),
    "marchant": (
        {"FIELD": "Pb", "INDICATORS": ["Co"]},
        ["Pb [mg/kg]: diffuse part (median)", "Point sources"],
    ),
    "vanderlinden": (
        {"FIELD": "Zn", "GROUP": "set", "THRESHOLD": 90, "SIDE": 0},
        ["Zn [mg/kg] in prediction (median)", "Zn [mg/kg] in validation (median)", "Zone to exclude"],
    ),
    "sakizadeh": ({"FIELDS": ["Cd", "Pb"], "THRESHOLD": "Cd=0.8, Pb=50", "REALIZATIONS": 5}, 4),
}


@pytest.mark.parametrize(
    "folder", [ROOT / "resources/models", REFERENCE / "chains_v1"], ids=["shipped", "stored"]
)
@pytest.mark.parametrize("name", CHAINS)
def test_a_chain_runs_and_loads_only_its_results(name, folder, project):
    import processing

    from soiltrace.algorithms.provider import load_chain

    model, (settings, expected) = load_chain(folder / f"{name}.model3"), CHAINS[name]
    assert core.QgsApplication.processingRegistry().algorithmById(f"soiltrace:{model.name()}")
    assert model.validate() == (True, [])
    clean = memory_layer([(0, 0)] * 6, Pb=np.arange(6) + 15, Co=np.arange(6))
    outputs = {item.name(): "TEMPORARY_OUTPUT" for item in model.destinationParameterDefinitions()}
    processing.runAndLoadResults(
        model,
        {"INPUT": sample_layer("jura"), "REFERENCE": clean, "CELL_SIZE": 200, **settings, **outputs},
        Log(),
    )
    layers = list(project.mapLayers().values())
    assert (
        len(layers) == expected
        if isinstance(expected, int)
        else sorted(layer.name() for layer in layers) == expected
    )
    assert "singlebandgray" not in {layer.renderer().type() for layer in layers}


def test_the_numbers_are_those_of_the_pip_package(tmp_path):
    """tests/installed_by_pip holds the command, on rasterio and the newest wheels, to the same file."""
    run(
        "assess",
        INPUT=sample_layer("meuse"),
        FIELDS=["zinc"],
        LIMITS="500",
        REALIZATIONS=20,
        CELL_SIZE=200,
        OUTPUT=str(tmp_path),
    )
    for product, expected in columns(REFERENCE / "meuse_assessment.csv").items():
        values = bands(tmp_path / f"zinc_{product}.tif")[0]
        np.testing.assert_allclose(values[np.isfinite(values)], expected, rtol=1e-3)
