"""Screen against limits, and Assess with a limit table."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest
from qgis import core

from in_qgis import attributes, band_names, memory_layer, run, sample_layer
from support import CASES, scattered

TRIGGER, PRECAUTIONARY, DUTCH, SLUDGE = 1, 2, 3, 4


def screened(fields, unit="mg/kg", **parameters):
    count = len(next(iter(fields.values())))
    units = {f"{name}_unit": [unit] * count for name in fields if name != "pH" and unit}
    layer = memory_layer(scattered(count), id=[f"S{row}" for row in range(count)], **fields, **units)
    result = run("screen", INPUT=layer, **parameters)
    return attributes(result["OUTPUT"])["status"].tolist(), result


def test_each_result_is_within_exceeds_or_cannot_tell(tmp_path):
    fields = {
        "Cd": ["1", "<30", "<20", "20", ">5", None],
        "Blei": [10, 10, 10, 10, 10, None],
        "Arsenic (total)": ["51", "1", "1", "1", "1", None],
        "Lead (leachable)": [900] * 6,
    }
    statuses, result = screened(
        fields, LAND_USE="housing", WORKBOOK=str(tmp_path / "s.xlsx"), REPORT="TEMPORARY_OUTPUT"
    )
    assert statuses == [
        "exceeds",
        "cannot tell",
        "within limits",
        "within limits",
        "cannot tell",
        "no result",
    ]
    table = attributes(result["TABLE"])
    assert (table["analyte"].tolist(), table["limit"].tolist()) == (
        ["Arsenic (total)", "Cd", "Blei"],
        [50, 20, 400],
    )
    assert (table["exceeding"].tolist(), table["cannot_tell"].tolist(), result["EXCEEDING"]) == (
        [1, 0, 0],
        [0, 2, 0],
        1,
    )
    sheet = openpyxl.load_workbook(result["WORKBOOK"])["Results"]
    marked = {
        (cell.value, cell.fill.fgColor.rgb)
        for row in sheet.iter_rows(min_row=4)
        for cell in row
        if cell.fill.patternType
    }
    assert marked == {(51, "FFF4A6A0"), ("<30", "FFFFE699"), (">5", "FFFFE699")}
    report = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert (
        "BBodSchV of 9 July 2021" in report and "2.0 mg/kg in gardens" in report and "law in force" in report
    )


@pytest.mark.parametrize(
    ("standard", "land_use", "expected"),
    [
        (TRIGGER, "Playground", {"Pb": 200, "Cd": 10, "Cr": 200, "Ni": 70, "Tl": 5}),
        (TRIGGER, "Industry", {"Pb": 2000, "Cd": 60, "Cr": 200, "Ni": 900}),
        (TRIGGER, "", {"Pb": 200, "Cd": 10, "Cr": 200, "Ni": 70, "Tl": 5}),
        (PRECAUTIONARY, "silt", {"Pb": 70, "Cd": 1, "Cr": 60, "Ni": 50, "Tl": 1}),
        (DUTCH, "", {"Pb": 530, "Cd": 13, "Cr": 78, "Ni": 100}),
        (SLUDGE, "highest", {"Pb": 300, "Cd": 3, "Ni": 75}),
    ],
)
def test_each_shipped_table_gives_the_limits_of_its_land_use(standard, land_use, expected):
    fields = {name: [0.1] * 3 for name in ("Pb", "Cd", "Cr", "Ni", "Tl")}
    table = attributes(screened(fields, STANDARD=standard, LAND_USE=land_use)[1]["TABLE"])
    assert dict(zip(table["analyte"], table["limit"])) == expected


def test_the_conditions_of_a_table_are_applied():
    statuses, _ = screened(
        {"Zn": [100, 100, 100, 50], "pH": [7, 5.5, None, None]}, STANDARD=PRECAUTIONARY, LAND_USE="loam"
    )
    assert statuses == ["within limits", "exceeds", "cannot tell", "within limits"]
    assert screened({"kwik": [4, 20, 41]}, STANDARD=DUTCH)[0] == ["within limits", "cannot tell", "exceeds"]


def test_units_are_converted_or_doubted():
    assert screened({"lood": [529000, 531000]}, "µg/kg", STANDARD=DUTCH)[0] == ["within limits", "exceeds"]
    assert "mg/kg is assumed" in screened({"Pb": [1, 2]}, "", STANDARD=DUTCH)[1]["log"]
    assert (
        "Top5_Cd is not held against the limit for Cd"
        in screened({"Pb": [1], "Top5_Cd": [99]}, STANDARD=DUTCH)[1]["log"]
    )
    with pytest.raises(core.QgsProcessingException, match="None of the fields"):
        screened({"Pb": [1, 2]}, "mg/l")


@pytest.mark.parametrize(
    "text",
    [
        "Substance;CAS;Limit;Unit\nB[a]P;50-32-8;500;µg/kg\nFoo;;2,5;mg/kg\n",
        "Analyte,Unit,Garden,Works\n50-32-8,mg/kg,0.5,12\nfoo,mg/kg,2.5,none\n",
        "Land use,Benzo(a)pyrene (mg/kg),FOO (mg/kg)\nGarden,0.5,2.5\nWorks,12,\n",
    ],
)
def test_a_users_own_table_is_applied_beside_typed_limits(text, tmp_path):
    (tmp_path / "own.csv").write_text(text, encoding="utf-8")
    fields = {"Benzo[a]pyrene": [0.6, 0.4, 0.4], "Foo": [1, 3, 1], "pH": [7, 7, 7]}
    statuses, _ = screened(
        fields, LIMIT_TABLE=str(tmp_path / "own.csv"), LAND_USE="garden" * ("Garden" in text), LIMITS="pH<4"
    )
    assert statuses == ["exceeds", "exceeds", "within limits"]


def test_an_ags_file_screens_with_no_option_and_loads_styled(project, tmp_path):
    layer = run("importsamples", FILE=str(CASES / "site.ags"))["OUTPUT"]
    result = run("screen", INPUT=layer, load=True, TABLE=str(tmp_path / "table.xlsx"))
    assert (result["EXCEEDING"], openpyxl.load_workbook(result["TABLE"]).sheetnames) == (
        5,
        ["Analytes", "Results", "Notes"],
    )
    (points,) = project.mapLayersByName("Screened samples")
    assert {category.value() for category in points.renderer().categories()} >= set(
        attributes(points)["status"]
    )


def test_assess_takes_its_fields_and_limits_from_a_table(tmp_path):
    layer = run("importsamples", FILE=str(CASES / "transposed.csv"), CRS="EPSG:32631")["OUTPUT"]
    settings = {
        "INPUT": layer,
        "STANDARD": TRIGGER,
        "CELL_SIZE": 16,
        "REALIZATIONS": 5,
        "LOAD": False,
        "OUTPUT": str(tmp_path),
    }
    with pytest.raises(core.QgsProcessingException, match="give one of Playgrounds, Housing"):
        run("assess", **settings)
    log = run("assess", LAND_USE="Housing", LIMITS="Cd=1", **settings)["log"]
    assert [band_names(path)[0] for path in sorted(tmp_path.glob("*_probability.tif"))] == [
        "Probability that Cadmium is over 1 mg/kg",
        "Probability that Lead is over 400 mg/kg",
    ]
    assert "BBodSchV" in log
    with pytest.raises(core.QgsProcessingException, match="No field is chosen"):
        run("assess", INPUT=layer)


def test_classify_takes_a_shipped_table_and_a_common_name():
    kriged = run("krige", INPUT=sample_layer("meuse"), FIELD="lead", CELL_SIZE=200)["OUTPUT"]
    table = Path(__file__).parents[2] / "resources" / "limits" / "de_precautionary.csv"
    areas = attributes(run("classify", INPUT=kriged, LIMITS=str(table), SOIL_GROUP="Clay")["AREAS"])
    assert len(areas["cells"]) == 2 and np.all(areas["cells"] > 0)
