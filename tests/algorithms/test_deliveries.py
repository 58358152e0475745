"""From a laboratory's file through Import samples, One value per hole and Assess."""

import html
import re
from pathlib import Path

import numpy as np
import pytest
from qgis import core

from in_qgis import attributes, bands, memory_layer, run
from support import CASES, REFERENCE, columns, scattered

TOPSOIL = columns(CASES / "topsoil_only.csv")["Pb (mg/kg)"]


def imported(name, **parameters):
    return run("importsamples", **{"FILE": str(CASES / name), "CRS": "EPSG:32631", **parameters})


def native(name, **parameters):
    import processing

    return processing.run(f"native:{name}", parameters)["OUTPUT"]


def assessed(layer, **parameters):
    """The hectares past the limit and in all, and the report's text."""
    settings = {"FIELDS": ["Pb"], "LIMITS": "200", "CELL_SIZE": 8, "REALIZATIONS": 20, "LOAD": False}
    result = run("assess", INPUT=layer, **{**settings, **parameters})
    report = html.unescape(re.sub("<[^>]+>", " ", Path(result["REPORT"]).read_text().partition("</h1>")[2]))
    found = re.search(r"([0-9.]+) ha \(90%.*?\) of ([0-9.]+) ha", report)
    return float(found[1]), float(found[2]), " ".join(report.split())


def first_doubt(report):
    assert report.startswith("Read this first")
    return report.removeprefix("Read this first: it could change the answer ")


def test_a_clean_delivery_gives_its_area_and_a_report_that_opens_with_no_doubt():
    over, area, report = assessed(imported("plain.csv")["OUTPUT"])
    assert (0.8 < over < 1.4, round(area, 1), report.startswith("30 samples")) == (True, 4.1, True)


@pytest.mark.parametrize(
    ("name", "doubt"), [("typo_near.csv", "BH08 at (503048, 5700044)"), ("local_grid_feet.csv", "")]
)
def test_the_area_is_that_of_the_site(name, doubt):
    _, area, report = assessed(imported(name)["OUTPUT"])
    assert area == pytest.approx(4.1, abs=0.2)
    assert not doubt or first_doubt(report).startswith(doubt)


@pytest.mark.parametrize(
    ("name", "importing", "assessing", "doubt"),
    [
        ("negative_non_detects.csv", {}, {"FIELDS": ["Cd"], "LIMITS": "1"}, "Cd has 18 negative values"),
        ("zero_non_detects.csv", {}, {"FIELDS": ["Cd"], "LIMITS": "1"}, "Cd is zero in 18 samples"),
        ("over_range.csv", {}, {"LIMITS": "12000"}, "Pb: 2 over-range results"),
        ("swapped_east_north.csv", {}, {}, "X and Y look swapped"),
        ("one_hot_sample.csv", {}, {}, "Pb: The extreme sample S06"),
        (
            "separate_results.csv",
            {"LOCATIONS": str(CASES / "separate_locations.csv")},
            {},
            "No place was found for 1 unmatched name",
        ),
    ],
)
def test_a_flawed_deliverys_doubt_comes_first_in_the_report(name, importing, assessing, doubt, tmp_path):
    layer = imported(name, OUTPUT=str(tmp_path / "samples.gpkg"), **importing)["OUTPUT"]
    assert first_doubt(assessed(layer, **assessing)[2]).startswith(doubt)


def test_clean_depths_do_not_hide_a_contaminated_topsoil():
    result = run(
        "assess", INPUT=imported("depth_ranges.csv")["OUTPUT"], LIMITS="Pb=200", CELL_SIZE=8, REALIZATIONS=20
    )
    assert "Depths were found in top and bottom" in result["log"] and "pooled" not in result["log"]
    over = (bands(f"{result['OUTPUT']}/Pb_probability.tif") > 0.5).sum(axis=(1, 2))
    assert over[0] > 100 and not over[-1]


def test_samples_with_no_structure_give_a_wide_interval():
    _, area, report = assessed(imported("no_structure.csv")["OUTPUT"], REALIZATIONS=100)
    low, high = (float(end) / area for end in re.search(r"interval ([0-9.]+)–([0-9.]+)", report).groups())
    assert low < 0.24 and high > 0.38


def test_locations_may_come_from_a_point_layer_in_another_crs():
    places = imported("separate_locations.csv")["OUTPUT"]
    in_degrees = native("reprojectlayer", INPUT=places, TARGET_CRS="EPSG:4326", OUTPUT="memory:")
    for crs, expected in (("EPSG:32631", "EPSG:32631"), (None, "EPSG:4326")):
        assert (
            imported("esdat_Chemistry2e.csv", LOCATIONS=in_degrees, CRS=crs)["OUTPUT"].crs().authid()
            == expected
        )
    layer = imported("esdat_Chemistry2e.csv", LOCATIONS=in_degrees)["OUTPUT"]
    assert attributes(layer)["Lead"].tolist() == TOPSOIL.tolist()
    assert tuple(list(layer.getFeatures())[5].geometry().asPoint()) == pytest.approx(
        (500044, 5700053), abs=1e-3
    )


def test_locations_may_come_from_a_loaded_table_or_a_file_that_is_no_layer(tmp_path):
    table = core.QgsVectorLayer(str(CASES / "separate_locations.csv"))
    assert attributes(imported("separate_results.csv", LOCATIONS=table)["OUTPUT"])["Pb"].tolist() == [
        *TOPSOIL.tolist(),
        55,
    ]
    layer = imported("separate_results.csv", LOCATIONS=str(CASES / "site.ags"), CRS=None)["OUTPUT"]
    placed = sum(feature.hasGeometry() for feature in layer.getFeatures())
    assert (layer.crs().authid(), placed, layer.featureCount()) == ("EPSG:27700", 8, 17)


def test_field_duplicates_become_a_table():
    table = attributes(imported("qc_rows.csv", DUPLICATES="TEMPORARY_OUTPUT")["DUPLICATES"])
    assert [table[name][0] for name in ("sample", "duplicate", "rpd")] == [
        "BH08",
        "BH08-DUP",
        pytest.approx(6000 / 1462),
    ]


@pytest.mark.parametrize(
    "name", ["lastrow.xlsx", "less_than_format.xlsx", "hidden_sheet.xlsx", "two_row_header.xlsx"]
)
def test_workbooks_import_as_the_clean_table(name):
    found, clean = (attributes(imported(own, CRS="EPSG:2056")["OUTPUT"]) for own in (name, "lab.csv"))
    np.testing.assert_equal(found, clean)


def test_flags_and_units_survive_a_shapefile(tmp_path):
    names = ["Cadmium", "Manganese", "Benzo(a)pyrene", "Benzo(a)anthracene", "Benzo(a)fluorene"]
    units = ["mg/kg", "g/kg", "µg/kg", "mg/kg", "ng/g"]
    lines = [",".join(["x", "y", *map("{} ({})".format, names, units)])]
    for row, (x, y) in enumerate(scattered(12) + 500000):
        lines.append(
            ",".join([str(x), str(y), *("<2" if row < count else str(5 + row) for count in (1, 2, 3, 0, 5))])
        )
    (tmp_path / "lab.csv").write_text("\n".join(lines), encoding="utf-8")
    direct = imported(tmp_path / "lab.csv", OUTPUT=str(tmp_path / "direct.shp"))["OUTPUT"]
    exported = native(
        "savefeatures", INPUT=imported(tmp_path / "lab.csv")["OUTPUT"], OUTPUT=str(tmp_path / "saved.shp")
    )
    for path in (direct, exported):
        fields = core.QgsVectorLayer(path).fields().names()[2:7]
        result = run("describe", INPUT=path, FIELDS=fields, NON_DETECTS=1, REPORT="TEMPORARY_OUTPUT")
        table, report = attributes(result["OUTPUT"]), Path(result["REPORT"]).read_text(encoding="utf-8")
        assert (table["non_detects"].tolist(), table["minimum"].tolist()) == (
            [1, 2, 3, 0, 5],
            [2, 2, 2, 5, 2],
        )
        assert all(f"{field} [{unit}]" in report for field, unit in zip(fields, units))


def test_an_imported_layer_of_format_1_opens_whole():
    path = REFERENCE / "imported_v1.geojson"
    result = run("describe", INPUT=str(path), FIELDS=["Cd"], NON_DETECTS=1, REPORT="TEMPORARY_OUTPUT")
    table = attributes(result["OUTPUT"])
    assert [table[name][0] for name in ("count", "non_detects", "over_range", "minimum")] == [5, 3, 1, 0.2]
    assert "Cd [mg/kg]" in Path(result["REPORT"]).read_text(encoding="utf-8")


def test_a_saved_chain_still_finds_a_field_by_its_whole_title():
    layer = imported("unit_no_brackets.csv", CRS="EPSG:2056")["OUTPUT"]
    assert attributes(run("describe", INPUT=layer, FIELDS=["Pb mg/kg"])["OUTPUT"])["maximum"][0] == 1250.5


@pytest.mark.parametrize(
    "parameters", [{"FROM": 0, "TO": 0.5}, {"STATISTIC": 1}, {"TOP": "Depth", "TO": 0.5}]
)
def test_the_top_layer_and_each_holes_maximum_are_the_topsoil(parameters):
    holes = run("bydepth", INPUT=imported("depth_ranges.csv")["OUTPUT"], **parameters)["OUTPUT"]
    table = attributes(holes)
    assert (table["Pb"].tolist(), table["location"][5], table["Pb_unit"][0]) == (
        TOPSOIL.tolist(),
        "BH06",
        "mg/kg",
    )
    kriged, expected = (
        run("krige", INPUT=layer, FIELD="Pb", CELL_SIZE=8)
        for layer in (holes, imported("topsoil_only.csv")["OUTPUT"])
    )
    np.testing.assert_array_equal(bands(kriged["OUTPUT"]), bands(expected["OUTPUT"]))
    assert "pooled" not in kriged["log"]


def hole(values, tops=(0, 0.5, 1), bottoms=(0.5, 1, 2), **parameters):
    layer = memory_layer([(1, 1)] * len(values), a=list(tops), b=list(bottoms), Pb=list(map(str, values)))
    table = attributes(run("bydepth", INPUT=layer, TOP="a", BOTTOM="b", **parameters)["OUTPUT"])
    return table["Pb_flag"][0] if "Pb_flag" in table else table["Pb"][0]


def test_a_holes_mean_and_maximum_match_hand_calculations():
    assert hole([100, 40, 10]) == (50 + 20 + 10) / 2
    assert hole([100, 40, 10], FROM=0.25, TO=1.25) == 25 + 20 + 2.5
    assert hole([100, 60, 10], tops=(0, 0, 1), bottoms=(1, 1, 2)) == (80 + 10) / 2
    assert hole([100, 40, 10], bottoms=[None] * 3, FROM=0, TO=1) == 70
    assert hole([100, 40, 10], FROM=0.5, STATISTIC=1) == 40
    assert hole([100, 40, "<10"]) == (50 + 20 + 5) / 2
    assert hole([4, "<4", "<10"]) == "<7"
    assert hole([">100", 40, 10]) == ">40"
    assert [hole(values, STATISTIC=1) for values in ([3, "<5", 1], [6, "<5", 1], [">9", 20, 1])] == [
        "<5",
        6,
        ">20",
    ]
    with pytest.raises(core.QgsProcessingException, match="No sample lies from 5 to 6 m"):
        hole([1, 2, 3], FROM=5, TO=6)


PLACES = np.repeat(scattered(15) + 500000, 2, axis=0)


@pytest.mark.parametrize(
    ("geometries", "fields", "warning"),
    [
        (PLACES, {"depth_cm": [10, 60] * 15}, "2 depths, which are pooled"),
        (PLACES, {"Tiefe": ["0-0,3", "0,3-1"] * 15}, "2 depths, which are pooled"),
        (scattered(30), {"From": [0, 2] * 15, "To": [1, 3] * 15}, "2 depths, which are pooled"),
        ([f"PointZ({x} {y} {-(row % 2)})" for row, (x, y) in enumerate(PLACES)], {}, "several depths (Z)"),
        (PLACES, {"horizon": ["A", "B"] * 15}, "100% of the locations have several samples"),
        (PLACES, {"Date": ["2020", "2025"] * 15}, "several dates"),
        (PLACES, {"Analyte": ["Lead", "pH"] * 15}, "several analytes"),
    ],
)
@pytest.mark.parametrize("algorithm", ["krige", "describe", "variogram"])
def test_no_algorithm_pools_a_layer_silently(algorithm, geometries, fields, warning):
    layer = memory_layer(
        geometries,
        kind="PointZ" if isinstance(geometries[0], str) else "Point",
        value=np.arange(30) % 7,
        **fields,
    )
    assert warning in run(algorithm, INPUT=layer, FIELD="value", FIELDS=["value"], CELL_SIZE=100)["log"]


def test_a_layers_coordinates_are_checked_as_a_tables_are():
    degrees = scattered(20, size=0.002) + (-88, 42)
    names, values = [f"S{number}" for number in range(21)], np.arange(21) % 7
    for stray, warning in (
        ((0, 0), "0 is taken as no location"),
        ((88.001, 42.001), "S20 at (88.001, 42.001)"),
    ):
        result = run(
            "krige",
            INPUT=memory_layer([*degrees, stray], "EPSG:4326", id=names, z=values),
            FIELD="z",
            CELL_SIZE=10,
        )
        kriged = core.QgsRasterLayer(result["OUTPUT"])
        assert (kriged.crs().authid(), kriged.extent().width() < 200, warning in result["log"]) == (
            "EPSG:32616",
            True,
            True,
        )
    with pytest.raises(core.QgsProcessingException, match="probably degrees"):
        run("krige", INPUT=memory_layer(degrees, z=values), FIELD="z")
