"""The groups Prepare and Explore."""

from pathlib import Path

import numpy as np
import pytest
from qgis import core
from qgis.PyQt.QtCore import QDate, QVariant
from scipy import stats

from in_qgis import MEUSE_CELLS, attributes, band_names, bands, memory_layer, run, sample_layer
from soiltrace import geostat
from support import METALS, MEUSE_MODEL, REFERENCE, scattered, survey

LAB = "Results\nSite;Lat;Lon;Cd;pH\n;;;mg/kg;\n" + "".join(
    f"{number:03};47,{number * 37 % 100:02}1;6,{number * 61 % 100:02}2;{value};{5 + number % 3}\n"
    for number, value in enumerate(["<0,2", "N.S.", ">9", *(f"{1 + step % 7},5" for step in range(37))])
)


def test_import_flags_values_and_its_units_reach_legends_and_reports(tmp_path):
    (tmp_path / "lab.csv").write_text(LAB)
    result = run("importsamples", FILE=str(tmp_path / "lab.csv"), OUTPUT=str(tmp_path / "lab.gpkg"))
    table, layer = attributes(result["OUTPUT"]), core.QgsVectorLayer(result["OUTPUT"])
    np.testing.assert_array_equal(table["Cd"][:4], [0.1, np.nan, 9, 1.5])
    assert (table["Cd_flag"][:3].tolist(), table["Site"][1]) == (["<0,2", "N.S.", ">9"], "001")
    assert (layer.crs().authid(), tuple(next(layer.getFeatures()).geometry().asPoint())) == (
        "EPSG:4326",
        (6.002, 47.001),
    )
    assert band_names(run("krige", INPUT=layer, FIELD="Cd", TRANSFORM=1, CELL_SIZE=5000)["OUTPUT"]) == [
        "Cd [mg/kg] (median)"
    ]
    assert (
        "Cd [mg/kg]"
        in Path(run("describe", INPUT=layer, FIELDS=["Cd"], REPORT="TEMPORARY_OUTPUT")["REPORT"]).read_text()
    )


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_import_reads_workbooks(suffix):
    table = attributes(
        run("importsamples", FILE=str(REFERENCE / f"samples.{suffix}"), CRS="EPSG:2056")["OUTPUT"]
    )
    assert table["Zn"].tolist() == [92.5, 1273.5, 64, 0.25]


def test_describe_matches_numpy_and_scipy():
    layer = sample_layer("jura")
    layer.setSubsetString("\"set\" = 'prediction'")
    result = run(
        "describe", INPUT=layer, FIELDS=["Cd", "Pb"], LIMITS="Cd=0.8, Pb=50", REPORT="TEMPORARY_OUTPUT"
    )
    table, values = attributes(result["OUTPUT"]), survey("jura", "Cd", "Pb").values[:259]
    for name, expected in {
        "mean": values.mean(axis=0),
        "stddev": values.std(axis=0, ddof=1),
        "skewness": stats.skew(values, bias=False),
        "q25": np.percentile(values, 25, axis=0),
        "over_limit": (values > [0.8, 50]).sum(axis=0),
    }.items():
        np.testing.assert_allclose(table[name], expected)
    correlations, lower = (
        attributes(result["CORRELATIONS"]),
        values[(values <= np.percentile(values, 95, axis=0)).all(axis=1)],
    )
    expected = [
        tuple(test(*part.T))
        for test in (stats.pearsonr, stats.spearmanr, stats.kendalltau)
        for part in (values, lower)
    ]
    np.testing.assert_allclose(np.column_stack([correlations["r"], correlations["p"]]), expected)


def test_describe_takes_one_constant_field():
    result = run(
        "describe", INPUT=memory_layer(scattered(5), a=[3] * 5), FIELDS=["a"], REPORT="TEMPORARY_OUTPUT"
    )
    assert attributes(result["OUTPUT"])["stddev"].tolist() == [0]


@pytest.mark.parametrize("suffix", ["csv", "gpkg"])
def test_declustered_normal_scores_back_transform_to_the_data(tmp_path, suffix):
    weighted = run(
        "decluster", INPUT=sample_layer("meuse"), FIELD="zinc", SIZE_RULE=1, REPORT="TEMPORARY_OUTPUT"
    )
    scored = run(
        "normalscores",
        INPUT=weighted["OUTPUT"],
        FIELD="zinc",
        WEIGHT="weight",
        TABLE=str(tmp_path / f"t.{suffix}"),
    )
    table = attributes(
        run("backtransform", TABLE=scored["TABLE"], POINTS=scored["OUTPUT"], FIELD="score")["OUTPUT_POINTS"]
    )
    assert np.average(table["zinc"], weights=table["weight"]) == pytest.approx(weighted["MEAN"])
    assert weighted["MEAN"] < table["zinc"].mean()
    assert np.average(table["score"], weights=table["weight"]) == pytest.approx(0, abs=0.01)
    np.testing.assert_allclose(table["value"], table["zinc"])


@pytest.mark.parametrize("statistic", [0, 1])
def test_back_transforming_a_raster_equals_kriging_with_the_transform(statistic):
    scored = run("normalscores", INPUT=sample_layer("meuse"), FIELD="zinc")
    kriged = run(
        "krige",
        INPUT=scored["OUTPUT"],
        FIELD="score",
        MODEL=MEUSE_MODEL,
        VARIANCE="TEMPORARY_OUTPUT",
        **MEUSE_CELLS,
    )
    back = run(
        "backtransform",
        TABLE=scored["TABLE"],
        INPUT=kriged["OUTPUT"],
        VARIANCE=kriged["VARIANCE"] if statistic else None,
    )
    direct = run(
        "krige",
        INPUT=sample_layer("meuse"),
        FIELD="zinc",
        MODEL=MEUSE_MODEL,
        TRANSFORM=2,
        STATISTIC=statistic,
        **MEUSE_CELLS,
    )
    np.testing.assert_allclose(bands(back["OUTPUT"]), bands(direct["OUTPUT"]), rtol=1e-5)
    assert band_names(back["OUTPUT"]) == band_names(direct["OUTPUT"])


def test_a_transform_table_of_format_1_opens_and_a_newer_one_says_so(tmp_path):
    points = memory_layer(scattered(2), score=[-0.5, 0.5], day=["May", "June"])
    result = run(
        "backtransform", TABLE=str(REFERENCE / "scores_v1.csv"), POINTS=points, FIELD="score", GROUP="day"
    )
    assert attributes(result["OUTPUT_POINTS"])["value"].tolist() == [15, 250]
    (tmp_path / "t.csv").write_text((REFERENCE / "scores_v1.csv").read_text().replace(",1\n", ",2\n"))
    with pytest.raises(core.QgsProcessingException, match="update SoilTrace"):
        run("backtransform", TABLE=str(tmp_path / "t.csv"), POINTS=points, FIELD="score")


def test_a_date_field_names_campaigns():
    layer = memory_layer(scattered(40), z=np.arange(40))
    layer.dataProvider().addAttributes([core.QgsField("day", QVariant.Date)])
    layer.dataProvider().changeAttributeValues(
        {number + 1: {1: QDate(2000, 5 + number // 20, 1)} for number in range(40)}
    )
    layer.updateFields()
    result = run("normalscores", INPUT=layer, FIELD="z", GROUP="day")
    scores = attributes(result["OUTPUT"])["score"]
    np.testing.assert_allclose(scores[:20], scores[20:])
    assert set(attributes(result["TABLE"])["campaign"]) == {"2000-05-01", "2000-06-01"}
    pairs = [
        attributes(
            run("variogram", INPUT=layer, FIELDS=["z"], GROUP="day", POOLED=pooled, LAG=2000, LAGS=1)[
                "OUTPUT"
            ]
        )["pairs"][0]
        for pooled in (False, True)
    ]
    assert pairs == [2 * 190, 780]


def test_the_variogram_map_is_centred_on_the_survey():
    result = run("variogrammap", INPUT=sample_layer("meuse"), FIELD="zinc", TRANSFORM=1, LAG=150, LAGS=6)
    gamma, _ = bands(result["OUTPUT"])
    assert tuple(core.QgsRasterLayer(result["OUTPUT"]).extent().center()) == (179997.5, 331662.5)
    assert gamma[4, 8] < 0.6 * gamma[4, 4]  # along the river, which runs north-east, and across it


def test_factor_scores_and_maf_factors_become_fields():
    samples, layer = survey("jura", *METALS).transformed("log"), sample_layer("jura")
    factors = run("factoranalysis", INPUT=layer, FIELDS=METALS, TRANSFORM=1, REPORT="TEMPORARY_OUTPUT")
    loading = np.corrcoef(attributes(factors["OUTPUT"])["factor_2"], samples.values[:, 5])[0, 1]
    assert attributes(factors["LOADINGS"])["factor_2"][5] == pytest.approx(loading)
    maf = run("maf", INPUT=layer, FIELDS=METALS, TRANSFORM=1, DELTA=250, REPORT="TEMPORARY_OUTPUT")
    matrices = attributes(maf["MATRICES"])
    np.testing.assert_allclose(
        attributes(maf["OUTPUT"])["maf_1"], (samples.values - matrices["mean"][:7]) @ matrices["maf_1"][:7]
    )
    np.testing.assert_allclose(matrices["maf_1"][:7], geostat.maf(samples, 250).matrix[:, 0])
