"""Input that trips other kriging tools, through every algorithm that it can reach."""

import re

import numpy as np
import pytest
from osgeo import gdal
from qgis import core

from in_qgis import Log, attributes, bands, memory_layer, run
from support import scattered, simulated

pytestmark = pytest.mark.slow

MAPS = [
    "krige",
    "factorialkriging",
    "pollutionsplit",
    "simulate",
    "cokrige",
    "regionalizedfactors",
    "jointsimulate",
    "campaignkriging",
]
MODELLED = [*MAPS, "fitvariogram", "crossvalidate", "fitcoregionalization"]
GRIDDED = [*MAPS, "localmean", "assess"]
LOCATED = [
    *MODELLED,
    "localmean",
    "assess",
    "variogram",
    "variogrammap",
    "decluster",
    "normalscores",
    "factoranalysis",
    "maf",
]

BASE = simulated(60, distance=500)
XY, ZN = BASE.xy + (500_000, 5_200_000), 50 * np.exp(BASE.z / 2)
OTHER = 20 * np.exp(simulated(60).z / 3 + np.random.default_rng(0).normal(0, 0.2, 60))


def layer_of(xy=XY, zinc=ZN, **more):
    return memory_layer(xy, Zn=zinc, Cu=np.resize(OTHER, len(zinc)), day=np.arange(len(zinc)) % 2, **more)


def go(name, layer=None, log=None, **settings):
    algorithm = core.QgsApplication.processingRegistry().algorithmById(f"soiltrace:{name}")
    quick = {"FIELD": "Zn", "FIELDS": ["Zn", "Cu"], "CELL_SIZE": 50, "REALIZATIONS": 3}
    wanted = {key: value for key, value in quick.items() if algorithm.parameterDefinition(key)}
    wanted.update(
        {"GROUP": "day"} if name == "campaignkriging" else {"FIELDS": ["Zn"]} if name == "assess" else {}
    )
    return run(name, log, **{"INPUT": layer_of() if layer is None else layer, **wanted, **settings})


def main_raster(result):
    path = result.get("DIFFUSE") or result["OUTPUT"]
    return path if path.endswith(".tif") else f"{path}/Zn_kriged.tif"


def numbers(name, result):
    """What an algorithm found, to compare between runs."""
    if name in (*GRIDDED, "variogrammap"):
        values = bands(main_raster(result))
        return values[np.isfinite(values)] if name in ("variogrammap", "assess") else values
    if isinstance(result.get("OUTPUT"), core.QgsVectorLayer):
        return np.concatenate(
            [
                np.sort(column[~np.isnan(column)])
                for key, column in attributes(result["OUTPUT"]).items()
                if key in ("gamma", "predicted", "weight", "score", "factor_1", "maf_1")
            ]
        )
    return np.array(re.findall(r"-?\d[\d.]*(?:e-\d+)?", result["MODEL_TEXT"]), dtype=float)


def refused(name, layer=None, **settings):
    log = Log()
    with pytest.raises(core.QgsProcessingException) as caught:
        go(name, layer, log, **settings)
    assert "Traceback" not in log.text + str(caught.value)
    return str(caught.value) + log.text


def reprojected(xy, crs):
    transform = core.QgsCoordinateTransform(
        *map(core.QgsCoordinateReferenceSystem, ("EPSG:32632", crs)), core.QgsProject.instance()
    )
    return [tuple(transform.transform(core.QgsPointXY(*point))) for point in xy]


@pytest.mark.parametrize("name", LOCATED)
def test_nulls_and_empty_geometries_are_left_out_and_counted(name):
    result = go(
        name,
        memory_layer(
            [*XY, (500_100, 5_200_100), None, "Point EMPTY"],
            Zn=[*ZN, None, 5, 6],
            Cu=[*OTHER, None, 1, 1],
            day=np.arange(63) % 2,
        ),
    )
    assert "1 sample with no value (NULL) for Zn" in result["log"]
    assert "2 samples with no location" in result["log"]
    np.testing.assert_array_equal(numbers(name, result), numbers(name, go(name)))


@pytest.mark.parametrize("name", LOCATED)
def test_colocated_samples_are_counted(name):
    result = go(name, layer_of([*XY, XY[0], XY[1] + 1e-6], [*ZN, 80, 20]))
    assert "4 samples share 2 locations" in result["log"]
    assert np.isfinite(numbers(name, result)).all()


@pytest.mark.parametrize("name", ["krige", "factorialkriging", "simulate", "crossvalidate"])
@pytest.mark.parametrize("model", ["spherical(0.3, 400)", "gaussian(0.3, 400)"])
def test_close_points_without_a_nugget_give_no_wild_values(name, model):
    result = go(name, layer_of([*XY, XY[0], XY[1] + 0.01], [*ZN, 80, 20]), TRANSFORM=1, MODEL=model)
    values = numbers(name, result)
    logs = np.log(values) if name in ("krige", "simulate") else values
    assert np.abs(logs - np.log(50)).max() < 3
    assert ("stabilize" in result["log"]) == model.startswith("gaussian")


@pytest.mark.parametrize("name", LOCATED)
def test_degrees_are_projected(name):
    result = go(name, layer_of(reprojected(XY, "EPSG:4326"), crs="EPSG:4326"))
    assert "UTM zone 32N (EPSG:32632)" in result["log"]
    np.testing.assert_allclose(numbers(name, result), numbers(name, go(name)), rtol=2e-3, atol=1e-3)


@pytest.mark.parametrize("name", LOCATED)
def test_text_fields_are_parsed(name):
    text = [f"{value:.12f}".replace(".", ",") for value in ZN[:-1]] + [f"< {2 * ZN[-1]:.12f}"]
    result = go(name, layer_of(zinc=text), NON_DETECTS=0)
    assert "1 non-detect (1.7%), read as half the limit" in result["log"]
    np.testing.assert_allclose(numbers(name, result), numbers(name, go(name)), rtol=2e-3, atol=1e-3)


@pytest.mark.parametrize("name", LOCATED)
@pytest.mark.parametrize(
    ("xy", "zinc", "words"),
    [
        (XY[:2], ZN[:2], "Too few samples"),
        (XY[[0] * 30], ZN[:30], "at 1 location"),
        (XY, [7] * 60, "Zn is constant"),
        (XY, [None] * 60, "has no values"),
        ([], [], "no features"),
    ],
    ids=["two", "one place", "constant", "all NULL", "empty"],
)
def test_unusable_samples_get_one_sentence(name, xy, zinc, words):
    assert words in refused(name, layer_of(xy, zinc))


@pytest.mark.parametrize("name", LOCATED)
@pytest.mark.parametrize("xy", [XY[:5], XY[0] + np.outer(np.arange(60), [15, 0])], ids=["five", "line"])
def test_five_points_or_a_line_give_a_result_or_state_the_need(name, xy):
    try:
        result = go(name, layer_of(xy, ZN[: len(xy)]))
    except core.QgsProcessingException as error:
        assert "at least" in str(error) or "need" in str(error)
    else:
        assert np.isfinite(numbers(name, result)).all()
        assert name not in MODELLED or ("very uncertain" if len(xy) == 5 else "one line") in result["log"]


@pytest.mark.parametrize("name", MODELLED)
@pytest.mark.parametrize(
    ("model", "words"), [("spherial(1, 2)", "not a variogram shape"), ("lost.json", "cannot be read")]
)
def test_a_bad_model_gets_one_sentence(name, model, words):
    assert words in refused(name, MODEL=model)


@pytest.mark.parametrize("name", GRIDDED)
@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"CELL_SIZE": 0.005, "EXTENT": "500000,501000,5200000,5201000"}, "200,000 × 200,000 cells"),
        ({"CELL_SIZE": 1e6}, "smaller than the area"),
        ({"CELL_SIZE": -5}, "give a number from 0 up"),
        ({"EXTENT": "0,1000,0,1000"}, "check the extent and its CRS"),
    ],
)
def test_an_absurd_grid_gets_one_sentence(name, settings, words):
    assert words in refused(name, **settings)


@pytest.mark.parametrize("name", LOCATED)
def test_a_missing_field_or_a_polygon_layer_is_explained(name):
    assert "no field 'Zn'" in refused(name, memory_layer(XY, Pb=ZN))
    assert "not a point layer" in refused(name, layer_of(["Polygon((0 0,1 0,1 1,0 0))"], [1], kind="Polygon"))


@pytest.mark.parametrize("name", LOCATED)
def test_multipoints_z_filters_and_selections_work_as_in_qgis(name, project):
    expected = numbers(name, go(name))
    layer = layer_of(
        [f"MultiPointZ(({x!r} {y!r} 9))" for x, y in [*XY.tolist(), (500_500.0, 5_200_500.0)]],
        [*ZN, 999],
        kind="MultiPointZ",
    )
    project.addMapLayer(layer)
    layer.selectByExpression("Zn < 999")
    np.testing.assert_allclose(
        numbers(name, go(name, core.QgsProcessingFeatureSourceDefinition(layer.id(), True))), expected
    )
    layer.setSubsetString("Zn < 999")
    np.testing.assert_allclose(numbers(name, go(name, layer)), expected)


def test_each_part_of_a_multipoint_is_a_sample():
    shapes = [f"MultiPoint(({x} {y}), ({x + 30} {y}))" for x, y in XY]
    result = go("crossvalidate", layer_of(shapes, kind="MultiPoint"))
    assert "Each part of 60 multipoints" in result["log"]
    assert result["OUTPUT"].featureCount() == 120


@pytest.mark.parametrize("name", LOCATED)
def test_web_mercator_gets_a_warning_with_the_distortion(name):
    assert "up to 46.7% too long" in go(name, layer_of(reprojected(XY, "EPSG:3857"), crs="EPSG:3857"))["log"]


def test_a_continent_gets_an_equal_area_crs_and_its_distortion():
    degrees = scattered(60) * (0.054, 0.022) + (-124, 26)
    result = go("krige", layer_of(degrees, crs="EPSG:4269"), CELL_SIZE=1e5)
    assert "+proj=laea" in result["log"]
    assert "No flat map avoids that" in result["log"]
    assert "Lambert_Azimuthal_Equal_Area" in gdal.Open(result["OUTPUT"]).GetProjection()


def test_feet_are_named_and_a_model_in_metres_is_refused(tmp_path):
    model = go("fitvariogram")["OUTPUT"]
    feet = layer_of(BASE.xy + (1e6, 2e5), crs="EPSG:2263")
    assert "Distances are in feet" in go("krige", feet)["log"]
    assert "metres, not feet" in refused("krige", feet, MODEL=model)


def test_a_layer_without_a_crs_works_with_a_warning():
    assert (
        "They look like degrees"
        in go("krige", layer_of(reprojected(XY, "EPSG:4326"), crs=""), CELL_SIZE=0.001)["log"]
    )


@pytest.mark.parametrize("name", MAPS)
def test_extent_and_mask_can_be_in_another_crs(name):
    corners = np.array([(200, 200), (800, 200), (200, 800), (200, 200)]) + (500_000, 5_200_000)
    ring = ", ".join(f"{x} {y}" for x, y in reprojected(corners + 1, "EPSG:4326"))
    (west, south), (east, north) = reprojected(
        np.array([(500_000, 5_200_000), (500_990, 5_200_999)]), "EPSG:4326"
    )
    mask = memory_layer([f"Polygon(({ring}))"], "EPSG:4326", "Polygon", id=[1])
    result = go(name, MASK=mask, EXTENT=f"{west},{east},{south},{north} [EPSG:4326]")
    assert gdal.Open(main_raster(result)).GetGeoTransform()[::3] == pytest.approx(
        (500_000, 5_200_999), abs=0.2
    )
    assert np.isfinite(bands(main_raster(result))[0]).sum() == 12 * 13 / 2


def test_an_extent_in_the_layers_own_degrees_needs_no_crs():
    result = go(
        "krige", layer_of(reprojected(XY, "EPSG:4326"), crs="EPSG:4326"), EXTENT="9.0,9.01,46.955,46.96"
    )
    assert gdal.Open(result["OUTPUT"]).GetGeoTransform()[0] == pytest.approx(500_000)


@pytest.mark.parametrize("name", MAPS)
def test_tenths_of_a_metre_near_1e7_lose_nothing(name):
    def mapped(x, y):
        extent = f"{x},{x + 3.05},{y},{y + 3}"
        model = "nugget(?) + spherical(?, 1.5)"
        return go(
            name,
            layer_of(BASE.xy * 0.003 + (x, y), crs=""),
            CELL_SIZE=0.1,
            EXTENT=extent,
            MODEL=model,
            TRANSFORM=1,
        )

    far = main_raster(mapped(9_999_000, 9_999_000))
    assert gdal.Open(far).GetGeoTransform() == (9_999_000, 0.1, 0, 9_999_003, 0, -0.1)
    assert bands(far).shape[1:] == (30, 31)
    if "simulate" not in name:  # its path breaks ties between equally near cells by rounding
        np.testing.assert_allclose(bands(far), bands(main_raster(mapped(0, 0))), rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize(
    "name",
    ["krige", "factorialkriging", "pollutionsplit", "cokrige", "regionalizedfactors", "campaignkriging"],
)
def test_cells_without_a_neighbour_are_no_data_and_counted(name):
    result = go(name, RADIUS=110)
    assert f"No-data in {np.isnan(bands(main_raster(result))[0]).sum()} cells" in result["log"]


@pytest.mark.parametrize(
    "name",
    [
        name
        for name in LOCATED
        if name not in ("pollutionsplit", "campaignkriging", "assess", "decluster", "normalscores")
    ],
)
def test_zeros_and_negatives_under_log_are_explained(name):
    assert "Zn is 0 at 1 sample" in go(name, layer_of(zinc=[0, *ZN[1:]]), TRANSFORM=1)["log"]
    assert "1 negative value" in refused(name, layer_of(zinc=[-3, *ZN[1:]]), TRANSFORM=1)


@pytest.mark.parametrize("name", LOCATED)
def test_progress_rises_to_100(name):
    log = Log()
    go(name, log=log)
    assert log.steps == sorted(log.steps)
    assert log.steps[-1] == 100
    assert len(log.steps) > 1 or name not in MODELLED


@pytest.mark.parametrize("name", MAPS)
def test_a_cancel_keeps_the_earlier_output(name, tmp_path):
    path = tmp_path / "earlier.tif"
    path.write_text("earlier")
    log = Log()
    log.progressChanged.connect(lambda percent: log.cancel() if percent > 70 else None)
    assert list(
        go(name, log=log, CELL_SIZE=4, **{"DIFFUSE" if name == "pollutionsplit" else "OUTPUT": str(path)})
    ) == ["log"]
    assert [(item.name, item.read_text()) for item in tmp_path.iterdir()] == [("earlier.tif", "earlier")]
