"""Model uncertainty, bounds, covariates and tested point sources, through the toolbox."""

import html
from pathlib import Path

import demo_site
import numpy as np
import pytest
from qgis import core

from in_qgis import attributes, bands, memory_layer, run
from soiltrace import command
from support import REFERENCE, scattered, simulated

BASE = simulated(50, distance=400)
XY, LEAD = BASE.xy + (500_000, 5_200_000), 80 * np.exp(BASE.z)
RESULTS = [
    "<500"
    if row % 10 == 0 and value < 500
    else "<40"
    if value < 40
    else ">300"
    if value > 300
    else f"{value:.1f}"
    for row, value in enumerate(LEAD)
]


def lead(values=LEAD, **more):
    return {"INPUT": memory_layer(XY, Pb=values), "FIELD": "Pb", "FIELDS": ["Pb"], "CELL_SIZE": 50, **more}


def findings(result):
    """The report down to its first map."""
    text = html.unescape(Path(result["REPORT"]).read_text(encoding="utf-8"))
    return text[: text.index("<img")]


def test_uncertainty_is_on_unless_a_whole_model_is_given():
    default = run("simulate", **lead())
    for settings, is_on in (
        ({"MODEL": default["MODEL_TEXT"]}, False),
        ({"MODEL": default["MODEL_TEXT"], "UNCERTAINTY": 1}, True),
        ({"MODEL": "nugget(?) + spherical(?, ?)"}, True),
        ({"UNCERTAINTY": 2}, False),
    ):
        log = run("simulate", REALIZATIONS=2, **lead(**settings))["log"]
        assert ("a plausible model for each realization" in log) == is_on
        assert ("too narrow" in log) != is_on
    run("krige", TRANSFORM=2, MODEL=default["MODEL_TEXT"], **lead())
    assert "MAX_POINTS is not used" in run("simulate", REALIZATIONS=2, **lead(MAX_POINTS=8))["log"]


@pytest.mark.parametrize("transform", [0, 1, 2])
def test_the_model_text_is_in_the_units_of_the_transform(transform):
    text = run("simulate", REALIZATIONS=2, TRANSFORM=transform, **lead())["MODEL_TEXT"]
    assert 0.85 <= run("crossvalidate", TRANSFORM=transform, MODEL=text, **lead())["COVERAGE"] <= 0.98


def test_a_stored_raster_of_format_1_is_drawn_again_and_summarized():
    stored = str(REFERENCE / "realizations_v1.tif")
    again = run("simulate", REALIZATIONS=4, UNCERTAINTY=2, **lead(RESULTS, CELL_SIZE=200))["OUTPUT"]
    np.testing.assert_allclose(bands(again), bands(stored), rtol=2e-3)
    area = run("summarize", INPUT=stored, THRESHOLD=100)["AREA"]
    assert area == pytest.approx((bands(stored) > 100).sum() / 4 * 4)


def test_non_detects_are_censored_by_default_and_substitution_stays_a_choice(tmp_path):
    rows = "".join(f"{x},{y},{text}\n" for (x, y), text in zip(XY, RESULTS))
    (tmp_path / "lab.csv").write_text(f"x,y,Pb\n{rows}")
    imported = run("importsamples", FILE=str(tmp_path / "lab.csv"), CRS="EPSG:32632")["OUTPUT"]
    direct, through_import = (run("simulate", **lead(RESULTS, **more)) for more in ({}, {"INPUT": imported}))
    np.testing.assert_allclose(
        bands(direct["OUTPUT"]).mean(axis=0), bands(through_import["OUTPUT"]).mean(axis=0), rtol=1e-3
    )
    halves = [float(text[1:]) / 2 if text[0] == "<" else float(text.lstrip(">")) for text in RESULTS]
    substituted = bands(run("simulate", NON_DETECTS=0, **lead(RESULTS))["OUTPUT"])
    np.testing.assert_array_equal(substituted, bands(run("simulate", **lead(halves))["OUTPUT"]))
    true_share = (bands(run("simulate", **lead())["OUTPUT"]) > 200).mean()
    errors = [(maps > 200).mean() - true_share for maps in (bands(direct["OUTPUT"]), substituted)]
    assert abs(errors[0]) < errors[1] / 2


def test_detection_limits_over_an_action_level_are_named_wherever_one_is_given():
    drawn = run("simulate", REALIZATIONS=5, **lead(RESULTS))["OUTPUT"]
    parcel = memory_layer(
        ["Polygon((500100 5200100, 500500 5200100, 500500 5200500, 500100 5200100))"], kind="Polygon"
    )
    for text in (
        run("describe", LIMITS="400", **lead(RESULTS))["log"],
        run("summarize", INPUT=drawn, THRESHOLD=400)["log"],
        run("zonalrisk", INPUT=drawn, ZONES=parcel, THRESHOLD=400)["log"],
        findings(run("assess", LIMITS="400", REALIZATIONS=5, **lead(RESULTS))),
    ):
        assert f"above the action level of 400 for {RESULTS.count('<500')} non-detects (up to 500)" in text
        assert "known only to be over 300, may be above the action level of 400" in text
    assert "detection limit" not in run("summarize", INPUT=drawn, THRESHOLD=500)["log"]


@pytest.mark.parametrize("rule", [0, 1, 4, 5])
def test_describe_gives_the_same_censored_mean_under_every_rule(rule):
    table = attributes(run("describe", NON_DETECTS=rule, **lead(RESULTS))["OUTPUT"])
    assert table["non_detects"][0] == sum(text[0] == "<" for text in RESULTS)
    assert table["over_range"][0] == RESULTS.count(">300")
    assert table["censored_mean"][0] == pytest.approx(LEAD.mean(), rel=0.1)
    assert 1.1 * table["censored_mean"][0] < table["ucl95"][0] < 1.7 * table["censored_mean"][0]


def test_a_negative_code_stays_censored_after_import(tmp_path):
    (tmp_path / "lab.csv").write_text("x;y;Cd\n1;1;-0,5\n2;5;1,5\n7;3;2,5\n4;4;-999\n")
    layer = run("importsamples", FILE=str(tmp_path / "lab.csv"), CRS="EPSG:32632", NEGATIVE_LIMITS=True)[
        "OUTPUT"
    ]
    table = attributes(run("describe", INPUT=layer, FIELDS=["Cd"])["OUTPUT"])
    assert (table["non_detects"][0], table["count"][0], table["minimum"][0]) == (1, 3, 0.25)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("krige", {"TRANSFORM": 1}),
        ("krige", {"TRANSFORM": 2}),
        ("cokrige", {"TRANSFORM": 1, "FIELDS": ["Pb", "Zn"]}),
        ("factorialkriging", {"TRANSFORM": 1}),
        ("campaignkriging", {"GROUP": "day"}),
        ("localmean", {}),
        ("jointsimulate", {"FIELDS": ["Pb", "Zn"], "REALIZATIONS": 3}),
        ("jointsimulate", {"FIELDS": ["Pb", "Zn"], "REALIZATIONS": 3, "UNCERTAINTY": 2}),
        ("simulate", {"MODEL": "nugget(0.1) + spherical(0.9, 400)", "REALIZATIONS": 3}),
    ],
)
def test_every_map_takes_censored_values(name, settings):
    zinc = 50 * np.exp(BASE.z / 2 + np.random.default_rng(0).normal(0, 0.3, 50))
    maps = [
        bands(run(name, **lead(INPUT=layer, NON_DETECTS=5, **settings))["OUTPUT"])
        for layer in (
            memory_layer(XY, Pb=values, Zn=zinc, day=np.arange(50) % 2) for values in (RESULTS, LEAD)
        )
    ]
    assert np.isfinite(maps[0]).all()
    assert np.median(maps[0]) == pytest.approx(np.median(maps[1]), rel=0.25, abs=0.2)


def test_one_extreme_sample_is_named_and_does_not_flatten_the_assessment(tmp_path):
    values = np.where(np.arange(50) == 5, 900, 28 * np.exp(BASE.z / 4))
    layer = memory_layer(XY, Sample=[f"S{row + 1:02}" for row in range(50)], Pb=values)
    log = run("krige", **lead(INPUT=layer))["log"]
    assert "The extreme sample S06 (900)" in log and "choose the normal scores transform" in log
    assert "no spatial structure" not in log
    result = run("assess", OUTPUT=str(tmp_path), REALIZATIONS=5, **lead(INPUT=layer))
    assert "S06" in findings(result)
    pattern = bands(run("krige", **lead(28 * np.exp(BASE.z / 4)))["OUTPUT"]).ravel()
    assert np.corrcoef(bands(tmp_path / "Pb_kriged.tif").ravel(), pattern)[0, 1] > 0.6


def test_spatial_folds_are_offered_for_clusters_and_are_the_harder_test():
    xy = (scattered(12, size=3000)[:, None] + scattered(96, 1, 40).reshape(12, 8, 2)).reshape(-1, 2)
    values = np.repeat(np.random.default_rng(0).normal(size=12), 8) + np.random.default_rng(1).normal(
        0, 0.2, 96
    )
    single, spatial = (
        run("crossvalidate", INPUT=memory_layer(xy, z=values), FIELD="z", SCHEME=scheme) for scheme in (0, 3)
    )
    assert "spatial folds" in single["log"]
    assert spatial["RMSE"] > 2 * single["RMSE"]


def test_the_simulated_site_is_assessed_from_its_laboratory_file_with_covariates(project, tmp_path):
    site = demo_site.write_site(tmp_path)
    settings = {
        "INPUT": run("importsamples", FILE=str(site.results), CRS=demo_site.CRS)["OUTPUT"],
        "FIELDS": ["Lead"],
        "LIMITS": "200",
        "CELL_SIZE": 10,
        "COVARIATES": [str(site.height)],
        "STRATA": str(site.land_use),
        "STRATA_FIELD": "use",
    }
    result = run("assess", load=True, OUTPUT=str(tmp_path / "a"), **settings)
    text = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert (
        "Covariates kept: use and height, which cut" in text
        or "Covariates kept: height and use, which cut" in text
    )
    summary = run("summarize", INPUT=str(tmp_path / "a/Lead_realizations.tif"), THRESHOLD=200)
    assert summary["AREA_LOW"] < site.hectares_over < summary["AREA_HIGH"]

    (layer,) = project.mapLayersByName("Lead: point sources")
    renderer, context = layer.renderer(), core.QgsRenderContext()
    context.expressionContext().setFields(layer.fields())
    renderer.startRender(context, layer.fields())
    sizes = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        sizes.append(renderer.symbolForFeature(feature, context).size())
    renderer.stopRender(context)
    sites = attributes(layer)
    assert np.flatnonzero(sites["confirmed"]).tolist() == [0, 1]
    assert np.flatnonzero(np.array(sizes) > 1).tolist() == [0, 1]
    assert (sites["point_source"] > 0).sum() > 2

    options = [
        "--crs",
        demo_site.CRS,
        "--limits",
        "200",
        "--cell-size",
        "10",
        "--output",
        str(tmp_path / "c"),
    ]
    options += ["--covariates", str(site.height), "--strata", str(site.land_use), "--strata-field", "use"]
    assert command.main(["assess", str(site.results), "--fields", "Lead", *options]) == 0
    np.testing.assert_array_equal(*(bands(tmp_path / folder / "Lead_probability.tif") for folder in "ac"))
    with pytest.raises(core.QgsProcessingException, match="need model uncertainty"):
        run("assess", UNCERTAINTY=2, **settings)
