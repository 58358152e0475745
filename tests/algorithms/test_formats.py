"""Every format that a save dialog offers, and Processing's thread limit."""

import threading
import zipfile

import numpy as np
import pytest
from osgeo import gdal
from qgis import core

from in_qgis import Log, attributes, bands, memory_layer, run, sample_layer
from support import scattered

pytestmark = pytest.mark.slow


def offered(algorithm, name):
    definition = (
        core.QgsApplication.processingRegistry()
        .algorithmById(f"soiltrace:{algorithm}")
        .parameterDefinition(name)
    )
    is_raster = definition.type() == "rasterDestination"
    return (
        definition.supportedOutputRasterLayerExtensions()
        if is_raster
        else definition.supportedOutputVectorLayerExtensions()
    )


def column(layer, name):
    """Formats differ in the case of their names and the order of their rows."""
    (values,) = (values for own, values in attributes(layer).items() if own.lower() == name)
    return np.sort(values.astype(float))


def test_every_offered_format_holds_the_result_and_loads(project, tmp_path):
    kriged = run("krige", INPUT=sample_layer("meuse"), FIELD="zinc", CELL_SIZE=200)["OUTPUT"]
    jobs = {
        ("crossvalidate", "OUTPUT", "theta"): {
            "INPUT": sample_layer("meuse"),
            "FIELD": "zinc",
            "MODEL": "spherical(1e5, 900)",
        },
        ("classify", "POLYGONS", "hectares"): {"INPUT": kriged, "METAL": "Zn", "SOIL_GROUP": "a"},
        ("describe", "OUTPUT", "mean"): {"INPUT": sample_layer("meuse"), "FIELDS": ["zinc", "lead"]},
    }
    for (algorithm, output, field), parameters in jobs.items():
        expected = column(run(algorithm, **parameters)[output], field)
        assert {"gpkg", "shp", "csv", "xlsx", "ods"} <= set(offered(algorithm, output))
        for suffix in offered(algorithm, output):
            for _ in range(2):
                path = run(
                    algorithm, load=True, **parameters, **{output: str(tmp_path / f"{algorithm}.{suffix}")}
                )[output]
            loaded = [layer for layer in project.mapLayers().values() if layer.source().startswith(path)]
            assert len(loaded) == 1, (algorithm, suffix)
            np.testing.assert_allclose(
                column(loaded[0], field), expected, rtol=1e-6, atol=1e-9, err_msg=suffix
            )
            project.clear()
    for suffix in offered("krige", "OUTPUT"):
        path = run(
            "krige",
            INPUT=sample_layer("meuse"),
            FIELD="zinc",
            CELL_SIZE=200,
            OUTPUT=str(tmp_path / f"map.{suffix}"),
        )["OUTPUT"]
        np.testing.assert_array_equal(bands(path), bands(kriged))
    assert not [path.name for path in tmp_path.iterdir() if path.suffix in (".partial", ".previous")]


def test_a_format_that_would_lose_rows_is_refused(tmp_path):
    with pytest.raises(core.QgsProcessingException, match="would hold 0 of the 1 rows"):
        run("describe", INPUT=sample_layer("meuse"), FIELDS=["zinc"], OUTPUT=str(tmp_path / "table.sqlite"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "ods"])
def test_no_header_or_cell_runs_as_a_formula(tmp_path, suffix):
    (tmp_path / "lab.txt").write_text("x,y,=1+1,note\n500010,5700020,3,=2+2\n500050,5700013,4,of:=3+3\n")
    path = run(
        "importsamples",
        FILE=str(tmp_path / "lab.txt"),
        CRS="EPSG:32631",
        OUTPUT=str(tmp_path / f"out.{suffix}"),
    )["OUTPUT"]
    source = gdal.OpenEx(path)
    rows = [feature.items() for feature in source.GetLayer(0)]
    assert ([row["note"] for row in rows], "'=1+1" in rows[0]) == (["'=2+2", "'of:=3+3"], True)
    if suffix != "csv":
        with zipfile.ZipFile(path) as book:
            assert not any(
                mark in book.read(name) for name in book.namelist() for mark in (b"<f>", b":formula=")
            )


def test_too_many_columns_are_named_as_the_cause(tmp_path):
    lines = [["x", "y", *(f"c{number}" for number in range(5000))], ["500010", "5700020", *["1"] * 5000]]
    (tmp_path / "wide.csv").write_text("\n".join(map(",".join, lines)))
    with pytest.raises(
        core.QgsProcessingException, match=r"5,002 fields, and wide\.gpkg can hold 1,998: write CSV"
    ):
        run(
            "importsamples",
            FILE=str(tmp_path / "wide.csv"),
            CRS="EPSG:32631",
            OUTPUT=str(tmp_path / "wide.gpkg"),
        )


@pytest.mark.parametrize("limit", [1, 3])
def test_processings_thread_limit_is_kept(monkeypatch, limit):
    from processing.core.ProcessingConfig import ProcessingConfig

    monkeypatch.setenv("SOILTRACE_THREADS", "4")
    log, workers = Log(), set()
    log.progressChanged.connect(
        lambda _: workers.add(sum(item.name.startswith("soiltrace") for item in threading.enumerate()))
    )
    before = ProcessingConfig.getSetting(ProcessingConfig.MAX_THREADS)
    ProcessingConfig.setSettingValue(ProcessingConfig.MAX_THREADS, limit)
    try:
        run(
            "krige",
            log,
            INPUT=memory_layer(scattered(300), z=np.arange(300) % 7),
            FIELD="z",
            MODEL="spherical(1, 300)",
            CELL_SIZE=1,
        )
    finally:
        ProcessingConfig.setSettingValue(ProcessingConfig.MAX_THREADS, before)
    assert max(workers) == limit
